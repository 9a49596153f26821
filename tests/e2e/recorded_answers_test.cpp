#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

using RecordedAnswers = Sandbox;

TEST_F(RecordedAnswers, AreStillGiven) {
  const Outcome outcome = run(fmt::format("'{}'", source_path("tests/compatibility/compare_answers.py")));
  EXPECT_EQ(outcome, 0);
  const std::size_t recorded = rows_of(source_path("tests/compatibility/recorded-answers.tsv")).size();
  EXPECT_EQ(outcome.out, fmt::format("0 of {} answers differ\n", recorded));
}

}  // namespace
}  // namespace digestry::test
