#include "tests/support/memory_index.hpp"

namespace digestry::test {
namespace {

class ListedRoot : public MemoryIndex {
 protected:
  ListedRoot() {
    for (const std::string key : {"a", "b", "c/d"}) {
      bucket.put(key, "first " + key);
    }
  }

  MemoryStore& bucket = files.store;
};

TEST_F(ListedRoot, NamesEachChangeAndReadsOnlyWhatHasANewStamp) {
  watch_address("s3://store");
  EXPECT_THAT(bucket.take_reads(), ElementsAre("a", "b", "c/d"));
  EXPECT_EQ(drift().tally.total(verdict::Outcome::agrees), 3);
  EXPECT_THAT(bucket.take_reads(), IsEmpty());

  bucket.put("a", "second");
  bucket.remove("b");
  bucket.put("e", "first b");
  bucket.put("f", "planted");
  const DriftAnswer answer = drift();
  EXPECT_THAT(listed(answer.changes), ElementsAre("modified a", "moved e", "added f"));
  EXPECT_EQ(answer.tally.total(verdict::Outcome::agrees), 1);
  EXPECT_THAT(bucket.take_reads(), ElementsAre("a", "e", "f"));
}

TEST_F(ListedRoot, FindsBitRotOnlyByReadingEveryByte) {
  watch_address("s3://store");
  bucket.rot("a", "First a");
  EXPECT_THAT(drift().changes, IsEmpty());
  EXPECT_THAT(listed(drift({.full = true}).changes), ElementsAre("corrupt a"));
}

TEST_F(ListedRoot, AListingThatBreaksOffAnywhereIsNeitherCleanNorARemoval) {
  watch_address("s3://store");
  for (std::size_t objects = 0; objects < 3; ++objects) {
    bucket.faults.listing_breaks_after = objects;
    const DriftAnswer answer = drift();
    EXPECT_EQ(answer.tally.verdict().agreement(), Agreement::unknown) << objects;
    EXPECT_EQ(answer.tally.total(verdict::Outcome::agrees), 0) << objects;
    EXPECT_THAT(answer.changes, IsEmpty()) << objects;
    EXPECT_THAT(answer.problems,
                ElementsAre(testing::Field(&Problem::cause, HasSubstr("the listing broke off"))));
  }
  bucket.faults = {};
  EXPECT_TRUE(drift().tally.verdict().is_yes());
}

TEST_F(ListedRoot, WhatWasFoundBeforeAListingBrokeOffStillCounts) {
  watch_address("s3://store");
  bucket.put("a", "second");
  bucket.faults.listing_breaks_after = 1;
  const DriftAnswer answer = drift();
  EXPECT_TRUE(answer.tally.verdict().is_no());
  EXPECT_THAT(listed(answer.changes), ElementsAre("modified a"));
  EXPECT_THAT(answer.problems, testing::SizeIs(1));
}

TEST_F(ListedRoot, AsksForANameThatAListingLacks) {
  watch_address("s3://store");
  bucket.faults.unlisted = {"b"};
  EXPECT_TRUE(drift().tally.verdict().is_yes());
  bucket.put("b", "second");
  EXPECT_THAT(listed(drift().changes), ElementsAre("modified b"));
}

TEST_F(ListedRoot, AnObjectThatCannotBeReadIsInDoubtAndTheOthersAgree) {
  watch_address("s3://store");
  bucket.put("b", "second");
  bucket.faults.reads = {{"b", Failure::denied}};
  const DriftAnswer answer = drift();
  EXPECT_EQ(answer.tally.summary(), "2 checked, 1 unchecked (unreadable), 0 unlisted");
  EXPECT_THAT(answer.problems, ElementsAre(testing::Field(&Problem::path, RelativePath("b"))));
}

TEST_F(ListedRoot, APassingFaultLeavesTheFirstScanUnfinished) {
  bucket.faults.reads = {{"b", Failure::unavailable}};
  EXPECT_EQ(watch_address("s3://store").root.phase, Phase::enrolling);
  bucket.faults = {.listing_breaks_after = 2};
  EXPECT_EQ(watch_address("s3://store").root.phase, Phase::enrolling);
  bucket.faults = {};
  EXPECT_EQ(watch_address("s3://store").root.phase, Phase::watched);
  EXPECT_EQ(drift().tally.summary(), "3 checked, 0 unchecked, 0 unlisted");
}

TEST_F(ListedRoot, WatchesOnlyItsPrefixAndRefusesAnEmptyOne) {
  EXPECT_EQ(watch_address("s3://store/c").root.amount.files, 1);
  EXPECT_THAT([&] { watch_address("s3://store/typo"); },
              testing::ThrowsMessage<Error>(HasSubstr("holds nothing")));
}

TEST_F(ListedRoot, RoutineQuestionsMakeDoWithTheLastListing) {
  watch_address("s3://store");
  bucket.take_listings();
  service.ask(StatusRequest());
  drift({.takes_last_listing = true});
  EXPECT_EQ(bucket.take_listings(), 0);
  drift();
  EXPECT_EQ(bucket.take_listings(), 1);
}

}  // namespace
}  // namespace digestry::test
