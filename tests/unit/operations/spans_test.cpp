#include "digestry/operations/span_keeper.hpp"
#include "tests/support/memory_index.hpp"

namespace digestry::test {
namespace {

// The test plays the daemon: it says what the daemon would say, and writes only what that would write.
class Spans : public MemoryIndex {
 protected:
  Spans() {
    files.write("a", "abc");
    m_root = watch().root;
    m_origin = now();
  }

  Timestamp second(int number) const { return m_origin + std::chrono::seconds{number}; }
  void go_to(int number) const { ManualClock::advance(second(number) - now()); }

  void journal(const std::function<void(Journal&)>& write) {
    Transaction transaction(database, Durability::observation);
    Journal rows(transaction);
    write(rows);
    transaction.commit();
  }

  // As a daemon before index format 7 wrote them.
  void old_row(int at, EventKind kind, const std::string& note = "") {
    go_to(at);
    const bool is_of_root = kind == EventKind::sight_lost || kind == EventKind::sight_regained;
    journal([&](Journal& rows) {
      rows.append(kind, is_of_root ? std::optional(m_root.id) : std::nullopt, {"", note});
    });
  }

  void start(int at) {
    go_to(at);
    journal([](Journal& rows) { journal_daemon_start(rows, "tester"); });
    workspace.spans = &keeper.emplace(database);
  }

  void kill() {
    workspace.spans = nullptr;
    keeper.reset();
  }

  void stop(int at) {
    idle_until(at);
    keeper->write_stop("tester");
    kill();
  }

  void scan(int at, bool had_events = false) {
    go_to(at);
    keeper->caught_up(m_root, {.closeness = {.by_events = true}, .as_of = now(), .had_events = had_events});
  }

  void list(int at) {
    go_to(at);
    keeper->caught_up(m_root, {.closeness = {.listed_every = 10s}, .as_of = now(), .listed_at = now()});
  }

  void idle_until(int at) {
    go_to(at);
    keeper->still_caught_up(m_root.id, now());
  }

  void prune() { ASSERT_FALSE(service.ask(PruneRequest{.before = now() + 1ms}).fault); }

  // Each as "backlog 3-8", in seconds.
  std::vector<std::string> gaps_since(int since) {
    return each_converted(drift({.since = second(since)}).gaps, [&](const Gap& gap) {
      return fmt::format("{} {}-{}", name_of(gap.cause), (gap.from - m_origin) / 1s,
                         gap.until ? std::to_string((*gap.until - m_origin) / 1s) : "");
    });
  }

  Agreement check() { return service.ask(CheckRequest()).verdict; }
  RootId id() const { return m_root.id; }

  std::optional<operations::SpanKeeper> keeper;

 private:
  Root m_root;
  Timestamp m_origin;
};

TEST_F(Spans, BeginOnlyOnceTheRootHasBeenScanned) {
  start(10);
  scan(12);
  idle_until(20);
  EXPECT_THAT(gaps_since(-100), ElementsAre("unwatched -100-0", "no-daemon 0-12"));
  EXPECT_THAT(gaps_since(13), IsEmpty());
  const std::vector<Span> spans = drift({.since = second(13)}).spans;
  ASSERT_EQ(spans.size(), 1);
  EXPECT_EQ(spans[0].from, second(12));
  EXPECT_EQ(spans[0].until, std::nullopt);
  EXPECT_TRUE(spans[0].closeness.by_events);
}

TEST_F(Spans, ARootThatTheDaemonForgetsIsNotObserved) {
  start(10);
  go_to(100);
  keeper->write_heartbeat();
  EXPECT_THAT(gaps_since(50), ElementsAre("backlog 10-"));
  scan(110);
  go_to(120);
  EXPECT_THAT(gaps_since(111), ElementsAre("backlog 110-"));
}

TEST_F(Spans, EndAtTheLastSignOfLifeOfAKilledDaemon) {
  start(0);
  scan(1);
  idle_until(60);
  keeper->write_heartbeat();
  idle_until(90);
  kill();
  EXPECT_THAT(gaps_since(2), ElementsAre("no-daemon 60-"));
  start(200);
  scan(201);
  EXPECT_THAT(gaps_since(2), ElementsAre("no-daemon 60-201"));
  EXPECT_EQ(check(), Agreement::yes);
}

TEST_F(Spans, ASignOfLifeDoesNotCoverARootThatIsBehind) {
  start(0);
  scan(1);
  idle_until(30);
  go_to(60);
  keeper->write_heartbeat();
  kill();
  EXPECT_THAT(gaps_since(2), ElementsAre("no-daemon 30-"));
}

TEST_F(Spans, ADelayIsAGapOnlyIfEventsWereWaiting) {
  start(0);
  scan(1);
  scan(30);
  scan(31, true);
  EXPECT_THAT(gaps_since(2), IsEmpty());
  scan(40, true);
  EXPECT_THAT(gaps_since(2), ElementsAre("backlog 31-40"));
}

TEST_F(Spans, AFailureThatCouldNotBeWrittenIsAGapAllTheSame) {
  start(0);
  scan(1);
  idle_until(5);
  go_to(6);
  keeper->interrupt(id(), GapCause::scan_failed, "the disk is full");
  EXPECT_THAT(gaps_since(2), ElementsAre("scan-failed 5-"));
  scan(20);
  EXPECT_THAT(gaps_since(2), ElementsAre("scan-failed 5-20"));
}

TEST_F(Spans, AListingCountsUntilTheLastOneAndNotWhileOneIsOverdue) {
  start(0);
  list(1);
  list(12);
  list(100);
  list(110);
  stop(119);
  EXPECT_THAT(gaps_since(2), ElementsAre("backlog 12-100", "no-daemon 110-"));
  EXPECT_EQ(drift({.since = second(2)}).spans.at(0).closeness.listed_every, 10s);
}

TEST_F(Spans, AnIdleDaemonAddsNoRows) {
  start(0);
  scan(1);
  const std::uint64_t head = journal_head(Snapshot(database));
  for (int minute = 1; minute < 100; ++minute) {
    scan(60 * minute);
    keeper->write_heartbeat();
  }
  EXPECT_EQ(journal_head(Snapshot(database)), head);
}

TEST_F(Spans, PruningKeepsASpanThatIsOpenAndAGapThatIs) {
  start(0);
  scan(1);
  idle_until(10);
  prune();
  idle_until(20);
  EXPECT_THAT(gaps_since(11), IsEmpty());
  keeper->interrupt(id(), GapCause::scan_failed);
  go_to(21);
  keeper->write_news();
  prune();
  go_to(30);
  EXPECT_THAT(gaps_since(25), ElementsAre("scan-failed 21-"));
  EXPECT_EQ(check(), Agreement::yes);
}

TEST_F(Spans, PruningDoesNotReviveTheSpanOfAKilledDaemon) {
  start(0);
  scan(1);
  kill();
  go_to(10);
  prune();
  go_to(30);
  EXPECT_THAT(gaps_since(20), ElementsAre("no-daemon 1-"));
  start(40);
  prune();
  go_to(45);
  EXPECT_THAT(gaps_since(41), ElementsAre("no-daemon 40-"));
}

TEST_F(Spans, AClockThatIsSetBackDoesNotCloseAGap) {
  start(0);
  scan(1);
  idle_until(100);
  keeper->write_heartbeat();
  kill();
  start(50);
  scan(51);
  EXPECT_THAT(gaps_since(2), Contains("clock-set-back 51-100"));
}

TEST_F(Spans, ARefusedRootHasAGapUntilItIsTaken) {
  start(0);
  scan(1);
  idle_until(5);
  keeper->set_refused({{"other", "it is not there"}});
  EXPECT_EQ(drift().tally.verdict().agreement(), Agreement::unknown);
  EXPECT_TRUE(drift({.place = {"store"}}).tally.verdict().is_yes());
  keeper->write_news();
  idle_until(9);
  keeper->set_refused({});
  keeper->write_news();
  EXPECT_TRUE(drift().tally.verdict().is_yes());
  EXPECT_THAT(gaps_since(2), ElementsAre("not-taken 5-9"));
  EXPECT_EQ(check(), Agreement::yes);
}

TEST_F(Spans, AnOlderJournalGivesWhatItsDaemonsWrote) {
  old_row(10, EventKind::daemon_started);
  old_row(20, EventKind::sight_lost);
  old_row(30, EventKind::sight_regained);
  old_row(40, EventKind::daemon_stopped);
  old_row(50, EventKind::daemon_started);
  old_row(70, EventKind::daemon_lost, format_time(second(60)));
  start(70);
  scan(72);
  EXPECT_THAT(gaps_since(-5), ElementsAre("unwatched -5-0", "no-daemon 0-10", "unreadable 20-30",
                                          "no-daemon 40-50", "no-daemon 60-72"));
  EXPECT_EQ(drift({.since = second(0)}).spans.at(0).closeness, Closeness());
}

TEST_F(Spans, AnEditedSpanIsFound) {
  start(0);
  scan(1);
  stop(5);
  for (const Sql edit :
       {Sql("UPDATE observation SET is_open = 1"), Sql("DELETE FROM sign_of_life"),
        Sql("UPDATE journal SET time = 0 WHERE event = 26"), Sql("DELETE FROM journal WHERE event = 27")}) {
    Transaction never_committed(database, Durability::observation);
    never_committed.sql().run(edit);
    Progress unhurried;
    EXPECT_EQ(check_index(never_committed, std::nullopt, unhurried).verdict, Agreement::no) << edit.text();
  }
}

TEST_F(Spans, AnOlderDaemonThatWasKilledDoesNotObserveARootUntilItIsGivenUp) {
  old_row(10, EventKind::daemon_started);
  go_to(50);
  journal([&](Journal& rows) {
    rows.append(EventKind::unwatched, id(), {});
    rows.append(EventKind::watched, id(), {});
  });
  old_row(70, EventKind::daemon_lost, format_time(second(20)));
  EXPECT_THAT(gaps_since(15), Contains("no-daemon 20-"));
}

TEST_F(Spans, AClockThatIsSetBackDoesNotHideADelay) {
  start(0);
  scan(1);
  idle_until(100);
  scan(50, true);
  EXPECT_THAT(gaps_since(2), ElementsAre("clock-set-back 50-100"));
}

}  // namespace
}  // namespace digestry::test
