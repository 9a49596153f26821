#include <unistd.h>

#include "digestry/base/limits.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/url_parts.hpp"
#include "digestry/remote/oci/protocol.hpp"
#include "digestry/text/document.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/text_stream.hpp"

namespace digestry::remote::oci {
namespace {

// A parser's error would quote what it stumbled over.
Document parse_secret_json(std::string_view text) {
  auto document = if_input_allows([&] { return Document::from_json(text); });
  if (!document) {
    throw Error(Failure::malformed, "is not valid JSON");
  }
  return std::move(*document);
}

Login login_of(std::string_view user, std::string_view password) {
  return user == "<token>"
             ? Login{.identity_token = Secret(std::string(password))}
             : Login{Secret(user.empty() ? "" : to_base64(fmt::format("{}:{}", user, password)))};
}

Login ask_helper(std::string_view helper, const std::string& server) {
  const std::string program = fmt::format("docker-credential-{}", helper);
  const ProgramOutput output = ask_program({program, "get"}, server);
  if (!output.has_succeeded) {
    if (output.text.find("credentials not found") == std::string::npos) {
      throw Error(Failure::denied, "{} failed", program);
    }
    return Login();
  }
  const Document answer = at_place(program, [&] { return parse_secret_json(output.text); });
  return login_of(answer.top().text_of("Username"), answer.top().text_of("Secret"));
}

// Its keys may be URLs.
std::optional<Node> entry_for(Node config, std::string_view table, std::string_view server) {
  if (!config.find(table)) {
    return std::nullopt;
  }
  for (const Node entry : config.at(table).members()) {
    if (split_url(entry.key()).authority == split_url(server).authority) {
      return entry;
    }
  }
  return std::nullopt;
}

}  // namespace

Login find_login(const std::string& host) {
  const std::string server = host == "registry-1.docker.io" ? "https://index.docker.io/v1/" : host;
  const std::string path =
      environment("DOCKER_CONFIG").value_or(environment("HOME").value_or("") + "/.docker") + "/config.json";
  if (::access(path.c_str(), F_OK) != 0) {
    return {};
  }
  const std::string text = read_text_file(path, limits::config_bytes);
  return at_place(path, [&] {
    const Document document = parse_secret_json(text);
    const auto own_helper = entry_for(document.top(), "credHelpers", server);
    if (const std::string_view helper =
            own_helper ? own_helper->text() : document.top().text_of("credsStore");
        !helper.empty()) {
      return ask_helper(helper, server);
    }
    const auto entry = entry_for(document.top(), "auths", server);
    if (!entry) {
      return Login();
    }
    const Secret basic = entry->text_of("auth").empty()
                             ? login_of(entry->text_of("username"), entry->text_of("password")).basic
                             : Secret(std::string(entry->text_of("auth")));
    return Login{basic, Secret(std::string(entry->text_of("identitytoken")))};
  });
}

}  // namespace digestry::remote::oci
