#include <algorithm>

#include "digestry/evidence/verify/verification.hpp"
#include "digestry/operations/match/match.hpp"
#include "digestry/search/tree_comparison.hpp"

namespace digestry::operations {
namespace {

// If the question names a ref, any other tag of that commit would let an old release pass under a new name.
std::optional<std::string> demanded_ref(const api::Hit& hit, const index::RefStates& refs,
                                        const std::string& revision) {
  if (!hit.ref.empty() && hit.ref != "HEAD") {
    return hit.ref;
  }
  for (const std::string& ref : {revision, "refs/tags/" + revision, "refs/tags/v" + revision}) {
    if (!revision.empty() && ref.starts_with(index::tags_prefix) && (ref == revision || refs.contains(ref))) {
      return ref;
    }
  }
  return std::nullopt;
}

}  // namespace

// Those of the hit's commit. For a file, those of the commits that hold it.
std::vector<api::TagCheck> tags_for(const index::View& view, const api::Hit& hit, const std::string& revision,
                                    std::vector<std::string>& objections) {
  const index::Root root = search::live_root_named(view, hit.root);
  const std::vector<index::StoredRepository> all = index::load_repositories(view, root.id);
  const auto stored = std::ranges::find(all, hit.repository, &index::StoredRepository::path);
  const index::RefStates refs = stored == all.end() ? index::RefStates() : index::load_refs(view, stored->id);
  const std::optional<std::string> only = demanded_ref(hit, refs, revision);
  std::vector<api::TagCheck> tags;
  for (const auto& [ref, state] : refs) {
    if (!ref.starts_with(index::tags_prefix) || ref != only.value_or(ref) || !state.current) {
      continue;
    }
    const bool has_not_moved = state.baseline && state.baseline->commit == state.current->commit;
    if (state.current->commit == hit.commit || (has_not_moved && std::ranges::count(hit.refs, ref) > 0)) {
      tags.push_back({root.directory() / stored->path, ref, state.current->object, *hit.commit});
    }
  }
  if (only && tags.empty()) {
    objections.push_back(
        fmt::format("{} is {}, and no other tag counts in its place", *only,
                    only->starts_with(index::tags_prefix) ? "not on that commit now" : "no tag"));
  }
  return tags;
}

Outcome judge_signed_tag(const Match& match, api::MatchAnswer& answer) {
  const api::SignedTagDemand& demand = *match.request.signed_tag;
  const index::Snapshot view(match.context.index());
  std::vector<std::string> objections;
  api::TagCheck closest;
  bool has_seen_all = !answer.truncated && answer.problems.empty();
  for (api::Hit& hit : answer.hits) {
    if (!hit.commit || !hit.recorded) {
      continue;
    }
    for (api::TagCheck& tag : tags_for(view, hit, demand.revision, objections)) {
      const auto checked = std::ranges::find_if(demand.checks, [&](const api::TagCheck& one) {
        return one.ref == tag.ref && one.object == tag.object && one.commit == tag.commit;
      });
      if (checked == demand.checks.end()) {
        answer.wanted_tags.push_back(std::move(tag));
        continue;
      }
      if (!checked->state && !checked->reason.empty()) {
        objections.push_back(
            fmt::format("the tags of {} cannot be read from here: {}", hit.root, checked->reason));
      }
      if (checked->state == sign::SignatureState::valid) {
        hit.attribution.signer = checked->signer;
      }
      has_seen_all = has_seen_all && checked->state;
      closest = checked->state > closest.state ? *checked : closest;
    }
  }
  const std::string name = closest.state ? closest.ref.substr(index::tags_prefix.size()) : "";
  answer.signed_tag = {
      name, std::string(evidence::signature_word(closest.state.value_or(sign::SignatureState::none))),
      closest.signer};
  if (closest.state == sign::SignatureState::valid) {
    answer.reasons.push_back(fmt::format("The tag {} is signed by {}.", name, closest.signer));
    return Outcome::holds;
  }
  if (closest.state) {
    objections = {fmt::format("the tag {} does not count: {}", name, closest.reason)};
  } else if (!answer.wanted_tags.empty()) {
    objections = {"the signatures of its tags have not been checked"};
  }
  answer.reasons.push_back(
      fmt::format("Its content is recorded, but {}.",
                  objections.empty() ? "was not found in any commit that has a tag" : objections.front()));
  return has_seen_all && answer.wanted_tags.empty() ? Outcome::fails : Outcome::unverifiable;
}

}  // namespace digestry::operations
