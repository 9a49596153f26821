#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

class Checkouts : public EitherWay {
 protected:
  Checkouts() {
    sh(R"(git init -qb main app; cd app; git config uploadpack.allowFilter true; mkdir a b
      echo '*.sh text eol=lf' >.gitattributes; printf '/\n.*\n*.o\n' >.gitignore
      echo 1 >a/f; echo 2 >b/f; echo 3 >run.sh; ln -s a link; git add -Af; git commit -qm one)");
  }
};
DIGESTRY_TEST_EITHER_WAY(Checkouts);

TEST_P(Checkouts, AreHeldToTheLineEndingsThatGitWouldWriteNow) {
  sh("git clone -q -c core.autocrlf=true app work; digestry watch work");
  EXPECT_EQ(cli("drift"), 0);
  sh("sed -i 's/$/\\r/' work/run.sh");
  EXPECT_THAT(drift(), ElementsAre("modified run.sh"));
  EXPECT_EQ(cli("match work/run.sh"), 1);
  sh("echo 'a/* -text' >work/.git/info/attributes");
  EXPECT_THAT(drift(), ElementsAre("modified a/f", "modified run.sh", "added .git/info/attributes"));
  sh("git -C work config core.autocrlf input");
  EXPECT_THAT(drift(), Contains("modified b/f"));
}

TEST_P(Checkouts, MayHaveAPlainFileForALinkOnlyWhereGitWritesOne) {
  sh("git clone -q -c core.symlinks=false app work; digestry watch work");
  EXPECT_EQ(cli("drift"), 0);
  sh("chmod +x work/link");
  EXPECT_THAT(drift(), ElementsAre("mode link"));
}

TEST_P(Checkouts, MayBeSparseAndPartial) {
  sh(R"(git clone -q --sparse --filter=blob:none file://$PWD/app work; digestry watch work
    git -C work sparse-checkout set --sparse-index a)");
  EXPECT_EQ(cli("drift --full"), 0);
  sh("rm work/a/f; mkdir work/b; echo other >work/b/f");
  EXPECT_THAT(drift(), ElementsAre("removed a/f", "added b/f"));
  sh("cd work; rm -r b; git checkout -q a; git sparse-checkout set b");
  EXPECT_EQ(cli("drift"), 0);
  sh("git -C work config --worktree core.sparseCheckout false");
  EXPECT_THAT(drift(), ElementsAre("removed a/f"));
}

TEST_P(Checkouts, MayLackOnlyWhatGitHasLeftOut) {
  for (const std::string version : {"3", "4"}) {
    sh("rm -rf work; git clone -q -c index.version=" + version + " app work; digestry watch work || true");
    sh("git -C work config core.sparseCheckout true; echo /a/ >work/.git/info/sparse-checkout; rm work/b/f");
    EXPECT_THAT(sh("git -C work status --short"), HasSubstr("D b/f"));
    EXPECT_THAT(drift(), ElementsAre("removed b/f"));
    sh("git -C work checkout -q b/f --ignore-skip-worktree-bits; git -C work sparse-checkout reapply");
    EXPECT_EQ(sh("git -C work status --short; ls work"), "a");
    EXPECT_EQ(cli("drift"), 0);
    sh("git -C work checkout -q --ignore-skip-worktree-bits b/f; git -C work status; rm work/b/f");
    EXPECT_THAT(sh("git -C work status --short"), HasSubstr("D b/f"));

    EXPECT_THAT(drift(), ElementsAre("removed b/f"));
  }
  sh("truncate -s 100 work/.git/index");
  EXPECT_THAT(cli("drift").err, HasSubstr("index: it is cut short"));
}

TEST_P(Checkouts, AreNotExcusedByRulesThatHaveBeenTakenBack) {
  sh(R"(cd app; echo 'b/f text eol=crlf' >.gitattributes; git commit -qam two; echo x >a/x.o; digestry watch .
    digestry drift; : >.gitignore; : >.gitattributes; digestry accept . >/dev/null)");
  EXPECT_THAT(sh("digestry log"), HasSubstr("a/x.o"));
  sh("echo y >app/y.o; printf '2\\r\\n' >app/b/f");
  EXPECT_THAT(drift(), ElementsAre("modified b/f", "added y.o"));
  sh("git -C app checkout -q .gitignore .gitattributes");
  EXPECT_EQ(cli("drift"), 0);
}

TEST_P(Checkouts, MissASubmoduleOnlyIfGitDoes) {
  sh(R"(git init -q top; cd top; git -c protocol.file.allow=always submodule -q add --name other ../app ext/app
    git commit -qm one; digestry watch .; rm -rf ext/app)");
  EXPECT_THAT(drift(), Contains("removed ext/app/a/f"));
  sh("git -C top submodule -q update");
  EXPECT_EQ(cli("drift"), 0);
  sh("git -C top submodule -q deinit ext/app");
  EXPECT_EQ(sh("git -C top status --short"), "");
  EXPECT_EQ(cli("drift"), 0);
}

TEST_F(Sandbox, GitSettingsComeFromTheEnvironmentAndFromIncludesForARemote) {
  const std::string crlf =
      "export GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=core.autoCRLF GIT_CONFIG_VALUE_0=true; ";
  sh("git init -q app; cd app; echo 1 >f; git add f; git commit -qm one");
  EXPECT_EQ(
      run(crlf + "git clone -q app work; grep -q $'\\r' work/f && digestry watch work && digestry drift"), 0);

  write("config",
        "[core]\nautocrlf = true\n[includeIf \"hasconfig:remote.*.url:https://a.example/**\"]\npath = lf\n");
  write("lf", "[core]\nautocrlf = false\n");
  const std::string global = "export GIT_CONFIG_GLOBAL=$PWD/config; ";
  EXPECT_EQ(run(global + "digestry drift"), 0);
  EXPECT_EQ(sh(global + "cd work; git remote add b https://a.example/x/y; git config core.autocrlf"),
            "false");
  EXPECT_EQ(run(global + "digestry drift"), 1);
}

TEST_P(Checkouts, HideNoFileThatGitShows) {
  sh("digestry watch app; cd app; echo x | tee a/new a/x.o b/x.o; echo '*.tmp' >a/.gitignore");
  EXPECT_THAT(drift(), ElementsAre("added a/new"));
  sh("echo '!x.o' >app/b/.gitignore");
  ASSERT_EQ(sh("git -C app status --porcelain"), "?? a/new\n?? b/x.o");
  EXPECT_THAT(drift(), ElementsAre("added a/new", "added b/.gitignore", "added b/x.o"));
}

}  // namespace
}  // namespace digestry::test
