#include "digestry/evidence/formats/checksums/checksums.hpp"
#include "digestry/evidence/formats/eiffel/vocabulary.hpp"
#include "digestry/evidence/model/identity_rule.hpp"
#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

std::string identity_by(const std::string& rule, std::string_view path) {
  const auto identity = IdentityRule(rule).identity_of(RelativePath(path));
  return identity ? identity->text() : "none";
}

TEST(IdentityRule, WordsOfThePathFillTheIdentityAndStayText) {
  const std::string flat = "**/{name}-{version}.tgz=pkg:generic/{name}@{version}";
  EXPECT_EQ(identity_by(flat, "a/b/my-app-v1.0-rc1.tgz"), "pkg:generic/my-app@v1.0-rc1");
  EXPECT_EQ(identity_by(flat, "a@9?x=y-1.tgz"), "pkg:generic/a%409%3Fx%3Dy@1");
  EXPECT_EQ(identity_by(flat, "app-1.tgz.part"), "none");
  const std::string maven = "{group}/{name}/{version}/{name}-{version}.*=pkg:maven/{group}/{name}@{version}";
  EXPECT_EQ(identity_by(maven, "g/a/1/a-1.jar"), "pkg:maven/g/a@1");
  EXPECT_EQ(identity_by(maven, "g/a/1/a-2.jar"), "none");
  EXPECT_THAT(error_of([] { identity_by("{a}=pkg:generic/{b}", ""); }), HasSubstr("has no {b}"));
  EXPECT_THAT(error_of([] { identity_by("{a}{b}{c}{d}{e}x=pkg:generic/{a}", std::string(255, 'y')); }),
              HasSubstr("too many ways"));
}

TEST(MavenRange, IsCheckedInDependencies) {
  for (const std::string range : {"1.0", "[1.0]", "[1.0,2.0)", "(,1.0],[1.2,)"}) {
    EXPECT_EQ(parse_dependency("pkg:maven/g/a@" + range).parts().version, range);
  }
  for (const std::string range : {"[1.0", "(1.0)", "[]", "[1,2,3]", "[1,2]x", "[1,2],", "1]"}) {
    EXPECT_THAT(error_of([&] { parse_dependency("pkg:maven/g/a@" + range); }), HasSubstr("not a Maven range"))
        << range;
  }
}

TEST(SelfDescription, OnlyNamesThatSpeakOfTheirOwnBytesCount) {
  const std::string hex(64, 'a');
  for (const std::string& name : {"x/blobs/sha256/" + hex, "blobs/sha256." + hex,
                                  "v2/blobs/sha256/aa/" + hex + "/data", "main/by-hash/SHA256/" + hex}) {
    EXPECT_TRUE(digest_in_name(RelativePath(name)).has(algorithms::sha256)) << name;
  }
  for (const std::string& name :
       {hex, "_layers/sha256/" + hex + "/link", "tags/sha256-" + hex, "layerdb/sha256/" + hex}) {
    EXPECT_TRUE(digest_in_name(RelativePath(name)).empty()) << name;
  }
  for (const char* const name : {"a.jar.sha1", "SHA512SUMS", "b2sums.txt", "app_1.0_checksums.txt"}) {
    EXPECT_TRUE(is_named_like_checksums(RelativePath(name))) << name;
  }
  for (const char* const name : {"sha256.c", "sha256", "go.sum", "SHA256SUMS.gpg"}) {
    EXPECT_FALSE(is_named_like_checksums(RelativePath(name))) << name;
  }
}

}  // namespace
}  // namespace digestry::test
