#include <fmt/format.h>

#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

// The checksum files here are long enough for the subject to be hashed while they are read.
class LongEvidence : public Sandbox {
 protected:
  void SetUp() override { sh("mkdir -p r/d; seq 2000 | split -l1 -a3 - r/d/; sleep 2.1"); }

  void list_with(const std::string& tool) const {
    sh("(cd r; " + tool + " d/*; printf '#%099d\\n' {1..45000}) >sums");
  }
  // strace holds up the reading of the evidence until it is killed. `meanwhile` runs once the other threads
  // have read the subject and ended.
  Outcome verify(const std::string& meanwhile) const {
    const auto command = spawn(
        "rm -f trace; exec strace -D -f -o trace -P sums -e trace=close -e inject=close:delay_enter=100s "
        "digestry verify sums r");
    const std::string status = fmt::format("/proc/{}/status", command->id());
    EXPECT_TRUE(
        eventually([&] { return run("grep -q close trace && grep -qx 'Threads:.1' " + status).code == 0; }));
    sh(meanwhile);
    command->kill_tracer();
    return command->wait();
  }
};

TEST_F(LongEvidence, IsHeldToTheBytesThatAreThereOnceItHasBeenRead) {
  list_with("sha256sum");
  EXPECT_THAT(verify("true"), ExitsSaying(0, "2000 match"));
  EXPECT_THAT(verify("cp -p r/d/aab times; echo 7 >r/d/aab; touch -r times r/d/aab; rm r/d/aac"),
              ExitsSaying(1, "1998 match, 1 mismatch, 1 missing"));
}

TEST_F(LongEvidence, MayHaveAnAlgorithmThatWasNotForeseen) {
  list_with("sha512sum --tag");
  sh("echo other >r/d/aab; mkfifo r/d/pipe");
  EXPECT_THAT(verify("true"), ExitsSaying(1, "1999 match, 1 mismatch"));
}

}  // namespace

}  // namespace digestry::test
