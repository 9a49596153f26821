#include "digestry/evidence/installed/javascript/package_json.hpp"

#include <sys/utsname.h>

#include <algorithm>
#include <filesystem>

#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence::installed {
namespace {

// As npm does, it keeps a path inside its package.
RelativePath path_in_package(std::string_view text) {
  std::string path = "/" + std::string(text.substr(0, text.find('\0')));
  std::ranges::replace(path, '\\', '/');
  return RelativePath(std::filesystem::path(path).lexically_normal().relative_path().native());
}

void add_command(std::string_view name, Node file, PackageJson& package) {
  if (file.is(NodeKind::text)) {
    package.commands.emplace(name.substr(name.find_last_of("/\\:") + 1), path_in_package(file.text()));
  }
}

// Empty for a processor whose name in Node.js is not known here.
std::string_view node_processor() {
  utsname system{};
  const std::string_view machine = ::uname(&system) == 0 ? system.machine : "";
  return machine == "x86_64" ? "x64" : (machine == "aarch64" ? "arm64" : "");
}

#ifdef __GLIBC__
constexpr std::string_view node_libc = "glibc";
#else
constexpr std::string_view node_libc = "musl";
#endif

// A list names either the platforms that will do, or those that will not, each after a "!".
bool rules_out(const std::vector<Node>& list, std::string_view ours) {
  const auto has = [&](std::string_view name) { return std::ranges::count(list, name, &Node::spelling) > 0; };
  const bool names_some =
      std::ranges::any_of(list, [](Node one) { return !one.spelling().starts_with('!'); });
  return !ours.empty() && (has(fmt::format("!{}", ours)) || (names_some && !has(ours) && !has("any")));
}

}  // namespace

std::optional<Document> parse_package_json(std::string_view text) {
  consume(text, "\xef\xbb\xbf");
  auto document = if_input_allows([&] { return Document::from_json(text); });
  return document && document->top().is(NodeKind::object) ? std::move(document) : std::nullopt;
}

std::vector<Node> children_of(Node object, std::string_view key) {
  const auto member = object.is(NodeKind::object) ? object.find(key) : std::nullopt;
  if (member && member->is(NodeKind::object)) {
    return member->members().all();
  }
  return member && member->is(NodeKind::list) ? member->items().all() : std::vector<Node>();
}

std::optional<PackageJson> PackageJson::parse(std::string_view text) {
  const auto document = parse_package_json(text);
  if (!document) {
    return std::nullopt;
  }
  const Node top = document->top();
  PackageJson package{std::string(text_if_any(top, "name")), std::string(text_if_any(top, "version"))};
  if (const auto only = top.find("bin")) {
    add_command(package.name, *only, package);
  }
  for (const Node command : children_of(top, "bin")) {
    add_command(command.key().empty() ? command.spelling() : command.key(), command, package);
  }
  for (const Node folder : children_of(top, "directories")) {
    if (folder.key() == "bin" && folder.is(NodeKind::text) && package.commands.empty()) {
      package.commands_folder = path_in_package(folder.text());
    }
  }
  for (const Node dependency : children_of(top, "optionalDependencies")) {
    package.optional_dependencies.emplace_back(dependency.key());
  }
  package.has_install_script = std::ranges::any_of(children_of(top, "scripts"), [](Node script) {
    return script.key() == "preinstall" || script.key() == "install" || script.key() == "postinstall";
  });
  return package;
}

bool is_for_other_platform(Node entry) {
  return rules_out(children_of(entry, "os"), "linux") ||
         rules_out(children_of(entry, "cpu"), node_processor()) ||
         rules_out(children_of(entry, "libc"), node_libc);
}

RelativePath package_name_in(const RelativePath& path) {
  const std::size_t depth = path.bytes().starts_with('@') ? 2 : 1;
  return path.depth() < depth || path.bytes().starts_with('.') ? RelativePath() : path.first(depth);
}

}  // namespace digestry::evidence::installed
