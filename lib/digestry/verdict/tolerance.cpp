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

void Tolerance::excuse(TreeDiff& diff, const FurtherExcuse& further) const {
  std::set<ExactFile> reviewed;
  for (const auto& [path, version] : expected.value_or(std::vector<Entry>())) {
    if (version.digests.has(algorithms::sha256)) {
      reviewed.insert(exact_file(path, version));
    }
  }
  split_moves(diff.changes);
  for (Change& change : std::exchange(diff.changes, {})) {
    if (change.to && reviewed.contains(exact_file(change.path, *change.to))) {
      change.excuse = Excuse::expected;
    } else if (further) {
      change.excuse = further(change);
    }
    if (!change.excuse && !change.to && ignores_missing) {
      change.excuse = Excuse::missing;
    }
    (change.excuse ? diff.excused : diff.changes).push_back(std::move(change));
  }
  pair_moves(diff.changes);
}

std::vector<RelativePath> Tolerance::unused(std::span<const Change> excused) const {
  std::set<ExactFile> used;
  for (const Change& change : excused) {
    if (change.excuse == Excuse::expected) {
      used.insert(exact_file(change.path, *change.to));
    }
  }
  std::vector<RelativePath> paths;
  for (const auto& [path, version] : expected.value_or(std::vector<Entry>())) {
    if (!used.contains(exact_file(path, version))) {
      paths.push_back(path);
    }
  }
  return paths;
}

}  // namespace digestry::inline verdict
