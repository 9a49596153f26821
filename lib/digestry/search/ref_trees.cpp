#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/search/nearest.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/tree/git/revision_source.hpp"

namespace digestry::search {
namespace {

// Anybody may push a branch with the name of a tag, to a fork if nowhere else. So the lower kind wins.
enum class NameKind { whole_id, tag, other };

struct Resolution {
  NameKind kind = NameKind::other;
  std::optional<api::Hit> hit;  // Nothing if the commit is not accepted.
};

std::optional<api::Hit> accepted_commit(const index::View& view, const History& history,
                                        const std::optional<ObjectId>& commit) {
  const auto id = commit ? index::find_commit(view, history.stored().id, *commit) : std::nullopt;
  if (!id) {
    return std::nullopt;
  }
  const api::Hit hit = history.hit_on(index::load_commit(view, *id));
  return hit.recorded ? std::optional(hit) : std::nullopt;
}

// A ref stands for its baseline, so that moving a tag cannot make another tree pass for it.
Resolution resolve_in(const index::View& view, History& history, const std::string& name) {
  const bool is_hex = name.find_first_not_of("0123456789abcdef") == std::string::npos;
  const bool is_whole_id = is_hex && std::ranges::count(object_formats, name.size(), [](ObjectFormat format) {
                                       return 2 * id_size(format);
                                     }) > 0;
  if (is_whole_id) {
    const auto revision =
        if_input_allows([&] { return history.repository().peel(ObjectId(*from_hex(name))); });
    return {NameKind::whole_id, accepted_commit(view, history, revision ? revision->commit : std::nullopt)};
  }
  std::vector<std::string> meant = refs_meant_by(name);
  std::stable_partition(meant.begin(), meant.end(),
                                [](const std::string& ref) { return ref.starts_with(index::tags_prefix); });
  for (const std::string& ref : meant) {
    if (const auto found = history.refs().find(ref); found != history.refs().end()) {
      const index::RefState& state = found->second;
      auto hit = accepted_commit(view, history, state.baseline ? state.baseline->commit : std::nullopt);
      if (hit) {
        hit->ref = ref;
        hit->current = hit->current && state.current && state.current->commit == hit->commit;
      }
      return {ref.starts_with(index::tags_prefix) ? NameKind::tag : NameKind::other, std::move(hit)};
    }
  }
  if (name != "HEAD" && !is_hex) {
    return {};
  }
  const auto revision = if_input_allows([&] { return resolve_revision(history.repository(), name); });
  return {NameKind::other, accepted_commit(view, history, revision ? revision->commit : std::nullopt)};
}

}  // namespace

std::string suggest_tag(std::span<History> repositories, const std::string& name) {
  const std::vector<std::string> version = runs_in(name, ::isdigit);
  std::set<std::string> tags;
  for (const History& history : repositories) {
    for (const auto& [ref, commit] : history.tagged_commits()) {
      if (std::string tag = ref.substr(index::tags_prefix.size());
          tag != name && runs_in(tag, ::isdigit) == version) {
        tags.insert(std::move(tag));
      }
    }
  }
  return suggestion(name, std::vector<std::string_view>(tags.begin(), tags.end()));
}

std::vector<api::Hit> resolve_ref(const index::View& view, std::span<History> repositories,
                                  const std::string& name) {
  std::map<NameKind, std::vector<api::Hit>> by_kind;
  for (History& history : repositories) {
    Resolution resolution = resolve_in(view, history, name);
    std::vector<api::Hit>& hits = by_kind[resolution.kind];
    if (resolution.hit) {
      hits.push_back(std::move(*resolution.hit));
    }
  }
  return by_kind.empty() ? std::vector<api::Hit>() : std::move(by_kind.begin()->second);
}

}  // namespace digestry::search
