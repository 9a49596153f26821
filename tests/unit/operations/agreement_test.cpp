#include "tests/support/memory_index.hpp"

namespace digestry::test {
namespace {

class DriftAgreement : public MemoryIndex {
 protected:
  DriftRequest at(const std::string& below) const {
    return {.place = {.path = AbsolutePath(path("store/" + below))}};
  }

  // "clean", "drift", or the cause that is given for neither.
  std::string outcome(const DriftRequest& request = {}) {
    const DriftAnswer answer = drift(request);
    if (answer.tally.verdict().agreement() == Agreement::unknown) {
      return answer.problems.at(0).cause;
    }
    return answer.tally.verdict().is_yes() ? "clean" : "drift";
  }

  static constexpr const char* wiped = "every file of its baseline has been removed";
};

TEST_F(DriftAgreement, CountsWhatEqualsItsBaselineAndNothingElse) {
  for (const std::string name : {"d/same", "d/edited", "d/gone", "d/x.log", "d/put-back"}) {
    files.write(name, name);
  }
  watch({.rules = std::vector{PathRule::parse("*.log=mutable")}});
  const Timestamp start = now();
  files.write("d/edited", "otherwise");
  files.remove("d/gone");
  files.write("d/planted", "planted");
  files.write("d/put-back", "otherwise");
  drift();
  files.write("d/put-back", "d/put-back");
  EXPECT_EQ(drift().tally.total(verdict::Outcome::agrees), 2);
  EXPECT_EQ(drift(at("d")).tally.total(verdict::Outcome::agrees), 2);
  EXPECT_EQ(drift(at("d/same")).tally.total(verdict::Outcome::agrees), 1);
  EXPECT_EQ(drift(at("d/edited")).tally.total(verdict::Outcome::agrees), 0);
  EXPECT_EQ(drift({.since = start}).tally.total(verdict::Outcome::agrees), 1);
}

TEST_F(DriftAgreement, AcceptingOnePathLeavesTheRestOfAWipe) {
  files.write("a", "1");
  files.write("b", "2");
  watch({.policy = Policy::write_once, .settle = 0s});
  files.remove("a");
  files.remove("b");
  service.ask(AcceptRequest{.place = {"store"}, .paths = {{"a"}}});
  EXPECT_THAT(outcome(), HasSubstr(wiped));
  accept();
  EXPECT_EQ(outcome(), "clean");
}

TEST_F(DriftAgreement, AnUploadThatWasGivenUpLeavesANewStoreClean) {
  watch({.settle = 0s, .checks_itself = false, .layout = Layout::maven});
  files.write("a.part", "1");
  drift();
  files.remove("a.part");
  EXPECT_EQ(outcome(), "clean");
}

TEST_F(DriftAgreement, AWipedStoreIsNotCleanUnderAnyLayoutUntilThatIsAccepted) {
  for (const Layout layout : {Layout::none, Layout::maven, Layout::apt, Layout::oci, Layout::pypi}) {
    const std::string file = fmt::format("pool/{}.bin", name_of(layout));
    files.write(file, file);
    watch({.policy = Policy::write_once, .settle = 0s, .checks_itself = false, .layout = layout});
    EXPECT_EQ(outcome(), "clean") << file;
    files.remove(file);
    EXPECT_THAT(outcome(), HasSubstr(wiped)) << file;
    service.ask(AcceptRequest{.place = {"store"}, .is_dry_run = true});
    EXPECT_THAT(outcome(), HasSubstr(wiped)) << file;
    accept();
    EXPECT_EQ(outcome(), "clean") << file;
  }
}

TEST_F(DriftAgreement, PruningIsCleanButForThePlaceThatItEmptied) {
  files.write("old/a", "1");
  files.write("new/a", "2");
  watch({.policy = Policy::write_once});
  files.remove("old/a");
  EXPECT_EQ(outcome(), "clean");
  EXPECT_THAT(outcome(at("old")), HasSubstr(wiped));
  EXPECT_THAT(outcome(at("old/a")), HasSubstr(wiped));
  service.ask(AcceptRequest{.place = {"store"}, .paths = {{"old"}}});
  EXPECT_EQ(outcome(at("old")), "clean");
}

TEST_F(DriftAgreement, NeitherItsIndexesNorAnotherRootHideThatAStoreWasWiped) {
  files.store.put("other", "1");
  watch_address("s3://bucket");
  files.write("a", "1");
  files.write("index", "2");
  watch({.policy = Policy::write_once, .rules = std::vector{PathRule::parse("index=mutable")}});
  files.remove("a");
  EXPECT_THAT(outcome(), HasSubstr(wiped));
}

TEST_F(DriftAgreement, MutableFilesAloneAreNotClean) {
  files.write("a", "1");
  watch({.policy = Policy::transient});
  EXPECT_THAT(outcome(), HasSubstr("is mutable"));
  EXPECT_THAT(outcome(at("a")), HasSubstr("is mutable"));
  files.remove("a");
  EXPECT_THAT(outcome(), HasSubstr("is mutable"));
  accept();
  EXPECT_EQ(outcome(), "clean");
}

TEST_F(DriftAgreement, AMutableRootDoesNotSpoilTheAnswerAboutAnother) {
  files.write("a", "1");
  watch({.policy = Policy::transient});
  files.store.put("other", "1");
  watch_address("s3://bucket");
  EXPECT_EQ(drift().tally.summary(), "1 checked, 0 unchecked, 1 unlisted (mutable)");
  EXPECT_EQ(outcome(), "clean");
  EXPECT_THAT(outcome({.place = {"store"}}), HasSubstr("is mutable"));
}

TEST_F(DriftAgreement, AFleetTellsFromAReportThatNothingWasCompared) {
  files.write("a", "1");
  watch({.policy = Policy::transient});
  DriftAnswer reported{.roots = drift().roots};
  reported.tally = tally_reported_drift(reported);
  explain_empty_tally(reported);
  EXPECT_EQ(reported.tally.verdict().agreement(), Agreement::unknown);
  EXPECT_THAT(reported.problems, ElementsAre(testing::Field(&Problem::cause, HasSubstr("is mutable"))));
}

TEST_F(DriftAgreement, EmptySettlingAndAcceptedStayClean) {
  watch({.policy = Policy::append_only});
  EXPECT_EQ(outcome(), "clean");
  files.write("a", "1");
  EXPECT_THAT(drift().pending, testing::SizeIs(1));
  EXPECT_EQ(outcome(), "clean");
  ManualClock::advance(1min);
  EXPECT_EQ(drift().tally.total(verdict::Outcome::agrees), 1);
  files.remove("a");
  EXPECT_EQ(outcome(), "drift");
  accept();
  EXPECT_EQ(outcome(), "clean");
}

TEST_F(DriftAgreement, WatchingAnewTakesAnEmptyBaseline) {
  files.write("a", "1");
  watch({.policy = Policy::write_once});
  service.ask(UnwatchRequest{.place = {"store"}});
  files.remove("a");
  watch({.policy = Policy::write_once});
  EXPECT_EQ(outcome(), "clean");
}

TEST_F(DriftAgreement, ThePastIsJudgedByWhatAgreedThen) {
  files.write("a", "1");
  files.write("b", "2");
  watch({.policy = Policy::write_once, .settle = 0s});
  const auto pause = [&] {
    drift();
    ManualClock::advance(1min);
    return now() - 30s;
  };
  const Timestamp full = pause();
  files.remove("a");
  files.remove("b");
  const Timestamp empty = pause();
  EXPECT_EQ(drift({.until = full}).tally.summary(), "2 checked, 0 unchecked, 0 unlisted");
  files.write("c", "3");
  pause();
  EXPECT_EQ(outcome(), "clean");
  EXPECT_THAT(outcome({.until = empty}), HasSubstr(wiped));
}

}  // namespace
}  // namespace digestry::test
