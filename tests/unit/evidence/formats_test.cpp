#include <set>

#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/formats/checksums/checksums.hpp"
#include "digestry/evidence/loading.hpp"
#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

TEST(Formats, EachHasOneRowAndANameOfItsOwn) {
  std::set<std::string_view> seen;
  for (const FormatTraits& row : formats) {
    EXPECT_TRUE(seen.insert(row.name).second) << row.name;
    EXPECT_EQ(parse_name<Format>(row.name, "format"), row.format);
  }
  EXPECT_EQ(traits_of(std::nullopt).listing, Listing::none);
}

TEST(Formats, AChecksumFileIsOneWhateverItsDigestsAndNamesLookLike) {
  const std::string hex(64, 'a');
  const std::string integrity = "sha512-" + std::string(86, 'A') + "==";
  std::vector<std::string> texts{integrity, integrity + "  1.js", "# pinned\n" + integrity + "\n",
                                 "a==1.whl: 90015098 3CD24FB0 D6963F7D 28E17F72"};
  for (const char* const name : {"v1 h1:x", "a,sha256=b,1", "a.dist-info/RECORD,,", "a==1 --hash=sha256:b"}) {
    texts.push_back(fmt::format("{}  {}\n", hex, name));
    texts.push_back(fmt::format("SHA256 ({}) = {}\n", name, hex));
    texts.push_back(fmt::format("sha256:{}  {}\n", hex, name));
  }
  for (const std::string& text : texts) {
    EXPECT_EQ(read_evidence(text, {}).format, Format::checksums) << text;
  }
}

TEST(Formats, FreeTextInOneIsNotTakenForAnother) {
  const std::string hex(64, 'a');
  const std::string package = fmt::format("Package: a\nFilename: a.deb\nSHA256: {}\n", hex);
  const std::vector<std::pair<std::string, Format>> samples{
      {"SPDXVersion: SPDX-2.3\nDocumentComment: <text>\nPackage: a\nb.dist-info/RECORD,,\n</text>\n",
       Format::spdx},
      {package + "Description: writes a.dist-info/RECORD,,\n", Format::debian_packages},
      {fmt::format("SHA256: {}\nPackage: a\nFilename: a.deb\n", hex), Format::debian_packages},
      {fmt::format("lock-version==1.0 --hash=sha256:{}\n", hex), Format::pip},
      {fmt::format("[[package]]\nname = \"a\"\nversion = \"1\"\nchecksum = \"{}\"\n", hex), Format::cargo}};
  for (const auto& [text, format] : samples) {
    EXPECT_EQ(read_evidence(text, {}).format, format) << text;
  }
}

TEST(ExpectedList, ReadsBackEveryName) {
  const DigestSet digests(algorithms::sha256, hash_bytes(algorithms::sha256, ""));
  const std::string_view letters = " \t\r\n\\*#-.U^(=:a\xff";
  std::vector<std::string> names;
  for (const char first : letters) {
    for (const char second : letters) {
      names.insert(names.end(), {{first}, {first, second}, {first, second, first}});
    }
  }
  std::erase_if(names, [](const std::string& name) { return name == "." || name == ".."; });
  for (const std::string& name : names) {
    for (const FileMode mode : {FileMode::file(false), FileMode::symlink()}) {
      const Entry entry{RelativePath(name), {mode, 0, digests}};
      const std::vector<Change> changes{{.path = entry.path, .to = entry.version}};
      EXPECT_THAT(read_expected_list(write_expected_list(changes)), ElementsAre(entry)) << name;
    }
  }
}

}  // namespace
}  // namespace digestry::test
