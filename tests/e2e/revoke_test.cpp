#include <fmt/format.h>

#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

class Revoking : public EitherWay {
 protected:
  Revoking() { sh("mkdir r; echo good >r/good; echo bad >r/bad; cp r/bad copy"); }

  std::string sum(const std::string& program, const std::string& file) const {
    return sh(fmt::format("{} <{} | cut -d' ' -f1", program, file));
  }
  void revoke(const std::string& words) const { sh("digestry revoke --reason backdoor " + words); }
  static auto is_refused() { return ExitsSaying(1, "is revoked: backdoor"); }
};
DIGESTRY_TEST_EITHER_WAY(Revoking);

TEST_P(Revoking, ACopyIsDriftUnderEveryPolicyUntilItIsRemoved) {
  sh("rm -r r; for policy in frozen append-only write-once; do mkdir $policy; cp copy $policy/bad; "
     "cp copy $policy/cache; echo good >$policy/good; "
     "digestry watch $policy --policy $policy --rule cache=mutable --settle 0s; done");
  revoke("copy");
  for (const std::string root : {"frozen", "append-only", "write-once"}) {
    sh(fmt::format("cp copy {}/later", root));
    EXPECT_THAT(cli("accept " + root), ExitsSaying(1, "accept cannot clear"));
    EXPECT_THAT(drift(root), ElementsAre("revoked bad", "revoked cache", "revoked later")) << root;
    EXPECT_THAT(cli("match " + root), is_refused());
    sh(fmt::format("rm {}/{{bad,cache,later}}", root));
    EXPECT_EQ(cli("drift " + root), 0);
    EXPECT_EQ(cli("match " + root), 0);
  }
  EXPECT_EQ(ask("log frozen/later --limit 1")["event"], "observed");
  EXPECT_EQ(cli("index check"), 0);
}

TEST_P(Revoking, UndoingBringsBackTrustAndLetsAWaitingFileJoin) {
  sh("digestry watch r --policy append-only --settle 0s");
  revoke(sum("sha256sum", "copy"));
  sh("cp copy r/later");
  const nlohmann::json status = (drift(), ask("status")["roots"][0]);
  EXPECT_EQ(status["drifted"], 2);
  EXPECT_EQ(status["revoked"], 2);
  EXPECT_EQ(ask("revoke --list")["revocations"][0]["reason"], "backdoor");
  EXPECT_THAT(cli("revoke --undo r/good"), ExitsSaying(1, "r/good is not revoked"));
  EXPECT_EQ(cli("revoke --undo sha1:" + sum("sha1sum", "copy")), 0);
  EXPECT_THAT(ask("revoke --list")["revocations"], IsEmpty());
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_EQ(cli("match r/later"), 0);
  EXPECT_EQ(cli("index check"), 0);
}

TEST_P(Revoking, NothingVouchesForItAndNothingExcusesIt) {
  sh("digestry watch r; digestry record copy --identity pkg:generic/app@1; cp -r r tree; tar cf tree.tar "
     "tree; "
     "digestry record tree --identity pkg:generic/tree@1; mkdir part; cp r/good part; "
     "digestry record part --identity pkg:generic/part@1; cp -r part more; cp copy more/bad; "
     "(cd more; sha256sum bad) >expected");
  const std::vector<std::string> questions{"copy",
                                           "r/bad",
                                           "- <copy",
                                           "copy --identity pkg:generic/app@1",
                                           "sha256:" + sum("sha256sum", "copy"),
                                           "--accept sha1 " + sum("sha1sum", "copy"),
                                           "gitBlob:" + sh("git hash-object copy"),
                                           "gitTree:" + git_tree_of("tree"),
                                           "tree",
                                           "--unpack tree.tar",
                                           "more --identity pkg:generic/part@1 --expect expected",
                                           "more --identity pkg:generic/part@1 --allow-from r"};
  for (const std::string& question : questions) {
    EXPECT_EQ(cli("match " + question), 0) << question;
  }
  revoke("pkg:generic/app@1");
  for (const std::string& question : questions) {
    EXPECT_THAT(cli("match " + question), is_refused()) << question;
  }
  EXPECT_EQ(ask("match copy")["revocation"], "backdoor");
  EXPECT_EQ(cli("match r/good"), 0);
}

TEST_P(Revoking, AWeakDigestSaysNoAndOneThatIsNotKeptLeavesDoubt) {
  sh("digestry watch r");
  revoke(sum("md5sum", "copy"));
  EXPECT_THAT(cli("match copy"), is_refused());
  EXPECT_EQ(cli("match r/good"), 0);
  EXPECT_THAT(cli("match " + sum("sha256sum", "copy")), CannotTell("revoked by md5"));
  EXPECT_THAT(cli("drift"), CannotTell("--alg md5"));
  sh("digestry watch r --alg md5");
  EXPECT_THAT(drift(), ElementsAre("revoked bad"));
  EXPECT_THAT(cli("match " + sum("sha256sum", "copy")), is_refused());
  EXPECT_EQ(cli("match " + sum("sha256sum", "r/good")), 0);
}

TEST_P(Revoking, ReachesTheMembersOfArchivesAndAnArchiveThatIsUnpacked) {
  sh("mv r/bad .; tar cf inner.tar bad; tar czf r/app.tgz inner.tar; digestry watch r --archives 2; "
     "mkdir t; echo x >t/x; tar cf t.tar t; digestry record t --identity pkg:generic/t@1");
  revoke("copy t.tar");
  const nlohmann::json change = ask("drift")["changes"].at(0);
  EXPECT_EQ(change["path"], "app.tgz");
  EXPECT_EQ(change["parts"][0]["name"], "inner.tar!/bad");
  EXPECT_THAT(cli("match r/app.tgz"), is_refused());
  EXPECT_THAT(cli("match --unpack - <t.tar"), is_refused());
  EXPECT_EQ(cli("match t"), 0);
  sh("rm r/app.tgz");
  EXPECT_EQ(cli("drift"), 0);
}

TEST_P(Revoking, ATreeIsRevokedAsAWholeAndVouchesForNoPartOfItself) {
  sh("mkdir -p r/site site2; echo 1 >r/site/a; echo 2 >r/site/b; cp -r r/site site; cp site/a site2; "
     "digestry record site --identity pkg:generic/site@1; digestry watch r");
  revoke("pkg:generic/site@1");
  EXPECT_THAT(drift(), ElementsAre("revoked site"));
  EXPECT_THAT(cli("match r"), is_refused());
  EXPECT_THAT(cli("match site2 --identity pkg:generic/site@1 --ignore-missing"), is_refused());
  EXPECT_EQ(cli("match r/site/a"), 0);
  sh("rm -r r/site");
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_THAT(cli("match site/a"), is_refused());
}

TEST_P(Revoking, ReachesWorkTreesAndTheRefsOfBareRepositories) {
  sh("cd r; git init -qb main; git add .; git commit -qm 1; git tag v1; cd ..; git clone -q --bare r "
     "app.git; "
     "digestry watch r; digestry watch app.git --name bare; git -C r archive -o ../v1.tar v1");
  revoke("copy");
  EXPECT_THAT(cli("match --unpack v1.tar --ref v1"), is_refused());
  EXPECT_THAT(cli("match gitCommit:" + sh("git -C r rev-parse v1")), is_refused());
  EXPECT_THAT(drift("r"), ElementsAre("revoked bad"));
  EXPECT_THAT(drift("bare"), ElementsAre("revoked refs/heads/main", "revoked refs/tags/v1"));
  sh("rm r/bad");
  EXPECT_EQ(cli("drift r"), 0);
  sh("cd r; git commit -qam 2; git push -q ../app.git main :v1");
  EXPECT_EQ(cli("drift"), 0);
}

TEST_P(Revoking, HashesTheFilesOfABareRepositoryAndKnowsItsDirectories) {
  sh("cd r; mkdir sub; mv bad sub; git init -qb main; git add .; git commit -qm 1; cd ..; "
     "git clone -q --bare r app.git; digestry watch app.git");
  const std::string commit = "match gitCommit:" + sh("git -C r rev-parse HEAD");
  revoke(sum("sha256sum", "/dev/null"));
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_EQ(cli(commit), 0);
  EXPECT_THAT(cli("match gitBlob:" + sh("git hash-object copy")), CannotTell("revoked by sha256"));
  for (const std::string& what : {sum("sha256sum", "copy"), std::string("r/sub")}) {
    revoke(what);
    EXPECT_THAT(cli(commit), is_refused()) << what;
    EXPECT_THAT(drift(), ElementsAre("revoked refs/heads/main")) << what;
    sh("digestry revoke --undo " + what);
  }
}

TEST_P(Revoking, ARevokedTagOrHeadVouchesForNothing) {
  sh("cp -r r tree; cd r; git init -qb main; git add .; git commit -qm 1; git tag -am 1 v1; digestry watch "
     ".");
  revoke("gitTag:" + sh("git -C r rev-parse v1"));
  EXPECT_THAT(cli("match tree --ref v1"), is_refused());
  EXPECT_EQ(cli("match tree --ref main"), 0);
  revoke(sh("git -C r rev-parse HEAD"));
  EXPECT_THAT(cli("match r"), is_refused());
  EXPECT_THAT(drift(), ElementsAre("revoked HEAD"));
  sh("git -C r commit -qm 2 --allow-empty");
  EXPECT_EQ(cli("drift"), 0);
}

TEST_P(Revoking, MatchOpensArchivesThatTheIndexHasNot) {
  sh("mv r/bad .; tar cf inner.tar bad; tar czf r/app inner.tar; tar czf good.tgz r/good; tar cf r.tar r; "
     "mkdir site; echo 1 >site/a; tar cf site.tar site; printf '!<arch>\\n%060d' 0 >app.deb; "
     "for one in r good.tgz site.tar app.deb; do digestry record $one --identity pkg:generic/$one@1; done");
  sh("digestry record r/app --identity pkg:generic/app@1");
  revoke(sum("md5sum", "copy") + " site");
  for (const std::string subject : {"r/app", "- <r/app", "r", "--unpack r.tar", "site.tar"}) {
    EXPECT_THAT(cli("match " + subject), is_refused()) << subject;
  }
  EXPECT_EQ(cli("match good.tgz"), 0);
  EXPECT_THAT(cli("match app.deb"), ExitsSaying(0, "could not be searched for revoked content"));
}

TEST_P(Revoking, ATreeIsFoundByBareHexAndInThePast) {
  sh("mkdir r/site; echo 1 >r/site/a; digestry watch r");
  revoke(git_tree_of("r/site"));
  EXPECT_THAT(cli("match r"), is_refused());
  EXPECT_THAT(drift(), ElementsAre("revoked site"));
  const std::string until = "--until " + sh("date -u +%FT%T.%NZ");
  EXPECT_THAT(drift(until), ElementsAre("revoked site"));
  sh("rm -r r/site; digestry drift");
  EXPECT_THAT(cli("drift " + until), CannotTell("were revoked at that time"));
}

TEST_P(Revoking, FindListsATagWhateverComesBeforeIt) {
  sh("mkdir t; echo 1 >t/a; cp -r t tree; cd t; git init -qb main; git add .; git commit -qm 1; git tag v1; "
     "cd ..; git clone -q --bare t app.git; digestry watch app.git; digestry watch r; sha256sum copy >list; "
     "(cd tree; sha256sum a) | sha256sum >>list");
  EXPECT_THAT(cli("find --from list"), ExitsSaying(0, "2 of 2 digests"));
}

TEST_P(Revoking, AnIdentityOfEvidenceStandsForEachOfItsArtifacts) {
  sh("mkdir r/1.0; mv r/bad r/1.0/; echo doc >r/1.0/doc; digestry watch r --policy append-only; "
     "digestry emit eiffel r/1.0 --identity pkg:generic/app@1 -o event.json; digestry import event.json");
  revoke("pkg:generic/app@1");
  EXPECT_THAT(drift(), ElementsAre("revoked 1.0/bad", "revoked 1.0/doc"));
  EXPECT_THAT(cli("drift"), ExitsSaying(1, "digestry revoke --undo"));
  EXPECT_EQ(cli("revoke --undo pkg:generic/app@1"), 0);
  EXPECT_EQ(cli("drift"), 0);
}

TEST_P(Revoking, ShowsInThePastAndInReports) {
  sh("digestry watch r --policy append-only");
  const auto time = [&] { return sh("date -u +%FT%T.%NZ"); };
  const std::string before = time();
  revoke("copy");
  const std::string during = time();
  for (const std::string format : {"csv", "junit", "html"}) {
    EXPECT_THAT(cli("drift --format " + format), ExitsSaying(1, "backdoor"));
  }
  sh("rm r/bad; digestry drift");
  EXPECT_EQ(cli("drift --until " + before), 0);
  EXPECT_THAT(drift("--until " + during), ElementsAre("revoked bad"));
  EXPECT_THAT(cli("drift --since " + before), ExitsSaying(1, "since removed"));
  EXPECT_EQ(cli("drift --since " + time()), 0);
}

TEST_P(Revoking, BadInputRevokesNothing) {
  sh("digestry watch r; sha256sum copy >list; sha256sum r/good | cut -c2- >>list; echo '# none' >empty");
  for (const auto& [words, cause] : Causes{{"copy", "--reason"},
                                           {"--reason x", "name what to revoke"},
                                           {"--reason x --from list", "list: line 2"},
                                           {"--reason x --from empty", "there is no digest"},
                                           {"--reason x copy sha256:12", "sha256:12"},
                                           {"--reason x copy absent", "absent"},
                                           {"--reason x copy pkg:generic/none@1", "nothing is recorded"}}) {
    EXPECT_THAT(cli("revoke " + words), CannotTell(cause));
  }
  EXPECT_EQ(cli("drift"), 0);
}

TEST_P(Revoking, FindAnswersForEachDigestOfAListAndForAnIdentity) {
  sh("digestry watch r; echo x >x; echo y >y; digestry record x --identity pkg:generic/x@1; sha256sum y "
     ">absent; "
     "{ sha256sum y x; sha1sum copy; md5sum copy; } >mixed; md5sum y >md5; { cat absent; echo 12ab34cd56; } "
     ">damaged");
  const Outcome mixed = cli("find --from mixed --json");
  EXPECT_EQ(mixed, 0);
  EXPECT_THAT(
      each_converted(mixed.json_lines(), [](const nlohmann::json& one) { return one.value("verdict", ""); }),
      ElementsAre("no", "yes", "yes", "unknown"));
  EXPECT_EQ(cli("find --from - <absent"), 1);
  EXPECT_THAT(cli("find --from absent --from md5"), CannotTell("1 could not be looked for"));
  EXPECT_THAT(cli("find --from damaged"), CannotTell("damaged: line 2"));
  sh("cp y r/y; cp x r/x");
  EXPECT_THAT(cli("find --from absent"), ExitsSaying(0, "r:y"));
  EXPECT_THAT(cli("find pkg:generic/x@1"), ExitsSaying(0, "r:x"));
  EXPECT_THAT(cli("find pkg:generic/x@2"), CannotTell("nothing is recorded"));
}

TEST_P(Revoking, BareHexCoversTheOtherAlgorithmsOfItsSizeOrSaysThatItDoesNot) {
  sh("echo other >r/other; digestry watch r; b2sum -l 256 <r/good | cut -d' ' -f1 >short");
  revoke(sum("b2sum", "copy") + " " + sum("openssl dgst -sha3-384 -r", "r/other"));
  for (const std::string subject : {"copy", "r/other", "r"}) {
    EXPECT_THAT(cli("match " + subject), is_refused()) << subject;
  }
  EXPECT_EQ(cli("match r/good"), 0);
  EXPECT_THAT(cli("revoke --from short --reason backdoor"), ExitsSaying(0, "blake2b-256"));
  EXPECT_EQ(cli("revoke --undo copy"), 0);
  EXPECT_EQ(cli("match copy"), 0);
}

TEST_P(Revoking, AListGetsTheAnswersOfSingleQuestions) {
  sh("mkdir s; for name in plain twice moved changed linked member claimed mode; do echo $name >r/$name; "
     "done; "
     "cp r/twice r/a; cp r/twice s; cp r/moved r/stays; ln -s x r/link; printf x >x; tar cf r/t.tar -C r "
     "member; "
     "digestry watch s; digestry watch r --archives 1; digestry record r/claimed --identity pkg:generic/c@1; "
     "cp r/changed was; echo now >r/changed; mv r/moved r/there; chmod +x r/mode; echo new >r/new; "
     "digestry revoke copy --reason backdoor; rm r/link; ln -s x r/link; "
     "for file in was x $(find r -type f); do sha256sum <$file; echo sha1:$(sha1sum <$file); "
     "git hash-object $file; done | cut -d' ' -f1 | sort -u >list");
  const auto timeless = [](nlohmann::json answer) {
    for (nlohmann::json& hit : answer["hits"]) {
      hit.erase("lastSeen");
    }
    if (answer["hits"].empty()) {
      answer.erase("reasons");  // A list says once for all what a daemon may have missed.
    }
    return answer;
  };
  const auto answers = cli("find --from list --json --accept sha256,sha1,gitBlob").json_lines();
  EXPECT_EQ(std::to_string(answers.size()), sh("wc -l <list"));
  for (const nlohmann::json& answer : answers) {
    EXPECT_EQ(timeless(answer),
              timeless(ask("find --accept sha256,sha1,gitBlob " + answer.value("name", ""))));
  }
}

using Revocations = Sandbox;

TEST_F(Revocations, OutlastAPruneAndAnEditOfTheirTablesShows) {
  sh("mkdir r; echo bad >bad; echo good >r/good; digestry revoke bad --reason backdoor; cp bad r; "
     "digestry watch r; digestry index prune --before 0s; digestry index check; cp $DIGESTRY_DB saved");
  EXPECT_THAT(drift(), ElementsAre("revoked bad"));
  EXPECT_THAT(cli("log"), ExitsSaying(0, "backdoor"));
  for (const std::string edit :
       {"DELETE FROM revocation", "DELETE FROM revocation_key", "UPDATE revocation SET undone_row = 1",
        "UPDATE revocation SET reason = 'x'"}) {
    sh(fmt::format("cp saved edited; sqlite3 edited \"{}\"", edit));
    EXPECT_THAT(cli("index check --db edited"), ExitsSaying(1, "revocation 1")) << edit;
  }
}

TEST_F(Revocations, WorkAsTheManualShows) {
  EXPECT_EQ(run(fmt::format("/usr/bin/python3 -B '{}' '{}'", source_path("tests/support/follow_guide.py"),
                            source_path("docs/operating/revoking.md"))),
            0);
}

TEST_F(Revocations, AreAlertedWithEachCopy) {
  write("hook", "#!/bin/sh\ncd \"$(dirname \"$0\")\"\ncat >>alerts\n");
  sh("chmod +x hook; touch alerts; mkdir r; echo bad | tee bad >r/old; digestry watch r --policy mutable");
  start_daemon("[alerts]\ncommand = ['work/hook']\nbatch = '20ms'\ndecisions = true");
  const auto hears = [&](const std::string& words) {
    return eventually([&] { return bytes_of(path("alerts")).find(words) != std::string::npos; });
  };
  sh("digestry revoke bad --reason backdoor");
  EXPECT_TRUE(hears(R"("event":"revoked")"));
  EXPECT_TRUE(hears(R"("path":"old","change":"revoked")"));
  EXPECT_TRUE(hears(R"("revocation":"backdoor")"));
  sh("mv bad r/new");
  EXPECT_TRUE(hears(R"("path":"new","change":"revoked")"));
}

}  // namespace
}  // namespace digestry::test
