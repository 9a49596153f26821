#include "digestry/tree/git/controls.hpp"

#include <fnmatch.h>

#include <filesystem>

#include "digestry/base/limits.hpp"
#include "digestry/base/packing.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/git/config.hpp"

namespace digestry::inline tree {
namespace {

// Patterns of keys, from git-config(1) and git-lfs-config(5).
constexpr std::string_view keys_that_name_programs =
    "alias.* browser.*.cmd browser.*.path core.alternaterefscommand core.askpass core.editor core.fsmonitor "
    "core.gitproxy core.hookspath core.pager core.sshcommand credential.helper credential.*.helper "
    "diff.external "
    "diff.*.command diff.*.textconv difftool.*.cmd difftool.*.path filter.* gc.recentobjectshook gpg.program "
    "gpg.*.program gpg.ssh.defaultkeycommand guitool.*.cmd hook.* imap.tunnel instaweb.httpd "
    "interactive.difffilter lfs.customtransfer.* lfs.extension.* lfs.standalonetransferagent man.*.cmd "
    "man.*.path merge.*.driver mergetool.*.cmd mergetool.*.path pager.* protocol.allow protocol.*.allow "
    "receive.procreceiverefs remote.*.receivepack remote.*.uploadpack remote.*.vcs sendemail.*cmd "
    "sendemail.*smtpserver sequence.editor tar.*.command tar.*.remote trailer.*.cmd trailer.*.command "
    "uploadpack.packobjectshook";
constexpr std::string_view keys_that_redirect =
    "attr.tree bundle.* core.alternaterefsprefixes core.attributesfile core.usereplacerefs "
    "extensions.partialclone "
    "fetch.bundleuri gpg.ssh.allowedsignersfile include.path includeif.*.path lfs.storage lfs.url "
    "receive.hiderefs remote.*.promisor transfer.hiderefs uploadarchive.allowunreachable "
    "uploadpack.advertisebundleuris "
    "uploadpack.allow*sha1inwant uploadpack.blobpackfileuri uploadpack.hiderefs url.*.insteadof "
    "url.*.pushinsteadof";
// In a work tree, they are a matter of taste.
constexpr std::string_view keys_that_change_what_is_served = "core.autocrlf core.eol tar.umask";

constexpr auto control_files =
    std::to_array<std::string_view>({"commondir", "info/attributes", "info/grafts", "objects/info/alternates",
                                     "objects/info/http-alternates"});
// Whoever may write to these decides what the repository serves.
constexpr auto control_directories = std::to_array<std::string_view>(
    {"info", "objects", "objects/info", "objects/pack", "refs", "refs/heads", "refs/tags"});
constexpr auto settings_files = std::to_array<std::string_view>({"config", "config.worktree"});
constexpr auto names_of_history =
    std::to_array<std::string_view>({"HEAD", "objects", "packed-refs", "refs", "reftable"});
constexpr int include_depth = 10;  // As in git.

bool is_among_keys(const std::string& key, std::string_view patterns) {
  return std::ranges::any_of(split_words(patterns), [&](std::string_view pattern) {
    return pattern.front() == key.front() && ::fnmatch(std::string(pattern).c_str(), key.c_str(), 0) == 0;
  });
}

bool is_include(const std::string& key) {
  return is_among_keys(key, "include.path includeif.*.path");
}

bool is_controlling(const GitSetting& setting, bool is_bare, bool is_of_submodule) {
  const std::string value = setting.value.value_or("");
  return is_among_keys(setting.key, keys_that_name_programs) ||
         is_among_keys(setting.key, keys_that_redirect) ||
         (is_bare && is_among_keys(setting.key, keys_that_change_what_is_served)) ||
         (!is_of_submodule && setting.key == "core.worktree") ||
         (value.starts_with('!') && is_among_keys(setting.key, "submodule.*.update")) ||
         (value.starts_with("ext::") && is_among_keys(setting.key, "remote.*url submodule.*.url"));
}

class SettingsReader {
 public:
  SettingsReader(bool is_bare, bool is_of_submodule)
      : m_is_bare(is_bare), m_is_of_submodule(is_of_submodule) {}

  void add(const std::string& path, int depth) {
    if (depth > include_depth || !m_read.insert(path).second) {
      return;
    }
    for (const GitSetting& setting : read_git_settings(path)) {
      if (setting.is_included || !is_controlling(setting, m_is_bare, m_is_of_submodule)) {
        continue;
      }
      pack_bytes(m_values[setting.key], setting.value.value_or("true"));
      if (setting.key == "core.hookspath" && setting.value) {
        m_hooks_paths.push_back(*setting.value);
      }
      if (is_include(setting.key) && setting.value) {
        add(configured_path(*setting.value, std::filesystem::path(path).parent_path()), depth + 1);
      }
    }
  }

  ControllingSettings result() const {
    std::map<std::string, std::string> attributes;
    for (const auto& [key, values] : m_values) {
      // The middle of a key may be a URL with a login.
      const std::size_t login = key.find('@');
      attributes.emplace(login == std::string::npos
                             ? key
                             : fmt::format("{}.{}{}", key.substr(0, key.find('.')),
                                           concealed(key).substr(0, 23), key.substr(key.rfind('.'))),
                         concealed(values));
    }
    return {Metadata(attributes), m_hooks_paths};
  }

 private:
  bool m_is_bare;
  bool m_is_of_submodule;
  std::set<std::string> m_read;
  std::map<std::string, std::string> m_values;
  std::vector<std::string> m_hooks_paths;
};

// Nothing if the path leads nowhere.
std::optional<FileMode> mode_behind(const std::string& path) {
  return at_place(path, [&] {
    return tolerating(Failure::absent, [&] { return std::optional(FileStamp::following(path).mode); });
  });
}

std::vector<std::string> names_behind(const std::string& directory) {
  return at_place(directory, [&] {
    return tolerating(Failure::absent, [&] { return Directory::open(directory)->names(); });
  });
}

class ControlSearch {
 public:
  // Hooks often run the scripts in a directory beside them.
  void add_hooks(const std::string& path, const RelativePath& name) {
    if (++m_hooks > limits::repository_hooks) {
      throw Error(Failure::limit, "has more than the limit of {} hooks",
                  with_commas(limits::repository_hooks));
    }
    const auto mode = mode_behind(path);
    if (!mode || !(mode->is_directory() || mode->is_file())) {
      return;
    }
    m_found.present.push_back({name, path, mode->is_file() ? ControlKind::file : ControlKind::directory});
    for (const std::string& child : mode->is_directory() ? names_behind(path) : std::vector<std::string>()) {
      if (child.ends_with(".sample") && !name.name().ends_with(".d")) {
        ++m_found.others;
      } else {
        add_hooks(path + "/" + child, name / child);
      }
    }
  }

  void add_git_directory(const GitDirectories& directories, const RelativePath& place,
                         const std::string& work_tree) {
    std::error_code unknown;
    if (place.depth() > limits::archive_name_depth ||
        !m_visited.insert(std::filesystem::canonical(directories.own, unknown)).second) {
      return;
    }
    const std::size_t before = m_found.present.size();
    const auto add = [&](std::string_view name, ControlKind kind) {
      const bool is_own = name == "config.worktree" || name == "commondir";
      if (const std::string path = (is_own ? directories.own : directories.common) + std::string(name);
          mode_behind(path)) {
        m_found.present.push_back({place / name, path, kind, {directories.own}});
        if (!work_tree.empty()) {
          m_found.present.back().hook_bases.insert(m_found.present.back().hook_bases.begin(), work_tree);
        }
      }
    };
    std::ranges::for_each(control_directories,
                          [&](std::string_view name) { add(name, ControlKind::directory); });
    for (const std::string& linked : directories.own == directories.common
                                         ? names_behind(directories.common + "worktrees")
                                         : std::vector<std::string>()) {
      add("worktrees/" + linked + "/config.worktree", ControlKind::settings);
    }
    std::ranges::for_each(control_files, [&](std::string_view name) { add(name, ControlKind::file); });
    std::ranges::for_each(settings_files, [&](std::string_view name) { add(name, ControlKind::settings); });
    for (const std::string_view folder : {"", "info"}) {
      for (const std::string& name : names_behind(directories.common + std::string(folder))) {
        const bool is_accounted_for = std::ranges::count(std::span(m_found.present).subspan(before),
                                                         place / folder / name, &Control::name) > 0 ||
                                      (folder.empty() && (name == "hooks" || name == "info" ||
                                                          std::ranges::count(names_of_history, name) > 0));
        m_found.others += is_accounted_for ? 0 : 1;
      }
    }
    add_hooks(directories.common + "hooks", place / "hooks");
    if (!place.is_top()) {  // The refs of a repository that is watched itself are compared as refs.
      add_hooks(directories.common + "refs/replace", place / "refs/replace");
    }
    if (work_tree.empty()) {
      add_stand_in(directories.own, place);
    } else {
      add_checked_out_modules(directories, place, work_tree);
    }
    add_modules(directories.own + "modules", place / "modules");
  }

  Controls take() && { return std::move(m_found); }

 private:
  // Git serves PATH/.git in the place of a bare repository at PATH.
  void add_stand_in(const std::string& directory, const RelativePath& place) {
    if (const auto mode = mode_behind(directory + ".git")) {
      const std::string_view mark = mode->is_directory() ? ".git/HEAD" : ".git";
      add_hooks(directory + std::string(mark), place / mark);
      if (has_work_tree_layout(directory)) {
        add_git_directory(find_git_directories(directory), place / ".git.d", "");
      }
    }
  }

  // A submodule's git directory may lie anywhere.
  void add_checked_out_modules(const GitDirectories& parent, const RelativePath& place,
                               const std::string& work_tree) {
    const std::string list = work_tree + "/.gitmodules";
    const auto settings = mode_behind(list).value_or(FileMode::directory()).is_file()
                              ? if_input_allows([&] { return read_git_settings(list); })
                              : std::nullopt;
    for (const GitSetting& setting : settings.value_or(std::vector<GitSetting>())) {
      const auto path = is_among_keys(setting.key, "submodule.*.path")
                            ? if_input_allows([&] { return RelativePath(setting.value.value_or("")); })
                            : std::nullopt;
      const std::string checkout = path && !path->is_top() ? work_tree + "/" + path->bytes() : "";
      if (const auto own = !checkout.empty() && has_work_tree_layout(checkout)
                               ? if_input_allows([&] { return find_git_directories(checkout); })
                               : std::nullopt) {
        std::string_view below = own->own;
        const bool is_in_parent = consume(below, parent.own + "modules/");
        add_git_directory(*own, is_in_parent ? place / "modules" / below : place / "modules" / *path / ".git",
                          checkout);
      }
    }
  }

  void add_modules(const std::string& path, const RelativePath& name) {
    if (name.depth() > limits::archive_name_depth || !mode_behind(path).value_or(FileMode()).is_directory()) {
      return;
    }
    if (has_git_layout(path)) {
      add_git_directory({path + "/", path + "/"}, name, "");
      return;
    }
    for (const std::string& child : names_behind(path)) {
      add_modules(path + "/" + child, name / child);
    }
  }

  Controls m_found;
  std::size_t m_hooks = 0;
  std::set<std::filesystem::path> m_visited;
};

}  // namespace

Controls find_controls(const GitDirectories& directories, const std::string& work_tree) {
  ControlSearch search;
  search.add_git_directory(directories, {}, work_tree);
  return std::move(search).take();
}

Controls find_hooks(const std::string& directory, const RelativePath& name) {
  ControlSearch search;
  search.add_hooks(directory, name);
  return std::move(search).take();
}

ControllingSettings read_controlling_settings(const Control& file, bool is_bare) {
  SettingsReader reader(is_bare, file.name.depth() > 1);
  reader.add(file.path, 0);
  return reader.result();
}

bool leads_elsewhere(const Metadata& settings) {
  return std::ranges::any_of(settings.attributes(), [](const Attribute& setting) {
    return setting.name == "core.hookspath" || setting.name.starts_with("include");
  });
}

}  // namespace digestry::inline tree
