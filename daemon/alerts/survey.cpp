#include "daemon/alerts/survey.hpp"

#include <algorithm>

#include "digestry/index/journal/journal.hpp"
#include "digestry/index/revocations/revocations.hpp"
#include "digestry/operations/freshness.hpp"

namespace digestry::daemon {
namespace {

bool can_have_such_findings(const index::Root& root, bool has_revocations) {
  const index::RootSettings& settings = root.settings;
  return root.phase == index::Phase::watched && (has_revocations || settings.checks_itself ||
                                                 settings.member_depth() > 0 || !settings.is_all_frozen());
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

// Every root's alerts wait this long while one root reads a large file. But a work tree's scan may take a
// finding back, and a layout's mismatch counts only if it lasts for the time to settle.
Duration patience_with(const index::RootSettings& settings) {
  using operations::default_wait::for_root;
  using operations::default_wait::for_search;
  if (settings.kind->baseline_is_head) {
    return for_root;
  }
  return settings.layout == index::Layout::none ? for_search
                                                : std::clamp<Duration>(settings.settle, for_search, for_root);
}

}  // namespace

api::DriftRequest present_drift(const index::Root& root) {
  api::DriftRequest request{.place = api::Place{root.settings.name},
                            .limit = 1,
                            .counts_left_out = false,
                            .takes_last_listing = true};
  request.wait = patience_with(root.settings);
  return request;
}

void AlertSurvey::run() {
  std::set<index::RootId> changed;
  std::uint64_t head = 0;
  bool has_revocations = false;
  {
    const index::Snapshot view(m_index);
    head = index::journal_head(view);
    has_revocations = !index::Revocations(view).empty();
    changed = index::roots_changed_after(view, m_surveyed.value_or(index::load_surveyed(view, m_channel)));
  }
  const std::set<index::RootId> unsettled = m_unsettled;
  for (const index::Root& root : m_index.roots()) {
    if (!can_have_such_findings(root, has_revocations)) {
      m_queued.erase(root.id);
      m_unsettled.erase(root.id);
    } else if (changed.contains(root.id) || unsettled.contains(root.id) || root.settings.kind->has_parts) {
      look_at(root, has_revocations);  // A part of an image can be damaged without any row.
    }
  }
  m_surveyed = head;
  if (m_unsettled.empty() && !(changed.empty() && unsettled.empty())) {
    index::Transaction transaction(m_index, index::Durability::observation);
    index::store_surveyed(transaction, m_channel, head);
    transaction.commit();
  }
}

void AlertSurvey::look_at(const index::Root& root, bool has_revocations) {
  api::DriftRequest request = present_drift(root);
  if (has_revocations && !root.settings.checks_itself) {
    request.filter.kinds = {ChangeKind::revoked};
  }
  const bool lists_changes = root.settings.checks_itself || has_revocations;
  const api::DriftAnswer drift =
      lists_changes ? api::ask_in_pages(m_service, request) : m_service.ask(request);
  Faults faults;
  std::vector<index::Alert> news;
  const auto note = [&](const auto& subject, std::string fault) {
    const auto [known, is_first] = faults.emplace(subject.path, std::move(fault));
    if (is_first && !m_queued[root.id].contains(*known)) {
      news.push_back({root.id, subject});
    }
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
  if (!news.empty()) {
    index::Transaction transaction(m_index, index::Durability::observation);
    for (const index::Alert& alert : news) {
      index::queue_alert(transaction, alert, m_channel);
    }
    transaction.commit();
  }
  m_queued[root.id] = std::move(faults);
  m_unsettled.erase(root.id);
  if (std::ranges::any_of(drift.problems, [](const index::Problem& one) {
        return one.kind == index::ProblemKind::unstable || one.kind == index::ProblemKind::behind;
      })) {
    m_unsettled.insert(root.id);
  }
}

}  // namespace digestry::daemon
