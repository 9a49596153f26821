#include <algorithm>
#include <map>
#include <set>

#include "digestry/base/strings.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/index/files/digest_filter.hpp"
#include "digestry/index/files/entry_writer.hpp"
#include "digestry/index/files/trees.hpp"
#include "digestry/index/git/repositories.hpp"
#include "digestry/index/revocations/revoked_copies.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/records/identity_contents.hpp"
#include "digestry/operations/revocations/revoked_findings.hpp"
#include "digestry/search/content_search.hpp"

namespace digestry::operations {
namespace {

// The paths of a root that are revoked.
using CopiesByRoot = std::map<index::RootId, std::set<RelativePath>>;

index::Revocation draft_of_digest(const std::string& spelled) {
  const DigestReadings readings = parse_digest(spelled);
  const std::string_view text = trim(spelled);
  const auto bare = from_hex(text);
  if (!bare) {
    return {.name = std::string(text), .digests = readings.front().only(readings.front().algorithms())};
  }
  const auto usual = evidence::usual_hash_function(bare->size());
  return {
      .name = to_hex(*bare), .digests = usual ? DigestSet(*usual, *bare) : readings.front(), .is_bare = true};
}

std::vector<index::Revocation> drafts_of(const api::RevokeRequest& request) {
  std::vector<index::Revocation> drafts = each_converted(request.digests, draft_of_digest);
  for (const api::NamedContent& subject : request.subjects) {
    drafts.push_back({.name = subject.name, .digests = subject.digests.only(subject.digests.algorithms())});
  }
  for (const index::Revocation& draft : drafts) {
    if (draft.digests.empty()) {
      throw Error(Failure::usage, "{}: it has no digest by an algorithm that digestry knows", draft.name);
    }
  }
  return drafts;
}

// Scans see no trees, and it would cost too much to look for one by each bare hex of an advisory. So one that
// the index knows as a tree's digest is stored as that.
void recognise_trees(const index::View& view, std::vector<index::Revocation>& drafts) {
  const index::DigestFilter filter(view);
  for (index::Revocation& draft : drafts) {
    if (!draft.is_bare || !filter.may_be_beyond_files(draft.digests.members().front().bytes)) {
      continue;
    }
    for (const DigestSet& reading : parse_digest(draft.name)) {
      const auto has_it = [&](const DigestSet& known) { return known.only(reading.algorithms()) == reading; };
      if (!with_scope(reading.algorithms(), Scope::tree).empty() &&
          (std::ranges::any_of(index::candidate_trees(view, reading, limits::hits), has_it,
                               &index::StoredTree::digests) ||
           std::ranges::any_of(
               index::candidate_claims(view, reading, limits::hits),
               [&](const index::StoredClaim& claim) { return has_it(claim.entry.version.digests); }))) {
        draft.digests = reading;
      }
    }
  }
}

// A sentence for each size of bare hex that several algorithms have.
std::vector<std::string> doubts_about_bare_hex(const std::vector<index::Revocation>& drafts) {
  Algorithms taken;
  for (const index::Revocation& draft : drafts) {
    if (draft.is_bare) {
      taken = merged(std::move(taken), with_scope(draft.digests.algorithms(), Scope::file));
    }
  }
  std::vector<std::string> doubts;
  for (const Algorithm usual : taken) {
    if (const Algorithms rivals = index::rivals_of(usual); !rivals.empty()) {
      doubts.push_back(
          fmt::format("Bare hex of {} digits is taken for {}. If it is {}, {}: revoke it as ALGORITHM:HEX.",
                      2 * usual.size(), usual.name(), join(names_of(rivals), " or "),
                      index::are_rivals_tried(usual)
                          ? "'match' refuses the file, but 'drift' and a 'match' of a digest may miss it"
                          : "'match' and 'drift' may miss the content"));
    }
  }
  return doubts;
}

void store_revocations(index::Journal& journal, const api::RevokeRequest& request,
                       const index::Decision& decision, api::RevokeAnswer& answer) {
  std::vector<index::Revocation> drafts = drafts_of(request);
  recognise_trees(journal.transaction(), drafts);
  answer.reasons = doubts_about_bare_hex(drafts);
  for (const evidence::Purl& identity : request.identities) {
    for (api::NamedContent& content : contents_of_identity(journal.transaction(), identity)) {
      drafts.push_back({.name = std::move(content.name),
                        .identity = identity.text(),
                        .digests = std::move(content.digests)});
    }
  }
  const Timestamp time = now();
  for (index::Revocation& draft : drafts) {
    if (index::is_revoked_already(journal.transaction(), draft)) {
      answer.unchanged.push_back(std::move(draft.name));
    } else {
      draft.time = time;
      draft.decision = decision;
      answer.changed.push_back(index::store_revocation(journal, std::move(draft)));
    }
  }
}

// Each revocation of that content goes, by whichever digest it was made.
std::vector<index::Revocation> revocations_meant_by(const index::Revocations& revocations,
                                                    const index::Revocation& draft) {
  std::vector<index::Revocation> meant;
  for (const DigestSet& reading : draft.is_bare ? parse_digest(draft.name) : DigestReadings{draft.digests}) {
    std::ranges::move(revocations.of(revocations.with_known_digests(reading)), std::back_inserter(meant));
  }
  return meant;
}

void undo_revocations(index::Journal& journal, const api::RevokeRequest& request,
                      const index::Decision& decision, api::RevokeAnswer& answer) {
  const index::Revocations revocations(journal.transaction());
  std::map<index::RevocationId, index::Revocation> chosen;
  const auto choose = [&](const std::string& name, const std::vector<index::Revocation>& meant) {
    if (meant.empty()) {
      answer.unchanged.push_back(name);
    }
    for (const index::Revocation& revocation : meant) {
      chosen.emplace(revocation.id, revocation);
    }
  };
  for (const index::Revocation& draft : drafts_of(request)) {
    choose(draft.name, revocations_meant_by(revocations, draft));
  }
  for (const evidence::Purl& identity : request.identities) {
    std::vector<index::Revocation> meant = revocations.of_identity(identity.text());
    for (const api::NamedContent& content :
         tolerating(Failure::absent, [&] { return contents_of_identity(journal.transaction(), identity); })) {
      std::ranges::move(revocations_meant_by(revocations, {.digests = content.digests}),
                        std::back_inserter(meant));
    }
    choose(identity.text(), meant);
  }
  for (auto& [id, revocation] : chosen) {
    index::undo_revocation(journal, revocation, decision);
    answer.changed.push_back(std::move(revocation));
  }
}

CopiesByRoot load_copies_by_root(const index::View& view, const std::vector<index::Root>& roots) {
  const index::Revocations revocations(view);
  CopiesByRoot copies;
  for (const index::Root& root : roots) {
    std::set<RelativePath>& paths = copies[root.id];
    for (index::EntryState& entry :
         index::load_revoked_entries(view, revocations, root.id, index::Side::current)) {
      paths.insert(std::move(entry.path));
    }
  }
  return copies;
}

// Alerts the copies that are new, and lets go of those that were removed before they were revoked.
void apply_to_root(index::Journal& journal, const index::Revocations& revocations, const index::Root& root,
                   const std::set<RelativePath>& earlier_copies, api::RevokeAnswer& answer) {
  index::Transaction& transaction = journal.transaction();
  index::EntryWriter writer(journal, root);
  for (const index::EntryState& entry :
       index::load_revoked_entries(transaction, revocations, root.id, index::Side::baseline)) {
    writer.release_revoked(entry.path);
  }
  writer.finish();
  for (Change& copy : index::load_revoked_copies(transaction, revocations, root)) {
    ++answer.copies;
    if (!earlier_copies.contains(copy.path) && root.phase == index::Phase::watched) {
      index::queue_finding(transaction, root, std::move(copy));
    }
  }
  if (auto problem = blindness_to_revoked(revocations, root)) {
    answer.problems.push_back(std::move(*problem));
  }
}

// A file that was kept out of a baseline has no event coming that would make a daemon look at it again.
void look_again(const Context& context, const std::vector<index::Root>& roots, const CopiesByRoot& copies) {
  std::vector<RefreshScope> scopes;
  for (const index::Root& root : roots) {
    if (const std::set<RelativePath>& paths = copies.at(root.id); !paths.empty()) {
      scopes.push_back({root, Thoroughness::stamps, default_wait::for_search, {paths.begin(), paths.end()}});
    }
  }
  freshen(context, scopes);
}

}  // namespace

// It waits for no scan: what is revoked must be refused at once, even if a store cannot be reached.
api::RevokeAnswer serve(const Context& context, const api::RevokeRequest& request) {
  if (request.digests.empty() && request.identities.empty() && request.subjects.empty()) {
    throw Error(Failure::usage, "name what to revoke: a digest, a package URL or a file");
  }
  if (!request.is_undoing && trim(request.reason).empty()) {
    throw Error(Failure::usage, "nothing was revoked: say why with --reason");
  }
  check_reason(request.reason);
  if (!request.is_undoing && std::ranges::any_of(request.digests, [](const std::string& one) {
        return from_hex(trim(one)).has_value();
      })) {
    const search::SearchTarget nothing;
    search::ContentSearch search(nothing, search::Reach::everything, context.index().roots());
    search::search_trees(context.index(), search);  // This fills the cache for recognise_trees.
  }
  api::RevokeAnswer answer{.is_undoing = request.is_undoing};
  std::vector<index::Root> roots;
  CopiesByRoot earlier_copies;
  {
    index::Transaction transaction(context.index(), index::Durability::decision);
    index::Journal journal(transaction);
    roots = index::load_roots(transaction);
    std::erase_if(roots, [](const index::Root& root) { return root.phase == index::Phase::retired; });
    earlier_copies = load_copies_by_root(transaction, roots);
    const index::Decision decision{context.caller.name, request.reason};
    if (request.is_undoing) {
      undo_revocations(journal, request, decision, answer);
    } else {
      at_place("nothing was revoked", [&] { store_revocations(journal, request, decision, answer); });
    }
    const index::Revocations revocations(transaction);
    for (const index::Root& root : roots) {
      apply_to_root(journal, revocations, root, earlier_copies.at(root.id), answer);
      if (request.is_undoing && root.settings.kind->baseline_is_head) {
        index::forget_repository_stamps(transaction, root.id);  // Its baseline may lack a file of HEAD.
      }
    }
    transaction.commit();
  }
  if (context.workspace.bus != nullptr) {
    context.workspace.bus->wake();
  }
  if (request.is_undoing && context.has_daemon()) {
    look_again(context, roots, earlier_copies);
  }
  return answer;
}

api::RevocationsAnswer serve(const Context& context, const api::RevocationsRequest& /*request*/) {
  const index::Snapshot view(context.index());
  return {index::Revocations(view).all()};
}

}  // namespace digestry::operations
