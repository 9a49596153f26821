#include "digestry/base/url_parts.hpp"

#include <fmt/format.h>

#include <charconv>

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

std::string without_credentials(std::string_view text) {
  std::string clean(text.substr(0, text.find('?')));
  for (std::size_t start = 0; (start = clean.find("://", start)) != std::string::npos;) {
    start += std::string_view("://").size();
    const std::size_t at_sign = clean.rfind('@', clean.find_first_of("/ ", start));
    if (at_sign != std::string::npos && at_sign >= start) {
      clean.erase(start, at_sign + 1 - start);
    }
  }
  return clean;
}

std::optional<std::string> percent_decode(std::string_view text) {
  std::string decoded;
  for (std::size_t mark = text.find('%'); mark != std::string_view::npos; mark = text.find('%')) {
    const std::string_view digits = text.substr(mark + 1, 2);
    unsigned char byte = 0;
    if (digits.size() != 2 || std::from_chars(digits.begin(), digits.end(), byte, 16).ptr != digits.end()) {
      return std::nullopt;
    }
    decoded.append(text.substr(0, mark)).append(1, static_cast<char>(byte));
    text.remove_prefix(mark + 3);
  }
  return decoded.append(text);
}

std::string percent_encode(std::string_view text, std::string_view kept) {
  std::string encoded;
  for (const char one : text) {
    const bool is_plain = (one >= '0' && one <= '9') || (one >= 'a' && one <= 'z') ||
                          (one >= 'A' && one <= 'Z') ||
                          std::string_view("-._~").find(one) != std::string_view::npos ||
                          kept.find(one) != std::string_view::npos;
    encoded += is_plain ? std::string(1, one) : fmt::format("%{:02X}", static_cast<unsigned char>(one));
  }
  return encoded;
}

}  // namespace digestry::inline base
