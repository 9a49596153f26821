#include <algorithm>
#include <array>

#include "digestry/base/limits.hpp"
#include "digestry/sign/sigstore/bundle.hpp"
#include "digestry/sign/sigstore/protobuf_json.hpp"
#include "digestry/sign/sigstore/steps.hpp"

namespace digestry::sign::sigstore {
namespace {

void require_that(bool holds, std::string_view otherwise, Failure failure = Failure::denied) {
  if (!holds) {
    throw Error(failure, "{}", otherwise);
  }
}

Moment require_promise(const LogEntry& entry, const Log& log) {
  const std::string promised =
      fmt::format(R"({{"body":"{}","integratedTime":{},"logID":"{}","logIndex":{}}})", to_base64(entry.body),
                  entry.integrated_time, to_hex(entry.log_id), entry.index);
  require_that(log.has_signed(promised, *entry.promise), "the log has not signed its signed entry timestamp");
  require_that(std::chrono::seconds(entry.integrated_time) < std::chrono::years(8000),
               "its time is out of range");
  const Moment time{std::chrono::seconds(entry.integrated_time)};
  require_that(log.period.includes(time), "the log was not trusted at " + shown_moment(time));
  return time;
}

// RFC 9162, section 2.1.3.2.
bool leads_to_root(const InclusionProof& proof, const std::string& leaf) {
  const auto parent = [](const std::string& left, const std::string& right) {
    return hash_bytes(algorithms::sha256, '\x01' + left + right);
  };
  std::string hash = hash_bytes(algorithms::sha256, '\0' + leaf);
  std::uint64_t index = proof.index;
  std::uint64_t last = proof.tree_size - 1;
  for (const std::string& sibling : proof.hashes) {
    if (last == 0 || sibling.size() != hash.size()) {
      return false;
    }
    const bool is_right = index % 2 == 1 || index == last;
    hash = is_right ? parent(sibling, hash) : parent(hash, sibling);
    for (; is_right && index % 2 == 0 && index != 0; index /= 2) {
      last /= 2;
    }
    index /= 2;
    last /= 2;
  }
  return proof.index < proof.tree_size && last == 0 && hash == proof.root;
}

// Rekor v1 starts a checkpoint with "HOST - TREE". In a private instance, that host is seldom the one in its
// URL, so only the key tells which log it is.
bool is_of_rekor_v1(std::string_view origin) {
  constexpr std::string_view separator = " - ";
  const std::size_t end = origin.rfind(separator);
  return end != std::string_view::npos && parse_unsigned(origin.substr(end + separator.size()));
}

// The root's id for a log need not be the one that the log derives from its key, as c2sp.org/signed-note
// says.
bool is_hint_at(const Log& log, std::string_view name, std::string_view hint) {
  if (log.id.starts_with(hint)) {
    return true;
  }
  constexpr std::size_t ed25519_bytes = 32;
  const std::string der = log.key->public_der();
  const std::array hashed{der, fmt::format("{}\n\x01{}", name, der.substr(der.size() - ed25519_bytes)),
                          fmt::format("{}\n\xffPKIX-RSA-PKCS#1v1.5{}", name, der)};
  return std::ranges::any_of(
      hashed, [&](const std::string& one) { return hash_bytes(algorithms::sha256, one).starts_with(hint); });
}

// A signed note. Witnesses may have signed it too, and they are passed over.
void require_checkpoint(const InclusionProof& proof, const Log& log) {
  constexpr std::size_t hint_bytes = 4;
  const std::string_view note = proof.checkpoint;
  const std::size_t gap = note.find("\n\n");
  require_that(gap != std::string_view::npos, "its checkpoint is missing, or has no signature");
  const std::string_view text = note.substr(0, gap + 1);
  const std::vector<std::string_view> lines = split(text, '\n');
  require_that(lines.size() > 3 && !lines[0].empty() && from_base64(lines[2]) == proof.root,
               "its checkpoint is of another tree than its inclusion proof");
  const auto is_by_log = [&](std::string_view line) {
    const std::vector<std::string_view> words = split_words(line);
    const std::string bytes =
        words.size() == 3 && words[0] == "\u2014" ? from_base64(words[2]).value_or("") : "";
    return bytes.size() > hint_bytes &&
           (is_of_rekor_v1(lines[0]) || words[1] == log.host || words[1] == log.name) &&
           is_hint_at(log, words[1], bytes.substr(0, hint_bytes)) &&
           log.has_signed(text, bytes.substr(hint_bytes));
  };
  const std::vector<std::string_view> signatures = split(note.substr(gap + 2), '\n');
  require_that(signatures.size() <= limits::signatures && std::ranges::any_of(signatures, is_by_log),
               "the log has not signed its checkpoint");
  require_that(parse_unsigned(lines[1]) == proof.tree_size,
               "its checkpoint gives the tree another size than its inclusion proof does",
               Failure::unsupported);
}

bool is_digest_of(const DigestSet& digest, std::string_view bytes) {
  const DigestView stated = digest.members().at(0);
  return hash_bytes(stated.algorithm, bytes) == stated.bytes;
}

// The entry has to be about this very signature, or any entry of the log would do.
void require_about(const LogBody& body, const Signature& signature, const IsSigner& is_signer) {
  const std::optional<Bundle::Envelope>& envelope = signature.bundle->envelope;
  require_that(envelope || !body.is_of_payload, "it is of an envelope, and the bundle has none");
  const bool has_content =
      body.digest.empty() ||
      (signature.message_is_digest
           ? body.digest.members().at(0).bytes == signature.message
           : is_digest_of(body.digest, body.is_of_payload ? envelope->payload : signature.message));
  if (!body.envelope_digest.empty()) {
    require_that(has_content, "it is about other content");
    require_that(is_signer(body.signatures.front().signer), "it holds another certificate or key");
    require_that(
        is_digest_of(body.envelope_digest, envelope->text),
        "it holds only a digest of the envelope, and the bundle does not have the envelope in that form",
        Failure::unsupported);
    return;
  }
  const auto logged = std::ranges::find(body.signatures, signature.bytes, &LogBody::Signed::signature);
  require_that(has_content || (envelope && logged != body.signatures.end()), "it is about other content");
  require_that(logged != body.signatures.end(), "it holds another signature");
  require_that(is_signer(logged->signer), "it holds another certificate or key");
  require_that(has_content, "it holds this signature, but for other content", Failure::unsupported);
}

const Log& log_of(const LogEntry& entry, const TrustedRoot& root) {
  const auto log = std::ranges::find(root.logs, entry.log_id, &Log::id);
  require_that(log != root.logs.end(),
               fmt::format("the trusted root has no log with the id {}", to_base64(entry.log_id)));
  require_that(log->key.has_value(), "its log has a key of an unknown kind", Failure::unsupported);
  return *log;
}

// Gives the time at which the log says that it took the entry, if it says so.
std::optional<Moment> require_entry(const LogEntry& entry, const Signature& signature,
                                    const TrustedRoot& root, const IsSigner& is_signer,
                                    std::span<const Moment> timestamps) {
  const Log& log = log_of(entry, root);
  const auto time = entry.promise ? std::optional(require_promise(entry, log)) : std::nullopt;
  require_that(entry.proof || (entry.promise && !signature.bundle->needs_proofs),
               "it has no inclusion proof");
  if (entry.proof) {
    require_that(leads_to_root(*entry.proof, entry.body), "its inclusion proof does not hold");
    require_checkpoint(*entry.proof, log);
  }
  require_about(LogBody::parse(entry.body), signature, is_signer);
  // Or removing the times from a bundle would revive a log that has been retired.
  const auto was_trusted = [&](Moment moment) { return log.period.includes(moment); };
  require_that(time || std::ranges::any_of(timestamps, was_trusted) ||
                   was_trusted(std::chrono::floor<Moment::duration>(now())),
               "its log is not trusted now, and nothing shows that it was when this was signed",
               Failure::unsupported);
  return time;
}

// Runs `check` on each item. Gives the errors of those that fail, with the ones that leave a doubt first.
std::vector<Error> failures_among(const auto& items, const auto& check) {
  std::vector<Error> failures;
  for (const auto& item : items) {
    try {
      check(item);
    } catch (const Error& error) {
      error.rethrow_unless_about_input();
      failures.insert(error.failure() == Failure::unsupported ? failures.begin() : failures.end(), error);
    }
  }
  return failures;
}

}  // namespace

Logged check_timestamps(const Signature& signature, const TrustedRoot& root) {
  Logged logged;
  const std::vector<Error> failures =
      failures_among(signature.bundle->timestamps, [&](const std::string& response) {
        logged.by_timestamps.push_back(require_timestamp(response, signature.bytes, root));
      });
  const auto remark_on = [&](const Error& error) {
    return root.timestamp_authorities.empty()
               ? "Its timestamp was not checked, since the trusted root names no authority for those."
               : fmt::format("A timestamp was passed over: {}.", error.what());
  };
  logged.remark = join(each_converted(failures, remark_on), " ");
  logged.timestamp_objection = failures.empty() ? "" : failures.front().what();
  return logged;
}

Logged require_logged(const Signature& signature, const TrustedRoot& root, const IsSigner& is_signer) {
  const Bundle& bundle = *signature.bundle;
  require_that(!bundle.entries.empty(), "log entry: the bundle has none");
  Logged logged = check_timestamps(signature, root);
  const std::vector<Error> failures = failures_among(bundle.entries, [&](const LogEntry& entry) {
    if (const auto time = require_entry(entry, signature, root, is_signer, logged.by_timestamps)) {
      logged.by_logs.push_back(*time);
    }
  });
  if (failures.size() == bundle.entries.size()) {
    throw failures.front().at("log entry");
  }
  std::vector<std::string> remarks = each_converted(failures, [](const Error& error) {
    return fmt::format("A log entry was passed over: {}.", error.what());
  });
  if (!logged.remark.empty()) {
    remarks.push_back(logged.remark);
  }
  logged.remark = join(remarks, " ");
  return logged;
}

}  // namespace digestry::sign::sigstore
