#include "tests/support/remote_sandbox.hpp"

namespace digestry::test {
namespace {

using nlohmann::json;

// A real web server has the files of store/1.0, which are old enough for their stamps to count.
class Site : public RemoteSandbox, public ::testing::WithParamInterface<std::string> {
 protected:
  void SetUp() override {
    sh(R"(mkdir -p store/1.0/{sub/deep,'a b'}; cd store/1.0; seq 100000 >big; : >empty; echo 1 >sub/deep/app+1.bin; echo 2 >'a b/é%41#?&"x'
          echo 3 >a:b; echo 4 >$(printf 'long%.0s' {1..30}); echo '<html>' >page.html; seq 99 | gzip >app.tar.gz
          find . -type f -exec touch -d '1 hour ago' {} + -exec sha256sum {} + >../../SUMS)");
    start_store(GetParam() == "apache" ? "apache" : "nginx", "/");
    site = fmt::format("http://{}/{}1.0/", proxy, GetParam() == "json" ? "json/" : "");
  }

  static json login_page(const std::string& on) {
    return {{"on", on},
            {"status", 200},
            {"headers", {{"Content-Type", "text/html"}}},
            {"body", R"(<html><body><form><input type="password"></form></body></html>)"}};
  }

  std::string site;
};

INSTANTIATE_TEST_SUITE_P(, Site, ::testing::Values("nginx", "json", "apache"),
                         [](const auto& test) { return test.param; });

TEST_P(Site, IsTheTreeThatItServesAndThatRcloneSees) {
  EXPECT_EQ(ask("hash " + site)["digest"]["gitTree"], git_tree_of("store/1.0"));
  EXPECT_EQ(ask("hash " + site + "sub/deep/app+1.bin")["digest"]["gitBlob"],
            sh("git hash-object store/1.0/sub/deep/*"));
  EXPECT_EQ(sh(fmt::format("digestry emit sums {}sub/", site)),
            sh(fmt::format("rclone hashsum sha256 --download --http-url http://{}/1.0/sub :http:", proxy)));
  misbehave({{"on", "big"}, {"unsized", true}});
  EXPECT_EQ(ask("hash " + site + "big")["digest"]["gitBlob"], sh("git hash-object store/1.0/big"));
}

TEST_P(Site, InADiffIsAskedForWhatItsIndexLeavesOut) {
  sh("cd store/1.0; echo 1 >.hidden; mkdir -p a/a/a/a/a; echo 2 >a/a/a/a/a/f; cp -r . ../../copy");
  EXPECT_THAT(cli("diff copy " + site), ExitsSaying(0, "that its index leaves out"));
  sh("echo 2 >copy/.hidden; echo 3 >copy/more");
  EXPECT_THAT(changes_in(ask("diff copy " + site)), ElementsAre("modified .hidden", "removed more"));
}

TEST_P(Site, IsVerifiedByTheListedNamesAlone) {
  sh("echo other >store/1.0/unlisted; cp SUMS store/1.0/SHA256SUMS; ssh-keygen -qt ed25519 -N '' -f key; "
     "ssh-keygen -qY sign -f key -n file store/1.0/SHA256SUMS; echo ci $(<key.pub) >signers");
  misbehave(json::array());
  EXPECT_EQ(cli("verify SUMS " + site), 0);
  EXPECT_EQ(requests(""), 8);
  const std::string signed_check =
      fmt::format("verify {0}SHA256SUMS --signature {0}SHA256SUMS.sig --allowed-signers signers", site);
  EXPECT_EQ(cli(signed_check), 0);
  EXPECT_THAT(cli("verify SUMS --complete " + site), CannotTell("files that it does not list"));
  sh("digestry emit intoto store/1.0 >tree.json");
  EXPECT_THAT(cli("verify tree.json " + site), CannotTell("a whole tree"));
  sh("rm store/1.0/empty; echo 5 >store/1.0/a:b");
  EXPECT_THAT(cli(signed_check), ExitsSaying(1, "1 mismatch, 1 missing"));
  EXPECT_THAT(cli("verify SUMS " + site + "elsewhere/"), CannotTell("no object"));
}

TEST_P(Site, AsARootReadsOnlyWhatHasChanged) {
  EXPECT_THAT(cli("watch --name far " + site), ExitsSaying(0, "8 files"));
  misbehave(json::array());
  EXPECT_THAT(cli("drift"), ExitsSaying(0, "what the server lists"));
  EXPECT_EQ(requests("^GET [^ ]*[^/ ] "), requests("^GET /1.0/empty "));  // Apache gives no size for that.
  EXPECT_EQ(cli("match store/1.0"), 0);
  sh("cd store/1.0; echo 5 >a:b; rm -r sub; echo 6 >new; touch -r big ../time; sed -i s/7/8/ big; touch -r "
     "../time big");
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "modified a:b", "added new", "removed sub/deep/app+1.bin"));
  EXPECT_THAT(verdict("--full"), Contains("corrupt big"));
  EXPECT_THAT(changes_in(ask("drift far:sub")), ElementsAre("removed sub/deep/app+1.bin"));
}

TEST_P(Site, NoFaultLooksCleanOrLikeARemoval) {
  sh("digestry watch --name far " + site);
  const std::vector<std::pair<json, std::string>> faults{
      {{{"on", "."}, {"status", 403}}, "403"},
      {{{"on", "."}, {"status", 404}}, "404"},
      {{{"on", "/sub/"}, {"status", 401}}, "401"},
      {login_page("."), "login page"},
      {login_page("/sub/"), "login page"},
      {{{"on", "/sub/"}, {"status", 302}, {"headers", {{"Location", "/1.0/page.html"}}}}, "redirects"},
      {{{"on", "/sub/deep/"}, {"edit", {"app.*", ""}}}, "index"}};
  for (const auto& [fault, cause] : faults) {
    misbehave(fault);
    EXPECT_THAT(cli("drift"), CannotTell(cause)) << fault;
    EXPECT_NE(cli("verify SUMS " + site).code, fault.contains("edit") ? 2 : 0) << fault;
    EXPECT_THAT(cli("verify SUMS --json " + site).out,
                Not(HasSubstr(fault.contains("edit") ? "unverifiable" : "\"missing\"")))
        << fault;
  }
  misbehave(json::array());
  EXPECT_EQ(cli("drift"), 0);
  sh("ln -s . store/1.0/sub/here; ln -s .. store/1.0/sub/up");
  EXPECT_THAT(cli("drift --only removed"), CannotTell("never end"));
  EXPECT_EQ(cli("watch --exclude here --exclude up " + site), 0);
  stop_store();
  EXPECT_THAT(cli("drift"), CannotTell("127.0.0.1"));
}

using Sites = Site;
INSTANTIATE_TEST_SUITE_P(, Sites, ::testing::Values("nginx"), [](const auto& test) { return test.param; });

TEST_P(Sites, GetALoginThatGoesNowhereElse) {
  const int other = start_proxy("other");
  misbehave({{{"on", "1.0/big"},
              {"status", 302},
              {"headers", {{"Location", fmt::format("http://localhost:{}/json/1.0//big?t0ken", other)}}}},
             {{"on", " /1.0"}, {"status", 401}, {"unless", "Basic Y2k6aHVudGVyMg"}}});
  EXPECT_THAT(cli("verify SUMS " + site), CannotTell("401"));
  EXPECT_EQ(run("DIGESTRY_NETRC='machine 127.0.0.1 login ci password hunter2' digestry verify SUMS " + site),
            0);
  write("../home/.netrc", "machine 127.0.0.1\nlogin ci\npassword hunter2\n");
  EXPECT_EQ(cli("watch " + site), 0);
  EXPECT_GT(requests("big", "other"), 0);
  EXPECT_EQ(requests("Authorization", "other"), 0);

  const Outcome with_query = cli("record --identity pkg:generic/a@1 --json '" + site + "empty?t0ken'");
  EXPECT_EQ(with_query, 0);
  EXPECT_EQ(requests("empty.t0ken"), 1);
  const Outcome with_login = cli("hash http://ci:hunter2@" + proxy + "/1.0/big");
  EXPECT_THAT(with_login, CannotTell(".netrc"));
  EXPECT_THAT(with_query.out + with_login.err, Not(testing::ContainsRegex("t0ken|hunter2")));
}

TEST_P(Sites, NeedTlsOffLoopbackAndACertificateThatIsTrusted) {
  const std::string secure =
      fmt::format("verify SUMS https://127.0.0.1:{}/1.0/", start_proxy("secure", true));
  EXPECT_THAT(cli(secure), CannotTell("--ca-file"));
  EXPECT_EQ(cli(secure + " --ca-file ca.pem"), 0);
  EXPECT_THAT(cli("hash http://downloads.invalid/a"), CannotTell("--plain-http"));
}

TEST_P(Sites, AreHeldToADebianReleaseAndToRepomd) {
  sh(R"(mkdir -p p/DEBIAN store/apt/{pool,dists/stable/main/binary-all} store/yum; chmod 755 p/DEBIAN
        printf 'Package: a\nVersion: 1\nArchitecture: all\nMaintainer: t\nDescription: a\n' >p/DEBIAN/control; dpkg-deb -b p store/apt/pool
        printf 'Name: a\nVersion: 1\nRelease: 1\nSummary: a\nLicense: MIT\nBuildArch: noarch\n%%description\n%%files\n' >a.spec
        rpmbuild --quiet -bb --define "_topdir $PWD/top" --define "_rpmdir $PWD/store/yum" a.spec; createrepo_c -q store/yum
        cd store/apt; apt-ftparchive packages pool >dists/stable/main/binary-all/Packages; apt-ftparchive release dists/stable >Release; mv Release dists/stable)");
  const std::string apt = fmt::format("verify http://{0}/apt/dists/stable/Release http://{0}/apt/", proxy);
  const std::string yum = fmt::format("verify http://{}/yum/repodata/repomd.xml", proxy);
  EXPECT_EQ(cli(apt), 0);
  EXPECT_EQ(cli(yum), 0);
  sh("echo | tee -a store/apt/pool/* store/yum/noarch/*");
  EXPECT_THAT(cli(apt), ExitsSaying(1, "pool/a_1_all.deb"));
  EXPECT_THAT(cli(yum), ExitsSaying(1, "noarch/a-1-1.noarch.rpm"));
}

TEST_P(Sites, AreHeldToWhatWasCreatedWhereItWasPublished) {
  sh(fmt::format(R"(digestry emit eiffel store/1.0 --identity pkg:generic/app@1 -o created.json
                    digestry emit published created.json --location {0} --location http://{1}/secret/ -o published.json
                    echo "[$(<created.json),$(<published.json)]" >events.json; echo "[$(<published.json)]" >orphan.json
                    sed 's#/1.0/big#/1.0/%2e%2e/secret#' events.json >climbing.json)",
                 site, proxy));
  misbehave(json::array());
  EXPECT_EQ(cli("verify events.json --published-under " + site), 0);
  EXPECT_EQ(ask("verify events.json --published-under " + site + "sub")["coverage"]["unchecked"], 7);
  EXPECT_THAT(cli("verify events.json --published-under " + site + "su"),
              CannotTell("no ArtifactPublished event"));
  EXPECT_THAT(cli("verify orphan.json --published-under " + site), CannotTell("no ArtifactCreated event"));
  EXPECT_THAT(cli("verify climbing.json --published-under " + site), CannotTell("was not fetched"));
  EXPECT_EQ(requests("secret"), 0);
  sh("echo 5 >store/1.0/a:b");
  EXPECT_THAT(cli("verify events.json --published-under " + site), ExitsSaying(1, "/1.0/a:b"));
}

}  // namespace

}  // namespace digestry::test
