#include <unistd.h>

#include "digestry/base/helper_threads.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/report/report.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/disk/hash_pool.hpp"
#include "tests/support/memory_index.hpp"

namespace digestry::test {
namespace {

using Thrift = MemoryIndex;

TEST_F(Thrift, FilesAreHashedThoughNoHelperThreadIsLeft) {
  write("d/abc", "abc");
  const SharedDirectory directory = Directory::open(path("d"));
  const std::string threads = sh(fmt::format("ls /proc/{}/task | wc -l", ::getpid()));
  HelperThreads::set_limit(2);
  {
    const HelperThreads others(5);
    EXPECT_EQ(others.size(), 2U);
    HashPool pool({algorithms::sha256}, progress);
    int right = 0;
    for (int i = 0; i < 1000; ++i) {
      pool.add({directory, "abc", std::nullopt, [&](const FileOutcome& outcome) {
                  right += to_hex(std::get<FileReading>(outcome).digests.at(algorithms::sha256)) == abc_sha256
                               ? 1
                               : 0;
                }});
    }
    pool.finish();
    EXPECT_EQ(right, 1000);
    EXPECT_EQ(sh(fmt::format("ls /proc/{}/task | wc -l", ::getpid())), threads);
  }
  EXPECT_EQ(HelperThreads(5).size(), 2U);
  HelperThreads::set_limit(std::numeric_limits<std::size_t>::max());
}

TEST_F(Thrift, ACancelledStatementEndsAndLeavesTheIndexUsable) {
  watch();
  {
    const Transaction transaction(database, Durability::observation);
    const Cancellation cancellation(transaction.sql(), progress);
    progress.cancel();
    EXPECT_THROW(transaction.sql().run("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n "
                                       "WHERE i < 1e7) SELECT count(*) FROM n"),
                 Error);
  }
  EXPECT_EQ(service.ask(CheckRequest()).verdict, Agreement::yes);
}

TEST_F(Thrift, APruneOrCheckpointOfACallerThatHasGoneChangesNothing) {
  watch();
  const std::uint64_t head = journal_head(Snapshot(database));
  const Caller gone{"tester", true};
  gone.progress->cancel();
  LocalService cancelled(workspace, gone);
  EXPECT_THROW(cancelled.ask(PruneRequest{.before = now() + 1s}), Error);
  EXPECT_THROW(cancelled.ask(CheckpointRequest()), Error);
  EXPECT_EQ(journal_head(Snapshot(database)), head);
}

TEST(MetricsOfRoots, CountThoseThatWereRefused) {
  StatusAnswer status;
  status.refused_roots.resize(2);
  EXPECT_THAT(report::status_as_metrics(status), HasSubstr("\ndigestry_roots_refused 2\n"));
}

}  // namespace
}  // namespace digestry::test
