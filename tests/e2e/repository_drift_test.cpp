#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

constexpr const char* small_repository =
    "git init -qb main app; cd app; mkdir src; echo 1 >src/a; echo 2 >b; printf '/build/\\n*.o\\n' "
    ">.gitignore; echo 3 >kept.o;"
    "git add -Af; git commit -qm one; git tag v1; git tag -am two v2; echo 4 >>b; git commit -qam two; cd "
    "..;";

using RefDrift = EitherWay;
DIGESTRY_TEST_EITHER_WAY(RefDrift);

TEST_P(RefDrift, EverydayWorkIsNotDrift) {
  sh(std::string(small_repository) + "digestry watch app");
  for (const std::string work :
       {"echo 5 >c; git add c; git commit -qm c", "git tag v3", "git pack-refs --all",
        "git gc -q --prune=now", "git checkout -qb topic v1; git commit -q --allow-empty -m t",
        "git commit -q --allow-empty --amend -m u", "git checkout -q v1",
        "git checkout -q main; git merge -q --no-edit topic; git branch -qD topic"}) {
    sh("cd app; " + work);
    EXPECT_EQ(cli("drift"), 0) << work;
  }
}

TEST_P(RefDrift, MovedAndDeletedTagsAndRewrittenHistoryAreDriftUntilAccepted) {
  sh(std::string(small_repository) + "digestry watch app; git -C app tag v3; digestry drift");
  const std::string before = sh("git -C app rev-parse v1");
  sh("cd app; git tag -f v1; git tag -d v3; git tag -fam again v2 v2^{}; git commit -q --amend -m other; git "
     "gc -q --prune=now");
  EXPECT_THAT(drift(), ElementsAre("history-rewritten refs/heads/main", "ref-moved refs/tags/v1",
                                   "ref-moved refs/tags/v2", "ref-deleted refs/tags/v3"));
  const nlohmann::json moved = ask("drift")["changes"][1];
  EXPECT_EQ(moved["from"]["gitCommit"], before);
  EXPECT_EQ(moved["to"]["gitCommit"], sh("git -C app rev-parse v1"));

  sh("cd app; git commit -q --allow-empty -m later; git tag -f v1 " + before +
     "; digestry accept app refs/tags --reason retagged");
  EXPECT_THAT(drift(), ElementsAre("history-rewritten refs/heads/main"));
  EXPECT_THAT(cli("log app").out, HasSubstr("retagged"));
  sh("digestry accept app");
  EXPECT_EQ(cli("drift"), 0);
}

TEST_P(RefDrift, PatternsChooseTheProtectedBranches) {
  sh(std::string(small_repository) +
     "git clone -q --bare app app.git; cd app.git; git branch release/1; git branch release/2; git branch "
     "topic;"
     "digestry watch . --protect 'release/*'; for b in main topic release/1; do git branch -f $b v1; done; "
     "git branch -qD release/2");
  EXPECT_THAT(drift(),
              ElementsAre("history-rewritten refs/heads/release/1", "ref-deleted refs/heads/release/2"));
}

TEST_P(RefDrift, AForgeIsOneRootAndOneBadRepositoryStopsNothing) {
  sh(std::string(small_repository) +
     "for r in team/a team/b broken; do git clone -q --bare --no-hardlinks app forge/$r.git; done;"
     "rm -r forge/broken.git/objects/??; git init -q --bare forge/unset.git; echo '[' "
     ">forge/unset.git/config; echo hello >forge/README");
  EXPECT_THAT(cli("watch forge"), CannotTell("the repository is damaged"));
  const nlohmann::json root = ask("status")["roots"][0];
  EXPECT_EQ(root["files"], 1);
  ASSERT_EQ(root["problems"].size(), 5U);
  EXPECT_EQ(root["problems"][0]["path"], "broken.git/refs/heads/main");
  EXPECT_THAT(root["problems"][3].value("cause", ""), HasSubstr("config"));
  EXPECT_EQ(ask("match app")["hits"].at(1)["repository"], "team/b.git");
  EXPECT_THAT(cli("match forge"), CannotTell("forge holds repositories"));

  sh("rm -r forge/{broken,unset}.git; git init -q --bare forge/new.git; cd app; echo new >new; git add new; "
     "git commit -qm new; git push -q ../forge/new.git main");
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_EQ(ask("find app/new")["hits"].at(0)["repository"], "new.git");
  sh("git -C forge/team/a.git tag -d v1; rm -r forge/team/b.git");
  EXPECT_THAT(drift("forge/team/a.git"), ElementsAre("ref-deleted refs/tags/v1"));
  EXPECT_EQ(drift().size(), 4U);
  sh("digestry accept forge team/b.git");
  EXPECT_EQ(ask("drift")["changes"].at(0)["repository"], "team/a.git");
}

TEST_P(RefDrift, ARepositoryPlantedInAStoreHidesNothing) {
  sh("mkdir store; echo 1 >store/a; digestry watch store; git init -q --bare --template= store/x.git; echo "
     "evil >store/x.git/payload");
  EXPECT_THAT(drift(), Contains("added x.git/payload"));
}

TEST_P(RefDrift, AShallowCloneMayBeDeepened) {
  sh(std::string(small_repository) +
     "git clone -q --depth 1 file://$PWD/app clone; digestry watch clone; echo 2 >first-b");
  EXPECT_EQ(cli("find first-b"), 1);
  sh("git -C clone fetch -q --unshallow");
  EXPECT_EQ(cli("match first-b"), 0);
  EXPECT_EQ(cli("drift"), 0);
}

using WorkTree = EitherWay;
DIGESTRY_TEST_EITHER_WAY(WorkTree);

TEST_P(WorkTree, ItsBaselineIsHeadWithoutIgnoredFiles) {
  sh(std::string(small_repository) +
     "cd app; mkdir build; echo x | tee build/x src/a.o src/a >new; chmod 664 b; digestry watch .");
  EXPECT_THAT(drift(), ElementsAre("added new", "modified src/a"));
  EXPECT_EQ(cli("match app/src/a"), 1);
  sh("cd app; git add -A; git commit -qm more");
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_EQ(ask("show app")["digest"]["gitTree"], sh("git -C app rev-parse HEAD^{tree}"));
  EXPECT_EQ(ask("match app")["hits"].at(0)["commit"], sh("git -C app rev-parse HEAD"));

  sh("cd app; echo y | tee kept.o >build/y; chmod +x b; rm new");
  EXPECT_THAT(drift(), ElementsAre("mode b", "modified kept.o", "removed new"));
  sh("cd app; git checkout -q .; git add -f build/y; git commit -qm y");
  EXPECT_EQ(cli("drift"), 0);
  sh("echo z >app/build/y");
  EXPECT_THAT(drift(), ElementsAre("modified build/y"));
}

TEST_P(WorkTree, AnUncommittedIgnoreFileHidesNothing) {
  sh(std::string(small_repository) +
     "digestry watch app; cd app; mkdir hide; echo '*' >hide/.gitignore; echo evil >hide/payload");
  EXPECT_THAT(drift(), ElementsAre("added hide/.gitignore", "added hide/payload"));
  sh("cd app; git add -f hide/.gitignore; git commit -qm hide");
  EXPECT_EQ(cli("drift"), 0);
}

TEST_P(WorkTree, LineEndingsMayDifferOnlyWhereACheckoutConverts) {
  sh(std::string(small_repository) +
     "git clone -q -c core.autocrlf=true app windows; grep -q $'\\r' windows/b; digestry watch windows; "
     "digestry watch app");
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_EQ(cli("match windows/b"), 0);
  sh("cp windows/b app/b; printf '5\\r\\n' >>windows/b");
  EXPECT_THAT(drift(), ElementsAre("modified b", "modified b"));
  sh("git -C windows commit -qam five; cd app; echo 'b eol=crlf' >.gitattributes; git add .gitattributes "
     "2>&1; git commit -qm eol");
  EXPECT_EQ(cli("drift"), 0);
}

TEST_P(WorkTree, ASubmoduleIsHeldToThePinnedCommit) {
  sh(std::string(small_repository) +
     "git config --global protocol.file.allow always; git init -q origin; cd origin;"
     "git submodule -q add ../app lib; git commit -qm lib; cd ..; git clone -q origin top; digestry watch "
     "top");
  EXPECT_EQ(cli("drift"), 0);
  sh("cd top; git submodule -q update --init; rm lib/src/a");
  EXPECT_THAT(drift(), ElementsAre("removed lib/src/a"));
  sh("cd top/lib; git checkout -qf v1");
  EXPECT_THAT(drift(), ElementsAre("modified lib/b"));
  sh("git -C top commit -qam older");
  EXPECT_EQ(cli("drift"), 0);
}

TEST_P(WorkTree, ALinkedWorktreeFollowsItsOwnHead) {
  sh(std::string(small_repository) +
     "git -C app worktree add -q ../linked v1; digestry watch linked; cd linked; echo x >b; git commit -qam "
     "x");
  EXPECT_EQ(cli("drift"), 0);
  sh("git -C app tag -d v1");
  EXPECT_THAT(drift(), ElementsAre("ref-deleted refs/tags/v1"));
}

TEST_P(WorkTree, WithoutItsRepositoryNothingCanBeSaid) {
  sh("git init -q app; echo 1 >app/a; digestry watch app");
  EXPECT_EQ(cli("drift"), 0) << "before the first commit, the first scan is the baseline";
  sh("cd app; git add a; git commit -qm a; digestry drift; mv .git ../away; echo 2 >a");
  EXPECT_THAT(cli("drift"), CannotTell("is not a git repository"));
  EXPECT_THAT(cli("match app/a"), CannotTell("is not a git repository"));
  sh("mv away app/.git");
  EXPECT_THAT(drift(), ElementsAre("modified a"));
}

using Pushes = Sandbox;

TEST_F(Pushes, AreIndexedWithoutAQuestion) {
  start_daemon();
  sh(std::string(small_repository) +
     "git init -q --bare app.git; digestry watch app.git; git -C app push -q ../app.git main");
  EXPECT_TRUE(eventually(
      [&] { return run("sqlite3 -readonly $DIGESTRY_DB 'SELECT count(*) FROM git_commit'").out == "2\n"; }));
}

TEST_F(Pushes, OfALongHistoryReachEveryObjectThatGitLists) {
  sh("git init -qb main --bare long.git; " + source_path("tests/bench/history.sh") +
     " 5000 | git -C long.git fast-import --quiet; digestry watch long.git");
  EXPECT_EQ(sh("sqlite3 $DIGESTRY_DB 'SELECT lower(hex(hash)) FROM git_commit WHERE reach = 3 UNION SELECT "
               "lower(hex(key)) FROM git_arrival' | sort | cksum"),
            sh("cd long.git; git rev-list --objects --all --no-object-names | git cat-file --batch-check | "
               "awk '$2 ~ /commit|blob/ {print $1}' | sort | cksum"));
}

}  // namespace
}  // namespace digestry::test
