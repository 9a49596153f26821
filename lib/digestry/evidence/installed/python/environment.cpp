#include "digestry/evidence/installed/python/environment.hpp"

#include <algorithm>
#include <array>

#include "digestry/base/environment.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/installed/disk.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence::installed {
namespace {

// The SHA-256 of each _virtualenv.py that uv has built in, from version 0.1 to 0.12.
constexpr auto uv_patches =
    std::to_array<std::string_view>({"ee52b2e2e720a40885a6b4b90c40e28e5c70e550af74d5efd169eaa5db2a6f6f",
                                     "e3e10c8a19a62a49928c139b8e6824eac92dcdda7639953bcd10921011cbbdff",
                                     "6cf30c56faf2a55228914dbbd17f8088ed371ebb08f5e7fa6fd931f913fcaf1d",
                                     "cfb3db86aaa53bb62b5ff764970bec2d71c9228590a0ebec57f6ec926cc0bf1a"});

// "python3.11" gives "3.11". Nothing for another name.
std::optional<std::string_view> version_in_python_name(std::string_view name) {
  if (!consume(name, "python") && !consume(name, "pypy")) {
    return std::nullopt;
  }
  name.remove_suffix(name.ends_with('t') ? 1 : 0);  // A build without the global lock.
  return name.find_first_not_of("0123456789.") == std::string_view::npos ? std::optional(name) : std::nullopt;
}

std::string setting_in(std::string_view configuration, std::string_view key) {
  for (LineReader lines(configuration); const auto line = lines.next();) {
    if (const std::size_t equals = line->find('=');
        equals != std::string_view::npos && trim(line->substr(0, equals)) == key) {
      return std::string(trim(line->substr(equals + 1)));
    }
  }
  return {};
}

std::optional<AbsolutePath> real_place_of(const std::string& path) {
  return if_input_allows([&] { return resolve_path(path).path; });
}

// The folders of virtualenv's own code, if it or Poetry is on the PATH.
std::vector<AbsolutePath> virtualenv_folders() {
  std::vector<AbsolutePath> folders{AbsolutePath("/usr/lib/python3/dist-packages/virtualenv")};
  const std::string path = environment("PATH").value_or("");
  for (const std::string_view folder : split(path, ':')) {
    for (const std::string_view name : {"poetry", "virtualenv"}) {
      const auto program =
          folder.starts_with('/') ? real_place_of(fmt::format("{}/{}", folder, name)) : std::nullopt;
      if (!program || !is_there(*program)) {
        continue;
      }
      const AbsolutePath libraries = program->parent().parent() / "lib";
      for (const std::string& python : names_in(libraries)) {
        if (version_in_python_name(python)) {
          folders.push_back(libraries / python / "site-packages/virtualenv");
        }
      }
    }
  }
  return folders;
}

}  // namespace

PythonEnvironment::PythonEnvironment(const AbsolutePath& site_packages) : prefix(site_packages) {
  const AbsolutePath python = site_packages.parent();
  const auto named_version = version_in_python_name(python.name());
  if (!site_packages.name().ends_with("-packages") || !named_version ||
      !python.parent().name().starts_with("lib")) {
    return;
  }
  version = contains(*named_version, '.') ? *named_version : "";
  const AbsolutePath above = python.parent().parent();
  // --target may be given such a path too, as for a layer of AWS Lambda.
  if (!is_there(above / "pyvenv.cfg") && !is_folder(above / "bin") && is_folder(site_packages / "bin")) {
    return;
  }
  prefix = above;
  steps_up = 3;
  const std::string configuration = text_at(prefix / "pyvenv.cfg");
  is_virtual = !configuration.empty();
  full_version =
      setting_in(configuration, contains(configuration, "version_info") ? "version_info" : "version");
  full_version = full_version.substr(0, full_version.find(".final"));
  if (const std::string home = setting_in(configuration, "home"); home.starts_with('/')) {
    base_prefix = real_place_of(home + "/..");
  }
}

bool PythonEnvironment::is_run_by(const std::string& interpreter) const {
  const auto place = interpreter.starts_with('/')
                         ? if_input_allows([&] { return resolve_parent(interpreter); })
                         : std::nullopt;
  if (!place || !version_in_python_name(place->name())) {
    return false;
  }
  if (!is_virtual || place->parent() == prefix / "bin") {
    return true;
  }
  // The environment may be seen under another path than it was made at, as in an image.
  const std::string activation = text_at(prefix / "bin/activate");
  const std::string origin = interpreter.substr(0, interpreter.rfind("/bin/"));
  return interpreter == fmt::format("{}/bin/{}", origin, place->name()) &&
         std::ranges::any_of(
             std::array{"VIRTUAL_ENV={}\n", "VIRTUAL_ENV='{}'\n", "VIRTUAL_ENV=\"{}\"\n"},
             [&](const char* line) { return contains(activation, fmt::format(fmt::runtime(line), origin)); });
}

std::vector<AbsolutePath> PythonEnvironment::seed_folders() const {
  std::vector<AbsolutePath> folders;
  if (base_prefix) {
    folders.push_back(*base_prefix / fmt::format("lib/python{}/ensurepip/_bundled", version));
  }
  for (const AbsolutePath& virtualenv : virtualenv_folders()) {
    folders.push_back(virtualenv / "seed/wheels/embed");
  }
  folders.emplace_back("/usr/share/python-wheels");
  return folders;
}

bool PythonEnvironment::is_virtualenv_patch(std::string_view text) {
  return std::ranges::count(uv_patches, to_hex(hash_bytes(algorithms::sha256, text))) > 0 ||
         (!text.empty() && std::ranges::any_of(virtualenv_folders(), [&](const AbsolutePath& virtualenv) {
           return text_at(virtualenv / "create/via_global_ref/_virtualenv.py") == text;
         }));
}

}  // namespace digestry::evidence::installed
