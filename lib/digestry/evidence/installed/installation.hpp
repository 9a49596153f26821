#pragma once

#include <map>

#include "digestry/evidence/installed/archives.hpp"

namespace digestry::evidence::installed {

// A path in the subject, or beside it as with the scripts of a Python environment.
struct InstalledPath {
  RelativePath path;
  std::size_t steps_up = 0;  // How many times "../" comes before it.

  std::string shown() const;
};

// The second link of the chain: the comparison of installed files with archives, for every installer. Each
// file and link is extra until something has accounted for it.
class Installation {
 public:
  Installation(const Check& check, const AbsolutePath& top, const Omit& omit = {});

  const Check& check() const { return m_check; }
  const AbsolutePath& top() const { return m_top; }
  const Manifest& manifest() const { return m_tree.manifest; }
  AbsolutePath on_disk(const InstalledPath& file) const;

  bool has(const InstalledPath& file) const;
  bool has_folder(const RelativePath& folder) const { return !manifest().entries_beneath(folder).empty(); }
  // Whether the installed file has the bytes of an archive's.
  bool agrees(const InstalledPath& file, const Version& shipped) const;
  // Of a regular file, as it was hashed. Nothing if it is absent, unreadable or too large.
  std::optional<std::string> text_of(const InstalledPath& file) const;
  // Of an archive's file, from the installed copy if that agrees.
  std::optional<std::string> shipped_text(const PackageArchive& archive, const Entry& file,
                                          const InstalledPath& copy) const;
  // Where a symbolic link leads. Nothing for anything else.
  std::optional<AbsolutePath> target_of(const RelativePath& link) const;

  bool is_accounted_for(const RelativePath& path) const;
  // The files and links at or beneath a path that are not accounted for.
  std::vector<RelativePath> unaccounted(const RelativePath& folder = {}) const;

  // Finds the archives, and enters those that the lockfile does not pin.
  std::vector<FoundArchive> fetch(const std::vector<ArchiveRequest>& requests, const ArchiveRules& rules);

  // Each of the rest accounts for what it is given. If two packages have one file, either one's will do.
  void compare(const InstalledPath& file, const Version& shipped);
  // For what the installer has made, and which is `as_made` or else a mismatch for that reason.
  void judge_generated(const InstalledPath& file, bool is_as_made, std::string_view otherwise);
  void settle(const InstalledPath& file, Status status, std::string note);
  // One result for many files.
  void settle_together(const std::string& name, const std::vector<RelativePath>& files, Status status,
                       std::string note);
  // For a file that is named as unchecked, and fails --complete.
  void pass_over(const InstalledPath& file, std::string_view reason, std::string note);
  // For an installer's own record, if that is a regular file. No code is loaded from one.
  void excuse_record(const RelativePath& file);
  // For an installed package that has no archive to be compared with.
  void give_up(const LockEntry& entry, const std::string& name, const std::vector<RelativePath>& files,
               const std::string& why);
  // Unlike a file of a package that is there, --ignore-missing excuses this.
  void miss_package(const std::string& name, std::string note);

  // These two end the check. The first settles the lockfile's claims, and reports the packages that are
  // absent.
  void enter_packages(const LockGraph& lock,
                      std::string_view why_optional = "it is optional, and not installed");
  void enter_files();

 private:
  std::optional<Version> version_of(const InstalledPath& file) const;
  void account_for(const InstalledPath& file);
  void keep(const InstalledPath& file, Result result);
  bool is_excluded(const RelativePath& path, bool is_directory) const;
  void enter(Result result);

  const Check& m_check;
  AbsolutePath m_top;
  WholeTree m_tree;
  std::map<RelativePath, std::string> m_unreadable;  // Each with its cause.
  std::map<RelativePath, FileMode> m_special;        // Such as FIFOs, which the manifest lacks.
  std::vector<bool> m_is_accounted_for;              // For each entry of the manifest.
  std::map<std::string, Result> m_results;
  std::uint64_t m_records = 0;
};

}  // namespace digestry::evidence::installed
