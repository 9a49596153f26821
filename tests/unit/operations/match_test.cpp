#include "digestry/operations/match/finding.hpp"
#include "digestry/tree/tree_digest.hpp"
#include "tests/support/memory_index.hpp"

namespace digestry::test {
namespace {

class MatchPipeline : public MemoryIndex {
 protected:
  using Files = std::map<std::string, std::string>;

  static Subject tree_of(const Files& contents) {
    std::vector<Entry> entries;
    for (const auto& [name, bytes] : contents) {
      const FileMode mode = name.ends_with(".link") ? FileMode::symlink() : FileMode::file(false);
      entries.push_back({RelativePath(name),
                         Version{mode, bytes.size(), MultiHasher(algorithms::for_files()).hash(bytes)}});
    }
    const Manifest manifest(std::move(entries));
    return {"subject", Version{FileMode::directory(), manifest.total_size(), identifying_digests(manifest)},
            manifest};
  }

  static MatchRequest about(const Files& contents, const std::string& name = "") {
    MatchRequest request;
    request.subject = tree_of(contents);
    if (!name.empty()) {
      request.identity = Purl::parse("pkg:generic/" + name);
    }
    return request;
  }

  void record(const std::string& name, const Files& contents) {
    service.ask(RecordRequest{.subject = tree_of(contents), .identity = Purl::parse("pkg:generic/" + name)});
  }

  // As an attestation does: by the digests of the whole tree alone.
  void attest(const std::string& name, const Files& contents, const Algorithms& by) {
    const Subject subject{"_", Version{FileMode::directory(), 0, tree_of(contents).version.digests.only(by)}};
    service.ask(ImportRequest{.attribution = {Format::intoto, "statement", std::string(abc_sha256)},
                              .drafts = {RecordDraft{subject, Purl::parse("pkg:generic/" + name)}}});
  }

  Agreement verdict_on(const MatchRequest& request) {
    return service.ask(request).tally.verdict().agreement();
  }
  std::vector<std::string> changes_of(const MatchRequest& request) {
    return listed(service.ask(request).nearest.value().changes);
  }
};

TEST_F(MatchPipeline, AFindingIsAYesOnlyIfEveryItemWasComparedAndSomethingVouches) {
  const MatchRequest request = about({{"a", "1"}, {"b", "2"}});
  Finding finding(request);
  EXPECT_EQ(finding.tally().total(verdict::Outcome::unverifiable), 2);
  finding.diff = {.items = 2, .equal = 2};
  EXPECT_FALSE(finding.is_yes());
  finding.hits.emplace_back();
  EXPECT_TRUE(finding.is_yes());
  finding.diff.equal = 1;
  EXPECT_EQ(finding.tally().summary(), "1 checked, 1 unchecked (not compared), 0 unlisted");
  EXPECT_FALSE(finding.is_yes());
}

TEST_F(MatchPipeline, AChangeThatIsDroppedDoesNotAgree) {
  TreeDiff found =
      diff(tree_of({{"a", "1"}, {"b", "2"}}).manifest, tree_of({{"a", "1"}, {"b", "3"}}).manifest);
  EXPECT_TRUE(tally_diff(found).verdict().is_no());
  found.changes.clear();
  EXPECT_EQ(tally_diff(found).verdict().agreement(), Agreement::unknown);
}

TEST_F(MatchPipeline, APathIsHeldToItsOwnBaselineAndAnyOtherSubjectToAnything) {
  files.write("one/a", "1");
  files.write("two/a", "2");
  watch();
  MatchRequest request = about({{"a", "2"}});
  EXPECT_EQ(verdict_on(request), Agreement::yes);
  request.subject->location = {AbsolutePath(path("store/one"))};
  EXPECT_THAT(changes_of(request), ElementsAre("modified a"));
  request.subject->location = {AbsolutePath(path("store/two"))};
  EXPECT_EQ(verdict_on(request), Agreement::yes);
}

TEST_F(MatchPipeline, APathWithAnIdentityHasToPassBoth) {
  files.write("a", "1");
  watch();
  record("same@1", {{"a", "1"}});
  record("other@1", {{"a", "2"}});
  const auto at_root = [&](const std::string& bytes, const std::string& name) {
    MatchRequest request = about({{"a", bytes}}, name);
    request.subject->location = {AbsolutePath(path("store"))};
    return verdict_on(request);
  };
  EXPECT_EQ(at_root("1", "same@1"), Agreement::yes);
  EXPECT_EQ(at_root("1", "other@1"), Agreement::no);
  EXPECT_EQ(at_root("2", "other@1"), Agreement::no);
}

TEST_F(MatchPipeline, TheServiceCountsWhatWasLeftOutAndDemandsCompleteness) {
  record("app@1", {{"a", "1"}});
  MatchRequest request = about({{"a", "1"}});
  request.left_out = {{RelativePath("cache"), Omission::excluded, FileMode::directory(), 3}};
  EXPECT_EQ(service.ask(request).tally.summary(), "1 checked, 0 unchecked, 3 unlisted (excluded)");
  EXPECT_EQ(verdict_on(request), Agreement::yes);
  request.demands_completeness = true;
  EXPECT_EQ(verdict_on(request), Agreement::no);
}

TEST_F(MatchPipeline, AFifoSpoilsOnlyAMatchThatNeedsAnOption) {
  record("app@1", {{"a", "1"}, {"b", "2"}});
  const auto with_fifo = [&](const Files& contents) {
    MatchRequest request = about(contents);
    request.left_out = {{RelativePath("pipe"), Omission::special, FileMode(0010644)}};
    request.terms.tolerance.ignores_missing = true;
    return request;
  };
  EXPECT_EQ(verdict_on(with_fifo({{"a", "1"}, {"b", "2"}})), Agreement::yes);
  EXPECT_THAT(changes_of(with_fifo({{"a", "1"}})), ElementsAre("added pipe"));
}

TEST_F(MatchPipeline, StrippingATopFolderDoesNotTurnAModifiedFileIntoATrustedCopy) {
  record("app@1", {{"src/main.c", "flawed"}, {"src/one", "1"}, {"src/two", "2"}, {"src/generated", "g"}});
  record("app@2", {{"src/main.c", "repaired"}, {"one", "1"}, {"two", "2"}});
  const auto as_second = [&](const Files& contents) {
    MatchRequest request = about(contents, "app@2");
    request.terms.tolerance.ignores_missing = true;
    request.terms.allow_from = {{"pkg:generic/app@1"}};
    return verdict_on(request);
  };
  EXPECT_EQ(as_second({{"src/generated", "g"}, {"src/one", "1"}, {"src/two", "2"}}), Agreement::yes);
  EXPECT_EQ(as_second({{"src/main.c", "flawed"}, {"src/one", "1"}, {"src/two", "2"}}), Agreement::no);
}

TEST_F(MatchPipeline, NorDoesTakingAnotherDirectoryOfABaseline) {
  files.write("index.js", "repaired");
  files.write("cli/LICENSE", "terms");
  record("app@1", {{"old/js/index.js", "flawed"}});
  watch();
  MatchRequest request = about({{"index.js", "flawed"}, {"LICENSE", "terms"}});
  request.terms.tolerance.ignores_missing = true;
  request.terms.allow_from = {{"pkg:generic/app@1"}};
  EXPECT_EQ(verdict_on(request), Agreement::no);
}

TEST_F(MatchPipeline, OneFolderOfARecordLacksTheOthers) {
  record("app@1", {{"lib/a", "1"}, {"main", "2"}});
  MatchRequest request = about({{"a", "1"}});
  request.terms.tolerance.expected.emplace();
  EXPECT_EQ(verdict_on(request), Agreement::no);
  request.terms.tolerance.ignores_missing = true;
  EXPECT_EQ(service.ask(request).tally.summary(),
            "1 checked, 1 unchecked (in other directories), 0 unlisted");
}

TEST_F(MatchPipeline, ALinkIsBlamedOnlyIfTheEvidenceCannotHaveCoveredIt) {
  attest("plain@1", {{"a", "1"}}, {algorithms::dir_hash});
  EXPECT_EQ(verdict_on(about({{"a", "1"}}, "plain@1")), Agreement::yes);
  EXPECT_THAT(changes_of(about({{"a", "1"}, {"b.link", "a"}}, "plain@1")), ElementsAre("added b.link"));

  attest("linked@1", {{"a", "1"}, {"b.link", "a"}}, {algorithms::dir_hash, algorithms::git_tree});
  EXPECT_EQ(verdict_on(about({{"a", "1"}, {"b.link", "a"}}, "linked@1")), Agreement::yes);
  for (const Files& spoiled : {Files{{"a", "2"}, {"b.link", "a"}}, Files{{"a", "1"}, {"b.link", "c"}}}) {
    const MatchAnswer answer = service.ask(about(spoiled, "linked@1"));
    EXPECT_TRUE(answer.tally.verdict().is_no());
    EXPECT_FALSE(answer.nearest);
  }
}

TEST_F(MatchPipeline, AnEmptySubjectNeverPasses) {
  record("app@1", {{"a", "1"}});
  MatchRequest request = about({}, "app@1");
  request.terms.tolerance.ignores_missing = true;
  EXPECT_EQ(verdict_on(request), Agreement::no);
}

TEST_F(MatchPipeline, ARecordIsNoSignedTag) {
  record("app@1", {{"a", "1"}});
  MatchRequest request = about({{"a", "1"}});
  request.signed_tag.emplace();
  EXPECT_EQ(verdict_on(request), Agreement::no);
}

}  // namespace
}  // namespace digestry::test
