#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/search/nearest.hpp"
#include "digestry/tree/git/revision_source.hpp"

namespace digestry::search {
namespace {

// Anybody may push a branch with the name of a tag, to a fork if nowhere else. So of the ways in which the
// repositories have a name, the earliest of these wins.
enum class NameKind { full_name, tag, branch, short_id };

using Resolutions = std::map<NameKind, std::vector<api::Hit>>;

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
void resolve_as_ref(const index::View& view, const History& history, const std::string& name,
                    Resolutions& found) {
  for (const std::string& ref : refs_meant_by(name)) {
    const auto known = history.refs().find(ref);
    if (known == history.refs().end() || !index::ref_vouches(ref)) {
      continue;
    }
    const NameKind unless_full = ref.starts_with(index::tags_prefix) ? NameKind::tag : NameKind::branch;
    std::vector<api::Hit>& hits =
        found[ref == name || ref == "refs/" + name ? NameKind::full_name : unless_full];
    const index::RefState& state = known->second;
    if (auto hit = accepted_commit(view, history, state.baseline ? state.baseline->commit : std::nullopt)) {
      hit->ref = ref;
      hit->current = hit->current && state.current && state.current->commit == hit->commit;
      hits.push_back(std::move(*hit));
    }
    return;
  }
}

void resolve_as_commit(const index::View& view, History& history, const std::string& name, NameKind kind,
                       Resolutions& found) {
  const auto commit = if_input_allows([&] {
    Repository& repository = history.repository();
    const auto id = name == "HEAD" ? repository.head() : repository.look_up(name);
    return id ? repository.peel(*id).commit : std::nullopt;
  });
  if (auto hit = accepted_commit(view, history, commit.value_or(std::nullopt))) {
    found[kind].push_back(std::move(*hit));
  }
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
  constexpr std::size_t usual_short_id = 7;
  const bool is_hex = !name.empty() && name.find_first_not_of("0123456789abcdef") == std::string::npos;
  const bool is_whole_id = is_hex && (name.size() == 2 * id_size(ObjectFormat::sha1) ||
                                      name.size() == 2 * id_size(ObjectFormat::sha256));
  Resolutions found;
  for (History& history : repositories) {
    if (!is_whole_id && (name != "HEAD" || history.refs().contains(name))) {
      resolve_as_ref(view, history, name, found);
    } else {
      resolve_as_commit(view, history, name, NameKind::full_name, found);
    }
    if (is_hex && !is_whole_id) {
      resolve_as_commit(view, history, name, NameKind::short_id, found);
    }
  }
  if (found.size() > 1 && found.contains(NameKind::short_id) && name.size() >= usual_short_id) {
    throw Error(Failure::usage,
                "'{}' is both a ref and the start of a commit's id; give the one that you mean in full",
                name);
  }
  return found.empty() ? std::vector<api::Hit>() : std::move(found.begin()->second);
}

}  // namespace digestry::search
