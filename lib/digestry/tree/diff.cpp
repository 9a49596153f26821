#include "digestry/tree/diff.hpp"

#include <algorithm>
#include <map>

#include "digestry/digest/acceptance.hpp"

namespace digestry::inline tree {
namespace {

// Finds removals by content, and those with a given name first, since a move usually keeps the name.
class Removals {
 public:
  explicit Removals(std::vector<Change>& changes) {
    for (Change& change : changes) {
      if (change.kind == ChangeKind::removed && can_move(*change.from, change)) {
        m_by_content.emplace(key(*change.from, change.path.name()), &change);
      }
    }
  }

  Change* take(const Change& addition, bool same_name) {
    if (!can_move(*addition.to, addition)) {
      return nullptr;
    }
    const Key wanted = key(*addition.to, same_name ? addition.path.name() : "");
    const auto found = m_by_content.lower_bound(wanted);
    if (found == m_by_content.end() || (same_name && found->first != wanted) ||
        !same_content(*found->second->from, *addition.to)) {
      return nullptr;
    }
    return m_by_content.extract(found).mapped();
  }

 private:
  using Key = std::pair<std::string_view, std::string_view>;

  // All empty files are alike, so calling one a move of another would be a guess.
  static bool can_move(const Version& version, const Change& change) {
    constexpr std::string_view empty_blob =
        "\xe6\x9d\xe2\x9b\xb2\xd1\xd6\x43\x4b\x8b\x29\xae\x77\x5a\xd8\xc2\xe4\x8c\x53\x91";
    return !change.reverted && version.digests.find(algorithms::git_blob).value_or(empty_blob) != empty_blob;
  }

  static Key key(const Version& version, std::string_view name) {
    return {version.digests.at(algorithms::git_blob), name};
  }

  std::multimap<Key, Change*> m_by_content;
};

std::optional<Explanation> explain(const Change& change) {
  const auto converts_to = [](const Version& crlf, const Version& other) {
    return crlf.mode.is_file() && other.mode.is_file() && !crlf.text_blob.empty() &&
           (crlf.text_blob == other.text_blob || other.digests.find(algorithms::git_blob) == crlf.text_blob);
  };
  if (change.kind == ChangeKind::modified &&
      (converts_to(*change.from, *change.to) || converts_to(*change.to, *change.from))) {
    return Explanation::line_endings;
  }
  if (change.kind == ChangeKind::removed && change.from->mode.is_gitlink()) {
    return Explanation::submodule;
  }
  return change.kind == ChangeKind::mode ? std::optional(Explanation::mode) : std::nullopt;
}

}  // namespace

bool same_content(const Version& a, const Version& b) {
  if (a.mode.type() != b.mode.type()) {
    return false;
  }
  return a.digests == b.digests ||
         Acceptance{.strict = true}.compare(a.digests, b.digests).agreement == Agreement::yes;
}

std::optional<ChangeKind> classify(const std::optional<Version>& from, const std::optional<Version>& to) {
  if (!from && !to) {
    return std::nullopt;
  }
  if (!from || !to) {
    return from ? ChangeKind::removed : ChangeKind::added;
  }
  if (!same_content(*from, *to)) {
    return ChangeKind::modified;
  }
  return from->mode == to->mode ? std::nullopt : std::optional(ChangeKind::mode);
}

void pair_moves(std::vector<Change>& changes) {
  std::ranges::stable_sort(changes, {}, &Change::path);
  Removals removals(changes);
  for (const bool same_name : {true, false}) {
    for (Change& change : changes) {
      Change* const removal = change.kind == ChangeKind::added ? removals.take(change, same_name) : nullptr;
      if (removal != nullptr) {
        change.kind = ChangeKind::moved;
        change.old_path = removal->path;
        change.from = std::exchange(removal->from, std::nullopt);
      }
    }
  }
  std::erase_if(changes, [](const Change& change) { return !change.from && !change.to; });
}

void split_moves(std::vector<Change>& changes) {
  std::vector<Change> removals;
  for (Change& change : changes) {
    if (change.kind == ChangeKind::moved) {
      change.kind = ChangeKind::added;
      removals.push_back({.root = change.root,
                          .path = *std::exchange(change.old_path, std::nullopt),
                          .kind = ChangeKind::removed,
                          .from = std::exchange(change.from, std::nullopt)});
    }
  }
  std::ranges::move(removals, std::back_inserter(changes));
  std::ranges::stable_sort(changes, {}, &Change::path);
}

void drop_changes_of_content(std::vector<Change>& changes,
                             const std::function<bool(const Change&)>& are_equivalent) {
  for (Change& change : changes) {
    if (change.kind == ChangeKind::modified && are_equivalent(change)) {
      change.kind = ChangeKind::mode;
      change.explanation = Explanation::mode;
    }
  }
  std::erase_if(changes, [](const Change& change) {
    return change.kind == ChangeKind::mode && change.from->mode == change.to->mode;
  });
}

std::vector<Change> diff(const Manifest& from, const Manifest& to) {
  std::vector<Change> changes;
  auto old_entry = from.entries().begin();
  auto new_entry = to.entries().begin();
  while (old_entry != from.entries().end() || new_entry != to.entries().end()) {
    const bool has_old = old_entry != from.entries().end() &&
                         (new_entry == to.entries().end() || old_entry->path <= new_entry->path);
    const bool has_new = new_entry != to.entries().end() && (!has_old || old_entry->path == new_entry->path);
    if (!has_old || !has_new || old_entry->version != new_entry->version) {
      Change change{.path = has_old ? old_entry->path : new_entry->path,
                    .from = has_old ? std::optional(old_entry->version) : std::nullopt,
                    .to = has_new ? std::optional(new_entry->version) : std::nullopt};
      if (const auto kind = classify(change.from, change.to)) {
        change.kind = *kind;
        change.explanation = explain(change);
        changes.push_back(std::move(change));
      }
    }
    old_entry += has_old ? 1 : 0;
    new_entry += has_new ? 1 : 0;
  }
  pair_moves(changes);
  return changes;
}

}  // namespace digestry::inline tree
