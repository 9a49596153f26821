#include "digestry/index/bus/outbox.hpp"
#include "digestry/index/bus/sequences.hpp"
#include "tests/support/memory_index.hpp"

namespace digestry::test {
namespace {

using BusTables = MemoryIndex;

TEST_F(BusTables, TheOutboxKeepsItsOrderAndHoldsBackWhatIsParked) {
  Transaction transaction(database, Durability::decision);
  for (const std::string event : {"c", "a", "b"}) {
    enqueue(transaction, {.event = event, .routing_key = "key", .queued = now(), .body = "{}"});
  }
  const auto sendable = [&] {
    std::string events;
    std::ranges::for_each(load_sendable(transaction), [&](const OutboxEntry& one) { events += one.event; });
    return events;
  };
  park(transaction, "a", "no route");
  EXPECT_EQ(sendable(), "cb");
  EXPECT_EQ(load_outbox_size(transaction).parked, 1);
  EXPECT_TRUE(dequeue(transaction, "c"));
  EXPECT_FALSE(dequeue(transaction, "c"));
  unpark_all(transaction);
  EXPECT_EQ(sendable(), "ab");
}

TEST_F(BusTables, AnEventNeverOvertakesTheOneThatItFollows) {
  Transaction transaction(database, Durability::decision);
  const auto add = [&](const std::string& event, const std::string& follows) {
    enqueue(transaction,
            {.event = event, .routing_key = "key", .queued = now(), .body = "{}", .follows = follows});
  };
  const auto sendable = [&] { return each_converted(load_sendable(transaction), &OutboxEntry::event); };
  add("created", "");
  add("early", "created");
  add("other", "sent long ago");
  EXPECT_THAT(sendable(), ElementsAre("created"));
  park(transaction, "created", "nack");
  add("late", "created");
  EXPECT_THAT(sendable(), ElementsAre("other"));
  EXPECT_EQ(load_outbox_size(transaction).parked, 3);
  ASSERT_TRUE(unpark_oldest(transaction, "nack"));
  EXPECT_THAT(sendable(), ElementsAre("created", "other"));
  dequeue(transaction, "created");
  EXPECT_THAT(sendable(), ElementsAre("early", "other", "late"));
}

TEST_F(BusTables, ASequenceGoesOnFromTheHighestPositionSentOrHeard) {
  Transaction transaction(database, Durability::decision);
  const DistinguishedName author = DistinguishedName::parse("CN=builder");
  const auto next = [&] { return next_positions(transaction, author, {"builds"}).at(0).position; };
  store_positions(transaction, author, {{"builds", 3}});
  store_positions(transaction, author, {{"builds", 2}, {"others", 9}});
  EXPECT_EQ(next(), 4);
  store_heard_position(transaction, DistinguishedName::parse("cn=builder"), {"builds", 7}, "seventh");
  store_heard_position(transaction, DistinguishedName::parse("CN=other"), {"builds", 20}, "twentieth");
  EXPECT_EQ(next(), 8);
}

TEST_F(BusTables, CountGapsInASequenceAndKnowAPositionThatIsTaken) {
  Transaction transaction(database, Durability::decision);
  const DistinguishedName author = DistinguishedName::parse("CN=builder");
  store_heard_position(transaction, author, {"builds", 1}, "first");
  store_heard_position(transaction, author, {"builds", 4}, "fourth");
  EXPECT_EQ(count_unheard_positions(transaction), 2);
  EXPECT_EQ(store_heard_position(transaction, author, {"builds", 2}, "second").taken_by, std::nullopt);
  EXPECT_EQ(count_unheard_positions(transaction), 1);
  EXPECT_EQ(store_heard_position(transaction, author, {"builds", 4}, "forged").taken_by, "fourth");
}

}  // namespace
}  // namespace digestry::test
