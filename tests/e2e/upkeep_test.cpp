#include <csignal>

#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

class Upkeep : public Sandbox {
 protected:
  Upkeep() { sh("mkdir r; echo 1 >r/a"); }

  std::string directories(const std::string& condition = "1") const {
    return sh("sqlite3 $DIGESTRY_DB 'SELECT count(*) FROM directory WHERE length(path) > 0 AND " + condition +
              "'");
  }
};

TEST_F(Upkeep, DeletedDirectoriesAreLeftAloneAndThenLeaveTheIndex) {
  sh(R"(digestry watch r --rule up/=mutable; mkdir -p r/up/{1,2}/deep; touch r/up/{1,2}/deep/f; digestry drift
        rm -r r/up/1; digestry drift)");
  EXPECT_EQ(directories("NOT vacant"), "4");
  EXPECT_EQ(directories(), "6");
  // The four files that went last stay on record.
  sh("rm -r r/up; digestry drift; mkdir r/up; touch r/up/f{1..4}; digestry drift; rm r/up/*; digestry drift");
  sh("digestry index prune --before 0s");
  EXPECT_EQ(directories(), "2");
  EXPECT_EQ(cli("index check"), 0);
}

TEST_F(Upkeep, AFileInADirectoryThatHasComeBackIsSeen) {
  sh(R"(mkdir -p r/d/e; echo 2 >r/d/e/b; digestry watch r; digestry match r; rm r/d/e/b; digestry accept r
        digestry show r; digestry index check; echo 3 >r/d/e/c)");
  EXPECT_THAT(drift(), ElementsAre("added d/e/c"));
  sh("digestry accept r; cp -a r copy; rm -r r/d");
  EXPECT_THAT(drift(), ElementsAre("removed d/e/c"));
  EXPECT_EQ(cli("match copy"), 0);
  EXPECT_EQ(cli("index check"), 0);
  sh("sqlite3 $DIGESTRY_DB 'UPDATE directory SET vacant = 1 WHERE parent NOT NULL'");
  EXPECT_THAT(cli("index check"), ExitsSaying(1, "vacant"));
}

TEST_F(Upkeep, ADaemonSignsCheckpointsPrunesAndRefusesToSignARollback) {
  sh(R"(openssl genpkey -algorithm ed25519 -out k.pem; openssl pkey -in k.pem -pubout -out k.pub
        digestry watch r; digestry index backup early.db; echo 2 >r/a; digestry accept r)");
  const std::string config =
      "host-name = 'here'\nkeep-history = '10ms'\n"
      "[checkpoints]\nkey = 'work/k.pem'\ndirectory = 'work/points'\ninterval = '200ms'\n";
  start_daemon(config);
  ASSERT_TRUE(eventually([&] {
    return ask("status")["journal"]["prunedThrough"] > 0 && run("test $(ls points | wc -l) -gt 1").code == 0;
  }));
  stop_daemon();
  EXPECT_EQ(cli("index check --key k.pub --checkpoint $(ls points/here-*.json | tail -1)"), 0);

  const std::string signed_so_far = sh("ls points; cp early.db $DIGESTRY_DB");
  start_daemon(config +
               fmt::format("[alerts]\ncommand = ['tee', '-a', '{}']\nbatch = '20ms'", path("alerts")));
  EXPECT_TRUE(eventually([&] { return run("grep 'signing a checkpoint failed' alerts").code == 0; }));
  EXPECT_EQ(sh("ls points"), signed_so_far);

  write("bad.toml", "[checkpoints]\nkey = 'k.pem'");
  EXPECT_THAT(run("digestryd --check-config bad.toml"), CannotTell("need a 'key' and a 'directory'"));
}

TEST_F(Upkeep, AFileThatCameAfterABackupDoesNotJoinARestoredBaseline) {
  for (const std::string copy : {"digestry index backup old.db", "cp $DIGESTRY_DB old.db"}) {
    sh("rm -rf ../state old.db r/b r/c; digestry watch r --policy append-only --settle 0; " + copy);
    sh("echo 2 >r/b; digestry drift; echo bad >r/b; cp old.db $DIGESTRY_DB");
    EXPECT_THAT(cli("drift"), ExitsSaying(1, "restored from a backup")) << copy;
    EXPECT_EQ(cli("match r/b"), 1) << copy;
    sh("echo 3 >r/c");
    EXPECT_THAT(drift(), ElementsAre("added b")) << copy;
    EXPECT_EQ(cli("match r/c"), 0) << copy;
    EXPECT_EQ(run("digestry accept r && digestry drift && digestry index check"), 0) << copy;
  }
}

TEST_F(Upkeep, AnArchiveThatCannotBeOpenedForLackOfRoomIsStillCompared) {
  sh("head -c 300000 /dev/urandom >data; tar cf inner.tar data; tar cf r/app.tar inner.tar");
  EXPECT_THAT(run("TMPDIR=$PWD/absent digestry watch r --archives 2"), CannotTell("temporary file"));
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_THAT(cli("find data"), ExitsSaying(0, "app.tar"));
  sh("echo 1 >>data; tar cf inner.tar data; tar cf r/app.tar inner.tar");
  EXPECT_THAT(changes_in(run("TMPDIR=$PWD/absent digestry drift --json").json()),
              ElementsAre("modified app.tar"));
}

TEST_F(Upkeep, APlainCopyIsRecognisedThoughTheDaemonWasKilled) {
  sh("digestry watch r --policy append-only --settle 0");
  start_daemon();
  sh(R"(sqlite3 $DIGESTRY_DB '.backup old.db'; echo 2 >b; mv b r/b)");
  ASSERT_TRUE(eventually([&] { return cli("match r/b").code == 0; }));
  daemon().signal(SIGKILL);
  daemon().wait();
  forget_daemon();
  sh("echo bad >r/b; rm -f $DIGESTRY_DB-wal $DIGESTRY_DB-shm; cp old.db $DIGESTRY_DB");
  EXPECT_THAT(cli("drift"), ExitsSaying(1, "restored from a backup"));
}

TEST_F(Upkeep, TheMarkThatRootLeavesBelongsToTheOwnerOfTheIndex) {
  sh("digestry watch r; rm $DIGESTRY_DB.head");
  if (run("chown 65534 $DIGESTRY_DB").code != 0) {
    GTEST_SKIP() << "only root can give a file away";
  }
  sh("echo 2 >r/a; digestry accept r");
  EXPECT_EQ(sh("stat -c %u $DIGESTRY_DB.head"), "65534");
}

}  // namespace
}  // namespace digestry::test
