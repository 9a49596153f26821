#include "digestry/evidence/formats/checksums/digest_list.hpp"

#include <fmt/format.h>

#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

// Those of "abc", from FIPS 180 and RFC 1321.
const std::string listed_sha256 = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
const std::string listed_md5 = "900150983cd24fb0d6963f7d28e17f72";

// "{0}" is the sha256, "{1}" the md5, and "{2}" something else that looks like a digest.
evidence::DigestList list_of(std::string_view pattern, std::string_view name = "list") {
  return evidence::read_digest_list(
      fmt::format(fmt::runtime(pattern), listed_sha256, listed_md5, std::string(32, 'e')), name);
}

TEST(DigestLists, GiveTheirDigestAndNothingBesideIt) {
  for (const std::string_view pattern : {
           "{0}",
           "# advisory {2}\r\n\r\n  {0}  \r\n",
           "sha256\n\"{0}\"\n",
           "Known bad files:\n- `{0}` # was {2}\n",
           "{0}  blobs/md5/{2}\n",
           "\\{0} *a\\nb {2}\n",
           "SHA256 (a ({2})) = {0}\n",
           "SHA256 hash of a:\n{0}\nCertUtil: -hashfile command completed successfully.\n",
           "app@sha256:{0}",
           "0x{0}",
           "file a.exe:{0}\n",
           "{0}:12:Trojan.Agent\n",
           "md5,FileSHA256\n,{0}\n",
           "a;{0};12\n",
           "{0},{2}.exe\nevil.example.com\n192.0.2.1\n",
           "id,size\n{0},12\n",
           "name,SHA-256,size\n{2},{0},12\n",
           "Report\n\nid\tsha256\tnote\n1\t{0}\t\"two\nlines, \"\"{2}\"\"\"\n\t\t\n",
           "# \"seen\",\"sha256_hash\",\"imphash\"\n\"2024\", \"{0}\", \"{2}\"\n\"2024\", \"n/a\", \"{2}\"\n",
           "uuid,type,value\n7b1f5c1e-58f4-4f0b-9a55-6d5c0e1a2b3c,filename|sha256,a|{0}\n1,domain,a.test\n",
           "\"Algorithm\",\"Hash\",\"Path\"\n\"SHA256\",\"{0}\",\"C:\\{2}\"\n",
           "| File | SHA256 |\n|---|---|\n| a | {0} |\n",
       }) {
    const evidence::DigestList list = list_of(pattern);
    EXPECT_THAT(list.damaged, IsEmpty()) << pattern;
    EXPECT_THAT(list.contents(), ElementsAre(::testing::AnyOf(listed_sha256, "sha256:" + listed_sha256)))
        << pattern;
  }
}

TEST(DigestLists, NameTheLineOfADamagedOne) {
  for (const std::string_view pattern :
       {"{0}\n{0}0\n", "{0}\n{0:.63}g  a\n", "{0}\nba7816bf8f  a\n", "{0}\noops\n", "{0}\nsha256:{1}\n",
        "a,{0}\nb,9.0015E+31\n", "a,sha256\na,{1}\nb,{0}\n", "a,sha256\na,oops\nb,{0}\n",
        "a,sha256\n\"a,{0}\n"}) {
    EXPECT_THAT(list_of(pattern).damaged, ElementsAre(::testing::StartsWith("line 2: "))) << pattern;
  }
}

TEST(DigestLists, ARowWithAColumnForEachAlgorithmIsOneContent) {
  const evidence::DigestList list = list_of("md5,sha256\n{1},{0}\n");
  EXPECT_EQ(list.items.size(), 2);
  ASSERT_EQ(list.contents().size(), 1);
  EXPECT_EQ(nlohmann::json::parse(list.contents().front()),
            nlohmann::json({{"md5", listed_md5}, {"sha256", listed_sha256}}));
}

TEST(DigestLists, AlignedColumnsAreNoChecksumFile) {
  EXPECT_THAT(list_of("{1}  {0}  a.exe\n").contents(), ElementsAre(listed_md5, listed_sha256));
}

TEST(DigestLists, TakeTheirAlgorithmFromTheFilesName) {
  EXPECT_THAT(list_of("{0}{0}  a\n", "B2SUMS").contents(),
              ElementsAre("blake2b:" + listed_sha256 + listed_sha256));
}

}  // namespace
}  // namespace digestry::test
