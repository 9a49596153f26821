#include <unistd.h>

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/url_parts.hpp"
#include "digestry/remote/oci/manifest.hpp"
#include "digestry/remote/oci/protocol.hpp"
#include "digestry/text/document.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/text_stream.hpp"

namespace digestry::remote::oci {
namespace {

// Whose rules a file is read by.
enum class Tool { docker, podman };

// A parser's error would quote what it stumbled over.
Document parse_secret_json(std::string_view text) {
  return value_or_throw(
      if_input_allows([&] { return Document::from_json(trim(text).empty() ? "{}" : text); }),
      Failure::malformed, "is not valid JSON");
}

// The member that Go's reader would leave in the field.
std::optional<Node> field_of(Node object, std::string_view name) {
  std::optional<Node> last;
  for (const Node member : object.members()) {
    last = !member.is(NodeKind::null) && go_takes_for(member.key(), name) ? member : last;
  }
  return last;
}

std::string text_field_of(Node object, std::string_view name) {
  const auto field = field_of(object, name);
  return std::string(field ? field->text() : "");
}

Secret basic_login(std::string_view user, std::string_view password) {
  return Secret(user.empty() ? "" : to_base64(fmt::format("{}:{}", user, password)));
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
  const std::string user = text_field_of(answer.top(), "username");
  const std::string secret = text_field_of(answer.top(), "secret");
  return user == "<token>" ? Login{.identity_token = Secret(secret)} : Login{basic_login(user, secret)};
}

Login login_in_entry(Node entry) {
  Login login{basic_login(text_field_of(entry, "username"), text_field_of(entry, "password")),
              Secret(text_field_of(entry, "identitytoken")), Secret(text_field_of(entry, "registrytoken"))};
  if (std::string encoded = text_field_of(entry, "auth"); !encoded.empty()) {
    std::erase_if(encoded, [](char one) { return one == '\n' || one == '\r'; });
    const std::string pair = from_base64(encoded).value_or("");
    const std::size_t colon = pair.find(':');
    if (colon == std::string::npos) {
      throw entry.error("its \"auth\" value is not USER:PASSWORD in base64");
    }
    login.basic = basic_login(pair.substr(0, colon), pair.substr(colon + 1));
  }
  return login;
}

// Docker Hub goes by three names.
std::string_view usual_host_name(std::string_view host) {
  return host == "registry-1.docker.io" || host == "index.docker.io" ? "docker.io" : host;
}

class LoginSearch {
 public:
  LoginSearch(std::string_view host, std::string_view repository)
      : m_host(usual_host_name(host)), m_repository(repository) {}

  Login in_file(const std::string& path, Tool tool) const {
    if (::access(path.c_str(), F_OK) != 0) {
      return {};
    }
    const std::string text = read_text_file(path, limits::config_bytes);
    return at_place(path, [&] { return in_text(text, tool); });
  }

  Login in_text(std::string_view text, Tool tool) const {
    const Document document = parse_secret_json(text);
    const Node top = document.top();
    const auto helpers = field_of(top, "credhelpers");
    for (const std::string& server : {server_name(tool), m_host}) {
      if (const auto helper = helpers ? helpers->find(server) : std::nullopt) {
        // An empty name asks for the file's own entry, in spite of credsStore.
        return helper->text().empty() ? in_auths(top, tool) : ask_helper(helper->text(), server);
      }
    }
    const std::string store = tool == Tool::docker ? text_field_of(top, "credsstore") : "";
    return store.empty() ? in_auths(top, tool) : ask_helper(store, server_name(tool));
  }

 private:
  // The key under which the tool keeps the login of a whole registry.
  std::string server_name(Tool tool) const {
    return tool == Tool::docker && m_host == "docker.io" ? "https://index.docker.io/v1/" : m_host;
  }

  // From the best fit to the worst: the repository, each namespace above it, and the registry.
  std::vector<std::string> exact_keys(Tool tool) const {
    std::vector<std::string> keys;
    for (std::string key = m_host + "/" + m_repository; key != m_host; key.erase(key.rfind('/'))) {
      keys.push_back(key);
    }
    keys.insert(keys.end(), {server_name(tool), m_host});
    return keys;
  }

  // An older login may be kept under a URL. To podman, a path without a scheme is another namespace.
  bool is_older_key(std::string_view key, Tool tool) const {
    const UrlParts url = split_url(key);
    return usual_host_name(url.authority) == m_host &&
           (tool == Tool::docker || !url.scheme.empty() || url.rest.empty());
  }

  Login in_auths(Node top, Tool tool) const {
    const auto auths = field_of(top, "auths");
    if (!auths) {
      return {};
    }
    for (const std::string& key : exact_keys(tool)) {
      if (const auto entry = auths->find(key)) {
        return login_in_entry(*entry);
      }
    }
    // Both tools take a URL, so it comes before a key that only Docker takes.
    for (const Tool rules : {Tool::podman, tool}) {
      for (const Node entry : auths->members()) {
        if (is_older_key(entry.key(), rules)) {
          return login_in_entry(entry);
        }
      }
    }
    return {};
  }

  std::string m_host;
  std::string m_repository;
};

// A file that the user has named comes before those in the usual places.
std::vector<std::pair<std::string, Tool>> login_files() {
  const std::string home = home_directory();
  const auto runtime = environment("XDG_RUNTIME_DIR");
  std::vector<std::pair<std::string, Tool>> files{
      {runtime ? *runtime + "/containers/auth.json" : fmt::format("/run/containers/{}/auth.json", ::getuid()),
       Tool::podman},
      {environment("XDG_CONFIG_HOME").value_or(home + "/.config") + "/containers/auth.json", Tool::podman}};
  const auto named = environment("DOCKER_CONFIG");
  files.emplace(named ? files.begin() : files.end(), named.value_or(home + "/.docker") + "/config.json",
                Tool::docker);
  return files;
}

}  // namespace

Login find_login(const std::string& host, const std::string& repository) {
  const LoginSearch search(host, repository);
  Login login;
  if (const auto file = environment("REGISTRY_AUTH_FILE")) {
    login = search.in_file(*file, Tool::podman);
  }
  if (const auto text = secret_in_environment("DOCKER_AUTH_CONFIG"); text && login == Login()) {
    login = at_place("DOCKER_AUTH_CONFIG", [&] { return search.in_text(*text, Tool::docker); });
  }
  for (const auto& [path, tool] : login_files()) {
    login = login == Login() ? search.in_file(path, tool) : login;
  }
  return login;
}

}  // namespace digestry::remote::oci
