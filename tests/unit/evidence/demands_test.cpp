#include <gmock/gmock.h>

#include "digestry/evidence/formats/intoto/predicate.hpp"

namespace digestry::evidence {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

const std::string first_commit(40, '1');

Provenance stated_by(std::string_view type, std::string_view predicate) {
  return read_provenance(
      Document::from_json(fmt::format(R"({{"predicateType":"{}","predicate":{}}})", type, predicate)).top());
}

// In the two texts, ONE and TWO stand for commits.
Provenance stated_by_slsa_1(std::string_view parameters, std::string_view dependencies = "[]") {
  std::string predicate = fmt::format(
      R"({{"buildDefinition":{{"externalParameters":{},"resolvedDependencies":{}}},"runDetails":{{"builder":{{"id":"b"}}}}}})",
      parameters, dependencies);
  for (const auto& [word, digit] : {std::pair{"ONE", '1'}, std::pair{"TWO", '2'}}) {
    for (std::size_t at = predicate.find(word); at != std::string::npos; at = predicate.find(word)) {
      predicate.replace(at, 3, std::string(40, digit));
    }
  }
  return stated_by("https://slsa.dev/provenance/v1", predicate);
}

TEST(Demands, ARepositoryIsComparedWholeButForItsSpelling) {
  for (const char* const same :
       {"git.example/acme/app", "https://git.example/acme/app/", "git+https://GIT.Example/acme/app.git",
        "ssh://git@git.example/acme/app.git/", "git@git.example:acme/app.git", "git.example:acme/app",
        "git@git.example:/acme/app", "https://ci:hush@git.example/acme/app",
        "http://ci:hu/sh@git.example/acme/app"}) {
    EXPECT_EQ(normalised_repository(same), "git.example/acme/app") << same;
  }
  for (const char* const other :
       {"https://git.example/acme/app-fork", "https://git.example/acme/App", "https://git.example/acme",
        "https://git.example/acme/app/x", "https://git.example:8443/acme/app",
        "https://git.example.org/acme/app", "https://git.example@evil.example/acme/app",
        "https://evil.example/@git.example/acme/app", "https://evil.example#@git.example/acme/app",
        "https://git.example/acme/app.git.git"}) {
    EXPECT_NE(normalised_repository(other), "git.example/acme/app") << other;
  }
  EXPECT_EQ(public_repository_url("git+https://ci:hush@git.example/app"), "https://git.example/app");
}

TEST(Demands, ACertificateDoesNotMakeADirtyBuildClean) {
  Evidence evidence;
  evidence.signature.build = sign::CertifiedBuild{"https://git.example/app", "refs/tags/v1", first_commit};
  evidence.artifacts.emplace_back().provenance = Provenances({stated_by_slsa_1(
      R"({"workflow":{"repository":"https://git.example/app","ref":"refs/tags/v1"}})",
      R"([{"uri":"git+https://git.example/app@refs/tags/v1","annotations":{"dirty":true}}])")});
  prefer_certificate(evidence);
  const Provenances& certified = evidence.artifacts.front().provenance;
  EXPECT_THAT(Demands{.commit = first_commit}.objection_to(certified).value_or(""), HasSubstr("uncommitted"));
  EXPECT_EQ(Demands{.repository = "git.example/app"}.objection_to(certified), std::nullopt);
}

TEST(Demands, OnlyAStarIsSpecialInAPattern) {
  const auto is_met = [](const char* pattern, const char* builder) {
    return !Demands{.builder = pattern}.objection_to(Provenance{.builder = builder});
  };
  EXPECT_TRUE(is_met("a/v*", "a/v"));
  EXPECT_TRUE(is_met("a/*@*z", "a/b/c@d@z"));
  EXPECT_TRUE(is_met("[a]?", "[a]?"));
  EXPECT_FALSE(is_met("[a]?", "ab"));
  EXPECT_FALSE(is_met("a*a", "a"));
  EXPECT_FALSE(is_met("a*b", "xab"));
  EXPECT_FALSE(is_met("a*b", "abx"));
  EXPECT_FALSE(is_met("*", ""));
}

TEST(Demands, AllHoldInOneStatementAndSurviveBeingStored) {
  const Demands demands{.repository = "git.example/app", .ref = "refs/tags/*"};
  const Provenances halves({{.repository = "https://git.example/app", .ref = "refs/heads/work"},
                            {.repository = "https://git.example/fork", .ref = "refs/tags/v1"}});
  EXPECT_THAT(demands.objection_to(halves).value_or(""),
              AllOf(HasSubstr("refs/tags/*"), HasSubstr("refs/heads/work")));
  const Provenances whole =
      halves.with(Provenances({Provenance{.repository = "ssh://git.example/app", .ref = "refs/tags/v1"}}));
  EXPECT_EQ(demands.objection_to(whole), std::nullopt);
  EXPECT_TRUE(demands.objection_to(Provenances()));
  EXPECT_EQ(Provenances::unpack(whole.packed()), whole);
  EXPECT_EQ(Demands::unpack(demands.packed()), demands);
}

// The shapes are those that each builder's documentation gives.
TEST(Predicates, EachBuilderHasItsOwnPlaceForTheSource) {
  const std::string at_tag = "https://h/app refs/tags/a@1 " + first_commit;
  const char* const dependencies =
      R"([{"uri":"git+https://h/tool@refs/tags/a@1","digest":{"gitCommit":"TWO"}},
      {"uri":"git+https://h/app@refs/heads/main","digest":{"gitCommit":"TWO"}}, {"name":"no uri"},
      {"uri":"git+https://h/app.git@refs/tags/a@1","digest":{"gitCommit":"ONE"}}])";
  for (const char* const parameters :
       {R"({"workflow":{"repository":"https://h/app","ref":"refs/tags/a@1"}})",
        R"({"repository":"https://h/app","ref":"refs/tags/a@1","source":"src/"})",
        R"({"source":{"uri":"git+https://h/app@refs/tags/a@1","digest":{"sha1":"ONE"}}})",
        R"({"configSource":{"uri":"https://h/app#refs/tags/a@1:docker"}})",
        R"({"buildConfigSource":{"repository":"git+https://h/app","ref":"refs/tags/a@1"}})",
        R"({"sourceToBuild":{"repository":"git+https://h/app","ref":"refs/tags/a@1"},
            "configSource":{"repository":"git+https://h/tool","ref":"refs/tags/a@1"}})"}) {
    EXPECT_EQ(stated_by_slsa_1(parameters, dependencies).source(), at_tag) << parameters;
  }
  EXPECT_EQ(stated_by_slsa_1(R"({"source":"https://h/app"})",
                             R"([{"uri":"https://h/app","digest":{"sha256":"ONE"}}])")
                .source(),
            "https://h/app " + first_commit);
  EXPECT_EQ(stated_by_slsa_1("{}", dependencies).source(), "");
  const Provenance older =
      stated_by("https://slsa.dev/provenance/v0.2", R"({"builder":{"id":"b"},"invocation":{"configSource":
      {"uri":"git+https://h/app@refs/tags/a@1","digest":{"sha1":")" +
                                                        first_commit + R"("}}}})");
  EXPECT_EQ(older.source(), at_tag);
  EXPECT_EQ(older.builder, "b");
}

TEST(Predicates, OneThatIsMalformedMeetsNoDemand) {
  const char* const source = R"({"workflow":{"repository":"https://h/app","ref":"refs/x"}})";
  for (const Provenance& statement :
       {stated_by("https://slsa.dev/provenance/v1", "null"),
        stated_by("https://slsa.dev/provenance/v1", "{}"),
        stated_by("https://slsa.dev/provenance/v0.2", "[]"),
        stated_by("https://slsa.dev/verification_summary/v1", "{}"), stated_by_slsa_1("7"),
        stated_by_slsa_1(R"({"workflow":{"repository":["https://h/app"]}})"),
        stated_by_slsa_1(R"({"workflow":{"repository":"https://h/app"},"source":"https://h/fork"})"),
        stated_by_slsa_1(source, "{}"),
        stated_by_slsa_1(source, R"([{"uri":"https://h/app@refs/x","digest":{"gitCommit":"1111111"}}])"),
        stated_by_slsa_1(source, R"([{"uri":"https://h/app@refs/x","digest":{"gitCommit":"ONE"}},
                                     {"uri":"https://h/app@refs/x","digest":{"gitCommit":"TWO"}}])")}) {
    EXPECT_THAT(Demands{.predicate_type = statement.predicate_type}.objection_to(statement).value_or(""),
                HasSubstr("malformed"));
    EXPECT_FALSE(statement.describes_build());
  }
}

TEST(Predicates, AnyResultButAPassIsAFailure) {
  const char* const tests = "https://in-toto.io/attestation/test-result/v0.1";
  EXPECT_EQ(stated_by(tests, R"({"result":"PASSED"})").failure, "");
  EXPECT_EQ(stated_by(tests, R"({"result":"WARNED"})").failure, "");
  EXPECT_THAT(stated_by(tests, R"({"result":"FAILED"})").failure, HasSubstr("FAILED"));
  EXPECT_NE(stated_by(tests, R"({"result":false})").failure, "");
  EXPECT_NE(
      stated_by("https://slsa.dev/verification_summary/v1", R"({"verificationResult":"failed"})").failure,
      "");
  EXPECT_NE(
      stated_by("https://slsa.dev/verification_summary/v0.2", R"({"verification_result":"FAILED"})").failure,
      "");
  EXPECT_EQ(stated_by("https://example.com/other", R"({"result":"FAILED"})").failure, "");
}

}  // namespace
}  // namespace digestry::evidence
