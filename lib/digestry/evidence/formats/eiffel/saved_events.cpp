#include "digestry/evidence/formats/eiffel/saved_events.hpp"

#include <algorithm>
#include <set>

#include "digestry/evidence/formats/eiffel/event.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/text_stream.hpp"

namespace digestry::evidence {
namespace {

bool is_json_lines(std::string_view text) {
  const std::size_t end = text.find('\n');
  return end != std::string_view::npos && text.starts_with('{') && trim(text.substr(0, end)).ends_with('}') &&
         trim(text.substr(end)).starts_with('{');
}

}  // namespace

SavedEvents::SavedEvents(std::string bytes) {
  const std::string text = decode_if_marked(std::move(bytes));
  if (is_json_lines(trim(text))) {
    for_each_line(text, [&](std::string_view line, std::size_t /*index*/) {
      if (!trim(line).empty()) {
        m_documents.push_back(Document::from_json(line));
      }
    });
  } else {
    m_documents.push_back(Document::from_json(text));
  }
  if (events().empty()) {
    throw Error(Failure::unsupported, "holds no Eiffel event");
  }
}

std::vector<Node> SavedEvents::events() const {
  std::vector<Node> all;
  for (const Document& document : m_documents) {
    std::ranges::copy(find_eiffel_events(document.top()), std::back_inserter(all));
  }
  return all;
}

std::vector<SequencePosition> SavedEvents::positions_of(const sign::DistinguishedName& author) const {
  std::vector<SequencePosition> positions;
  for (const Node event : events()) {
    const Evidence evidence = *try_eiffel(event, sign::Trust());
    for (const AuthorPositions& taken : evidence.sequences) {
      if (taken.author == author) {
        std::ranges::copy(taken.positions, std::back_inserter(positions));
      }
    }
  }
  return positions;
}

ArtifactPublished SavedEvents::published_under(const std::vector<BaseUrl>& folders) const {
  std::vector<Node> created = events();
  std::erase_if(created, [](Node event) { return !is_artifact_created(event); });
  if (created.size() != 1) {
    throw Error(Failure::usage, "has {}, and must have one",
                counted(created.size(), "ArtifactCreated event"));
  }
  const Node event = created.front();
  const Evidence evidence = *try_eiffel(event, sign::Trust());
  if (!evidence.unread.empty()) {
    throw Error(Failure::malformed, "{}", evidence.unread.front().cause);
  }
  if (evidence.artifacts.front().files.empty()) {
    throw Error(Failure::absent, "the event names no files, so there is nothing to give a location");
  }
  const auto source = event.at("meta").find("source");
  ArtifactPublished published{event.at("meta").at("id").as(Uuid::parse),
                              std::string(source ? source->text_of("domainId") : "")};
  std::set<std::string_view> seen;
  for (const Node file : event.at("data").items_of("fileInformation")) {
    if (const std::string_view name = file.at("name").text(); seen.insert(name).second) {
      for (const BaseUrl& folder : folders) {
        published.locations.push_back({std::string(name), folder.uri_of(listed_path(name))});
      }
    }
  }
  return published;
}

}  // namespace digestry::evidence
