#pragma once

#include <map>
#include <memory>

#include "digestry/tree/git/checkout/checkout_settings.hpp"
#include "digestry/tree/git/checkout/ignore_rules.hpp"

namespace digestry::inline tree {

// What a work tree should hold, going by its HEAD at the time of construction. A submodule that has been
// checked out counts with the files of the commit that HEAD pins. One thread uses it at a time.
//
// A .gitignore or .gitattributes excuses something only if it does so both as committed and as it is now.
// Otherwise planting one would hide whatever came with it, or we would excuse what git no longer does.
class Checkout {
 public:
  explicit Checkout(const std::string& directory);

  Repository& repository() { return m_repository; }
  bool has_commit() const { return m_commit.has_value(); }

  // A value that changes whenever the answers of this class may have. Keep it for changes_since.
  std::string state() const;
  // The paths whose answers may differ from those in an earlier state. Nothing if any may.
  std::optional<std::vector<RelativePath>> changes_since(std::string_view earlier_state);

  // Whether the path is the checkout's .git, or is ignored and not tracked.
  bool leaves_out(const RelativePath& path, bool is_directory);

  std::vector<RelativePath> tracked_paths();
  // Reads the blob. Nothing if HEAD has no file there, or a sparse checkout omits it and lacks the blob.
  std::optional<Version> committed_version(const RelativePath& path, const Algorithms& wanted);

  // Whether `actual` is what was committed at the path, or what git makes of that with these attributes and
  // settings and any umask. No filter is run: only the content of an LFS pointer can be recognised without
  // one.
  bool could_have_written(const RelativePath& path, const std::optional<Version>& actual);

  // Where HEAD has been since `earlier_state`, as in a rebase, the latest first. It goes by the reflog, and
  // so may know of none.
  std::vector<std::unique_ptr<Checkout>> stops_since(std::string_view earlier_state);

 private:
  Checkout(std::string directory, const std::string& repository, const std::optional<ObjectId>& commit);

  // The checkout that the path belongs to, and the path within it.
  std::pair<Checkout*, RelativePath> route(const RelativePath& path);
  Checkout* submodule(const RelativePath& path, const ObjectId& commit);
  std::optional<TreeItem> tracked_file(const RelativePath& path);
  std::optional<std::string> kept_repository_of(const std::string& submodule_directory) const;
  std::optional<std::string> read_from_disk(const RelativePath& path) const;
  std::optional<std::string> edited_attributes(const RelativePath& path);
  bool unignores_files(const RelativePath& path) const;

  bool has_mode_of(const TreeItem& item, FileMode actual) const;
  bool has_content_of(const TreeItem& item, const RelativePath& path, const Version& actual);
  bool is_written_as(const TreeItem& item, const PathAttributes& attributes, const Version& actual);

  std::string m_directory;
  Repository m_repository;
  std::optional<ObjectId> m_commit;
  ObjectId m_tree;
  CheckoutSettings m_settings;
  IgnoreRules m_ignored;
  IgnoreRules m_ignored_now;
  Attributes m_attributes;
  Attributes m_attributes_now;

  std::map<RelativePath, std::unique_ptr<Checkout>> m_submodules;
};

}  // namespace digestry::inline tree
