#include "digestry/evidence/emit/release.hpp"

#include "digestry/base/resolve_path.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry::evidence {

DigestSet Release::tree_digests(const Algorithms& wanted) const {
  // A revision has one gitTree: that of its repository's own format.
  Algorithms further = wanted;
  if (!stored_ids.empty()) {
    std::erase(further, algorithms::git_tree);
  }
  return with_identifying_digests(stored_ids, manifest, further);
}

std::optional<RelativePath> path_in_subject(const SubjectSpec& spec,
                                            const std::optional<AbsolutePath>& file) {
  return file && spec.names_folder() ? resolve_path(spec.operand).path.path_to(*file) : std::nullopt;
}

Release read_release(const SubjectSpec& spec, const Algorithms& per_file,
                     const std::optional<AbsolutePath>& document, Progress& progress) {
  Release release{.name = "-", .is_tree = spec.names_tree()};
  if (!spec.is_standard_input()) {
    const AbsolutePath path = spec.names_directory() || spec.revision ? resolve_path(spec.operand).path
                                                                      : resolve_parent(spec.operand);
    // A tag alone would not say which image is meant.
    release.name =
        spec.names_image() ? spec.operand.substr(spec.operand.rfind('/') + 1) : std::string(path.name());
    release.name = release.name.empty() ? "root" : release.name;
  }
  if (!release.is_tree) {
    release.manifest = Manifest({{RelativePath(release.name), spec.read_file(per_file, progress)}});
    return release;
  }
  const auto own = path_in_subject(spec, document);
  const auto leave_out = [&, metadata = spec.checkout_metadata()](const RelativePath& path,
                                                                  bool is_directory) {
    return path == own || metadata(path, is_directory);
  };
  TreeReading reading = spec.source(leave_out)->read({per_file, spec.shape}, progress);
  release.manifest = std::move(reading.manifest);
  release.stored_ids = std::move(reading.stored_ids);
  release.uncovered = std::move(reading.skipped);
  release.unread = reading.uncovered();
  if (own && own->depth() > spec.shape.strip) {
    release.document = spec.shape.prefix / own->without_first(spec.shape.strip);
  }
  for (const auto& [path, version] : release.manifest.entries()) {
    if (version.mode.is_symlink() || (version.mode.is_gitlink() && spec.revision)) {
      release.uncovered.push_back({path, version.mode});
    }
  }
  return release;
}

std::vector<const Entry*> files_with_text_names(const Release& release) {
  std::vector<const Entry*> files;
  for (const Entry& entry : release.manifest.entries()) {
    if (!entry.version.mode.is_file()) {
      continue;
    }
    if (!is_utf8(entry.path.bytes())) {
      throw Error(Failure::unsupported,
                  "the name '{}' is not UTF-8, which this format requires; rename or exclude it",
                  entry.path.bytes());
    }
    files.push_back(&entry);
  }
  return files;
}

}  // namespace digestry::evidence
