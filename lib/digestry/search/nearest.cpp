#include "digestry/search/nearest.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/index/files/drifted_entries.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/records/records.hpp"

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

}  // namespace

std::optional<RelativePath> directory_above(const RelativePath& path, const RelativePath& within) {
  if (path.depth() < within.depth()) {
    return std::nullopt;
  }
  const std::size_t above = path.depth() - within.depth();
  return path.without_first(above) == within ? std::optional(path.first(above)) : std::nullopt;
}

std::vector<std::string> runs_in(std::string_view text, int (*is_wanted)(int)) {
  std::vector<std::string> runs(1);
  for (const unsigned char byte : ascii_lower(text)) {
    if (is_wanted(byte) != 0) {
      runs.back() += static_cast<char>(byte);
    } else if (!runs.back().empty()) {
      runs.emplace_back();
    }
  }
  std::erase(runs, "");
  return runs;
}

bool is_tagged(const api::Origin& origin) {
  return std::ranges::any_of(origin.refs,
                             [](const std::string& name) { return name.starts_with(index::tags_prefix); });
}

std::vector<api::Hit> likely_trees(const index::View& view, const std::vector<index::Root>& roots,
                                   const Manifest& subject, const Clues& clues) {
  std::vector<api::Hit> candidates = likely_commits(view, roots, subject, clues);
  std::ranges::move(likely_records_and_directories(view, roots, subject), std::back_inserter(candidates));
  return candidates;
}

}  // namespace digestry::search
