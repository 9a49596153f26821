#include <map>

#include "digestry/base/strings.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {
namespace {

// "h2:…", of some later Go.
bool is_go_hash(std::string_view word) {
  const std::size_t colon = word.find(':');
  return word.starts_with('h') && colon != std::string_view::npos &&
         parse_unsigned(word.substr(1, colon - 1));
}

Artifact go_sum_artifact(std::string_view path, std::string_view version, DigestSet digests) {
  constexpr std::string_view go_mod = "/go.mod";
  GoModule module{std::string(path), std::string(version), version.ends_with(go_mod)};
  module.version.resize(version.size() - (module.is_go_mod_alone ? go_mod.size() : 0));
  if (listed_path(module.prefix()).bytes() != module.prefix() || contains(module.version, '/')) {
    throw Error(Failure::malformed, "'{}' is not a module and a version", module.prefix());
  }
  const std::size_t slash = path.rfind('/');
  return {.name = fmt::format("{}@{}", path, version),
          .role = ArtifactRole::mentioned,
          .identity =
              Purl({.type = "golang",
                    .name_space = std::string(slash == std::string_view::npos ? "" : path.substr(0, slash)),
                    .name = std::string(path.substr(slash + 1)),
                    .version = module.version,
                    .subpath = module.is_go_mod_alone ? "go.mod" : ""}),
          .digests = std::move(digests),
          .go_module = module};
}

// By its first line.
bool is_go_sum(std::string_view text) {
  const std::vector<std::string_view> words = split_words(text.substr(0, text.find_first_of("\r\n")));
  return words.size() == 3 && words[1].starts_with('v') && words[2].starts_with('h') &&
         contains(words[2], ':');
}

}  // namespace

std::optional<Evidence> try_go_sum(const EvidenceText& input) {
  if (!is_go_sum(trim(input.text))) {
    return std::nullopt;
  }
  Evidence evidence{Format::go_sum};
  std::map<std::string, DigestSet> known;
  for_each_line(input.text, [&](std::string_view line, std::size_t i) {
    const std::vector<std::string_view> words = split_words(line);
    if (words.empty()) {
      return;
    }
    if (words.size() != 3) {
      throw Error(Failure::malformed, "has {}, but should have a module, a version and a hash",
                  counted(words.size(), "field"));
    }
    if (!words[2].starts_with("h1:")) {
      evidence.pass_over(
          {is_go_hash(words[2]) ? Skip::unknown_kind : Skip::damaged, line_place(i), "its hash is not h1"});
      return;
    }
    DigestSet digests =
        digests_of_entry(line_place(i), evidence, [&] { return parse_digest(words[2]).front(); });
    Artifact artifact = go_sum_artifact(words[0], words[1], std::move(digests));
    if (const auto [earlier, is_new] = known.emplace(artifact.name, artifact.digests); is_new) {
      evidence.artifacts.push_back(std::move(artifact));
    } else if (earlier->second != artifact.digests) {
      throw Error(Failure::malformed, "{} is listed twice, with different hashes", artifact.name);
    }
  });
  return evidence;
}

}  // namespace digestry::evidence
