#include "digestry/index/journal/journal.hpp"

#include "digestry/index/db/connection.hpp"
#include "digestry/index/journal/history.hpp"
#include "tests/support/memory_index.hpp"

namespace digestry::test {
namespace {

class Journals : public MemoryIndex {
 protected:
  // A file that is changed and accepted on each of three days.
  void SetUp() override {
    files.write("a", "0");
    watch();
    for (const std::string bytes : {"1", "2", "abc"}) {
      ManualClock::advance(24h);
      files.write("a", bytes);
      accept();
    }
  }

  void edit(Sql sql) {
    Transaction transaction(database, Durability::decision);
    transaction.sql().run(sql);
    transaction.commit();
  }

  Agreement check(const std::optional<ChainPoint>& checkpoint = {}) {
    Progress unhurried;
    return check_index(Snapshot(database), checkpoint, unhurried).verdict;
  }
};

TEST_F(Journals, AnEditedRowBreaksTheChain) {
  EXPECT_EQ(check(), Agreement::yes);
  edit("UPDATE journal SET time = time + 1 WHERE sequence = 3");
  EXPECT_EQ(check(), Agreement::no);
}

TEST_F(Journals, ACheckpointHoldsAsTheJournalGrowsButNotWithAnotherHash) {
  Progress unhurried;
  ChainPoint head = check_index(Snapshot(database), {}, unhurried).head;
  files.write("b", "1");
  accept();
  EXPECT_EQ(check(head), Agreement::yes);
  head.hash = abc_sha256;
  EXPECT_EQ(check(head), Agreement::no);
}

TEST_F(Journals, PruningKeepsWhatIsInForceAndRefusesQuestionsAboutTheRest) {
  EXPECT_GT(service.ask(PruneRequest{.before = now() - 1h}).removed, 0);
  EXPECT_EQ(check(), Agreement::yes);
  EXPECT_TRUE(about_abc<MatchRequest>().tally.verdict().is_yes());
  EXPECT_THROW(drift({.until = now() - 36h}), Error);
}

TEST_F(Journals, AClockThatIsSetBackIsJournalled) {
  ManualClock::advance(-48h);
  files.write("a", "3");
  EXPECT_THAT(listed(drift().changes), ElementsAre("modified a"));
  EXPECT_THAT(load_history(Snapshot(database), {.limit = 100}),
              Contains(::testing::Field(&Event::kind, EventKind::clock_set_back)));
  EXPECT_EQ(check(), Agreement::yes);
}

TEST_F(Journals, AreReadByTheirTimesNewestFirst) {
  const std::vector<Event> events =
      load_history(Snapshot(database), {.since = now() - 25h, .until = now() - 23h, .limit = 100});
  EXPECT_THAT(events, ElementsAre(::testing::Field(&Event::kind, EventKind::accepted),
                                  ::testing::Field(&Event::kind, EventKind::observed)));
}

TEST_F(Journals, ASnapshotSeesNoLaterWriteAndNobodySeesAnUncommittedOne) {
  const Snapshot before(database);
  const std::uint64_t head = journal_head(before);
  for (const bool commits : {false, true}) {
    Transaction transaction(database, Durability::decision);
    Journal(transaction).append(EventKind::events_lost, std::nullopt, {});
    if (commits) {
      transaction.commit();
    }
  }
  EXPECT_EQ(journal_head(before), head);
  EXPECT_EQ(journal_head(Snapshot(database)), head + 1);
}

}  // namespace
}  // namespace digestry::test
