#include <algorithm>
#include <deque>
#include <map>
#include <mutex>
#include <utility>

#include "daemon/log.hpp"
#include "daemon/watch/change_feed.hpp"
#include "daemon/watch/mounts.hpp"
#include "daemon/watch/ref_watch.hpp"
#include "daemon/watch/tracker.hpp"
#include "digestry/index/db/index.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/operations/refresher.hpp"
#include "digestry/scan/admission/admission.hpp"
#include "digestry/scan/control_scan.hpp"
#include "digestry/scan/scanner.hpp"

namespace digestry::daemon {
namespace {

class EventTracker final : public Tracker, private scan::ScanListener {
 public:
  EventTracker(WatchContext& context, EventQueue& queue, index::Root root, const Tuning& tuning,
               TrackerSignals signals)
      : m_index(context.index),
        m_spans(context.spans),
        m_root(std::move(root)),
        m_tuning(tuning),
        m_resumed_at(m_root.phase == index::Phase::watched ? std::optional(now()) : std::nullopt),
        m_mount_monitor(m_root.link.value_or(m_root.path), queue, signals.on_event),
        m_refs(queue, std::move(signals.on_refs_changed)),
        m_large_reads(context.scheduler, std::move(signals.on_file_read)),
        m_feed(queue, scan::FixedFilter(m_root, m_index.path()), tuning, std::move(signals.on_event)) {}

  operations::Sight run_pass(const PassRequest& wanted, Progress& progress) override {
    const bool careful = wanted.thoroughness >= operations::Thoroughness::careful;
    const bool is_first = !std::exchange(m_is_in_step, false);
    if (is_first) {
      publish({api::RootState::scanning});
    }
    const Timestamp began = now();
    operations::Sight sight{.as_of = began};
    m_is_asked = wanted.thoroughness.has_value();
    scan::ScanPlan plan = plan_pass(wanted, is_first, sight);
    const bool is_sweep = plan.is_sweep();
    scan_with_refs(std::move(plan), began, progress);
    if (!is_sweep) {
      scan(plan_other_links(careful), false, progress);
    }
    if (m_root.settings.has_attested_paths()) {
      scan::review_waiting_files({m_index, scan::real_storage(), progress, *this}, m_root.id, began);
    }
    finish_full_read();
    m_unfinished = {};
    m_has_lost_events = false;
    m_is_in_step = true;

    const api::Activity coverage = m_feed.coverage();
    if (is_first) {
      log(LogLevel::info, "{}: {} {}; {} compared in {}", m_root.settings.name, name_of(coverage.state),
          m_root.path.bytes(), counted(progress.done().files, "file"), format_duration(now() - began));
    }
    if (!coverage.note.empty() && coverage.note != activity().note) {
      log(LogLevel::warning, "{}: {}: {}", m_root.settings.name, name_of(coverage.state), coverage.note);
    }
    publish(coverage);

    sight.closeness.by_events = !m_tuning.always_poll;
    if (coverage.state != api::RootState::watching) {
      sight.listed_at = m_polled_at;
    }
    if (m_root.settings.has_history()) {
      sight.listed_at = std::min(sight.listed_at.value_or(began), m_refs_read_at);
    }
    sight.closeness.listed_every = sight.listed_at ? std::optional(m_tuning.poll_interval) : std::nullopt;
    return sight;
  }

  Deadline next_look(Deadline routine) const override {
    if (m_large_reads.has_results()) {
      return deadline_in({});
    }
    if (m_root.settings.has_history() && !m_refs.is_quiet()) {
      routine = std::min(routine, deadline_in(m_tuning.poll_interval));
    }
    return std::min({routine, m_sweep_due, m_feed.has_unwatched() ? m_poll_due : routine});
  }

  bool is_remote() const override {
    return !m_tuning.always_poll && m_feed.coverage().state == api::RootState::polling;
  }

  std::vector<UnreadFile> unread() const override { return m_large_reads.unread(); }

  std::optional<Timestamp> next_revisit() const override {
    const auto first =
        std::ranges::min_element(m_revisits, {}, [](const auto& revisit) { return revisit.second; });
    return first == m_revisits.end() ? std::nullopt : std::optional(first->second);
  }

  // The root's path comes last, since one that is polled may lead to a server that does not answer.
  bool has_nothing_new() override {
    if (!m_is_in_step || m_root.settings.has_history() || m_root.settings.has_attested_paths() ||
        !m_revisits.empty() || !m_linked_files.empty() || m_large_reads.has_unread() || !m_feed.is_quiet()) {
      return false;
    }
    look_for_shift();
    return !m_has_shifted;
  }

  bool has_quiet_refs() const override { return m_refs.is_quiet() && !m_feed.has_unwatched(); }

  api::Activity activity() const override {
    const std::scoped_lock lock(m_activity_mutex);
    api::Activity activity = m_activity;
    activity.resumed_at = m_resumed_at;
    activity.missed_at = m_large_reads.missed_at();
    for (UnreadFile& file : m_large_reads.unread()) {
      activity.unread.push_back(std::move(file.path));
    }
    return activity;
  }

 private:
  struct LinkedFile {
    std::uint32_t links = 0;
    Timestamp changed;
  };
  struct FullRead {
    Timestamp began;
    Deadline scanned_at = deadline_in({});
  };

  void entering(const RelativePath& path, const scan::Folder& folder) override {
    m_feed.watch(path, *folder.descriptor());
  }
  void revisit(const RelativePath& path, Timestamp when) override { m_revisits[path] = when; }
  void read_linked_file(const FileStamp& stamp) override {
    m_linked_files[stamp.inode] = {stamp.links, stamp.changed};
  }

  // Each costs every careful question a look at its stamp, so only the latest are kept.
  void may_have_writers(const RelativePath& path) override {
    constexpr std::size_t most_files = 1000;
    m_maybe_open.emplace_back(path, deadline_in(scan::longest_wait_for_writers));
    if (m_maybe_open.size() > most_files) {
      m_maybe_open.pop_front();
    }
  }

  bool is_being_written(const RelativePath& path) const override { return m_feed.is_being_written(path); }

  bool hears_of_every_change() const override { return true; }

  scan::BackgroundReader* background_reader() override { return &m_large_reads; }

  scan::ScanPlan latest_changes() override {
    std::ranges::for_each(take_due_revisits(), [&](const RelativePath& path) { m_feed.report(path); });
    scan::ScanPlan plan = m_feed.peek_at_latest();
    m_large_reads.note_demands(plan);
    return plan;
  }

  std::vector<RelativePath> take_due_revisits() {
    std::vector<RelativePath> paths;
    const Timestamp present = now();
    for (auto revisit = m_revisits.begin(); revisit != m_revisits.end();) {
      if (revisit->second <= present) {
        paths.push_back(m_revisits.extract(revisit++).key());
      } else {
        ++revisit;
      }
    }
    return paths;
  }

  void look_for_shift() {
    const MountMonitor::Shift shift = m_mount_monitor.take_shift();
    m_has_shifted |= shift != MountMonitor::Shift::none;
    if (shift == MountMonitor::Shift::undone) {
      m_spans.interrupt(m_root.id, index::GapCause::backlog,
                        "a directory or link in its path was moved or replaced, and put back");
    }
  }

  // Every scan looks at the refs. Polling them unasked may take a twentieth of the time.
  void scan_with_refs(scan::ScanPlan plan, Timestamp began, Progress& progress) {
    if (!m_root.settings.has_history()) {
      scan(std::move(plan), false, progress);
      return;
    }
    const bool are_quiet = m_refs.is_quiet();
    const bool are_due = m_is_asked || plan.is_sweep() || (!are_quiet && has_passed(m_refs_due));
    const bool renews_watch = are_due && !m_is_asked && !m_tuning.always_poll;
    if (renews_watch) {
      m_refs.begin_read(m_root);
    }
    scan(std::move(plan), are_due, progress);
    // What mends a repository, such as an object that comes late, need not touch its refs.
    if (are_due && (!index::load_problems(index::Snapshot(m_index), m_root).empty() ||
                    !scan::has_only_own_controls(index::Snapshot(m_index), m_root))) {
      m_refs.forget();
    } else if (renews_watch) {
      m_refs.end_read();
    }
    if (are_due) {
      m_refs_due = deadline_in(std::min(20 * (now() - began), m_tuning.poll_interval));
    }
    m_refs_read_at = are_due || are_quiet ? began : m_refs_read_at;
  }

  scan::ScanPlan plan_pass(const PassRequest& wanted, bool is_first, operations::Sight& sight) {
    look_for_shift();
    const bool has_shifted = std::exchange(m_has_shifted, false);
    if (has_shifted) {
      index::follow_link(m_root);
      m_refs.forget();
      m_feed.start_over(scan::FixedFilter(m_root, m_index.path()));
    }
    auto [plan, events_lost] = m_feed.take_news();
    m_unfinished.add_all(plan);
    plan = m_unfinished;
    sight.had_events = has_shifted || !plan.empty();
    sight.lost_events = m_has_lost_events |= events_lost;
    // No event tells when the root's path came to lead elsewhere.
    sight.blind_since = has_shifted ? m_planned_at : std::nullopt;
    m_planned_at = sight.as_of;
    plan.add_all(wanted.plan);
    m_large_reads.note_demands(plan);
    if (is_first || has_shifted || has_passed(m_sweep_due)) {
      plan.add({});
    }
    if (events_lost) {
      log(LogLevel::warning, "{}: the kernel's event queue overflowed; comparing every stamp",
          m_root.settings.name);
      index::Transaction transaction(m_index, index::Durability::observation);
      index::Journal(transaction).append(index::EventKind::events_lost, m_root.id, {});
      transaction.commit();
    }
    if (wanted.thoroughness || has_passed(m_poll_due) || plan.is_sweep()) {
      m_polled_at = sight.as_of;
      for (const RelativePath& path : m_feed.take_unwatched()) {
        plan.add(path);
      }
    }
    for (const RelativePath& path : take_due_revisits()) {
      plan.add(path);
    }
    if (wanted.thoroughness >= operations::Thoroughness::careful && !plan.is_sweep()) {
      add_unreported(plan);
    }
    return std::move(plan);
  }

  // What can change, or be put right, without an event in any watched directory.
  void add_unreported(scan::ScanPlan& plan) {
    const index::Snapshot view(m_index);
    if (index::load_root(view, m_root.id).amount.files <= m_tuning.small_root_files) {
      plan.add({});
      return;
    }
    for (const index::Problem& problem : index::load_problems(view, m_root)) {
      plan.add(problem.path);
    }
    for (const RelativePath& path : index::load_linked_paths(view, m_root.id, std::nullopt)) {
      plan.add(path);
    }
    std::erase_if(m_maybe_open, [](const auto& file) { return has_passed(file.second); });
    for (const auto& [path, until] : m_maybe_open) {
      plan.add(path);
    }
  }

  // A write is reported only under the name that it went through.
  scan::ScanPlan plan_other_links(bool careful) {
    scan::ScanPlan plan;
    const index::Snapshot view(m_index);
    for (const auto& [inode, file] : std::exchange(m_linked_files, {})) {
      const std::vector<RelativePath> known = index::load_linked_paths(view, m_root.id, inode);
      m_links_in_doubt = m_links_in_doubt || known.size() < file.links;
      std::ranges::for_each(known, [&](const RelativePath& path) { plan.add(path); });
    }
    // Nearly all names that came and went unseen are harmless temporary files, so they must not cost a sweep
    // that takes longer than a search waits.
    constexpr std::uint64_t most_files_to_sweep = 250'000;
    if (m_feed.take_missed_names() && index::load_root(view, m_root.id).amount.files <= most_files_to_sweep) {
      m_links_in_doubt = true;
    }
    if (careful && m_links_in_doubt) {
      plan.add({});
    }
    return plan;
  }

  void scan(scan::ScanPlan plan, bool even_if_empty, Progress& progress) {
    const bool is_sweep = plan.is_sweep();
    const bool reads_all = plan.top().scrutiny == scan::Scrutiny::bytes;
    const Timestamp began = now();
    if (reads_all) {
      publish({api::RootState::scanning, activity().note});
    }
    if (is_sweep) {
      progress.restart();
      m_feed.take_missed_names();
    }
    m_large_reads.begin_scan(plan, m_is_asked);
    if (even_if_empty || !plan.empty()) {
      scan::scan_root({m_index, scan::real_storage(), progress, *this}, m_root.id, std::move(plan));
    }
    for (const RelativePath& path : m_large_reads.end_scan()) {
      // However short the wait was, the journal is known to lack a version.
      if (m_root.settings.policies().of(path) != index::Policy::transient) {
        m_spans.interrupt(m_root.id, index::GapCause::backlog);
      }
    }
    if (reads_all) {
      m_full_read = m_large_reads.has_unread() ? std::optional(FullRead{began}) : std::nullopt;
    }
    if (is_sweep || has_passed(m_poll_due)) {
      m_poll_due = deadline_in(m_tuning.poll_interval);
    }
    if (is_sweep) {
      m_sweep_due = deadline_in(m_tuning.sweep_interval);
      m_links_in_doubt = false;
      // A file that changed during the sweep may have a name that the sweep had passed by then.
      std::erase_if(m_linked_files,
                    [&](const auto& file) { return file.second.changed + stamp_quiet_period < began; });
    }
  }

  // Every byte has been read only when the large files have been too.
  void finish_full_read() {
    const auto is_part = [&](const UnreadFile& file) { return file.since <= m_full_read->scanned_at; };
    if (m_full_read && std::ranges::none_of(m_large_reads.unread(), is_part)) {
      index::Transaction transaction(m_index, index::Durability::observation);
      index::store_full_read(transaction, m_root.id, m_full_read->began);
      transaction.commit();
      m_full_read.reset();
    }
  }

  void publish(api::Activity activity) {
    const std::scoped_lock lock(m_activity_mutex);
    m_activity = std::move(activity);
  }

  index::Index& m_index;
  operations::SpanKeeper& m_spans;
  index::Root m_root;
  Tuning m_tuning;
  const std::optional<Timestamp> m_resumed_at;
  MountMonitor m_mount_monitor;
  RefWatch m_refs;

  bool m_has_shifted = false;
  bool m_is_in_step = false;      // False until a sweep has succeeded, and again after any failure.
  bool m_links_in_doubt = false;  // A file may have changed under a name that we do not know of.
  bool m_is_asked = false;        // A question waits for the pass that is running.
  scan::ScanPlan m_unfinished;  // The events that no pass has seen to the end. A sweep alone could miss them.
  bool m_has_lost_events = false;  // Likewise.
  std::optional<Timestamp> m_planned_at;
  std::optional<FullRead> m_full_read;
  Deadline m_sweep_due;
  Deadline m_poll_due;
  Deadline m_refs_due;
  Timestamp m_polled_at;
  Timestamp m_refs_read_at;
  std::map<RelativePath, Timestamp> m_revisits;
  std::map<std::uint64_t, LinkedFile> m_linked_files;  // By inode, until their other names are planned.
  std::deque<std::pair<RelativePath, Deadline>> m_maybe_open;  // The oldest first.

  mutable std::mutex m_activity_mutex;
  api::Activity m_activity{api::RootState::scanning};

  LargeReads m_large_reads;
  ChangeFeed m_feed;
};

}  // namespace

std::unique_ptr<Tracker> event_tracker(WatchContext& context, const index::Root& root, const Tuning& tuning,
                                       TrackerSignals signals) {
  return std::make_unique<EventTracker>(context, context.events.next_queue(), root, tuning,
                                        std::move(signals));
}

}  // namespace digestry::daemon
