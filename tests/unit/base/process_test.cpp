#include "digestry/base/process.hpp"

#include <csignal>

#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

class ChildProcesses : public ::testing::Test {
 protected:
  ChildProcess shell(const std::string& script) const {
    return {{"sh", "-c", script},
            {m_input.descriptor(), m_output.descriptor(), m_output.descriptor()},
            {"ONLY=this"}};
  }
  std::string printed() const { return m_output.read_at(0, 1000); }

 private:
  File m_input = File::in_memory("given\n");
  File m_output = File::in_memory();
};

TEST_F(ChildProcesses, GetTheirStreamsAndOnlyTheirOwnEnvironment) {
  EXPECT_EQ(shell(R"(read line; echo "$line $ONLY $PWD$HOME"; exit 7)").wait().code, 7);
  EXPECT_EQ(printed(), "given this /\n");
}

TEST_F(ChildProcesses, ASignalIsNoExitCode) {
  const ExitStatus status = shell("kill -TERM $$").wait();
  EXPECT_EQ(status.code, -1);
  EXPECT_EQ(status.signal, SIGTERM);
}

TEST_F(ChildProcesses, OneThatIsGivenUpIsKilledWithWhatItHasStarted) {
  {
    ChildProcess child = shell("/bin/sleep 100 & echo $!; wait");
    ASSERT_TRUE(eventually([&] { return printed().ends_with('\n'); }));
    EXPECT_FALSE(child.wait_for(std::chrono::milliseconds{10}));
    const std::stop_source stop;
    stop.request_stop();
    EXPECT_FALSE(child.wait_for(std::chrono::hours{1}, stop.get_token()));
  }
  EXPECT_TRUE(eventually([&] { return bytes_of(fmt::format("/proc/{}/cmdline", trim(printed()))).empty(); }));
}

TEST_F(ChildProcesses, AProgramThatIsNotThereIsNamed) {
  EXPECT_THAT(error_of([] { ask_program({"/nonexistent/helper"}, ""); }),
              HasSubstr("/nonexistent/helper: cannot run"));
}

}  // namespace
}  // namespace digestry::test
