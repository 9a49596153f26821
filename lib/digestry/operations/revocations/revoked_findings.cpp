#include "digestry/operations/revocations/revoked_findings.hpp"

#include <algorithm>
#include <set>

#include "digestry/base/strings.hpp"
#include "digestry/index/files/archives.hpp"
#include "digestry/index/files/entry_writer.hpp"
#include "digestry/index/journal/alerts.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/revocations/revoked_copies.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/search/content_search.hpp"

namespace digestry::operations {
namespace {

// No scan sees a tree as a whole, so it is here that one which is gone leaves the baseline.
void release_if_removed(index::Index& index, const index::Root& root, const RelativePath& directory) {
  index::Transaction transaction(index, index::Durability::observation);
  if (index::has_entries(transaction, root.id, directory, index::Side::current) ||
      index::places_of(index::load_problems(transaction, root)).touches(directory)) {
    return;
  }
  index::Journal journal(transaction);
  index::EntryWriter writer(journal, root);
  for (const Entry& entry : index::load_entries(transaction, root.id, directory, index::Side::baseline)) {
    writer.accept(directory / entry.path, std::nullopt, index::removal_of_revoked());
  }
  writer.finish();
  transaction.commit();
}

void add_revoked_trees(index::Index& index, const index::Root& root,
                       const std::vector<index::Revocation>& revocations, std::vector<Change>& changes) {
  std::set<RelativePath> listed;
  for (const index::Revocation& revocation : revocations) {
    const search::SearchTarget sought{{revocation.digests}, {revocation.digests.algorithms()}};
    search::ContentSearch search(sought, search::Reach::everything, {root});
    search::search_trees(index, search);
    const api::FindAnswer found = search.conclude(index::Snapshot(index));
    for (const api::Hit& hit : found.hits) {
      if (!hit.current && !revocation.decision.reason.starts_with(index::copied_from_fleet)) {
        release_if_removed(index, root, hit.path);
      } else if (hit.current && listed.insert(hit.path).second) {
        Change& change = changes.emplace_back(Change{.root = root.settings.name, .path = hit.path});
        change.to = Version{FileMode::directory(), 0, revocation.digests.only(hit.matched)};
        index::mark_as_revoked(change, {index::RevokedPart{"", revocation.decision.reason}});
      }
    }
  }
}

void add_revoked_refs(const index::View& view, const index::Revocations& revocations, const index::Root& root,
                      scan::BlobHashing hashing, RevokedFindings& findings) {
  scan::RevokedRefs revoked(view, revocations, root, hashing);
  for (const index::StoredRepository& repository : index::load_repositories(view, root.id)) {
    std::string fault;
    for (const auto& [name, state] : index::load_refs(view, repository.id)) {
      index::RevokedParts parts;
      try {
        parts = state.current && name != "HEAD" ? revoked.parts_of(repository, *state.current) : parts;
      } catch (const Error& error) {
        error.rethrow_if_cancelled();
        fault = error.what();
      }
      if (!parts.empty()) {
        Change change{.root = root.settings.name, .path = RelativePath(name), .repository = repository.path};
        change.to = Version{FileMode::gitlink(), 0, state.current->digests()};
        index::mark_as_revoked(change, parts);
        findings.changes.push_back(std::move(change));
      }
    }
    if (!fault.empty()) {
      findings.problems.push_back({root.settings.name, repository.path, index::ProblemKind::revocation,
                                   "cannot tell which refs hold what is revoked: " + fault});
    }
  }
}

}  // namespace

std::optional<Change> revoked_head(const index::Revocations& revocations, const index::Root& root) {
  if (!root.settings.kind->baseline_is_head) {
    return std::nullopt;
  }
  // A repository that cannot be read is a problem of the scan.
  const auto head = if_input_allows([&] { return Repository(root.path.bytes()).head(); });
  if (!head || !*head) {
    return std::nullopt;
  }
  const DigestSet id = (*head)->as(algorithms::git_commit);
  const index::RevokedParts parts = revocations.parts_of(id);
  if (parts.empty()) {
    return std::nullopt;
  }
  Change change{.root = root.settings.name, .path = RelativePath("HEAD"), .repository = RelativePath()};
  change.to = Version{FileMode::gitlink(), 0, id};
  index::mark_as_revoked(change, parts);
  return change;
}

RevokedFindings find_revoked(const Context& context, const index::Root& root, const RelativePath& under,
                             const index::Period& period, scan::BlobHashing hashing) {
  RevokedFindings findings;
  std::vector<index::Revocation> of_trees;
  {
    const index::Snapshot view(context.index());
    const auto row = period.until ? std::optional(index::last_row_until(view, period.until)) : std::nullopt;
    const index::Revocations revocations(view, row);
    if (revocations.empty()) {
      return findings;
    }
    if (period.since || period.until) {
      findings.changes = index::load_past_revoked_copies(view, root, period.since, period.until);
    }
    if (!period.until) {
      std::erase_if(findings.changes, [](const Change& change) { return !change.reverted; });
      std::ranges::move(index::load_revoked_copies(view, revocations, root),
                        std::back_inserter(findings.changes));
    }
    if (!row || !index::roots_changed_after(view, *row).contains(root.id)) {
      of_trees = revocations.of_trees();
      if (root.settings.kind->has_bare_repositories) {
        add_revoked_refs(view, revocations, root, hashing, findings);
      } else if (auto head = revoked_head(revocations, root)) {
        findings.changes.push_back(std::move(*head));
      }
    } else if (root.settings.kind->has_bare_repositories || revocations.has_any_of(Scope::tree) ||
               (root.settings.kind->baseline_is_head && revocations.has_any_of(Scope::revision))) {
      findings.problems.push_back(
          {root.settings.name,
           {},
           index::ProblemKind::revocation,
           "it or what is revoked has changed since, so which of its directories and refs were revoked at "
           "that time is not known"});
    }
    if (auto problem = blindness_to_revoked(revocations, root)) {
      findings.problems.push_back(std::move(*problem));
    }
    if (const std::size_t unopened = index::load_archive_problems(view, root).size(); unopened > 0) {
      findings.caveat =
          fmt::format("In {}, {} could not be searched for revoked content; 'digestry status' says why.",
                      root.settings.name, counted(unopened, "archive"));
    }
  }
  add_revoked_trees(context.index(), root, of_trees, findings.changes);
  std::erase_if(findings.changes, [&](const Change& change) { return !concerns(change, under); });
  std::erase_if(findings.problems, [&](const index::Problem& problem) { return !problem.touches(under); });
  return findings;
}

std::optional<index::Problem> blindness_to_revoked(const index::Revocations& revocations,
                                                   const index::Root& root) {
  const Algorithms lacking = revocations.lacked_by(root.settings.algorithms());
  if (lacking.empty()) {
    return std::nullopt;
  }
  return index::Problem{
      root.settings.name,
      {},
      index::ProblemKind::revocation,
      fmt::format("content is revoked by {}, which this root does not keep, so its copies cannot be seen; "
                  "watch the root again with --alg {}",
                  join(names_of(lacking), " and "),
                  join(names_of(merged(root.settings.further_algorithms, lacking)), ","))};
}

std::string sentence_on(const index::RevokedPart& part, std::string_view what) {
  return part.member.empty()
             ? fmt::format("{} is revoked: {}", what, part.reason)
             : fmt::format("{} holds {}, which is revoked: {}", what, part.member, part.reason);
}

}  // namespace digestry::operations
