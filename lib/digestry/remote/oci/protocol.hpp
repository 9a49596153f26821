#pragma once

#include "digestry/remote/client.hpp"

namespace digestry::remote::oci {

struct Login {
  Secret basic;           // "USER:PASSWORD" in base64.
  Secret identity_token;  // For the token service.
  Secret registry_token;  // For the registry itself.

  friend bool operator==(const Login&, const Login&) = default;
};

// As Docker and podman would find it. Empty if there is none.
Login find_login(const std::string& host, const std::string& repository);

// A registry is asked without credentials at first, and its refusal says which it wants.
class RegistryProtocol final : public Protocol {
 public:
  // Of "HOST/REPOSITORY", or of "HOST/" for the catalog. Without `base`, it finds out whether TLS is spoken.
  RegistryProtocol(std::string_view address, const Settings& settings, Client& client,
                   std::optional<net::Url> base = {});

  // "/v2/REPOSITORY".
  std::string path() const { return "/v2/" + m_repository; }

  net::Url base() override;
  void authorise(net::Request& request) override;
  bool learn(const net::Request& request, const net::Reply& refusal) override;

 private:
  bool speaks_tls();
  std::string fetch_token(std::string_view challenge, const Login& login);

  Client& m_client;
  std::string m_host;
  std::string m_repository;
  bool m_is_plain;

  std::mutex m_mutex;  // Guards the rest.
  std::optional<net::Url> m_base;
  std::optional<Login> m_login;
  Secret m_authorisation;
};

// Where the listing goes on, by a Link header. Empty at its end.
std::string next_link(std::string_view header);

}  // namespace digestry::remote::oci
