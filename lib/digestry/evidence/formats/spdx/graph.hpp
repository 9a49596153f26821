#pragma once

#include <unordered_map>
#include <unordered_set>

#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {

// The packages and files of an SPDX document in any syntax, and which holds which. Ids are views into the
// document.
class SpdxGraph {
 public:
  struct Package {
    Artifact artifact;
    std::string file_name;  // Of its archive.
    std::string download_location;
    std::string version;
    bool has_files_analysed = true;
  };

  // Each stays in its place until the next of its kind is added.
  Package& add_package(std::string_view name) {
    return m_packages.emplace_back(Package{{std::string(name)}});
  }
  ListedFile& add_file(RelativePath path) { return m_files.emplace_back(ListedFile{std::move(path)}); }
  // Give an id to the last one added. They throw if it is taken.
  void identify_package(std::string_view id) { claim_id(m_package_ids, id, m_packages.size() - 1); }
  void identify_file(std::string_view id) { claim_id(m_file_ids, id, m_files.size() - 1); }

  // By the name of a relationship in 2.x or 3. Those of other types are of no concern.
  void relate(std::string_view from, std::string_view type, std::string_view to);
  void put_file_in_package(std::string_view file_id, std::string_view package_id);
  void put_last_file_in_last_package();

  // The digests that `read` gives, or the stand-in for damaged ones.
  template <typename Read>
  DigestSet digests_of(std::string_view entry, Read read) {
    return digests_of_entry(entry, m_evidence, read);
  }

  Evidence finish();

 private:
  using Ids = std::unordered_map<std::string_view, std::size_t>;

  static void claim_id(Ids& ids, std::string_view id, std::size_t position);
  std::vector<std::vector<std::size_t>> files_of_packages();

  Evidence m_evidence{Format::spdx};
  std::vector<Package> m_packages;
  std::vector<ListedFile> m_files;
  Ids m_package_ids;
  Ids m_file_ids;
  std::vector<std::pair<std::string_view, std::string_view>> m_containments_by_id;
  std::vector<std::pair<std::size_t, std::size_t>> m_containments;
  std::vector<std::string_view> m_promised_files;
  std::unordered_set<std::string_view> m_wholes;  // What the document describes, and what holds packages.
};

VerificationCode read_verification_code(Algorithm function, std::string_view hex);

// One of a package's external references or identifiers, by its type.
void add_spdx_reference(Artifact& package, std::string_view type, std::string_view locator);

// As plain JSON: its context is never fetched. Nothing if that is not SPDX 3's.
std::optional<Evidence> try_spdx_3(Node document);

}  // namespace digestry::evidence
