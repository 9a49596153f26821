#pragma once

#include "digestry/index/files/descriptions.hpp"
#include "digestry/remote/store.hpp"
#include "digestry/scan/scan_recorder.hpp"

namespace digestry::scan {

// Stores what a scan learns of the parts of images. Intact ones become members of their manifest, so that
// they are recorded whenever its tag is. The others are reported until the registry is mended, and no
// `accept` clears them.
class ImageRecorder {
 public:
  ImageRecorder(index::Index& index, const index::Root& root) : m_index(index), m_root(root) {}

  void add(const RelativePath& tag, const remote::Examination& image);
  // The findings about tags that this scan has not been able to look at stay as they are.
  void finish(const ScanRecorder& recorder);

 private:
  index::Index& m_index;
  const index::Root& m_root;
  std::set<RelativePath> m_examined;
  std::vector<index::SelfDescription> m_findings;
};

}  // namespace digestry::scan
