#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

class Scrubbing : public Sandbox {
 protected:
  nlohmann::json root() const { return ask("status")["roots"].at(0); }
  int files_scrubbed() const { return root().value("scrub", nlohmann::json::object()).value("files", 0); }
};

TEST_F(Scrubbing, FindsNewBytesUnderAnUnchangedStamp) {
  // Once a page of a shared mapping is dirty, further writes to it raise no event and move no time.
  write("rot.py", R"(import mmap, os, time
file = open("r/a", "r+b")
page = mmap.mmap(file.fileno(), 0)
page[0:1] = b"g"
os.mkdir("mapped")
while not os.path.exists("go"):
    time.sleep(0.02)
page[0:1] = b"h"
time.sleep(170))");
  sh("mkdir r; echo good >r/a; echo other >r/b");
  const auto rot = spawn("exec /usr/bin/python3 rot.py");
  ASSERT_TRUE(eventually([&] { return run("test -d mapped") == 0; }));
  await_quiet("r");
  sh("digestry watch r");
  start_daemon("scrub-interval = '200ms'");
  const std::string stamp = sh("digestry drift >/dev/null; stat -c '%y %z' r/a; touch go");
  ASSERT_TRUE(eventually([&] { return !drift().empty(); }));
  // Unless the kernel has written the page back meanwhile.
  EXPECT_THAT(drift(), ElementsAre(sh("stat -c '%y %z' r/a") == stamp ? "corrupt a" : "modified a"));
}

TEST_F(Scrubbing, KeepsToItsRateAtIdlePriorityAndResumes) {
  sh("mkdir r; for i in {1..100}; do printf %5000s $i >r/$i; done; digestry watch r");
  const nlohmann::json enrolled = root()["lastFullRead"];
  start_daemon("scrub-interval = '1ms'\nscrub-rate = '10kB'");
  ASSERT_TRUE(eventually([&] { return files_scrubbed() > 0; }));
  EXPECT_THAT(sh("ionice -p $(ls /proc/" + std::to_string(daemon().id()) + "/task)"), HasSubstr("idle"));
  stop_daemon();
  const nlohmann::json halfway = root();
  EXPECT_LT(halfway["scrub"]["files"], 100);
  EXPECT_EQ(halfway["lastFullRead"], enrolled);

  start_daemon("scrub-interval = '1d'");
  ASSERT_TRUE(eventually([&] { return !root().contains("scrub"); }));
  EXPECT_EQ(root()["lastFullRead"], halfway["scrub"]["began"]);
}

}  // namespace
}  // namespace digestry::test
