#include "tests/support/remote_sandbox.hpp"

namespace digestry::test {
namespace {

// Apache serves store/app.git through git-http-backend. Its v1 and v1.0 are at the first commit of main.
class Upstream : public RemoteSandbox, public ::testing::WithParamInterface<bool> {
 protected:
  void SetUp() override {
    sh(R"(mkdir store; git init -qb main app; cd app; echo 1 >f; git add f; git commit -qm one; git tag v1; git tag -m 1.0 v1.0
          git clone -q --bare . ../store/app.git; git remote add origin ../store/app.git)");
    start_store("apache", "/");
    address = fmt::format("git+http://127.0.0.1:{}/git/app.git", store_port);
    if (GetParam()) {
      start_daemon();
    }
  }

  // Runs in the clone, where `commit TEXT` makes a commit, and then pushes all branches and tags.
  void publish(const std::string& script) const {
    sh("cd app; commit() { echo $1 >f; git commit -qam $1; }; " + script +
       "; git push -qf --prune origin 'refs/heads/*:refs/heads/*' 'refs/tags/*:refs/tags/*'");
  }

  std::string address;
};

DIGESTRY_TEST_EITHER_WAY(Upstream);

TEST_P(Upstream, IsMirroredAsLsRemoteListsItAndWorksAsALocalRepository) {
  sh("git -C store/app.git update-ref refs/pull/1/head $(git -C store/app.git commit-tree -m fork "
     "main^{tree}); git -C app archive --prefix app/ -o ../app.tgz v1.0");
  EXPECT_THAT(cli("watch " + address), ExitsSaying(0, "as app.git"));
  publish("commit 2; git tag v1.1; git branch topic");
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
  EXPECT_EQ(sh("git ls-remote --refs ../state/index.db.mirrors/*"),
            sh("git ls-remote --refs --heads --tags " + address.substr(4)));
  EXPECT_EQ(cli("match --unpack app.tgz --ref v1.0"), 0);
  EXPECT_EQ(cli("match --unpack app.tgz --ref v1.1"), 1);
  EXPECT_THAT(cli("find app/f"), ExitsSaying(0, "v1.1"));
  EXPECT_EQ(cli("drift --full"), 0);
  publish("git tag -fm again v1.0 v1.0^{}; git tag -d v1; git reset -q --hard HEAD~; git branch -D topic");
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "history-rewritten refs/heads/main",
                                     "ref-deleted refs/tags/v1", "ref-moved refs/tags/v1.0"));
  sh("digestry accept app.git; rm -r ../state/index.db.mirrors; digestry drift; digestry index check; "
     "digestry unwatch app.git");
  EXPECT_EQ(sh("ls ../state/index.db.mirrors"), "");
  EXPECT_THAT(cli("hash " + address), CannotTell("can only be watched"));
}

TEST_P(Upstream, AFloatingTagMayGoOnlyWhereAProtectedBranchHasBeen) {
  sh("digestry watch --rule refs/tags/v1=floating " + address);
  publish("commit 2; git tag -f v1");
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
  publish(
      "git switch -qc other; commit 3; git tag -f v1; git -C ../store/app.git symbolic-ref HEAD "
      "refs/heads/other");
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "ref-moved refs/tags/v1"));
  publish("git branch -f main other");
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
  publish("git switch -q main; git commit -q --amend -m planted; git tag -f v1");
  EXPECT_THAT(verdict(),
              ElementsAre("exit 1", "history-rewritten refs/heads/main", "ref-moved refs/tags/v1"));
}

TEST_P(Upstream, RulesForRefsHoldInLocalRepositoriesToo) {
  sh(R"(git clone -q --bare app store/other.git; git clone -q app clone; cd store
        digestry watch . --rule app.git/refs/tags/v1=mutable --rule 'refs/tags/rc*=write-once' --rule 'refs/heads/stable=frozen' --settle 0s)");
  EXPECT_THAT(cli("watch clone --rule refs/tags/v1=floating"),
              ExitsSaying(0, "a tag that moves upstream is not seen"));
  publish("git tag rc1; git tag rc2; commit 2; git tag -f v1; git push -q ../store/other.git main +v1");
  EXPECT_EQ(ask("drift")["changes"].at(0)["repository"], "other.git");
  sh("digestry accept store");
  publish("git tag -d rc1 rc2");
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
  publish("git tag rc1 main~; git tag rc2; git branch stable");
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "added refs/heads/stable", "added refs/tags/rc2"));
  sh("digestry accept store");
  publish("commit 3; git branch -f stable");
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "ref-moved refs/heads/stable"));
  EXPECT_THAT(cli("watch store --rule docs/=floating"), CannotTell("can float"));
  EXPECT_THAT(cli("watch --rule '*.txt=mutable' " + address), CannotTell("starts with refs/"));
}

TEST_P(Upstream, ThatIsAwayOrEmptyOrAsksForALoginHasLostNoRef) {
  sh(fmt::format("git -C store/app.git update-server-info; digestry watch git+http://{}/app.git", proxy));
  const nlohmann::json page = "<html><body>Log in</body></html>";
  for (const auto& [status, body] :
       std::vector<std::pair<int, nlohmann::json>>{{404, ""}, {403, ""}, {401, ""}, {200, page}, {200, ""}}) {
    misbehave({{"on", "."}, {"status", status}, {"body", body}});
    EXPECT_THAT(verdict(), ElementsAre("exit 2")) << status;
  }
  misbehave({{"on", "."},
             {"status", 401},
             {"unless", "Basic Y2k6aHVudGVyMg"},
             {"headers", {{"WWW-Authenticate", "Basic realm=\"git\""}}}});
  sh(fmt::format("git config --global url.http://hunter3@{0}/.insteadOf http://{0}/", proxy));
  EXPECT_THAT(run("digestry drift 2>&1").out,
              testing::AllOf(HasSubstr("Password for"), Not(HasSubstr("hunter3"))));
  sh(fmt::format("git config --global --remove-section url.http://hunter3@{}/", proxy));
  write("../home/.netrc", "machine 127.0.0.1 login ci password hunter2\n");
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
  const Outcome with_login = cli("watch git+https://ci:hunter2@git.invalid/app");
  EXPECT_THAT(with_login, CannotTell("git's own credentials"));
  EXPECT_THAT(with_login.err, Not(HasSubstr("hunter2")));
  EXPECT_THAT(cli("watch git+http://git.invalid/app"), CannotTell("--plain-http"));
}

TEST_P(Upstream, IsReachedOverSshWithTheUsersOwnSettings) {
  const int port = free_ports(1).front();
  const auto sshd = spawn(fmt::format("exec '{}' sshd ssh {}", source_path("tests/support/stores.sh"), port));
  ASSERT_TRUE(eventually([&] { return sshd->errors_so_far().find("listening") != std::string::npos; }))
      << sshd->errors_so_far();
  sh(fmt::format(R"sh(echo "[127.0.0.1]:{} $(<ssh.host.pub)" >hosts
                    git config --global core.sshCommand "ssh -F none -i $PWD/ssh.key -o IdentitiesOnly=yes -o UserKnownHostsFile=$PWD/hosts")sh",
                 port));
  EXPECT_EQ(cli(fmt::format("watch git+ssh://$(id -nu)@127.0.0.1:{}$PWD/store/app.git", port)), 0);
  publish("commit 2; git tag -f v1");
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "ref-moved refs/tags/v1"));
  sh("digestry accept app.git; : >hosts");
  EXPECT_THAT(cli("drift"), CannotTell("Host key verification failed"));
}

}  // namespace

}  // namespace digestry::test
