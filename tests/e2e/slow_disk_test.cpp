#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

using SlowDisk = Sandbox;

// Many threads then take stamps and read files, in other batches than usual.
TEST_F(SlowDisk, GivesTheAnswersOfAFastOne) {
  sh("mkdir -p r/{a,b/c}; for n in {1..300}; do echo $n >r/a/$n; echo $n$n >r/b/c/$n; done; seq 99999 "
     ">r/b/large; ln -s a r/a/link");
  const auto slowly = [&](const std::string& words) {
    return run(
        "strace -E LSAN_OPTIONS=detect_leaks=0 -f -o trace -e trace=statx -e inject=statx:delay_enter=1000 "
        "digestry " +
        words);
  };
  const auto threads = [&](const std::string& call = "statx") {
    return std::stoi(sh("grep '" + call + "' trace | cut -d' ' -f1 | sort -u | wc -l"));
  };
  EXPECT_THAT(slowly("hash r"), ExitsSaying(0, git_tree_of("r")));
  EXPECT_GT(threads(), 8);
  EXPECT_THAT(slowly("watch r"), ExitsSaying(0, "601 files"));
  EXPECT_THAT(cli("show r --alg gitTree"), ExitsSaying(0, git_tree_of("r")));
  EXPECT_EQ(slowly("drift"), 0);
  EXPECT_EQ(slowly("drift --full"), 0);
  EXPECT_GT(threads(R"(, "[0-9])"), 8) << "take stamps by name";
  sh("echo other >r/a/77; rm r/b/c/88; echo new >r/b/c/new");
  EXPECT_THAT(slowly("drift").out, testing::AllOf(HasSubstr("3 changes"), HasSubstr("a/77"),
                                                  HasSubstr("b/c/88"), HasSubstr("b/c/new")));
}

}  // namespace
}  // namespace digestry::test
