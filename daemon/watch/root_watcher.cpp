#include "daemon/watch/root_watcher.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "daemon/log.hpp"

namespace digestry::daemon {
namespace {

using namespace std::chrono_literals;

constexpr Duration quiet_before_pass = 20ms;
constexpr Duration shortest_delay_when_busy = 200ms;
constexpr Duration pause_after_failure = 5s;

// When threads are short, questions go first, then events, and then what is only due.
constexpr Duration patience_of_news = 200ms;
constexpr Duration patience_of_routine = 1min;

constexpr std::string_view given_up = "the daemon stopped watching it before the scan was done";

// A routine pass looks for what raises no event, such as a root that has come back. Many roots are looked at
// less often, so that an idle daemon costs the same, and on whole seconds, so that it wakes once for many.
Deadline next_routine_pass(std::size_t roots) {
  const Duration interval = std::max<Duration>(1s, static_cast<Duration::rep>(roots) * 30ms);
  return std::chrono::floor<std::chrono::seconds>(deadline_in(interval));
}

void add_demands(const operations::RefreshScope& scope, Tracker::PassRequest& wanted) {
  using operations::Thoroughness;
  wanted.thoroughness = std::max(wanted.thoroughness, std::optional(scope.thoroughness));
  for (const RelativePath& path : scope.paths) {
    if (scope.thoroughness == Thoroughness::bytes) {
      wanted.plan.add(path, scan::Scrutiny::bytes);
    } else if (scope.thoroughness == Thoroughness::stamps || scope.root.settings.kind->is_polled ||
               (scope.thoroughness == Thoroughness::careful && !path.is_top())) {
      wanted.plan.add(path, scan::Scrutiny::stamps);
    }
  }
}

}  // namespace

void Ticket::update(std::vector<index::Problem> lacking, bool is_final) {
  const std::scoped_lock lock(m_mutex);
  m_lacking = std::move(lacking);
  m_is_final = is_final;
  if (is_final) {
    m_ended.notify_one();
  }
}

std::vector<index::Problem> Ticket::await(Deadline deadline, const Progress& asker) {
  std::unique_lock lock(m_mutex);
  while (!m_ended.wait_until(lock, std::min(deadline, deadline_in(100ms)), [&] { return m_is_final; }) &&
         !has_passed(deadline)) {
    asker.throw_if_cancelled();
  }
  return m_lacking;
}

RootWatcher::RootWatcher(WatchContext& context, const index::Root& root, const Tuning& tuning)
    : m_context(context),
      m_root(root),
      m_longest_delay(shortest_delay_when_busy),
      m_task(context.scheduler, m_root.settings.kind->is_polled ? Lane::network : Lane::disk,
             [this](Progress& progress) { return take_turn(progress); }) {
  const auto on_file_read = [this] { m_task.run_at(deadline_in({}), patience_of_news); };
  const auto on_refs_changed = [this] { m_task.run_at(next_routine_pass(1), patience_of_news); };
  // An overflow of the queue can start a turn before the tracker is in place.
  const std::scoped_lock lock(m_mutex);
  m_tracker =
      m_root.settings.kind->is_polled
          ? polling_tracker(context.index, root)
          : event_tracker(context, root, tuning, {[this] { note_news(); }, on_file_read, on_refs_changed});
  m_task.run_at(deadline_in({}), patience_of_routine);
}

RootWatcher::~RootWatcher() {
  m_task.finish();
  m_tracker.reset();
  std::ranges::move(m_next.questions, std::back_inserter(m_current.questions));
  answer(std::string(given_up));
}

std::shared_ptr<Ticket> RootWatcher::request(const operations::RefreshScope& scope) {
  if (scope.needs_no_scan()) {
    return nullptr;
  }
  const std::scoped_lock lock(m_mutex);
  // Having a pass find nothing would take longer than the rest of a question.
  if (scope.thoroughness == operations::Thoroughness::events && m_is_resting &&
      m_tracker->has_nothing_new()) {
    return nullptr;
  }
  auto ticket = std::make_shared<Ticket>(
      behind(scope.root.phase == index::Phase::enrolling
                 ? "its first scan is still running; --wait allows more time"
                 : "a scan is still running, so recent changes may be missing; --wait allows more time"));
  add_demands(scope, m_next.wanted);
  std::erase_if(m_next.questions, [](const Question& question) { return question.ticket.expired(); });
  m_next.questions.push_back({ticket, scope.paths});
  m_task.run_at(deadline_in({}), {});
  return ticket;
}

api::Activity RootWatcher::activity() const {
  api::Activity activity = m_tracker->activity();
  if (activity.state == api::RootState::scanning) {
    activity.scanned = m_task.done();
  }
  return activity;
}

void RootWatcher::vouch_if_quiet(Timestamp time) {
  const bool is_listing_current = m_tracker->has_quiet_refs();  // It takes a lock that comes before ours.
  const std::scoped_lock lock(m_news_mutex);
  if (!m_is_behind) {
    m_quiet_at = time;
    m_context.spans.still_caught_up(m_root.id, time, is_listing_current);
  }
}

void RootWatcher::note_news() {
  const std::scoped_lock lock(m_news_mutex);
  m_last_news = deadline_in({});
  m_is_behind = true;
  if (!m_first_news) {
    m_first_news = m_last_news;
    m_task.run_at(m_last_news + quiet_before_pass, patience_of_news);
  }
}

// False if it was interrupted. What the questions want is then kept for the next turn.
bool RootWatcher::take_turn(Progress& progress) {
  {
    const std::scoped_lock lock(m_mutex);
    if (awaits_quiet()) {
      return true;
    }
    m_is_resting = false;
    Pass next = std::exchange(m_next, {});
    m_current.wanted.thoroughness = std::max(m_current.wanted.thoroughness, next.wanted.thoroughness);
    m_current.wanted.plan.add_all(next.wanted.plan);
    std::ranges::move(next.questions, std::back_inserter(m_current.questions));
  }
  const Deadline began = deadline_in({});
  std::optional<std::string> failure;
  try {
    progress.throw_if_cancelled();
    note_sight(m_tracker->run_pass(m_current.wanted, progress));
  } catch (const std::exception& error) {
    if (const auto* const ours = dynamic_cast<const Error*>(&error);
        ours != nullptr && ours->failure() == Failure::cancelled) {
      return false;
    }
    log(LogLevel::error, "{}: the scan failed, and will be tried again: {}", m_root.settings.name,
        error.what());
    m_context.spans.interrupt(m_root.id, index::GapCause::scan_failed, error.what());
    m_context.spans.write_news();
    failure = fmt::format("the scan failed: {}", error.what());
  }
  m_current.wanted = {};
  plan_next_pass(deadline_in({}) - began, failure.has_value());
  answer(failure);
  const std::scoped_lock lock(m_mutex);
  m_is_resting = true;
  return true;
}

// Whether the pass is put off because events are still coming.
bool RootWatcher::awaits_quiet() {
  const std::scoped_lock lock(m_news_mutex);
  if (m_first_news && m_is_resting && !m_next.wanted.thoroughness) {
    if (const Deadline due = std::min(m_last_news + quiet_before_pass, *m_first_news + m_longest_delay);
        !has_passed(due)) {
      m_task.run_at(due, patience_of_news);
      return true;
    }
  }
  m_first_news.reset();
  return false;
}

// A root is caught up only to the oldest change of a large file that is still being read.
void RootWatcher::note_sight(operations::Sight sight) {
  std::optional<Timestamp> oldest;
  for (const UnreadFile& file : m_tracker->unread()) {
    oldest = !oldest || (file.news_since && file.news_since < oldest) ? file.news_since : oldest;
  }
  sight.had_events |= std::exchange(m_had_unread_news, oldest.has_value());
  {
    const std::scoped_lock lock(m_news_mutex);
    sight.as_of = std::min(std::max(sight.as_of, m_quiet_at), oldest.value_or(Timestamp::max()));
    m_is_behind |= oldest.has_value();
  }
  if (!oldest || now() - *oldest <= operations::SpanKeeper::longest_delay) {
    m_context.spans.caught_up(m_root, sight);
  } else if (sight.lost_events) {
    m_context.spans.interrupt(m_root.id, index::GapCause::events_lost);
  }
  const std::scoped_lock lock(m_news_mutex);
  m_is_behind = oldest || m_first_news;
}

void RootWatcher::plan_next_pass(Duration took, bool has_failed) {
  // A file that never rests is still looked at, but may not take more than about a fifth of the time.
  m_longest_delay = std::max<Duration>(shortest_delay_when_busy, 4 * took);
  // A store that was slow will be so again, whereas a disk's next pass may be for one small file.
  m_task.set_lane(m_tracker->is_remote() ? Lane::network : Lane::disk,
                  m_root.settings.kind->is_polled ? took : Duration());
  if (has_failed) {
    m_task.run_at(deadline_in(pause_after_failure), patience_of_routine);
    return;
  }
  m_task.run_at(m_tracker->next_look(next_routine_pass(m_context.roots)), patience_of_routine);
  if (const auto revisit = m_tracker->next_revisit()) {
    m_task.run_at(deadline_in(std::max(*revisit - now(), quiet_before_pass)), patience_of_news);
  }
}

void RootWatcher::answer(const std::optional<std::string>& failure) {
  const auto unread =
      failure || m_current.questions.empty() ? std::vector<UnreadFile>() : m_tracker->unread();
  for (Question& question : std::exchange(m_current.questions, {})) {
    if (const std::shared_ptr<Ticket> ticket = question.ticket.lock()) {
      question.scanned_at = question.scanned_at.value_or(deadline_in({}));
      std::vector<index::Problem> lacking =
          failure ? std::vector{behind(*failure)} : lacking_for(question, unread);
      const bool is_final = failure || lacking.empty();
      ticket->update(std::move(lacking), is_final);
      if (!is_final) {
        m_current.questions.push_back(std::move(question));
      }
    }
  }
}

std::vector<index::Problem> RootWatcher::lacking_for(const Question& question,
                                                     const std::vector<UnreadFile>& unread) const {
  constexpr std::size_t most_named = 100;
  std::vector<index::Problem> lacking;
  for (const UnreadFile& file : unread) {
    const auto concerns = [&](const RelativePath& path) {
      return path.contains(file.path) || file.path.contains(path);
    };
    if (file.since > *question.scanned_at || std::ranges::none_of(question.paths, concerns)) {
      continue;
    }
    if (lacking.size() == most_named) {
      return {behind("many large files are still being read; --wait allows more time")};
    }
    lacking.push_back(behind("a large file is still being read; --wait allows more time", file.path));
  }
  return lacking;
}

index::Problem RootWatcher::behind(std::string cause, RelativePath path) const {
  return {m_root.settings.name, std::move(path), index::ProblemKind::behind, std::move(cause)};
}

}  // namespace digestry::daemon
