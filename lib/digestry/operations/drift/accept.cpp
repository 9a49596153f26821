#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "digestry/base/limits.hpp"
#include "digestry/base/remote_address.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/index/files/descriptions.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/files/entry_writer.hpp"
#include "digestry/index/files/node_writer.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/operations/drift/alert_survey.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/revocations/revoked_findings.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/scan/history_scan.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::operations {
namespace {

// A path may be given as `drift` prints it, from the root, or as the shell completes it.
RelativePath path_in_root(const index::View& view, const index::Root& root, const api::Place& place) {
  const auto from_shell = place.path ? root.path.path_to(*place.path) : std::nullopt;
  std::vector<Placement> readings;
  // "." in a subdirectory means that subdirectory, never the whole root.
  if (!from_shell || (place.name != "." && !place.name.starts_with("./"))) {
    add_printed_reading(root, place.name, readings);
    add_printed_reading(root, printable(place.name), readings);
  }
  if (from_shell) {
    readings.push_back({root, *from_shell});
    add_printed_reading(root, from_shell->bytes(), readings);
  }
  // With several roots drift prints "ROOT:PATH", and its CSV puts a quote in front of what looks like a
  // formula.
  if (std::string_view rest = place.name; consume(rest, root.settings.name + ":") || consume(rest, "'")) {
    add_printed_reading(root, rest, readings);
  }
  const auto known = std::ranges::find_if(readings, [&](const Placement& at) { return is_known(view, at); });
  if (known == readings.end()) {
    if (!place.path) {
      check_address(place.name, OperandKind::path_or_address);
    }
    throw Error(Failure::absent, "{}: the root '{}' has never had this path", place.shown(),
                root.settings.name);
  }
  return known->path;
}

// The changes that a request chooses, as they were before it. There may be millions, so they are read anew
// for each pass, from a snapshot that outlasts the transaction.
class Selection {
 public:
  Selection(index::Index& index, index::Root root, PathSet chosen, PathSet in_doubt,
            const api::ChangeFilter& filter)
      : m_view(index),
        m_root(std::move(root)),
        m_chosen(std::move(chosen)),
        m_in_doubt(std::move(in_doubt)),
        m_fits_filter(filter.test()) {}

  // A file that has become a directory, or the reverse, has to be accepted as a whole.
  bool is_in_place(const Change& change) const {
    const RelativePath path = change.full_path();
    const bool is_chosen = m_chosen.covers(path) ||
                           (!change.is_of_node && m_chosen.lies_within(change.path)) ||
                           (change.old_path && m_chosen.touches(*change.old_path));
    return is_chosen && !m_in_doubt.covers(path) && !(change.old_path && m_in_doubt.covers(*change.old_path));
  }

  bool is_in_scope(const Change& change) const {
    return is_in_place(change) &&
           (change.repository || change.is_of_node || m_revocations.parts_of(change.to).empty());
  }

  // Returns how many the filter hides.
  std::uint64_t for_each_page(bool with_times, const api::PageVisitor<Change>& visit) const {
    std::uint64_t filtered = 0;
    std::vector<Change> page;
    const auto is_wanted = [&](const Change& change) {
      const bool is_hidden = is_in_scope(change) && !m_fits_filter(change);
      filtered += is_hidden ? 1 : 0;
      return !is_hidden && is_in_scope(change);
    };
    for_each_file_change(m_view, m_root, {}, {}, [&](const RelativePath& /*place*/, Change change) {
      if (is_wanted(change)) {
        if (with_times) {
          add_times(m_view, m_root.id, change);
        }
        page.push_back(std::move(change));
      }
      if (page.size() == limits::streamed_page) {
        visit(std::exchange(page, {}));
      }
      return true;
    });
    std::ranges::copy_if(load_changes_besides_files(m_view, m_root), std::back_inserter(page), is_wanted);
    visit(page);
    return filtered;
  }

 private:
  index::Snapshot m_view;
  index::Revocations m_revocations{m_view};
  index::Root m_root;
  PathSet m_chosen;
  PathSet m_in_doubt;
  std::function<bool(const Change&)> m_fits_filter;
};

// Taking a file that no evidence has admitted goes against the root's policy, so the journal has to say why.
void require_reason(const index::View& view, const index::Root& root, const api::AcceptRequest& request,
                    const api::FurtherPages<Change>& changes) {
  const bool may_need_reason =
      root.settings.has_attested_paths() || index::count_unattested(view, root.id) > 0;
  if (request.is_dry_run || !trim(request.reason).empty() || !may_need_reason) {
    return;
  }
  const index::PathPolicies policies = root.settings.policies();
  changes([&](const std::vector<Change>& page) {
    for (const Change& change : page) {
      const bool is_new =
          !change.repository && !change.is_of_node && change.to && (change.old_path || !change.from);
      if (change.kind == ChangeKind::unattested || (is_new && policies.needs_evidence(change.path))) {
        throw Error(
            Failure::usage,
            "nothing was accepted: no evidence has admitted {}, so say why it should join, with --reason",
            change.path.bytes());
      }
    }
  });
}

// Removals first, since a file may have become a directory or the reverse. Returns how many changes there
// were.
std::uint64_t store_acceptance(index::Transaction& transaction, const index::Root& root,
                               const index::Decision& decision, const api::FurtherPages<Change>& changes) {
  index::Journal journal(transaction);
  index::EntryWriter writer(journal, root);
  std::uint64_t accepted = 0;
  index::NodeWriter nodes(journal, root);
  changes([&](const std::vector<Change>& page) {
    accepted += page.size();
    for (const Change& change : page) {
      if (change.is_of_node) {
        nodes.accept(change.path, change.to, decision);
      } else if (!change.repository && (change.old_path || !change.to)) {
        writer.accept(change.old_path.value_or(change.path), std::nullopt, decision);
      }
    }
  });
  changes([&](const std::vector<Change>& page) {
    for (const Change& change : page) {
      if (change.repository || change.is_of_node || !change.to) {
        continue;
      }
      if ((change.old_path || !change.from) && writer.baseline_occupies(change.path)) {
        throw Error(Failure::conflict,
                    "nothing was accepted: {} replaces something in the baseline; accept the removal of that "
                    "at the same time",
                    change.path.bytes());
      }
      writer.accept(change.path, change.to, decision);
    }
    index::accept_ref_changes(journal, root.id, page, decision);
  });
  writer.finish();
  scan::follow_default_branches(journal, root);
  return accepted;
}

// A wiped place has no changes to list, since its policies allowed each removal.
void accept_emptiness(index::Transaction& transaction, const index::Root& root,
                      const std::vector<RelativePath>& places, const index::Decision& decision) {
  index::Journal journal(transaction);
  index::EntryWriter writer(journal, root);
  for (const RelativePath& place : places) {
    writer.accept_emptiness(root, place, decision);
  }
  writer.finish();
}

std::vector<RelativePath> chosen_paths(const index::View& view, const Placement& at,
                                       const api::AcceptRequest& request) {
  if (request.paths.empty()) {
    require_known(view, at);
    return {at.path};
  }
  std::vector<RelativePath> paths;
  std::ranges::transform(request.paths, std::back_inserter(paths),
                         [&](const api::Place& place) { return path_in_root(view, at.root, place); });
  return paths;
}

bool says_what_it_leads_to(const Change& change) {
  if (change.kind == ChangeKind::removed || change.kind == ChangeKind::ref_deleted) {
    return change.from && !change.to;
  }
  return change.to &&
         (change.repository ? !change.to->digests.empty() : change.to->digests.has(algorithms::sha256)) &&
         (change.kind == ChangeKind::moved) == (change.old_path && change.from);
}

// A ref's versions are ids, of which each must be equal.
bool is_same_side(const Change& change, const std::optional<Version>& reviewed,
                  const std::optional<Version>& now) {
  return change.repository && reviewed && now ? reviewed->digests == now->digests
                                              : is_same_version(reviewed, now);
}

bool is_accepted_already(const index::View& view, const index::Root& root, const Change& change) {
  if (change.repository) {
    const auto repository = index::find_repository_id(view, root.id, *change.repository);
    if (!repository) {
      return false;
    }
    const auto target = index::find_ref_target(view, *repository, change.path);
    return target ? change.to && target->digests() == change.to->digests : !change.to;
  }
  const auto entry = change.is_of_node ? index::find_node(view, root.id, change.path)
                                       : index::find_entry(view, root.id, change.path);
  return is_same_version(change.to, entry ? entry->current : std::nullopt);
}

// The review's changes that are in this root, and have not been put back. Throws if the review is not of that
// root, or does not say exactly what each change leads to.
std::vector<Change> reviewed_changes(const api::Review& review, const index::Root& root) {
  if (std::ranges::none_of(review.roots, [&](const api::Place& one) {
        return one.name == root.settings.name && one.path == root.path;
      })) {
    const api::Place other = review.roots.empty() ? api::Place() : review.roots.front();
    const std::string instead =
        fmt::format(", but about {} at {}", other.name, other.path.value_or(AbsolutePath()).bytes());
    throw Error(Failure::usage, "nothing was accepted: the reviewed file is not about {} at {}{}",
                root.settings.name, root.path.bytes(), review.roots.empty() ? "" : instead);
  }
  std::vector<Change> changes;
  for (const Change& change : review.changes) {
    if (change.kind == ChangeKind::revoked) {
      continue;
    }
    if (!says_what_it_leads_to(change) || !change.host.empty() ||
        std::ranges::count(review.roots, change.root, &api::Place::name) == 0) {
      throw Error(
          Failure::malformed,
          "nothing was accepted: the reviewed change of '{}' is not as 'drift --json' writes it on this host",
          change.path.bytes());
    }
    if (change.root == root.settings.name && !change.reverted) {
      changes.push_back(change);
    }
  }
  return changes;
}

// Puts the present drift in place of each reviewed change that it equals, and drops one that has been
// accepted already. Takes out the others, and returns them.
std::vector<Change> keep_those_as_reviewed(const index::View& view, const index::Root& root,
                                           std::vector<Change>& reviewed) {
  // By each path on its own, since what pairs up as a move depends on the other changes.
  std::vector<Change> present = load_changes(view, root, {});
  split_moves(present);
  split_moves(reviewed);
  const auto key_of = [](const Change& change) {
    return std::tuple(change.repository, change.path, change.is_of_node);
  };
  std::map<decltype(key_of(Change())), Change> by_path;
  for (Change& change : present) {
    by_path.emplace(key_of(change), change);
  }
  std::vector<Change> stale;
  for (Change& change : std::exchange(reviewed, {})) {
    const auto now = by_path.find(key_of(change));
    if (now != by_path.end() && is_same_side(change, change.to, now->second.to) &&
        (change.described_by || is_same_side(change, change.from, now->second.from))) {
      reviewed.push_back(now->second);
    } else if (now != by_path.end() || !is_accepted_already(view, root, change)) {
      stale.push_back(std::move(change));
    }
  }
  index::name_changes(root.settings.kind, reviewed);
  return stale;
}

// Takes out the chosen findings that a release has another address, and returns them. The next check takes
// the address that the index gives then.
std::vector<Change> accept_addresses(index::Transaction& transaction, const index::Root& root,
                                     const index::Decision& decision, std::vector<Change>& findings,
                                     const std::function<bool(const Change&)>& is_chosen) {
  const auto chosen = std::stable_partition(findings.begin(), findings.end(), [&](const Change& one) {
    return one.cause.empty() || !is_chosen(one);
  });
  std::vector<Change> accepted(chosen, findings.end());
  findings.erase(chosen, findings.end());
  for (const Change& change : accepted) {
    index::forget_addresses(transaction, root.id, change.path);
    index::store_cursor(transaction, root.id, index::Follower::self_check, std::nullopt);
    const std::string note = printable(fmt::format("accepted for {}: {}", change.path.bytes(), change.cause));
    index::Journal(transaction)
        .append(index::EventKind::configured, root.id,
                {decision.actor, decision.reason.empty() ? note : note + "; reason: " + decision.reason},
                index::root_seal(transaction, root.id));
  }
  return accepted;
}

}  // namespace

void check_reason(std::string_view reason) {
  if (reason.size() > limits::reason_bytes || !is_utf8(reason)) {
    throw Error(Failure::limit, "the reason must be UTF-8 text of at most {} bytes", limits::reason_bytes);
  }
}

void check_reason(const index::RootSettings& settings, std::string_view reason) {
  check_reason(reason);
  if (settings.requires_reason && trim(reason).empty()) {
    throw Error(Failure::usage,
                "nothing was changed: the root '{}' demands a reason for each decision, so add --reason",
                settings.name);
  }
}

api::AcceptAnswer serve(const Context& context, const api::AcceptRequest& request) {
  check_reason(request.reason);
  const Placement at =
      place_printed(context.index(), live_roots(context.index()), request.place, Prefer::name);
  if (!request.is_dry_run) {
    check_reason(at.root.settings, request.reason);
  }
  std::vector<index::Problem> problems =
      freshen(context, {{at.root, Thoroughness::careful, default_wait::for_root}});
  if (const auto behind = std::ranges::find(problems, index::ProblemKind::behind, &index::Problem::kind);
      behind != problems.end()) {
    throw Error(Failure::unavailable, "nothing was accepted: {}: {}", behind->root, behind->cause);
  }

  if (can_have_derived_findings(context, at.root)) {
    survey_before_decision(context, at.root);
  }
  const std::vector<Change> revoked = find_revoked(context, at.root, {}).changes;
  std::vector<Change> failing = check_self_descriptions(context, at.root, {}).changes;
  index::Transaction transaction(context.index(), index::Durability::decision);
  const std::vector<RelativePath> chosen = chosen_paths(transaction, at, request);
  PathSet paths;
  std::ranges::for_each(chosen, [&](const RelativePath& path) { paths.add(path); });
  std::erase_if(problems, [&](const index::Problem& problem) { return !paths.touches(problem.path); });
  const auto selection = std::make_shared<Selection>(context.index(), at.root, std::move(paths),
                                                     index::places_of(problems), request.filter);
  api::AcceptAnswer answer{
      .root = at.root.settings.name, .problems = problems, .is_dry_run = request.is_dry_run};
  answer.revoked = std::ranges::count_if(revoked, [&, fits = request.filter.test()](const Change& change) {
    return selection->is_in_place(change) && fits(change);
  });
  const index::Decision decision{context.caller.name, request.reason};
  if (request.review) {
    answer.changes = reviewed_changes(*request.review, at.root);
    std::erase_if(answer.changes, [&](const Change& change) { return !selection->is_in_scope(change); });
    answer.filtered = request.filter.apply(answer.changes);
    answer.stale = keep_those_as_reviewed(transaction, at.root, answer.changes);
    require_reason(transaction, at.root, request, [&](const auto& visit) { visit(answer.changes); });
    store_acceptance(transaction, at.root, decision, [&](const auto& visit) { visit(answer.changes); });
  } else {
    require_reason(transaction, at.root, request,
                   [&](const auto& visit) { selection->for_each_page(false, visit); });
    if (request.filter.empty() && problems.empty()) {
      accept_emptiness(transaction, at.root, chosen, decision);
    }
    answer.further_count = store_acceptance(transaction, at.root, decision, [&](const auto& visit) {
      answer.filtered = selection->for_each_page(false, visit);
    });
    answer.further = [selection](const auto& visit) { selection->for_each_page(true, visit); };
    answer.changes = accept_addresses(transaction, at.root, decision, failing,
                                      [&, fits = request.filter.test()](const Change& change) {
                                        return selection->is_in_place(change) && fits(change);
                                      });
  }
  answer.failing = failing.size();
  // Only a daemon's index outlasts the answer.
  if (!context.has_daemon() || answer.further_count <= limits::streamed_page) {
    api::gather_pages(answer);
    answer.further_count = 0;
  }
  answer.remaining = index::count_drifted(transaction, at.root);
  if (!request.is_dry_run) {
    transaction.commit();
  }
  return answer;
}

}  // namespace digestry::operations
