#include "digestry/search/nearest.hpp"

#include <algorithm>

#include "digestry/index/files/drifted_entries.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/records/records.hpp"
#include "digestry/verdict/tolerance.hpp"

namespace digestry::search {
namespace {

constexpr std::size_t most_voters = 1000;
constexpr std::size_t most_votes_of_a_file = 200;
constexpr std::size_t most_elected = 5;

// Each of a sample of the subject's files votes for the records and baseline directories that have it.
class Election {
 public:
  Election(const index::View& view, const std::vector<index::Root>& roots) : m_view(view), m_roots(roots) {}

  void vote(const Entry& entry) {
    DigestSet digests = entry.version.digests.only({algorithms::sha256});
    if (entry.version.text_blob.size() == algorithms::git_blob.size()) {
      digests.add(algorithms::git_blob, entry.version.text_blob);
    }
    for (const index::StoredClaim& claim : index::candidate_claims(m_view, digests, most_votes_of_a_file)) {
      const auto folder = directory_above(claim.entry.path, entry.path);
      if (const index::Record record = index::load_record(m_view, claim.record);
          folder && folder->depth() <= 1 && !record.replaced) {
        ++m_votes[{record.id, "", *folder}];
      }
    }
    for (const index::StoredContent& content : index::candidate_contents(m_view, digests)) {
      for (const index::Sighting& sighting :
           index::load_sightings(m_view, content.id, true, most_votes_of_a_file)) {
        const auto root = std::ranges::find(m_roots, sighting.root, &index::Root::id);
        if (const auto folder = directory_above(sighting.path, entry.path); folder && root != m_roots.end()) {
          ++m_votes[{std::nullopt, root->settings.name, *folder}];
        }
      }
    }
  }

  std::vector<api::Hit> winners() const {
    std::vector<std::pair<Key, std::size_t>> ranked(m_votes.begin(), m_votes.end());
    std::ranges::stable_sort(ranked, std::greater(), [](const auto& pair) { return pair.second; });
    std::vector<api::Hit> hits;
    for (const auto& [key, votes] : std::span(ranked).first(std::min(ranked.size(), most_elected))) {
      if (const auto& [id, root, path] = key; id) {
        const index::Record record = index::load_record(m_view, *id);
        hits.push_back({api::origin_of(record, path), true, true, {}, {}, record.time});
      } else {
        hits.push_back({api::Origin{api::HitSource::tree, root, path}, true,
                        !index::has_drifted(m_view, live_root_named(m_view, root).id, path)});
      }
    }
    return hits;
  }

 private:
  // A record or the name of a root, and a folder in it.
  using Key = std::tuple<std::optional<index::RecordId>, std::string, RelativePath>;

  const index::View& m_view;
  const std::vector<index::Root>& m_roots;
  std::map<Key, std::size_t> m_votes;
};

std::vector<api::Hit> likely_records_and_directories(const index::View& view,
                                                     const std::vector<index::Root>& roots,
                                                     const Manifest& subject) {
  Election election(view, roots);
  const std::vector<Entry>& entries = subject.entries();
  for (std::size_t i = 0; i < entries.size(); i += 1 + entries.size() / most_voters) {
    election.vote(entries[i]);
  }
  return election.winners();
}

int standing_of(const api::Origin& origin) {
  if (is_tagged(origin)) {
    return 3;
  }
  if (origin.record) {
    return 2;
  }
  return origin.source == api::HitSource::git ? 1 : 0;
}

}  // namespace

std::optional<RelativePath> directory_above(const RelativePath& path, const RelativePath& within) {
  if (path.depth() < within.depth()) {
    return std::nullopt;
  }
  const std::size_t above = path.depth() - within.depth();
  return path.without_first(above) == within ? std::optional(path.first(above)) : std::nullopt;
}

bool is_tagged(const api::Origin& origin) {
  return std::ranges::any_of(origin.refs,
                             [](const std::string& name) { return name.starts_with(index::tags_prefix); });
}

Nearness Nearness::of(const api::Nearest& nearest, const Manifest& subject) {
  const std::size_t items = subject.entries().size();
  const auto excused =
      std::ranges::count_if(nearest.allowed, [](const Change& change) { return change.to.has_value(); });
  Nearness nearness{has_path_in_common(items, nearest.changes, nearest.allowed),
                    items,
                    0,
                    standing_of(nearest),
                    -std::ssize(nearest.changes) - excused,
                    !nearest.subdirectory.is_top() && !nearest.changes.empty()};
  for (const Change& change : nearest.changes) {
    if (!change.explanation) {
      nearness.shared -= change.to ? 1 : 0;
      --nearness.unexplained;
    }
  }
  return nearness;
}

std::vector<api::Hit> likely_trees(const index::View& view, const std::vector<index::Root>& roots,
                                   const Manifest& subject, const Clues& clues) {
  std::vector<api::Hit> candidates = likely_commits(view, roots, subject, clues);
  std::ranges::move(likely_records_and_directories(view, roots, subject), std::back_inserter(candidates));
  return candidates;
}

}  // namespace digestry::search
