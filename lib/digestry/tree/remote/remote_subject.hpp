#pragma once

#include "digestry/tree/subject_spec.hpp"

namespace digestry::inline tree {

inline Version version_of(remote::Content content) {
  return {FileMode(), content.size, std::move(content.digests)};
}

// The store in which a subject lies. Without an endpoint of its own, a bucket is where the environment says.
class RemoteSubject {
 public:
  // `progress` has to outlast it.
  RemoteSubject(const SubjectSpec& spec, Progress& progress);

  remote::Store& store() const { return *m_store; }
  const RelativePath& path() const { return m_address.below_top(); }

  // These are for one object or manifest. Errors give the cause alone.
  remote::Object object() const { return m_store->named(path()); }
  Version read(const Algorithms& wanted) const { return version_of(m_store->read(object(), {wanted})); }
  File copy() const;

 private:
  AbsolutePath m_address;
  std::unique_ptr<remote::Store> m_store;
};

// Throws if a key can be no path, as "a//b" cannot. Such a tree has no digest that any other tool would give.
void require_paths(const Manifest& objects);

// The objects beneath a prefix. `leave_out` is asked about each, and about no folder.
TreeReading read_prefix_tree(const Source& source, const ReadOptions& options, Progress& progress);
// An image's file system: its layers on top of one another, with their whiteouts applied.
TreeReading read_image_tree(const SubjectSpec& spec, const ReadOptions& options, Progress& progress);

}  // namespace digestry::inline tree
