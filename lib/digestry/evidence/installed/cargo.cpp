#include <algorithm>

#include "digestry/base/environment.hpp"
#include "digestry/evidence/installed/disk.hpp"
#include "digestry/evidence/installed/installation.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/toml.hpp"

// Cargo unpacks crates into registry/src/REGISTRY/NAME-VERSION, which all of a user's projects share.
// `cargo vendor` unpacks those of one project into NAME or NAME-VERSION.
namespace digestry::evidence::installed {
namespace {

constexpr std::string_view unpacked_mark = ".cargo-ok";
constexpr std::string_view vendored_mark = ".cargo-checksum.json";

// By NAME-VERSION. One version from two sources is one entry, since a folder does not tell its source.
using Crates = std::map<std::string, LockEntry>;

Crates crates_of(const Check& check) {
  std::multimap<std::string, const Claim*> claims;
  for (const Claim& claim : check.ledger.claims()) {
    claims.emplace(claim.artifact->download->names.front(), &claim);
  }
  Crates crates;
  const Document lock = read_toml(check.evidence.text);
  for (const Node package : lock.top().items_of("package")) {
    if (!package.find("source")) {
      continue;
    }
    LockEntry entry{std::string(package.text_of("name")), std::string(package.text_of("version"))};
    const std::string release = entry.name + "-" + entry.version;
    for (auto [claim, last] = claims.equal_range(release + ".crate"); claim != last; ++claim) {
      entry.claims.push_back(claim->second);
    }
    crates.emplace(release, std::move(entry));
  }
  return crates;
}

enum class CargoLayout {
  vendor,
  sources,   // registry/src, or one registry's folder in it.
  registry,  // Cargo's home or its registry folder, which has the archives too.
};

constexpr std::size_t deepest_crate = 4;  // As in registry/src/REGISTRY/NAME-VERSION.

// NAME-1.2.3 and more. A registry's folder ends in a dash and a hash.
bool is_named_like_crate(std::string_view name) {
  for (std::size_t dash = name.find('-'); dash != std::string_view::npos; dash = name.find('-', dash + 1)) {
    const auto numbers = split(name.substr(dash + 1, name.find_first_of("-+", dash + 1) - dash - 1), '.');
    if (numbers.size() == 3 &&
        std::ranges::all_of(numbers, [](auto one) { return parse_unsigned(one).has_value(); })) {
      return true;
    }
  }
  return false;
}

bool holds_crate_with(const AbsolutePath& folder, std::string_view mark) {
  return std::ranges::any_of(names_in(folder),
                             [&](const std::string& name) { return is_there(folder / name / mark); });
}

bool holds_pinned_crate(const AbsolutePath& folder, const Crates& crates) {
  return std::ranges::any_of(names_in(folder), [&](const std::string& name) {
    const auto next = crates.lower_bound(name + "-");
    return (crates.contains(name) || (next != crates.end() && next->first.starts_with(name + "-"))) &&
           is_there(folder / name / "Cargo.toml");
  });
}

bool holds_registry(const AbsolutePath& sources, const Crates& crates) {
  return std::ranges::any_of(names_in(sources), [&](const std::string& registry) {
    return holds_crate_with(sources / registry, unpacked_mark) ||
           (sources.name() == "src" && holds_pinned_crate(sources / registry, crates));
  });
}

std::optional<CargoLayout> cargo_layout_of(const AbsolutePath& top, const Crates& crates) {
  if (holds_crate_with(top, vendored_mark)) {
    return CargoLayout::vendor;
  }
  if (holds_crate_with(top, unpacked_mark) || holds_registry(top, crates)) {
    return CargoLayout::sources;
  }
  if (holds_registry(top / "src", crates) || holds_registry(top / "registry/src", crates)) {
    return CargoLayout::registry;
  }
  // A project may have a member that is named like a crate on which it depends.
  const bool is_vendor = holds_pinned_crate(top, crates) && !is_there(top / "Cargo.lock");
  return is_vendor ? std::optional(CargoLayout::vendor) : std::nullopt;
}

// Which files `cargo vendor` leaves out depends on its version. It is always some of these.
bool may_be_left_unvendored(const RelativePath& file) {
  return file.bytes().starts_with('.') || contains(file.bytes(), "/.") || file.name().ends_with(".orig") ||
         file.name().ends_with(".rej") || file.bytes() == "Cargo.lock";
}

// A crate has these files even if its `include` does not, but older versions vendor only what that names.
bool is_readme_or_license(const RelativePath& file, std::string_view manifest) {
  return contains(manifest, fmt::format("\nreadme = \"{}\"", file.bytes())) ||
         contains(manifest, fmt::format("\nlicense-file = \"{}\"", file.bytes()));
}

class CrateCheck {
 public:
  CrateCheck(const Check& check, const AbsolutePath& top, CargoLayout layout, Crates& crates)
      : m_layout(layout),
        m_top(top),
        m_crates(crates),
        m_installation(check, top, [this](const RelativePath& path, bool is_directory) {
          return omission_of(path, is_directory);
        }) {}

  void run() {
    std::vector<RelativePath> folders;
    std::vector<ArchiveRequest> requests;
    for (const RelativePath& folder : crate_folders()) {
      LockEntry* const crate = crate_in(folder);
      if (crate == nullptr) {
        m_installation.settle_together(folder.bytes(), m_installation.unaccounted(folder), Status::extra,
                                       "the lockfile does not have this crate");
        continue;
      }
      crate->is_installed = true;
      folders.push_back(folder);
      requests.push_back(
          {.entry = crate, .fits = [this, folder](const Manifest& files) { return fits(folder, files); }});
    }
    const ArchiveFolders caches(cache_folders());
    const std::vector<FoundArchive> found = m_installation.fetch(
        requests, {.strip = 1,
                   .find_in_caches = [&](const LockEntry& crate) { return caches.files_of(crate); },
                   .command_to_get = [](const LockEntry& /*crate*/) { return "cargo fetch"; }});
    for (std::size_t i = 0; i < folders.size(); ++i) {
      compare_crate(folders[i], *requests[i].entry, found[i]);
    }
    LockGraph lock;
    for (const auto& [release, crate] : m_crates) {
      lock.roots.push_back({lock.entries.size(), is_shared() ? Need::maybe : Need::always});
      lock.entries.push_back(crate);
    }
    if (m_layout != CargoLayout::registry) {
      m_installation.enter_packages(lock, "Cargo has not unpacked it");
    }
    m_installation.enter_files();
  }

 private:
  bool is_shared() const { return m_layout != CargoLayout::vendor; }

  // The folder of a crate that holds this folder, or is it. A shared one goes by its name and not by its
  // depth, so that no planted folder can turn the check away from the real ones.
  std::optional<RelativePath> crate_folder_of(const RelativePath& folder) const {
    for (std::size_t depth = 1; depth <= std::min(folder.depth(), deepest_crate); ++depth) {
      if (RelativePath start = folder.first(depth); !is_shared() || is_named_like_crate(start.name())) {
        return start;
      }
    }
    return std::nullopt;
  }

  // Cargo never loads the crates of other projects for this one. A link in place of a folder is kept.
  std::optional<Omission> omission_of(const RelativePath& path, bool is_directory) const {
    if (!is_shared() || crate_folder_of(path.parent()) || m_crates.contains(std::string(path.name())) ||
        (is_directory ? path.depth() < deepest_crate && !is_named_like_crate(path.name())
                      : (m_top / path).parent().name() == "src" && is_folder(m_top / path))) {
      return std::nullopt;
    }
    return m_layout == CargoLayout::registry ? Omission::foreign : Omission::unwanted;
  }

  std::set<RelativePath> crate_folders() const {
    std::set<RelativePath> folders;
    for (const Entry& entry : m_installation.manifest().entries()) {
      if (auto folder = crate_folder_of(entry.path.parent())) {
        folders.insert(std::move(*folder));
      }
    }
    return folders;
  }

  // Only the highest version of a crate is vendored without its version. If several have no folder of their
  // own, one is missing, and the list beside the files may as well say which.
  LockEntry* crate_in(const RelativePath& folder) {
    const std::string name(folder.name());
    if (const auto crate = m_crates.find(name); crate != m_crates.end()) {
      return &crate->second;
    }
    const std::string list = m_installation.text_of({folder / vendored_mark}).value_or("");
    LockEntry* chosen = nullptr;
    for (auto next = m_crates.lower_bound(name); next != m_crates.end() && next->first.starts_with(name);
         ++next) {
      LockEntry& crate = next->second;
      const bool is_listed = std::ranges::any_of(crate.claims, [&](const Claim* claim) {
        return claim->digests().has(algorithms::sha256) &&
               contains(list, claim->digests().hex(algorithms::sha256));
      });
      if (crate.name == name && !m_installation.has_folder(RelativePath(next->first)) &&
          (chosen == nullptr || is_listed)) {
        chosen = &crate;
      }
    }
    return chosen;
  }

  bool fits(const RelativePath& folder, const Manifest& files) const {
    return std::ranges::all_of(files.entries(), [&](const Entry& file) {
      return may_be_left_unvendored(file.path) || m_installation.agrees({folder / file.path}, file.version);
    });
  }

  std::vector<std::string> cache_folders() const {
    std::vector<AbsolutePath> registries;
    if (is_shared()) {
      registries = {m_top / "registry", m_top, m_top.parent(), m_top.parent().parent()};
      std::erase_if(registries, [](const AbsolutePath& one) { return !is_folder(one / "src"); });
    }
    if (const auto home = folder_in_home(environment("CARGO_HOME"), ".cargo")) {
      registries.push_back(*home / "registry");
    }
    std::vector<std::string> folders;
    for (const AbsolutePath& registry : registries) {
      if (is_folder(registry / "cache")) {
        folders.push_back((registry / "cache").bytes());
      }
    }
    return folders;
  }

  void compare_crate(const RelativePath& folder, const LockEntry& crate, const FoundArchive& found) {
    if (!found.archive) {
      m_installation.give_up(crate, folder.bytes(), m_installation.unaccounted(folder), found.why_none);
      return;
    }
    // The list can make the check stricter, by saying that a file was vendored. It excuses nothing else.
    const std::string list = m_installation.text_of({folder / vendored_mark}).value_or("");
    const Entry* const shipped = found.archive->files.find(RelativePath("Cargo.toml"));
    const std::string manifest =
        shipped == nullptr
            ? ""
            : m_installation.shipped_text(*found.archive, *shipped, {folder / shipped->path}).value_or("");
    for (const Entry& file : found.archive->files.entries()) {
      const InstalledPath copy{folder / file.path};
      const bool is_left_out =
          is_shared() ? file.path.name() == unpacked_mark
                      : (may_be_left_unvendored(file.path) || is_readme_or_license(file.path, manifest)) &&
                            !contains(list, '"' + file.path.bytes() + '"');
      const bool is_replaced = file.path.bytes() == (is_shared() ? unpacked_mark : vendored_mark);
      if (!is_replaced && (!is_left_out || m_installation.has(copy))) {
        m_installation.compare(copy, file.version);
      }
    }
    m_installation.excuse_record(folder / (is_shared() ? unpacked_mark : vendored_mark));
  }

  CargoLayout m_layout;
  const AbsolutePath& m_top;
  Crates& m_crates;
  Installation m_installation;
};

}  // namespace

Holds check_crates(const Check& check, const AbsolutePath& top) {
  Crates crates = crates_of(check);
  const std::optional<CargoLayout> layout = cargo_layout_of(top, crates);
  if (!layout) {
    return Holds::archives;
  }
  CrateCheck(check, top, *layout, crates).run();
  return layout == CargoLayout::registry ? Holds::both : Holds::installed;
}

}  // namespace digestry::evidence::installed
