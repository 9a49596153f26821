#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace digestry::inline base {

// [SCHEME://][LOGIN@]HOST[:PORT][REST]. Each part is a view of the URL, and none is decoded or checked.
struct UrlParts {
  std::string_view scheme;
  std::optional<std::string_view> login;
  std::string_view authority;  // The host and the port.
  std::string_view host;       // An IPv6 address keeps its brackets.
  std::optional<std::string_view> port;
  std::string_view rest;  // From the first '/', '?' or '#'.
};

enum class LoginEnd {
  before_path,  // As in RFC 3986.
  // For URLs whose path has no '@'. A password with an unescaped '/' then cannot pass for a host and be
  // shown.
  last_at_sign,
};

// Not libcurl's parser, since loading that library takes longer than a command that needs only a broker.
UrlParts split_url(std::string_view url, LoginEnd login_end = LoginEnd::before_path);

// A URL, or a text with URLs in it, without their logins. It ends where a query starts, as that may be
// signed.
std::string without_credentials(std::string_view text);

// Undoes a URI's %XX escapes. Nothing if one is cut short or is not hex.
std::optional<std::string> percent_decode(std::string_view text);
// Each byte but letters, digits, "-._~" and those of `kept` becomes %XX.
std::string percent_encode(std::string_view text, std::string_view kept = "");

}  // namespace digestry::inline base
