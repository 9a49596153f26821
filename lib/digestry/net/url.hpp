#pragma once

#include <string>
#include <string_view>

namespace digestry::net {

// Of HTTP or HTTPS. No message quotes more than its origin, since the rest may be a signed link.
struct Url {
  bool is_secure = true;
  std::string authority;  // In lower case, and without the scheme's own port.
  std::string target = "/";

  // Throws on another scheme, a login, a space or a control character.
  static Url parse(std::string_view text);
  // Where a Location or Link in the reply to this leads.
  Url resolve(std::string_view reference) const;

  std::string origin() const { return (is_secure ? "https://" : "http://") + authority; }
};

// Of "HOST" or "HOST:PORT".
bool is_loopback(std::string_view authority);

}  // namespace digestry::net
