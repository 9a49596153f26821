#include "digestry/operations/drift/alert_survey.hpp"

#include <algorithm>

#include "digestry/index/journal/journal.hpp"
#include "digestry/index/revocations/revocations.hpp"
#include "digestry/operations/freshness.hpp"

namespace digestry::operations {
namespace {

bool has_revocations(const Context& context) {
  return !index::Revocations(index::Snapshot(context.index())).empty();
}

// The others are stored, and were queued then.
std::vector<index::Problem> derived_problems(const api::DriftAnswer& drift) {
  const api::RootStatus& status = drift.roots.front();
  std::vector<index::Problem> problems;
  std::ranges::copy_if(status.problems, std::back_inserter(problems),
                       [](const index::Problem& one) { return one.kind == index::ProblemKind::archive; });
  // A root of mutable files has nothing to compare either, but is meant to be so.
  const bool may_be_wiped = status.problems.empty() && !status.has_only_mutable;
  std::ranges::copy_if(drift.problems, std::back_inserter(problems), [&](const index::Problem& one) {
    return one.kind == index::ProblemKind::checksum || one.kind == index::ProblemKind::revocation ||
           (one.kind == index::ProblemKind::unreadable && may_be_wiped);
  });
  return problems;
}

// Every root's alerts wait this long while one root reads a large file. But a layout's mismatch counts only
// if it lasts for the time to settle.
Duration patience_with(const index::RootSettings& settings) {
  using default_wait::for_root;
  using default_wait::for_search;
  return settings.layout == index::Layout::none ? for_search
                                                : std::clamp<Duration>(settings.settle, for_search, for_root);
}

// False if the root has to be looked at again, even if no row is added.
bool survey_root(const Context& context, const index::Root& root) {
  LocalService service(context.workspace, context.caller);
  const bool lists_changes = root.settings.checks_itself || has_revocations(context);
  api::DriftRequest request = present_drift(root);
  if (lists_changes && !root.settings.checks_itself) {
    request.filter.kinds = {ChangeKind::revoked};
  }
  const api::DriftAnswer drift = lists_changes ? api::ask_in_pages(service, request) : service.ask(request);
  index::DerivedFindings findings;
  const auto note = [&](const auto& subject, std::string fault) {
    findings.try_emplace({subject.path, std::move(fault)}, index::Alert{root.id, subject});
  };
  for (const index::Problem& problem : derived_problems(drift)) {
    note(problem, problem.cause);
  }
  if (lists_changes) {
    api::for_each_page(drift, [&](const std::vector<Change>& page) {
      for (const Change& change : page) {
        if (!change.seen) {
          note(change, change.from.value_or(Version()).digests.packed() +
                           change.to.value_or(Version()).digests.packed());
        }
      }
    });
  }
  index::store_derived_findings(
      context.index(), root.id,
      can_have_derived_findings(context, root) ? findings : index::DerivedFindings());
  return std::ranges::none_of(drift.problems, [](const index::Problem& one) {
    return one.kind == index::ProblemKind::unstable || one.kind == index::ProblemKind::behind;
  });
}

}  // namespace

bool can_have_derived_findings(const Context& context, const index::Root& root) {
  const index::RootSettings& settings = root.settings;
  return root.phase == index::Phase::watched && (settings.checks_itself || settings.member_depth() > 0 ||
                                                 !settings.is_all_frozen() || has_revocations(context));
}

api::DriftRequest present_drift(const index::Root& root) {
  api::DriftRequest request{.place = api::Place{root.settings.name},
                            .limit = 1,
                            .counts_left_out = false,
                            .takes_last_listing = true};
  request.wait = patience_with(root.settings);
  return request;
}

void survey_before_decision(const Context& context, const index::Root& root) {
  if (root.phase == index::Phase::watched &&
      index::load_alert_level(index::Snapshot(context.index())) != index::AlertLevel::nothing) {
    survey_root(context, root);
  }
}

void AlertSurvey::run(const Context& context) {
  const std::scoped_lock lock(m_mutex);
  std::set<index::RootId> changed;
  std::uint64_t head = 0;
  {
    const index::Snapshot view(context.index());
    const std::optional<std::uint64_t> stored = index::load_surveyed(view);
    if (!stored) {
      return;
    }
    head = index::journal_head(view);
    changed = index::roots_changed_after(view, m_surveyed.value_or(*stored));
  }
  changed.insert(m_unsettled.begin(), m_unsettled.end());
  std::set<index::RootId> unsettled;
  for (const index::Root& root : context.index().roots()) {
    // A part of an image can be damaged without any row.
    const bool is_due = changed.contains(root.id) || (root.settings.kind->has_parts && context.has_daemon());
    if (is_due && can_have_derived_findings(context, root) && !survey_root(context, root)) {
      unsettled.insert(root.id);
    }
  }
  m_unsettled = std::move(unsettled);
  m_surveyed = head;
  if (m_unsettled.empty() && !changed.empty()) {
    index::Transaction transaction(context.index(), index::Durability::observation);
    index::store_surveyed(transaction, head);
    transaction.commit();
  }
}

}  // namespace digestry::operations
