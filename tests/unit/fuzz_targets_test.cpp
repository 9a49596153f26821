#include <filesystem>

#include "tests/fuzz/targets.hpp"
#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

class Parser : public ::testing::TestWithParam<FuzzTarget> {};

INSTANTIATE_TEST_SUITE_P(, Parser, ::testing::ValuesIn(fuzz_targets()),
                         [](const auto& test) { return std::string(test.param.name); });

TEST_P(Parser, AcceptsOrRefusesEachSampleWhereverItIsCutShort) {
  std::size_t accepted = 0;
  for (const auto& sample :
       std::filesystem::directory_iterator(source_path("tests/samples/") + std::string(GetParam().seeds))) {
    const std::string bytes = bytes_of(sample.path());
    accepted += GetParam().accepts(bytes) ? 1 : 0;
    for (std::size_t size = 0; size < bytes.size(); size += 1 + size / 100) {
      EXPECT_NO_THROW(GetParam().accepts(bytes.substr(0, size))) << sample << " at " << size;
    }
  }
  EXPECT_GT(accepted, 0);
}

}  // namespace
}  // namespace digestry::test
