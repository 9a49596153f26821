#include "digestry/client/signed_match.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/signed_tags.hpp"
#include "digestry/evidence/verify/verification.hpp"

namespace digestry::client {
namespace {

std::optional<ObjectId> object_at(Repository& repository, const ObjectId& commit, const RelativePath& path) {
  ObjectId id = repository.read_commit(commit).tree;
  bool is_tree = true;
  for (const std::string_view name : split(path.bytes(), '/')) {
    const auto tree = is_tree ? repository.read_tree(id) : nullptr;
    const TreeItem* const item = tree ? tree->find(name) : nullptr;
    if (item == nullptr) {
      return std::nullopt;
    }
    id = item->id;
    is_tree = item->mode.is_directory();
  }
  return id;
}

// The hit for a file or folder names the first commit that had it. Any tag that still has it there will do.
std::optional<evidence::SignedTag> tag_for(const api::Hit& hit, const AbsolutePath& root,
                                           const sign::Trust& trust) {
  const RelativePath top = hit.repository.value_or(RelativePath());
  Repository repository((root / top).bytes());
  const RelativePath path = hit.path.without_first(top.depth());
  const auto object = path.is_top() ? std::nullopt : object_at(repository, *hit.commit, path);
  return evidence::find_signed_tag(repository, trust, [&](const ObjectId& commit) {
    return commit == hit.commit || (object && object_at(repository, commit, path) == object);
  });
}

}  // namespace

void demand_signed_tag(api::Service& service, const sign::Trust& trust, api::MatchAnswer& answer) {
  if (!answer.tally.verdict().is_yes()) {
    return;
  }
  const api::StatusAnswer status = service.ask(api::StatusRequest{});
  std::optional<evidence::SignedTag> closest;
  bool has_read_all = !answer.truncated;
  for (api::Hit& hit : answer.hits) {
    const auto watched = std::ranges::find(status.roots, hit.root,
                                           [](const api::RootStatus& one) { return one.root.settings.name; });
    if (!hit.commit || !hit.recorded || watched == status.roots.end()) {
      continue;
    }
    try {
      const auto tag = tag_for(hit, watched->root.path, trust);
      closest = tag && (!closest || tag->signature.state > closest->signature.state) ? tag : closest;
      hit.provenance.signer = tag && tag->signature.is_valid() ? tag->signature.signer : "";
    } catch (const Error& error) {
      has_read_all = false;
      answer.reasons.push_back(
          fmt::format("The tags of {} cannot be read from here: {}.", hit.root, error.what()));
    }
  }
  const sign::SignatureCheck check = closest ? closest->signature : sign::SignatureCheck();
  answer.signed_tag = {closest ? closest->name : "", std::string(evidence::signature_word(check.state)),
                       check.signer};
  if (check.is_valid()) {
    answer.tally.count(Outcome::holds, "signature");
    answer.reasons.push_back(fmt::format("The tag {} is signed by {}.", closest->name, check.signer));
    return;
  }
  answer.tally.count(has_read_all ? Outcome::fails : Outcome::unverifiable, "signature");
  answer.reasons.push_back(closest
                               ? fmt::format("Its content is recorded, but the tag {} does not count: {}.",
                                             closest->name, check.reason)
                               : "Its content is recorded, but by no commit that has a tag.");
}

}  // namespace digestry::client
