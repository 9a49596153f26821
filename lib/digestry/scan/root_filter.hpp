#pragma once

#include <memory>

#include "digestry/index/roots/root.hpp"
#include "digestry/tree/git/checkout/checkout.hpp"

namespace digestry::scan {

// The part of a root's filter that its settings alone decide: its excluded paths, and the index's own
// files if they lie inside it. Any thread may use it.
class FixedFilter {
 public:
  FixedFilter(const index::Root& root, const AbsolutePath& index);

  bool leaves_out(const RelativePath& path, bool is_directory) const;

 private:
  Excludes m_excludes;
  std::vector<RelativePath> m_own_files;
  std::optional<RelativePath> m_mirrors;
};

// What a root does not look at as files: also a work tree's .git and ignored files, and the insides of
// bare repositories. One thread uses it at a time, and it throws if a work tree's HEAD cannot be read.
class RootFilter {
 public:
  RootFilter(const index::Root& root, const AbsolutePath& index);

  // Looks at the path alone: for a walk, which never enters a directory that is left out.
  bool leaves_out(const RelativePath& path, bool is_directory) const;
  // Whether the path or any directory above it is left out.
  bool hides(const RelativePath& path, bool is_directory) const;

  // Whether it is a bare repository, or in one, and is left out for that alone.
  bool is_of_repository(const RelativePath& path, bool is_directory) const;
  bool is_one_repository() const { return m_is_repository; }

  // Null unless the root is a work tree.
  Checkout* checkout() const { return m_checkout.get(); }

 private:
  FixedFilter m_fixed;
  AbsolutePath m_top;
  bool m_holds_repositories;
  bool m_is_repository;
  std::shared_ptr<Checkout> m_checkout;
};

}  // namespace digestry::scan
