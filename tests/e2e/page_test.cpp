#include "tests/support/network_sandbox.hpp"

namespace digestry::test {
namespace {

using Page = NetworkSandbox;

TEST_F(Page, WorksByKeyboardAndShowsNamesAsText) {
  serve();
  sh(R"(echo 3 >r/a; echo 4 >'r/<img src=x onerror=alert(1)>'; echo 5 >r/exe.$'\xe2\x80\xae'txt
    echo gitoid:blob:sha1:$(git hash-object r/b) >gitoid)");
  EXPECT_EQ(python("support/page_check.py", url + " tour ${DIGESTRY_SCREENSHOTS:-}"), 0);
}

TEST_F(Page, PagesAndFiltersAHundredThousandChanges) {
  sh("cd r; seq 100000 | xargs touch");
  serve();
  sh("digestry status --wait 170s");
  EXPECT_EQ(python("support/page_check.py", url + " crowd"), 0);
}

}  // namespace
}  // namespace digestry::test
