#include "digestry/remote/oci/protocol.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/text/document.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::remote::oci {
namespace {

// The value of one of the NAME=VALUE pairs between commas, semicolons or spaces. Those may also stand inside
// quotes.
std::string parameter_in(std::string_view text, std::string_view name) {
  std::string pair;
  bool is_quoted = false;
  for (const char one : fmt::format("{},", text)) {
    if (one == '"') {
      is_quoted = !is_quoted;
    } else if (is_quoted || (one != ',' && one != ';' && one != ' ')) {
      pair += one;
    } else if (ascii_lower(pair).starts_with(fmt::format("{}=", name))) {
      return pair.substr(name.size() + 1);
    } else {
      pair.clear();
    }
  }
  return "";
}

// The service that issues a registry's tokens. It is sent the login, and never a token.
class TokenService final : public Protocol {
 public:
  TokenService(net::Url realm, Secret basic) : m_realm(std::move(realm)), m_basic(std::move(basic)) {}

  net::Url base() override { return m_realm; }
  void authorise(net::Request& request) override {
    if (!m_basic.reveal().empty()) {
      request.headers.push_back("Authorization: Basic " + m_basic.reveal());
    }
  }
  bool learn(const net::Request& /*request*/, const net::Reply& /*refusal*/) override { return false; }

 private:
  net::Url m_realm;
  Secret m_basic;
};

}  // namespace

RegistryProtocol::RegistryProtocol(std::string_view address, const Settings& settings, Client& client,
                                   std::optional<net::Url> base)
    : m_client(client),
      m_host(address.substr(0, address.find('/'))),
      m_repository(address.substr(m_host.size() + 1)),
      m_is_plain(settings.allows_plain_http.value_or(false)),
      m_base(std::move(base)) {
  if (m_host == "docker.io" || m_host == "index.docker.io") {
    m_host = "registry-1.docker.io";
    m_repository.insert(0, m_repository.find('/') == std::string::npos ? "library/" : "");
  }
}

net::Url RegistryProtocol::base() {
  const std::scoped_lock lock(m_mutex);
  if (!m_base) {
    m_base = net::Url::parse((speaks_tls() ? "https://" : "http://") + m_host);
  }
  return *m_base;
}

// On loopback either may be meant. A server of TLS answers plain HTTP with 400, or hangs up.
bool RegistryProtocol::speaks_tls() {
  if (m_is_plain || !net::is_loopback(m_host)) {
    return !m_is_plain;
  }
  const auto status_by = [&](const char* scheme) {
    return m_client.send_once({.url = net::Url::parse(scheme + m_host + "/v2/")}).status;
  };
  const long plain = status_by("http://");
  return (plain == 0 || plain == 400) && status_by("https://") != 0;
}

void RegistryProtocol::authorise(net::Request& request) {
  const std::scoped_lock lock(m_mutex);
  if (!m_authorisation.reveal().empty()) {
    request.headers.push_back(m_authorisation.reveal());
  }
}

bool RegistryProtocol::learn(const net::Request& request, const net::Reply& refusal) {
  if (refusal.status != 401) {
    return false;
  }
  const std::scoped_lock lock(m_mutex);
  if (!m_authorisation.reveal().empty() &&
      std::ranges::count(request.headers, m_authorisation.reveal()) == 0) {
    return true;  // Another thread has learnt it meanwhile.
  }
  m_login = m_login ? m_login : find_login(m_host, m_repository);
  if (const std::string& token = m_login->registry_token.reveal(); !token.empty()) {
    const Secret bearer("Authorization: Bearer " + token);
    return std::exchange(m_authorisation, bearer) != bearer;
  }
  const std::string challenge = refusal.header("www-authenticate");
  if (const std::size_t bearer = ascii_lower(challenge).find("bearer "); bearer != std::string::npos) {
    m_authorisation = Secret("Authorization: Bearer " + at_place("its token service", [&] {
                               return fetch_token(challenge.substr(bearer), *m_login);
                             }));
    return true;
  }
  const Secret basic(m_login->basic.reveal().empty() ? ""
                                                     : "Authorization: Basic " + m_login->basic.reveal());
  return std::exchange(m_authorisation, basic) != basic;
}

std::string RegistryProtocol::fetch_token(std::string_view challenge, const Login& login) {
  const net::Url realm = net::Url::parse(parameter_in(challenge, "realm"));
  if (m_base->is_secure && !realm.is_secure) {
    throw Error(Failure::denied, "{} is not encrypted", realm.origin());
  }
  const std::string terms = fmt::format(
      "service={}&scope={}", percent_encode(parameter_in(challenge, "service")),
      m_repository.empty() ? "registry:catalog:*" : fmt::format("repository:{}:pull", m_repository));
  const std::string& identity = login.identity_token.reveal();
  Question question{
      .target = realm.target, .most_bytes = limits::key_bytes, .follows_redirects = identity.empty()};
  if (identity.empty()) {
    question.target += (realm.target.find('?') == std::string::npos ? "?" : "&") + terms;
  } else {
    question.method = "POST";
    question.form = fmt::format("grant_type=refresh_token&client_id=digestry&{}&refresh_token={}", terms,
                                percent_encode(identity));
  }
  TokenService service(realm, identity.empty() ? login.basic : Secret());
  const net::Reply reply = m_client.ask(service, question);
  if (reply.status != 200) {
    throw refusal(reply, "");
  }
  const auto token = if_input_allows([&] {
    const Document document = Document::from_json(reply.body);
    return std::string(
        document.top().at(document.top().text_of("token").empty() ? "access_token" : "token").text());
  });
  if (!token) {
    throw Error(Failure::unavailable, "its reply holds no token");
  }
  return *token;
}

std::string next_link(std::string_view header) {
  for (std::size_t start = header.find('<'); start != std::string_view::npos;) {
    const std::size_t end = header.find('>', start);
    if (end == std::string_view::npos) {
      throw Error(Failure::unavailable, "the link to the next page of its listing is damaged");
    }
    const std::size_t next = header.find('<', end);
    const std::string relations = ascii_lower(parameter_in(header.substr(end + 1, next - end - 1), "rel"));
    if (relations.empty() || std::ranges::count(split_words(relations), "next") > 0) {
      return std::string(header.substr(start + 1, end - start - 1));
    }
    start = next;
  }
  return "";
}

}  // namespace digestry::remote::oci
