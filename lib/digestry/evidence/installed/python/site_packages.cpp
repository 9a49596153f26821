#include <algorithm>
#include <filesystem>

#include "digestry/base/environment.hpp"
#include "digestry/evidence/installed/disk.hpp"
#include "digestry/evidence/installed/python/distribution.hpp"
#include "digestry/evidence/installed/python/python_lock.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/tree/disk/directory.hpp"

// A folder into which pip, uv or Poetry has installed wheels.
namespace digestry::evidence::installed {
namespace {

// Poetry keeps its downloads under their names. pip keeps the bodies of HTTP replies under hashes of their
// URLs, so the end of a zip's directory has to tell which release one is. uv keeps no archives.
class WheelCaches {
 public:
  WheelCaches() : m_poetry(poetry_folders()) {
    const auto pip = folder_in_cache(environment("PIP_CACHE_DIR"), "pip");
    std::error_code failure;
    std::filesystem::recursive_directory_iterator walk(pip ? (*pip / "http-v2").bytes() : "", failure);
    for (; !failure && walk != end(walk); walk.increment(failure)) {
      if (walk->path().extension() == ".body") {
        if_input_allows(
            [&] { return m_bodies.emplace_back(name_before_metadata(walk->path()), walk->path()); });
      }
    }
  }

  Candidates files_of(const LockEntry& entry) const {
    Candidates found = m_poetry.files_of(entry);
    const std::string wanted = plainly(entry.name + "-" + entry.version);
    for (const auto& [text, path] : m_bodies) {
      if (contains(text, wanted)) {
        found.push_back({path, false});
      }
    }
    return found;
  }

 private:
  static std::vector<std::string> poetry_folders() {
    const auto cache = folder_in_cache(environment("POETRY_CACHE_DIR"), "pypoetry");
    return cache && is_folder(*cache / "artifacts") ? std::vector{(*cache / "artifacts").bytes()}
                                                    : std::vector<std::string>();
  }

  static std::string plainly(std::string_view text) {
    std::string letters = ascii_lower(text);
    std::erase_if(letters, [](char letter) { return letter == '-' || letter == '_' || letter == '.'; });
    return letters;
  }

  static std::string name_before_metadata(const std::string& path) {
    constexpr std::uint64_t longest_name = 128;
    const File file = open_regular_file(path);
    const std::uint64_t size = FileStamp::of(file).size;
    // Builders put the metadata last, and auditwheel may put libraries after it.
    const std::uint64_t tail =
        file.read_at(0, 2) == "PK" ? std::min<std::uint64_t>(size, read_block_bytes) : 0;
    const std::string text = file.read_at(size - tail, tail);
    const std::size_t end = text.rfind(".dist-info/WHEEL");
    return end == std::string::npos
               ? ""
               : plainly(text.substr(end - std::min(end, longest_name), std::min(end, longest_name)));
  }

  ArchiveFolders m_poetry;
  std::vector<std::pair<std::string, std::string>> m_bodies;
};

// "a/__pycache__/b.cpython-311.pyc" gives "a/b.py". Python loads a .pyc elsewhere even without its source.
std::optional<RelativePath> source_of_bytecode(const RelativePath& file) {
  const std::string_view name = file.name();
  const std::size_t tag = std::min(name.find(".cpython-"), name.find(".pypy"));
  if (file.parent().name() != "__pycache__" || !name.ends_with(".pyc") || tag == std::string_view::npos) {
    return std::nullopt;
  }
  return file.parent().parent() / fmt::format("{}.py", name.substr(0, tag));
}

class SitePackages {
 public:
  SitePackages(const Check& check, const AbsolutePath& top)
      : m_check(check), m_environment(top), m_lock(check, m_environment), m_installation(check, top) {}

  void run() {
    const std::vector<Distribution> distributions = Distribution::all_in(m_installation, m_environment);
    std::vector<const Distribution*> pinned;
    std::vector<const Distribution*> unpinned;
    std::vector<ArchiveRequest> requests;
    for (const Distribution& distribution : distributions) {
      LockEntry* const entry = m_lock.find(distribution.name(), distribution.version());
      (entry != nullptr ? pinned : unpinned).push_back(&distribution);
      if (entry != nullptr) {
        entry->is_installed = true;
        requests.push_back(distribution.request_for(*entry));
      }
    }
    std::vector<FoundArchive> found = fetch(requests);
    // All that can be compared comes first, so that no RECORD can take a file from its real package.
    for (std::size_t i = 0; i < found.size(); ++i) {
      compare(*pinned[i], *requests[i].entry, found[i]);
    }
    std::erase_if(unpinned, [&](const Distribution* one) { return compare_seed(*one); });
    check_environment_files();
    for (std::size_t i = 0; i < found.size(); ++i) {
      if (!found[i].archive) {
        give_up(*pinned[i], *requests[i].entry, found[i].why_none);
      }
    }
    std::ranges::for_each(unpinned, [&](const Distribution* one) { enter_unpinned(*one); });
    pass_over_bytecode();
    m_installation.enter_packages(m_lock.graph());
    m_installation.enter_files();
  }

 private:
  std::vector<FoundArchive> fetch(const std::vector<ArchiveRequest>& requests) {
    const WheelCaches caches;
    const auto command_to_get = [](const LockEntry& entry) {
      return fmt::format("pip download --no-deps {}{}{}", entry.name,
                         entry.version.empty() ? "" : "==", entry.version);
    };
    const auto why_unusable = [](std::string_view path) {
      return path.ends_with(".whl") || path.ends_with(".body")
                 ? ""
                 : "only its source archive is at hand, and files that were built cannot be compared with "
                   "that";
    };
    return m_installation.fetch(
        requests, {.find_in_caches = [&](const LockEntry& entry) { return caches.files_of(entry); },
                   .command_to_get = command_to_get,
                   .why_unusable = why_unusable});
  }

  void compare(const Distribution& distribution, const LockEntry& entry, FoundArchive& found) const {
    // A release may also have been built from its source archive, which gives other tags.
    if (found.archive && entry.claims.size() > 1 && distribution.has_other_tags_than(*found.archive)) {
      found.archive.reset();
      found.why_none = fmt::format(
          "the wheels of {} that are at hand have other tags than its WHEEL file; 'pip "
          "download' with its Python gets the right one",
          entry.shown());
    }
    if (found.archive) {
      distribution.compare_with(*found.archive);
    }
  }

  void give_up(const Distribution& distribution, const LockEntry& entry, const std::string& why) {
    const std::string& name = distribution.folder().bytes();
    if (!entry.is_local) {
      m_installation.give_up(entry, name, distribution.unaccounted_files(), why);
      return;
    }
    const auto& lockfile = m_check.options.evidence_file;
    m_installation.give_up(
        entry, name, distribution.files_that_lead_to(lockfile ? lockfile->parent() : m_environment.prefix),
        why);
    for (const RelativePath& file : distribution.unaccounted_files()) {
      if (!source_of_bytecode(file)) {
        m_installation.settle({file}, Status::unverifiable,
                              fmt::format("it may be built from the project's own {}", entry.name));
      }
    }
  }

  bool is_seed(const Distribution& distribution) const {
    const std::string& name = distribution.name();
    return m_environment.is_virtual && (name == "pip" || name == "setuptools" || name == "wheel");
  }

  // A new environment gets these from wheels that come with Python, and so are as trusted as that is.
  bool compare_seed(const Distribution& distribution) {
    if (!is_seed(distribution)) {
      return false;
    }
    for (const AbsolutePath& folder : m_environment.seed_folders()) {
      const std::string path = fmt::format("{}/{}-{}-py3-none-any.whl", folder.bytes(), distribution.name(),
                                           distribution.version());
      const auto wheel =
          if_input_allows([&] { return read_package_archive(path, open_regular_file(path), 0, m_check); });
      if (wheel && fits_seed(distribution, *wheel)) {
        distribution.compare_with(*wheel);
        m_installation.excuse_record(
            RelativePath(fmt::format("{}-{}.virtualenv", distribution.name(), distribution.version())));
        m_check.ledger.add_unchecked({.name = distribution.folder().bytes(),
                                      .note = "the lockfile does not have it, so it was held to " + path},
                                     "not in the lockfile");
        return true;
      }
    }
    return false;
  }

  // A system may build its own wheel of the same version.
  bool fits_seed(const Distribution& distribution, const PackageArchive& wheel) const {
    const Entry* const file = wheel.files.find(distribution.folder() / "WHEEL");
    return file != nullptr && m_installation.agrees({file->path}, file->version);
  }

  void enter_unpinned(const Distribution& distribution) {
    if (m_installation.unaccounted(distribution.folder()).empty()) {
      return;  // It is a stray .egg-info that a wheel ships.
    }
    m_installation.settle_together(
        distribution.folder().bytes(), distribution.unaccounted_files(),
        m_lock.is_partial() ? Status::unverifiable : Status::extra,
        fmt::format("the lockfile does not have {} {}{}", distribution.name(), distribution.version(),
                    m_lock.is_partial() ? ", but a file that it includes may" : ""));
  }

  void check_environment_files() {
    if (const InstalledPath lock{RelativePath(".lock")}; m_installation.text_of(lock) == "") {
      m_installation.excuse_record(lock.path);  // Of uv's --target.
    }
    // uv and virtualenv have this module imported whenever Python starts.
    const InstalledPath hook{RelativePath("_virtualenv.pth")};
    const InstalledPath patch{RelativePath("_virtualenv.py")};
    if (!m_installation.has(hook) && !m_installation.has(patch)) {
      return;
    }
    m_installation.judge_generated(hook, m_installation.text_of(hook) == "import _virtualenv",
                                   "it does more than import _virtualenv");
    if (const auto text = m_installation.text_of(patch);
        text && !PythonEnvironment::is_virtualenv_patch(*text)) {
      m_installation.settle(patch, Status::unverifiable,
                            "it is not that of a known version of uv, or of the virtualenv on the PATH");
    } else {
      m_installation.judge_generated(patch, text.has_value(), "it is not a regular file");
    }
  }

  void pass_over_bytecode() {
    for (const RelativePath& file : m_installation.unaccounted()) {
      if (const auto source = source_of_bytecode(file); source && m_installation.is_accounted_for(*source)) {
        m_installation.pass_over({file}, "bytecode", "Python may run it in place of its source");
      }
    }
  }

  const Check& m_check;
  PythonEnvironment m_environment;
  PythonLock m_lock;
  Installation m_installation;
};

}  // namespace

Holds check_site_packages(const Check& check, const AbsolutePath& top) {
  const std::vector<std::string> names = names_in(top);
  const bool has_distribution = std::ranges::any_of(names, [&](const std::string& name) {
    return (name.ends_with(".dist-info") || (name.ends_with(".egg-info") && contains(name, "-py"))) &&
           is_folder(top / name);
  });
  if (!has_distribution && PythonEnvironment(top).steps_up == 0) {
    return Holds::archives;
  }
  SitePackages(check, top).run();
  return Holds::installed;
}

}  // namespace digestry::evidence::installed
