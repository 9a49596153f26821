#include "digestry/tree/git/config.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <filesystem>

#include "digestry/base/error.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/git/libgit2.hpp"

namespace digestry::inline tree {
namespace {

std::optional<bool> parse_git_flag(const std::optional<std::string>& text) {
  int value = 0;
  return libgit2().git_config_parse_bool(&value, text ? text->c_str() : nullptr) == 0
             ? std::optional(value != 0)
             : std::nullopt;
}

// `repository` decides conditional includes.
std::vector<GitSetting> read_settings(const std::string& path, const git_repository* repository) {
  // libgit2 would take a file that it may not read for an empty one.
  if (!at_place(path, [&] { return tolerating(Failure::absent, [&] { return open_regular_file(path); }); })) {
    return {};
  }
  const Libgit2& git = libgit2();
  const std::string action = "cannot read " + path;
  const auto check = [&](int status) { check_git(status < 0 ? GIT_ERROR : 0, action); };
  ConfigHandle config;
  check(git.git_config_new(Out(config)));
  check(git.git_config_add_file_ondisk(config.get(), path.c_str(), GIT_CONFIG_LEVEL_LOCAL, repository, 0));
  GitHandle<git_config_iterator, &Libgit2::git_config_iterator_free> iterator;
  check(git.git_config_iterator_new(Out(iterator), config.get()));
  std::vector<GitSetting> settings;
  git_config_entry* entry = nullptr;
  for (int status = 0; (status = git.git_config_next(&entry, iterator.get())) != GIT_ITEROVER;) {
    check(status);
    settings.push_back({entry->name,
                        entry->value != nullptr ? std::optional<std::string>(entry->value) : std::nullopt,
                        entry->include_depth > 0});
  }
  return settings;
}

bool is_remote_url(const GitSetting& setting) {
  return setting.key.starts_with("remote.") && setting.key.ends_with(".url") && setting.value;
}

// The file that a setting includes on the condition of a remote's URL, which libgit2 does not know of.
std::optional<std::string> included_for_remote(const GitSetting& setting, const std::string& origin,
                                               const std::vector<GitSetting>& own) {
  constexpr std::string_view suffix = ".path";
  std::string_view key = setting.key;
  if (!consume(key, "includeif.hasconfig:remote.*.url:") || !key.ends_with(suffix) || !setting.value) {
    return std::nullopt;
  }
  const std::string pattern(key.substr(0, key.size() - suffix.size()));
  const int flags = pattern.find("**") == std::string::npos ? FNM_PATHNAME : 0;
  if (std::ranges::none_of(own, [&](const GitSetting& one) {
        return is_remote_url(one) && ::fnmatch(pattern.c_str(), one.value->c_str(), flags) == 0;
      })) {
    return std::nullopt;
  }
  return configured_path(*setting.value, std::filesystem::path(origin).parent_path());
}

// As git(1) describes GIT_CONFIG_COUNT. Only a subsection keeps its letter case.
std::vector<GitSetting> settings_of_environment() {
  std::vector<GitSetting> settings;
  for (std::uint64_t i = 0; i < parse_unsigned(environment("GIT_CONFIG_COUNT").value_or("")).value_or(0);
       ++i) {
    const auto key = environment("GIT_CONFIG_KEY_", std::to_string(i));
    if (!key || key->find('.') == std::string::npos) {
      break;
    }
    const std::size_t first = key->find('.');
    const std::size_t last = key->rfind('.');
    settings.push_back({ascii_lower(key->substr(0, first)) + key->substr(first, last - first) +
                            ascii_lower(key->substr(last)),
                        environment("GIT_CONFIG_VALUE_", std::to_string(i)).value_or("")});
  }
  return settings;
}

// The weakest first.
std::vector<std::string> outer_config_files() {
  std::vector<std::string> files;
  if (!parse_git_flag(environment("GIT_CONFIG_NOSYSTEM").value_or("no")).value_or(false)) {
    files.push_back(environment("GIT_CONFIG_SYSTEM").value_or("/etc/gitconfig"));
  }
  if (const auto chosen = environment("GIT_CONFIG_GLOBAL")) {
    files.push_back(*chosen);
  } else if (const auto home = environment("HOME")) {
    files.insert(files.end(), {user_git_file("config"), *home + "/.gitconfig"});
  }
  return files;
}

RepositoryFormat format_from(const std::vector<GitSetting>& settings) {
  RepositoryFormat format;
  std::uint64_t version = 0;
  std::optional<std::string> unknown;
  for (const auto& [key, stated, is_included] : settings) {
    const std::string value = stated.value_or("");
    std::string_view extension = key;
    version = key == "core.repositoryformatversion" ? parse_unsigned(value).value_or(0) : version;
    if (is_included || !consume(extension, "extensions.")) {
      continue;
    }
    if (extension == "objectformat" && (value == "sha1" || value == "sha256")) {
      format.objects = value == "sha1" ? ObjectFormat::sha1 : ObjectFormat::sha256;
    } else if (extension == "refstorage" && (value == "files" || value == "reftable")) {
      format.has_reftable = value == "reftable";
    } else if (std::ranges::count(harmless_extensions, extension) == 0) {
      unknown = fmt::format("{} = {}", key, value);
    }
  }
  // In version 0, git pays no heed to an extension that it does not know.
  if (version > 1 || (version == 1 && unknown)) {
    throw Error(Failure::unsupported, "has a repository format that digestry does not know: {}",
                unknown.value_or(fmt::format("version {}", version)));
  }
  return format;
}

bool names_promisor_remote(const GitSetting& setting) {
  return setting.key == "extensions.partialclone" ||
         (setting.key.starts_with("remote.") && setting.key.ends_with(".promisor") &&
          parse_git_flag(setting.value).value_or(false));
}

}  // namespace

GitConfig::GitConfig(const GitDirectories& directories) {
  // Should libgit2 refuse the repository, conditional includes are not followed.
  RepositoryHandle repository;
  libgit2().git_repository_open_bare(Out(repository), directories.own.c_str());
  const std::string own_file = directories.common + "config";
  const std::vector<GitSetting> own = read_settings(own_file, repository.get());
  const auto add = [&](const std::vector<GitSetting>& settings, const std::string& origin) {
    for (const GitSetting& setting : settings) {
      // A remote may have several URLs, and is fetched from the first.
      if (!is_remote_url(setting) || !m_values.contains(setting.key)) {
        m_values[setting.key] = setting.value;
      }
      if (const auto file = included_for_remote(setting, origin, own)) {
        for (const GitSetting& included : read_settings(*file, repository.get())) {
          m_values[included.key] = included.value;
        }
      }
    }
  };
  for (const std::string& path : outer_config_files()) {
    try {
      add(read_settings(path, repository.get()), path);
    } catch (const Error& error) {
      error.rethrow_unless_about_input();
      // A service often keeps the HOME of whoever started it.
    }
  }
  m_format = format_from(own);
  m_is_partial_clone = std::ranges::any_of(own, names_promisor_remote);
  add(own, own_file);
  if (const std::string path = directories.own + "config.worktree";
      flag("extensions.worktreeconfig").value_or(false)) {
    add(read_settings(path, repository.get()), path);
  }
  add(settings_of_environment(), {});
}

std::set<std::string> GitConfig::subsections(const std::string& section) const {
  std::set<std::string> names;
  for (const auto& [key, value] : m_values) {
    if (std::string_view rest = key;
        consume(rest, section + ".") && rest.find('.') != std::string_view::npos) {
      names.emplace(rest.substr(0, rest.rfind('.')));
    }
  }
  return names;
}

std::optional<std::string> GitConfig::text(const std::string& key) const {
  return m_values.contains(key) ? m_values.at(key) : std::nullopt;
}

std::optional<bool> GitConfig::flag(const std::string& key) const {
  return m_values.contains(key) ? parse_git_flag(m_values.at(key)) : std::nullopt;
}

std::string user_git_file(const std::string& name) {
  if (const auto directory = environment("XDG_CONFIG_HOME")) {
    return *directory + "/git/" + name;
  }
  const auto home = environment("HOME");
  return home ? *home + "/.config/git/" + name : "";
}

std::vector<GitSetting> read_git_settings(const std::string& path) {
  return read_settings(path, nullptr);
}

std::string configured_path(const std::string& value, const std::string& base) {
  if (std::string_view rest = value; consume(rest, "~")) {
    const std::string user(take_until(rest, "/"));
    return (user.empty() ? environment("HOME").value_or("") : home_directory_of(user)).append(rest);
  }
  return (std::filesystem::path(base) / value).native();
}

}  // namespace digestry::inline tree
