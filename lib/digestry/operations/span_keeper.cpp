#include "digestry/operations/span_keeper.hpp"

#include <algorithm>

#include "digestry/index/git/repositories.hpp"
#include "digestry/index/roots/problems.hpp"

namespace digestry::operations {
namespace {

// A root that has been silent for this long would hold back the sign of life of all the others.
constexpr Duration longest_silence = std::chrono::minutes{1};

Timestamp known_until(const Sight& sight) {
  return std::min(sight.as_of, sight.listed_at.value_or(sight.as_of));
}

// The interval is a rest between two listings, which take time as well.
bool is_listing_overdue(const Sight& last, Timestamp time) {
  return last.listed_at && last.closeness.listed_every &&
         time - *last.listed_at > 2 * *last.closeness.listed_every + SpanKeeper::longest_delay;
}

bool is_overdue(const Sight& last, Timestamp time, Duration patience) {
  return (last.closeness.by_events && time - last.as_of > patience) || is_listing_overdue(last, time);
}

std::optional<index::GapCause> gap_between(const Sight* last, const Sight& next) {
  if (next.lost_events) {
    return index::GapCause::events_lost;
  }
  if (last == nullptr) {
    return std::nullopt;
  }
  // How long the events have waited cannot be measured then.
  if (next.had_events && last->as_of > now() + SpanKeeper::longest_delay) {
    return index::GapCause::clock_set_back;
  }
  return is_overdue(*last, now(), next.had_events ? SpanKeeper::longest_delay : Duration::max())
             ? std::optional(index::GapCause::backlog)
             : std::nullopt;
}

}  // namespace

void SpanKeeper::caught_up(const index::Root& root, const Sight& sight) {
  const std::vector<index::Problem> problems = index::load_problems(index::Snapshot(m_index), root);
  if (root.settings.kind->has_bare_repositories) {
    note_unfinished_repositories(root, problems);
  }
  if (const auto fault = std::ranges::find_if(problems, &index::Problem::is_fault); fault != problems.end()) {
    interrupt(root.id, index::GapCause::unreadable, fmt::format("{}: {}", fault->path.shown(), fault->cause));
  } else {
    extend(root.id, sight);
  }
  write_news();
}

void SpanKeeper::extend(index::RootId root, const Sight& sight) {
  const std::scoped_lock lock(m_mutex);
  const auto known = m_observed.find(root);
  Sight* const last = known != m_observed.end() ? &known->second : nullptr;
  if (last != nullptr && sight.blind_since) {
    last->as_of = std::min(last->as_of, *sight.blind_since);
  }
  const std::optional<index::GapCause> gap = gap_between(last, sight);
  const bool goes_on = !gap && last != nullptr && last->closeness == sight.closeness;
  if (gap) {
    end(root, *gap, {});
  }
  if (!goes_on) {
    m_unwritten.push_back({root, sight.closeness});
  }
  Sight latest = sight;
  if (goes_on && latest.listed_at) {
    latest.listed_at = std::max(latest.listed_at, last->listed_at);  // still_caught_up() may know better.
  }
  m_observed.insert_or_assign(root, latest);
  m_unobserved.erase(root);
}

// Its files were not read while it was pending. If it then turns out to be no repository, nothing says what
// it has held.
void SpanKeeper::note_unfinished_repositories(const index::Root& root,
                                              const std::vector<index::Problem>& problems) {
  Unfinished ended;
  {
    const std::scoped_lock lock(m_mutex);
    const auto last = m_observed.find(root.id);
    const Timestamp since = last != m_observed.end() ? known_until(last->second) : now();
    ended = std::exchange(m_unfinished[root.id], {});
    for (const index::Problem& problem : problems) {
      if (problem.pending_since) {
        const auto earlier = ended.extract(problem.path);
        m_unfinished[root.id].emplace(problem.path, earlier ? earlier.mapped() : since);
      }
    }
  }
  for (const auto& [path, since] : ended) {
    if (index::find_repository_id(index::Snapshot(m_index), root.id, path)) {
      continue;
    }
    const std::scoped_lock lock(m_mutex);
    if (const auto last = m_observed.find(root.id); last != m_observed.end()) {
      last->second.as_of = std::min(last->second.as_of, since);
    }
    end(root.id, index::GapCause::backlog,
        fmt::format("{}: was passed over as a new repository, but did not become one", path.shown()));
  }
}

void SpanKeeper::still_caught_up(index::RootId root, Timestamp as_of, bool is_listing_current) {
  const std::scoped_lock lock(m_mutex);
  if (const auto last = m_observed.find(root); last != m_observed.end()) {
    Sight& sight = last->second;
    sight.as_of = std::max(sight.as_of, as_of);
    if (is_listing_current && sight.listed_at) {
      sight.listed_at = std::max(*sight.listed_at, as_of);
    }
  }
}

void SpanKeeper::interrupt(index::RootId root, index::GapCause cause, std::string detail) {
  const std::scoped_lock lock(m_mutex);
  end(root, cause, std::move(detail));
}

void SpanKeeper::end(index::RootId root, index::GapCause cause, std::string detail) {
  const auto last = m_observed.extract(root);
  const auto [known, is_new] = m_unobserved.try_emplace(root, cause);
  if (is_new || std::exchange(known->second, cause) != cause) {
    m_unwritten.push_back(
        {root, index::Lapse{last ? known_until(last.mapped()) : now(), cause, std::move(detail)}});
  }
}

void SpanKeeper::set_refused(const std::map<std::string, std::string>& causes) {
  const std::scoped_lock lock(m_mutex);
  const index::RefusedRoots before = std::exchange(m_refused, {});
  for (const auto& [name, cause] : causes) {
    const Timestamp since = before.contains(name) ? before.at(name).since : now();
    m_refused.emplace(name, index::Lapse{since, index::GapCause::not_taken, cause});
  }
}

void SpanKeeper::write_news() {
  {
    const std::scoped_lock lock(m_mutex);
    if (m_unwritten.empty() && m_refused == m_written_refused) {
      return;
    }
  }
  try {
    write(std::nullopt);
  } catch (const Error&) {
    // present() has the rows meanwhile, and the next heartbeat reports the failure.
  }
}

void SpanKeeper::write_heartbeat() {
  {
    const std::scoped_lock lock(m_mutex);
    for (const auto& [root, last] : std::map(m_observed)) {
      if (is_overdue(last, now(), longest_silence)) {
        end(root, index::GapCause::backlog, {});
      }
    }
  }
  write(std::nullopt);
}

void SpanKeeper::write_stop(const std::string& actor) {
  {
    const std::scoped_lock lock(m_mutex);
    while (!m_observed.empty()) {
      end(m_observed.begin()->first, index::GapCause::no_daemon, {});
    }
  }
  write(actor);
}

void SpanKeeper::write(const std::optional<std::string>& stopped_by) {
  const std::scoped_lock turn(m_write_mutex);
  index::Transaction transaction(m_index, index::Durability::observation);

  std::unique_lock lock(m_mutex);
  const std::vector<Row> rows = m_unwritten;
  index::RefusedRoots refusals = m_refused;
  Timestamp all_hold_until = now();
  for (const auto& [root, last] : m_observed) {
    const Timestamp holds_until = known_until(last) + last.closeness.listed_every.value_or(Duration());
    all_hold_until = std::min(all_hold_until, holds_until);
  }
  lock.unlock();

  index::Journal journal(transaction);
  for (const auto& [root, content] : rows) {
    if (const auto* const lapse = std::get_if<index::Lapse>(&content)) {
      index::end_span(journal, root, *lapse);
    } else {
      index::begin_span(journal, root, std::get<index::Closeness>(content));
    }
  }
  index::store_refused_roots(journal, refusals);
  index::store_sign_of_life(transaction, all_hold_until);
  if (stopped_by) {
    index::journal_daemon_stop(journal, *stopped_by);
  }
  transaction.commit();

  lock.lock();
  m_unwritten.erase(m_unwritten.begin(), m_unwritten.begin() + std::ssize(rows));
  m_written_refused = std::move(refusals);
}

index::Present SpanKeeper::present(Timestamp asked_at) const {
  const std::scoped_lock lock(m_mutex);
  index::Present result{.daemon_runs = true, .refused = m_refused};
  for (const auto& [root, content] : m_unwritten) {
    if (const auto* const lapse = std::get_if<index::Lapse>(&content)) {
      result.roots.try_emplace(root, *lapse);
    }
  }
  for (const auto& [root, last] : m_observed) {
    const index::Lapse backlog{known_until(last), index::GapCause::backlog};
    result.roots.try_emplace(
        root, is_overdue(last, asked_at, longest_delay) ? std::optional(backlog) : std::nullopt);
  }
  return result;
}

bool SpanKeeper::has_unwritten_lapse() const {
  const std::scoped_lock lock(m_mutex);
  return std::ranges::any_of(
      m_unwritten, [](const Row& row) { return std::holds_alternative<index::Lapse>(row.content); });
}

std::vector<index::Alert> SpanKeeper::unqueued_alerts() const {
  const std::scoped_lock lock(m_mutex);
  std::vector<index::Alert> alerts;
  for (const auto& [root, content] : m_unwritten) {
    const auto* const lapse = std::get_if<index::Lapse>(&content);
    if (auto problem = lapse != nullptr ? lapse->as_problem("") : std::nullopt) {
      alerts.push_back({root, std::move(*problem)});
    }
  }
  return alerts;
}

index::RefusedRoots SpanKeeper::refused() const {
  const std::scoped_lock lock(m_mutex);
  return m_refused;
}

}  // namespace digestry::operations
