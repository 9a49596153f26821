#include "digestry/evidence/model/pairing.hpp"

#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

TEST(Pairing, FindsThePathInWhatProducersWrite) {
  for (const char* const name : {"dist/app 1.tgz", "./dist/app 1.tgz", "file:dist/app 1.tgz",
                                 "/dist/app 1.tgz", "file:///dist/app%201.tgz", "dist\\app 1.tgz",
                                 "../dist//app 1.tgz", "https://dist/app%201.tgz?download=1#top",
                                 "https://witness.dev/attestations/product/v0.1/file:dist/app 1.tgz"}) {
    EXPECT_EQ(path_in_name(name).bytes(), "dist/app 1.tgz") << name;
  }
  for (const char* const name : {"", "_", ".", "pkg:npm/app@1.0.0", "dist/.."}) {
    EXPECT_TRUE(path_in_name(name).is_top()) << name;
  }
}

TEST(Pairing, TheLongestEndingDecides) {
  const std::vector names{RelativePath("linux/app"), RelativePath("mac/app"), RelativePath("app"),
                          RelativePath("a/tool"),    RelativePath("b/tool"),  RelativePath()};
  EXPECT_THAT(names_that_fit(names, RelativePath("home/mac/app")), ElementsAre(1));
  EXPECT_THAT(names_that_fit(names, RelativePath("home/app")), ElementsAre(2));
  EXPECT_THAT(names_that_fit(names, RelativePath("home/tool")), ElementsAre(3, 4));
  EXPECT_THAT(names_that_fit(names, RelativePath("home/TOOL ")), ElementsAre(3, 4));
  EXPECT_THAT(names_that_fit(names, RelativePath("home/other")), IsEmpty());
}

TEST(Pairing, AQualifierMayNotMakeAnotherArtifact) {
  const auto is_about = [](const char* stated, const char* demanded) {
    return is_about_package(Purl::parse(stated), Purl::parse(demanded));
  };
  EXPECT_TRUE(is_about("pkg:maven/g/a@1?checksum=sha1:ab", "pkg:maven/g/a@1"));
  EXPECT_FALSE(is_about("pkg:maven/g/a@1?classifier=sources", "pkg:maven/g/a@1"));
  EXPECT_FALSE(is_about("pkg:maven/g/a@1", "pkg:maven/g/a"));
  EXPECT_FALSE(is_about("pkg:ocm/c@1?resource=a", "pkg:ocm/c@1?resource=b"));
}

}  // namespace
}  // namespace digestry::test
