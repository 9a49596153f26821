#pragma once

#include "digestry/evidence/formats/eiffel/writer.hpp"

namespace digestry::evidence {

// Earlier events that the user hands to `emit` to continue from. Their signatures are not checked.
class SavedEvents {
 public:
  // One event, or several in a list, inside other objects or one to a line. Throws if there is none.
  explicit SavedEvents(std::string bytes);

  // What the events of this author have taken.
  std::vector<SequencePosition> positions_of(const sign::DistinguishedName& author) const;
  // Throws unless exactly one is an ArtifactCreated event, and it lists files.
  ArtifactPublished published_under(const std::vector<BaseUrl>& folders) const;

 private:
  std::vector<Node> events() const;

  std::vector<Document> m_documents;
};

}  // namespace digestry::evidence
