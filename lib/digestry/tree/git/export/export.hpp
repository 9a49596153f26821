#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "digestry/digest/hasher.hpp"
#include "digestry/tree/contents.hpp"
#include "digestry/tree/diff.hpp"
#include "digestry/tree/git/checkout/conversion.hpp"
#include "digestry/tree/git/export/export_subst.hpp"

namespace digestry::inline tree {

// A revision, or one directory of it, as `git archive` writes it on a forge: by the attributes in its own
// tree, with no configuration, and with no filter run. Paths are from that directory.
class Export {
 public:
  Export(Repository& repository, const Revision& revision, const RelativePath& directory = {});

  // As from list_tree, without what export-ignore leaves out. Submodules are still among them.
  const std::vector<Entry>& entries() const { return m_entries; }
  // Whether attributes leave out or may rewrite any file.
  bool differs_from_tree() const { return m_has_ignored || !m_rewrites.empty(); }
  bool may_rewrite(const RelativePath& path) const { return m_rewrites.contains(path); }

  // Whether the file asks for a description of the commit, in a shallow clone.
  bool lacks_history_for(const RelativePath& path);

  // The bytes that git would write today for a file that attributes rewrite. These two throw
  // Failure::unsupported if those are not known.
  std::string content(const RelativePath& path);
  Version version(const Entry& entry, MultiHasher& hasher);
  // For comparing. A file whose bytes are not known gets a version that equals only the same file of the
  // same commit.
  Version comparable_version(const Entry& entry, MultiHasher& hasher);

  // The export of `stored`, which is the revision's own manifest. A file is rewritten only if `other` has a
  // file at its path, since the rest will not be compared.
  Manifest manifest_beside(const Manifest& stored, const Manifest& other);

  // Drops each change whose `other` side git could have written on another day, or leaves only what it does
  // to the mode. `shape` has led from the paths here to those of the changes.
  void see_through(TreeDiff& diff, std::optional<Version> Change::*other, const Shape& shape,
                   const ContentReader& read_other);

 private:
  struct Rewrite {
    ObjectId blob;
    Conversion conversion;
    bool is_stamped = false;
  };

  std::vector<std::string> converted(const Rewrite& rewrite);

  Repository& m_repository;
  std::optional<ObjectId> m_commit;
  std::optional<ExportSubst> m_subst;
  std::vector<Entry> m_entries;
  std::map<RelativePath, Rewrite> m_rewrites;
  bool m_has_ignored = false;
};

}  // namespace digestry::inline tree
