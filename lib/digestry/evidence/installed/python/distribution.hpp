#pragma once

#include "digestry/evidence/installed/python/environment.hpp"

namespace digestry::evidence::installed {

// One installed release, as its .dist-info folder shows it.
class Distribution {
 public:
  // Those in the subject.
  static std::vector<Distribution> all_in(Installation& installation, const PythonEnvironment& environment);

  const RelativePath& folder() const { return m_folder; }
  const std::string& name() const { return m_name; }
  const std::string& version() const { return m_version; }

  // Chooses among the wheels of its release.
  ArchiveRequest request_for(const LockEntry& entry) const;
  // Whether the wheel is for other platforms than the one that was installed.
  bool has_other_tags_than(const PackageArchive& wheel) const;
  // Those of the files that it says it has which nothing accounts for yet. Its word proves nothing.
  std::vector<RelativePath> unaccounted_files() const;

  // Holds each installed file to the wheel, wherever the installer has put it.
  void compare_with(const PackageArchive& wheel) const;
  // For a folder of the project that is installed as editable: its metadata, and paths into the project.
  std::vector<RelativePath> files_that_lead_to(const AbsolutePath& project) const;

 private:
  Distribution(Installation& installation, const PythonEnvironment& environment, RelativePath folder);

  std::vector<InstalledPath> recorded_files() const;
  const Entry* metadata_in(const Manifest& wheel, std::string_view file) const;
  void compare_data_file(const PackageArchive& wheel, const Entry& file) const;
  void check_entry_points(const PackageArchive& wheel) const;
  bool is_out_of_reach(const InstalledPath& file) const;
  bool has_unknown_interpreter(const InstalledPath& script, std::string_view text) const;

  Installation* m_installation;
  const PythonEnvironment* m_environment;
  RelativePath m_folder;
  std::string m_name;
  std::string m_version;
};

}  // namespace digestry::evidence::installed
