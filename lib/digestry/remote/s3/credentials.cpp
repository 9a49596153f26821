#include <unistd.h>

#include "digestry/base/limits.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/remote/s3/protocol.hpp"
#include "digestry/text/document.hpp"
#include "digestry/text/text_stream.hpp"

namespace digestry::remote {
namespace s3 {
namespace {

// Adds the keys of one section of an AWS file that the profile lacks. False if there is no such section.
bool add_section(Profile& profile, PlainVariable variable, const char* usual_name,
                 const std::vector<std::string_view>& heading) {
  const std::string path =
      environment(variable).value_or(fmt::format("{}/.aws/{}", environment("HOME").value_or(""), usual_name));
  if (::access(path.c_str(), F_OK) != 0) {
    return false;
  }
  const std::string text = read_text_file(path, limits::config_bytes);
  bool is_inside = false;
  bool is_nested = false;  // Under "s3 =", indented lines are settings of that service alone.
  bool is_found = false;
  for (const std::string_view whole : split_lines(text)) {
    const std::string_view line = trim(whole);
    const std::size_t equals = line.find('=');
    if (line.starts_with('[')) {
      is_found |= is_inside = split_words(line.substr(1, line.find(']') - 1)) == heading;
      is_nested = false;
    } else if (is_inside && equals != std::string_view::npos && !line.starts_with('#') &&
               !line.starts_with(';') && !(is_nested && whole.front() != line.front())) {
      is_nested = equals + 1 == line.size();
      profile.emplace(ascii_lower(trim(line.substr(0, equals))), trim(line.substr(equals + 1)));
    }
  }
  return is_found;
}

std::optional<std::string> value_in(const Profile& profile, const std::string& key) {
  return profile.contains(key) && !profile.at(key).empty() ? std::optional(profile.at(key)) : std::nullopt;
}

std::optional<Credentials> credentials_of(std::optional<std::string> key_id,
                                          std::optional<std::string> secret,
                                          const std::optional<std::string>& token) {
  if (key_id.has_value() != secret.has_value()) {
    throw Error(Failure::usage, "AWS credentials need both an access key id and a secret access key");
  }
  return key_id ? std::optional(Credentials{Secret(*key_id), Secret(*secret), Secret(token.value_or(""))})
                : std::nullopt;
}

// As a credential process and the metadata service give them. No error quotes the text.
Credentials credentials_from_json(std::string_view json) {
  const auto credentials = if_input_allows([&] {
    const Document document = Document::from_json(json);
    const auto text = [&](std::string_view key) {
      return Secret(std::string(document.top().at(key).text()));
    };
    const char* const token = document.top().find("Token") ? "Token" : "SessionToken";
    return Credentials{text("AccessKeyId"), text("SecretAccessKey"),
                       document.top().find(token) ? text(token) : Secret()};
  });
  if (!credentials) {
    throw Error(Failure::malformed, "it gave no JSON with AccessKeyId and SecretAccessKey");
  }
  return *credentials;
}

// By version 2 of the service. Nothing unless the user has turned that on.
std::optional<Credentials> ask_instance_metadata() {
  if (environment("DIGESTRY_INSTANCE_METADATA") != "true" ||
      ascii_lower(environment("AWS_EC2_METADATA_DISABLED").value_or("")) == "true") {
    return std::nullopt;
  }
  return at_place("the instance metadata service", [] {
    const net::Url service =
        net::Url::parse(environment("AWS_EC2_METADATA_SERVICE_ENDPOINT").value_or("http://169.254.169.254"));
    net::Connection connection;
    const auto ask = [&](const char* method, const std::string& path, std::string header) {
      const net::Reply reply = connection.exchange({method, service.resolve(path), {std::move(header)}});
      if (!reply.is_success()) {
        throw Error(Failure::unavailable, "{}",
                    reply.status == 0 ? reply.failure : "it has no credentials to give");
      }
      return std::string(trim(reply.body));
    };
    const std::string token = "X-aws-ec2-metadata-token: " +
                              ask("PUT", "/latest/api/token", "X-aws-ec2-metadata-token-ttl-seconds: 60");
    const std::string roles = "/latest/meta-data/iam/security-credentials/";
    return credentials_from_json(ask("GET", roles + ask("GET", roles, token), token));
  });
}

}  // namespace

Profile load_profile() {
  const std::string name = environment("AWS_PROFILE").value_or("default");
  Profile profile;
  bool is_found = add_section(profile, "AWS_SHARED_CREDENTIALS_FILE", "credentials", {name});
  is_found |= add_section(profile, "AWS_CONFIG_FILE", "config", {"profile", name});
  if (name == "default") {
    add_section(profile, "AWS_CONFIG_FILE", "config", {name});
  } else if (!is_found) {
    throw Error(Failure::usage, "AWS_PROFILE: there is no profile called '{}'", name);
  }
  return profile;
}

std::optional<Credentials> find_credentials(const Profile& profile) {
  if (auto given = credentials_of(secret_in_environment("AWS_ACCESS_KEY_ID"),
                                  secret_in_environment("AWS_SECRET_ACCESS_KEY"),
                                  secret_in_environment("AWS_SESSION_TOKEN"))) {
    return given;
  }
  for (const auto& [key, value] : profile) {
    if (key == "role_arn" || key.starts_with("sso_")) {
      throw Error(Failure::unsupported,
                  "the AWS profile has {}, which is not supported; use one with 'credential_process = aws "
                  "configure export-credentials --profile NAME'",
                  key);
    }
  }
  if (auto stored =
          credentials_of(value_in(profile, "aws_access_key_id"), value_in(profile, "aws_secret_access_key"),
                         value_in(profile, "aws_session_token"))) {
    return stored;
  }
  if (const auto command = value_in(profile, "credential_process")) {
    return at_place("the AWS profile's credential_process", [&] {
      const ProgramOutput output = ask_program({"/bin/sh", "-c", *command}, "");
      if (!output.has_succeeded) {
        throw Error(Failure::denied, "it failed");
      }
      return credentials_from_json(output.text);
    });
  }
  return ask_instance_metadata();
}

std::string find_region(const Profile& profile) {
  return environment("AWS_REGION")
      .value_or(
          environment("AWS_DEFAULT_REGION").value_or(value_in(profile, "region").value_or("us-east-1")));
}

}  // namespace s3

std::optional<std::string> configured_s3_endpoint() {
  auto endpoint = environment("AWS_ENDPOINT_URL_S3");
  endpoint = endpoint ? endpoint : environment("AWS_ENDPOINT_URL");
  return endpoint ? endpoint : s3::value_in(s3::load_profile(), "endpoint_url");
}

}  // namespace digestry::remote
