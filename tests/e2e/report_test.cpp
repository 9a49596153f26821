#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

class Report : public Sandbox {
 protected:
  Report() { sh("mkdir r; echo 1 >r/a; digestry watch r"); }

  void plant_hostile_names() const {
    sh(R"(cd r; echo 2 >'=1+1'; echo 3 >'<script>&"x",y'; echo 4 >$'z\e[2J\n\xff')");
  }

  // What Python's own parsers find in the report, which is `text` to them.
  nlohmann::json parsed(const std::string& format, const std::string& script) const {
    write("report", cli("drift --format " + format).out);
    write("parse.py", "import json\ntext = open('report', encoding='utf-8', newline='').read()\n" + script +
                          "\nprint(json.dumps(found))");
    return run("/usr/bin/python3 parse.py").json();
  }

  std::vector<std::string> alerted() const {
    std::vector<std::string> changes;
    for (const nlohmann::json& alert : run("cat alerts").json_lines()) {
      std::ranges::copy(changes_in(alert), std::back_inserter(changes));
    }
    return changes;
  }

  std::string unprintable = R"(z\x1b[2J\x0a\xff)";
};

TEST_F(Report, InCsvHasNoFormulas) {
  plant_hostile_names();
  EXPECT_EQ(
      parsed("csv", "import csv, io\nfound = [row['path'] for row in csv.DictReader(io.StringIO(text))]"),
      nlohmann::json({"<script>&\"x\",y", "'=1+1", unprintable}));
}

TEST_F(Report, InJunitHasAFailureForEachChange) {
  const std::string failures =
      "import xml.etree.ElementTree as tree\nfound = [case.get('name') for case in "
      "tree.fromstring(text).findall('.//failure/..')]";
  EXPECT_THAT(parsed("junit", failures), IsEmpty());
  plant_hostile_names();
  EXPECT_EQ(parsed("junit", failures), nlohmann::json({"<script>&\"x\",y", "=1+1", unprintable}));
}

TEST_F(Report, InHtmlRunsAndLoadsNothing) {
  plant_hostile_names();
  const nlohmann::json found = parsed("html", R"(import html.parser
found = []
parser = html.parser.HTMLParser()
parser.handle_starttag = lambda tag, attributes: found.extend([tag, *dict(attributes)])
parser.handle_data = found.append
parser.feed(text))");
  EXPECT_THAT(found, Contains("<script>&\"x\",y"));
  for (const char* word : {"script", "src", "href"}) {
    EXPECT_THAT(found, Not(Contains(word)));
  }
}

TEST_F(Report, OfWhatCouldNotBeCheckedNeverLooksClean) {
  sh("chmod 0 r");
  for (const std::string format : {"csv", "junit", "html"}) {
    const Outcome outcome = cli("drift --format " + format);
    EXPECT_THAT(outcome, CannotTell("not-checked"));
  }
}

TEST_F(Report, ToACommandIsRetriedAndSurvivesARestart) {
  write("hook",
        "#!/bin/sh\ncd \"$(dirname \"$0\")\"\nprintf %s \"$1\" >argument\ntest -e up && cat >>alerts\n");
  sh("chmod +x hook; touch alerts");
  const std::string config = "[alerts]\ncommand = ['work/hook', '$HOME; *']\nbatch = '100ms'";
  start_daemon(config);
  sh("echo 2 >r/a; echo 3 >r/b");
  ASSERT_TRUE(eventually([&] { return daemon().errors_so_far().find("tried again") != std::string::npos; }));
  EXPECT_EQ(sh("cat argument"), "$HOME; *");
  stop_daemon();

  sh("touch up");
  start_daemon(config);
  ASSERT_TRUE(eventually([&] { return !alerted().empty(); }));
  sh("mv up down; echo 4 >c; mv c r");
  ASSERT_TRUE(eventually([&] { return daemon().errors_so_far().find("tried again") != std::string::npos; }));
  sh("mv down up");
  ASSERT_TRUE(eventually([&] { return alerted().size() > 2; }));
  EXPECT_THAT(alerted(), ElementsAre("modified a", "added b", "added c"));
}

TEST_F(Report, ToACommandTellsOnceOfAWipedRoot) {
  write("hook", "#!/bin/sh\ncd \"$(dirname \"$0\")\"\ncat >>alerts\n");
  sh(R"(chmod +x hook; touch alerts; mkdir wiped scratch; echo 1 >wiped/a; echo 2 >scratch/a
        digestry watch wiped --policy write-once; digestry watch scratch --policy mutable)");
  start_daemon("[alerts]\ncommand = ['work/hook']\nbatch = '100ms'");
  // Each alert about r shows that the daemon has begun another round over the roots.
  const auto await_two_rounds = [&] {
    for (int round = 0; round < 2; ++round) {
      const std::size_t before = alerted().size();
      sh("mktemp -p r");
      ASSERT_TRUE(eventually([&] { return alerted().size() > before; }));
    }
  };
  await_two_rounds();
  sh("rm wiped/a scratch/a");
  EXPECT_THAT(cli("drift wiped"), CannotTell("every file of its baseline has been removed"));
  EXPECT_THAT(cli("drift scratch"), CannotTell("mutable"));
  await_two_rounds();
  sh("digestry watch wiped --rule '*.log=mutable'; touch wiped/new.log; digestry drift wiped || true");
  await_two_rounds();
  EXPECT_EQ(sh(R"(grep -o '"cause":"[^,]*' alerts)"),
            "\"cause\":\"every file of its baseline has been removed");
}

}  // namespace
}  // namespace digestry::test
