#include "daemon/watch/tracker.hpp"
#include "digestry/index/admission/waiting.hpp"
#include "digestry/scan/admission/admission.hpp"
#include "digestry/scan/scanner.hpp"

namespace digestry::daemon {
namespace {

class PollingTracker final : public Tracker {
 public:
  PollingTracker(index::Index& index, const index::Root& root)
      : m_index(index),
        m_root(root.id),
        m_interval(root.settings.remote.interval.value_or(remote::Settings::usual_interval)),
        m_is_attested(root.settings.has_attested_paths()),
        m_shortest_interval(std::max<Duration>(root.settings.grace / 4, std::chrono::seconds{1})) {}

  // The interval runs from the end of a listing, so a store that takes longer than that still gets a rest.
  operations::Sight run_pass(const PassRequest& wanted, Progress& progress) override {
    const Timestamp began = now();
    scan::ScanPlan plan = wanted.plan;
    if (has_passed(m_listing_due) || has_grace_ended(began)) {
      plan.add({});
    }
    if (plan.empty()) {
      if (m_is_attested) {
        scan::review_waiting_files({m_index, scan::real_storage(), progress, m_nobody}, m_root, m_listed_at);
      }
      return {{false, m_interval}, began, m_listed_at};
    }
    const bool is_sweep = plan.is_sweep();
    m_is_scanning = m_is_scanning || plan.top().scrutiny == scan::Scrutiny::bytes;
    scan::scan_root({m_index, scan::real_storage(), progress, m_nobody}, m_root, std::move(plan));
    m_is_scanning = false;
    m_listing_due = is_sweep ? deadline_in(m_interval) : m_listing_due;
    m_listed_at = is_sweep ? began : m_listed_at;
    return {{false, m_interval}, began, m_listed_at};
  }

  Deadline next_look(Deadline routine) const override {
    return m_is_attested ? std::min(routine, m_listing_due) : m_listing_due;
  }
  bool is_remote() const override { return true; }

  api::Activity activity() const override {
    return m_is_scanning
               ? api::Activity{api::RootState::scanning}
               : api::Activity{api::RootState::polling, "listed every " + format_duration(m_interval)};
  }

 private:
  // The evidence may have come since the last listing, so it takes another to tell. Many files share one.
  bool has_grace_ended(Timestamp time) const {
    return m_is_attested && time >= m_listed_at + m_shortest_interval &&
           index::next_end_of_grace(index::Snapshot(m_index), m_root).value_or(Timestamp::max()) <= time;
  }

  index::Index& m_index;
  index::RootId m_root;
  Duration m_interval;
  bool m_is_attested;
  Duration m_shortest_interval;
  Deadline m_listing_due;
  Timestamp m_listed_at;
  scan::ScanListener m_nobody;
  std::atomic<bool> m_is_scanning = true;
};

}  // namespace

std::unique_ptr<Tracker> polling_tracker(index::Index& index, const index::Root& root) {
  return std::make_unique<PollingTracker>(index, root);
}

}  // namespace digestry::daemon
