#include <algorithm>

#include "digestry/evidence/installed/javascript/node_modules.hpp"
#include "digestry/tree/contents.hpp"

// How the files in a package's folder may differ from those in its tarball.
namespace digestry::evidence::installed {
namespace {

constexpr std::string_view script_output = "from install scripts";

// Installers remove the carriage return from a command's "#!" line.
bool is_without_carriage_return(std::string text, const Version& shipped) {
  const std::size_t end = text.find('\n');
  return text.starts_with("#!") && end != std::string::npos && is_content_of(shipped, text.insert(end, "\r"));
}

// Whether Node.js would load this added file in place of one that the package has.
bool shadows_module(const RelativePath& added, const Manifest& shipped) {
  if (added.name() == "package.json") {
    return shipped.find(added.parent() / "index.js") != nullptr ||
           shipped.find(added.parent() / "index.json") != nullptr;
  }
  const auto has = [&](const std::string& path) { return shipped.find(RelativePath(path)) != nullptr; };
  const std::initializer_list<std::string_view> order{
      "", ".js", ".json", ".node", "/package.json", "/index.js", "/index.json"};
  for (const auto* ending = order.begin(); ending != order.end(); ++ending) {
    const std::string& path = added.bytes();
    if (path.ends_with(*ending) && std::any_of(ending + 1, order.end(), [&](std::string_view later) {
          return has(path.substr(0, path.size() - ending->size()).append(later));
        })) {
      return true;
    }
  }
  return false;
}

}  // namespace

void NodeModules::compare_package(const RelativePath& folder, const PackageArchive& archive) {
  for (const Entry& file : archive.files.entries()) {
    const RelativePath copy = folder / file.path;
    const bool is_replaced = file.path.has_name("node_modules") && holder_of(copy) != folder;
    if (is_replaced && m_is_by_npm) {
      continue;
    }
    // npm and pnpm unpack no links, and Yarn copies nothing that is called .bin.
    const bool may_be_gone = is_replaced || file.version.mode.is_symlink() || file.path.has_name(".bin");
    if (!may_be_gone || m_installation.agrees({copy}, file.version)) {
      compare_file(folder, archive, file);
    }
  }
}

void NodeModules::compare_file(const RelativePath& folder, const PackageArchive& archive, const Entry& file) {
  const InstalledPath copy{folder / file.path};
  if (m_installation.agrees(copy, file.version)) {
    m_installation.compare(copy, file.version);
    return;
  }
  // npm renames .gitignore to .npmignore, and drops it if there is one.
  if (m_is_by_npm && file.path.name() == ".gitignore" && !m_installation.has(copy)) {
    if (const RelativePath renamed = file.path.parent() / ".npmignore";
        archive.files.find(renamed) == nullptr) {
      m_installation.compare({folder / renamed}, file.version);
    }
    return;
  }
  const PackageJson* const package = package_json_at(folder);
  const auto commands = commands_of(folder);
  const bool is_command =
      std::ranges::any_of(commands, [&](const auto& one) { return one.second == file.path; });
  if ((is_command || file.path.has_name("node_modules")) &&
      is_without_carriage_return(m_installation.text_of(copy).value_or(""), file.version)) {
    m_installation.settle(copy, Status::match, "without the carriage return in its first line");
  } else if (is_command && package->has_install_script && is_native_command(*package, copy.path)) {
    m_installation.pass_over(copy, script_output,
                             "an install script has put a dependency's program in its place");
  } else {
    m_installation.compare(copy, file.version);
  }
}

// As esbuild does, a script may replace a command by the program of that name in an optional dependency.
bool NodeModules::is_native_command(const PackageJson& package, const RelativePath& copy) const {
  return std::ranges::any_of(m_archives, [&](const auto& found) {
    return found.second.archive &&
           std::ranges::count(package.optional_dependencies, m_lock.entries[found.first].name) > 0 &&
           std::ranges::any_of(found.second.archive->files.entries(), [&](const Entry& file) {
             return file.path.name() == copy.name() && m_installation.agrees({copy}, file.version);
           });
  });
}

void NodeModules::pass_over_script_output(const RelativePath& folder, const PackageArchive& archive) {
  const PackageJson* const package = package_json_at(folder);
  if ((package == nullptr || !package->has_install_script) &&
      archive.files.find(RelativePath("binding.gyp")) == nullptr) {
    return;
  }
  for (const RelativePath& path : m_installation.unaccounted(folder)) {
    const RelativePath added = path.relative_to(folder);
    if (!added.has_name("node_modules") && !shadows_module(added, archive.files)) {
      m_installation.pass_over({path}, script_output, "its package's install script may have written it");
    }
  }
}

// A package that the lockfile does not have is named once, and not file by file.
void NodeModules::enter_extra_packages() {
  for (const RelativePath& path : m_installation.unaccounted()) {
    if (path.name() != "package.json" || m_installation.is_accounted_for(path)) {
      continue;
    }
    const RelativePath folder = path.parent();
    const RelativePath above =
        folder.parent().name().starts_with('@') ? folder.parent().parent() : folder.parent();
    if (!folder.is_top() && (above.is_top() || above.name() == "node_modules") &&
        !m_placed.contains(folder) && !is_bundled(folder)) {
      m_installation.settle_together(folder.bytes(), m_installation.unaccounted(folder), Status::extra,
                                     "the lockfile has no such package here");
    }
  }
}

}  // namespace digestry::evidence::installed
