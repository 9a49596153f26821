#include "digestry/remote/s3/credentials.hpp"

#include <array>

#include "digestry/base/notice.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/remote/s3/issuers.hpp"

namespace digestry::remote::s3 {
namespace {

Error unsupported_sign_on(std::string_view key) {
  return {Failure::unsupported,
          "the AWS profile has {}, which is not supported; use one with 'credential_process = aws configure "
          "export-credentials --profile NAME'",
          key};
}

std::optional<Credentials> keys_in(const IniSettings& section, std::string_view file) {
  const auto key_id = value_in(section, "aws_access_key_id");
  if (!key_id) {
    return std::nullopt;
  }
  const std::string secret = value_in(section, "aws_secret_access_key").value_or("");
  if (key_id->empty() || secret.empty()) {
    throw Error(Failure::usage, "{} needs both an aws_access_key_id and an aws_secret_access_key", file);
  }
  const std::string token =
      value_in(section, "aws_security_token").value_or(value_in(section, "aws_session_token").value_or(""));
  return Credentials{Secret(*key_id), Secret(secret), Secret(token)};
}

// Nothing if the user has not said.
std::optional<bool> wants_instance_metadata() {
  if (ascii_lower(environment("AWS_EC2_METADATA_DISABLED").value_or("")) == "true") {
    return false;
  }
  const auto choice = environment("DIGESTRY_INSTANCE_METADATA");
  if (choice && choice != "true" && choice != "false") {
    throw Error(Failure::usage, "DIGESTRY_INSTANCE_METADATA is '{}', and must be true or false", *choice);
  }
  return choice ? std::optional(choice == "true") : std::nullopt;
}

// Each source gives nothing if it is not set up.
class CredentialChain {
 public:
  CredentialChain(const Profile& profile, const Settings& settings, Progress& progress)
      : m_profile(profile), m_settings(settings), m_progress(progress) {}

  std::optional<Credentials> first() const {
    using Self = CredentialChain;
    constexpr std::array in_the_order_of_aws{
        &Self::from_environment,    &Self::from_assumed_role,     &Self::from_web_identity,
        &Self::from_single_sign_on, &Self::from_credentials_file, &Self::from_console_login,
        &Self::from_process,        &Self::from_config_file,      &Self::from_older_files,
        &Self::from_container,      &Self::from_instance};
    for (const auto source : in_the_order_of_aws) {
      if (auto credentials = (this->*source)()) {
        return credentials;
      }
    }
    refuse_remnants();
    if (!wants_instance_metadata().has_value()) {
      give_notice(
          "no AWS credentials were found, so requests go unsigned; set DIGESTRY_INSTANCE_METADATA to true to "
          "use the role of an EC2 instance, or to false for a public bucket");
    }
    return std::nullopt;
  }

 private:
  std::optional<Credentials> from_environment() const {
    const auto key_id = secret_in_environment("AWS_ACCESS_KEY_ID");
    if (!key_id) {
      return std::nullopt;
    }
    const std::string secret = value_or_throw(secret_in_environment("AWS_SECRET_ACCESS_KEY"), Failure::usage,
                                              "AWS_ACCESS_KEY_ID is set, but AWS_SECRET_ACCESS_KEY is not");
    const std::string token = secret_in_environment("AWS_SECURITY_TOKEN")
                                  .value_or(secret_in_environment("AWS_SESSION_TOKEN").value_or(""));
    Credentials credentials{Secret(*key_id), Secret(secret), Secret(token)};
    if (const auto expiry = environment("AWS_CREDENTIAL_EXPIRATION")) {
      credentials.expiry = at_place("AWS_CREDENTIAL_EXPIRATION", [&] { return parse_expiry(*expiry); });
    }
    return credentials;
  }

  std::optional<Credentials> from_assumed_role() const {
    if (m_profile.find("role_arn") && !m_profile.find("web_identity_token_file")) {
      throw unsupported_sign_on("role_arn");
    }
    return std::nullopt;
  }

  std::optional<Credentials> from_web_identity() const {
    const std::string file =
        m_profile.find("AWS_WEB_IDENTITY_TOKEN_FILE", "web_identity_token_file").value_or("");
    if (file.empty()) {
      return std::nullopt;
    }
    return at_place("the web identity for AWS",
                    [&] { return assume_role_with_web_identity(file, m_profile, m_settings, m_progress); });
  }

  std::optional<Credentials> from_single_sign_on() const {
    return from_process_in_place_of(m_profile.find("sso_account_id") ? "sso_account_id" : "sso_role_name");
  }

  std::optional<Credentials> from_console_login() const { return from_process_in_place_of("login_session"); }

  // Tools for signing on write a credential_process beside such a key, for programs that cannot sign on.
  std::optional<Credentials> from_process_in_place_of(const std::string& key) const {
    if (!m_profile.find(key)) {
      return std::nullopt;
    }
    if (!m_profile.find("credential_process")) {
      throw unsupported_sign_on(key);
    }
    return from_process();
  }

  std::optional<Credentials> from_process() const {
    const auto command = m_profile.find("credential_process");
    if (!command) {
      return std::nullopt;
    }
    return at_place("the AWS profile's credential_process", [&] { return run_credential_process(*command); });
  }

  std::optional<Credentials> from_credentials_file() const {
    return keys_in(m_profile.in_credentials_file(), "the profile in AWS's credentials file");
  }

  std::optional<Credentials> from_config_file() const {
    return keys_in(m_profile.in_config_file(), "the profile in AWS's config file");
  }

  std::optional<Credentials> from_older_files() const {
    if (environment_even_if_empty("AWS_CREDENTIAL_FILE")) {
      throw Error(Failure::unsupported, "AWS_CREDENTIAL_FILE is not supported; put its keys into a profile");
    }
    for (const char* const usual : {"/etc/boto.cfg", "~/.boto"}) {
      const auto section = read_aws_file("BOTO_CONFIG", usual).section("Credentials");
      if (auto keys = keys_in(section.value_or(IniSettings()), "boto's configuration")) {
        keys->token = Secret();  // `aws` takes none from there.
        return keys;
      }
    }
    return std::nullopt;
  }

  std::optional<Credentials> from_container() const {
    const auto relative = environment_even_if_empty("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI");
    const auto full = environment_even_if_empty("AWS_CONTAINER_CREDENTIALS_FULL_URI");
    if (!relative && !full) {
      return std::nullopt;
    }
    return at_place(
        relative ? "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI" : "AWS_CONTAINER_CREDENTIALS_FULL_URI", [&] {
          return ask_container_agent(container_url(relative, full.value_or("")), m_settings, m_progress);
        });
  }

  // Only if the user has turned that on, since off EC2 anybody on the local network could answer.
  std::optional<Credentials> from_instance() const {
    return wants_instance_metadata().value_or(false)
               ? std::optional(at_place("the instance metadata service",
                                        [&] { return ask_instance_metadata(m_profile); }))
               : std::nullopt;
  }

  // Whoever has set up half of a source did not mean requests to go unsigned.
  void refuse_remnants() const {
    const auto refuse_if = [](bool is_set, std::string_view name) {
      if (is_set) {
        throw Error(Failure::usage, "{} is set, but the other settings for those AWS credentials are not",
                    name);
      }
    };
    for (const SecretVariable variable :
         std::to_array<SecretVariable>({"AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "AWS_SECURITY_TOKEN",
                                        "AWS_CONTAINER_AUTHORIZATION_TOKEN"})) {
      refuse_if(secret_in_environment(variable).has_value(), variable.name);
    }
    for (const PlainVariable variable : std::to_array<PlainVariable>(
             {"AWS_ROLE_ARN", "AWS_ROLE_SESSION_NAME", "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE"})) {
      refuse_if(environment(variable).has_value(), variable.name);
    }
    for (const char* const key :
         {"aws_secret_access_key", "aws_session_token", "aws_security_token", "role_arn", "source_profile",
          "credential_source", "web_identity_token_file", "sso_session", "sso_start_url", "sso_region"}) {
      refuse_if(m_profile.find(key).has_value(), fmt::format("the profile's {}", key));
    }
  }

  const Profile& m_profile;
  const Settings& m_settings;
  Progress& m_progress;
};

}  // namespace

std::optional<Credentials> find_credentials(const Profile& profile, const Settings& settings,
                                            Progress& progress) {
  auto credentials = CredentialChain(profile, settings, progress).first();
  if (credentials && credentials->have_expired_by(now())) {
    throw Error(Failure::denied, "the AWS credentials expired at {}", format_time(*credentials->expiry));
  }
  return credentials;
}

}  // namespace digestry::remote::s3
