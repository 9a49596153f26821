#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

// The samples, and what is expected of each, are in odd_images.py.
class OddImages : public Sandbox, public ::testing::WithParamInterface<std::string> {};

INSTANTIATE_TEST_SUITE_P(, OddImages,
                         ::testing::Values("layers", "manifests", "platforms", "copies", "saved", "stated"),
                         [](const auto& test) { return test.param; });

TEST_P(OddImages, AreReadOnlyWhereRuntimesAgree) {
  const Outcome outcome =
      run(fmt::format("/usr/bin/python3 -B '{}' {}", source_path("tests/support/odd_images.py"), GetParam()));
  ASSERT_EQ(outcome, 0);
  EXPECT_GE(std::stoi(outcome.out), 10);
}

}  // namespace
}  // namespace digestry::test
