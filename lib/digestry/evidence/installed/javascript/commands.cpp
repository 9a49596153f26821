#include <algorithm>

#include "digestry/evidence/installed/disk.hpp"
#include "digestry/evidence/installed/javascript/command_shim.hpp"
#include "digestry/evidence/installed/javascript/node_modules.hpp"
#include "digestry/evidence/model/claims.hpp"

// The `.bin` folders. Each entry has to run the file that some package declares under that name.
namespace digestry::evidence::installed {
namespace {

bool is_in_bin(const RelativePath& path) {
  const RelativePath above = path.parent().parent();
  return path.parent().name() == ".bin" && (above.is_top() || above.name() == "node_modules");
}

// The `.bin` beside a package's folder, or beside its scope's.
RelativePath bin_beside(const RelativePath& folder) {
  return (folder.parent().name().starts_with('@') ? folder.parent().parent() : folder.parent()) / ".bin";
}

std::multimap<std::string, RelativePath> commands_of_project_folder(const AbsolutePath& folder) {
  PackageJson package = PackageJson::parse(text_at(folder / "package.json")).value_or(PackageJson());
  if (package.commands_folder) {
    for (const std::string& name : names_in(folder / *package.commands_folder)) {
      package.commands.emplace(name, *package.commands_folder / name);
    }
  }
  return package.commands;
}

}  // namespace

// Only those whose files the package has, since installers link no others.
std::multimap<std::string, RelativePath> NodeModules::commands_of(const RelativePath& folder) {
  const PackageJson* const package = package_json_at(folder);
  if (package == nullptr) {
    return {};
  }
  const RelativePath holder = *holder_of(folder / "package.json");
  const PackageArchive* const archive = archive_at(holder);
  const Manifest& files = archive != nullptr ? archive->files : m_installation.manifest();
  const RelativePath start = archive != nullptr ? folder.relative_to(holder) : folder;
  auto commands = package->commands;
  if (package->commands_folder) {
    for (const Entry& file : files.entries_beneath(start / *package->commands_folder)) {
      commands.emplace(file.path.name(), file.path.relative_to(start));
    }
  }
  std::erase_if(commands, [&](const auto& one) {
    return files.find(start / one.second) == nullptr && !m_installation.has({folder / one.second});
  });
  return commands;
}

void NodeModules::declare_commands() {
  const AbsolutePath& top = m_installation.top();
  const auto declare = [&](const RelativePath& folder, const AbsolutePath& seen_as) {
    for (const auto& [name, file] : commands_of(folder)) {
      m_commands.emplace(std::pair(name, (seen_as / file).bytes()), folder / file);
    }
  };
  for (const Entry& file : m_installation.manifest().entries()) {
    const RelativePath folder = file.path.name() == "package.json" ? file.path.parent() : RelativePath();
    if (!folder.is_top() && bin_beside(folder).parent().name() == "node_modules" &&
        !m_placed.contains(folder) && (is_bundled(folder) || may_be_bundled(folder))) {
      declare(folder, top / folder);
    }
  }
  for (const auto& [folder, entry] : m_placed) {
    declare(folder, top / folder);
  }
  for (const auto& [link, target] : m_links) {
    if (const auto folder = top.path_to(target)) {
      declare(*folder, top / link);
      continue;
    }
    for (const auto& [name, file] : commands_of_project_folder(target)) {
      m_commands.emplace(std::pair(name, (top / link / file).bytes()), std::nullopt);
      m_commands.emplace(std::pair(name, (target / file).bytes()), std::nullopt);
    }
  }
}

void NodeModules::check_commands() {
  declare_commands();
  for (const RelativePath& path : m_installation.unaccounted()) {
    if (is_in_bin(path)) {
      check_command(path);
    }
  }
  for (const RelativePath& place : m_with_commands) {
    const auto link = m_links.find(place);
    const auto folder = link == m_links.end() ? place : m_installation.top().path_to(link->second);
    // Without that folder, it was installed with --no-bin-links.
    if (!folder || !is_folder(m_installation.top() / bin_beside(place))) {
      continue;
    }
    for (const auto& [name, file] : commands_of(*folder)) {
      const auto command = if_input_allows([&, &wanted = name] { return bin_beside(place) / wanted; });
      if (command && is_in_bin(*command) && !name.starts_with('.') && !m_installation.has({*command})) {
        m_installation.judge_generated({*command}, false, {});
      }
    }
  }
}

void NodeModules::check_command(const RelativePath& path) {
  const AbsolutePath& top = m_installation.top();
  auto target = m_installation.target_of(path);
  const auto shim = target ? std::nullopt : CommandShim::parse(m_installation.text_of({path}).value_or(""));
  if (shim) {
    target = place_named(top / path.parent(), shim->target);
  }
  const std::string name(path.name());
  const auto command = m_commands.find({name, target ? target->bytes() : ""});
  if (command != m_commands.end()) {
    const bool has_its_interpreter =
        !shim || shim->interpreter.empty() || shim->interpreter == "node" ||
        shim->interpreter == interpreter_of(command->second ? shipped_text(*command->second).value_or("")
                                                            : text_at(*target)) ||
        (shim->interpreter == "sh" && shim->target.ends_with(".sh"));
    if (!shim || !has_its_interpreter || check_module_folders(path, shim->module_folders)) {
      m_installation.judge_generated({path}, has_its_interpreter,
                                     "it runs another interpreter than its target names");
    }
    return;
  }
  const auto inside = target ? top.path_to(*target) : std::nullopt;
  const auto holder = inside ? holder_of(*inside) : std::nullopt;
  const auto namesake = m_commands.lower_bound({name, ""});
  const auto is_absent_package = [&](const LockEntry& entry) {
    return !entry.is_installed && contains("/" + inside->bytes(), "/" + entry.name + "/");
  };
  if (inside && !is_there(*target) && std::ranges::any_of(m_lock.entries, is_absent_package)) {
    m_installation.pass_over({path}, "not installed", "it leads into a package that is not installed");
  } else if (holder && package_json_at(*holder) == nullptr) {
    m_installation.settle({path}, Status::unverifiable, "the package.json of its target cannot be read");
  } else if (namesake != m_commands.end() && namesake->first.first == name) {
    m_installation.judge_generated({path}, false,
                                   "it does more or else than run the file that a package declares");
  } else {
    m_installation.settle({path}, Status::extra, "no package declares this command");
  }
}

// Node.js looks in these folders for a module that it finds nowhere else. Those in the subject are checked,
// and those above it are searched anyway. False if it has accounted for the shim itself.
bool NodeModules::check_module_folders(const RelativePath& shim, const std::vector<std::string>& folders) {
  const AbsolutePath& top = m_installation.top();
  std::optional<std::string> former;
  for (const std::string& folder : folders) {
    const auto place = folder.starts_with('/') ? place_named(top, folder) : std::nullopt;
    const auto is_in_project_folder = [&](const auto& link) {
      return link.second.path_to(*place).has_value();
    };
    if (place && place->name() == "node_modules" &&
        (top.path_to(*place) || place->parent().path_to(top) ||
         std::ranges::any_of(m_links, is_in_project_folder))) {
      continue;
    }
    if (!place || !contains(folder, "/node_modules/.pnpm/") || !folder.ends_with("/node_modules")) {
      m_installation.judge_generated({shim}, false, fmt::format("it has modules loaded from {}", folder));
      return false;
    }
    former = !former || is_there(*place) ? folder : *former;
  }
  if (!former) {
    return true;
  }
  const std::string note =
      fmt::format("it has modules loaded from {}, as if it had been installed there", *former);
  if (is_there(AbsolutePath(*former))) {
    m_installation.settle({shim}, Status::unverifiable, note);
  } else {
    m_installation.pass_over({shim}, "made for another place", note);
  }
  return false;
}

}  // namespace digestry::evidence::installed
