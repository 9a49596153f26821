#include "digestry/net/url.hpp"

#include <arpa/inet.h>

#include <algorithm>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::net {

Url Url::parse(std::string_view text) {
  Url url{.is_secure = consume(text, "https://")};
  const bool has_scheme = url.is_secure || consume(text, "http://");
  text = text.substr(0, text.find('#'));
  url.authority = ascii_lower(text.substr(0, text.find_first_of("/?")));
  text.remove_prefix(url.authority.size());
  if (!has_scheme || url.authority.empty() ||
      url.authority.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-_:[]") != std::string::npos ||
      std::ranges::any_of(text, [](unsigned char one) { return one <= ' ' || one == '\x7f'; })) {
    throw Error(Failure::usage, "a URL starts with https:// or http://, and has no login or space in it");
  }
  const std::string_view usual_port = url.is_secure ? ":443" : ":80";
  url.authority.resize(url.authority.size() - (url.authority.ends_with(usual_port) ? usual_port.size() : 0));
  url.target = (text.starts_with('/') ? "" : "/") + std::string(text);
  return url;
}

Url Url::resolve(std::string_view reference) const {
  const std::string path = target.substr(0, target.find('?'));
  std::string start;
  if (reference.starts_with("//")) {
    start = is_secure ? "https:" : "http:";
  } else if (reference.starts_with('/')) {
    start = origin();
  } else if (reference.find(':') >= reference.find_first_of("/?")) {
    start = origin() + (reference.starts_with('?') ? path : path.substr(0, path.rfind('/') + 1));
  }
  return parse(start.append(reference));
}

bool is_loopback(std::string_view authority) {
  const std::string host(
      authority.substr(0, authority.find(':', authority.starts_with('[') ? authority.find(']') : 0)));
  in_addr address{};
  return host == "localhost" || host == "[::1]" ||
         (::inet_pton(AF_INET, host.c_str(), &address) == 1 && host.starts_with("127."));
}

}  // namespace digestry::net
