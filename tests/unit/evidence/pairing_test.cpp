#include "digestry/evidence/model/pairing.hpp"

#include "digestry/digest/hasher.hpp"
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

// "PATH=CONTENT" for each file. Without "=", a file holds its own last name.
Manifest files_holding(const std::vector<std::string>& files) {
  std::vector<Entry> entries;
  for (const std::string& file : files) {
    const RelativePath path(file.substr(0, file.find('=')));
    const std::string content = file.substr(file.find_last_of("=/") + 1);
    entries.push_back({path, {.digests = {algorithms::sha256, hash_bytes(algorithms::sha256, content)}}});
  }
  return Manifest(std::move(entries));
}

// Where each listed file is found, in path order, or "-".
std::string found_at(const std::vector<std::string>& listed, const std::vector<std::string>& present,
                     bool is_complete) {
  const Manifest tree = files_holding(present);
  std::vector<std::string> paths;
  for (const Entry* const file : pair_listing(files_holding(listed).entries(), tree, is_complete)) {
    paths.push_back(file == nullptr ? "-" : file->path.bytes());
  }
  return join(paths, " ");
}

TEST(Pairing, AListedFileMayLackLeadingFoldersButNeverLiesDeeper) {
  for (const bool is_complete : {false, true}) {
    EXPECT_EQ(found_at({"dist/a", "dist/lib/b"}, {"a", "lib/b"}, is_complete), "a lib/b");
    EXPECT_EQ(found_at({"dist/a"}, {"a", "dist/a=changed"}, is_complete), "dist/a");
    EXPECT_EQ(found_at({"a"}, {"dist/a"}, is_complete), "-");
    EXPECT_EQ(found_at({"dist\\a=1"}, {"dist/a=1"}, is_complete), "dist/a");
    EXPECT_EQ(found_at({"a", "lib/a"}, {"a"}, is_complete), "a -") << "a file is taken by its own claim";
  }
}

TEST(Pairing, AFileWhoseFolderIsStillThereHasMoved) {
  EXPECT_EQ(found_at({"dist/a", "dist/b"}, {"a", "dist/b"}, false), "- dist/b");
  EXPECT_EQ(found_at({"dist/a"}, {"a", "dist/other"}, false), "-");
  EXPECT_EQ(found_at({"app/app/main", "app/setup"}, {"app/main", "setup"}, true), "app/main setup");
  EXPECT_EQ(found_at({"app/app/main", "app/b", "app/c"}, {"app/main", "app/b", "c"}, false), "- app/b -");
}

TEST(Pairing, AllFilesOfACompleteListingLackTheSameFolders) {
  EXPECT_EQ(found_at({"linux/a", "mac/b"}, {"a", "b"}, false), "a b");
  EXPECT_EQ(found_at({"linux/a", "mac/b"}, {"a", "b"}, true), "- -");
  EXPECT_EQ(found_at({"out/dist/a", "out/dist/b"}, {"dist/a", "b"}, true), "dist/a -");
}

TEST(Pairing, DigestsChooseOnlyAmongNamesThatFitEquallyWell) {
  EXPECT_EQ(found_at({"linux/app=1", "mac/app=2"}, {"app=2"}, false), "- app");
  EXPECT_EQ(found_at({"linux/app=1", "mac/app=2"}, {"app=3"}, false), "app -");
  EXPECT_EQ(found_at({"x/linux/app=1", "x/mac/app=2"}, {"linux/app=2"}, false), "linux/app -");
}

TEST(Pairing, AnEarlierNameMayBeAnEndingOfANewOneOrEndInIt) {
  NameIndex names;
  for (const char* const name : {"README", "docs/README", "linux/app", "mac/app", "x/mac/app", ""}) {
    names.add(RelativePath(name));
  }
  const auto fits = [&](const char* name, std::size_t taken = 99) {
    return names.best_fits(RelativePath(name), [&](std::size_t position) { return position == taken; });
  };
  EXPECT_THAT(fits("README"), ElementsAre(0));
  EXPECT_THAT(fits("dist/docs/README"), ElementsAre(1));
  EXPECT_THAT(fits("lib/README"), ElementsAre(0));
  EXPECT_THAT(fits("lib/README", 0), IsEmpty());
  EXPECT_THAT(fits("app"), ElementsAre(2, 3));
  EXPECT_THAT(fits("windows/app"), IsEmpty());
  EXPECT_THAT(fits(""), IsEmpty());
  EXPECT_THAT(names.ending_in(RelativePath("app")), ElementsAre(2, 3, 4));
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
