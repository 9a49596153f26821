#include "digestry/base/url_parts.hpp"

namespace digestry::inline base {

UrlParts split_url(std::string_view url, LoginEnd login_end) {
  constexpr std::size_t none = std::string_view::npos;
  UrlParts parts;
  if (const std::size_t end = url.find("://"); end != none && end == url.find_first_of(":/?#@")) {
    parts.scheme = url.substr(0, end);
    url.remove_prefix(end + 3);
  }
  const std::size_t at_sign =
      url.rfind('@', login_end == LoginEnd::before_path ? url.find_first_of("/?#") : none);
  if (at_sign != none) {
    parts.login = url.substr(0, at_sign);
    url.remove_prefix(at_sign + 1);
  }
  parts.authority = url.substr(0, url.find_first_of("/?#"));
  parts.rest = url.substr(parts.authority.size());
  const std::size_t colon = parts.authority.find(':', url.starts_with('[') ? url.find(']') : 0);
  parts.host = parts.authority.substr(0, colon);
  if (colon != none) {
    parts.port = parts.authority.substr(colon + 1);
  }
  return parts;
}

}  // namespace digestry::inline base
