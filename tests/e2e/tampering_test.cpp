#include <fmt/format.h>

#include "tests/support/evidence_sandbox.hpp"

namespace digestry::test {
namespace {

// The journal: 1 watched, 2 and 3 enrolled, 4 observed, 5 accepted, 6 recorded, 7 checkpointed.
class Tampering : public EvidenceSandbox {
 protected:
  Tampering() {
    make_key("k");
    sh(R"(mkdir r; echo 1 >r/a; echo 2 >r/b; digestry watch r; digestry index backup early.db
      echo 3 >r/a; digestry accept r --reason fine; digestry record r/b --identity pkg:generic/b@1
      digestry checkpoint --key k.pem -o point.json; digestry index backup whole.db)");
  }

  Outcome check(const std::string& words = "") const {
    return cli("index check --checkpoint point.json --key k.pub " + words);
  }

  void expect_caught(const std::string& sql, const std::string& place) const {
    sh("rm -f forged.db*; cp whole.db forged.db; sqlite3 forged.db \"" + sql + "\"");
    const Outcome outcome = check("--db forged.db --json");
    EXPECT_EQ(outcome, 1) << sql;
    EXPECT_THAT(outcome.json()["fault"].dump(), HasSubstr(place)) << sql;
    EXPECT_EQ(cli("checkpoint --key k.pem --db forged.db").out, "") << sql;
    EXPECT_EQ(cli("index prune --before 0s --db forged.db"), 1) << sql;
  }
};

TEST_F(Tampering, AnHonestHistoryExtendsItsCheckpoints) {
  EXPECT_EQ(check(), 0);
  sh("mv r/a r/c; digestry accept r; digestry record r/c --identity pkg:generic/b@1 --replace; digestry "
     "unwatch r; digestry watch r");
  EXPECT_EQ(check(), 0);
  EXPECT_EQ(cli("checkpoint --key k.pem --previous point.json"), 0);
}

TEST_F(Tampering, WithTheJournalIsNamedByItsFirstRow) {
  expect_caught("UPDATE journal SET actor = 'other' WHERE sequence = 5", "journal row 5");
  expect_caught("UPDATE journal SET time = time - 1 WHERE sequence >= 4", "journal row 4");
  expect_caught("DELETE FROM journal WHERE sequence = 4", "journal row 4");
  expect_caught(
      "UPDATE journal SET sequence = -sequence WHERE sequence IN (2, 3); UPDATE journal SET sequence = 5 + "
      "sequence WHERE sequence < 0",
      "journal row 2");
  expect_caught("UPDATE journal SET from_content = content WHERE sequence = 4", "journal row 4");
  expect_caught("UPDATE entry SET name = x'7a' WHERE name = x'62'", "enrolled z");
  expect_caught("UPDATE content SET size = 9", "journal row 2");
}

TEST_F(Tampering, WithWhatTheJournalLeadsToIsNamed) {
  expect_caught(
      "UPDATE entry SET baseline_content = (SELECT from_content FROM journal WHERE sequence = 4) WHERE name "
      "= x'61'",
      "r:a");
  expect_caught("UPDATE entry SET mode = mode + 1 WHERE name = x'62'", "r:b");
  expect_caught("UPDATE claim SET digests = (SELECT digests FROM content ORDER BY id DESC LIMIT 1)",
                "record");
  expect_caught("UPDATE record SET replaced = 1", "record");
  expect_caught("UPDATE root SET policy = 'append-only'", "root");
  expect_caught("UPDATE root SET drifted = drifted + 1", "count of drifted files");
}

TEST_F(Tampering, WithARefsBaselineIsNamed) {
  sh(R"(git init -q g; cd g; git commit -qm 1 --allow-empty; git tag v1; digestry watch .
    git commit -qm 2 --allow-empty; git tag -f v1; digestry drift || true; cd ..; rm whole.db; digestry index backup whole.db)");
  EXPECT_EQ(check(), 0);
  expect_caught("UPDATE git_ref SET baseline_target = target, baseline_peeled = peeled", "refs/tags/v1");
  expect_caught("UPDATE repository SET default_branch = x'78'", "default branch");
}

TEST_F(Tampering, ByRollingBackShowsOnlyAgainstACheckpoint) {
  EXPECT_EQ(cli("index check --db early.db"), 0);
  EXPECT_EQ(check("--db early.db"), 1);
  EXPECT_THAT(check("--db early.db").out, HasSubstr("journal row 5"));
  sh("export DIGESTRY_DB=$PWD/early.db; for i in 5 6 7; do echo $i >r/a; digestry accept r; done");
  EXPECT_EQ(check("--db early.db"), 1);
  EXPECT_EQ(cli("checkpoint --key k.pem --previous point.json --db early.db"), 1);
}

TEST_F(Tampering, WithACheckpointFailsItsSignature) {
  make_key("other");
  EXPECT_EQ(cli("index check --checkpoint point.json --key other.pub"), 1);
  EXPECT_THAT(cli("index check --checkpoint point.json"), CannotTell("give --checkpoint and --key together"));
}

TEST_F(Tampering, IsStillCaughtAfterPruning) {
  sh("for i in {4..23}; do echo $i >r/a; digestry accept r; done");
  EXPECT_THAT(ask("index prune --before 0s").value("heldBackBy", ""), HasSubstr("checkpoint"));
  EXPECT_EQ(check(), 0);

  sh("mv point.json old.json; digestry checkpoint --key k.pem --previous old.json -o point.json; digestry "
     "index prune --before 0s");
  EXPECT_LT(std::stoi(sh("sqlite3 $DIGESTRY_DB 'SELECT count(*) FROM journal'")), 10);
  EXPECT_EQ(sh("sqlite3 $DIGESTRY_DB 'SELECT count(*) FROM content WHERE size > 0'"), "2");
  EXPECT_EQ(check(), 0);
  EXPECT_EQ(cli("match r"), 0);
  EXPECT_THAT(cli("index check --checkpoint old.json --key k.pub"), CannotTell("the journal is pruned"));
  EXPECT_EQ(ask("drift --since 1d")["gaps"].at(0)["cause"], "pruned");

  sh("rm whole.db; digestry index backup whole.db");
  expect_caught("UPDATE journal SET actor = 'other' WHERE event = 4", "when it was pruned");
}

TEST_F(Tampering, ABackupOfARunningDaemonIsTheWayBackFromDamage) {
  start_daemon();
  sh("echo 4 >r/b; digestry accept r; digestry index backup copy.db");
  EXPECT_THAT(cli("index backup copy.db"), CannotTell("a backup never overwrites"));
  stop_daemon();
  sh("echo 5 >r/a; truncate -s 20000 $DIGESTRY_DB");
  EXPECT_THAT(cli("drift"), CannotTell("the index is damaged"));
  EXPECT_THAT(cli("drift").err, HasSubstr("backup"));
  EXPECT_THAT(check(), CannotTell("the index is damaged"));

  sh("rm -f $DIGESTRY_DB{,-wal,-shm}; cp copy.db $DIGESTRY_DB");
  EXPECT_EQ(check(), 0);
  EXPECT_THAT(drift(), ElementsAre("modified a"));
}

}  // namespace
}  // namespace digestry::test
