#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/search/history.hpp"
#include "digestry/search/nearest.hpp"
#include "digestry/search/overlaps.hpp"
#include "digestry/tree/git/objects/walks.hpp"
#include "digestry/tree/git/revision_source.hpp"

namespace digestry::search {
namespace {

// A ref stands for its baseline, so that moving a tag cannot make another tree pass for it.
std::optional<api::Hit> commit_named(const index::View& view, History& history, const std::string& name) {
  std::optional<ObjectId> commit;
  bool has_moved = false;
  const std::vector<std::string> meant = refs_meant_by(name);
  if (const auto ref =
          std::ranges::find_if(meant, [&](const std::string& full) { return history.refs().contains(full); });
      ref != meant.end()) {
    const index::RefState& state = history.refs().at(*ref);
    commit = state.baseline ? state.baseline->commit : std::nullopt;
    has_moved = !state.current || state.current->commit != commit;
  } else if (name == "HEAD" || name.find_first_not_of("0123456789abcdef") == std::string::npos) {
    commit = if_input_allows([&] { return resolve_revision(history.repository(), name); })
                 .value_or(Revision())
                 .commit;
  }
  const auto id = commit ? index::find_commit(view, history.stored().id, *commit) : std::nullopt;
  if (!id) {
    return std::nullopt;
  }
  api::Hit hit = history.hit_on(index::load_commit(view, *id));
  hit.current = hit.current && !has_moved;
  return hit.recorded ? std::optional(hit) : std::nullopt;
}

bool has_directory(History& history, const ObjectId& commit, const RelativePath& directory) {
  Repository& repository = history.repository();
  const auto item = find_item(repository, repository.read_commit(commit).tree, directory);
  return item && item->mode.is_directory();
}

}  // namespace

std::vector<api::Hit> trees_of_ref(const index::View& view, const std::vector<index::Root>& roots,
                                   const Manifest& subject, const std::string& ref) {
  const std::size_t colon = ref.find(':');
  std::vector<RelativePath> directories{
      RelativePath(colon == std::string::npos ? "" : ref.substr(colon + 1))};
  for (RelativePath& directory :
       colon == std::string::npos ? likely_subdirectories(view, subject) : std::vector<RelativePath>()) {
    directories.push_back(std::move(directory));
  }
  std::vector<api::Hit> hits;
  std::vector<std::string> tags;
  bool has_ref = false;
  for (const index::Root& root : roots) {
    for (index::StoredRepository& stored : index::load_repositories(view, root.id)) {
      History history(view, root, std::move(stored));
      auto hit = commit_named(view, history, ref.substr(0, colon));
      for (const RelativePath& directory : hit ? std::span(directories) : std::span<RelativePath>()) {
        if (directory.is_top() || has_directory(history, *hit->commit, directory)) {
          hit->subdirectory = directory;
          hits.push_back(*hit);
        }
      }
      has_ref = has_ref || hit;
      for (const auto& [name, commit] : history.tagged_commits()) {
        tags.push_back(name.substr(index::tags_prefix.size()));
      }
    }
  }
  if (hits.empty() && has_ref) {
    throw Error(Failure::absent, "'{}': the ref has no such directory", ref);
  }
  if (hits.empty()) {
    std::erase(tags, ref);
    throw Error(Failure::absent, "no watched repository has an accepted ref '{}'{}", ref,
                suggestion(ref, std::vector<std::string_view>(tags.begin(), tags.end())));
  }
  return hits;
}

}  // namespace digestry::search
