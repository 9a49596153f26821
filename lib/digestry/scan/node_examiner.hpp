#pragma once

#include "digestry/scan/scan_recorder.hpp"
#include "digestry/scan/storage.hpp"

namespace digestry::scan {

// Tells the recorder how the directories and special files that a walk comes upon differ from their nodes.
// A work tree has none, since git keeps neither.
class NodeExaminer {
 public:
  NodeExaminer(index::Index& index, const index::Root& root, ScanRecorder& recorder)
      : m_index(index), m_root(root), m_recorder(recorder) {}

  static bool applies_to(const index::Root& root) { return !root.settings.kind->baseline_is_head; }

  // Throws if its metadata cannot be read.
  void examine(const Folder& parent, const std::string& name, const RelativePath& path,
               const FileStamp& stamp, const index::KnownNode* known);
  // For a directory that is gone, once the files beneath it have been reported.
  void remove_beneath(const RelativePath& path);

 private:
  index::Index& m_index;
  const index::Root& m_root;
  ScanRecorder& m_recorder;
  DigestSet m_no_content;
};

}  // namespace digestry::scan
