#include "digestry/remote/s3/issuers.hpp"

#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/remote/s3/protocol.hpp"
#include "digestry/text/document.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/xml_tree.hpp"

namespace digestry::remote::s3 {
namespace {

// A server that needs no signature. Its requests carry all that it wants.
class Issuer final : public Protocol {
 public:
  explicit Issuer(net::Url url) : m_url(std::move(url)) {}

  // It follows no redirect, which would take a token along.
  std::string ask(Question question, const Settings& settings, Progress& progress) {
    question.target = m_url.target;
    question.most_bytes = limits::key_bytes;
    question.follows_redirects = false;
    net::Reply reply = Client(settings, progress).ask(*this, question);
    if (reply.status != 200) {
      throw refusal(reply, error_field(reply, "Code"), m_url.origin());
    }
    return std::move(reply.body);
  }

  net::Url base() override { return m_url; }
  void authorise(net::Request& /*request*/) override {}
  bool learn(const net::Request& /*request*/, const net::Reply& /*refusal*/) override { return false; }

 private:
  net::Url m_url;
};

// `field` gives the text of one, or none if it is absent.
Credentials credentials_from(const auto& field, std::string_view token_name) {
  const auto secret = [&](std::string_view name) { return Secret(std::string(field(name))); };
  Credentials credentials{secret("AccessKeyId"), secret("SecretAccessKey"), secret(token_name)};
  if (credentials.key_id == Secret() || credentials.secret == Secret()) {
    throw Error(Failure::malformed, "its answer lacks AccessKeyId or SecretAccessKey");
  }
  if (const std::string_view expiry = field("Expiration"); !expiry.empty()) {
    credentials.expiry = parse_expiry(expiry);
  }
  return credentials;
}

Document issued_json(std::string_view text) {
  return value_or_throw(if_input_allows([&] { return Document::from_json(text); }), Failure::malformed,
                        "its answer is not JSON with AccessKeyId and SecretAccessKey");
}

Credentials credentials_in(const Document& json, std::string_view token_name) {
  return credentials_from([&](std::string_view name) { return json.top().text_of(name); }, token_name);
}

Credentials credentials_in_sts_reply(std::string_view xml) {
  const XmlElement reply = if_input_allows([&] { return XmlElement::parse(xml); }).value_or(XmlElement());
  const auto found = reply.all("AssumeRoleWithWebIdentityResult", "Credentials");
  const auto field = [&](std::string_view name) {
    return found.empty() || found[0]->all(name).empty() ? "" : std::string_view(found[0]->all(name)[0]->text);
  };
  return credentials_from(field, "SessionToken");
}

net::Url instance_metadata_url(const Profile& profile) {
  const std::string endpoint =
      profile.find("AWS_EC2_METADATA_SERVICE_ENDPOINT", "ec2_metadata_service_endpoint").value_or("");
  const std::string mode =
      ascii_lower(profile.find("AWS_EC2_METADATA_SERVICE_ENDPOINT_MODE", "ec2_metadata_service_endpoint_mode")
                      .value_or("ipv4"));
  if (mode != "ipv4" && mode != "ipv6") {
    throw Error(Failure::usage, "its endpoint mode '{}' is neither IPv4 nor IPv6", mode);
  }
  const char* const usual = mode == "ipv4" ? "http://169.254.169.254" : "http://[fd00:ec2::254]";
  return net::Url::parse(endpoint.empty() ? usual : endpoint);
}

}  // namespace

Timestamp parse_expiry(std::string_view text) {
  return value_or_throw(if_input_allows([&] { return DateTime::parse(text); }), Failure::malformed,
                        "the expiry is not a date and time with a time zone")
      .clamped();
}

Credentials run_credential_process(std::string_view command) {
  std::vector<std::string> words =
      value_or_throw(split_quoted_words(command), Failure::malformed, "it has a quote that is never closed");
  if (words.empty()) {
    throw Error(Failure::malformed, "it names no program");
  }
  const ProgramOutput output = ask_program(std::move(words), "", WorkingDirectory::ours);
  if (!output.has_succeeded) {
    const bool expects_shell = command.find_first_of("|&;<>$`~*") != std::string_view::npos;
    throw Error(Failure::denied, "it failed{}",
                expects_shell ? "; as with aws, no shell reads it unless you write sh -c '...'" : "");
  }
  const Document json = issued_json(output.text);
  if (const auto stated = json.top().find("Version");
      !stated || !stated->is(NodeKind::number) || stated->spelling() != "1") {
    throw Error(Failure::unsupported, R"(its answer lacks "Version": 1)");
  }
  return credentials_in(json, "SessionToken");
}

Credentials assume_role_with_web_identity(const std::string& token_file, const Profile& profile,
                                          const Settings& settings, Progress& progress) {
  const std::string role = profile.find("AWS_ROLE_ARN", "role_arn").value_or("");
  if (role.empty()) {
    throw Error(Failure::usage, "neither AWS_ROLE_ARN nor the profile's role_arn names a role");
  }
  const std::string form = fmt::format(
      "Action=AssumeRoleWithWebIdentity&Version=2011-06-15&RoleArn={}&RoleSessionName={}&WebIdentityToken={}",
      percent_encode(role),
      percent_encode(profile.find("AWS_ROLE_SESSION_NAME", "role_session_name").value_or("digestry")),
      percent_encode(Secret::token_from_file(token_file).reveal()));
  Addressing addressing = profile.common_addressing();
  if (const auto endpoint = profile.sts_endpoint()) {
    addressing.endpoint = at_place("the endpoint of STS", [&] { return net::Url::parse(*endpoint); });
  }
  return credentials_in_sts_reply(
      Issuer(sts_url(addressing)).ask({.method = "POST", .form = form}, settings, progress));
}

Credentials ask_container_agent(const net::Url& url, const Settings& settings, Progress& progress) {
  Question question{.headers = {"Accept: application/json"}};
  if (const auto file = environment_even_if_empty("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE")) {
    question.headers.push_back("Authorization: " + at_place("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE", [&] {
                                 return Secret::token_from_file(*file).reveal();
                               }));
  } else if (const auto token = secret_in_environment("AWS_CONTAINER_AUTHORIZATION_TOKEN")) {
    question.headers.push_back("Authorization: " + *token);
  }
  // `container_url` has decided where plain HTTP may go.
  const Settings own{.ca_file = settings.ca_file, .allows_plain_http = true};
  return credentials_in(issued_json(Issuer(url).ask(question, own, progress)), "Token");
}

Credentials ask_instance_metadata(const Profile& profile) {
  const net::Url service = instance_metadata_url(profile);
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
  return credentials_in(issued_json(ask("GET", roles + ask("GET", roles, token), token)), "Token");
}

}  // namespace digestry::remote::s3
