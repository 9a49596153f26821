#include "digestry/operations/report/period_log.hpp"

#include "digestry/base/process.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/index/journal/past_refs.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::operations {
namespace {

using api::Fate;
using index::EventKind;

bool is_worth_telling(const index::PeriodRow& row) {
  return index::is_decision(row.kind, row.decision) || row.kind == EventKind::recorded ||
         row.kind == EventKind::withdrawn || row.kind == EventKind::checkpointed ||
         row.kind == EventKind::baselined || row.kind == EventKind::doubted;
}

// A ref's versions are ids, which share no algorithm if one is a tag's and the other a commit's.
bool are_alike(const Change& place, const std::optional<Version>& a, const std::optional<Version>& b) {
  return place.repository ? a == b : !classify(a, b);
}

// The time that a root's spans cover within the period, and that no gap does.
Duration time_observed(const api::ReportAnswer& report, const api::RootStatus& root) {
  struct Cover {
    int spans = 0;
    int gaps = 0;
  };
  std::map<Timestamp, Cover> steps;
  const auto add = [&](const auto& times, int Cover::*count) {
    for (const auto& time : times) {
      if (time.host == root.host && (time.root.empty() || time.root == root.root.settings.name)) {
        ++(steps[std::clamp(time.from, report.since, report.until)].*count);
        --(steps[std::clamp(time.until.value_or(report.until), report.since, report.until)].*count);
      }
    }
  };
  add(report.spans, &Cover::spans);
  add(report.gaps, &Cover::gaps);
  Duration observed{};
  Cover open;
  Timestamp before;
  for (const auto& [time, step] : steps) {
    observed += open.spans > 0 && open.gaps <= 0 ? time - before : Duration();
    open = {open.spans + step.spans, open.gaps + step.gaps};
    before = time;
  }
  return observed;
}

}  // namespace

PeriodLog::PeriodLog(const api::RootStatus* root, std::string host, std::uint64_t first)
    : m_host(std::move(host)), m_first(first) {
  if (root != nullptr) {
    m_root = root->root.settings.name;
    m_kind = root->root.settings.kind;
    m_policies = root->root.settings.policies();
  }
}

void PeriodLog::add(const index::PeriodRow& row) {
  if (m_changes.size() + m_entries.size() > 2 * limits::reported_changes) {
    throw Error(Failure::limit, "{} has more than {} changes in that time; report on a shorter one", m_root,
                with_commas(limits::reported_changes));
  }
  if (row.kind == EventKind::ref_changed || row.kind == EventKind::ref_accepted) {
    add_ref_row(row);
  } else if (row.entry != 0) {
    History& history =
        m_entries
            .try_emplace(
                row.entry,
                History{{.root = m_root, .path = row.path, .host = m_host, .is_of_node = row.entry < 0}})
            .first->second;
    if (row.kind == EventKind::observed || row.kind == EventKind::corrupted) {
      observe(history, row, row.version);
    } else if (row.kind != EventKind::unattested) {
      history.place.to = row.kind == EventKind::enrolled ? row.version : history.place.to;
      move_baseline(history, row, row.version, row.decision);
    } else if (history.unsettled) {
      history.unsettled->change.kind = ChangeKind::unattested;
      history.unsettled->change.cause = row.decision.reason;
    }
  } else if (row.fact.starts_with("the default branch")) {
    // It ends the first scan of a repository, whose refs are no changes.
    while (!m_changes.empty() && m_changes.back().change.repository &&
           m_changes.back().change.seen == row.time && !m_changes.back().change.from) {
      m_changes.pop_back();
    }
  } else if (is_worth_telling(row)) {
    m_decisions.push_back({row.sequence, row.time, row.kind, m_root, std::nullopt, row.decision, m_host});
  }
}

void PeriodLog::add_ref_row(const index::PeriodRow& row) {
  const index::RefNote note = index::RefNote::parse(row.fact, row.decision.reason);
  // The journal does not say whether a tag names a commit or a tag object.
  const auto version_of = [&](const std::optional<ObjectId>& id) {
    return id ? std::optional(
                    Version{FileMode::gitlink(), 0,
                            id->as(note.name.starts_with(index::tags_prefix) ? algorithms::git_tag
                                                                             : algorithms::git_commit)})
              : std::nullopt;
  };
  const auto [known, is_new] = m_refs.try_emplace(row.fact);
  History& history = known->second;
  if (is_new) {
    history.place = {.root = m_root,
                     .path = RelativePath(note.name),
                     .from = version_of(note.from),
                     .to = version_of(note.from),
                     .repository = note.repository,
                     .host = m_host};
  }
  if (row.kind == EventKind::ref_accepted) {
    move_baseline(history, row, version_of(note.to), {row.decision.actor, note.remark});
    return;
  }
  observe(history, row, version_of(note.to));
  if (note.remark.empty() && history.unsettled) {
    Change& change = history.unsettled->change;
    change.kind = change.from && change.to ? ChangeKind::ref_moved : change.kind;
    move_baseline(history, row, version_of(note.to), {"policy", "ordinary work"});
  }
}

void PeriodLog::observe(History& history, const index::PeriodRow& row,
                        const std::optional<Version>& version) {
  Change change = history.place;
  change.from = std::exchange(history.place.to, version);
  change.to = version;
  if (are_alike(change, change.from, version)) {
    return;
  }
  const bool is_back = are_alike(change, history.place.from, version);
  const bool was_unsettled = history.unsettled.has_value();
  settle(history, row, is_back ? Fate::put_back : Fate::superseded);
  if (is_back && !(was_unsettled && is_mutable(change))) {
    return;
  }
  change.seen = row.time;
  if (change.repository) {
    change.kind = change.from ? index::kind_of_ref_change(change.path.bytes(), true, version.has_value())
                              : ChangeKind::added;
  } else {
    change.kind = row.kind == EventKind::corrupted ? ChangeKind::corrupt : *classify(change.from, version);
  }
  if (m_kind->paths_are_tags) {
    index::name_as_tag(change);
  }
  history.unsettled = {std::move(change)};
  if (is_mutable(history.unsettled->change) && !history.place.from) {
    settle(history, row, Fate::allowed, {"policy", "mutable"});
  }
}

void PeriodLog::move_baseline(History& history, const index::PeriodRow& row,
                              const std::optional<Version>& version, const index::Decision& decision) {
  // A path that is excluded leaves the index as a removed one does, but nothing has happened to it.
  if (decision.reason == "excluded" && !version && history.unsettled &&
      history.unsettled->change.kind == ChangeKind::removed && history.unsettled->change.seen == row.time) {
    history.unsettled.reset();
  }
  const bool is_decided = index::is_decision(row.kind, decision);
  if (is_decided && row.sequence >= m_first) {
    Change change = history.place;
    change.to = version;
    change.kind = change.repository ? index::kind_of_ref_change(change.path.bytes(), change.from.has_value(),
                                                                version.has_value())
                                    : classify(change.from, version).value_or(ChangeKind::removed);
    m_decisions.push_back({row.sequence, row.time, row.kind, m_root, std::move(change), decision, m_host});
  }
  history.place.from = version;
  if (are_alike(history.place, version, history.place.to)) {
    settle(history, row, is_decided ? Fate::accepted : Fate::allowed, decision);
  }
}

void PeriodLog::settle(History& history, const index::PeriodRow& row, Fate fate,
                       const index::Decision& decision) {
  if (auto reported = std::exchange(history.unsettled, std::nullopt); reported && row.sequence >= m_first) {
    m_changes.push_back({std::move(reported->change), fate, row.time, decision});
  }
}

bool PeriodLog::is_mutable(const Change& change) const {
  return !change.repository && !change.is_of_node && m_policies.of(change.path) == index::Policy::transient;
}

// What `drift` says of a path counts, since it also knows of moves, checksums and revocations.
void PeriodLog::add_unsettled(const api::DriftAnswer& drift) {
  std::set<std::pair<RelativePath, bool>> told;
  const auto is_ours = [&](const auto& one) { return one.root == m_root && one.host == m_host; };
  const auto tell = [&](const Change& change, Fate fate) {
    told.emplace(change.full_path(), change.is_of_node);
    told.emplace(change.old_path.value_or(change.full_path()), change.is_of_node);
    m_changes.push_back({change, fate});
  };
  for (const Change& change : drift.changes) {
    if (is_ours(change) && !change.reverted) {
      tell(change, Fate::open);
    } else if (is_ours(change) && (change.kind == ChangeKind::revoked || m_kind->baseline_is_head) &&
               std::ranges::none_of(m_changes, [&](const api::ReportedChange& one) {
                 return one.fate == Fate::put_back && one.change.full_path() == change.full_path() &&
                        change.kind != ChangeKind::revoked;
               })) {
      m_changes.push_back({change, Fate::put_back, change.seen});
    }
  }
  for (const Change& change : drift.allowed) {
    if (is_ours(change)) {
      tell(change, Fate::allowed);
    }
  }
  std::set<RelativePath> pending;
  for (const api::PendingFile& file : drift.pending) {
    if (is_ours(file)) {
      pending.insert(file.path);
    }
  }
  const auto add = [&](auto& histories) {
    for (auto& [key, history] : histories) {
      if (history.unsettled && !told.contains({history.place.full_path(), history.place.is_of_node})) {
        history.unsettled->fate = pending.contains(history.place.path) ? Fate::pending : Fate::open;
        m_changes.push_back(std::move(*history.unsettled));
      }
    }
  };
  add(m_entries);
  add(m_refs);
}

void PeriodLog::finish(const api::DriftAnswer& drift, const PathSet& places, api::ReportAnswer& report) && {
  add_unsettled(drift);
  const auto is_in_place = [&](const Change& change) {
    return places.covers(change.full_path()) || (change.old_path && places.covers(*change.old_path));
  };
  std::erase_if(m_changes, [&](const api::ReportedChange& one) { return !is_in_place(one.change); });
  std::erase_if(m_decisions,
                [&](const index::Event& one) { return one.change && !is_in_place(*one.change); });
  std::ranges::move(m_changes, std::back_inserter(report.changes));
  std::ranges::move(m_decisions, std::back_inserter(report.decisions));
}

void add_drift(api::DriftAnswer one, api::DriftAnswer& all) {
  const auto append = [&](auto list) { std::ranges::move(one.*list, std::back_inserter(all.*list)); };
  std::erase_if(one.roots, [&](const api::RootStatus& status) {
    return std::ranges::any_of(all.roots, [&](const api::RootStatus& known) {
      return known.host == status.host && known.root.settings.name == status.root.settings.name;
    });
  });
  all.tally.add(one.tally);
  append(&api::DriftAnswer::changes);
  append(&api::DriftAnswer::allowed);
  append(&api::DriftAnswer::pending);
  append(&api::DriftAnswer::problems);
  append(&api::DriftAnswer::roots);
  append(&api::DriftAnswer::spans);
  append(&api::DriftAnswer::gaps);
}

api::ReportAnswer begin_report(const api::DriftAnswer& drift, Timestamp since,
                               std::optional<Timestamp> until) {
  api::ReportAnswer report{.host = lossy_utf8(machine_name()),
                           .since = since,
                           .until = std::min(until.value_or(now()), now()),
                           .problems = drift.problems,
                           .tally = drift.tally};
  if (report.until < since) {
    throw Error(Failure::usage, "the period has not begun yet");
  }
  report.roots =
      each_converted(drift.roots, [](const api::RootStatus& status) { return api::ReportedRoot{status}; });
  return report;
}

void finish_report(api::ReportAnswer& report) {
  // A gap of a whole host comes with each of its roots.
  const auto key_of = [](const index::Gap& gap) {
    return std::tie(gap.from, gap.host, gap.root, gap.cause, gap.until);
  };
  std::ranges::sort(report.gaps, {}, key_of);
  report.gaps.erase(std::unique(report.gaps.begin(), report.gaps.end(),
                                [&](const auto& a, const auto& b) { return key_of(a) == key_of(b); }),
                    report.gaps.end());
  for (api::ReportedRoot& root : report.roots) {
    root.observed = time_observed(report, root.status);
  }
  std::ranges::stable_sort(report.changes, {},
                           [](const api::ReportedChange& one) { return one.change.seen; });
  std::ranges::stable_sort(report.decisions, {}, &index::Event::time);
}

}  // namespace digestry::operations
