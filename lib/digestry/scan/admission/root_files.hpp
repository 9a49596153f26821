#pragma once

#include "digestry/evidence/indexes/store_evidence.hpp"
#include "digestry/scan/scanner.hpp"

namespace digestry::scan {

// Reads files of a root again, after a scan has indexed them. It follows no link. Whatever keeps a file from
// being read, other than cancelling, is thrown as Failure::unstable, since another try may do better.
class RootFiles {
 public:
  RootFiles(const ScanContext& scan, const index::Root& root) : m_scan(scan), m_root(root) {}

  // Nothing unless the index has a regular file there.
  std::optional<Version> present(const RelativePath& path) const;
  std::optional<File> open(const RelativePath& path);

  // These two throw unless the bytes are still those that the index knows.
  std::string read(const RelativePath& path);
  Version hash(const RelativePath& path, const Algorithms& wanted);

  evidence::StoreFiles as_store();

  // When the file came to its path, as far as its storage tells.
  std::optional<Timestamp> arrival(const RelativePath& path);

 private:
  remote::Store& store();
  remote::Object object_at(const RelativePath& path);
  void require_indexed(const RelativePath& path, std::string_view sha256) const;

  const ScanContext& m_scan;
  const index::Root& m_root;
  std::unique_ptr<remote::Store> m_store;
};

}  // namespace digestry::scan
