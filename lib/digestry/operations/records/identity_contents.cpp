#include "digestry/operations/records/identity_contents.hpp"

#include <set>

namespace digestry::operations {

std::vector<api::NamedContent> contents_of_identity(const index::View& view, const evidence::Purl& identity) {
  std::vector<api::NamedContent> contents;
  std::set<std::string> known;
  const auto add = [&](const std::string& name, const DigestSet& digests) {
    if (!digests.members().empty() && known.insert(digests.packed()).second) {
      contents.push_back({name, digests.only(digests.algorithms())});
    }
  };
  for (const index::Record& record : index::find_records(view, identity)) {
    const Manifest files = index::load_record_manifest(view, record.id);
    // An SBOM lists what is inside a package, and other evidence lists what was released.
    const bool lists_contents = !record.is_evidence() || record.attribution.format == evidence::Format::spdx;
    const bool stands_for_files =
        !lists_contents || record.subject.digests.members().empty() || files.file_count() == 1;
    if (!stands_for_files || files.file_count() == 0 || record.subject.mode.is_file()) {
      add(record.name, record.subject.digests);
    }
    if (stands_for_files) {
      for (const Entry& entry : files.entries()) {
        if (entry.version.mode.is_file()) {
          add(entry.path.bytes(), entry.version.digests);
        }
      }
    } else if (const auto folder = index::top_folder_claim(record, files)) {
      add(folder->path.bytes(), folder->version.digests);
    }
  }
  if (contents.empty()) {
    throw Error(Failure::absent,
                "nothing is recorded under {}, so its content is not known; name the file or its digest",
                identity.text());
  }
  return contents;
}

}  // namespace digestry::operations
