#include <filesystem>

#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/loading.hpp"
#include "digestry/evidence/verify/verification.hpp"
#include "digestry/text/encoding.hpp"
#include "tests/support/scratch.hpp"

// The rules of docs/checking/verify.md and verdicts.md.
namespace digestry::test {
namespace {

class Verifying : public ::testing::Test, public Scratch {
 protected:
  using Files = std::map<std::string, std::string>;  // The content at each path.

  static std::string hex_of(std::string_view content) {
    return to_hex(hash_bytes(algorithms::sha256, content));
  }

  static std::string sums(const Files& files) {
    std::string text;
    for (const auto& [name, content] : files) {
      text += fmt::format("{}  {}\n", hex_of(content), name);
    }
    return text;
  }

  static std::string statement(const Files& files) {
    nlohmann::json subjects;
    for (const auto& [name, content] : files) {
      subjects.push_back({{"name", name}, {"digest", {{"sha256", hex_of(content)}}}});
    }
    return nlohmann::json{
        {"_type", "https://in-toto.io/Statement/v1"}, {"predicateType", "x:y"}, {"subject", subjects}}
        .dump();
  }

  // The verdict and each result, as in "no: match a, missing b". `subject` is a path among the `files`.
  std::string verify(const std::string& document, const Files& files, const std::string& subject = "") {
    std::filesystem::remove_all(path("tree"));
    std::filesystem::create_directory(path("tree"));
    for (const auto& [name, content] : files) {
      write("tree/" + name, content);
    }
    Progress progress;
    const Verification verification = verify_evidence(
        read_evidence(document, {}, hints), SubjectSpec{path("tree/" + subject)}, options, progress);
    std::vector<std::string> results;
    results.reserve(verification.results.size());
    for (const Result& result : verification.results) {
      results.push_back(
          fmt::format("{} {}", name_of(result.status), result.name.starts_with('/') ? "it" : result.name));
    }
    return fmt::format("{}: {}", name_of(verification.tally.verdict().agreement()), join(results, ", "));
  }

  ChecksumHints hints;
  VerifyOptions options;
};

TEST_F(Verifying, EachClaimGetsOneOutcome) {
  const std::string list = sums({{"a", "1"}, {"b", "2"}});
  EXPECT_EQ(verify(list, {{"a", "1"}, {"b", "2"}, {"c", "3"}}), "yes: match a, match b");
  EXPECT_EQ(verify(list, {{"a", "1"}, {"b", "3"}}), "no: match a, mismatch b");
  EXPECT_EQ(verify(list, {{"a", "1"}}), "no: match a, missing b");
  EXPECT_EQ(verify(list, {{"a", "1"}, {"b/c", "2"}}), "no: match a, mismatch b");
}

TEST_F(Verifying, IgnoringMissingFilesNeverMakesAYesOfNothing) {
  options.ignores_missing = true;
  const std::string list = sums({{"a", "1"}, {"b", "2"}});
  EXPECT_EQ(verify(list, {{"a", "1"}}), "yes: match a");
  EXPECT_EQ(verify(list, {{"a", "2"}}), "no: mismatch a");
  EXPECT_EQ(verify(list, {{"c", "1"}}), "unknown: ");
}

TEST_F(Verifying, ACompleteCheckLeavesNothingUnlistedOrUnchecked) {
  options.extras = Extras::fail;
  const std::string list = sums({{"a", "1"}, {"b", "2"}});
  EXPECT_EQ(verify(list, {{"a", "1"}, {"b", "2"}}), "yes: match a, match b");
  EXPECT_EQ(verify(list, {{"a", "1"}, {"b", "2"}, {"c/d", "3"}}), "no: match a, match b, extra c/d");
  EXPECT_EQ(verify(list, {{"a", "1"}}, "a"), "unknown: match a, unverifiable 1 claim");
}

TEST_F(Verifying, AWeakDigestCanRefuteButNotConfirm) {
  const std::string list = "900150983cd24fb0d6963f7d28e17f72  a\n";  // RFC 1321's digest of "abc".
  EXPECT_EQ(verify(list, {{"a", "abc"}}), "unknown: unverifiable a");
  EXPECT_EQ(verify(list, {{"a", "abd"}}), "no: mismatch a");
  options.acceptance.chosen = {Algorithm::parse("md5")};
  EXPECT_EQ(verify(list, {{"a", "abc"}}), "yes: match a");
}

TEST_F(Verifying, ANameDecidesBeforeADigest) {
  for (const std::string& document : {sums({{"a", "1"}, {"b", "2"}}), statement({{"a", "1"}, {"b", "2"}})}) {
    EXPECT_EQ(verify(document, {{"a", "2"}, {"b", "1"}}), "no: mismatch a, mismatch b");
    EXPECT_EQ(verify(document, {{"a", "2"}}, "a"), "no: mismatch a");
    EXPECT_EQ(verify(document, {{"renamed", "2"}}, "renamed"), "yes: match b");
  }
  EXPECT_EQ(verify(statement({{"a", ""}}), {{"renamed", ""}}, "renamed"), "unknown: unverifiable it");
}

TEST_F(Verifying, OnlyAStatementsFileIsLookedForDeeperOrByItsDigest) {
  for (const Files& tree : {Files{{"sub/a", "1"}}, Files{{"renamed", "1"}}}) {
    EXPECT_EQ(verify(statement({{"a", "1"}}), tree), "yes: match a");
    EXPECT_EQ(verify(sums({{"a", "1"}}), tree), "no: missing a");
  }
  EXPECT_EQ(verify(statement({{"a", "1"}}), {{"x/a", "1"}, {"y/a", "2"}}), "no: match a, mismatch a");
}

TEST_F(Verifying, ListedFilesMayLackLeadingFolders) {
  const std::string list = sums({{"out/dist/a", "1"}, {"out/dist/b", "2"}});
  EXPECT_EQ(verify(list, {{"a", "1"}, {"b", "2"}}), "yes: match out/dist/a, match out/dist/b");
  EXPECT_EQ(verify(list, {{"out/dist/a", "1"}, {"b", "2"}}), "no: match out/dist/a, missing out/dist/b");
  options.extras = Extras::fail;
  EXPECT_EQ(verify(list, {{"dist/a", "1"}, {"b", "2"}}), "no: match out/dist/a, missing out/dist/b, extra b");
}

TEST_F(Verifying, DamageSpoilsATreeButNotAFileThatASoundLineNames) {
  hints.is_lenient = true;
  const std::string list = sums({{"a", "1"}}) + hex_of("2") + "\n";
  EXPECT_EQ(verify(list, {{"a", "1"}}), "unknown: match a, unverifiable line 2");
  EXPECT_EQ(verify(list, {{"a", "1"}}, "a"), "yes: match a");
  EXPECT_EQ(verify(list, {{"renamed", "1"}}, "renamed"), "unknown: unverifiable it, unverifiable line 2");
}

TEST_F(Verifying, AStatementIsReadWhateverItsPredicateQuotesAndItsOtherAlgorithmsHave) {
  nlohmann::json document = nlohmann::json::parse(statement({{"a", "1"}}));
  document["predicate"] = {{"epcisBody", "ocm.software/v3alpha1"}};
  document["subject"][0]["digest"].update({{"sha1", "abc1234"}, {"sha512", "abcd"}});
  write("statement", document.dump());
  Progress progress;
  Trust trust;
  const auto load = [&] { return load_evidence(path("statement"), trust, {}, progress).evidence; };
  EXPECT_THAT(load().unread.at(0).cause, HasSubstr("128 hex digits, not 4"));
  trust.set_acceptance({{algorithms::sha256}});
  EXPECT_THAT(load().artifacts.at(0).digests.algorithms(), ElementsAre(algorithms::sha256));
}

TEST_F(Verifying, AChecksumFileIsNoTarForWhatStandsAtTheOffsetOfTarsMark) {
  const std::string name = std::string(190, 'x') + "mustard";
  write("sums", sums({{name, "1"}}));
  Progress progress;
  EXPECT_EQ(load_evidence(path("sums"), {}, {}, progress).evidence.format, Format::checksums);
}

}  // namespace
}  // namespace digestry::test
