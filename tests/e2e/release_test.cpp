#include "tests/support/sandbox.hpp"

// Is this release what its tag says?
namespace digestry::test {
namespace {

class Release : public EitherWay {
 protected:
  // Commits what `script` makes in the repository app, as that tag.
  void tag(const std::string& name, const std::string& script) const {
    sh(fmt::format(
        "[ -d app ] || git init -qb main app; cd app; {}\ngit add -A; git commit -qm {}; git tag -am x {}",
        script, name, name));
  }
  void unpack(const std::string& revision, const std::string& directory) const {
    sh(fmt::format("git -C app -c tar.umask=022 archive --prefix={}/ {} | tar -x", directory, revision));
  }
  std::vector<std::string> left_in(const std::string& words) const {
    return changes_in(ask("match " + words).at("nearest"));
  }

  static std::vector<std::string> excuses_in(const nlohmann::json& answer) {
    std::vector<std::string> lines;
    for (const nlohmann::json& change : answer.at("allowed")) {
      lines.push_back(change.value("path", "") + " " + change.value("excuse", ""));
    }
    return lines;
  }

  // A tag, and a release of it with a generated script, a copied macro and a regenerated file.
  void make_autotools_release() const {
    tag("v1", "echo main >main.c; echo old >NEWS; echo ignored >.gitignore");
    sh(R"(mkdir -p system/aclocal; printf 'one\ntwo\n' >system/aclocal/host.m4; digestry watch system; digestry watch app)");
    unpack("v1", "app-1");
    sh("cd app-1; mkdir m4; cp ../system/aclocal/host.m4 m4; echo generated >configure; echo new >NEWS");
  }
};
DIGESTRY_TEST_EITHER_WAY(Release);

TEST_P(Release, AForgesArchiveMatchesAndOneChangeInItIsTheOnlyOneListed) {
  tag("v0", "echo zero >a.c");
  tag("v1", R"(mkdir t lib; echo t >t/t.c; printf 'a\nb\n' >run.bat; echo '$Id$' >id.c
               printf 't export-ignore\n*.bat eol=crlf\nid.c ident\n' >.gitattributes
               git update-index --add --cacheinfo "160000,$(git rev-parse HEAD),lib")");
  sh("digestry watch app; git -C app archive --prefix=app-1/ -o ../app.zip v1");
  EXPECT_EQ(ask("match --unpack app.zip")["hits"].at(0)["as"], "export");
  EXPECT_EQ(cli("match --unpack app.zip --strict"), 1);
  EXPECT_THAT(cli("match --unpack app.zip --accept sha512"), CannotTell("4 unchecked (unverifiable)"));
  EXPECT_EQ(cli("diff --export --rev-a v1 --strip-b 1 app app.zip"), 0);
  EXPECT_EQ(cli("diff --rev-a v1 --strip-b 1 app app.zip"), 1);
  const std::map<std::string, std::string> tampering{{"echo x >>run.bat", "modified run.bat"},
                                                     {"cp ../app/run.bat .", "modified run.bat"},
                                                     {"echo '$Id: 0 $' >id.c", "modified id.c"},
                                                     {"echo x >lib/x.c", "added lib/x.c"},
                                                     {"rm a.c", "removed a.c"},
                                                     {"mkdir t; echo bad >t/t.c", "added t/t.c"}};
  for (const auto& [script, change] : tampering) {
    unpack("v1", "copy");
    sh("cd copy; " + script);
    EXPECT_EQ(cli("match copy"), 1) << script;
    EXPECT_THAT(left_in("copy"), ElementsAre(change)) << script;
    sh("rm -r copy");
  }
}

TEST_P(Release, AnExportThatEqualsTheCheckoutStillNamesItsTag) {
  tag("v1", R"(echo one >a.c; printf 'a\r\n' >run.bat; echo '*.bat eol=crlf' >.gitattributes)");
  sh("digestry watch app");
  unpack("v1", "copy");
  EXPECT_EQ(ask("match copy")["hits"].at(0)["as"], "export");
}

TEST_P(Release, AnExportRunsNoFilterAndNeedsARevision) {
  tag("v1", "echo one >a.c; echo '*.c filter=mark' >.gitattributes");
  unpack("v1", "copy");
  sh(R"(git -C app config filter.mark.smudge "touch $PWD/ran; cat"; git -C app config core.autocrlf true)");
  EXPECT_EQ(ask("hash app --rev v1 --export")["digest"]["gitTree"], git_tree_of("copy"));
  EXPECT_EQ(run("test -e ran"), 1);
  EXPECT_THAT(cli("hash app --export").err, HasSubstr("--export needs a revision"));
  EXPECT_THAT(cli("diff app copy --export").err, HasSubstr("--export needs a revision"));
}

TEST_P(Release, AStampMayDifferAsTheDayDoesAndInNothingElse) {
  tag("v1", "echo one >a.c");
  sh(R"sh(cd app; echo 'id="$Format:%h$" refs="$Format:%d$" v="$Format:%(describe)$"' >stamp; echo 'stamp export-subst' >.gitattributes
          git add -A; git commit -qm two; cd ..; digestry watch app)sh");
  unpack("main", "copy");
  const std::string id = sh("git -C app rev-parse main");
  const std::string hash = id.substr(0, 9);
  const std::string described = "v1-1-g" + id.substr(0, 5);
  const auto exit_with = [&](const std::string& short_id, const std::string& refs,
                             const std::string& version) {
    write("copy/stamp", fmt::format("id=\"{}\" refs=\"{}\" v=\"{}\"\n", short_id, refs, version));
    const Outcome by_diff = cli("diff --export --rev-a main app copy");
    EXPECT_EQ(run("tar -c copy | digestry match --unpack -").code, by_diff.code);
    return by_diff.code;
  };
  EXPECT_EQ(exit_with(hash, " (HEAD -> gone, tag: v2.0-rc1, origin/main, refs/pull/1/head)", described), 0);
  EXPECT_EQ(exit_with(id.substr(0, 4), "", ""), 0);
  EXPECT_EQ(exit_with(id, " (grafted, HEAD)", "%(describe)"), 0);
  for (const char* const refs : {" (a\"b)", " (a'b)", " (a b)", " (a;b)", " ($x)", " (`x`)", " (a\nb)",
                                 " (a, )", " ()", " (a..b)", " (a\xe2\x80\xa8z)"}) {
    EXPECT_EQ(exit_with(hash, refs, described), 1) << refs;
  }
  for (const std::string& version :
       {std::string("v1"), "v9-1-g" + hash, "v1-2-g" + hash, "v1-1-g" + id.substr(0, 3), described + "x"}) {
    EXPECT_EQ(exit_with(hash, "", version), 1) << version;
  }
  EXPECT_EQ(exit_with(id.substr(0, 3), "", described), 1);
  EXPECT_EQ(exit_with((id[0] == '0' ? "1" : "0") + id.substr(1, 8), "", described), 1);
}

TEST_P(Release, AStampThatCannotBeKnownOrCouldBeCodeIsAChange) {
  tag("v1",
      "echo one >a.c; echo '$Format:%ar$' >age; echo '$Format:%D$' >refs; printf 'age export-subst\nrefs "
      "export-subst' >.gitattributes");
  sh(R"(git -C app branch 'x";evil;"'; digestry watch app)");
  unpack("v1", "copy");
  EXPECT_THAT(left_in("copy"), ElementsAre("modified age", "modified refs"));
  EXPECT_EQ(cli("diff --export --rev-a v1 app copy"), 1);
  const Outcome hashed = cli("hash app --rev v1 --export");
  EXPECT_THAT(hashed, CannotTell("age: export-subst has a placeholder that is not known here, at '%ar'"));
}

TEST_P(Release, AStampTellsCommitsApartThatDifferOnlyInIgnoredFiles) {
  tag("v1",
      "echo one >a.c; echo '$Format:%H$' >stamp; printf 'stamp export-subst\nt export-ignore' "
      ">.gitattributes");
  sh("cd app; for i in $(seq 40); do echo $i >t; git add t; git commit -qm $i; done; cd ..; digestry watch "
     "app");
  unpack("main~12", "copy");
  EXPECT_EQ(ask("match copy")["hits"].at(0)["commit"], sh("git -C app rev-parse main~12"));
}

TEST_P(Release, ASubsetMayLackFilesAndNothingElse) {
  tag("v1", "mkdir test; echo one >index.js; echo cli >cli.js; echo t >test/t.js");
  tag("v2", "echo two >index.js");
  sh("digestry watch app; mkdir package empty; echo one >package/index.js; cp app/cli.js package; chmod +x "
     "package/cli.js; tar czf app.tgz package");
  EXPECT_EQ(cli("match --unpack app.tgz"), 1);
  const nlohmann::json answer = ask("match --unpack app.tgz --ignore-missing");
  EXPECT_THAT(answer["hits"].at(0)["refs"], ElementsAre("refs/tags/v1"));
  EXPECT_THAT(excuses_in(answer["nearest"]), ElementsAre("cli.js packaging", "test/t.js ignore-missing"));
  EXPECT_EQ(answer["coverage"]["unchecked"], 1);
  EXPECT_THAT(cli("match --unpack app.tgz --ignore-missing --complete"), CannotTell("1 unchecked (missing)"));
  EXPECT_THAT(left_in("--unpack app.tgz --ignore-missing --ref v2"), ElementsAre("modified index.js"));
  // A file of the tag at another path is not the tag's.
  sh("cp app/test/t.js package/install.js");
  EXPECT_THAT(left_in("package --ignore-missing --ref v1"), ElementsAre("added install.js"));
  EXPECT_THAT(changes_in(ask("diff --rev-a v1 app package --ignore-missing")),
              ElementsAre("mode cli.js", "added install.js"));
  for (const char* const words : {"match empty --ref v1", "match empty", "diff --rev-a v1 app empty"}) {
    EXPECT_EQ(cli(std::string(words) + " --ignore-missing"), 1) << words;
  }
  EXPECT_EQ(cli("diff empty empty --ignore-missing"), 0);
}

TEST_P(Release, APackageOfAMonorepoFindsItsOwnTag) {
  tag("start",
      "mkdir -p packages/a packages/b; echo MIT | tee LICENSE packages/{a,b}/LICENSE; echo t "
      ">packages/a/test.js");
  sh(R"(cd app; for i in $(seq 60); do
          p=$([ $((i % 20)) = 1 ] && echo a || echo b); echo $p $i >packages/$p/index.js
          git add -A; git commit -qm $i; git tag $p@$i; done
        cd ..; digestry watch app; mkdir package; echo a 21 >package/index.js; cp app/LICENSE package)");
  const nlohmann::json hit = ask("match package --ignore-missing")["hits"].at(0);
  EXPECT_THAT(hit["refs"], ElementsAre("refs/tags/a@21"));
  EXPECT_EQ(hit["subdirectory"], "packages/a");
  sh("cp app/packages/a/test.js package");
  EXPECT_EQ(cli("match package --ref a@21"), 1);
  EXPECT_EQ(cli("match package --ref a@21:packages/a"), 0);
  EXPECT_EQ(cli("match package --ref a@21:packages/b --ignore-missing"), 1);
  sh("echo evil >>package/index.js; tar czf a-21.tgz package");
  const nlohmann::json nearest = ask("match --unpack a-21.tgz --ignore-missing")["nearest"];
  EXPECT_THAT(nearest["refs"], ElementsAre("refs/tags/a@21"));
  EXPECT_THAT(changes_in(nearest), ElementsAre("modified index.js"));
}

TEST_P(Release, NoOtherDirectoryOfTheTagPassesForThePackage) {
  tag("b@1",
      "mkdir -p packages/{a,b} test/bad; echo a >packages/a/index.js; echo b >packages/b/index.js; echo evil "
      ">test/bad/index.js");
  sh("digestry watch app; cp -r app/packages/{a,b} app/test/bad .");
  EXPECT_EQ(cli("match b --ref b@1 --ignore-missing"), 0);
  EXPECT_EQ(cli("match a --ref b@1 --ignore-missing"), 1);
  EXPECT_EQ(cli("match bad --ref b@1 --ignore-missing"), 1);
}

TEST_P(Release, AFileBesideTheTopFolderOrAFifoIsTheOneChange) {
  tag("v1", "echo a >a.c; echo b >b.c; echo c >c.c");
  unpack("v1", "p");
  sh("digestry watch app; echo evil >evil; tar cf stray.tar p evil; mkfifo p/f; tar cf fifo.tar p; rm p/f; "
     "mv p/c.c .; tar cf moved.tar p c.c");
  EXPECT_THAT(left_in("--unpack stray.tar"), ElementsAre("added evil"));
  EXPECT_THAT(left_in("--unpack stray.tar --ref v1"), ElementsAre("added evil"));
  EXPECT_THAT(left_in("--unpack fifo.tar --ref v1"), ElementsAre("added f"));
  EXPECT_EQ(cli("match --unpack fifo.tar --ref v1"), 1);
  EXPECT_EQ(cli("match --unpack moved.tar --ref v1 --ignore-missing"), 1);
}

TEST_P(Release, AFileIsNotItsOwnTrustedCopyAndAShallowCloneCannotDescribe) {
  tag("v1", "echo a >a.c; echo '$Format:%(describe)$' >v; echo 'v export-subst' >.gitattributes");
  sh("cd app; git commit -q --allow-empty -m two; git clone -q --depth 1 file://$PWD ../shallow; digestry "
     "watch ../shallow");
  unpack("main", "work/p");
  EXPECT_THAT(cli("match work/p --ref main"), CannotTell("this shallow clone lacks the history"));
  sh("echo evil >work/p/e.m4; digestry unwatch shallow; digestry watch app; digestry watch work");
  EXPECT_THAT(left_in("work/p --ref main --allow-from work"), ElementsAre("added e.m4"));
}

TEST_P(Release, GeneratedFilesAreExcusedOnlyByTheirBytes) {
  make_autotools_release();
  EXPECT_EQ(cli("match app-1 --ref v1 --allow-from system --save-expected list"), 1);
  EXPECT_EQ(sh("cat list"), sh("cd app-1; sha256sum NEWS configure"));
  const std::string words = " --ref v1 --allow-from system --expect list";
  const nlohmann::json answer = ask("match app-1" + words);
  EXPECT_EQ(answer["match"], true);
  EXPECT_THAT(excuses_in(answer["nearest"]),
              ElementsAre("NEWS expect", "configure expect", "m4/host.m4 allow-from"));
  const std::map<std::string, std::string> tampering{
      {"echo x >>configure", "added configure"},
      {"echo x >>NEWS", "modified NEWS"},
      {"echo x >>m4/host.m4", "added m4/host.m4"},
      {"cp m4/host.m4 m4/other.m4", "added m4/other.m4"},
      {"cp configure m4", "added m4/configure"},
      {"rm configure; ln -s $'generated\\n' configure", "added configure"}};
  for (const auto& [script, change] : tampering) {
    sh("rm -rf copy; cp -a app-1 copy; cd copy; " + script);
    EXPECT_EQ(cli("match copy" + words), 1) << script;
    EXPECT_THAT(left_in("copy" + words), ElementsAre(change)) << script;
  }
  // The baseline is trusted, and not what has been put there since.
  sh("echo x | tee -a system/aclocal/host.m4 >>app-1/m4/host.m4; digestry drift system || true");
  EXPECT_EQ(cli("match app-1" + words), 1);
  sh("mkdir alien; cp app-1/configure alien");
  EXPECT_EQ(cli("match alien --ignore-missing" + words), 1);
}

TEST_P(Release, ThePreviousReleaseAndATrustedHistoryAccountForWhatIsNotNew) {
  make_autotools_release();
  tag("v2", "echo more >>main.c");
  sh(R"(tar czf app-1.tgz app-1; digestry record --unpack app-1.tgz --identity pkg:generic/app@1
        git init -q lib; cd lib; echo old >lib.m4; git add .; git commit -qm old; echo new >lib.m4; git commit -qam new; cd ..; digestry watch lib)");
  unpack("v2", "app-2");
  sh("cp -r app-1/m4 app-2; echo regenerated >app-2/configure; echo old >app-2/m4/lib.m4");
  EXPECT_THAT(left_in("app-2 --ref v2 --allow-from pkg:generic/app@1 --allow-from lib"),
              ElementsAre("added configure"));
}

TEST_P(Release, TheListKeepsOddNamesAndLinksAndMayBeSavedByAnyEditor) {
  tag("v1", "echo one >a.c");
  unpack("v1", "copy");
  sh(R"(cd copy; echo 1 >$'new\nline'; echo 2 >'back\slash'; echo 3 >'#hash'; echo 4 >'two  spaces '; echo 5 >-; ln -s a.c link)");
  EXPECT_EQ(cli("diff --rev-a v1 app copy --save-expected list"), 1);
  EXPECT_EQ(run("cd copy; sha256sum --check --strict ../list"), 0);
  sh(R"((echo '# Reviewed'; echo; cat list) | sed 's/$/\r/' | iconv -t UTF-16 >saved)");
  EXPECT_EQ(cli("diff --rev-a v1 app copy --expect saved"), 0);
  sh("rm copy/link");
  const Outcome with_unused = cli("diff --rev-a v1 app copy --expect list");
  EXPECT_EQ(with_unused, 0);
  EXPECT_THAT(with_unused.out, HasSubstr("unused  link"));
  sh(": >nothing");
  EXPECT_EQ(cli("diff --rev-a v1 app copy --expect nothing"), 1);
}

TEST_P(Release, BadTermsAreNamed) {
  make_autotools_release();
  sh("(sha256sum app-1/NEWS; echo 'abc  configure') >damaged; md5sum app-1/NEWS >weak; sha256sum app-1/NEWS "
     ">list");
  const std::map<std::string, std::string> errors{
      {"app-1 --expect damaged", "damaged: line 2"},
      {"app-1 --expect weak", "weak: line 1"},
      {"app-1 --expect absent", "absent"},
      {"app-1 --ref v7", "'v7'"},
      {"app-1 --ref v1:nowhere", "'v1:nowhere'"},
      {"app-1 --ref ''", "''"},
      {"app-1 --allow-from nowhere", "nowhere"},
      {"app-1 --allow-from pkg:generic/none@1", "pkg:generic/none@1"},
      {"app-1 --save-expected list", "needs --ref"},
      {"app-1 --ref v1 --expect list --save-expected ./list", "overwrite"},
      {"app-1/NEWS --ref v1 --ignore-missing", "add --unpack"}};
  for (const auto& [words, cause] : errors) {
    const Outcome outcome = cli("match " + words);
    EXPECT_THAT(outcome, CannotTell(cause)) << words;
  }
}

TEST_P(Release, ARefIsWhatWasRecordedAndNoRootHidesAFileFromIt) {
  tag("v1", "echo one >a.c; printf 'configure\ndist' >.gitignore");
  sh("digestry watch app");
  unpack("v1", "app/dist");
  EXPECT_EQ(cli("match app/dist --ref v1"), 0);
  sh("echo evil >app/dist/configure");
  EXPECT_THAT(left_in("app/dist --ref v1"), ElementsAre("added configure"));
  sh("cd app; echo evil >a.c; git commit -qam evil; git tag -f v1");
  unpack("v1", "moved");
  const Outcome moved = cli("match moved --ref v1");
  EXPECT_EQ(moved, 1);
  EXPECT_THAT(moved.out, HasSubstr("v1 has moved"));
}

TEST_P(Release, TheTermsHoldForABaselineAndARecordToo) {
  sh(R"(mkdir store; echo 1 >store/a; echo 2 >store/b; cp -r store copy
        digestry record copy --identity pkg:generic/app@1; digestry watch store; rm store/b copy/b)");
  for (const std::string words : {"match store", "match copy", "match copy --identity pkg:generic/app@1"}) {
    EXPECT_EQ(cli(words), 1) << words;
    EXPECT_EQ(cli(words + " --ignore-missing"), 0) << words;
  }
  sh("echo 3 | tee store/c >copy/c");
  for (const std::string words : {"store", "copy", "copy --identity pkg:generic/app@1"}) {
    EXPECT_THAT(left_in(words + " --ignore-missing"), ElementsAre("added c")) << words;
  }
}

TEST_P(Release, ThePatchIsAgainstTheTagOrTheTrustedFileAndIsSafeToShow) {
  make_autotools_release();
  sh(R"(printf 'one\n\tevil\033[2K\r\ntwo\n' >app-1/m4/host.m4; printf '\0' >app-1/main.c; rm app-1/.gitignore; tar czf app.tgz app-1)");
  for (const std::string subject : {"app-1", "--unpack app.tgz"}) {
    const std::string shown = cli("match " + subject + " --ref v1 --allow-from system --patch").out;
    EXPECT_THAT(shown, HasSubstr("  modified  NEWS\n  modified  main.c\n  added     m4/host.m4  (differs "
                                 "from system:aclocal/host.m4)\n"
                                 "  added     configure\n  removed   .gitignore\n"));
    EXPECT_THAT(shown, HasSubstr("--- a/NEWS\n+++ b/NEWS\n@@ -1 +1 @@\n-old\n+new\n"));
    EXPECT_THAT(shown, HasSubstr("--- system:aclocal/host.m4\n+++ b/m4/host.m4\n@@ -1,2 +1,3 @@\n "
                                 "one\n+\tevil\\x1b[2K\\x0d\n two\n"));
    EXPECT_THAT(shown, HasSubstr("Binary files a/main.c and b/main.c differ"));
  }
  EXPECT_THAT(cli("diff --rev-a v1 --strip-b 1 app app.tgz --patch").out, HasSubstr("-old\n+new\n"));
}

}  // namespace
}  // namespace digestry::test
