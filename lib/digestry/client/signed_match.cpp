#include "digestry/client/signed_match.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/signatures/signed_tags.hpp"
#include "digestry/evidence/verify/verification.hpp"
#include "digestry/tree/git/objects/walks.hpp"

namespace digestry::client {
namespace {

// Any other tag of that commit would let an old release pass under a new name.
std::optional<std::string> tag_named(Repository& repository, std::string_view name) {
  name = name.substr(0, name.find_first_of(":^"));
  consume(name, name.starts_with("refs/") ? "refs/tags/" : "tags/");
  const RefListing listing = repository.refs();
  for (std::string ref : {fmt::format("refs/tags/{}", name), fmt::format("refs/tags/v{}", name)}) {
    if (listing.refs.contains(ref)) {
      return ref;
    }
  }
  return std::nullopt;
}

// The hit for a file names the first commit that had it, and the tags that the index has seen it in.
std::optional<evidence::SignedTag> tag_for(const api::Hit& hit, const AbsolutePath& root,
                                           const sign::Trust& trust, std::string_view name) {
  const RelativePath top = hit.repository.value_or(RelativePath());
  Repository repository((root / top).bytes());
  const auto files_of = [&](const ObjectId& commit) {
    return list_tree(repository, repository.read_commit(commit).tree);
  };
  const RelativePath path = hit.path.without_first(top.depth());
  const Manifest first = path.is_top() ? Manifest() : Manifest(files_of(*hit.commit));
  const Entry* const file = first.find(path);
  const auto is_the_file = [&](const Entry& one) { return one.version.digests == file->version.digests; };
  const std::optional<std::string> only = tag_named(repository, name);
  return evidence::find_signed_tag(repository, trust, [&](const std::string& ref, const ObjectId& commit) {
    return ref == only.value_or(ref) &&
           (commit == hit.commit || (file != nullptr && std::ranges::count(hit.refs, ref) > 0 &&
                                     std::ranges::any_of(files_of(commit), is_the_file)));
  });
}

// A file under a root has been held only to the baseline of its own path.
void add_commits_that_hold_it(api::Service& service, api::MatchRequest request, api::MatchAnswer& answer) {
  const auto is_of_git = [](const api::Hit& hit) { return hit.commit.has_value(); };
  if (request.subject && request.subject->location && std::ranges::none_of(answer.hits, is_of_git)) {
    request.subject->location.reset();
    std::ranges::copy_if(service.ask(std::move(request)).hits, std::back_inserter(answer.hits), is_of_git);
  }
}

}  // namespace

void demand_signed_tag(api::Service& service, const sign::Trust& trust, const api::MatchRequest& request,
                       std::string_view name, api::MatchAnswer& answer) {
  if (!answer.tally.verdict().is_yes()) {
    return;
  }
  add_commits_that_hold_it(service, request, answer);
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
      const auto tag = tag_for(hit, watched->root.path, trust, name);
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
                               : "Its content is recorded, but was found in no commit that has a tag.");
}

}  // namespace digestry::client
