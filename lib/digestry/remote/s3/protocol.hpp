#pragma once

#include "digestry/remote/client.hpp"

namespace digestry::remote::s3 {

struct Credentials {
  Secret key_id;
  Secret secret;
  Secret token;
};

using Profile = std::map<std::string, std::string>;

// What the AWS tools would use, from the environment and their two files.
Profile load_profile();
// Nothing if requests are to go unsigned.
std::optional<Credentials> find_credentials(const Profile& profile);
std::string find_region(const Profile& profile);

// Adds the headers of Signature Version 4. The target has to be encoded, and its query sorted, as that
// demands. Debian 12's libcurl can sign, but does not put a request into that form.
void sign_request(net::Request& request, const Credentials& credentials, std::string_view region,
                  Timestamp time);

// The text of the first such element in an error's body. Empty if there is none.
std::string error_field(const net::Reply& reply, std::string_view name);

class BucketProtocol final : public Protocol {
 public:
  // Without an endpoint, the bucket is at AWS.
  BucketProtocol(std::string bucket, const std::string& endpoint);

  // What comes before "/KEY".
  const std::string& path() const { return m_path; }
  bool is_anonymous();

  net::Url base() override;
  void authorise(net::Request& request) override;
  bool learn(const net::Request& request, const net::Reply& refusal) override;

 private:
  std::string m_bucket;
  std::optional<net::Url> m_endpoint;
  std::string m_path;

  std::mutex m_mutex;  // Guards the rest.
  std::optional<Credentials> m_credentials;
  std::string m_region;
  Duration m_skew{};
};

}  // namespace digestry::remote::s3
