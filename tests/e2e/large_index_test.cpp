#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

using LargeIndex = Sandbox;

// The ids are those of an index with half a million contents, and pass the end of a round of slices.
TEST_F(LargeIndex, FindsContentWhereverItsKeysWait) {
  const auto sql = [&](const std::string& text) { return sh("sqlite3 \"$DIGESTRY_DB\" \"" + text + '"'); };
  sh("mkdir first r; echo first >first/f; digestry watch first; seq 6000 | split -l1 -a3 - r/; cp r/aaa "
     "r/copy");
  sql("INSERT INTO content VALUES (2 * 262144 - 3000, 0, x'')");
  EXPECT_THAT(cli("watch r"), ExitsSaying(0, "6,001 files"));
  EXPECT_EQ(
      sql("SELECT (SELECT count(*) > 100 FROM content_key), (SELECT count(*) > 100 FROM recent_content_key)"),
      "1|1");

  for (const std::string list : {"sha256sum r/*", "sha1sum r/*", "git hash-object r/*"}) {
    sh(list + " | cut -d' ' -f1 | sort -u >list");
    EXPECT_EQ(sh(R"(digestry find --from list --json | grep -c '^{"found":true')"), "6000") << list;
  }
  EXPECT_EQ(ask("find r/aaa").at("hits").size(), 2);
  sh("cp -r r again; digestry watch again");
  EXPECT_EQ(sql("SELECT count(*) - count(DISTINCT digests) FROM content"), "0");
  EXPECT_EQ(cli("revoke r/aab --reason unsound"), 0);
  EXPECT_THAT(cli("drift again"), ExitsSaying(1, "revoked"));
  EXPECT_EQ(cli("index check"), 0);
}

}  // namespace

}  // namespace digestry::test
