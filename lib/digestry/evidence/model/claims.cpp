#include "digestry/evidence/model/claims.hpp"

#include <algorithm>
#include <cstring>
#include <map>
#include <set>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::evidence {
namespace {

std::optional<Algorithm> look_up_hash_function(std::string_view name) {
  static const std::map<std::string, std::string, std::less<>> aliases{
      {"rmd160", "ripemd160"},     {"b2", "blake2b"},        {"b3", "blake3"},
      {"gost12-256", "gost"},      {"streebog-256", "gost"}, {"gost12-512", "gost-512"},
      {"streebog-512", "gost-512"}};
  std::string lower = ascii_lower(name);
  if (lower.starts_with("sha2-")) {
    lower.erase(3, 2);
  }
  const auto alias = aliases.find(lower);
  const auto algorithm =
      if_input_allows([&] { return Algorithm::parse(alias == aliases.end() ? lower : alias->second); });
  return algorithm && algorithm->scope() == Scope::file && !algorithm->is_git_id() ? algorithm : std::nullopt;
}

constexpr std::string_view damaged_key = "a damaged digest";

}  // namespace

RelativePath listed_path(std::string_view name) {
  const std::string_view relative = name.substr(std::min(name.find_first_not_of('/'), name.size()));
  if (contains(relative, "..") && std::ranges::count(split(relative, '/'), "..") > 0) {
    throw Error(Failure::malformed, "the name '{}' leads out of the subject", name);
  }
  RelativePath path(relative);
  if (path.is_top()) {
    throw Error(Failure::malformed, "'{}' names no file", name);
  }
  return path;
}

std::optional<Algorithm> hash_function_named(std::string_view name) {
  // A document names the same few a million times over.
  constexpr std::size_t most_remembered = 100;
  thread_local std::map<std::string, std::optional<Algorithm>, std::less<>> remembered;
  if (const auto known = remembered.find(name); known != remembered.end()) {
    return known->second;
  }
  const auto algorithm = name.size() <= most_remembered ? look_up_hash_function(name) : std::nullopt;
  if (remembered.size() < most_remembered && name.size() <= most_remembered) {
    remembered.emplace(name, algorithm);
  }
  return algorithm;
}

std::optional<Algorithm> usual_hash_function(std::size_t size) {
  for (const Family family :
       {Family::md5, Family::sha1, Family::sha224, Family::sha256, Family::sha384, Family::sha512}) {
    if (const Algorithm usual = Algorithm::usual(family); usual.size() == size) {
      return usual;
    }
  }
  return std::nullopt;
}

std::string digest_bytes(Algorithm algorithm, std::string_view hex) {
  auto bytes = from_hex(hex);
  if (hex.size() != 2 * algorithm.size()) {
    throw Error(Failure::malformed, "a {} digest has {} hex digits, and this has {} characters",
                algorithm.name(), 2 * algorithm.size(), hex.size());
  }
  if (!bytes) {
    throw Error(Failure::malformed, "the digest '{}' is not hex", hex);
  }
  return std::move(*bytes);
}

void add_named_digest(DigestSet& digests, std::string_view algorithm, std::string_view hex) {
  const auto function = hash_function_named(algorithm);
  if (hex.find_first_not_of('0') == std::string_view::npos) {
    digests.add_foreign({fmt::format("a placeholder for {}", algorithm), std::string(hex)});
  } else if (function && (function->family() != Family::blake3 || hex.size() == 2 * function->size())) {
    digests.add(*function, digest_bytes(*function, hex));
  } else {
    digests.add_foreign({std::string(algorithm), std::string(hex)});
  }
}

DigestSet pinned_digest(std::string_view algorithm, std::string_view hex) {
  DigestSet digests;
  add_pinned_digest(digests, algorithm, hex);
  return digests;
}

void add_pinned_digest(DigestSet& digests, std::string_view algorithm, std::string_view hex) {
  if (const auto function = hash_function_named(algorithm)) {
    const Algorithm sized = function->resized(hex.size() / 2).value_or(*function);
    digests.add(sized, digest_bytes(sized, hex));
  } else {
    digests.add_foreign({std::string(algorithm), std::string(hex)});
  }
}

DigestSet read_named_digests(Node owner, std::string_view list, std::string_view algorithm_key,
                             std::string_view hex_key) {
  DigestSet digests;
  for (const Node item : owner.items_of(list)) {
    const std::string_view algorithm = item.at(algorithm_key).text();
    item.at(hex_key).as([&](std::string_view hex) { add_named_digest(digests, algorithm, hex); });
  }
  return digests;
}

bool is_damaged(const DigestSet& digests) {
  return digests.packed().empty() &&
         std::ranges::count(digests.foreign(), damaged_key, &ForeignDigest::key) > 0;
}

DigestSet note_damage(const Error& error, std::string_view entry, Evidence& evidence) {
  std::uint64_t damaged = 0;
  for (const Unread& part : evidence.unread) {
    damaged += part.why == Skip::damaged ? part.items : 0;
  }
  if (error.failure() != Failure::malformed) {
    throw error;
  }
  if (damaged >= limits::damaged_digests) {
    throw Error(Failure::limit, "it has more damaged digests than the limit of {}: {}",
                with_commas(limits::damaged_digests), error.what());
  }
  evidence.pass_over({Skip::damaged, std::string(entry), error.what()});
  DigestSet digests;
  digests.add_foreign({std::string(damaged_key), ""});
  return digests;
}

void add_content_identifier(DigestSet& digests, std::string_view uri) {
  if (uri.starts_with("swh:1:snp:")) {
    digests.add_foreign({"swh:1:snp", std::string(uri)});
  } else if (uri.starts_with("gitoid:") || uri.starts_with("swh:")) {
    digests.add(parse_digest(uri).front());
  } else {
    throw Error(Failure::malformed, "'{}' is neither a gitoid: nor a swh: URI", uri);
  }
}

void settle_listing(std::vector<ListedFile>& files) {
  const auto place = [](const ListedFile& file) { return std::tie(file.path, file.is_absolute); };
  if (!std::ranges::is_sorted(files, {}, place)) {
    std::ranges::stable_sort(files, {}, place);
  }
  std::vector<ListedFile> distinct;
  distinct.reserve(files.size());
  for (ListedFile& file : files) {
    if (distinct.empty() || place(distinct.back()) != place(file)) {
      distinct.push_back(std::move(file));
    } else {
      at_place(fmt::format("'{}' is listed twice", file.path.shown()), [&] {
        distinct.back().digests.add(file.digests);
        if (file.size && std::exchange(distinct.back().size, file.size).value_or(*file.size) != file.size) {
          throw Error(Failure::malformed, "there are two different sizes");
        }
      });
      distinct.back().is_unnamed &= file.is_unnamed;
    }
  }
  files = std::move(distinct);
}

std::string file_name_in(const std::optional<Purl>& identity) {
  for (const char* const key : {"file_name", "download_url"}) {
    if (identity && identity->parts().qualifiers.contains(key)) {
      return identity->parts().qualifiers.at(key);
    }
  }
  return "";
}

std::optional<Purl> purl_if_valid(std::string_view text) {
  return text.starts_with("pkg:") ? if_input_allows([&] { return Purl::parse(text); }) : std::nullopt;
}

Evidence joined(std::vector<Evidence> parts) {
  const auto best =
      std::ranges::max_element(parts, {}, [](const Evidence& part) { return part.signature.state; });
  Evidence all{best->format, best->signature};
  std::set<std::string> vouched_for;
  std::set<std::string> signers;
  for (const Evidence& part : parts) {
    if (part.signature.is_valid()) {
      std::ranges::transform(part.artifacts, std::inserter(vouched_for, vouched_for.end()), &Artifact::name);
      signers.insert(part.signature.signer);
    }
  }
  std::map<std::tuple<std::string, std::string, std::string>, std::size_t> positions;
  std::map<std::size_t, std::vector<Provenance>> further_statements;
  for (Evidence& part : parts) {
    const bool is_untrusted = all.signature.is_valid() && !part.signature.is_valid();
    const auto statement =
        part.signature.is_valid() ? std::make_shared<const SignedStatement>(part.as_statement()) : nullptr;
    for (Artifact& artifact : part.artifacts) {
      artifact.is_untrusted = is_untrusted;
      if (statement && artifact.statements.empty()) {
        artifact.statements.push_back(statement);
      }
      const std::string identity = artifact.identity ? artifact.identity->text() : "";
      if (is_untrusted && vouched_for.contains(artifact.name)) {
        all.pass_over(
            {Skip::not_signed, artifact.name, "it is also listed in a part that no trusted key has signed"});
        continue;
      }
      const std::size_t next = all.artifacts.size();
      const std::size_t position =
          artifact.files.empty()
              ? positions.try_emplace({artifact.name, artifact.digests.packed(), identity}, next)
                    .first->second
              : next;
      if (position == next) {
        all.artifacts.push_back(std::move(artifact));
        continue;
      }
      std::ranges::move(artifact.statements, std::back_inserter(all.artifacts[position].statements));
      if (artifact.provenance != all.artifacts[position].provenance) {
        std::ranges::copy(artifact.provenance.all(), std::back_inserter(further_statements[position]));
      }
    }
    if (!is_untrusted) {
      std::ranges::move(part.sequences, std::back_inserter(all.sequences));
    }
    std::ranges::for_each(part.unread, [&](Unread& one) { all.pass_over(std::move(one)); });
    all.notes = part.notes.empty() ? all.notes : part.notes;
  }
  for (auto& [position, statements] : further_statements) {
    Provenances& provenance = all.artifacts[position].provenance;
    provenance = provenance.with(Provenances(std::move(statements)));
  }
  all.signature.signer = join(std::vector(signers.begin(), signers.end()), " or ");
  return all;
}

std::vector<Node> members_of(Node object, std::string_view key) {
  const auto member = object.find(key);
  return member ? member->members().all() : std::vector<Node>();
}

std::string_view text_if_any(Node object, std::string_view key) {
  const auto member = object.find(key);
  return member && member->is(NodeKind::text) ? member->text() : "";
}

bool has_line_starting(std::string_view text, std::string_view start) {
  const std::string after_line_end = fmt::format("\n{}", start);
  return text.starts_with(start) ||
         ::memmem(text.data(), text.size(), after_line_end.data(), after_line_end.size()) != nullptr;
}

}  // namespace digestry::evidence
