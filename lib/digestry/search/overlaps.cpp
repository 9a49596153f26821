#include "digestry/search/overlaps.hpp"

#include <algorithm>
#include <map>

#include "digestry/search/nearest.hpp"
#include "digestry/tree/git/checkout/lfs.hpp"

namespace digestry::search {
namespace {

constexpr std::size_t most_for_a_file = 64;
constexpr std::size_t most_sampled = 200;
constexpr std::size_t most_subdirectories = 3;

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
  std::vector<std::pair<RelativePath, std::size_t>> ranked(votes.begin(), votes.end());
  std::ranges::stable_sort(ranked, std::greater(), [](const auto& pair) { return pair.second; });
  std::vector<RelativePath> directories;
  for (const auto& [directory, count] :
       std::span(ranked).first(std::min(ranked.size(), most_subdirectories))) {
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
