#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

using nlohmann::json;

class Audits : public EitherWay {
 protected:
  void SetUp() override {
    sh("umask 022; mkdir -p r/sub; echo 1 >r/a; echo 2 >r/sub/b");
    EitherWay::SetUp();
  }

  void make_server() const {
    sh(R"(git init -qb main work; git -C work commit -q --allow-empty -m one; git -C work commit -q --allow-empty -m two
          mkdir srv; git clone -q --bare work srv/app.git; digestry watch srv)");
  }

  // Each as "modified a accepted".
  std::vector<std::string> reported(const std::string& words = "--since 1h") const {
    std::vector<std::string> lines;
    for (const json& one : cli("report --format json " + words).json().value("changes", json::array())) {
      lines.push_back(
          fmt::format("{} {} {}", one.value("change", ""), one.value("path", ""), one.value("outcome", "")));
    }
    return lines;
  }
};

DIGESTRY_TEST_EITHER_WAY(Audits);

TEST_P(Audits, ADirectoryThatIsOpenedToEverybodyIsDriftButNoFile) {
  sh("digestry watch r");
  const json before = ask("drift");
  EXPECT_EQ(before["coverage"]["checked"], 2);
  sh("chmod 777 r r/sub; setfattr -n user.note -v x r/a; mkdir r/empty");
  EXPECT_THAT(drift(), UnorderedElementsAre("mode .", "mode sub"));
  EXPECT_EQ(ask("hash r")["digest"]["gitTree"], git_tree_of("r"));
  sh("digestry accept r");
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_EQ(cli("index check"), 0);
}

TEST_P(Audits, ADirectoryFollowsThePolicyOfItsPath) {
  sh("digestry watch r --policy append-only --settle 0s --rule sub/=mutable; chmod 700 r/sub; mkdir r/new; "
     "echo 3 >r/new/c");
  EXPECT_EQ(cli("drift"), 0);
  sh("chmod 777 r/new");
  EXPECT_THAT(drift(), ElementsAre("mode new"));
}

TEST_P(Audits, MetadataIsNamedAndAReviewCoversOnlyWhatWasShown) {
  sh("digestry watch r --metadata; setfacl -m u:7:r r/a; setfattr -n user.note -v x r/sub; mkdir r/empty; "
     "mkfifo r/pipe");
  const json answer = ask("drift");
  EXPECT_THAT(changes_in(answer),
              UnorderedElementsAre("metadata a", "metadata sub", "added empty", "added pipe"));
  EXPECT_THAT(answer["changes"][0]["attributes"], ElementsAre("acl"));
  EXPECT_THAT(cli("drift").out, HasSubstr(sh("getfacl -cnE r/a | grep . | paste -sd,")));
  write("reviewed.json", answer.dump());
  sh("setfattr -n user.later -v y r/a");
  EXPECT_THAT(cli("accept r --reviewed reviewed.json"), ExitsSaying(1, "changed since the review"));
  EXPECT_THAT(drift(), ElementsAre("metadata a"));
}

TEST_P(Audits, TurningMetadataOnRaisesNoDriftAndHidesNone) {
  sh("digestry watch r; echo 3 >r/a; chmod 777 r/sub; setfattr -n user.note -v x r/sub/b; mkfifo r/pipe; "
     "digestry watch r --metadata");
  EXPECT_THAT(drift(), UnorderedElementsAre("modified a", "mode sub"));
  EXPECT_THAT(cli("log --event baselined").out, HasSubstr("baselined"));
  sh("setfattr -x user.note r/sub/b");
  EXPECT_THAT(drift(), Contains("metadata sub/b"));
}

TEST_P(Audits, WhatChangesWhatGitServesOrRunsIsDrift) {
  make_server();
  const Causes plantings{
      {"echo 'exit 0' >hooks/update", "added app.git/hooks/update"},
      {"echo 'exit 1' >hooks/update", "modified app.git/hooks/update"},
      {"chmod +x hooks/update", "mode app.git/hooks/update"},
      {"rm hooks/update", "removed app.git/hooks/update"},
      {"git config uploadpack.packObjectsHook ./x", "modified app.git/config"},
      {"git config core.hooksPath /nowhere", "modified app.git/config"},
      {"echo $PWD/../../work/.git/objects >objects/info/alternates", "added app.git/objects/info/alternates"},
      {"echo '* export-ignore' >info/attributes", "added app.git/info/attributes"},
      {"chmod 777 refs/heads", "mode app.git/refs/heads"},
      {"git config remote.other.promisor true", "modified app.git/config"},
      {"git replace HEAD HEAD~", "added refs/replace/" + sh("git -C work rev-parse HEAD")},
      {"git rev-parse HEAD >graft; mv graft info/grafts", "added app.git/info/grafts"}};
  for (const auto& [script, change] : plantings) {
    sh("cd srv/app.git; " + script);
    EXPECT_THAT(drift(), ElementsAre(change)) << script;
    sh("digestry accept srv");
  }
}

TEST_P(Audits, NeitherAStandInNorAReturnHidesAHook) {
  make_server();
  sh("echo 'exit 0' >srv/app.git/hooks/update; cp -a srv/app.git other; echo gitdir: $PWD/other "
     ">srv/app.git/.git");
  EXPECT_THAT(drift(), testing::IsSupersetOf({"added app.git/.git", "added app.git/.git.d/hooks/update"}));
  sh(R"(rm srv/app.git/.git; git clone -q --bare work srv/b.git; digestry watch srv --settle 0s; digestry accept srv
      mv srv/b.git .; digestry status; cp srv/app.git/hooks/update b.git/hooks; mv b.git srv)");
  EXPECT_THAT(drift(), ElementsAre("added b.git/hooks/update"));
}

TEST_P(Audits, HooksAndSettingsCountWhereverGitWouldFindThem) {
  sh(R"(git init -q r/sub; git -C r/sub add .; git -C r/sub commit -qm one; cd r; git init -q; git submodule -q add ./sub sub; git add .; git commit -qm one
      git config core.hooksPath mine; git config extensions.worktreeConfig true; git worktree add -q ../linked; digestry watch .)");
  for (const std::string planting :
       {"echo x >sub/.git/hooks/post-checkout", "git -C sub config core.fsmonitor x",
        "mkdir .git/mine; echo x >.git/mine/pre-receive",
        "git -C ../linked config --worktree core.fsmonitor x"}) {
    EXPECT_EQ(cli("drift"), 0);
    sh("cd r; " + planting);
    EXPECT_EQ(cli("drift"), 1) << planting;
    sh("digestry accept r");
  }
}

TEST_P(Audits, WhoMayWriteToARepositoryOrASettledDirectoryIsTracked) {
  make_server();
  sh("digestry watch srv --metadata; setfacl -m u:7:r srv/app.git/config");
  EXPECT_THAT(drift("srv"), ElementsAre("metadata app.git/config"));
  sh("digestry watch r --policy append-only --settle 0s; mkdir -m 700 r/new; echo >r/new/c; digestry drift "
     "r; chmod 775 r/new");
  EXPECT_THAT(drift("r"), ElementsAre("mode new"));
}

TEST_P(Audits, RenamingHidesNoOpenedDirectoryAndExcludingRemovesNothing) {
  sh("digestry watch r; echo 3 >r/a; digestry status; digestry watch r --exclude a; chmod 777 r/sub; mv "
     "r/sub r/other");
  EXPECT_THAT(drift(), Contains("added other"));
  EXPECT_THAT(reported(), Not(Contains(testing::StartsWith("removed a"))));
}

TEST_P(Audits, OrdinaryWorkInARepositoryIsQuietAndTheRestIsCounted) {
  make_server();
  sh(R"(git -C work commit -q --allow-empty -m three; git -C work tag v1; git -C work push -q ../srv/app.git main v1; cd srv/app.git
        git gc -q; git update-server-info; git remote add backup https://git.example/app; git config gc.auto 0; echo App >description)");
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_GT(ask("drift")["coverage"]["unlisted"], 0);
}

TEST_P(Audits, WatchSaysWhatAWorkTreeMeansAndStillSeesItsHooks) {
  sh("cd r; git init -q; git add .; git commit -qm one");
  EXPECT_THAT(cli("watch r"), ExitsSaying(0, "--kind directory"));
  sh("chmod 777 r/sub; echo 'exit 0' >r/.git/hooks/post-checkout");
  EXPECT_THAT(drift(), ElementsAre("added .git/hooks/post-checkout"));
}

TEST_P(Audits, TheJournalNamesWhoIsBehindSudoAndARootCanDemandAReason) {
  sh("digestry watch r --require-reason; echo 3 >r/a");
  for (const std::string decision : {"accept r", "accept r --reason ' '", "unwatch r",
                                     "watch r --no-require-reason", "watch r --exclude a"}) {
    EXPECT_THAT(cli(decision), CannotTell("reason")) << decision;
  }
  sh("SUDO_USER=daemon digestry accept r --reason 'release 2'");
  const json row = cli("log --event accepted --json").json_lines().at(0);
  const std::string login = sh("id -nu $(cat /proc/self/loginuid) 2>/dev/null || echo 'daemon (claimed)'");
  EXPECT_THAT(row.dump(), testing::AllOf(HasSubstr(login), HasSubstr("release 2")));
}

TEST_P(Audits, TheReportHasEveryChangeWithWhatBecameOfIt) {
  sh(R"(digestry watch r; echo 3 >r/a; digestry accept r --reason '<b>release</b>'; echo 4 >r/sub/b; digestry drift || true
        echo 2 >r/sub/b; digestry drift; echo 5 >'r/=c')");
  EXPECT_THAT(reported(), ElementsAre("modified a accepted", "modified sub/b put-back", "added =c open"));
  EXPECT_THAT(cli("report --since 1h --format html"), ExitsSaying(1, "&lt;b&gt;release"));
  EXPECT_THAT(cli("report --since 1h --format csv").out, HasSubstr(R"("'=c")"));
  EXPECT_THAT(cli("log --format csv --event accepted").out, HasSubstr("<b>release</b>"));
  EXPECT_THAT(cli("drift --since 1h --format html").out, HasSubstr("what was put back since"));
  EXPECT_THAT(cli("report"), CannotTell("--since"));
}

TEST_P(Audits, AReportOfAcceptedChangesExitsZeroAndOneOfAMissingRootCannotTell) {
  sh("digestry watch r; echo 3 >r/a; digestry accept r --reason planned");
  const Outcome outcome = cli("report r --since 1h --format json");
  EXPECT_EQ(outcome, 0);
  EXPECT_EQ(outcome.json()["host"], sh("uname -n"));
  EXPECT_EQ(outcome.json()["decisions"].back()["reason"], "planned");
  sh("mv r away");
  EXPECT_THAT(cli("report --since 1h --format csv"), CannotTell("not-checked"));
}

TEST_P(Audits, FindShowsEachStay) {
  sh("digestry watch r; cp r/a first; for text in 3 1 4; do echo $text >r/a; digestry status; done");
  const json stays = ask("find first")["hits"][0]["stays"];
  ASSERT_EQ(stays.size(), 2);
  EXPECT_LE(stays[0]["until"].get<std::string>(), stays[1]["from"].get<std::string>());
}

TEST_P(Audits, AMovedRootKeepsItsBaselineAndHistory) {
  sh("digestry watch r; echo 3 >r/a; digestry accept r --reason before; cp -a r new; rm -r r; echo 4 "
     ">new/sub/b");
  EXPECT_THAT(cli("watch new --name r"), CannotTell("--moved"));
  EXPECT_THAT(cli("watch new --moved"), CannotTell("--name"));
  run("digestry watch new --name r --moved");
  EXPECT_THAT(drift(), ElementsAre("modified sub/b"));
  EXPECT_THAT(cli("log new/a").out, HasSubstr("before"));
  EXPECT_EQ(cli("index check"), 0);
}

using ConfiguredAudits = Sandbox;

TEST_F(ConfiguredAudits, ARootMovesByTheConfigurationToo) {
  sh("mkdir r; echo 1 | tee r/a >r/b; digestry watch r; mv r new; echo 2 >new/b");
  start_daemon("[[root]]\npath = 'work/new'\nname = 'r'\nmoved = true\nmetadata = true");
  EXPECT_THAT(drift(), ElementsAre("modified b"));
}

}  // namespace

}  // namespace digestry::test
