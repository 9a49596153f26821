#include <fmt/format.h>

#include "tests/support/evidence_sandbox.hpp"

// The demands on where an artifact came from.
namespace digestry::test {
namespace {

class Gate : public EvidenceSandbox {
 protected:
  static constexpr const char* app = "https://git.example/acme/app";
  static constexpr const char* release =
      " --source-repository git.example/acme/app --source-ref 'refs/tags/v*'";

  Gate() {
    make_key("ci");
    sh("echo one >app.bin");
  }

  void attest(const std::string& document, const std::string& type, const std::string& predicate,
              const std::string& files = "app.bin") const {
    write("predicate", predicate);
    sh(fmt::format("digestry emit intoto {} --key ci.pem --predicate-type {} --predicate predicate >>{}",
                   files, type, document));
  }

  // By the GitHub Actions build type.
  void build(const std::string& document, const std::string& repository, const std::string& ref,
             const std::string& files = "app.bin", const std::string& commit = std::string(40, '1')) const {
    attest(
        document, "https://slsa.dev/provenance/v1",
        fmt::format(
            R"({{"buildDefinition":{{"externalParameters":{{"workflow":{{"repository":"{0}","ref":"{1}"}}}},
                            "resolvedDependencies":[{{"uri":"git+{0}@{1}","digest":{{"gitCommit":"{2}"}}}}]}},
                            "runDetails":{{"builder":{{"id":"https://ci.example/runner"}}}}}})",
            repository, ref, commit),
        files);
  }

  void summarise(const std::string& document, const std::string& result,
                 const std::string& files = "app.bin") const {
    attest(document, "https://slsa.dev/verification_summary/v1",
           R"({"verificationResult":")" + result + "\"}", files);
  }

  Outcome gate(const std::string& words) const { return cli(words + " --key ci.pub" + release); }
};

TEST_F(Gate, ARepositoryIsNotCutShortAndHasOneCommit) {
  for (const std::string end : {"@fork", "#fork"}) {
    build(end.substr(1) + ".jsonl", app + end, "");
  }
  EXPECT_THAT(cli("verify fork.jsonl app.bin --key ci.pub --source-repository git.example/acme/app"),
              ExitsSaying(1, "none of its 2 statements"));

  attest("two", "https://slsa.dev/provenance/v1",
         fmt::format(R"({{"buildDefinition":{{"externalParameters":{{
                          "source":{{"uri":"{0}@refs/tags/v1","digest":{{"sha1":"{1}"}}}},
                          "configSource":{{"uri":"{0}@refs/tags/v1","digest":{{"sha1":"{2}"}}}}}}}}}})",
                     app, std::string(40, '1'), std::string(40, '2')));
  EXPECT_THAT(gate("verify two app.bin"), ExitsSaying(1, "two commits"));
}

TEST_F(Gate, TheSignatureAloneDoesNotCoverAForksFileOfTheSameName) {
  build("both", "https://git.example/fork/app", "refs/tags/v1");
  sh("echo two >app.bin");
  build("both", app, "refs/tags/v1");
  EXPECT_THAT(gate("verify both app.bin"), ExitsSaying(0, "refused by the demands"));
  EXPECT_THAT(gate("verify both --signature-only"), ExitsSaying(1, "fork/app"));
}

TEST_F(Gate, EachDemandIsHeldAndARefusalSaysWhatWasFound) {
  build("good", app, "refs/tags/v1");
  const nlohmann::json stated = ask("verify good app.bin --key ci.pub").at("provenance");
  EXPECT_EQ(stated, nlohmann::json({{"predicateType", "https://slsa.dev/provenance/v1"},
                                    {"repository", app},
                                    {"ref", "refs/tags/v1"},
                                    {"commit", std::string(40, '1')},
                                    {"builder", "https://ci.example/runner"}}));
  sh("sha256sum app.bin >sums; digestry sign sums --detach --key ci.pem >sums.sig");
  for (const auto& [option, member, wrong] : std::vector<std::array<std::string, 3>>{
           {"source-repository", "repository", "git.example/acme/ap"},
           {"source-ref", "ref", "refs/tags/v"},
           {"source-commit", "commit", std::string(40, '2')},
           {"builder", "builder", "https://ci.example/"},
           {"predicate-type", "predicateType", "https://slsa.dev/provenance/v0.2"}}) {
    const std::string right = stated.at(member);
    EXPECT_THAT(cli(fmt::format("verify good app.bin --key ci.pub --{} {}", option, right)),
                ExitsSaying(0, right));
    for (const char* const command : {"verify good app.bin", "verify good --signature-only", "import good"}) {
      EXPECT_THAT(cli(fmt::format("{} --key ci.pub --{} {}", command, option, wrong)),
                  ExitsSaying(1, fmt::format("{} was demanded, but the evidence names {}", wrong, right)));
      EXPECT_THAT(cli(fmt::format("{} --{} {}", command, option, right)), CannotTell("key"));
    }
    EXPECT_THAT(
        cli(fmt::format("verify sums --signature sums.sig --key ci.pub --no-log --{} {}", option, right)),
        ExitsSaying(1, "names none"));
  }
  for (const auto& [words, cause] : Causes{{"--source-commit 1111111", "40 or 64"},
                                           {"--source-ref v1", "refs/tags/v1"},
                                           {"--source-repository 'git.example/acme/*'", "compared whole"},
                                           {"--builder ''", "empty"},
                                           {"--builder a --builder b", "only once"}}) {
    EXPECT_THAT(cli("verify good app.bin --key ci.pub " + words), CannotTell(cause));
  }
}

TEST_F(Gate, AllDemandsHoldInOneSignedStatementAboutThatFile) {
  sh("mkdir out; echo two >out/other.bin; cp app.bin out");
  build("all", app, "refs/heads/work");
  build("all", "https://git.example/mallory/app", "refs/tags/v1");
  build("all", app, "refs/tags/v1", "out/other.bin");
  build("signed", app, "refs/tags/v1");
  sh("sed 's/\"signatures\":.*/\"signatures\":[]}/' signed >>all");
  EXPECT_THAT(gate("verify all app.bin"), ExitsSaying(1, "none of its 2 statements"));
  EXPECT_EQ(gate("verify all out/other.bin"), 0);
  EXPECT_EQ(gate("verify all out"), 1);
  EXPECT_EQ(gate("verify all - <app.bin"), 1);
  EXPECT_THAT(gate("import all"), ExitsSaying(0, "app.bin is left out"));
  EXPECT_EQ(cli("match app.bin"), 1);
  EXPECT_EQ(cli("match out/other.bin"), 0);

  sh("cat signed >>all");
  EXPECT_EQ(gate("verify all app.bin --json").json().at("provenance").at("ref"), "refs/tags/v1");
  EXPECT_EQ(gate("verify all out"), 0);
  // The provenance of a list is not that of the files in it.
  sh("sha256sum app.bin >sums");
  build("of-sums", app, "refs/tags/v1", "sums");
  EXPECT_EQ(gate("verify sums app.bin --signature of-sums"), 1);
}

TEST_F(Gate, AStatementThatSaysItFailedVouchesForNothing) {
  summarise("passed", "PASSED");
  summarise("failed", "FAILED");
  attest("tests", "https://in-toto.io/attestation/test-result/v0.1", R"({"result":"FAILED"})");
  build("good", app, "refs/tags/v1");
  sh("cat good failed >both; cat passed failed >undecided; cp app.bin renamed; cp good two-names");
  summarise("two-names", "FAILED", "renamed");
  EXPECT_EQ(cli("verify passed app.bin --key ci.pub"), 0);
  for (const std::string document : {"failed", "tests", "both", "undecided", "two-names"}) {
    EXPECT_THAT(cli("verify " + document + " app.bin"), ExitsSaying(1, "FAILED"));
    EXPECT_THAT(cli("import " + document + " --key ci.pub"), ExitsSaying(1, "FAILED"));
  }
  EXPECT_THAT(gate("verify both app.bin"), ExitsSaying(0, "FAILED"));
  sh("sha256sum app.bin >sums; echo two >other");
  summarise("of-sums", "FAILED", "sums");
  EXPECT_THAT(cli("verify sums --signature of-sums --key ci.pub"), ExitsSaying(1, "FAILED"));
  summarise("good", "FAILED", "other");
  EXPECT_EQ(cli("verify good app.bin --key ci.pub"), 0);
  EXPECT_EQ(cli("verify good other --key ci.pub"), 1);
  EXPECT_THAT(cli("import good --key ci.pub"), ExitsSaying(1, "FAILED"));
}

TEST_F(Gate, TheDaemonsDemandsHoldForEveryImport) {
  build("fork", "https://git.example/mallory/app", "refs/tags/v1");
  build("good", app, "refs/tags/v1");
  start_daemon(fmt::format("[trust]\nkeys = ['{}']\nsource-repository = '{}'", path("ci.pub"), app));
  EXPECT_THAT(cli("import fork"), ExitsSaying(1, "mallory"));
  EXPECT_THAT(cli("import good --source-ref refs/tags/v2"), ExitsSaying(1, "refs/tags/v1"));
  EXPECT_EQ(cli("match app.bin"), 1);
  EXPECT_EQ(cli("import good"), 0);
  write("bad.toml", fmt::format("[trust]\nkeys = ['{}']\nsource-commit = 'abc'", path("ci.pub")));
  EXPECT_THAT(run("digestryd --check-config --config bad.toml"), CannotTell("40 or 64"));
}

TEST_F(Gate, RecordsOfOlderIndexesMeetNoDemand) {
  for (const std::string version : {"v1", "v6"}) {
    const std::string db = fmt::format(" --db {}.db", version);
    sh(fmt::format("sqlite3 {}.db <'{}'", version,
                   source_path("tests/compatibility/" + version + "/index.sql")));
    sh(version == "v1" ? "echo imported >old" : "echo signed >old");
    EXPECT_FALSE(ask("match old" + db).at("hits").at(0).contains("provenance"));
    EXPECT_EQ(cli("match old --predicate-type https://in-toto.io/attestation/link/v0.3" + db), 1);
    EXPECT_EQ(cli("match old --builder '*'" + db), 1);
    build(version, app, "refs/tags/v1", "old");
    EXPECT_EQ(cli("import --key ci.pub " + version + db), 0);
    EXPECT_EQ(cli("match old --builder '*'" + db), 0);
    EXPECT_EQ(cli("index check" + db), 0);
  }
}

TEST_F(Gate, StoredProvenanceIsSealedAndComesBackWithAnotherImport) {
  build("good", app, "refs/tags/v1");
  sh("digestry import good --key ci.pub");
  EXPECT_THAT(cli("log"), ExitsSaying(0, fmt::format("built from {} refs/tags/v1", app)));
  for (const char* const edit : {"CAST(replace(provenance, 'tags/v1', 'tags/v2') AS BLOB)", "x''"}) {
    sh(fmt::format("sqlite3 $DIGESTRY_DB \"UPDATE record SET provenance = {}\"", edit));
    EXPECT_THAT(cli("index check"), ExitsSaying(1, "record 1"));
  }
  EXPECT_THAT(cli(std::string("match app.bin") + release), ExitsSaying(1, "imported again"));
  sh("digestry import good --key ci.pub");
  EXPECT_EQ(cli(std::string("match app.bin") + release), 0);
}

class GatedMatch : public Gate, public ::testing::WithParamInterface<bool> {
 protected:
  void SetUp() override {
    if (GetParam()) {
      start_daemon();
    }
  }

  Outcome match(const std::string& words) const { return cli("match " + words + release); }
};

DIGESTRY_TEST_EITHER_WAY(GatedMatch);

TEST_P(GatedMatch, OnlyEvidenceWhoseSignatureWasCheckedCounts) {
  sh("mkdir -p store/1; cp app.bin store/1; echo two >store/1/lib.so; digestry watch store");
  build("good", app, "refs/tags/v1");
  build("halves", app, "refs/heads/work");
  build("halves", "https://git.example/mallory/app", "refs/tags/v1");
  EXPECT_THAT(match("store/1/app.bin"), ExitsSaying(1, "No signed evidence"));
  sh("digestry import good");
  EXPECT_THAT(cli("find app.bin"), ExitsSaying(0, "no checked signature"));
  EXPECT_THAT(match("app.bin"), ExitsSaying(1, "no signature checked"));
  EXPECT_FALSE(ask("match store/1/app.bin").at("hits").at(0).contains("provenance"));
  sh("digestry import halves --key ci.pub");
  EXPECT_THAT(match("app.bin"), ExitsSaying(1, "refs/heads/work"));

  sh("digestry import good --key ci.pub");
  for (const std::string& subject :
       {std::string("app.bin"), std::string("store/1/app.bin"), sum("sha256sum", "app.bin")}) {
    const Outcome outcome = match(subject + " --json");
    EXPECT_EQ(outcome, 0);
    for (const nlohmann::json answer = outcome.json(); const nlohmann::json& hit : answer.at("hits")) {
      EXPECT_EQ(hit.at("provenance").at("repository"), app);
      EXPECT_EQ(hit.at("provenance").at("ref"), "refs/tags/v1");
    }
  }
  EXPECT_THAT(cli("match store/1/app.bin"), ExitsSaying(0, "https://ci.example/runner"));
  EXPECT_THAT(match("store/1"), ExitsSaying(1, "lib.so"));
  build("lib", app, "refs/tags/v1", "store/1/lib.so");
  build("tree", app, "refs/tags/v1", "d");
  sh("digestry import lib tree --key ci.pub");
  EXPECT_EQ(match("store/1"), 0);
  EXPECT_EQ(match("d"), 0);
  sh("cp app.bin store/1/lib.so");
  EXPECT_EQ(match("store/1/lib.so"), 1);
}

TEST_P(GatedMatch, AFileIsBuiltFromARefThatHasNotDrifted) {
  sh(R"(mkdir server; git init -qb main server/app; cd server/app; git commit -qm one --allow-empty; git tag -am one v1
        git commit -qm two --allow-empty; git tag v2; cd ..; git init -qb main other; git -C other commit -qm other --allow-empty
        git -C other tag v1; cd ..; digestry watch server/app; digestry watch server/other)");
  build("good", app, "refs/tags/v1", "app.bin", sh("git -C server/app rev-parse v1^{commit}"));
  sh("digestry import good");
  EXPECT_THAT(cli("match app.bin --ref v1"), ExitsSaying(1, "no signature checked"));
  sh("digestry import good --key ci.pub");
  const nlohmann::json hits = ask("match app.bin --ref v1").at("hits");
  EXPECT_EQ(hits.at(0).at("provenance").at("repository"), app);
  EXPECT_EQ(hits.at(1).at("root"), "app");
  EXPECT_EQ(match("app.bin --ref v1 --repository app"), 0);
  EXPECT_THAT(cli("match app.bin --ref v1").out, Not(HasSubstr("by )")));
  EXPECT_EQ(cli("match app.bin --ref v1 --repository other"), 1);
  EXPECT_THAT(cli("match app.bin --ref v1 --builder laptop"), ExitsSaying(1, "laptop"));
  EXPECT_THAT(cli("match app.bin --ref v2"), ExitsSaying(1, sh("git -C server/app rev-parse v2")));
  EXPECT_THAT(cli("match app.bin --ref v3"), CannotTell("v3"));
  EXPECT_THAT(cli("match app.bin --ref v1:src"), CannotTell("for a tree"));

  for (const std::string& what : {std::string("app.bin"), sh("git -C server/app rev-parse v1^{commit}"),
                                  sh("git -C server/app rev-parse v1")}) {
    sh("digestry revoke --reason backdoor " + what);
    EXPECT_THAT(cli("match app.bin --ref v1"), ExitsSaying(1, "is revoked: backdoor")) << what;
    sh("digestry revoke --undo " + what);
  }

  sh("git -C server/app tag -f v2 v1^{commit}");
  EXPECT_THAT(cli("match app.bin --ref v2"), ExitsSaying(1, "drifted"));
  for (const std::string change : {"tag -fam again v1 v2", "tag -f v1 main", "tag -d v1"}) {
    sh("git -C server/app " + change);
    EXPECT_THAT(cli("match app.bin --ref v1"), ExitsSaying(1, "drifted")) << change;
  }
}

class KeylessGate : public EvidenceSandbox {
 protected:
  static constexpr const char* wheel = "my_app-1.0-py3-none-any.whl";
  static constexpr const char* workflow =
      " --certificate-oidc-issuer https://token.actions.githubusercontent.com --certificate-identity "
      "https://github.com/acme/workflows/.github/workflows/build.yml@refs/heads/main";
  static constexpr const char* ours = " --source-repository github.com/acme/app --source-ref 'refs/tags/v*'";

  void SetUp() override {
    sh(fmt::format("mkdir out; echo app | tee out/{0} >{0}; /usr/bin/python3 -B '{1}' {0}", wheel,
                   source_path("tests/support/provenance_cases.py")));
  }

  Outcome verify(const std::string& name, const std::string& words = "",
                 const std::string& signer = workflow) const {
    return cli(fmt::format("verify {}.json {} --trusted-root roots.jsonl{}{}", name, wheel, signer, words));
  }
};

TEST_F(KeylessGate, TheCertificateOutranksThePredicate) {
  for (const char* const name : {"honest", "old-extensions", "blob", "npm", "pypi"}) {
    EXPECT_THAT(verify(name, ours), ExitsSaying(0, std::string(40, '1'))) << name;
  }
  for (const auto& [name, found] : Causes{{"fork", "mallory"},
                                          {"lying-fork", "mallory"},
                                          {"other-ref", "v2.0"},
                                          {"other-commit", "2222"},
                                          {"no-extensions", "names none"},
                                          {"torn-extensions", "different sources"},
                                          {"malformed", "malformed"},
                                          {"sbom", "does not describe a build"},
                                          {"blob-of-fork", "mallory"},
                                          {"npm-fork", "mallory"},
                                          {"pypi-fork", "mallory"}}) {
    EXPECT_EQ(verify(name), 0) << name;
    EXPECT_THAT(verify(name, ours), ExitsSaying(1, found)) << name;
  }
  EXPECT_THAT(verify("lying-fork", " --json").json().at("notes").dump(), HasSubstr("mallory"));
  EXPECT_EQ(verify("lying-fork", " --source-repository github.com/mallory/app"), 1);
  EXPECT_EQ(verify("lying-fork", " --builder 'https://github.com/acme/workflows/*'"), 0);
  EXPECT_EQ(verify("honest", " --builder https://github.com/actions/runner"), 1);
  EXPECT_EQ(verify("old-extensions", " --builder '*'"), 1);
  EXPECT_EQ(verify("sbom", std::string(" --predicate-type https://spdx.dev/Document") + ours), 0);

  // Only the source archive is ours, and the fork's wheel must not pass beside it.
  sh("mkdir mixed; echo source >mixed/my_app-1.0.tar.gz");
  const std::string mixed = fmt::format(
      "verify pypi-mixed.json mixed --ignore-missing --trusted-root root.json{}{}", workflow, ours);
  EXPECT_EQ(cli(mixed), 0);
  sh(fmt::format("cp {} mixed", wheel));
  EXPECT_THAT(cli(mixed), ExitsSaying(1, "mallory"));

  sh(fmt::format("digestry import other-ref.json --trusted-root root.json{}", workflow));
  EXPECT_THAT(cli(fmt::format("match {}{}", wheel, ours)), ExitsSaying(1, "v2.0"));
  sh(fmt::format("digestry import npm.json --trusted-root root.json{}", workflow));
  EXPECT_EQ(cli(fmt::format("match {}{}", wheel, ours)), 0);
}

TEST_F(KeylessGate, GitHubsOwnInstanceCountsOnlyOnRequest) {
  const std::string asked = std::string(" --github-instance") + ours;
  EXPECT_THAT(verify("private", ours), ExitsSaying(1, "--github-instance"));
  EXPECT_EQ(verify("private", asked), 0);
  EXPECT_EQ(verify("honest", asked), 0);
  for (const auto& [name, step] : Causes{{"private-unstamped", "timestamp:"},
                                         {"private-impostor", "certificate chain:"},
                                         {"public-unlogged", "log entry:"},
                                         {"release-by-workflow", "mallory"},
                                         {"release", "issuer:"}}) {
    EXPECT_THAT(verify(name, asked), ExitsSaying(1, step)) << name;
  }
  const std::string github = " --certificate-identity https://dotcom.releases.github.com";
  EXPECT_EQ(verify("release", asked, github), 0);
  EXPECT_EQ(cli("verify release.json out --complete --trusted-root roots.jsonl" + github + asked), 0);
  EXPECT_THAT(verify("release-of-fork", asked, github), ExitsSaying(1, "mallory"));
  EXPECT_EQ(verify("private", asked, github), 1);
  EXPECT_THAT(verify("release", " --github-instance", github), CannotTell("--source-repository"));
  EXPECT_THAT(verify("release", ours, github), CannotTell("--github-instance"));
}

TEST_F(KeylessGate, ARecordOfGitHubsOwnInstanceCountsOnlyForARootThatAsksForIt) {
  sh(fmt::format(R"(trust=(--trusted-root roots.jsonl{0}{1}); mkdir asks strict
                    watch() {{ digestry watch "$@" --policy attested --settle 0s --grace 0s "${{trust[@]}}"; }}
                    watch asks --github-instance; watch strict
                    digestry import private.json --github-instance "${{trust[@]}}"; cp {2} asks; cp {2} strict)",
                 workflow, ours, wheel));
  EXPECT_EQ(cli("drift asks"), 0);
  EXPECT_THAT(cli("drift strict"), ExitsSaying(1, "not what this root trusts"));
}

TEST_F(KeylessGate, CosignAgrees) {
  if (run("command -v cosign").code != 0) {
    GTEST_SKIP() << "cosign is not installed";
  }
  const auto by_cosign = [&](const std::string& name, const std::string& words) {
    return run(fmt::format("cosign verify-blob-attestation --type slsaprovenance1 --bundle {}.json {}{} {} "
                           "--certificate-github-workflow-repository acme/app",
                           name, wheel, workflow, words))
        .code;
  };
  for (const std::string name :
       {"honest", "fork", "lying-fork", "no-extensions", "old-extensions", "private"}) {
    EXPECT_EQ(verify(name, ours).code, by_cosign(name, "--trusted-root root.json")) << name;
  }
  for (const std::string name : {"private", "private-unstamped", "private-impostor"}) {
    EXPECT_EQ(verify(name, std::string(" --github-instance") + ours).code,
              by_cosign(name,
                        "--trusted-root github-root.json --insecure-ignore-tlog --insecure-ignore-sct "
                        "--use-signed-timestamps"))
        << name;
  }
}

}  // namespace
}  // namespace digestry::test
