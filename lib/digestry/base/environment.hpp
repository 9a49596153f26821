#pragma once

#include <algorithm>
#include <array>

#include "digestry/base/error.hpp"

// Every environment variable that digestry reads is in one of the two lists here. Reading any other does not
// compile, so the list of secrets cannot fall behind the code.
namespace digestry::inline base {

// Passwords, passphrases and tokens, with those that a library reads for us. DIGESTRY_BROKER is a URL that
// may hold a password, and whoever has NOTIFY_SOCKET can speak to the service manager in the daemon's name.
inline constexpr auto secret_variables = std::to_array<std::string_view>(
    {"AWS_ACCESS_KEY_ID", "AWS_CONTAINER_AUTHORIZATION_TOKEN", "AWS_SECRET_ACCESS_KEY", "AWS_SECURITY_TOKEN",
     "AWS_SESSION_TOKEN", "COSIGN_PASSWORD", "DIGESTRY_BROKER", "DIGESTRY_BROKER_PASSWORD", "DIGESTRY_NETRC",
     "DIGESTRY_PASSPHRASE", "DIGESTRY_SECRET", "DIGESTRY_TOKEN", "DOCKER_AUTH_CONFIG", "NOTIFY_SOCKET",
     "PGPASSWORD"});

// clang-format off
inline constexpr auto plain_variables = std::to_array<std::string_view>({
    "AWS_CA_BUNDLE", "AWS_CONFIG_FILE", "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI", "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_CREDENTIAL_EXPIRATION", "AWS_CREDENTIAL_FILE", "AWS_DEFAULT_PROFILE", "AWS_DEFAULT_REGION",
    "AWS_EC2_METADATA_DISABLED", "AWS_EC2_METADATA_SERVICE_ENDPOINT",
    "AWS_EC2_METADATA_SERVICE_ENDPOINT_MODE", "AWS_ENDPOINT_URL",
    "AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL_STS", "AWS_IGNORE_CONFIGURED_ENDPOINT_URLS", "AWS_PROFILE",
    "AWS_REGION", "AWS_ROLE_ARN", "AWS_ROLE_SESSION_NAME", "AWS_SHARED_CREDENTIALS_FILE",
    "AWS_USE_DUALSTACK_ENDPOINT", "AWS_USE_FIPS_ENDPOINT", "AWS_WEB_IDENTITY_TOKEN_FILE", "BOTO_CONFIG",
    "BRANCH_NAME", "BUILD_URL", "CHANGE_ID", "CI_COMMIT_BRANCH", "CI_COMMIT_SHA", "CI_COMMIT_TAG",
    "CI_CONFIG_PATH", "CI_JOB_URL", "CI_MERGE_REQUEST_REF_PATH", "CI_PIPELINE_URL", "CI_PROJECT_URL",
    "CI_RUNNER_ID", "GITHUB_ACTIONS", "GITHUB_REF", "GITHUB_REPOSITORY", "GITHUB_RUN_ATTEMPT",
    "GITHUB_RUN_ID", "GITHUB_SERVER_URL", "GITHUB_SHA", "GITHUB_WORKFLOW_REF", "GITLAB_CI", "GIT_BRANCH",
    "GIT_COMMIT", "JENKINS_URL", "JOB_URL", "TAG_NAME",
    "DIGESTRY_DB", "DIGESTRY_ENGINE", "DIGESTRY_INSTANCE_METADATA", "DIGESTRY_LOCK_WAIT",
    "DIGESTRY_SERVER", "DIGESTRY_SERVER_CA", "DIGESTRY_TRUSTED_ROOT", "DOCKER_CONFIG", "GIT_ATTR_NOSYSTEM",
    "GIT_CONFIG_COUNT", "GIT_CONFIG_GLOBAL", "GIT_CONFIG_KEY_", "GIT_CONFIG_NOSYSTEM", "GIT_CONFIG_SYSTEM",
    "GIT_CONFIG_VALUE_", "HOME", "LD_LIBRARY_PATH", "NETRC", "NO_COLOR", "PATH", "PGCONNECT_TIMEOUT",
    "PGTARGETSESSIONATTRS", "REGISTRY_AUTH_FILE", "SOURCE_DATE_EPOCH", "SSH_AUTH_SOCK", "SSL_CERT_FILE",
    "SUDO_USER", "TERM", "TMPDIR", "TUF_ROOT", "XDG_CONFIG_HOME", "XDG_RUNTIME_DIR", "XDG_STATE_HOME",
    // Where package managers keep their archives.
    "CARGO_HOME", "NPM_CONFIG_CACHE", "PIP_CACHE_DIR", "POETRY_CACHE_DIR", "XDG_CACHE_HOME",
    "YARN_CACHE_FOLDER", "npm_config_cache"});
// clang-format on

template <const auto& declared>
struct DeclaredVariable {
  consteval DeclaredVariable(const char* text) : name(text) {  // NOLINT(google-explicit-constructor)
    if (std::find(declared.begin(), declared.end(), text) == declared.end()) {
      throw std::logic_error("declare this variable in environment.hpp");
    }
  }
  const char* name;
};
using PlainVariable = DeclaredVariable<plain_variables>;
using SecretVariable = DeclaredVariable<secret_variables>;

// Both give nothing if the variable is unset or empty. The `suffix` is for numbered variables.
std::optional<std::string> environment(PlainVariable variable, const std::string& suffix = "");
std::optional<std::string> secret_in_environment(SecretVariable variable);
// For the variables of programs to which an empty one differs from none.
std::optional<std::string> environment_even_if_empty(PlainVariable variable);

// The variables of a program to run, each as NAME=VALUE.
using Environment = std::vector<std::string>;

enum class Secrets {
  pass_on,
  withhold,          // The secret variables, and the login in the URL of a proxy.
  withhold_our_own,  // For a credential helper, which may need the keys of AWS, and a proxy, to do its work.
};

// This process's environment.
Environment inherited_environment(Secrets secrets);

}  // namespace digestry::inline base
