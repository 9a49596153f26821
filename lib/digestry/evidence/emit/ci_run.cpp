#include "digestry/evidence/emit/ci_run.hpp"

#include "digestry/base/environment.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/evidence/model/provenance.hpp"

namespace digestry::evidence {
namespace {

std::string ci_variable(PlainVariable name) {
  return environment(name).value_or("");
}

// Empty if the variable is.
std::string ci_variable_after(const std::string& start, PlainVariable name) {
  const auto value = environment(name);
  return value ? start + *value : "";
}

CiRun github_run() {
  const std::string server = environment("GITHUB_SERVER_URL").value_or("https://github.com");
  const std::string repository = ci_variable("GITHUB_REPOSITORY");
  const std::string actions = fmt::format("{}/{}/actions", server, repository);
  CiRun run{.builder = actions, .ref = ci_variable("GITHUB_REF"), .commit = ci_variable("GITHUB_SHA")};
  if (const auto id = environment("GITHUB_RUN_ID")) {
    run.url = actions + "/runs/" + *id + ci_variable_after("/attempts/", "GITHUB_RUN_ATTEMPT");
  }
  // "OWNER/REPOSITORY/PATH@REF", which is also what a keyless certificate calls the signer.
  if (const auto workflow = environment("GITHUB_WORKFLOW_REF")) {
    run.builder = server + "/" + *workflow;
    if (std::string_view path = *workflow; consume(path, repository + "/")) {
      run.build_type = "https://actions.github.io/buildtypes/workflow/v1";
      run.definition = path.substr(0, path.find('@'));
    }
  }
  return run;
}

CiRun gitlab_run() {
  CiRun run{.builder = ci_variable("CI_PROJECT_URL") + ci_variable_after("/-/runners/", "CI_RUNNER_ID"),
            .url = environment("CI_JOB_URL").value_or(ci_variable("CI_PIPELINE_URL")),
            .definition = ci_variable("CI_CONFIG_PATH"),
            .commit = ci_variable("CI_COMMIT_SHA")};
  if (const auto request = environment("CI_MERGE_REQUEST_REF_PATH")) {
    run.ref = *request;
  } else if (const auto tag = environment("CI_COMMIT_TAG")) {
    run.ref = "refs/tags/" + *tag;
  } else {
    run.ref = ci_variable_after("refs/heads/", "CI_COMMIT_BRANCH");
  }
  return run;
}

std::string jenkins_ref() {
  if (environment("CHANGE_ID")) {
    return "";  // For a pull request the other variables have a made-up name, such as PR-24.
  }
  if (const auto tag = environment("TAG_NAME")) {
    return "refs/tags/" + *tag;
  }
  if (const auto branch = environment("BRANCH_NAME")) {
    return "refs/heads/" + *branch;
  }
  // Outside a multibranch project, there is only the git plugin's name for what it has fetched.
  const std::string fetched = ci_variable("GIT_BRANCH");
  std::string_view name = fetched;
  consume(name, "refs/remotes/");
  if (consume(name, "origin/")) {
    return fmt::format("refs/{}{}", name.starts_with("tags/") ? "" : "heads/", name);
  }
  return fetched.starts_with("refs/heads/") || fetched.starts_with("refs/tags/") ? fetched : "";
}

CiRun jenkins_run() {
  return {.builder = environment("JOB_URL").value_or(ci_variable("JENKINS_URL")),
          .url = ci_variable("BUILD_URL"),
          .ref = jenkins_ref(),
          .commit = ci_variable("GIT_COMMIT")};
}

}  // namespace

CiRun current_ci_run() {
  CiRun run;
  if (environment("GITHUB_ACTIONS") == "true") {
    run = github_run();
  } else if (environment("GITLAB_CI") == "true") {
    run = gitlab_run();
  } else if (environment("JENKINS_URL")) {
    run = jenkins_run();
  }
  run.builder = public_repository_url(run.builder);
  run.url = public_repository_url(run.url);
  return run;
}

}  // namespace digestry::evidence
