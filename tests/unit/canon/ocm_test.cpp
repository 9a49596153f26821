#include <fmt/format.h>

#include "digestry/canon/canonicalise.hpp"
#include "digestry/canon/ocm/normalisation.hpp"
#include "tests/support/evidence_sandbox.hpp"

namespace digestry::test {
namespace {

std::string normalised(std::string_view document, const std::string& normalisation, bool as_digest = false) {
  std::string text;
  canonicalise(reader_of(document), {normalisation},
               [&](const Canonical& result) { text = as_digest ? result.id : result.text; }, {});
  return text;
}

std::string descriptor_with(const std::string& members) {
  return "meta: {schemaVersion: v2}\ncomponent: {name: a.org/b, version: '1.10', provider: p, " + members +
         "}";
}

TEST(Ocm, EveryVectorHasItsNormalFormAndDigest) {
  DIGESTRY_NEED_VECTORS(vectors, "ocm");
  const auto rows = rows_of(vectors + "/expected.tsv");
  ASSERT_GT(rows.size(), 40);
  for (const auto& row : rows) {
    const std::string descriptor = bytes_of(vectors + "/" + row[0]);
    EXPECT_EQ(normalised(descriptor, row[1]),
              bytes_of(fmt::format("{}/{}.{}.normal", vectors, row[0], row[1].substr(row[1].find('/') + 1))))
        << row[0] << " " << row[1];
    EXPECT_EQ(normalised(descriptor, row[1], true), row[2]);
  }
}

TEST(Ocm, TheSpecificationsEntryLists) {
  const std::vector<std::pair<std::string, std::string>> examples{
      {R"("bob")", R"("bob")"},
      {"bob: 26\nalice: 25", R"([{"alice":25},{"bob":26}])"},
      {"people:\n  bob: 26\n  alice: 25", R"([{"people":[{"alice":25},{"bob":26}]}])"},
      {"- bob\n- alice", R"(["bob","alice"])"},
      {"- bob: 26\n- alice: 25", R"([[{"bob":26}],[{"alice":25}]])"},
      {"resources:\n- access: {localReference: blob, mediaType: text/plain, referenceName: ref, type: "
       "localBlob}\n  extraIdentity: {additional: value, other: othervalue}\n"
       "  name: elem1\n  relation: local\n  type: elemtype\n  version: 1",
       R"([{"resources":[[{"access":[{"localReference":"blob"},{"mediaType":"text/plain"},{"referenceName":"ref"},{"type":"localBlob"}]},)"
       R"({"extraIdentity":[{"additional":"value"},{"other":"othervalue"}]},{"name":"elem1"},{"relation":"local"},{"type":"elemtype"},{"version":1}]]}])"},
      {"myList: []", R"([{"myList":[]}])"},
      {"myList: ~", "[]"},
      {"myList: null", "[]"},
      {"myList:", "[]"}};
  for (const auto& [yaml, expected] : examples) {
    EXPECT_EQ(normalised(yaml, "entries"), expected);
  }
  EXPECT_EQ(normalised(R"(["<é>", -0.0, 1e21, 9007199254740993])", "entries"),
            R"(["\u003cé\u003e",-0,1e+21,9007199254740992])");
}

TEST(Ocm, YamlIsTypedAsGoTypesIt) {
  EXPECT_EQ(
      normalised(
          "- [y, NO, 'no', ~, 010, 0o10, 0x1F, 0b11, 1_000, 1e3, 1.0, 1.2.3, 1:30, 2026-01-01, !!str 5]",
          "jcs"),
      R"([[true,false,"no",null,8,8,31,3,1000,1000,1,"1.2.3","1:30","2026-01-01","5"]])");
  EXPECT_EQ(normalised("a: &x {k: 1, l: 2}\non: {k: 0, <<: *x, l: 3, l: 4}", "jcs"),
            R"({"a":{"k":1,"l":2},"true":{"k":1,"l":4}})");
  EXPECT_THAT(error_of([] { normalised("a: 1\nb: .inf", "jcs"); }), HasSubstr("line 2: .inf"));
  EXPECT_THAT(error_of([] { normalised("a: &x [*x]", "jcs"); }), HasSubstr("anchor"));
  EXPECT_THAT(error_of([] { normalised("a: " + std::string(100, '['), "jcs"); }), HasSubstr("limit of 64"));
  EXPECT_THAT(error_of([] { normalised(descriptor_with("resources: [{name: r, version: 1.10}]"), "v3"); }),
              HasSubstr("component.resources[0].version: must be a string; put it in quotes"));
  std::string laughs = "a0: &a0 laughter\n";
  for (int level = 1; level < 40; ++level) {
    laughs += fmt::format("a{0}: &a{0} [*a{1}, *a{1}]\n", level, level - 1);
  }
  EXPECT_THAT(error_of([&] { normalised(laughs, "jcs"); }), HasSubstr("aliases expanded"));
}

TEST(Ocm, TheAlgorithmsDifferInTimesNullsAndLabelVersions) {
  const std::string descriptor = descriptor_with(
      "creationTime: 2026-01-01T01:00:00.5+01:00, labels: [{name: u}, {name: s, signing: true, version: v1, "
      "value: {a: null}}]");
  const auto form = [](const std::string& time, const std::string& label) {
    return fmt::format(
        R"({{"component":{{"componentReferences":[],"creationTime":"{}","labels":[{{"name":"s","signing":true,{}}}],)"
        R"("name":"a.org/b","provider":{{"name":"p"}},"resources":[],"sources":[],"version":"1.10"}}}})",
        time, label);
  };
  EXPECT_EQ(normalised(descriptor, "v3"),
            form("2026-01-01T00:00:01Z", R"("value":{"a":null},"version":"v1")"));
  EXPECT_EQ(normalised(descriptor, "v4alpha1"), form("2026-01-01T01:00:00.5+01:00", R"("value":{})"));
  EXPECT_EQ(normalised(descriptor, "v4alpha3"),
            form("2026-01-01T01:00:00.5+01:00", R"("value":{},"version":"v1")"));
  EXPECT_THAT(error_of([&] { normalised(descriptor, "jsonNormalisation/v9"); }),
              HasSubstr("unknown normalisation"));
}

}  // namespace
}  // namespace digestry::test
