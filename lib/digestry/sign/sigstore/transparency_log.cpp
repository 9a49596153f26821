#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/sign/sigstore/bundle.hpp"
#include "digestry/sign/sigstore/protobuf_json.hpp"
#include "digestry/sign/sigstore/steps.hpp"

namespace digestry::sign::sigstore {
namespace {

void require_that(bool holds, std::string_view otherwise) {
  if (!holds) {
    throw Error(Failure::denied, "{}", otherwise);
  }
}

Moment require_promise(const LogEntry& entry, const Log& log) {
  const std::string promised =
      fmt::format(R"({{"body":"{}","integratedTime":{},"logID":"{}","logIndex":{}}})", to_base64(entry.body),
                  entry.integrated_time, to_hex(entry.log_id), entry.index);
  require_that(log.has_signed(promised, *entry.promise), "the log has not signed its signed entry timestamp");
  require_that(std::chrono::seconds(entry.integrated_time) < std::chrono::years(8000),
               "its time is out of range");
  return Moment(std::chrono::seconds(entry.integrated_time));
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
std::string_view signer_name(std::string_view origin, const Log& log) {
  constexpr std::string_view separator = " - ";
  const std::size_t end = origin.find(separator);
  return end != std::string_view::npos && parse_unsigned(origin.substr(end + separator.size()))
             ? origin.substr(0, end)
             : log.name;
}

// A signed note. Witnesses may have signed it too, and they are passed over.
void require_checkpoint(const InclusionProof& proof, const Log& log) {
  constexpr std::size_t hint_bytes = 4;
  const std::string_view note = proof.checkpoint;
  const std::size_t gap = note.find("\n\n");
  require_that(gap != std::string_view::npos, "its checkpoint is missing, or has no signature");
  const std::string_view text = note.substr(0, gap + 1);
  const std::vector<std::string_view> lines = split(text, '\n');
  require_that(lines.size() > 3 && !lines[0].empty() && parse_unsigned(lines[1]) == proof.tree_size &&
                   from_base64(lines[2]) == proof.root,
               "its checkpoint is of another tree than its inclusion proof");
  const std::string start = fmt::format("\u2014 {} ", signer_name(lines[0], log));
  const auto is_by_log = [&](std::string_view line) {
    const std::string bytes = consume(line, start) ? from_base64(line).value_or("") : "";
    return bytes.size() > hint_bytes && log.id.starts_with(bytes.substr(0, hint_bytes)) &&
           log.has_signed(text, bytes.substr(hint_bytes));
  };
  const std::vector<std::string_view> signatures = split(note.substr(gap + 2), '\n');
  require_that(signatures.size() <= limits::signatures && std::ranges::any_of(signatures, is_by_log),
               "the log has not signed its checkpoint");
}

// The entry has to be about this very signature, or any entry of the log would do.
void require_about(const LogBody& body, const Signature& signature, const IsSigner& is_signer) {
  const std::optional<Bundle::Envelope>& envelope = signature.bundle->envelope;
  const Algorithm hash = body.digest.algorithms().front();
  require_that(envelope || !body.is_of_payload, "it is of an envelope, and the bundle has none");
  const std::string digest =
      signature.message_is_digest
          ? std::string(signature.message)
          : hash_bytes(hash, body.is_of_payload ? envelope->payload : signature.message);
  require_that(digest == body.digest.at(hash), "it is about other content");
  const auto logged = std::ranges::find(body.signatures, signature.bytes, &LogBody::Signed::signature);
  require_that(logged != body.signatures.end(), "it holds another signature");
  require_that(is_signer(logged->signer), "it holds another certificate or key");
}

const Log& log_of(const LogEntry& entry, const TrustedRoot& root) {
  const auto log = std::ranges::find(root.logs, entry.log_id, &Log::id);
  require_that(log != root.logs.end(),
               fmt::format("the trusted root has no log with the id {}", to_base64(entry.log_id)));
  require_that(log->key.has_value(), "its log has a key of an unknown kind");
  return *log;
}

}  // namespace

std::vector<Moment> require_logged(const Signature& signature, const TrustedRoot& root,
                                   const IsSigner& is_signer) {
  const Bundle& bundle = *signature.bundle;
  std::vector<Moment> times;
  at_place("log entry", [&] {
    require_that(!bundle.entries.empty(), "the bundle has none");
    for (const LogEntry& entry : bundle.entries) {
      const Log& log = log_of(entry, root);
      if (entry.promise) {
        times.push_back(require_promise(entry, log));
      }
      require_that(entry.proof || (entry.promise && !bundle.needs_proofs), "it has no inclusion proof");
      if (entry.proof) {
        require_that(leads_to_root(*entry.proof, entry.body), "its inclusion proof does not hold");
        require_checkpoint(*entry.proof, log);
      }
      require_about(LogBody::parse(entry.body), signature, is_signer);
    }
  });
  // A root that names no timestamp authority relies on its logs alone.
  if (!root.timestamp_authorities.empty()) {
    for (const std::string& response : bundle.timestamps) {
      times.push_back(
          at_place("timestamp", [&] { return require_timestamp(response, signature.bytes, root); }));
    }
  }
  for (const LogEntry& entry : bundle.entries) {
    for (const Moment time : times) {
      require_that(log_of(entry, root).period.includes(time),
                   "log entry: the log was not trusted at " + shown_moment(time));
    }
  }
  return times;
}

}  // namespace digestry::sign::sigstore
