#pragma once

#include <deque>
#include <map>
#include <set>
#include <unordered_map>
#include <unordered_set>

#include "digestry/evidence/verify/subject_tree.hpp"

namespace digestry::evidence {

inline constexpr std::string_view installed_files_note =
    "the evidence has digests of downloads, which cannot speak for installed or vendored files";

// Pairs files with the claims about packages' downloads, whether a lockfile, an index or an SBOM makes them.
// It leaves all other claims alone.
class DownloadPairing {
 public:
  explicit DownloadPairing(const Check& check);

  // The claims that a file of the subject is about, or with `is_lone` a file by its absolute path.
  Claims claims_of(const RelativePath& path, bool is_lone = false) const;
  // The one of them that tells most: a match, else an agreement that does not count, else a mismatch.
  std::pair<const Claim*, Result> best_for(const std::string& name, const Claims& claims,
                                           const Version& file) const;
  // Whether a file, by its absolute path, lies where one of the packages is unpacked.
  bool is_installed_file(const RelativePath& path) const;
  DigestSet to_compare(const Claim& claim) const;
  // Null for a claim that is about no download.
  const Download* download(const Claim& claim) const {
    return m_downloads[&claim - m_ledger.claims().data()];
  }

  // The steps for a tree, in their order. The plan refers to this object.
  void add_to(ReadingPlan& plan) const;
  // The claims of each ecosystem whose packages lie unpacked in the tree, and so are not expected as
  // archives.
  std::set<const Claim*> find_installed(const SubjectTree& tree) const;
  void pair_files(SubjectTree& tree);
  // The last guard: an unlisted file with the name and version of an absent download is never passed over.
  void guard_absent(SubjectTree& tree);
  // Excuses the absent downloads of packages that are there, and makes one claim stand for each other
  // package. Gives those, which are still open.
  Claims merge_absent();

 private:
  // A package from one source. It is missing only if none of its files is there.
  using PackageSource = std::pair<std::string_view, std::string_view>;

  PackageSource source_of(const Claim& claim) const {
    return {download(claim)->package, download(claim)->source};
  }
  Purl::Parts package_of(const Claim& claim) const;
  void index(const Claim& claim);
  const Claims* claims_at_own_path(const RelativePath& path, bool is_lone) const;
  Claims claims_by_name(const RelativePath& path) const;
  bool lies_with_other(const Claim& claim, const RelativePath& path) const;
  std::pair<const Claim*, Result> judge_in_tree(const RelativePath& path, const Claims& claims,
                                                SubjectTree& tree) const;
  void pair_file(const RelativePath& path, SubjectTree& tree);
  void judge_other_files(SubjectTree& tree);
  void settle(const Claim& claim, Result result);
  void drop_alternatives(const RelativePath& path, const Claims& claims, const SubjectTree& tree);
  std::map<RelativePath, Claims> find_namesakes(const SubjectTree& tree) const;
  void note_found_by_others();
  Claims open_claims() const;

  const Check& m_check;
  Ledger& m_ledger;
  bool m_has_only_downloads;
  RelativePath m_top;                        // Of a subject on disk, from the top of the file system.
  std::vector<const Download*> m_downloads;  // For each claim.
  std::deque<Download> m_derived;            // For claims that are named by a package URL and no more.
  std::unordered_map<std::string_view, Claims> m_by_name;
  std::map<RelativePath, Claims> m_by_path;
  std::map<RelativePath, Claims> m_by_local_path;     // As the lockfile writes it.
  std::map<RelativePath, Claims> m_by_absolute_path;  // The same, from where the lockfile lies.
  std::set<PackageSource> m_found;
  // For claims that are about one of several files: the names that agree, and the files that do not.
  std::set<std::pair<const Claim*, std::string>> m_agreeing_names;
  std::vector<std::pair<RelativePath, const Claim*>> m_other_files;
  // Further copies of a download, each with the claim of another source that it may stand in place of.
  std::vector<std::pair<RelativePath, const Claim*>> m_spare_copies;
};

}  // namespace digestry::evidence
