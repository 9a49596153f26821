#include <fmt/format.h>

#include "tests/support/evidence_sandbox.hpp"

namespace digestry::test {
namespace {

class EmitProvenance : public EvidenceSandbox {
 protected:
  EmitProvenance() {
    sh(R"(git init -qb main app; cd app; mkdir src; echo one >src/a.c; echo '*.o' >.gitignore; git add .; git commit -qm one
          git remote add origin https://git.example/acme/app.git)");
    commit = sh("git -C app rev-parse HEAD");
  }

  Outcome emit(const std::string& words = "", const std::string& variables = "") const {
    return run(variables + " digestry emit provenance d/app --source app " + words);
  }
  static nlohmann::json workflow_in(const Outcome& outcome) {
    return outcome.json()["predicate"]["buildDefinition"]["externalParameters"]["workflow"];
  }
  std::string ref_with(const std::string& variables) const {
    return workflow_in(emit("", variables)).value("ref", "none");
  }

  std::string commit;
};

TEST_F(EmitProvenance, TheGateAndCosignAcceptWhatItSigns) {
  make_key("ci");
  sh("git -C app tag -am 1.0 v1.0; cd app/src; digestry emit provenance ../../d/app --builder urn:ci --key "
     "../../ci.pem -o ../../p.jsonl");
  const std::string gate =
      "verify p.jsonl d/app --key ci.pub --builder urn:ci --source-repository git.example/acme/app "
      "--source-commit " +
      commit;
  EXPECT_EQ(cli(gate + " --source-ref refs/tags/v1.0"), 0);
  EXPECT_EQ(cli(gate + " --source-ref refs/heads/main"), 1);

  if (run("command -v cosign") != 0) {
    GTEST_SKIP() << "cosign is not installed";
  }
  // The mirror keeps cosign off the network.
  const std::string cosign =
      "TUF_MIRROR=file://$PWD/none cosign verify-blob-attestation --key ci.pub --signature p.jsonl "
      "--insecure-ignore-tlog --type slsaprovenance1 ";
  EXPECT_EQ(run(cosign + "d/app"), 0);
  EXPECT_EQ(run(cosign + "d/lib/core.so"), 1);
}

TEST_F(EmitProvenance, NoCredentialOfTheRemoteGetsOut) {
  const std::string web = "https://git.example/acme/app.git";
  for (const auto& [remote, stated] :
       Causes{{"https://ci:hush@git.example/acme/app.git", web},
              {"https://hush@git.example/acme/app.git", web},
              {"https://ci@acme.example:hu@hush@git.example/acme/app.git", web},
              {"https://ci:hush/hush@git.example/acme/app.git", web},
              {"https://ci:hush#hush@git.example/acme/app.git", web},
              {web + "?private_token=hush", web},
              {web + "#hush", web},
              {"gcrypt::https://ci:hush@git.example/acme/app.git", web},
              {"ssh://hush:hush@[::1]:2222/acme/app", "ssh://[::1]:2222/acme/app"},
              {"hush@git.example:acme/app.git", "ssh://git.example/acme/app.git"},
              {"../upstream", "file://" + path("upstream")},
              {"https://hush/hush@git.example/acme/app.git", ""},
              {"https://ci:123/hush@git.example/acme/app.git", ""},
              {web + "?token=hush@hush", ""},
              {"https://hush/@git.example/acme/app.git", ""},
              {"https://hush.hush#/@git.example/acme/app.git", ""},
              {"https://ci:hush%40git.example/acme/app.git", ""},
              {"https://git.example/@acme/app", "https://git.example/@acme/app"},
              {"ext::sshpass -p hush ssh host %S /app", ""}}) {
    sh("git -C app remote set-url origin '" + remote + "'");
    const Outcome outcome = emit();
    EXPECT_THAT(outcome.out + outcome.err, Not(HasSubstr("hush"))) << remote;
    if (stated.empty()) {
      EXPECT_THAT(outcome, CannotTell("--source-repository")) << remote;
    } else {
      EXPECT_EQ(workflow_in(outcome)["repository"], stated);
    }
  }
  EXPECT_EQ(workflow_in(emit("--source-repository https://ci:hush@git.example/acme/app.git"))["repository"],
            web);
  sh("cd app; git remote set-url origin " + web +
     "; git remote set-url --add origin https://mirror.example/app");
  EXPECT_EQ(workflow_in(emit())["repository"], sh("git -C app remote get-url origin"));
  sh("git -C app remote remove origin");
  EXPECT_THAT(emit(), CannotTell("no remote named origin"));
}

TEST_F(EmitProvenance, TheBuilderAndTheRunComeFromTheJob) {
  const auto details = [&](const std::string& variables, const std::string& words = "") {
    const nlohmann::json found = emit(words, variables).json()["predicate"]["runDetails"];
    return found["builder"].value("id", "") + " " + found.value("/metadata/invocationId"_json_pointer, "");
  };
  const std::string github =
      "GITHUB_ACTIONS=true GITHUB_SERVER_URL=https://git.example GITHUB_REPOSITORY=acme/app GITHUB_RUN_ID=7 "
      "GITHUB_RUN_ATTEMPT=2 "
      "GITHUB_WORKFLOW_REF=acme/app/.github/workflows/r.yml@refs/heads/main";
  EXPECT_EQ(details(github),
            "https://git.example/acme/app/.github/workflows/r.yml@refs/heads/main "
            "https://git.example/acme/app/actions/runs/7/attempts/2");
  EXPECT_EQ(workflow_in(emit("", github))["path"], ".github/workflows/r.yml");
  EXPECT_EQ(details("GITLAB_CI=true CI_PROJECT_URL=https://git.example/app CI_RUNNER_ID=3 "
                    "CI_JOB_URL=https://git.example/app/-/jobs/9"),
            "https://git.example/app/-/runners/3 https://git.example/app/-/jobs/9");
  const std::string jenkins =
      "JENKINS_URL=https://ci.example/ JOB_URL=https://ci.example/job/app/ "
      "BUILD_URL=https://me:hush@ci.example/job/app/5/";
  EXPECT_EQ(details(jenkins), "https://ci.example/job/app/ https://ci.example/job/app/5/");
  EXPECT_EQ(details(jenkins, "--builder urn:own"), "urn:own https://ci.example/job/app/5/");
  EXPECT_EQ(details("", "--builder https://me:hush@ci.example/r.yml@v1"), "https://ci.example/r.yml@v1 ");
  EXPECT_THAT(emit(), ExitsSaying(0, "--builder names one"));
}

TEST_F(EmitProvenance, FindsTheRefInAShallowAndDetachedClone) {
  EXPECT_EQ(ref_with(""), "refs/heads/main");
  sh(R"(git -C app commit -qm two --allow-empty; mv app full; git init -q app; cd app; git remote add origin file://$PWD/../full
        git fetch -q --depth 1 --no-tags origin main; git checkout -q --detach FETCH_HEAD)");
  const std::string head = sh("git -C app rev-parse HEAD");
  const std::string github = "GITHUB_ACTIONS=true GITHUB_SHA=" + head;
  const std::string gitlab = "GITLAB_CI=true CI_COMMIT_SHA=" + head;
  const std::string jenkins = "JENKINS_URL=https://ci.example/ GIT_COMMIT=" + head;
  EXPECT_THAT(emit(), ExitsSaying(0, "names no ref"));
  for (const auto& [variables, ref] : Causes{
           {"", "none"},
           {github + " GITHUB_REF=refs/tags/v2", "refs/tags/v2"},
           {github + " GITHUB_REF=refs/pull/4/merge", "refs/pull/4/merge"},
           {github + " GITHUB_REF=refs/tags/v1 GITHUB_SHA=" + commit, "none"},
           {gitlab + " CI_COMMIT_TAG=v2", "refs/tags/v2"},
           {gitlab + " CI_COMMIT_BRANCH=main", "refs/heads/main"},
           {gitlab + " CI_MERGE_REQUEST_REF_PATH=refs/merge-requests/4/head", "refs/merge-requests/4/head"},
           {jenkins + " TAG_NAME=v2 BRANCH_NAME=v2", "refs/tags/v2"},
           {jenkins + " GIT_BRANCH=origin/release/2", "refs/heads/release/2"},
           {jenkins + " GIT_COMMIT= BRANCH_NAME=main", "refs/heads/main"},
           {jenkins + " GIT_COMMIT= TAG_NAME=v2", "none"},
           {jenkins + " CHANGE_ID=4 BRANCH_NAME=PR-4", "none"}}) {
    EXPECT_EQ(ref_with(variables), ref) << variables;
  }

  sh("cd app; for tag in v2 v2.9.0 v2.10.0 v2.10.0-rc1 latest; do git tag $tag; done");
  EXPECT_EQ(ref_with(""), "refs/tags/v2.10.0");
  EXPECT_THAT(emit(), ExitsSaying(0, "refs/tags/latest"));
  EXPECT_EQ(ref_with(github + " GITHUB_REF=refs/tags/v2"), "refs/tags/v2");
  EXPECT_EQ(workflow_in(emit("--source-ref refs/heads/own"))["ref"], "refs/heads/own");
  EXPECT_THAT(emit("--source-ref v2"), CannotTell("needs a full ref"));
  sh("cd app; git commit -qm three --allow-empty");
  EXPECT_EQ(ref_with("GITHUB_ACTIONS=true GITHUB_REF=refs/tags/v2 GITHUB_SHA=$(git -C app rev-parse HEAD)"),
            "none");
  EXPECT_THAT(emit("--source-ref refs/tags/v2"), ExitsSaying(0, "names another commit"));
}

TEST_F(EmitProvenance, AChangedTrackedFileStopsItOrIsRecorded) {
  sh(R"(cd app; echo '*.txt eol=crlf' >.gitattributes; echo a >a.txt; ln -s src link; git add . 2>/dev/null; git commit -qm two
        rm a.txt; git checkout -q a.txt; mkdir out; touch src/a.o src/untracked out/app; mkfifo out/pipe; cp -a . ../clean)");
  EXPECT_EQ(emit(), 0);
  for (const auto& [change, file] :
       Causes{{"echo two >src/a.c", "src/a.c"},
              {"rm -r src", "src/a.c"},
              {"chmod +x src/a.c", "src/a.c"},
              {"ln -sfn out link", "link"},
              {"git add out/app", "out/app"},
              {"git update-index --assume-unchanged src/a.c; echo two >src/a.c", "src/a.c"}}) {
    sh("rm -rf app; cp -a clean app; cd app; " + change);
    EXPECT_THAT(emit("-o p.json"), ExitsSaying(1, "'" + file + "'")) << change;
  }
  EXPECT_EQ(run("test -e p.json"), 1);

  make_key("ci");
  EXPECT_EQ(emit("--allow-dirty")
                .json()["predicate"]["buildDefinition"]["resolvedDependencies"][0]["annotations"]["dirty"],
            true);
  EXPECT_EQ(emit("--allow-dirty --key ci.pem -o p.jsonl"), 0);
  EXPECT_THAT(cli("verify p.jsonl d/app --key ci.pub --source-repository git.example/acme/app"),
              ExitsSaying(0, "uncommitted changes"));
  EXPECT_THAT(cli("verify p.jsonl d/app --key ci.pub --source-ref refs/heads/main"),
              ExitsSaying(1, "uncommitted changes"));
  EXPECT_EQ(cli("import p.jsonl --key ci.pub"), 0);
  EXPECT_THAT(cli("match d/app --source-ref refs/heads/main"), ExitsSaying(1, "uncommitted changes"));
  EXPECT_EQ(cli("verify p.jsonl d/app --key ci.pub --source-commit $(git -C app rev-parse HEAD)"), 1);
}

TEST_F(EmitProvenance, SeesAStagedFileInEveryKindOfIndex) {
  const std::string split = "git config splitIndex.maxPercentChange 100; git update-index --split-index";
  for (const auto& [format, setup] : Causes{{"sha256", "true"},
                                            {"sha1", "git update-index --index-version 4"},
                                            {"sha1", "git sparse-checkout set --sparse-index src"},
                                            {"sha1", split},
                                            {"sha256", split + "; git sparse-checkout set src"}}) {
    // A file that leaves a split index stays in its shared part.
    sh(fmt::format(R"(rm -rf app; git init -qb main --object-format={} app; cd app; mkdir src doc
                      touch doc/a src/{{100..300}}; git add .; git commit -qm one; git remote add origin https://git.example/app
                      {}; git rm -q --cached src/{{110..270}} src/299; git commit -qm two; touch src/new)",
                   format, setup));
    EXPECT_EQ(emit(), 0) << setup;
    sh("git -C app add src/new");
    EXPECT_THAT(emit(), ExitsSaying(1, "in 'src/new';")) << setup;
  }
}

TEST_F(EmitProvenance, SeesAFileThatASubmoduleHasGained) {
  sh(R"(git clone -q app lib; cd app; git -c protocol.file.allow=always submodule -q add "$PWD/../lib" lib
        git commit -qm two; touch lib/new)");
  EXPECT_EQ(emit(), 0);
  sh("cd app/lib; git add new; git commit -qm three");
  EXPECT_THAT(emit(), ExitsSaying(1, "'lib/new'"));
}

TEST_F(EmitProvenance, NeedsACheckoutWithACommit) {
  EXPECT_THAT(emit("--source app/none"), CannotTell("is not a directory"));
  EXPECT_THAT(emit("--source /"), CannotTell("is not in a git repository"));
  sh("git init -q --object-format=sha256 new; git -C new remote add origin https://git.example/new");
  EXPECT_THAT(emit("--source new"), CannotTell("has no commit yet"));
  sh("cd new; echo 1 >a; git add a; git commit -qm one");
  EXPECT_THAT(emit("--source new"), ExitsSaying(0, sh("git -C new rev-parse HEAD")));
}

TEST_F(EmitProvenance, AnIdentityReachesImportAndMatch) {
  sh("digestry emit intoto d/app d/lib/core.so --identity pkg:generic/app@1 >files.json; digestry emit "
     "provenance d --source app --identity pkg:generic/app@2 >tree.json");
  EXPECT_EQ(json_of("files.json")["subject"][1]["name"], "core.so");
  EXPECT_EQ(cli("verify files.json d --identity pkg:generic/app@1"), 0);
  EXPECT_EQ(cli("verify files.json d --identity pkg:generic/app@2"), 1);
  EXPECT_EQ(cli("verify tree.json d --identity pkg:generic/app@2"), 0);
  EXPECT_EQ(cli("import files.json tree.json"), 0);
  EXPECT_EQ(cli("match d/lib/core.so --identity pkg:generic/app@1"), 0);
  EXPECT_EQ(cli("match d --identity pkg:generic/app@2"), 0);
  EXPECT_EQ(cli("match app/src/a.c --identity pkg:generic/app@1"), 1);
  EXPECT_THAT(cli("emit intoto d --name pkg:generic/a --identity pkg:generic/b"),
              CannotTell("two different"));
}

}  // namespace
}  // namespace digestry::test
