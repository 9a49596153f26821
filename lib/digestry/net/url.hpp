#pragma once

#include "digestry/text/secret.hpp"

namespace digestry::net {

// An HTTP or HTTPS URL. No message quotes more than its origin, since the rest may be a signed link.
struct Url {
  bool is_secure = true;
  std::string authority;  // In lower case, and without the scheme's own port.
  std::string target = "/";
  std::optional<Secret> login;  // USER:PASSWORD, still percent-encoded.

  // Throws on another scheme, a login, a space or a control character.
  static Url parse(std::string_view text);
  static Url parse_with_login(std::string_view text);
  // Where a Location or Link header leads, in the reply to a request for this URL.
  Url resolve(std::string_view reference) const;

  std::string origin() const { return (is_secure ? "https://" : "http://") + authority; }
};

// Takes "HOST" or "HOST:PORT".
bool is_loopback(std::string_view authority);

}  // namespace digestry::net
