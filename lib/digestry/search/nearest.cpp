#include "digestry/search/nearest.hpp"

#include <algorithm>
#include <map>

#include "digestry/base/strings.hpp"
#include "digestry/index/files/drifted_entries.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/records/records.hpp"
#include "digestry/tree/git/checkout/lfs.hpp"

namespace digestry::search {
namespace {

constexpr std::size_t most_voters = 1000;
constexpr std::size_t most_votes_of_a_file = 200;
constexpr std::size_t most_elected = 5;
constexpr std::size_t most_for_a_file = 64;
constexpr std::size_t most_sampled = 200;
constexpr std::size_t most_subdirectories = 3;

// A record or the name of a root, and a folder in it.
using RecordedFolder = std::tuple<std::optional<index::RecordId>, std::string, RelativePath>;

// A file votes for the records and baseline directories that have it.
void vote(const index::View& view, const std::vector<index::Root>& roots, const Entry& entry,
          std::map<RecordedFolder, std::size_t>& votes) {
  DigestSet digests = entry.version.digests.only({algorithms::sha256});
  if (entry.version.text_blob.size() == algorithms::git_blob.size()) {
    digests.add(algorithms::git_blob, entry.version.text_blob);
  }
  for (const index::StoredClaim& claim : index::candidate_claims(view, digests, most_votes_of_a_file)) {
    const auto folder = directory_above(claim.entry.path, entry.path);
    if (const index::Record record = index::load_record(view, claim.record);
        folder && folder->depth() <= 1 && !record.replaced) {
      ++votes[{record.id, "", *folder}];
    }
  }
  for (const index::StoredContent& content : index::candidate_contents(view, digests)) {
    for (const index::Sighting& sighting :
         index::load_sightings(view, content.id, true, most_votes_of_a_file)) {
      const auto root = std::ranges::find(roots, sighting.root, &index::Root::id);
      if (const auto folder = directory_above(sighting.path, entry.path); folder && root != roots.end()) {
        ++votes[{std::nullopt, root->settings.name, *folder}];
      }
    }
  }
}

template <typename Key>
std::vector<std::pair<Key, std::size_t>> most_voted(const std::map<Key, std::size_t>& votes,
                                                    std::size_t most) {
  std::vector<std::pair<Key, std::size_t>> ranked(votes.begin(), votes.end());
  std::ranges::stable_sort(ranked, std::greater(), [](const auto& pair) { return pair.second; });
  ranked.resize(std::min(ranked.size(), most));
  return ranked;
}

// Those that a baseline leads to. At any path, if none is given.
std::vector<index::StoredArrival> arrivals_of(const index::View& view, const Version& version,
                                              const RelativePath* path) {
  std::vector<index::StoredArrival> all;
  for (const ObjectFormat format : object_formats) {
    const auto blob = version.digests.find(algorithms::git_blob.in_format(format));
    if (!blob || !version.mode.is_file()) {
      continue;
    }
    auto arrivals = index::load_arrivals(view, *blob, path, most_for_a_file);
    if (arrivals.empty() && version.text_blob.size() == blob->size()) {
      arrivals = index::load_arrivals(view, version.text_blob, path, most_for_a_file);
    }
    if (const auto pointer = arrivals.empty() ? lfs_pointer_to(version, format) : std::nullopt) {
      arrivals = index::load_arrivals(view, pointer->bytes(), path, most_for_a_file);
    }
    std::ranges::move(arrivals, std::back_inserter(all));
  }
  std::erase_if(all, [](const index::StoredArrival& arrival) {
    return (arrival.reach & index::reached::from_baseline) == 0;
  });
  return all;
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
  std::vector<api::Hit> hits = likely_commits(view, roots, subject, clues);
  std::map<RecordedFolder, std::size_t> votes;
  const std::vector<Entry>& entries = subject.entries();
  for (std::size_t i = 0; i < entries.size(); i += 1 + entries.size() / most_voters) {
    vote(view, roots, entries[i], votes);
  }
  for (const auto& [folder, count] : most_voted(votes, most_elected)) {
    if (const auto& [id, root, path] = folder; id) {
      const index::Record record = index::load_record(view, *id);
      hits.push_back({api::origin_of(record, path), true, true, {}, {}, record.time});
    } else {
      hits.push_back({api::Origin{api::HitSource::tree, root, path}, true,
                      !index::has_drifted(view, live_root_named(view, root).id, path)});
    }
  }
  return hits;
}

// Each of a sample of the files votes for the directories that have had it.
std::vector<RelativePath> likely_subdirectories(const index::View& view, const Manifest& subject) {
  std::map<RelativePath, std::size_t> votes;
  const std::vector<Entry>& entries = subject.entries();
  for (std::size_t i = 0; i < entries.size(); i += 1 + entries.size() / most_sampled) {
    std::set<RelativePath> voted;
    for (const index::StoredArrival& arrival : arrivals_of(view, entries[i].version, nullptr)) {
      if (const auto directory = directory_above(arrival.path, entries[i].path);
          directory && voted.insert(*directory).second) {
        ++votes[*directory];
      }
    }
  }
  const auto ranked = most_voted(votes, most_subdirectories);
  std::vector<RelativePath> directories;
  for (const auto& [directory, count] : ranked) {
    if (!directory.is_top() && 2 * count >= ranked.front().second) {
      directories.push_back(directory);
    }
  }
  return directories;
}

std::vector<Overlap> find_overlaps(const index::View& view, const Manifest& subject) {
  std::vector<Overlap> overlaps;
  std::vector<RelativePath> directories = likely_subdirectories(view, subject);
  directories.emplace(directories.begin());
  for (const RelativePath& directory : directories) {
    std::map<index::RepositoryId, Overlap> by_repository;
    for (const Entry& entry : subject.entries()) {
      const RelativePath path = directory / entry.path;
      std::set<index::RepositoryId> counted_in;
      for (const index::StoredArrival& arrival : arrivals_of(view, entry.version, &path)) {
        Overlap& overlap =
            by_repository.try_emplace(arrival.repository, Overlap{arrival.repository, directory})
                .first->second;
        overlap.files += counted_in.insert(arrival.repository).second ? 1 : 0;
        overlap.commits.insert(arrival.commit);
      }
    }
    std::ranges::transform(by_repository, std::back_inserter(overlaps),
                           [](auto& pair) { return std::move(pair.second); });
  }
  std::ranges::stable_sort(overlaps, std::greater(), &Overlap::files);
  return overlaps;
}

}  // namespace digestry::search
