#include "digestry/report/report.hpp"

#include "tests/support/memory_index.hpp"

namespace digestry::test {
namespace {

class Reports : public MemoryIndex {
 protected:
  static constexpr const char* hostile_name = R"(=1+1,"<b>&')";

  // One planted file, and one directory that cannot be read.
  void SetUp() override {
    files.write("locked/a", "1");
    watch();
    files.write(hostile_name, "abc");
    files.fail("locked", Failure::unreadable);
  }

  std::string written(void (*write_as)(const api::DriftAnswer&, const Sink&)) {
    std::string text;
    write_as(drift(), [&](std::string_view piece) { text += piece; });
    return text;
  }

  std::string python(const std::string& report, const std::string& script) {
    write("report", report);
    write("read.py", script);
    return sh("/usr/bin/python3 read.py");
  }
};

TEST_F(Reports, CsvKeepsANameAsOneCellThatIsNoFormula) {
  EXPECT_EQ(python(written(write_drift_as_csv),
                   "import csv\nfor row in csv.DictReader(open('report')): print(row['change'], row['path'], "
                   "row['to'])"),
            fmt::format("added '{} sha256:{}\nnot-checked locked ", hostile_name, abc_sha256));
}

TEST_F(Reports, JunitHasAFailureForDriftAndAnErrorForDoubt) {
  EXPECT_EQ(python(written(write_drift_as_junit),
                   "import xml.etree.ElementTree as tree\nfor case in tree.parse('report').iter('testcase'): "
                   "print(case[0].tag, case.get('name'))"),
            fmt::format("failure {}\nerror locked", hostile_name));
}

TEST_F(Reports, HtmlEscapesNamesAndNeverCallsDoubtClean) {
  EXPECT_THAT(written(write_drift_as_html),
              ::testing::AllOf(HasSubstr("1 change, and there may be more"), Not(HasSubstr("<b>"))));
  files.remove(hostile_name);
  EXPECT_THAT(written(write_drift_as_html),
              ::testing::AllOf(HasSubstr("Not all could be checked"), Not(HasSubstr("No drift"))));
}

TEST_F(Reports, MetricsCountDriftAndProblemsAndTellTheAgeOfTheLag) {
  StatusAnswer status = service.ask(StatusRequest());
  status.fleet.emplace().waiting_since = now();
  ManualClock::advance(90s);
  EXPECT_THAT(status_as_metrics(status),
              ::testing::AllOf(HasSubstr("\ndigestry_root_drifted{root=\"store\"} 1\n"),
                               HasSubstr("\ndigestry_root_problems{root=\"store\"} 1\n"),
                               HasSubstr("\ndigestry_fleet_lag_seconds 90\n")));
}

}  // namespace
}  // namespace digestry::test
