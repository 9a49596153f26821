#include "tests/support/memory_index.hpp"

namespace digestry::test {
namespace {

// Each test starts after a sweep that has stored the digests.
class StampDigests : public MemoryIndex {
 protected:
  void SetUp() override {
    files.write("d/a", "1");
    files.write("d/b", "2");
    files.write("e/c", "3");
    watch();
    EXPECT_THAT(sweep(), IsEmpty());
    ASSERT_EQ(digests(), 2);
  }

  std::uint64_t digests() { return Snapshot(database).sql().number("SELECT count(*) FROM directory_stamps"); }
  std::vector<std::string> sweep() {
    ManualClock::advance(1min);
    return listed(drift().changes);
  }
  void edit_index(Sql statement) {
    Transaction transaction(database, Durability::observation);
    transaction.sql().run(statement);
    transaction.commit();
  }
};

TEST_F(StampDigests, HideNoChangeOfANameOrAStamp) {
  files.write("d/a", "9");
  files.write("e/new", "4");
  EXPECT_THAT(sweep(), ElementsAre("modified d/a", "added e/new"));
  accept();
  EXPECT_THAT(sweep(), IsEmpty());
  files.remove("d/b");
  EXPECT_THAT(sweep(), ElementsAre("removed d/b"));
}

// The directory then has the very stamps that it had at first.
TEST_F(StampDigests, DoNotHideThatAnAcceptedFileHasGoneAgain) {
  files.write("d/new", "4");
  accept();
  files.remove("d/new");
  EXPECT_THAT(sweep(), ElementsAre("removed d/new"));
}

TEST_F(StampDigests, DoNotHideThatAFileHasComeBackWithItsOldStamp) {
  const MemoryStorage::Item before = files.at("d/b");
  files.remove("d/b");
  accept();
  files.write("d/b", "");
  files.at("d/b") = before;
  EXPECT_THAT(sweep(), ElementsAre("added d/b"));
}

TEST_F(StampDigests, AreForgottenWithTheStampsWhoeverClearsThose) {
  files.take_reads();
  edit_index("UPDATE entry SET stamp = NULL WHERE name = CAST('c' AS BLOB)");
  EXPECT_THAT(sweep(), IsEmpty());
  EXPECT_THAT(files.take_reads(), ElementsAre("e/c"));
}

TEST_F(StampDigests, AreCheckedWithTheIndex) {
  EXPECT_EQ(service.ask(CheckRequest()).verdict, Agreement::yes);
  edit_index("UPDATE directory_stamps SET digest = zeroblob(32)");
  EXPECT_EQ(service.ask(CheckRequest()).verdict, Agreement::no);
}

}  // namespace

}  // namespace digestry::test
