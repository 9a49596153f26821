#pragma once

#include <set>
#include <vector>

#include "digestry/index/git/commits.hpp"
#include "digestry/tree/manifest.hpp"

namespace digestry::search {

// Where a tree's files have arrived in a repository: beneath its top, or as one package of a monorepo.
struct Overlap {
  index::RepositoryId repository{};
  RelativePath directory;
  std::size_t files = 0;
  std::set<index::CommitId> commits;
};

// The few directories, of any repository, that the subject may be.
std::vector<RelativePath> likely_subdirectories(const index::View& view, const Manifest& subject);

// Those with the most files first.
std::vector<Overlap> find_overlaps(const index::View& view, const Manifest& subject);

}  // namespace digestry::search
