#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <csignal>

#include "digestry/base/file.hpp"
#include "tests/support/random_tree.hpp"
#include "tests/support/sandbox.hpp"

// The ways in which inotify is known to lose a change.
namespace digestry::test {
namespace {

class Watching : public Sandbox {
 protected:
  void watch_sample(const std::string& config = "") {
    start_daemon(config);
    sh("mkdir -p r/d/e; echo 1 >r/a; echo 2 >r/d/e/b; digestry watch r");
  }

  // Reads the index itself, since any question would make the daemon look.
  bool notices_unasked() const {
    return eventually([&] {
      return run("sqlite3 -readonly $DIGESTRY_DB 'SELECT 1 FROM entry WHERE content IS NOT baseline_content'")
          .out.starts_with("1");
    });
  }
};

TEST_F(Watching, AChangeIsIndexedWithoutAQuestion) {
  watch_sample();
  EXPECT_EQ(ask("status")["roots"][0]["state"], "watching");
  sh("echo x >r/d/e/b");
  EXPECT_TRUE(notices_unasked());
}

TEST_F(Watching, NothingIsWrittenIntoTheTree) {
  start_daemon();
  const std::string listing = "find r -printf '%p %C@ %T@\\n' | sort";
  const std::string before = sh("mkdir -p r/d; echo 1 >r/d/a; " + listing);
  sh("digestry watch r; digestry drift --full; digestry show r; digestry match r");
  EXPECT_EQ(sh(listing), before);
}

TEST_F(Watching, AQueueOverflowReportsOnlyTrueDifferences) {
  const int capacity = std::stoi(sh("cat /proc/sys/fs/inotify/max_queued_events"));
  if (capacity > 2'000'000) {
    GTEST_SKIP() << "the event queue is too long to fill";
  }
  watch_sample();
  daemon().signal(SIGSTOP);
  for (int i = 0; i < capacity; ++i) {
    File::open(path(i % 2 == 0 ? "r/a" : "r/d/e/b"), O_WRONLY);
    File::open(path(i % 2 == 0 ? "r/d/e/b" : "r/a"), O_WRONLY);
  }
  sh("mkdir r/late; echo 3 >r/late/c; mv r/d r/moved");
  daemon().signal(SIGCONT);
  EXPECT_THAT(drift(), ElementsAre("added late/c", "moved moved/e/b from d/e/b"));
  EXPECT_THAT(cli("log").out, HasSubstr("events-lost"));
  sh("rm r/late/c; echo x >r/moved/e/b");
  EXPECT_THAT(drift(), ElementsAre("removed d/e/b", "added moved/e/b"));
}

TEST_F(Watching, PastTheWatchLimitItPollsAndNamesTheSysctl) {
  watch_sample("max-watches = 1\npoll-interval = '100ms'");
  const nlohmann::json root = ask("status")["roots"][0];
  EXPECT_EQ(root["state"], "degraded");
  EXPECT_THAT(root.value("note", ""), HasSubstr("fs.inotify.max_user_watches"));
  sh("echo x >r/d/e/b");
  EXPECT_TRUE(notices_unasked());
}

TEST_F(Watching, WhereThereAreNoEventsEachQuestionLooksForItself) {
  watch_sample("poll = true\npoll-interval = '1h'");
  const nlohmann::json before = ask("status")["roots"][0];
  EXPECT_EQ(before["state"], "polling");
  sh("echo x >r/a");
  EXPECT_THAT(drift(), ElementsAre("modified a"));
  EXPECT_GT(ask("status")["roots"][0]["lastSweep"], before["lastSweep"]);
}

TEST_F(Watching, AFileSystemThatReportsNothingIsRecognised) {
  start_daemon();
  cli("watch /proc/sys/fs/inotify");
  const nlohmann::json root = ask("status")["roots"][0];
  EXPECT_EQ(root["state"], "polling");
  EXPECT_THAT(root.value("note", ""), HasSubstr("procfs"));
}

TEST_F(Watching, ADirectoryMovedInIsWatchedAllTheWayDown) {
  watch_sample();
  sh("mkdir -p in/x/y; echo 3 >in/x/y/c; mv in r/; mkdir -p r/p/q/s; echo 4 >r/p/q/s/f");
  EXPECT_THAT(drift(), ElementsAre("added in/x/y/c", "added p/q/s/f"));
  sh("digestry accept r; echo 5 >r/in/x/y/c; echo 6 >r/p/q/s/f");
  EXPECT_THAT(drift(), ElementsAre("modified in/x/y/c", "modified p/q/s/f"));
}

TEST_F(Watching, ARenamedDirectoryReportsUnderItsNewPathAndOneMovedOutNotAtAll) {
  watch_sample();
  sh("mv r/d r/renamed; digestry accept r; echo x >r/renamed/e/b");
  EXPECT_THAT(drift(), ElementsAre("modified renamed/e/b"));
  sh("mv r/renamed out; digestry accept r; echo y >out/e/b; echo z >out/new");
  EXPECT_THAT(drift(), IsEmpty());
}

TEST_F(Watching, ARootIsFollowedWhenADirectoryAboveItIsSwapped) {
  start_daemon();
  sh("mkdir -p top/r; echo 1 >top/r/a; digestry watch top/r; mv top old; mkdir -p top/r; echo 2 >top/r/a");
  EXPECT_THAT(drift(), ElementsAre("modified a"));
  sh("echo 1 >top/r/a");
  EXPECT_THAT(drift(), IsEmpty());
}

TEST_F(Watching, ALostMountIsUnavailableAndANewOneIsLookedAt) {
  const std::string unshare = "unshare $( ((EUID == 0)) || echo -r) -m ";
  if (run("mkdir probe; " + unshare + "mount -t tmpfs none probe") != 0) {
    GTEST_SKIP() << "cannot mount in a private namespace";
  }
  write("scenario", R"(
    set -e
    mkdir -p r/disk r/plain other; echo 1 >r/plain/a; mount -t tmpfs none other; echo 2 >other/b
    mount --bind other r/disk
    echo 'small-root-files = 0' >config; digestry start --config config >&2; trap 'digestry stop >&2' EXIT
    digestry watch r >&2
    umount r/disk;                digestry drift --json || true
    mount --bind other r/disk;    digestry drift --json || true
    mount -t tmpfs -o mode=$(stat -c %a r/plain) none r/plain; digestry drift --json || true
    echo 1 >r/plain/a;            digestry drift --json || true)");
  const Outcome outcome = run(unshare + "bash scenario");
  const auto answers = outcome.json_lines();
  ASSERT_EQ(answers.size(), 4U) << outcome;
  EXPECT_THAT(changes_in(answers[0]), IsEmpty());
  EXPECT_EQ(answers[0]["problems"].at(0)["kind"], "unavailable");
  EXPECT_EQ(answers[1]["complete"], true);
  EXPECT_THAT(changes_in(answers[2]), ElementsAre("removed plain/a"));
  EXPECT_THAT(changes_in(answers[3]), IsEmpty());
}

TEST_F(Watching, AWriteThroughOneHardLinkChangesAllOfThem) {
  sh("mkdir r; echo 3 >r/c; ln r/c outside");
  watch_sample();
  sh("ln r/a r/d/link; echo x >>r/d/link");
  EXPECT_THAT(drift(), ElementsAre("modified a", "added d/link"));
  sh("digestry accept r; echo y >>outside");
  EXPECT_THAT(drift(), ElementsAre("modified c"));
}

// strace holds the first sweep at r/d/held until it is killed. By then the sweep has passed r/a.
TEST_F(Watching, AWriteThroughALinkThatIsMadeDuringASweepIsFound) {
  sh("mkdir -p r/d; echo 1 >r/a; echo 2 >r/d/later; ln -s x r/d/held; sleep 2.1; digestry watch r");
  sh("touch -h r/d/*; echo 'small-root-files = 0' >daemon.toml");
  const auto held = spawn(
      "exec strace -D -f -o trace -P $PWD/r/d -e trace=readlinkat -e inject=readlinkat:delay_enter=100s "
      "digestryd --config daemon.toml");
  ASSERT_TRUE(eventually([&] { return run("grep -q held trace").code == 0; }));
  sh("ln r/a r/d/new; echo x >>r/d/new; mv r/d/new r/d/link; sleep 2.3");
  held->kill_tracer();
  EXPECT_THAT(drift(), ElementsAre("modified a", "added d/link"));
}

TEST_F(Watching, AWriteThroughANewLinkOutsideIsFoundByTheSweep) {
  watch_sample("sweep-interval = '200ms'");
  sh("ln r/a outside; echo x >>outside");
  EXPECT_TRUE(notices_unasked());
}

TEST_F(Watching, AWriteThroughALinkWithAnExcludedNameIsFound) {
  watch_sample();
  sh("digestry watch r --exclude '*.tmp'; digestry drift; ln r/a r/link.tmp; echo x >>r/link.tmp");
  EXPECT_THAT(drift(), ElementsAre("modified a"));
}

TEST_F(Watching, AWriteThroughALinkThatIsGoneAgainIsFound) {
  watch_sample();
  for (const std::string removal : {"rm r/link", "mv r/link out", "echo 0 >r/new; mv r/new r/link"}) {
    daemon().signal(SIGSTOP);
    sh("ln r/a r/link; echo x >>r/link; " + removal);
    daemon().signal(SIGCONT);
    EXPECT_THAT(drift(), Contains("modified a")) << removal;
    sh("rm -f out; digestry accept r; digestry drift --sweep");
  }
}

TEST_F(Watching, AWriteThroughANamelessDescriptorIsFoundEvenAfterARestart) {
  watch_sample();
  const File file = File::open(path(), O_TMPFILE | O_WRONLY, 0644);
  ASSERT_EQ(::linkat(AT_FDCWD, file.proc_path().c_str(), AT_FDCWD, path("r/t").c_str(), AT_SYMLINK_FOLLOW),
            0);
  sh("digestry accept r");
  file.write("1");
  EXPECT_THAT(drift(), ElementsAre("modified t"));
  await_quiet("r");
  sh("digestry accept r");
  stop_daemon();
  start_daemon();
  EXPECT_EQ(cli("drift"), 0);
  file.write("2");
  EXPECT_THAT(drift(), ElementsAre("modified t"));
}

TEST_F(Watching, AWriteThroughANamelessDescriptorIsFoundInAnotherUsersFile) {
  const File file = File::open(path(), O_TMPFILE | O_WRONLY, 0644);
  if (::fchown(file.descriptor(), 65534, 65534) != 0) {
    GTEST_SKIP() << "cannot give a file away";
  }
  // Without that capability, the kernel will not tell even root who has the file open.
  sh("mkdir r; echo 'small-root-files = 0' >config; setpriv --bounding-set=-lease digestry start --config "
     "config;"
     "digestry watch r");
  ASSERT_EQ(::linkat(AT_FDCWD, file.proc_path().c_str(), AT_FDCWD, path("r/t").c_str(), AT_SYMLINK_FOLLOW),
            0);
  sh("digestry accept r");
  file.write("1");
  EXPECT_THAT(drift(), ElementsAre("modified t"));
  sh("digestry stop");
}

TEST_F(Watching, AnAnswerSaysWhatItRestsOn) {
  const auto rests_on = [&](const std::string& words) { return ask(words)["roots"][0].value("restsOn", ""); };
  watch_sample();
  EXPECT_THAT(rests_on("drift"), HasSubstr("new hard link"));
  EXPECT_THAT(cli("drift").out, HasSubstr("new hard link"));
  EXPECT_THAT(run("echo other | digestry find -").out, HasSubstr("new hard link"));
  EXPECT_EQ(rests_on("drift --sweep"), "");

  sh("mkdir store; echo 1 >store/a; digestry watch store --policy append-only --settle 0s");
  EXPECT_EQ(rests_on("drift store --sweep"), "");
  stop_daemon();
  EXPECT_EQ(rests_on("drift r"), "");
  EXPECT_THAT(rests_on("drift store"), HasSubstr("published and replaced while no daemon runs"));
  EXPECT_THAT(cli("match store/a").out, HasSubstr("published and replaced"));
  start_daemon();
  EXPECT_THAT(rests_on("drift store --sweep"), HasSubstr("while no daemon ran, before 20"));
}

TEST_F(Watching, AConfiguredRootFollowsItsLinkUnasked) {
  sh("mkdir v1 v2; echo 1 >v1/a; echo 2 >v2/a; ln -s v1 current");
  start_daemon("paths = ['work/current']");
  EXPECT_EQ(cli("drift --sweep"), 0);
  sh("ln -sfn v2 current");
  EXPECT_TRUE(notices_unasked());
  stop_daemon();
  start_daemon("", "current");
  EXPECT_EQ(ask("status")["roots"].size(), 1U);
  EXPECT_THAT(drift(), ElementsAre("modified a"));
}

TEST_F(Watching, ASmallRootIsSweptForEveryQuestion) {
  sh("mkdir r; echo 1 >r/a; digestry watch r; digestry start");
  sh("digestry drift; ln r/a outside; echo x >>outside");
  EXPECT_THAT(drift(), ElementsAre("modified a"));
  sh("digestry stop");
}

TEST_F(Watching, AWriteThroughAMappingIsFoundWhenItIsClosed) {
  watch_sample();
  {
    const File file = File::open(path("r/a"), O_RDWR);
    auto* const bytes = static_cast<char*>(::mmap(nullptr, 2, PROT_WRITE, MAP_SHARED, file.descriptor(), 0));
    bytes[0] = '1';
    await_quiet("r");
    EXPECT_THAT(drift("--sweep"), IsEmpty());
    bytes[0] = 'x';  // The page is dirty already, so the stamp need not change.
    ::munmap(bytes, 2);
  }
  EXPECT_THAT(drift(), ElementsAre("modified a"));
}

TEST_F(Watching, AFileThatNeverRestsIsStillLookedAt) {
  watch_sample();
  const auto writer = spawn("for i in {1..6000}; do echo $i >>r/a; sleep 0.005; done");
  EXPECT_TRUE(notices_unasked());
  const nlohmann::json answer = ask("drift");
  EXPECT_TRUE(answer["drift"] == true || answer["problems"][0]["kind"] == "unstable") << answer;
}

TEST_F(Watching, ABurstOfFilesIsIndexedWhole) {
  watch_sample();
  sh("cd r; for d in {1..20}; do mkdir n$d; (cd n$d; touch {1..1000}); done");
  EXPECT_EQ(ask("status --wait 2m")["roots"][0]["files"], 20'002);
}

TEST_F(Watching, ChangesWhileStoppedOrKilledAreDrift) {
  watch_sample();
  stop_daemon();
  sh("echo x >r/a");
  start_daemon();
  EXPECT_THAT(drift(), ElementsAre("modified a"));
  forget_daemon();
  sh("rm r/d/e/b");
  start_daemon("", "r");
  EXPECT_THAT(drift(), ElementsAre("modified a", "removed d/e/b"));
}

using LinkedRoot = EitherWay;
DIGESTRY_TEST_EITHER_WAY(LinkedRoot);

TEST_P(LinkedRoot, IsWhereItsLinkLeadsNow) {
  sh("mkdir -p v1/app v2/app; echo 1 >v1/app/a; echo 2 >v2/app/a; ln -s v1 current;"
     "digestry watch current/app --name live; digestry watch v2/app --name candidate; ln -sfn v2 current");
  EXPECT_THAT(drift("live"), ElementsAre("modified a"));
  EXPECT_EQ(cli("drift ./current/app"), 1);
  EXPECT_EQ(cli("match current/app/a"), 1);
  EXPECT_EQ(cli("drift candidate"), 0);
  const nlohmann::json root = ask("watch current/app");
  EXPECT_EQ(root["link"], sh("pwd -P") + "/current/app");
  EXPECT_EQ(root["path"], sh("realpath v2/app"));
  EXPECT_EQ(cli("drift live"), 1);

  sh("digestry accept live; echo 3 >v1/app/a");
  EXPECT_EQ(cli("drift live"), 0);
  sh("echo 4 >v2/app/a");
  EXPECT_EQ(cli("drift live"), 1);
  for (const std::string target : {"nowhere", "current"}) {
    sh("echo 2 >v2/app/a; ln -sfn " + target + " current");
    EXPECT_NE(ask("drift live")["complete"], true) << target;
  }
  sh("ln -sfn v2 current");
  EXPECT_EQ(cli("drift live"), 0);
  EXPECT_EQ(cli("index check"), 0);
}

TEST_P(LinkedRoot, DoesNotTakeOverTheRootOfItsTarget) {
  sh("mkdir v1 v2; echo 1 | tee v1/a >v2/a; ln -s v1 current; digestry watch v1; digestry watch current");
  sh("ln -sfn v2 current; echo x >v1/a");
  EXPECT_THAT(drift(), ElementsAre("modified a"));
}

TEST_P(LinkedRoot, IsTheRootThatTheFirstFormatKeptByItsTarget) {
  sh("mkdir v1 v2; echo 1 >v1/a; echo 2 >v2/a; ln -s v1 current; digestry watch v1; echo x >v1/a");
  sh("sqlite3 -cmd '.timeout 9000' $DIGESTRY_DB 'UPDATE root SET may_have_link = 1'; digestry watch current");
  EXPECT_EQ(ask("status")["roots"].size(), 1U);
  EXPECT_THAT(drift(), ElementsAre("modified a"));
  sh("echo 1 >v1/a; ln -sfn v2 current");
  EXPECT_THAT(drift(), ElementsAre("modified a"));
  sh("digestry unwatch current; digestry watch current");
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_EQ(cli("index check"), 0);
}

class Model : public Sandbox, public ::testing::WithParamInterface<unsigned> {};

TEST_P(Model, AfterAnyOperationsTheLiveIndexEqualsAFreshScan) {
  RandomTree tree(path("r"), path("outside"), GetParam());
  tree.add_files(30);
  start_daemon();
  sh("digestry watch r; cp -a r baseline");
  for (int round = 0; round < 12; ++round) {
    SCOPED_TRACE(round);
    // A daemon that is held back meets a whole round of stale events at once.
    daemon().signal(round % 2 == 0 ? SIGSTOP : SIGCONT);
    tree.mutate(1 + round * 4);
    daemon().signal(SIGCONT);
    const nlohmann::json live = ask("show r")["digest"];
    ASSERT_EQ(live, ask("hash r")["digest"]);
    ASSERT_EQ(live["gitTree"], git_tree_of("r"));
    // `diff` knows only git's part of a mode.
    nlohmann::json drifted = ask("drift");
    std::erase_if(drifted["changes"].get_ref<nlohmann::json::array_t&>(), [](const nlohmann::json& change) {
      return change["change"] == "mode" &&
             change.value("fromMode", "").at(3) == change.value("toMode", "").at(3);
    });
    ASSERT_EQ(changes_in(drifted), changes_in(ask("diff baseline r")));
  }
}

INSTANTIATE_TEST_SUITE_P(Seed, Model, ::testing::Range(1U, 7U));

}  // namespace
}  // namespace digestry::test
