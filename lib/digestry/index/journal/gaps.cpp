#include "digestry/index/journal/gaps.hpp"

#include <algorithm>
#include <span>

#include "digestry/base/strings.hpp"
#include "digestry/index/audit/journal_reader.hpp"

namespace digestry::index {
namespace {

// A daemon's first look at a root counts as part of its start, unless it takes longer than this.
constexpr Duration longest_start = std::chrono::seconds{10};

bool overlaps(const auto& stretch, const Period& period) {
  return !(period.since && stretch.until && *stretch.until < *period.since) &&
         !(period.until && stretch.from > *period.until);
}

bool starts_or_ends_daemon(const TimelineRow& row) {
  return row.kind == EventKind::daemon_started || row.kind == EventKind::daemon_stopped ||
         row.kind == EventKind::daemon_lost;
}

// Until when the daemon that ran before these rows is known to have lived.
Timestamp alive_until(std::span<const TimelineRow> later, const Present& present) {
  const auto next = std::ranges::find_if(later, starts_or_ends_daemon);
  if (next == later.end()) {
    return present.daemon_runs ? Timestamp::max() : present.sign_of_life.value_or(Timestamp());
  }
  if (next->kind == EventKind::daemon_lost) {
    return parse_time(next->note);
  }
  return next->kind == EventKind::daemon_stopped ? next->time : Timestamp();
}

// Cuts one root's time into spans and gaps. It is in a gap unless begin() has said otherwise, and the causes
// only give the gaps their names.
class RootTimeline {
 public:
  RootTimeline(TimelineRoot root, const Pruning& pruning, const Period& period, SpansAndGaps& found)
      : m_root(std::move(root)),
        m_known_from(pruning.until),
        m_period(period),
        m_found(found),
        m_from(period.since.value_or(Timestamp())) {}

  bool is_watched() const { return m_is_watched; }
  bool is_in_sight() const { return m_is_watched && m_has_sight; }
  const std::optional<Closeness>& closeness() const { return m_closeness; }
  bool lacks_daemon() const { return !m_closeness && m_cause == GapCause::no_daemon; }

  void set_sight(bool has_sight) { m_has_sight = has_sight; }

  void watch(Timestamp time) {
    m_is_watched = m_has_sight = true;
    m_first_watched = m_first_watched.value_or(time);
  }

  // A daemon that journals spans ends one before it gives the root up. So if it is still open, that daemon
  // was killed, and only its sign of life tells when.
  void unwatch(Timestamp time) {
    if (m_closeness.value_or(Closeness()) == Closeness()) {
      end({time, GapCause::unwatched});
    }
    m_is_watched = false;
    m_last_unwatched = time;
  }

  void begin(Timestamp time, const Closeness& closeness) {
    if (time < m_from && !m_is_first) {
      m_cause = GapCause::clock_set_back;
      m_closeness.reset();
      cut(std::exchange(m_from, time));
    } else {
      cut(time);
    }
    m_from = time;
    m_closeness = closeness;
  }

  void end(const Lapse& lapse) {
    if (!m_closeness && lapse.cause == m_cause) {
      return;
    }
    const Timestamp time = m_is_first ? lapse.since : std::max(lapse.since, m_from);
    if (time > m_from) {
      cut(time);
    }
    m_is_first = false;
    m_from = time;
    m_closeness.reset();
    m_cause = lapse.cause;
  }

  void finish() {
    cut(std::nullopt);
    if (m_root.is_left_out && m_first_watched) {
      add_gap({*m_first_watched, m_last_unwatched, GapCause::unwatched, m_root.name}, /*goes_on=*/true);
    }
  }

 private:
  void cut(std::optional<Timestamp> until) {
    // The time before the first watch counts only if the period reaches back into it.
    const Timestamp asked_from = m_period.since.value_or(m_period.until.value_or(Timestamp::max()));
    if ((std::exchange(m_is_first, false) && until && *until < asked_from) || m_root.is_left_out) {
      return;
    }
    if (!m_closeness) {
      add_gap({m_from, until, m_cause, m_cause == GapCause::no_daemon ? "" : m_root.name});
    } else if (Span span{m_root.name, std::max(m_from, m_known_from), until, *m_closeness};
               overlaps(span, m_period) && until.value_or(Timestamp::max()) > span.from) {
      m_found.spans.push_back(std::move(span));
    }
  }

  void add_gap(Gap gap, bool goes_on = false) {
    gap.from = std::max(gap.from, m_known_from);
    if (overlaps(gap, m_period) && gap.until.value_or(Timestamp::max()) >= gap.from) {
      gap.until = goes_on ? std::nullopt : gap.until;
      m_found.gaps.push_back(std::move(gap));
    }
  }

  TimelineRoot m_root;
  Timestamp m_known_from;
  const Period& m_period;
  SpansAndGaps& m_found;

  bool m_is_watched = false;
  bool m_has_sight = true;
  std::optional<Timestamp> m_first_watched;
  std::optional<Timestamp> m_last_unwatched;

  // The span, or else the gap, that has not been cut off yet.
  bool m_is_first = true;
  Timestamp m_from;
  std::optional<Closeness> m_closeness;
  GapCause m_cause = GapCause::unwatched;
};

class SpanReplay {
 public:
  SpanReplay(const Pruning& pruning, const std::vector<TimelineRoot>& roots, const Period& period)
      : m_pruning(pruning), m_period(period) {
    for (const TimelineRoot& root : roots) {
      m_roots.try_emplace(root.id, root, pruning, period, m_found);
    }
    if (pruning.through > 0) {
      add_gap({Timestamp(), pruning.until, GapCause::pruned});
    }
  }

  void add(const TimelineRow& row) {
    if (!row.root) {
      add_of_daemon(row);
    } else if (const auto root = m_roots.find(*row.root); root != m_roots.end()) {
      add_of_root(row, root->second);
    }
  }

  // For a root that is being given up. A daemon from before index format 7 may have been killed by then.
  void end_inferred_span(RootId id, Timestamp time, std::span<const TimelineRow> later,
                         const Present& present) {
    const auto root = m_roots.find(id);
    if (root == m_roots.end() || root->second.closeness() != Closeness()) {
      return;
    }
    if (const Timestamp last_sign = alive_until(later, present); last_sign < time) {
      root->second.end({last_sign, GapCause::no_daemon});
    }
  }

  // For the time at which the pruned rows end. The row of the daemon's start may be among them.
  void resume_after_pruning(bool daemon_ran) {
    m_started = daemon_ran ? std::optional(m_pruning.until) : std::nullopt;
    for (auto& [id, root] : m_roots) {
      if (root.is_watched() && !root.closeness() && !(daemon_ran && m_has_span_rows)) {
        infer(root, m_pruning.until);
      }
    }
  }

  SpansAndGaps finish(const Present& present) {
    for (auto& [id, root] : m_roots) {
      const auto word = present.roots.find(id);
      if (word != present.roots.end() && word->second) {
        root.end(*word->second);
      } else if (word == present.roots.end() && root.closeness()) {
        Lapse lapse = lapse_at(present.sign_of_life.value_or(Timestamp()), *root.closeness());
        lapse.cause = present.daemon_runs ? GapCause::unwatched : lapse.cause;
        root.end(lapse);
      } else if (!present.daemon_runs && m_started && root.is_watched()) {
        root.end({present.sign_of_life.value_or(*m_started), GapCause::no_daemon});
      }
      if (present.daemon_runs) {
        end_long_start(root, now());
      }
      root.finish();
    }
    for (const auto& [name, lapse] : present.refused) {
      m_refused_since.try_emplace(name, lapse.since);
    }
    for (const auto& [name, since] : m_refused_since) {
      add_gap({since, std::nullopt, GapCause::not_taken, name});
    }
    std::ranges::stable_sort(m_found.spans, {}, &Span::from);
    std::ranges::stable_sort(m_found.gaps, {}, &Gap::from);
    return std::move(m_found);
  }

 private:
  void add_of_daemon(const TimelineRow& row) {
    const auto for_each_watched = [&](const auto& step) {
      for (auto& [id, root] : m_roots) {
        if (root.is_watched()) {
          step(root);
        }
      }
    };
    if (row.kind == EventKind::daemon_started) {
      m_has_span_rows = m_has_span_rows || !row.fact.empty();
      // A daemon that has left no word of its end vouches for no time.
      for_each_watched([&](RootTimeline& root) { root.end({m_started.value_or(row.time)}); });
      m_started = row.time;
      for_each_watched([&](RootTimeline& root) { infer(root, row.time); });
    } else if (row.kind == EventKind::daemon_stopped || row.kind == EventKind::daemon_lost) {
      const Timestamp time = row.kind == EventKind::daemon_lost ? parse_time(row.note) : row.time;
      for_each_watched([&](RootTimeline& root) { root.end({time, GapCause::no_daemon}); });
      m_started.reset();
    } else if (row.kind == EventKind::clock_set_back && row.sequence > m_pruning.through) {
      add_gap({row.time, parse_time(row.note), GapCause::clock_set_back});
    } else if (row.kind == EventKind::root_refused) {
      m_refused_since.try_emplace(refused_root_of(row.fact), Lapse::parse(row.note).since);
    } else if (row.kind == EventKind::refusal_ended) {
      if (const auto refusal = m_refused_since.extract(refused_root_of(row.fact))) {
        add_gap({refusal.mapped(), row.time, GapCause::not_taken, refusal.key()});
      }
    }
  }

  void add_of_root(const TimelineRow& row, RootTimeline& root) {
    if (row.kind == EventKind::span_begun) {
      end_long_start(root, row.time);
      root.begin(row.time, Closeness::parse(row.note));
    } else if (row.kind == EventKind::span_ended) {
      root.end(Lapse::parse(row.note));
    } else if (row.kind == EventKind::unwatched) {
      root.watch(row.time);  // Pruning may have left no earlier row.
      root.unwatch(row.time);
    } else if (row.kind == EventKind::watched || (row.kind == EventKind::configured && !root.is_watched())) {
      root.watch(row.time);
      if (!root.closeness()) {
        infer(root, row.time);
      }
    } else if (!(m_started && m_has_span_rows) && row.kind != EventKind::configured) {
      add_without_span_rows(row, root);
    }
  }

  // These rows also come from commands that work alone, and from daemons before index format 7.
  void add_without_span_rows(const TimelineRow& row, RootTimeline& root) {
    if (row.kind == EventKind::events_lost && root.closeness()) {
      root.end({row.time_before.value_or(Timestamp()), GapCause::events_lost});
    } else if (row.kind == EventKind::sight_regained && root.is_in_sight()) {
      root.end({m_pruning.until, GapCause::unreadable});  // The row of its loss is pruned.
    }
    if (row.kind != EventKind::events_lost) {
      root.set_sight(row.kind == EventKind::sight_regained);
    }
    if (row.kind == EventKind::sight_lost) {
      root.end({row.time, GapCause::unreadable});
    } else {
      infer(root, row.time);
    }
  }

  // What follows from whether a daemon runs. One from before index format 7 wrote no spans, so it is taken to
  // have observed the roots that were watched and could be read.
  void infer(RootTimeline& root, Timestamp time) const {
    if (!m_started) {
      root.end({time, GapCause::no_daemon});
    } else if (!m_has_span_rows && root.is_in_sight()) {
      root.begin(time, {});
    } else if (!m_has_span_rows) {
      root.end({time, GapCause::unreadable});
    }
  }

  void end_long_start(RootTimeline& root, Timestamp time) const {
    if (root.lacks_daemon() && m_started && time > *m_started + longest_start) {
      root.end({*m_started, GapCause::backlog});
    }
  }

  void add_gap(Gap gap) {
    if (overlaps(gap, m_period)) {
      m_found.gaps.push_back(std::move(gap));
    }
  }

  const Pruning& m_pruning;
  const Period& m_period;
  SpansAndGaps m_found;
  std::map<RootId, RootTimeline> m_roots;
  std::map<std::string, Timestamp> m_refused_since;
  std::optional<Timestamp> m_started;  // Set while a daemon runs.
  bool m_has_span_rows = false;        // A daemon that writes them has started.
};

// The roots lose and regain a daemon at slightly different times, and users want one gap for that.
void merge_daemon_gaps(std::vector<Gap>& gaps) {
  std::vector<Gap> merged_gaps;
  std::optional<std::size_t> last;
  for (Gap& gap : gaps) {
    if (gap.cause != GapCause::no_daemon) {
      merged_gaps.push_back(std::move(gap));
    } else if (last && gap.from <= merged_gaps[*last].until.value_or(Timestamp::max())) {
      std::optional<Timestamp>& until = merged_gaps[*last].until;
      until = until && gap.until ? std::max(until, gap.until) : std::nullopt;
    } else {
      last = merged_gaps.size();
      merged_gaps.push_back(std::move(gap));
    }
  }
  gaps = std::move(merged_gaps);
}

}  // namespace

std::string timeline_events() {
  using enum EventKind;
  std::vector<std::string> numbers;
  std::ranges::transform(std::array{watched, unwatched, configured, daemon_started, daemon_stopped,
                                    events_lost, daemon_lost, clock_set_back, sight_lost, sight_regained,
                                    span_begun, span_ended, root_refused, refusal_ended},
                         std::back_inserter(numbers),
                         [](EventKind kind) { return std::to_string(static_cast<int>(kind)); });
  return join(numbers, ",");
}

SpansAndGaps replay_spans(const std::vector<TimelineRow>& rows, const Pruning& pruning,
                          const std::vector<TimelineRoot>& roots, bool is_of_all_roots,
                          const Present& present, const Period& period) {
  SpanReplay replay(pruning, roots, period);
  const auto add = [&](const TimelineRow& row) {
    if (row.kind == EventKind::unwatched && row.root) {
      replay.end_inferred_span(*row.root, row.time, std::span(&row, rows.data() + rows.size()), present);
    }
    replay.add(row);
  };
  const auto whole =
      std::ranges::find_if(rows, [&](const TimelineRow& row) { return row.sequence > pruning.through; });
  std::for_each(rows.begin(), whole, add);
  if (pruning.through > 0) {
    // Whether a daemon ran then shows only in what happened to one next.
    const auto next = std::find_if(whole, rows.end(), starts_or_ends_daemon);
    replay.resume_after_pruning(next != rows.end() ? next->kind != EventKind::daemon_started
                                                   : present.sign_of_life.has_value());
  }
  std::for_each(whole, rows.end(), add);
  SpansAndGaps found = replay.finish(present);
  merge_daemon_gaps(found.gaps);
  std::erase_if(found.gaps, [&](const Gap& gap) {
    return gap.cause == GapCause::not_taken && !is_of_all_roots &&
           std::ranges::count(roots, gap.root, &TimelineRoot::name) == 0;
  });
  return found;
}

SpansAndGaps load_spans(const View& view, const std::vector<TimelineRoot>& roots, bool is_of_all_roots,
                        Present present, const Period& period) {
  const auto only = roots.size() == 1 ? std::optional(roots.front().id) : std::nullopt;
  Query rows = view.sql().query(
      "SELECT sequence, time, event, root, note, fact, iif(event = ?1, (SELECT time FROM journal earlier "
      "WHERE earlier.sequence = journal.sequence - 1), NULL) FROM journal INDEXED BY journal_by_event "
      "WHERE entry IS NULL AND event IN (SELECT value FROM json_each('[' || ?2 || ']')) "
      "AND ifnull(root = ?3, 1) ORDER BY sequence",
      EventKind::events_lost, timeline_events(), only);
  present.sign_of_life = load_sign_of_life(view);
  return replay_spans(rows.all([&] {
    return rows.as<TimelineRow, std::uint64_t, Timestamp, EventKind, std::optional<RootId>, std::string,
                   std::string, std::optional<Timestamp>>();
  }),
                      load_pruning(view), roots, is_of_all_roots, present, period);
}

}  // namespace digestry::index
