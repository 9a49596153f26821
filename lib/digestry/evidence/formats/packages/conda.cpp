#include "digestry/evidence/formats/packages/contents.hpp"
#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {

std::optional<Purl> conda_identity(Node index) {
  Purl::Parts parts{"conda", "", std::string(index.text_of("name")), std::string(index.text_of("version"))};
  for (const char* const key : {"build", "subdir"}) {
    parts.qualifiers.emplace(key, index.text_of(key));
  }
  return PinnedPackage(parts).identity;
}

Evidence read_conda_paths(Node top) {
  const bool is_installed = top.find("paths_data").has_value();
  Artifact package{.name = "the package", .identity = is_installed ? conda_identity(top) : std::nullopt};
  Evidence evidence{.format = Format::conda, .notes = {std::string(own_list_note)}, .home = Home::above};
  for (const Node entry : (is_installed ? top.at("paths_data") : top).at("paths").items()) {
    ListedFile file{.path = entry.at("_path").as(listed_path),
                    .is_link = entry.text_of("path_type") == "softlink"};
    // Installing rewrites a file that names its prefix.
    const bool is_rewritten = is_installed && (entry.find("prefix_placeholder") || entry.find("file_mode"));
    const auto digest = entry.find(
        is_installed && (is_rewritten || entry.find("sha256_in_prefix")) ? "sha256_in_prefix" : "sha256");
    if (digest && !digest->text().empty() && !file.is_link) {
      digest->as([&](std::string_view hex) { add_pinned_digest(file.digests, "sha256", hex); });
      file.size = entry.find("size_in_bytes") && !is_installed
                      ? std::optional(entry.at("size_in_bytes").integer())
                      : std::nullopt;
    }
    if (!file.digests.empty() || file.is_link ||
        (!is_installed && entry.text_of("path_type") != "directory")) {
      package.files.push_back(std::move(file));
    } else if (entry.text_of("path_type") != "directory") {
      evidence.pass_over(
          {Skip::no_digest, file.path.bytes(), "conda has no digest of it as it is installed"});
    }
  }
  settle_listing(package.files);
  if (package.files.empty()) {
    throw Error(Failure::absent, "it lists no file, as with a metapackage, so there is nothing to check");
  }
  evidence.artifacts.push_back(std::move(package));
  return evidence;
}

std::optional<Evidence> try_conda_paths(Node object, const sign::Trust& /*trust*/) {
  return object.find("paths_version") || object.find("paths_data") ? std::optional(read_conda_paths(object))
                                                                   : std::nullopt;
}

}  // namespace digestry::evidence
