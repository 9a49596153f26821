#include "digestry/operations/drift/drifted.hpp"

#include <algorithm>

#include "digestry/index/admission/waiting.hpp"
#include "digestry/index/files/documents.hpp"
#include "digestry/index/files/nodes.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/journal/past_files.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::operations {
namespace {

// What cannot be looked at is not known to be gone.
PathSet hidden_by(std::vector<index::Problem> problems) {
  std::erase_if(problems, [](const index::Problem& one) { return !one.is_fault(); });
  return index::places_of(problems);
}

// Pairs as pair_moves does, but looks only at the files that have the content in question.
class MoveFinder {
 public:
  using LoneEntriesOf = std::function<index::LoneEntries(index::ContentId)>;

  MoveFinder(LoneEntriesOf lone_entries, const PathSet& hidden)
      : m_lone_entries(std::move(lone_entries)), m_hidden(hidden) {}

  std::optional<index::EntryId> other_end(index::EntryId entry, index::ContentId content) {
    if (!m_common.contains(content)) {
      pair_up(content);
    }
    const Ends& ends = m_common.contains(content) ? m_common.at(content) : m_rare;
    const auto end = std::ranges::lower_bound(ends, entry, {}, &Ends::value_type::first);
    return end != ends.end() && end->first == entry ? std::optional(end->second) : std::nullopt;
  }

 private:
  using Ends = std::vector<std::pair<index::EntryId, index::EntryId>>;  // Sorted; each move both ways.

  void pair_up(index::ContentId content) {
    constexpr std::size_t files_worth_keeping = 8;
    auto [removed, added] = m_lone_entries(content);
    Ends& ends = removed.size() + added.size() >= files_worth_keeping ? m_common[content] : m_rare;
    std::erase_if(removed, [&](const index::LoneEntry& one) { return m_hidden.covers(one.path); });
    ends.clear();
    for (const bool of_links : {false, true}) {
      const Candidates from(removed, of_links);
      const Candidates to(added, of_links);
      for (const NamePair pair : pair_names(from.names, to.names)) {
        ends.emplace_back(from.ids[pair.removed], to.ids[pair.added]);
        ends.emplace_back(to.ids[pair.added], from.ids[pair.removed]);
      }
    }
    std::ranges::sort(ends);
  }

  struct Candidates {
    Candidates(const std::vector<index::LoneEntry>& entries, bool of_links) {
      for (const index::LoneEntry& entry : entries) {
        if (entry.is_link == of_links) {
          ids.push_back(entry.id);
          names.push_back(entry.path.name());
        }
      }
    }

    std::vector<index::EntryId> ids;
    std::vector<std::string_view> names;
  };

  LoneEntriesOf m_lone_entries;
  const PathSet& m_hidden;
  std::map<index::ContentId, Ends> m_common;
  Ends m_rare;
};

// For either end of a move.
bool visit_move(Change end, Change other, const RelativePath& under, const FileChangeVisitor& visit) {
  const RelativePath place = end.path;
  if (!end.to && under.contains(other.path)) {
    return true;
  }
  Change& addition = end.to ? end : other;
  Change& removal = end.to ? other : end;
  addition.kind = ChangeKind::moved;
  addition.from = std::move(removal.from);
  addition.old_path = std::move(removal.path);
  return visit(place, std::move(addition));
}

}  // namespace

void settle_changes(index::RootKind kind, const std::vector<index::Problem>& problems,
                    std::vector<Change>& changes) {
  const PathSet hidden = hidden_by(problems);
  std::erase_if(changes, [&](const Change& change) { return !change.to && hidden.covers(change.path); });
  index::name_changes(kind, changes);
}

void for_each_file_change(const index::View& view, const index::Root& root, const RelativePath& under,
                          const RelativePath& after, const FileChangeVisitor& visit) {
  const PathSet hidden = hidden_by(index::load_problems(view, root));
  MoveFinder moves(std::bind_front(index::load_lone_entries, std::cref(view), root.id), hidden);
  index::for_each_drifted(view, root.id, under, after, [&](index::DriftedEntry entry) {
    const RelativePath place = entry.state.path;
    if (!entry.state.current && hidden.covers(place)) {
      return true;
    }
    Change change = change_of(root.settings.name, std::move(entry.state));
    const bool may_have_moved =
        !root.settings.kind->paths_are_tags && could_be_move(change) &&
        index::has_lone_entry(view, entry.content, change.to ? index::Side::baseline : index::Side::current);
    if (const auto other = may_have_moved ? moves.other_end(entry.id, entry.content) : std::nullopt) {
      return visit_move(std::move(change), change_of(root.settings.name, index::load_entry(view, *other)),
                        under, visit);
    }
    if (root.settings.kind->paths_are_tags) {
      index::name_as_tag(change);
    } else if (change.kind == ChangeKind::modified || change.kind == ChangeKind::corrupt) {
      index::explain_document_change(view, change);
    }
    return visit(place, std::move(change));
  });
}

void for_each_past_file_change(const index::View& view, const index::Root& root, Timestamp time,
                               const RelativePath& under, const RelativePath& after,
                               const FileChangeVisitor& visit) {
  const index::PastFiles past(view, root, time);
  const PathSet nothing_hidden;
  MoveFinder moves(std::bind_front(&index::PastFiles::lone_entries, &past), nothing_hidden);
  past.for_each_change(under, after, [&](index::EntryId entry, Change change) {
    if (root.settings.kind->paths_are_tags) {
      index::name_as_tag(change);
    } else if (could_be_move(change)) {
      const auto content =
          index::find_by_sha256(view, (change.to ? change.to : change.from)->digests.at(algorithms::sha256));
      if (const auto other = content ? moves.other_end(entry, content->id) : std::nullopt) {
        return visit_move(std::move(change), past.state_of(*other), under, visit);
      }
    }
    const RelativePath place = change.path;
    return visit(place, std::move(change));
  });
}

void add_times(const index::View& view, index::RootId root, Change& change) {
  change.seen = index::last_observed(view, root, change.path);
  index::explain_unattested(view, root, change);
  if (change.from && !change.old_path) {
    if (const auto recorded = index::load_last_baseline(view, root, change.path)) {
      change.baseline_since = recorded->since;
    }
  }
}

std::vector<Change> load_changes_besides_files(const index::View& view, const index::Root& root) {
  std::vector<Change> changes = index::load_node_changes(view, root);
  std::ranges::move(index::load_ref_changes(view, root), std::back_inserter(changes));
  return changes;
}

std::vector<Change> load_changes(const index::View& view, const index::Root& root,
                                 const RelativePath& under) {
  std::vector<Change> changes;
  for_each_file_change(view, root, under, {}, [&](const RelativePath& /*place*/, Change change) {
    add_times(view, root.id, changes.emplace_back(std::move(change)));
    return true;
  });
  std::ranges::copy_if(load_changes_besides_files(view, root), std::back_inserter(changes),
                       [&](const Change& change) { return concerns(change, under); });
  return changes;
}

void drop_passing_arrivals(const index::RootSettings& settings, std::vector<Change>& reverted) {
  const index::PathPolicies policies = settings.policies();
  std::erase_if(reverted, [&](const Change& change) {
    return change.kind == ChangeKind::added && !change.is_of_node && !change.repository &&
           policies.of(change.path) != index::Policy::frozen;
  });
}

bool concerns(const Change& change, const RelativePath& path) {
  return path.contains(change.full_path()) || (change.old_path && path.contains(*change.old_path));
}

}  // namespace digestry::operations
