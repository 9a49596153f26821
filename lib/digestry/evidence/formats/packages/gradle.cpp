#include <algorithm>

#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {
namespace {

// Gradle goes by the strongest algorithm that an artifact has.
void add_gradle_artifact(const XmlElement& artifact, const PinnedPackage& package, const Download& download,
                         DownloadList& list) {
  for (const std::string_view algorithm : {"sha512", "sha256", "sha1", "md5"}) {
    std::vector<const XmlElement*> checksums = artifact.all(algorithm);
    std::ranges::copy(artifact.all(algorithm, "also-trust"), std::back_inserter(checksums));
    for (const XmlElement* const checksum : checksums) {
      list.add_read(package, download, [&] {
        // Some versions of Gradle drop a digest's leading zeros.
        const std::string_view hex = checksum->attribute("value");
        const std::size_t lacking = 2 * hash_function_named(algorithm)->size() - hex.size();
        return at_place(line_place(checksum->line - 1), [&] {
          return pinned_digest(algorithm, std::string(lacking <= 4 ? lacking : 0, '0').append(hex));
        });
      });
    }
    if (!checksums.empty()) {
      return;
    }
  }
  list.evidence().pass_over({Skip::no_digest, download.names.front(),
                             "it has no checksum, and its PGP key is not checked",
                             package.identity ? package.shown : ""});
}

}  // namespace

std::optional<Evidence> try_gradle(const XmlElement& root) {
  if (root.name != "verification-metadata") {
    return std::nullopt;
  }
  DownloadList list(Format::gradle);
  for (const XmlElement* const component : root.all("components", "component")) {
    const PinnedPackage package({"maven", std::string(component->attribute("group")),
                                 std::string(component->attribute("name")),
                                 std::string(component->attribute("version"))});
    for (const XmlElement* const artifact : component->all("artifact")) {
      if (artifact->attribute("name").empty()) {
        throw Error(Failure::malformed, "line {}: the artifact has no name", artifact->line);
      }
      add_gradle_artifact(*artifact, package, package.download(artifact->attribute("name")), list);
    }
  }
  return list.finish();
}

}  // namespace digestry::evidence
