#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

using Manuals = Sandbox;

TEST_F(Manuals, TheReferenceInDocsIsWhatTheProgramsWrite) {
  const std::string reference = source_path("docs/reference");
  EXPECT_EQ(run(fmt::format("digestry manual markdown | diff '{}/digestry.md' -", reference)), 0)
      << "run scripts/reference";
  EXPECT_EQ(run(fmt::format("digestryd --manual markdown | diff '{}/digestryd.md' -", reference)), 0)
      << "run scripts/reference";
}

TEST_F(Manuals, ManShowsEveryOptionThatHelpDoesWithoutAWarning) {
  for (const std::string program : {"digestry", "digestryd"}) {
    const bool is_command = program == "digestry";
    const Outcome shown =
        run(fmt::format("{} {} man | LC_ALL=C.UTF-8 MANWIDTH=100 man --warnings -l - | tee page", program,
                        is_command ? "manual" : "--manual"));
    EXPECT_THAT(shown.err, IsEmpty());
    sh(is_command
           ? R"(digestry help | sed -n '/^Commands/,/^$/s/^  \([a-z]\+\( [a-z]\+\)\?\).*/\1/p' | xargs -L1 digestry help >help)"
           : "digestryd --help >help");
    EXPECT_EQ(sh("grep -oE -- '--[a-z-]+' help | sort -u | tee options | while read -r one; do grep -qF -- "
                 "$one page || echo $one; done"),
              "");
    EXPECT_GT(std::stoi(sh("wc -l <options")), 10);
  }
}

TEST_F(Manuals, NoLinkIsBrokenAndEveryConfigurationKeyIsDescribed) {
  EXPECT_EQ(run(fmt::format("/usr/bin/python3 -B '{}'", source_path("tests/support/check_docs.py"))), 0);
}

class Guide : public Sandbox, public ::testing::WithParamInterface<std::string> {};
INSTANTIATE_TEST_SUITE_P(, Guide,
                         ::testing::Values("README", "developer", "release", "pipeline", "auditor", "store",
                                           "dependencies", "provenance"),
                         [](const auto& test) { return test.param; });

TEST_P(Guide, ItsCommandsPrintWhatItSays) {
  if (GetParam() == "developer" && run("command -v npm").code != 0) {
    GTEST_SKIP() << "needs npm";
  }
  const std::string page = GetParam() == "README" ? "README.md" : "docs/starting/" + GetParam() + ".md";
  EXPECT_EQ(run(fmt::format("/usr/bin/python3 -B '{}' '{}'", source_path("tests/support/follow_guide.py"),
                            source_path(page))),
            0);
}

class Completion : public Sandbox, public ::testing::WithParamInterface<std::string> {
 protected:
  // What a real shell on a terminal makes of the line, after a tab.
  std::string completed(const std::string& line) const {
    return sh(fmt::format("/usr/bin/python3 -B '{}' {} '{}'", source_path("tests/support/press_tab.py"),
                          GetParam(), line));
  }
};
INSTANTIATE_TEST_SUITE_P(, Completion, ::testing::Values("bash", "zsh", "fish"),
                         [](const auto& test) { return test.param; });

TEST_P(Completion, OffersCommandsOptionsValuesAndFiles) {
  write("artifact.tar", "");
  EXPECT_EQ(completed("digestry dri"), "drift");
  EXPECT_EQ(completed("digestry --db x.db emit su"), "--db x.db emit sums");
  EXPECT_EQ(completed("digestry emit spdx --tag-v"), "emit spdx --tag-value");
  EXPECT_EQ(completed("digestry match --tag-v"), "match --tag-v");
  EXPECT_EQ(completed("digestry watch --policy app"), "watch --policy append-only");
  EXPECT_EQ(completed("digestry drift --format=ju"), "drift --format=junit");
  EXPECT_EQ(completed("digestry verify --key art"), "verify --key artifact.tar");
  EXPECT_EQ(completed("digestry hash art"), "hash artifact.tar");
  EXPECT_EQ(completed("digestryd --check-c"), "--check-config");
}

}  // namespace
}  // namespace digestry::test
