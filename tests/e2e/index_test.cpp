#include "digestry/base/encoding.hpp"
#include "digestry/base/packing.hpp"
#include "digestry/index/index_files.hpp"
#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

class IndexFile : public Sandbox {
 protected:
  void SetUp() override { sh("mkdir r; echo 1 >r/a; digestry watch r"); }

  void expect_refused_untouched(const std::string& message) const {
    const std::string before = sh("sha256sum $DIGESTRY_DB");
    for (const char* command : {"digestry drift", "digestry match r/a", "digestry watch r", "digestryd"}) {
      const Outcome outcome = run(command);
      EXPECT_EQ(outcome, 2) << command;
      EXPECT_THAT(outcome.err, HasSubstr("index.db"));
      EXPECT_THAT(outcome.err, HasSubstr(message));
    }
    EXPECT_EQ(sh("sha256sum $DIGESTRY_DB"), before);
  }
};

TEST_F(IndexFile, FromANewerVersionIsRefusedUntouched) {
  sh("sqlite3 $DIGESTRY_DB 'PRAGMA user_version = 999'");
  expect_refused_untouched("newer");
}

TEST_F(IndexFile, ThatIsDamagedIsRefusedUntouched) {
  sh("yes | head -c 9000 >$DIGESTRY_DB || true");
  expect_refused_untouched("damaged");
}

TEST_F(IndexFile, ThatIsSomebodyElsesDatabaseIsRefusedUntouched) {
  sh("rm $DIGESTRY_DB; sqlite3 $DIGESTRY_DB 'CREATE TABLE accounts (x)'");
  expect_refused_untouched("not a digestry index");
}

TEST_F(IndexFile, CutShortAtAnyPageNeverVouchesForATamperedFile) {
  sh("cp $DIGESTRY_DB whole; echo 2 >r/a");
  const int size = std::stoi(sh("stat -c %s whole"));
  for (int kept = 4096; kept < size; kept += 4096) {
    EXPECT_EQ(run(fmt::format("head -c {} whole >$DIGESTRY_DB; digestry match r/a", kept)), 2) << kept;
  }
}

TEST_F(IndexFile, ThatIsLockedSaysSo) {
  const auto lock = IndexLock::try_acquire({AbsolutePath(sh("echo $DIGESTRY_DB"))});
  const Outcome outcome = run("DIGESTRY_LOCK_WAIT=50ms digestry drift");
  EXPECT_EQ(outcome, 2);
  EXPECT_THAT(outcome.err, HasSubstr("index.db: the index is locked"));
}

TEST_F(IndexFile, IsSharedByCommandsThatRunAtOnce) {
  EXPECT_EQ(run("seq 12 | xargs -P 12 -I{} digestry record r/a --identity pkg:generic/a@{}"), 0);
  EXPECT_EQ(ask("find r/a")["hits"].size(), 13U);
}

TEST_F(IndexFile, ThatCannotGrowLosesNothing) {
  sh("cd r; for i in {1..2000}; do echo $i >n$i; done");
  const Outcome outcome = run("ulimit -f 200; digestry accept r");
  EXPECT_EQ(outcome, 2);
  EXPECT_THAT(outcome.err, HasSubstr("index.db"));
  EXPECT_EQ(cli("match r/a"), 0);
  EXPECT_EQ(drift().size(), 2000U);
}

TEST_F(IndexFile, StoresEqualContentOnce) {
  sh("cp r/a r/b; cp r/a r/c; digestry accept r");
  EXPECT_EQ(sh("sqlite3 $DIGESTRY_DB 'SELECT count(*) FROM content'"), "1");
}

TEST_F(IndexFile, DefaultsToTheUsersStateDirectory) {
  sh("unset DIGESTRY_DB; mkdir -p state/digestry; : >state/digestry/index.db; XDG_STATE_HOME=$PWD/state "
     "digestry watch r");
  EXPECT_EQ(cli("match r/a --db state/digestry/index.db"), 0);
}

// Recomputes the chain by the layout in docs/index.md.
TEST_F(IndexFile, ChainsItsJournalByHashes) {
  const nlohmann::json rows = run("sqlite3 -json $DIGESTRY_DB \"SELECT sequence, time, event, root, entry, "
                                  "ifnull(actor, '') actor, ifnull(note, '') note, hex(fact) fact, hex(seal) "
                                  "seal, lower(hex(hash)) hash FROM journal\"")
                                  .json();
  ASSERT_EQ(rows.size(), 2U);
  std::string previous(64, '0');
  for (const nlohmann::json& row : rows) {
    const bool is_file = !row["entry"].is_null();
    std::string bytes = *from_hex(previous);
    for (const char* number : {"sequence", "time", "event", "root"}) {
      pack_number(bytes, row[number]);
    }
    pack_bytes(bytes, is_file ? "a" : "");
    pack_number(bytes, is_file ? 0100644 : 0);
    pack_number(bytes, is_file ? 2 : 0);
    for (const std::string tool : {"sha256sum", "sha1sum", "git hash-object"}) {
      pack_bytes(bytes, is_file ? *from_hex(sh(tool + " r/a | cut -d' ' -f1")) : "");
    }
    pack_bytes(bytes, row.value("actor", ""));
    pack_bytes(bytes, row.value("note", ""));
    pack_bytes(bytes, *from_hex(row.value("fact", "")));
    pack_bytes(bytes, *from_hex(row.value("seal", "")));
    write("row", bytes);
    previous = sh("sha256sum <row | cut -c-64");
    EXPECT_EQ(row["hash"], previous);
  }
}

}  // namespace
}  // namespace digestry::test
