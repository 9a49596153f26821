#include "digestry/operations/events/created_events.hpp"

#include <algorithm>
#include <functional>
#include <limits>

#include "digestry/evidence/model/claims.hpp"
#include "digestry/evidence/model/pairing.hpp"
#include "digestry/index/journal/history.hpp"

namespace digestry::operations {
namespace {

// How many names the path shares with the end of the event's, and how much of a version it spells out.
using EventFit = std::pair<std::size_t, std::size_t>;

EventFit fit_of_event(const std::string& name, const std::string& identity, const RelativePath& path) {
  const std::vector<RelativePath> own = evidence::endings_of(path);
  const auto shared =
      std::ranges::count_if(evidence::endings_of(RelativePath(name)),
                            [&](const RelativePath& ending) { return std::ranges::count(own, ending) > 0; });
  const auto purl = evidence::purl_if_valid(identity);
  const std::string version = purl ? purl->parts().version : "";
  return {static_cast<std::size_t>(shared), evidence::contains(path.bytes(), version) ? version.size() : 0};
}

// Oldest first. An unsigned event never takes the place of a signed one.
std::vector<index::CreatedFile> events_with_bytes_of(const index::View& view, const Entry& file) {
  std::vector<index::CreatedFile> events = index::candidate_created_files(view, file.version.digests);
  std::erase_if(events, [&](const index::CreatedFile& created) {
    // An upload may rename a file, but all empty files are alike.
    return (file.version.size == 0 && RelativePath(created.name).name() != file.path.name()) ||
           Acceptance().compare(created.digests, file.version.digests).agreement != Agreement::yes;
  });
  if (std::ranges::any_of(events, &index::CreatedFile::is_signed)) {
    std::erase_if(events, std::not_fn(&index::CreatedFile::is_signed));
  }
  return events;
}

}  // namespace

std::optional<index::CreatedFile> find_better_event(const index::View& view, const Entry& file,
                                                    const std::optional<index::Publication>& present) {
  std::optional<index::CreatedFile> best;
  EventFit best_fit = present ? fit_of_event(present->name, present->identity, file.path) : EventFit();
  for (index::CreatedFile& created : events_with_bytes_of(view, file)) {
    const EventFit fit = fit_of_event(created.name, created.identity, file.path);
    // The later of two equals wins. But a file leaves its event for an equal only if that is a rebuild.
    const bool wins_tie =
        !present || created.identity == present->identity || (best && best->identity != present->identity);
    if (fit > best_fit || (fit == best_fit && wins_tie)) {
      best = std::move(created);
      best_fit = fit;
    }
  }
  return best && present && best->event == present->told.event ? std::nullopt : best;
}

std::set<RelativePath> baseline_paths_of(const index::View& view, index::RootId root,
                                         const DigestSet& digests) {
  std::set<RelativePath> paths;
  for (const index::StoredContent& content : index::candidate_contents(view, digests)) {
    for (const index::Sighting& sighting : index::load_sightings(view, content.id, /*baselines_only=*/true,
                                                                 std::numeric_limits<std::size_t>::max())) {
      if (sighting.root == root) {
        paths.insert(sighting.path);
      }
    }
  }
  return paths;
}

}  // namespace digestry::operations
