#include <filesystem>

#include "tests/support/evidence_sandbox.hpp"

namespace digestry::test {
namespace {

// Ways to save a text that do not change what it says. Each is a filter.
constexpr auto ways_to_save = std::to_array<std::string_view>({
    R"(printf '\xef\xbb\xbf'; cat)",
    "iconv -f UTF-8 -t UTF-16",
    "iconv -f UTF-8 -t UTF-16BE",
    R"(printf '\xfe\xff'; iconv -f UTF-8 -t UTF-16BE)",
    "iconv -f UTF-8 -t UTF-32",
    R"(sed 's/$/\r/')",
    R"(sed 's/$/\r/' | iconv -f UTF-8 -t UTF-16)",
    "sed G",
    "head -c -1",
});
constexpr std::string_view upper_case_hex = R"(sed -E 's/[0-9a-f]{40,}/\U&/g')";

std::vector<std::string> samples_in(const std::string& directory) {
  std::vector<std::string> names;
  for (const auto& sample : std::filesystem::directory_iterator(source_path("tests/samples/" + directory))) {
    names.push_back(sample.path().filename());
  }
  std::ranges::sort(names);
  return names;
}

std::string name_for_sample(const ::testing::TestParamInfo<std::string>& test) {
  std::string name = test.param;
  std::erase_if(name, [](unsigned char letter) { return std::isalnum(letter) == 0; });
  return name;
}

class OrdinaryFiles : public EvidenceSandbox {
 protected:
  OrdinaryFiles() { sh("cp -r '" + source_path("tests/samples") + "' ."); }
  void save(std::string_view way, const std::string& sample) const {
    sh(fmt::format("({}) <{} >saved", way, sample));
  }
};

class OrdinaryEvidence : public OrdinaryFiles, public ::testing::WithParamInterface<std::string> {};
INSTANTIATE_TEST_SUITE_P(, OrdinaryEvidence, ::testing::ValuesIn(samples_in("evidence")), name_for_sample);

TEST_P(OrdinaryEvidence, PassesGoodFilesAndFailsBadOnesHoweverItWasSaved) {
  const bool is_signed = GetParam().starts_with("signed");
  const std::string rest = fmt::format("{} {}", GetParam().ends_with(".yaml") ? "/app" : "",
                                       is_signed ? "--key samples/signer.pub --no-log" : "");
  // A folder without any Go code would not be taken for a changed module.
  sh(fmt::format("cp -r d spoilt; echo more >>spoilt/{}", GetParam() == "go.sum" ? "app.go" : "app"));
  std::vector<std::string_view> ways(ways_to_save.begin(), ways_to_save.end());
  if (!is_signed && GetParam() != "eiffel.json") {
    ways.push_back(upper_case_hex);
  }
  for (const std::string_view way : ways) {
    save(way, "samples/evidence/" + GetParam());
    EXPECT_EQ(cli("verify saved d" + rest), 0) << way;
    EXPECT_EQ(cli("verify saved spoilt" + rest), 1) << way;
  }
}

class OrdinaryDocument : public OrdinaryFiles, public ::testing::WithParamInterface<std::string> {};
INSTANTIATE_TEST_SUITE_P(, OrdinaryDocument, ::testing::ValuesIn(samples_in("documents")), name_for_sample);

TEST_P(OrdinaryDocument, HasTheDigestOfItsTwinInAnotherSyntaxHoweverItWasSaved) {
  const std::string expected =
      sh(fmt::format("digestry canon samples/documents/{}.json", GetParam().substr(0, GetParam().find('.'))));
  for (const std::string_view way : ways_to_save) {
    save(way, "samples/documents/" + GetParam());
    EXPECT_EQ(sh("digestry canon saved"), expected) << way;
  }
  save("iconv -f UTF-8 -t CP1252", "samples/documents/" + GetParam());
  EXPECT_THAT(cli("canon saved").err, AllOf(HasSubstr("saved: "), HasSubstr("line "), HasSubstr("UTF-8")));
}

TEST_F(OrdinaryFiles, ConfigurationsTokensAndKeysAreReadHoweverTheyWereSaved) {
  write("config",
        "listen = '127.0.0.1:1'\ntoken-file = 'token'\nadmin-token-file = 'other'\n[[root]]\npath = 'é'\n");
  sh("mkdir é; echo secret >token");
  for (const std::string_view way : ways_to_save) {
    save(way, "samples/signer.pub");
    EXPECT_EQ(cli("verify samples/evidence/signed-eiffel.json d --key saved"), 0) << way;
    sh("echo other >other");
    save(way, "config");
    EXPECT_THAT(run("digestryd --check-config saved").out, HasSubstr("lists 1 root")) << way;
    sh(fmt::format("({}) <token >other", way));
    EXPECT_THAT(run("digestryd --check-config saved").err, HasSubstr("are the same")) << way;
  }
}

TEST_F(OrdinaryFiles, WhatCannotGiveTheSameResultSaysWhy) {
  const auto verify_saved = [&](std::string_view way, const std::string& sample,
                                const std::string& options = "") {
    save(way, "samples/evidence/" + sample);
    return cli("verify saved d " + options);
  };
  EXPECT_THAT(verify_saved("iconv -f UTF-8 -t CP1252", "gnu.sums"), ExitsSaying(1, "another encoding"));
  EXPECT_THAT(verify_saved("sed 's/$/ /'", "gnu.sums"), ExitsSaying(1, "ends with a space"));
  save(R"(tr / '\\')", "samples/evidence/gnu.sums");
  EXPECT_THAT(sh("digestry verify saved d --complete"), HasSubstr("found as lib/core.so"));
  EXPECT_THAT(verify_saved(R"(sed 's/é/e\xcc\x81/')", "eiffel.json"), ExitsSaying(1, "NFD"));
  EXPECT_THAT(verify_saved("echo '```json'; cat", "eiffel.json"), CannotTell("line 1 starts '```json'"));
  EXPECT_THAT(verify_saved("iconv -f UTF-8 -t UTF-16 | head -c -1", "gnu.sums"),
              CannotTell("line 3: not valid UTF-16"));
  EXPECT_THAT(verify_saved(upper_case_hex, "eiffel.json"),
              CannotTell("Eiffel requires hex digits in lower case"));
  EXPECT_THAT(verify_saved(upper_case_hex, "signed-eiffel.json", "--key samples/signer.pub"),
              ExitsSaying(1, "signature"));
}

TEST_F(OrdinaryFiles, AnArtifactIsHashedAsItLies) {
  for (const std::string_view way : ways_to_save) {
    save(way, "samples/documents/descriptor.yaml");
    EXPECT_EQ(ask("hash saved")["digest"]["sha256"], sum("sha256sum", "saved")) << way;
  }
}

}  // namespace
}  // namespace digestry::test
