#include <csignal>

#include "digestry/base/packing.hpp"
#include "digestry/index/db/index_files.hpp"
#include "digestry/text/encoding.hpp"
#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

class IndexFile : public Sandbox {
 protected:
  void SetUp() override { sh("mkdir r; echo 1 >r/a; digestry watch r"); }

  std::string listing(const std::string& directory) const {
    return sh("cd " + directory + "; find . -printf '%p %C@\\n' -type f -exec sha256sum {} + | sort");
  }

  void expect_refused_untouched(const std::string& message) const {
    const std::string before = sh("sha256sum $DIGESTRY_DB");
    for (const char* command : {"digestry drift", "digestry match r/a", "digestry watch r", "digestryd"}) {
      const Outcome outcome = run(command);
      EXPECT_THAT(outcome, CannotTell("index.db")) << command;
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
    EXPECT_THAT(run(fmt::format("head -c {} whole >$DIGESTRY_DB; digestry match r/a", kept)),
                CannotTell("the index is damaged"))
        << kept;
  }
}

TEST_F(IndexFile, ThatIsLockedSaysSo) {
  const auto lock = IndexLock::try_acquire({AbsolutePath(sh("echo $DIGESTRY_DB"))});
  const Outcome outcome = run("DIGESTRY_LOCK_WAIT=50ms digestry drift");
  EXPECT_THAT(outcome, CannotTell("index.db: the index is locked"));
}

TEST_F(IndexFile, IsSharedByCommandsThatRunAtOnce) {
  EXPECT_EQ(run("seq 12 | xargs -P 12 -I{} digestry record r/a --identity pkg:generic/a@{}"), 0);
  EXPECT_EQ(ask("find r/a")["hits"].size(), 13U);
}

TEST_F(IndexFile, ThatCannotGrowLosesNothing) {
  sh("cd r; for i in {1..2000}; do echo $i >n$i; done");
  const Outcome outcome = run("ulimit -f 200; digestry accept r");
  EXPECT_THAT(outcome, CannotTell("index.db"));
  EXPECT_EQ(cli("match r/a"), 0);
  EXPECT_EQ(drift().size(), 2000U);
}

TEST_F(IndexFile, StoresEqualContentOnce) {
  sh("cp r/a r/b; cp r/a r/c; digestry accept r");
  EXPECT_EQ(sh("sqlite3 $DIGESTRY_DB 'SELECT count(*) FROM content WHERE size > 0'"), "1");
}

TEST_F(IndexFile, DefaultsToTheUsersStateDirectory) {
  sh("unset DIGESTRY_DB; mkdir -p state/digestry; : >state/digestry/index.db; XDG_STATE_HOME=$PWD/state "
     "digestry watch r");
  EXPECT_EQ(cli("match r/a --db state/digestry/index.db"), 0);
}

TEST_F(IndexFile, IsNeverMadeByAQuestion) {
  sh("mkdir in; cd in; : >empty; echo text >text; sqlite3 foreign 'PRAGMA journal_mode = WAL; CREATE TABLE t "
     "(x)'");
  const std::string before = listing("in");
  for (const char* const words :
       {"status", "drift", "log", "find r/a", "match r/a", "show r/a", "outbox", "accept r", "unwatch r",
        "index check", "index backup in/copy", "index prune --before 1d"}) {
    for (const auto& [name, cause] : Causes{{"in/absent/index.db", "there is no index here"},
                                            {"in/empty", "the file is empty"},
                                            {"in/text", "the file is not a digestry index"},
                                            {"in/foreign", "this is another program's database"}}) {
      const Outcome outcome = cli(fmt::format("{} --db {}", words, name));
      EXPECT_THAT(outcome, CannotTell(fmt::format("{}: {}", name, cause))) << words;
    }
  }
  EXPECT_THAT(run("DIGESTRY_DB=in/absent digestry find r/a"), CannotTell("there is no index here"));
  EXPECT_EQ(listing("in"), before);
}

TEST_F(IndexFile, IsMadeByWhatStoresSomething) {
  sh("sha256sum r/a >sums");
  for (const char* const words : {"watch r", "record r/a --identity pkg:generic/a", "import sums",
                                  "emit eiffel r/a --identity pkg:generic/a --record"}) {
    EXPECT_EQ(run(fmt::format("rm -rf new; digestry {} --db new/index.db", words)), 0) << words;
    EXPECT_EQ(cli("match r/a --db new/index.db"), 0) << words;
  }
}

TEST_F(IndexFile, ThatMayNotBeReadSaysSo) {
  for (const char* const closed : {"$DIGESTRY_DB", "../state"}) {
    sh(fmt::format("chmod 0 {}", closed));
    for (const char* const words : {"find r/a", "status", "index check", "watch r"}) {
      const Outcome outcome = cli(words);
      EXPECT_THAT(outcome, CannotTell("Permission denied")) << words;
    }
  }
  sh("chmod 700 ../state");
}

// With a /run of its own, where a daemon of the test's is the system's.
TEST_F(IndexFile, OfTheUserNeverTakesThePlaceOfTheSystemsByAQuestion) {
  if (run("unshare -rm mount -t tmpfs none /run") != 0) {
    GTEST_SKIP() << "this user cannot have a mount namespace";
  }
  write("trial", R"(
    mount -t tmpfs none /run; mkdir /run/digestry
    system=$DIGESTRY_DB; unset DIGESTRY_DB
    try() { setpriv --bounding-set=-dac_override,-dac_read_search digestry "$@" >/dev/null && echo 0 || echo $?; }
    try status
    digestry start --db "$system" --socket /run/digestry/digestry.sock >/dev/null
    trap 'chmod 666 /run/digestry/digestry.sock; digestry stop --db "$system" >/dev/null' EXIT
    try find r/a
    chmod 0 /run/digestry/digestry.sock
    try find r/a; try status; try stop; ls -A "$HOME"
    try watch r; try find r/a)");
  const Outcome outcome = run("unshare -rm bash -e trial | xargs");
  EXPECT_EQ(outcome.out, "0 0 2 2 2 0 0\n");
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("Permission denied"), HasSubstr("starting an index of your own")));
}

TEST_F(IndexFile, StaysAsItWasWhenItIsChecked) {
  sh(fmt::format(R"(mkdir kept tmp; digestry index backup kept/backup.db; cp $DIGESTRY_DB kept/copy.db
    sqlite3 kept/released.db <'{}')",
                 source_path("tests/compatibility/v1/index.sql")));
  start_daemon();
  sh("digestry record r/a --identity pkg:generic/a");
  const nlohmann::json head = ask("index check")["head"];
  daemon().signal(SIGKILL);
  daemon().wait();
  forget_daemon();
  sh("cp $DIGESTRY_DB{,-wal,.lock} kept");

  const std::string before = listing("kept");
  for (const std::string name : {"backup", "copy", "released", "index"}) {
    EXPECT_EQ(run(fmt::format("TMPDIR=tmp digestry index check --db kept/{}.db", name)), 0) << name;
  }
  EXPECT_EQ(ask("index check --db kept/index.db")["head"], head) << "its last rows are only in its log";
  EXPECT_EQ(listing("kept"), before);
  EXPECT_EQ(sh("ls -A tmp"), "");

  const std::string files = sh("sha256sum kept/*");
  EXPECT_EQ(run("chmod a-w tmp; TMPDIR=tmp $plainly digestry index check --db kept/backup.db"), 0);
  EXPECT_EQ(sh("sha256sum kept/*"), files);
}

TEST_F(IndexFile, ThatIsReadOnlyAnswersQuestionsAndStaysAsItWas) {
  sh("mkdir kept; digestry index backup kept/backup.db; chmod a-w kept/backup.db; echo 2 >r/a");
  const std::string before = listing("kept");
  EXPECT_THAT(drift("--db kept/backup.db"), ElementsAre("modified a"));
  EXPECT_EQ(ask("status --db kept/backup.db")["index"], path("kept/backup.db"));
  EXPECT_EQ(listing("kept"), before);
}

// Recomputes the chain by the layout in docs/internals/journal.md.
TEST_F(IndexFile, ChainsItsJournalByHashes) {
  const nlohmann::json rows = run("sqlite3 -json $DIGESTRY_DB \"SELECT sequence, time, event, root, mode, "
                                  "ifnull(actor, '') actor, ifnull(note, '') note, hex(fact) fact, hex(seal) "
                                  "seal, lower(hex(hash)) hash FROM journal\"")
                                  .json();
  ASSERT_EQ(rows.size(), 3U);
  std::string previous(64, '0');
  for (const nlohmann::json& row : rows) {
    const bool has_entry = !row["mode"].is_null();
    const bool is_file = row["mode"] == 0100644;
    std::string bytes = *from_hex(previous);
    for (const char* number : {"sequence", "time", "event", "root"}) {
      pack_number(bytes, row[number]);
    }
    pack_bytes(bytes, is_file ? "a" : "");
    pack_number(bytes, has_entry ? row["mode"].get<int>() : 0);
    pack_number(bytes, is_file ? 2 : 0);
    for (const std::string tool : {"sha256sum", "sha1sum", "git hash-object"}) {
      pack_bytes(bytes, has_entry
                            ? *from_hex(sh(tool + (is_file ? " r/a" : " /dev/null") + " | cut -d' ' -f1"))
                            : "");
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
