#include <cstdlib>

#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

// Otherwise a tool that is no longer installed would silently take its tests with it.
class SkipsFail : public ::testing::EmptyTestEventListener {
  void OnTestEnd(const ::testing::TestInfo& test) override {
    const ::testing::TestResult& result = *test.result();
    for (int i = 0; i < result.total_part_count(); ++i) {
      const ::testing::TestPartResult part = result.GetTestPartResult(i);
      if (part.skipped() && std::string_view(part.message()).find(absent_vectors) == std::string_view::npos) {
        ADD_FAILURE() << "no test may be skipped in CI: " << part.message();
      }
    }
  }
};

}  // namespace
}  // namespace digestry::test

int main(int argc, char** argv) {
  ::testing::InitGoogleMock(&argc, argv);
  if (const char* const ci = std::getenv("CI"); ci != nullptr && std::string_view(ci) == "true") {
    ::testing::UnitTest::GetInstance()->listeners().Append(new digestry::test::SkipsFail);
  }
  return RUN_ALL_TESTS();
}
