#include "tests/support/git_sandbox.hpp"

namespace digestry::test {
namespace {

class DifferentialGit : public GitSandbox {
 protected:
  // Throws with the script's account of the first difference.
  void compare(const std::string& subject, int rounds) const {
    const int seed = (GetParam().objects == "sha1" ? 100 : 200) + (GetParam().refs == "files" ? 0 : 50);
    EXPECT_EQ(sh(fmt::format("/usr/bin/python3 -B '{}' {} {} {}",
                             source_path("tests/support/git_differential.py"), subject, seed, rounds)),
              fmt::format("{} rounds agree", rounds));
  }
};
DIGESTRY_TEST_GIT_FORMATS(DifferentialGit, GitFormat{"sha1", "files"}, GitFormat{"sha256", "files"},
                          GitFormat{"sha256", "reftable"});

TEST_P(DifferentialGit, Histories) {
  compare("history", 1);
}

TEST_P(DifferentialGit, IgnoreRules) {
  compare("ignore", 1);
}

TEST_P(DifferentialGit, Checkouts) {
  compare("checkout", 3);
}

TEST_P(DifferentialGit, Exports) {
  compare("export", 5);
}

}  // namespace
}  // namespace digestry::test
