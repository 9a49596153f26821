#pragma once

#include "digestry/api/report.hpp"
#include "digestry/index/journal/period_rows.hpp"

namespace digestry::operations {

// Works out from the rows of one root what changed in a period, what became of each change, and what people
// decided.
class PeriodLog {
 public:
  // `root` is null for the rows that are about none. `first` is the period's first row.
  PeriodLog(const api::RootStatus* root, std::string host, std::uint64_t first);

  // In their order. Throws if there are too many changes for one report.
  void add(const index::PeriodRow& row);

  // Adds what concerns the `places`. `drift` is the answer for the period, with all its pages.
  void finish(const api::DriftAnswer& drift, const PathSet& places, api::ReportAnswer& report) &&;

 private:
  struct History {
    Change place;  // Its versions are the baseline and the state.
    std::optional<api::ReportedChange> unsettled;
  };

  void add_ref_row(const index::PeriodRow& row);
  void observe(History& history, const index::PeriodRow& row, const std::optional<Version>& version);
  void move_baseline(History& history, const index::PeriodRow& row, const std::optional<Version>& version,
                     const index::Decision& decision);
  void settle(History& history, const index::PeriodRow& row, api::Fate fate,
              const index::Decision& decision = {});
  void add_unsettled(const api::DriftAnswer& drift);
  bool is_mutable(const Change& change) const;

  std::string m_root;
  index::RootKind m_kind;
  index::PathPolicies m_policies;
  std::string m_host;
  std::uint64_t m_first;
  std::map<std::int64_t, History> m_entries;
  std::map<std::string, History> m_refs;
  std::vector<api::ReportedChange> m_changes;
  std::vector<index::Event> m_decisions;
};

// Puts the answers for several places together.
void add_drift(api::DriftAnswer one, api::DriftAnswer& all);

// Starts a report with the verdict, the roots and the problems of `drift` for its period.
api::ReportAnswer begin_report(const api::DriftAnswer& drift, Timestamp since,
                               std::optional<Timestamp> until);
// For when it has its changes, spans and gaps.
void finish_report(api::ReportAnswer& report);

}  // namespace digestry::operations
