#include "tests/support/network_sandbox.hpp"

namespace digestry::test {
namespace {

using Page = NetworkSandbox;

TEST_F(Page, WorksByKeyboardAndShowsNamesAsText) {
  serve();
  sh(R"(echo 3 >r/a; echo 4 >'r/<img src=x onerror=alert(1)>'; echo 5 >r/exe.$'\xe2\x80\xae'txt
    echo gitoid:blob:sha1:$(git hash-object r/b) >gitoid
    echo '{"invocation":{"configSource":{"uri":"git+https://git.example/<b>app@refs/tags/v1"}}}' >predicate
    digestry emit intoto r/b --predicate-type https://slsa.dev/provenance/v0.2 --predicate predicate | digestry import -)");
  EXPECT_EQ(python("support/page_check.py", url + " tour ${DIGESTRY_SCREENSHOTS:-}"), 0);
}

TEST_F(Page, GroupsDriftAndSavesExactlyWhatWasReviewed) {
  sh(R"(app=maven/com/acme/app; mkdir -p $app/0.9 $app/1.0 maven/keys; echo 0.9 >$app/0.9/app-0.9.jar; echo 1.0 >$app/1.0/app-1.0.jar
        digestry watch maven --layout maven --rule keys/=frozen
        echo tampered >$app/1.0/app-1.0.jar; chmod +x $app/1.0/*; rm $app/0.9/*; echo 3 >r/a
        echo key >'maven/keys/=1+1'; echo long >maven/keys/$(printf 'a-very-long-name-%.0s' {1..12}).asc)");
  serve();
  EXPECT_EQ(python("support/page_check.py", url + " review ${DIGESTRY_SCREENSHOTS:-}"), 0);
}

TEST_F(Page, ShowsRulesInventoryRefsAndTheJournal) {
  sh(R"(app=maven/com/acme/app; mkdir -p $app/1.0; echo 1.0 | tee $app/1.0/app-1.0.jar >$app/maven-metadata.xml; digestry watch maven --layout maven
        git init -qb main app; git -C app commit -q --allow-empty -m one; git -C app tag v1; digestry watch app)");
  serve();
  EXPECT_EQ(python("support/page_check.py", url + " details ${DIGESTRY_SCREENSHOTS:-}"), 0);
}

TEST_F(Page, IsNeverGreenWhenTheDaemonOrTheRootIsGone) {
  serve();
  write("daemon", std::to_string(daemon().id()));
  EXPECT_EQ(python("support/page_check.py", url + " outage ${DIGESTRY_SCREENSHOTS:-}"), 0);
  EXPECT_EQ(daemon().wait(), 0);
  forget_daemon();
}

TEST_F(Page, PagesAndFiltersAHundredThousandChanges) {
  sh("cd r; seq 100000 | xargs touch");
  serve();
  sh("digestry status --wait 170s");
  EXPECT_EQ(python("support/page_check.py", url + " crowd"), 0);
}

}  // namespace
}  // namespace digestry::test
