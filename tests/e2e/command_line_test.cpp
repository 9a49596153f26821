#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

using ::testing::AllOf;
using ::testing::StartsWith;

using Help = Sandbox;

TEST_F(Help, EveryPageFitsEightyColumns) {
  sh(R"(digestry help | sed -n '/^Commands/,/^$/s/^  \([a-z]\+\( [a-z]\+\)\?\).*/\1/p' >commands
        awk 'NF == 2 { print $1 }' commands | sort -u >groups
        { digestry help; digestryd --help; cat commands groups | xargs -L1 digestry help; } >pages)");
  EXPECT_GE(std::stoi(sh("grep -c '^Usage: ' pages")), 37);
  EXPECT_EQ(run("grep -E '.{81}| $' pages").out, "");
}

TEST_F(Help, ListsEachCommandOfTheManualOnceUnderItsJob) {
  EXPECT_EQ(sh(R"(digestry help | sed -n '/^Commands/,/^$/s/^  \([a-z]\+\( [a-z]\+\)\?\).*/\1/p')"),
            sh("digestry manual markdown | sed -n 's/^### //p'"));
  const std::string jobs = sh("digestry help | sed -n 's/^\\(Commands.*\\):$/\\1/p'");
  EXPECT_THAT(jobs, StartsWith("Commands to check files\n"));
  EXPECT_EQ(sh("digestry manual markdown | sed -n 's/^## //p'"), jobs);
  EXPECT_EQ(sh("digestry manual man | sed -n 's/^.SH \\(COMMANDS\\)/\\1/p'"),
            sh("tr a-z A-Z <<<'" + jobs + "'"));
}

TEST_F(Help, OwnOptionsComeUnderHeadingsBeforeTheCommonOnes) {
  const std::string headings = sh("digestry help verify | grep -xE '[A-Z][A-Za-z ]+:'");
  EXPECT_THAT(headings, AllOf(StartsWith("What to check:\n"), HasSubstr("\nTrusting Sigstore:\n"),
                              ::testing::EndsWith("\nCommon options:\nExamples:")));
  EXPECT_THAT(sh("digestry manual markdown"), HasSubstr("| Trusting Sigstore | Meaning |"));
  EXPECT_THAT(sh("digestry manual man"), HasSubstr("\n.I Trusting Sigstore\n"));
}

class Folding : public Sandbox {
 protected:
  // Both streams go to a real pseudo-terminal.
  Outcome on_terminal(const std::string& words) const {
    Outcome outcome = run(fmt::format("TERM=dumb script -qec 'digestry {}' /dev/null </dev/null", words));
    std::erase(outcome.out, '\r');
    return outcome;
  }

  static int lines_with(const Outcome& outcome, std::string_view text) {
    return static_cast<int>(std::ranges::count_if(
        split(outcome.out, '\n'), [&](std::string_view line) { return has_substring(line, text); }));
  }

  // The two findings that matter most sort after a hundred others.
  void change_tree() const {
    sh("cp -r tree before; for i in $(seq 100); do echo $i >tree/new-$i; done; echo 2 >tree/y; rm tree/z");
  }

  void SetUp() override { sh("mkdir tree; echo 1 >tree/y; echo z >tree/z"); }
};

TEST_F(Folding, ATerminalGetsTheWorstChangesAndTheCountOfTheOthers) {
  sh("digestry watch tree");
  change_tree();
  for (const std::string words : {"drift", "diff before tree", "match tree", "accept tree --dry-run"}) {
    const Outcome folded = on_terminal(words);
    EXPECT_EQ(folded.code, cli(words).code) << words;
    EXPECT_THAT(folded.out, AllOf(HasSubstr("102 changes"), HasSubstr("removed   z\n"),
                                  HasSubstr("and 82 more (82 added); --no-fold lists them all")));
    EXPECT_LT(folded.out.find("modified  y\n"), folded.out.find("new-")) << folded.out;
    EXPECT_EQ(lines_with(folded, "new-"), 18) << words;
    EXPECT_EQ(lines_with(cli(words), "new-"), 100) << words;
    EXPECT_EQ(on_terminal(words + " --no-fold").out, cli(words).out) << words;
  }
  EXPECT_EQ(on_terminal("drift --json").json()["changes"].size(), 102U);
}

TEST_F(Folding, WhatWasAcceptedIsInTheLog) {
  sh("digestry watch tree");
  change_tree();
  EXPECT_THAT(on_terminal("accept tree").out,
              HasSubstr("82 more (82 added); for all: digestry log tree --no-fold"));
  const Outcome folded = on_terminal("log tree");
  EXPECT_THAT(folded.out, HasSubstr("and older events; --no-fold lists them all"));
  EXPECT_EQ(lines_with(folded, "tree:"), 40);
  EXPECT_EQ(lines_with(on_terminal("log tree --no-fold"), "tree:new-"), 200);
}

TEST_F(Folding, VerifyPutsFailuresFirst) {
  sh("cd tree; sha256sum y z >../SUMS");
  change_tree();
  const Outcome folded = on_terminal("verify SUMS tree --complete");
  EXPECT_THAT(folded, ExitsSaying(1, "1 mismatch, 1 missing, 100 extra"));
  EXPECT_THAT(folded.out,
              AllOf(HasSubstr("Coverage: "), HasSubstr("missing       z"), HasSubstr("82 more (82 extra)")));
  EXPECT_LT(folded.out.find("mismatch      y"), folded.out.find("new-"));
  EXPECT_EQ(lines_with(cli("verify SUMS tree --complete"), "new-"), 100);
}

TEST_F(Folding, PlacesAndFilesAreFoldedToo) {
  sh("for i in $(seq 30); do echo same >tree/copy-$i; done; digestry watch tree; echo same >sought");
  for (const std::string words : {"find sought", "match sought", "hash --files tree"}) {
    EXPECT_EQ(lines_with(on_terminal(words), "copy-"), 20) << words;
    EXPECT_EQ(lines_with(cli(words), "copy-"), 30) << words;
  }
  EXPECT_EQ(lines_with(on_terminal("find sought --all"), "copy-"), 30);
}

TEST_F(Folding, StatusShowsARootThatIsMissing) {
  sh("for i in $(seq 10 35); do mkdir r$i; echo $i >r$i/f; digestry watch r$i; done; rm -r r35; ! digestry "
     "drift");
  const Outcome folded = on_terminal("status");
  EXPECT_LT(folded.out.find("r35"), folded.out.find("r10")) << folded.out;
  EXPECT_THAT(folded.out, HasSubstr("and 6 more"));
}

TEST_F(Folding, WarningsAreFoldedOnlyIfTheyGoToATerminal) {
  sh("mkfifo tree/pipe-{1..30}");
  EXPECT_THAT(on_terminal("hash tree").out, HasSubstr("digestry: and 10 more; --no-fold"));
  on_terminal("hash tree 2>warnings");
  EXPECT_EQ(sh("grep -c pipe- warnings"), "30");
}

TEST_F(Folding, AShortListIsAsInAPipe) {
  sh("cp -r tree before; for i in $(seq 24); do echo $i >tree/new-$i; done; echo 2 >tree/y");
  EXPECT_EQ(on_terminal("diff before tree").out, cli("diff before tree").out);
}

// No command here opens a connection: each is refused first.
class Addresses : public Sandbox {
 protected:
  void SetUp() override { sh("mkdir tree; echo a >tree/a; sha256sum tree/a >SUMS; digestry watch tree"); }

  Outcome with(const std::string& words, const std::string& address) const {
    return cli(fmt::format(fmt::runtime(words), address));
  }
};

TEST_F(Addresses, AnUnknownOneIsRefusedWithWhatIsSupported) {
  for (const char* words : {"hash {}",
                            "verify {}",
                            "verify SUMS {}",
                            "verify SUMS --signature {}",
                            "match {}",
                            "find {}",
                            "diff tree {}",
                            "watch {}",
                            "unwatch {}",
                            "drift {}",
                            "log {}",
                            "show {}",
                            "accept {}",
                            "accept tree {}",
                            "import {}",
                            "canon {}",
                            "record {} --identity pkg:generic/a@1",
                            "emit sums {}",
                            "emit spdx {}",
                            "emit intoto {}",
                            "emit eiffel {} --identity pkg:generic/a@1",
                            "match tree --allow-from {}"}) {
    for (const char* address : {"ftp://localhost/a", "s3:/bucket/a", "git@localhost:a"}) {
      EXPECT_THAT(with(words, address),
                  CannotTell("is not a supported address; give a local path, s3://BUCKET/PREFIX or oci://"))
          << words << " " << address;
    }
  }
}

TEST_F(Addresses, NoneIsTakenWhereOnlyAFileWillDo) {
  const std::string before = sh("ls");
  for (const char* words : {"emit sums tree -o {}", "verify SUMS --key {}", "verify SUMS --keyring {}",
                            "verify SUMS --trusted-root {}", "sign {} --key k", "index backup {}",
                            "watch tree --db {}", "diff tree tree --save-expected {}",
                            "accept tree --reviewed {}", "start --config {}", "status --server unix:{}"}) {
    for (const char* address : {"gs://bucket/a", "git@localhost:a", "s3://bucket/a", "oci://localhost/a"}) {
      EXPECT_THAT(with(words, address), CannotTell("only a local path is supported"))
          << words << " " << address;
    }
  }
  EXPECT_THAT(run("DIGESTRY_DB=gs://bucket/a digestry watch tree"),
              CannotTell("only a local path is supported"));
  EXPECT_EQ(sh("ls"), before);
}

TEST_F(Addresses, TheDaemonRefusesThemToo) {
  for (const auto& [config, cause] :
       Causes{{"[[root]]\npath = 'ftp://localhost/a'", "not a supported address"},
              {"paths = ['S3://bucket']", "not a supported address"},
              {"db = 's3://bucket/index.db'", "only a local path"},
              {"token-file = 'git@localhost:a'", "only a local path"},
              {"[trust]\nkeys = ['oci://localhost/key']", "only a local path"}}) {
    write("d.toml", config);
    EXPECT_THAT(run("digestryd --check-config d.toml"), AllOf(CannotTell(cause), CannotTell("d.toml:")))
        << config;
  }
  write("d.toml", "");
  EXPECT_THAT(run("digestryd --check-config --config d.toml gs://bucket"),
              CannotTell("not a supported address"));
}

TEST_F(Addresses, AFileWithSuchANameCanStillBeReached) {
  sh("mkdir -p ftp:/host conf/git@host:r; echo a >ftp:/host/a; echo a >git@host:a");
  for (const char* name : {"./ftp://host/a", "ftp:/host/a", "git@host:a"}) {
    EXPECT_EQ(with("match {}", name), 0) << name;
  }
  EXPECT_THAT(cli("match ftp://host/a"), CannotTell("put ./ in front of it"));
  write("conf/d.toml", "paths = ['git@host:r']");
  EXPECT_EQ(run("digestryd --check-config conf/d.toml"), 0);
}

TEST_F(Addresses, AFailureBeforeAnyConnectionKeepsItsCauseThroughTheRetries) {
  EXPECT_THAT(
      run("https_proxy=unknown://127.0.0.1:1 no_proxy= NO_PROXY= digestry hash https://site.invalid/a"),
      CannotTell("Couldn't connect"));
}

TEST_F(Addresses, RootsAndTheirPathsMayLookLikeThem) {
  sh("mkdir -p s3/https: && echo b >s3/https:/b && echo c >s3/c && digestry watch s3 && rm s3/https:/b");
  EXPECT_THAT(cli("log s3:c"), ExitsSaying(0, "s3"));
  EXPECT_THAT(cli("accept s3 https:/b"), ExitsSaying(0, "1 change"));
}

}  // namespace
}  // namespace digestry::test
