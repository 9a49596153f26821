#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/net/connection.hpp"
#include "digestry/remote/s3/credentials.hpp"

namespace digestry::remote::s3 {

// By version 2 of the service.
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

}  // namespace digestry::remote::s3
