#include "digestry/tree/diff.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "digestry/digest/acceptance.hpp"

namespace digestry::inline tree {
namespace {

// For changes that have one git blob and one type.
void pair_alike(std::span<Change* const> alike) {
  std::vector<Change*> removals;
  std::vector<Change*> additions;
  std::vector<std::string_view> removed;
  std::vector<std::string_view> added;
  for (Change* const change : alike) {
    (change->to ? additions : removals).push_back(change);
    (change->to ? added : removed).push_back(change->path.name());
  }
  for (const auto& [from, to] : pair_names(removed, added)) {
    if (Change& addition = *additions[to]; same_content(*removals[from]->from, *addition.to)) {
      addition.kind = ChangeKind::moved;
      addition.old_path = removals[from]->path;
      addition.from = std::exchange(removals[from]->from, std::nullopt);
    }
  }
}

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
  if (from->metadata != to->metadata && !from->metadata.empty() && !to->metadata.empty()) {
    return ChangeKind::metadata;
  }
  return from->mode == to->mode ? std::nullopt : std::optional(ChangeKind::mode);
}

bool is_same_version(const std::optional<Version>& a, const std::optional<Version>& b) {
  return !classify(a, b) && (!a || a->metadata == b->metadata);
}

std::vector<NamePair> pair_names(std::span<const std::string_view> removed,
                                 std::span<const std::string_view> added) {
  const auto by_name = [](std::span<const std::string_view> names) {
    std::vector<std::size_t> order(names.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t one) { return names[one]; });
    return order;
  };
  const std::vector<std::size_t> additions = by_name(added);
  std::vector<NamePair> pairs;
  std::vector<std::size_t> renamed;
  std::vector<bool> is_paired(added.size());
  auto addition = additions.begin();
  for (const std::size_t removal : by_name(removed)) {
    addition = std::find_if(addition, additions.end(),
                            [&](std::size_t one) { return added[one] >= removed[removal]; });
    if (addition != additions.end() && added[*addition] == removed[removal]) {
      is_paired[*addition] = true;
      pairs.push_back({removal, *addition++});
    } else {
      renamed.push_back(removal);
    }
  }
  auto removal = renamed.begin();
  for (std::size_t other = 0; other < added.size() && removal != renamed.end(); ++other) {
    if (!is_paired[other]) {
      pairs.push_back({*removal++, other});
    }
  }
  return pairs;
}

// All empty files are alike, so calling one a move of another would be a guess.
bool could_be_move(const Change& change) {
  constexpr std::string_view empty_blob =
      "\xe6\x9d\xe2\x9b\xb2\xd1\xd6\x43\x4b\x8b\x29\xae\x77\x5a\xd8\xc2\xe4\x8c\x53\x91";
  return (change.kind == ChangeKind::added || change.kind == ChangeKind::removed) && !change.reverted &&
         !change.is_of_node &&
         (change.to ? change.to : change.from)->digests.find(algorithms::git_blob).value_or(empty_blob) !=
             empty_blob;
}

void pair_moves(std::vector<Change>& changes) {
  if (!std::ranges::is_sorted(changes, {}, &Change::path)) {
    std::ranges::stable_sort(changes, {}, &Change::path);
  }
  std::map<std::pair<std::string, std::uint32_t>, std::vector<Change*>> by_content;
  for (Change& change : changes) {
    if (could_be_move(change)) {
      const Version& version = change.to ? *change.to : *change.from;
      by_content[{std::string(version.digests.at(algorithms::git_blob)), version.mode.type()}].push_back(
          &change);
    }
  }
  for (const auto& [content, alike] : by_content) {
    pair_alike(alike);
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

std::uint64_t TreeDiff::paths_in_common() const {
  const auto is_in_both = [](const Change& change) { return change.from && change.to && !change.old_path; };
  return equal + std::ranges::count_if(changes, is_in_both) + std::ranges::count_if(excused, is_in_both);
}

void TreeDiff::take_as_equal(const std::function<bool(const Change&)>& are_equivalent) {
  for (Change& change : changes) {
    if (change.kind == ChangeKind::modified && are_equivalent(change)) {
      change.kind = ChangeKind::mode;
      change.explanation = Explanation::mode;
    }
  }
  equal += std::erase_if(changes, [](const Change& change) {
    return change.kind == ChangeKind::mode && change.from->mode == change.to->mode;
  });
}

TreeDiff diff(const Manifest& from, const Manifest& to) {
  TreeDiff result{.items = to.entries().size()};
  auto old_entry = from.entries().begin();
  auto new_entry = to.entries().begin();
  while (old_entry != from.entries().end() || new_entry != to.entries().end()) {
    const bool has_old = old_entry != from.entries().end() &&
                         (new_entry == to.entries().end() || old_entry->path <= new_entry->path);
    const bool has_new = new_entry != to.entries().end() && (!has_old || old_entry->path == new_entry->path);
    if (has_old && has_new &&
        (old_entry->version == new_entry->version || !classify(old_entry->version, new_entry->version))) {
      ++result.equal;
    } else {
      Change& change = result.changes.emplace_back(
          Change{.path = has_old ? old_entry->path : new_entry->path,
                 .from = has_old ? std::optional(old_entry->version) : std::nullopt,
                 .to = has_new ? std::optional(new_entry->version) : std::nullopt});
      change.kind = *classify(change.from, change.to);
      change.explanation = explain(change);
    }
    old_entry += has_old ? 1 : 0;
    new_entry += has_new ? 1 : 0;
  }
  pair_moves(result.changes);
  return result;
}

}  // namespace digestry::inline tree
