#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

class Faults : public Sandbox {
 protected:
  Outcome trial(const std::string& script, const std::string& count) const {
    return run("mkdir -p ../state; /usr/bin/python3 -B '" + source_path("tests/faults/" + script) + "' " +
               count);
  }
};

TEST_F(Faults, KillsLoseNothingThatWasAcknowledged) {
  EXPECT_EQ(trial("kills.py", "12"), 0);
}

TEST_F(Faults, ManyClientsInAWriteStormGetRightAnswers) {
  EXPECT_GT(trial("storm.py", "6").json().value("right", 0), 0);
}

TEST_F(Faults, AnAttestedStoreAdmitsExactlyWhatAModelDoes) {
  const Outcome outcome = trial("admission_model.py", "3");
  ASSERT_EQ(outcome, 0);
  for (const char* const counted : {"admitted", "unattested", "replays refused", "revoked", "restarts"}) {
    EXPECT_GT(outcome.json().value(counted, 0), 0) << counted;
  }
}

TEST_F(Faults, EachChangeIsListedOrInAGapAndEachFindingIsDelivered) {
  const Outcome outcome = trial("model.py", "2");
  ASSERT_EQ(outcome, 0);
  for (const char* const counted : {"listed", "in a gap", "findings", "decisions", "kills"}) {
    EXPECT_GT(outcome.json().value(counted, 0), 0) << counted;
  }
}

TEST_F(Faults, AFullDiskIsNeverCleanAndLosesNothing) {
  if (run("mkdir disk; unshare -rm mount -t tmpfs none disk").code != 0) {
    GTEST_SKIP() << "this account cannot mount a file system of its own";
  }
  write("trial", R"(set -x
    mount -t tmpfs -o size=4m none disk; export DIGESTRY_DB=$PWD/disk/index.db
    mkdir r; echo 1 >r/a; digestry watch r; digestry record r/a --identity pkg:generic/a@1
    for daemon in false true; do
      if $daemon; then digestry start; trap 'digestry stop' EXIT; fi
      cat /dev/zero >disk/filler || true
      for i in {1..300}; do echo $daemon $i >r/$i; done
      code=0; digestry drift >said 2>&1 || code=$?; ((code == 1)) || { ((code == 2)) && grep -E 'disk is full|disk I.O error' said; }
      code=0; digestry accept r >said 2>&1 || code=$?; ((code == 2)); grep -E 'disk is full|disk I.O error' said
      rm disk/filler
      (($(digestry drift | grep -cE ' (added|modified) ') == 300))
      digestry match r/a --identity pkg:generic/a@1; digestry accept r >/dev/null; digestry index check
    done)");
  EXPECT_EQ(run("unshare -rm bash -e trial"), 0);
}

}  // namespace
}  // namespace digestry::test
