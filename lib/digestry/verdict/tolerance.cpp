#include "digestry/verdict/tolerance.hpp"

#include <algorithm>
#include <set>
#include <tuple>
#include <utility>

#include "digestry/tree/diff.hpp"

namespace digestry::inline verdict {
namespace {

// A link must not pass for a file that holds the text of its target.
using ExactFile = std::tuple<RelativePath, bool, std::string>;

ExactFile exact_file(const RelativePath& path, const Version& version) {
  return {path, version.mode.is_symlink(),
          std::string(version.digests.find(algorithms::sha256).value_or(""))};
}

}  // namespace

std::vector<Change> Tolerance::take_excused(std::vector<Change>& changes,
                                            const FurtherExcuse& further) const {
  std::set<ExactFile> reviewed;
  for (const auto& [path, version] : expected ? std::span(*expected) : std::span<const Entry>()) {
    if (version.digests.has(algorithms::sha256)) {
      reviewed.insert(exact_file(path, version));
    }
  }
  split_moves(changes);
  std::vector<Change> excused;
  for (Change& change : std::exchange(changes, {})) {
    if (change.to && reviewed.contains(exact_file(change.path, *change.to))) {
      change.excuse = Excuse::expected;
    } else if (further) {
      change.excuse = further(change);
    }
    if (!change.excuse && !change.to && ignores_missing) {
      change.excuse = Excuse::missing;
    }
    (change.excuse ? excused : changes).push_back(std::move(change));
  }
  pair_moves(changes);
  return excused;
}

std::vector<RelativePath> Tolerance::unused(std::span<const Change> excused) const {
  std::set<ExactFile> used;
  for (const Change& change : excused) {
    if (change.excuse == Excuse::expected) {
      used.insert(exact_file(change.path, *change.to));
    }
  }
  std::vector<RelativePath> paths;
  for (const auto& [path, version] : expected ? std::span(*expected) : std::span<const Entry>()) {
    if (!used.contains(exact_file(path, version))) {
      paths.push_back(path);
    }
  }
  return paths;
}

bool has_path_in_common(std::uint64_t items, std::span<const Change> changes,
                        std::span<const Change> excused) {
  const auto is_added = [](const Change& change) { return change.kind == ChangeKind::added; };
  return std::cmp_greater(
      items, std::ranges::count_if(changes, is_added) + std::ranges::count_if(excused, is_added));
}

Tally tally_tolerated(std::uint64_t items, std::span<const Change> changes, std::span<const Change> excused) {
  Tally tally = tally_changes(items, changes, excused);
  if (std::ranges::count(excused, Excuse::missing, &Change::excuse) > 0 &&
      !has_path_in_common(items, changes, excused)) {
    tally.count(Outcome::fails, items == 0 ? "it is empty" : "no file in common");
  }
  return tally;
}

}  // namespace digestry::inline verdict
