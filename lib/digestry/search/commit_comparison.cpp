#include <algorithm>
#include <utility>

#include "digestry/search/nearest.hpp"
#include "digestry/tree/diff.hpp"
#include "digestry/tree/git/checkout/lfs.hpp"
#include "digestry/tree/git/export/export.hpp"
#include "digestry/tree/git/objects/walks.hpp"
#include "digestry/tree/git/revision_source.hpp"

namespace digestry::search {
namespace {

constexpr std::size_t most_missing_read = 1000;

Repository repository_of(const index::View& view, const api::Origin& origin) {
  return Repository(
      (live_root_named(view, origin.root).path / origin.repository.value_or(RelativePath())).bytes());
}

// Ids tell which files differ. Only those are read, for their sizes and line endings.
Manifest stored_as_far_as_it_differs(Repository& repository, std::vector<Entry> listed,
                                     const Manifest& subject) {
  std::vector<Entry> unread;
  std::vector<Entry> different;
  std::vector<Entry> missing;
  for (Entry& entry : listed) {
    const Entry* const other = subject.find(entry.path);
    const bool is_same = other != nullptr && same_content(entry.version, other->version);
    entry.version.size = is_same ? other->version.size : 0;
    (other == nullptr ? missing : (is_same ? unread : different)).push_back(std::move(entry));
  }
  try {
    Progress unobserved;
    BlobDigester digester(repository, algorithms::for_files(), unobserved);
    digester.complete(different);
    if (missing.size() <= most_missing_read) {
      digester.complete(missing);
    } else {
      add_sizes(repository, missing);
    }
  } catch (const Error& error) {
    error.rethrow_if_cancelled();
    // A partial or damaged clone. The ids still give the changes.
  }
  std::ranges::move(different, std::back_inserter(unread));
  std::ranges::move(missing, std::back_inserter(unread));
  return Manifest(std::move(unread));
}

// With no moves, so that each path has one change at most.
std::vector<Change> changes_by_path(const Manifest& commit, const Manifest& subject) {
  std::vector<Change> changes = diff(commit, subject);
  split_moves(changes);
  see_through_lfs(changes, true, false);
  return changes;
}

Manifest exported_as_far_as_it_differs(Export& exported, const Manifest& stored, const Manifest& subject) {
  MultiHasher hasher(algorithms::for_files());
  std::vector<Entry> entries;
  for (const Entry& entry : exported.entries()) {
    const bool is_needed = exported.may_rewrite(entry.path) && subject.find(entry.path) != nullptr;
    entries.push_back(is_needed ? Entry{entry.path, exported.comparable_version(entry, hasher)}
                                : *stored.find(entry.path));
  }
  return Manifest(std::move(entries));
}

// Gives a file that agrees with the other form that form's account of it: no change, or only one of mode.
// So too a file that only the other form has.
void take_agreements(std::vector<Change>& changes, const std::vector<Change>& of_other_form) {
  for (Change& change : std::exchange(changes, {})) {
    const auto other = std::ranges::lower_bound(of_other_form, change.path, {}, &Change::path);
    const bool differs_there = other != of_other_form.end() && other->path == change.path;
    if (!change.to || (differs_there && other->kind != ChangeKind::mode && (change.from || !other->from))) {
      changes.push_back(std::move(change));
    } else if (differs_there) {
      changes.push_back(*other);
    }
  }
}

void weigh_export(Export& exported, const Manifest& stored, const Manifest& subject, CommitForms forms,
                  const ContentReader& read_subject, CommitComparison& comparison) {
  std::vector<Change>& changes = comparison.nearest.changes;
  const Manifest files = exported_as_far_as_it_differs(exported, stored, subject);
  for (Change& change : changes) {
    if (!change.to && !change.explanation && files.find(change.path) == nullptr) {
      change.explanation = Explanation::export_ignore;
    }
  }
  if (forms == CommitForms::stored) {
    return;
  }
  std::vector<Change> other = changes_by_path(files, subject);
  exported.see_through(other, &Change::to, {}, read_subject);
  // A stamped file that differs from both forms is better shown against what it should have become.
  const auto is_rewritten = [&](const Change& change) {
    return change.to && exported.may_rewrite(change.path);
  };
  const auto weight = [&](const std::vector<Change>& all) {
    const auto present =
        std::ranges::count_if(all, [](const Change& change) { return change.to.has_value(); });
    return std::pair(forms == CommitForms::mixed ? present : 0, all.size());
  };
  if (weight(other) < weight(changes) ||
      (weight(other) == weight(changes) && std::ranges::any_of(changes, is_rewritten))) {
    std::swap(changes, other);
    comparison.nearest.as = api::ComparedAs::exported;
    comparison.export_ignored = stored.entries().size() - files.entries().size();
  }
  if (forms == CommitForms::mixed) {
    take_agreements(changes, other);
  }
  for (const Change& change : changes) {
    if (change.kind == ChangeKind::modified && exported.lacks_history_for(change.path)) {
      comparison.export_failure = Error(
          Failure::absent, "{} is stamped by git describe, and this shallow clone lacks the history for that",
          change.path.bytes());
    }
  }
  for (const Change& change : changes) {
    if (change.to && change.from && change.from->mode.is_file() &&
        change.from->digests.has(algorithms::git_commit.in_format(comparison.nearest.commit->format()))) {
      comparison.doubts.push_back(
          fmt::format("{} has an export-subst placeholder whose value is not known.", change.path.bytes()));
    }
  }
}

}  // namespace

CommitComparison compare_with_commit(const index::View& view, const api::Origin& origin,
                                     const Manifest& subject, CommitForms forms,
                                     const ContentReader& read_subject) {
  Repository repository = repository_of(view, origin);
  const Revision revision = repository.peel(*origin.commit);
  const Manifest stored = stored_as_far_as_it_differs(
      repository, list_directory_of(repository, *revision.tree, origin.subdirectory), subject);
  CommitComparison comparison{{origin, changes_by_path(stored, subject)}};
  try {
    if (!comparison.nearest.changes.empty()) {
      Export exported(repository, revision, origin.subdirectory);
      if (exported.differs_from_tree()) {
        weigh_export(exported, stored, subject, forms, read_subject, comparison);
      }
    }
  } catch (const Error& error) {
    error.rethrow_if_cancelled();
    if (forms != CommitForms::stored) {
      comparison.export_failure = error;
    }
  }
  pair_moves(comparison.nearest.changes);
  return comparison;
}

Surroundings surroundings_of(const index::View& view, const api::Origin& origin) {
  Repository repository = repository_of(view, origin);
  Surroundings surroundings;
  const std::size_t depth = origin.subdirectory.depth();
  for (const Entry& entry : list_tree(repository, repository.read_commit(*origin.commit).tree)) {
    if (!origin.subdirectory.contains(entry.path)) {
      ++surroundings.files;
      if (origin.subdirectory.parent().contains(entry.path) && entry.path.depth() > depth) {
        surroundings.neighbours.emplace(entry.path.first(depth).name());
      }
    }
  }
  return surroundings;
}

}  // namespace digestry::search
