#include "tests/support/sandbox.hpp"

// Seeded comparisons with other programs and with a model. Each script says how to run it with other seeds.
namespace digestry::test {
namespace {

class Differential : public Sandbox {
 protected:
  // The script's count of what it tried.
  nlohmann::json compare(const std::string& script, const std::string& words) const {
    const Outcome outcome = run(fmt::format("mkdir -p ../state; /usr/bin/python3 -B '{}' {}",
                                            source_path("tests/support/" + script), words));
    EXPECT_EQ(outcome, 0);
    return outcome == 0 ? outcome.json() : nlohmann::json::object();
  }
};

TEST_F(Differential, OrdinaryArchivesAreWhatTarAndUnzipWrite) {
  EXPECT_EQ(compare("archive_differential.py", "ordinary 1 3").value("read", 0), 75);
}

TEST_F(Differential, OddArchivesAreRefusedUnlessTheProgramsAgree) {
  const nlohmann::json counts = compare("archive_differential.py", "odd 1 200");
  EXPECT_GT(counts.value("read", 0), 100);
  EXPECT_GT(counts.value("refused", 0), 100);
}

TEST_F(Differential, AKeyWithAnyHistoryCountsOnlyIfGpgCallsItGood) {
  const nlohmann::json counts = compare("openpgp_differential.py", "1 16");
  for (const char* const answer : {"yes", "EXPKEYSIG", "REVKEYSIG"}) {
    EXPECT_GT(counts.value(answer, 0), 3) << answer;
  }
}

TEST_F(Differential, AListOfAllowedSignersAllowsWhomItDoesForSshKeygen) {
  const nlohmann::json counts = compare("ssh_differential.py", "1 150");
  for (const char* const answer : {"yes", "no", "damaged"}) {
    EXPECT_GT(counts.value(answer, 0), 15) << answer;
  }
}

TEST_F(Differential, OrdinaryLayersAreWhatUmociUnpacks) {
  EXPECT_EQ(compare("image_differential.py", "ordinary 1 30").value("read", 0), 30);
}

TEST_F(Differential, OddLayersAreRefusedUnlessRuntimesAgree) {
  const nlohmann::json counts = compare("image_differential.py", "odd 1 100");
  EXPECT_GT(counts.value("read", 0), 20);
  EXPECT_GT(counts.value("refused", 0), 25);
}

TEST_F(Differential, DriftEqualsAModelWhileTheDaemonComesAndGoes) {
  const nlohmann::json counts = compare("watch_differential.py", "5 80");
  EXPECT_GT(counts.value("withDaemon", 0), 50);
  EXPECT_GT(counts.value("alone", 0), 0);
}

TEST_F(Differential, DriftWithMetadataNamesThePathsThatAideDoes) {
  EXPECT_GT(compare("aide_differential.py", "1 40").value("named", 0), 60);
}

TEST_F(Differential, NoCommandContradictsAnotherAndNoOptionTurnsAYesIntoANo) {
  const nlohmann::json counts = compare("agreement.py", "1 24");
  EXPECT_GT(counts.value("yes", 0), 200);
  EXPECT_GT(counts.value("no", 0), 200);
}

}  // namespace
}  // namespace digestry::test
