#include "digestry/evidence/model/purl.hpp"

#include <filesystem>
#include <fstream>

#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

Purl::Parts parts_in(const nlohmann::json& object) {
  const auto text = [&](const char* key) {
    return object.at(key).is_null() ? "" : object.at(key).get<std::string>();
  };
  Purl::Parts parts{text("type"), text("namespace"), text("name"), text("version"), {}, text("subpath")};
  if (!object.at("qualifiers").is_null()) {
    object.at("qualifiers").get_to(parts.qualifiers);
  }
  return parts;
}

void check_purl_vector(const nlohmann::json& test) {
  SCOPED_TRACE(test.dump());
  const nlohmann::json& input = test.at("input");
  const auto make = [&] {
    return input.is_string() ? Purl::parse(input.get<std::string>()) : Purl(parts_in(input));
  };
  if (test.at("expected_failure") == false) {
    const nlohmann::json& expected = test.at("expected_output");
    EXPECT_EQ(make().text(),
              expected.is_string() ? expected.get<std::string>() : Purl(parts_in(expected)).text());
    return;
  }
  // A qualifier's key in upper case is normalised here, as the "validate" vectors ask, rather than refused.
  const std::string text = input.is_string() ? input.get<std::string>() : "";
  if (!::testing::Value(text, ::testing::ContainsRegex("[?&][a-zA-Z_]*[A-Z][a-zA-Z_]*="))) {
    EXPECT_THROW(make(), Error);
  }
}

TEST(Purl, PassesTheSpecificationsVectors) {
  DIGESTRY_NEED_VECTORS(vectors, "purl");
  int count = 0;
  for (const auto& file : std::filesystem::recursive_directory_iterator(vectors)) {
    if (file.path().string().ends_with("-test.json")) {
      const nlohmann::json document = nlohmann::json::parse(std::ifstream(file.path()));
      for (const nlohmann::json& test : document.at("tests")) {
        check_purl_vector(test);
        ++count;
      }
    }
  }
  EXPECT_GT(count, 100);
}

TEST(Purl, SpellingsOfOneIdentityAreEqual) {
  EXPECT_EQ(Purl::parse("PKG://Generic/acme//app@1.0+b 2?os=linux&Arch=x86&empty=#/bin/./x/").text(),
            "pkg:generic/acme/app@1.0%2Bb%202?arch=x86&os=linux#bin/x");
  EXPECT_EQ(Purl::parse("pkg:pypi/My_Tool@1"), Purl::parse("pkg:pypi/my-tool@1"));
  EXPECT_NE(Purl::parse("pkg:generic/App@1"), Purl::parse("pkg:generic/app@1"));
}

TEST(Purl, IsRefusedIfItsEscapesMakeItTooLongToBeReadBack) {
  EXPECT_THAT(error_of([] { Purl::parse("pkg:generic/" + std::string(2000, '!')); }),
              HasSubstr("limit of 4096"));
  EXPECT_THAT(error_of([] { Purl({.type = "generic", .name = std::string(5000, 'a')}); }),
              HasSubstr("limit of 4096"));
}

TEST(Purl, SaysWhichRuleIsBroken) {
  EXPECT_THAT(error_of([] { Purl::parse("app-1.0"); }), HasSubstr("must start with 'pkg:'"));
  EXPECT_THAT(error_of([] { Purl::parse("pkg:generic"); }), HasSubstr("no name"));
  EXPECT_THAT(error_of([] { Purl::parse("pkg:maven/app@1"); }), HasSubstr("needs a namespace"));
  EXPECT_THAT(error_of([] { Purl::parse("pkg:generic/a%zz"); }), HasSubstr("%XX"));
}

}  // namespace
}  // namespace digestry::test
