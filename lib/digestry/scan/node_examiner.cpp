#include "digestry/scan/node_examiner.hpp"

#include "digestry/digest/hasher.hpp"

namespace digestry::scan {

void NodeExaminer::examine(const Folder& parent, const std::string& name, const RelativePath& path,
                           const FileStamp& stamp, const index::KnownNode* known) {
  if (!applies_to(m_root) ||
      (!stamp.mode.is_directory() && !m_root.settings.tracks_metadata && known == nullptr)) {
    return;
  }
  Metadata metadata = metadata_of(m_root, parent, name, stamp);
  if (known != nullptr && known->is_as(stamp.mode, metadata) && m_root.phase != index::Phase::enrolling) {
    return;
  }
  if (m_no_content.empty()) {
    m_no_content = MultiHasher(m_root.settings.algorithms()).hash("");
  }
  m_recorder.observe_node({path, Version{stamp.mode, 0, m_no_content, {}, std::move(metadata)}});
}

void NodeExaminer::remove_beneath(const RelativePath& path) {
  if (applies_to(m_root)) {
    for (index::KnownNode& node : index::load_nodes_beneath(index::Snapshot(m_index), m_root.id, path)) {
      m_recorder.observe_node({std::move(node.path)});
    }
  }
}

}  // namespace digestry::scan
