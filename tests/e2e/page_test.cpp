#include "tests/support/network_sandbox.hpp"

namespace digestry::test {
namespace {

class Page : public NetworkSandbox {
 protected:
  Outcome browse(const std::string& scene) const { return look_at_page(*this, url, scene); }
};

TEST_F(Page, WorksByKeyboardAndShowsNamesAsText) {
  serve();
  sh(R"(echo 3 >r/a; echo 4 >'r/<img src=x onerror=alert(1)>'; echo 5 >r/exe.$'\xe2\x80\xae'txt
    echo gitoid:blob:sha1:$(git hash-object r/b) >gitoid
    echo '{"invocation":{"configSource":{"uri":"git+https://git.example/<b>app@refs/tags/v1"}}}' >predicate
    digestry emit intoto r/b --predicate-type https://slsa.dev/provenance/v0.2 --predicate predicate | digestry import -)");
  EXPECT_EQ(browse("tour"), 0);
}

TEST_F(Page, GroupsDriftAndSavesExactlyWhatWasReviewed) {
  sh(R"(app=maven/com/acme/app; mkdir -p $app/0.9 $app/1.0 maven/keys; echo 0.9 >$app/0.9/app-0.9.jar; echo 1.0 >$app/1.0/app-1.0.jar
        digestry watch maven --layout maven --rule keys/=frozen
        echo tampered >$app/1.0/app-1.0.jar; chmod +x $app/1.0/*; rm $app/0.9/*; echo 3 >r/a
        echo key >'maven/keys/=1+1'; echo long >maven/keys/$(printf 'a-very-long-name-%.0s' {1..12}).asc)");
  serve();
  EXPECT_EQ(browse("review"), 0);
}

TEST_F(Page, ShowsRulesInventoryRefsAndTheJournal) {
  sh(R"(app=maven/com/acme/app; mkdir -p $app/1.0; echo 1.0 | tee $app/1.0/app-1.0.jar >$app/maven-metadata.xml; digestry watch maven --layout maven
        git init -qb main app; git -C app commit -q --allow-empty -m one; git -C app tag v1; digestry watch app)");
  serve();
  EXPECT_EQ(browse("details"), 0);
}

TEST_F(Page, IsNeverGreenWhenTheDaemonOrTheRootIsGone) {
  serve();
  write("daemon", std::to_string(daemon().id()));
  EXPECT_EQ(browse("outage"), 0);
  EXPECT_EQ(daemon().wait(), 0);
  forget_daemon();
}

TEST_F(Page, MarksATagThatIsMadeAnewOnTheSameCommit) {
  sh(R"(git init -qb main app; cd app; git commit -q --allow-empty -m one; git tag -m one v1; git rev-parse v1 >../first
        digestry watch .; git tag -f -m again v1)");
  serve();
  EXPECT_EQ(browse("retagged"), 0);
}

TEST_F(Page, FiltersAndSavesAsTheCommandDoesAndDisturbsNoReader) {
  sh(R"(mkdir r/old r/new; echo jar >r/old/app.jar; digestry accept r; mv r/old/app.jar r/new; chmod +x r/a; echo >r/a,b
        for byte in e8 e9 ea; do echo $byte >r/caf$(printf "\x$byte"); done)");
  serve();
  EXPECT_EQ(browse("filters"), 0);
}

TEST_F(Page, ShowsWhatIsCorruptRevokedOrUnattestedAndMetadata) {
  sh(R"(digestry watch r --metadata; digestry revoke r/b --reason 'a bad build'; setfattr -n user.origin -v here r/a
        mkdir -p maven/app/1.0 gated; echo 1 | tee maven/README >gated/old; digestry watch maven --layout maven --settle 0s
        echo jar >maven/app/1.0/app-1.0.jar; sha1sum <r/a | cut -c-40 >maven/app/1.0/app-1.0.jar.sha1
        openssl genpkey -algorithm ED25519 | openssl pkey -pubout >key.pem
        digestry watch gated --policy attested --key key.pem --grace 0s --settle 0s; echo new >gated/new)");
  serve();
  EXPECT_EQ(browse("findings"), 0);
}

TEST_F(Page, SaysOverTlsThatAlertsFail) {
  make_certificate("ours");
  serve(
      "tls-cert = 'work/ours.crt'\ntls-key = 'work/ours.key'\n[alerts]\ncommand = ['/bin/false']\nbatch = "
      "'20ms'");
  url.insert(std::string_view("http").size(), "s");
  EXPECT_EQ(browse("alert"), 0);
}

TEST_F(Page, ReachesEveryOneOfManyChangesAndAsksOnlyTheStatusWhileIdle) {
  sh("mkdir small; echo >small/a; digestry watch small; cd r; seq 50000 | xargs touch; echo copy | tee $(seq "
     "1500)");
  serve();
  sh("digestry status --wait 170s");
  EXPECT_EQ(browse("crowd"), 0);
}

}  // namespace
}  // namespace digestry::test
