#include <csignal>

#include "digestry/base/strings.hpp"
#include "digestry/base/time.hpp"
#include "tests/support/sandbox.hpp"

// Changes that are easy to miss, and alerts that are easy to lose.
namespace digestry::test {
namespace {

class Vigilance : public Sandbox {
 protected:
  Vigilance() {
    write(
        "hook",
        "#!/bin/sh\ncd \"$(dirname \"$0\")\"\nalert=$(cat)\n"
        "case $alert in *unwelcome*) test -e lenient || exit 1;; esac\nprintf '%s\\n' \"$alert\" >>alerts\n");
    sh("chmod +x hook; touch alerts; mkdir r; echo 1 >r/a");
  }

  void start_alerting() { start_daemon("[alerts]\ncommand = ['work/hook']\nbatch = '20ms'\n"); }

  // From then on, commands queue alerts.
  void register_receiver() {
    start_alerting();
    stop_daemon();
  }

  std::string in_index(const std::string& query) const {
    return sh("sqlite3 -cmd '.timeout 5000' $DIGESTRY_DB \"" + query + "\"");
  }
  std::string queued() const {
    return in_index(
        "SELECT DISTINCT coalesce(change, problem) || ' ' || CAST(path AS TEXT) FROM alert ORDER BY 1");
  }
  bool has_sent(const std::string& words) const {
    return eventually([&] { return bytes_of(path("alerts")).find(words) != std::string::npos; });
  }

  // The branch `main` has f as "1", `next` as "2" and `last` as "3".
  void watch_work_tree() {
    sh(R"(git init -qb main w; cd w; echo 1 >f; echo g >g; git add .; git commit -qm 1; git checkout -qb next
          echo 2 >f; git commit -qam 2; git checkout -qb last; echo 3 >f; git commit -qam 3; git checkout -q main
          digestry watch .)");
  }

  void watch_git_server() {
    sh(R"(git init -qb main app; cd app; for n in 1 2; do git commit -q --allow-empty -m $n; done; git tag v1 HEAD^
          cd ..; git clone -q --bare app source.git; git -C source.git tag -f v1 main
          git clone -q --bare app git/app.git; digestry watch git --settle 1h)");
  }
};

TEST_F(Vigilance, APathThatLedElsewhereAndBackLeavesAGap) {
  sh("mkdir -p up/er/root evil/er/root; echo 1 >up/er/root/a; ln -s up link; ln -s evil other");
  start_daemon();
  sh("digestry watch link/er/root");
  for (const std::string swap :
       {"mv up kept; mv evil up; mv up evil; mv kept up", "mv up/er kept; mv kept up/er",
        "mv link kept; mv other link; mv link other; mv kept link"}) {
    sh("digestry drift");
    const std::string question = "drift --strict --since " + format_time(now());
    sh("mkdir beside; mv beside up; rmdir up/beside");
    EXPECT_EQ(cli(question), 0) << swap;
    daemon().signal(SIGSTOP);
    sh(swap);
    daemon().signal(SIGCONT);
    EXPECT_THAT(cli(question), CannotTell("gap")) << swap;
  }
}

TEST_F(Vigilance, AnUnreadableAncestorLeavesAGapOnlyIfItMoves) {
  sh(R"(mkdir -p up/root; echo 1 >up/root/a; chmod 311 up; $plainly digestry start; digestry watch up/root
        digestry drift)");
  const std::string question = "drift --strict --since " + format_time(now());
  sh("for n in {1..20}; do touch x$n up/x$n; done; mv x1 x2");
  EXPECT_EQ(cli(question), 0);
  sh("mv up kept; mv kept up");
  EXPECT_THAT(cli(question), CannotTell("gap"));
  sh("digestry stop; chmod 755 up");
}

TEST_F(Vigilance, AnEditThatACheckoutOverwritesIsSentAndListed) {
  watch_work_tree();
  register_receiver();
  sh("echo evil >w/f; ! digestry drift; git -C w checkout -qf next; digestry drift");
  EXPECT_EQ(queued(), "modified f");
  const nlohmann::json past = ask("drift --since 1h");
  ASSERT_THAT(changes_in(past), ElementsAre("modified f"));
  EXPECT_EQ(past["changes"][0]["reverted"], true);
  EXPECT_EQ(past["changes"][0]["to"]["sha256"], sh("echo evil | sha256sum | cut -c-64"));
}

TEST_F(Vigilance, TheStepsOfACheckoutAreNeitherSentNorListed) {
  watch_work_tree();
  register_receiver();
  sh(R"(cd w; rm f; ! digestry drift; touch f; ! digestry drift; echo 2 >f; ! digestry drift
        git checkout -qf next; git checkout -q last; digestry drift)");
  EXPECT_EQ(queued(), "");
  EXPECT_EQ(cli("drift --since 1h"), 0);
}

TEST_F(Vigilance, AnAlertWaitsForACheckoutThatIsUnderWay) {
  watch_work_tree();
  start_alerting();
  sh(R"(cd w; touch .git/index.lock; echo 2 >../f; mv ../f f; ! digestry drift
        git symbolic-ref HEAD refs/heads/next; rm .git/index.lock; echo x >../g; mv ../g g)");
  EXPECT_TRUE(has_sent(R"("path":"g")"));
  EXPECT_THAT(bytes_of(path("alerts")), Not(HasSubstr(R"("path":"f")")));
}

TEST_F(Vigilance, AMovedHeadWaitsForNoLargeFileAndForgetsNone) {
  watch_work_tree();
  start_alerting();
  stop_daemon();
  sh("git -C w checkout -q next; truncate -s 1T w/f; echo x >w/g");
  start_alerting();
  const Deadline before_a_command_gives_up = deadline_in(std::chrono::seconds{25});
  EXPECT_TRUE(has_sent(R"("path":"g")"));
  EXPECT_FALSE(has_passed(before_a_command_gives_up));
  stop_daemon();
  sh("echo 1 >w/f; echo g >w/g");
  EXPECT_THAT(drift(), ElementsAre("modified f"));
  sh("echo 2 >w/f");
  EXPECT_EQ(cli("drift"), 0);
}

TEST_F(Vigilance, ALargeFileThatACheckoutWritesIsNotUnstable) {
  watch_work_tree();
  start_alerting();
  sh("digestry drift; truncate -s 1T big; mv big w/f; echo x >h; mv h w");
  ASSERT_TRUE(has_sent(R"("path":"h")"));
  daemon().signal(SIGSTOP);
  sh("truncate -s 2T w/f; git -C w symbolic-ref HEAD refs/heads/next; echo x >w/g");
  daemon().signal(SIGCONT);
  ASSERT_TRUE(has_sent(R"("path":"g")"));
  sh("echo x >i; mv i w");
  ASSERT_TRUE(has_sent(R"("path":"i")"));
  EXPECT_THAT(bytes_of(path("alerts")), Not(HasSubstr("unstable")));
}

TEST_F(Vigilance, AFirstScanTakesSmallFilesFirst) {
  sh("truncate -s 1T r/{b..z}; echo 2 >r/zz");
  start_daemon("", "r");
  EXPECT_TRUE(eventually([&] { return in_index("SELECT count(*) FROM entry WHERE mode & 32768") == "2"; }));
}

TEST_F(Vigilance, RefsThatAreNoLongerPolledAreStillSeenUnasked) {
  watch_work_tree();
  sh("git -C w tag deep/er/v1; git clone -q --bare w bare.git; digestry watch bare.git");
  start_daemon();
  ASSERT_TRUE(eventually([&] { return in_index("SELECT count(*) FROM observation WHERE is_open") == "2"; }));
  sh("git -C w tag -f deep/er/v1 next; git -C bare.git tag -f deep/er/v1 next");
  EXPECT_TRUE(eventually(
      [&] { return in_index("SELECT count(*) FROM git_ref WHERE target != baseline_target") == "2"; }));
}

TEST_F(Vigilance, ABackupThatWasOnceUsedIsStillKnown) {
  sh(R"(digestry watch r --policy append-only --settle 0; digestry index backup old.db; digestry drift --db old.db
        echo 2 >r/b; digestry drift; echo bad >r/b; rm ../state/*; mv old.db $DIGESTRY_DB)");
  EXPECT_THAT(cli("drift"), ExitsSaying(1, "restored from a backup"));
}

TEST_F(Vigilance, WhatJoinsASnapshotOfTheStateIsDoubted) {
  watch_git_server();
  sh(R"(digestry watch r --policy append-only --settle 0; cp -a ../state snapshot
        echo 2 >r/b; git -C git/app.git tag v2; mkdir q; echo 1 >q/a; digestry watch q; digestry drift
        echo bad >r/b; rm -r ../state; mv snapshot ../state)");
  EXPECT_THAT(cli("drift"), ExitsSaying(0, "restored or copied"));
  sh("digestry watch q; echo 3 >r/c; digestry drift; digestry index check");
  EXPECT_THAT(split(sh("digestry log | grep -o '[^ ]* is taken as it is' | cut -d' ' -f1"), '\n'),
              UnorderedElementsAre("b", "app.git/refs/tags/v2", "root"));
}

TEST_F(Vigilance, AnIndexThatIsOnlyRenamedIsNotDoubted) {
  sh("digestry watch r --policy append-only --settle 0; mv ../state ../moved; echo 2 >r/b");
  EXPECT_EQ(cli("drift --db ../moved/index.db"), 0);
  EXPECT_THAT(cli("log --db ../moved/index.db").out, Not(HasSubstr("doubted")));
}

TEST_F(Vigilance, AChownIsNoCopyButASnapshotWrittenInPlaceIs) {
  sh(R"(digestry watch r --policy append-only --settle 0; sleep 0.03; chown -R $EUID ../state
        chmod -R go-rwx ../state; echo 2 >r/b; digestry drift)");
  if (sh("stat -c %W $DIGESTRY_DB") != "0") {
    EXPECT_THAT(cli("log").out, Not(HasSubstr("doubted")));
  }
  sh("cp -a ../state snapshot; echo 3 >r/c; digestry drift; sleep 0.03; cp -a snapshot/. ../state; digestry "
     "drift");
  EXPECT_THAT(cli("log").out, HasSubstr("c is taken as it is"));
}

TEST_F(Vigilance, APruneKeepsAnEmptyRootFromBeingClean) {
  for (const std::string others : {"b", "b{1..9}"}) {
    sh(fmt::format(
        R"(rm -rf ../state e; mkdir e; digestry watch e; touch e/a.log; ! digestry drift; rm e/a.log
                      digestry drift; touch e/{}; ! digestry drift; rm e/*; digestry drift
                      digestry index prune --before 0s; digestry drift; digestry watch e --rule '*.log=mutable')",
        others));
    EXPECT_THAT(cli("drift"), CannotTell("mutable")) << others;
  }
}

TEST_F(Vigilance, LooseRefsMayFollowThePackedOnesOfACopy) {
  watch_git_server();
  sh(R"(mkdir -p git/{one,two}.git/refs; cd source.git; cp -r HEAD config objects packed-refs ../git/one.git
        mkdir ../git/two.git/refs/{heads,tags}; cp -a HEAD config objects packed-refs ../git/two.git
        digestry drift; cp -r refs ../git/one.git; cp -a refs ../git/two.git)");
  EXPECT_EQ(cli("drift --since 1h"), 0);
  sh("git -C git/two.git tag -f v1 main^; cp -a source.git/refs git/app.git");
  EXPECT_THAT(drift(), ElementsAre("ref-moved refs/tags/v1", "ref-moved refs/tags/v1"));
}

TEST_F(Vigilance, ARepositoryIsNotPendingForEver) {
  watch_git_server();
  sh("mkdir -p git/half.git/hooks; echo evil >git/half.git/hooks/update; digestry drift");
  in_index("UPDATE problem SET pending_since = 1");
  sh("touch git/half.git/hooks/update");
  EXPECT_THAT(cli("drift"), CannotTell("without becoming a whole repository"));
  sh("cp -r git/app.git/* git/half.git");
  EXPECT_TRUE(eventually([&] {
    return ask("drift")["complete"] == true &&
           drift() == std::vector<std::string>{"added half.git/hooks/update"};
  }));
}

TEST_F(Vigilance, NoDecisionHidesAFindingThatNobodyHasSeen) {
  sh(R"(mkdir s t; echo 1 >s/a; echo 1 >t/a; (cd t; sha256sum a >SHA256SUMS); digestry watch r
        digestry watch s --policy write-once; digestry watch t --policy append-only --settle 0 --self-check)");
  register_receiver();
  sh(R"(echo 2 >r/a; digestry watch r --exclude a; rm s/a; digestry accept s
        mkdir t/u; echo 1 >t/u/b; (cd t/u; sha256sum b >SHA256SUMS; echo 2 >b); ! digestry drift t)");
  EXPECT_EQ(queued(), "corrupt u/b\nmodified a\nunreadable ");
}

TEST_F(Vigilance, AnItemThatIsAlwaysRefusedHoldsUpNoOtherOfItsRoot) {
  sh("digestry watch r");
  register_receiver();
  sh("for name in {b..z} unwelcome; do echo $name >r/$name; done; ! digestry drift");
  start_alerting();
  ASSERT_TRUE(eventually([&] { return queued() == "added unwelcome"; }));
  sh("echo 1 >later; mv later r");
  EXPECT_TRUE(has_sent("later"));
  EXPECT_TRUE(eventually([&] { return ask("status").contains("failingAlerts"); }));
  sh("touch lenient");
  EXPECT_TRUE(has_sent("unwelcome"));
}

}  // namespace
}  // namespace digestry::test
