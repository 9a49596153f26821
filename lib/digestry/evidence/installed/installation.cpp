#include "digestry/evidence/installed/installation.hpp"

#include <algorithm>
#include <filesystem>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/emit/release.hpp"
#include "digestry/evidence/installed/disk.hpp"
#include "digestry/tree/contents.hpp"

namespace digestry::evidence::installed {

std::string InstalledPath::shown() const {
  std::string name;
  for (std::size_t step = 0; step < steps_up; ++step) {
    name += "../";
  }
  return name + path.bytes();
}

Installation::Installation(const Check& check, const AbsolutePath& top, const Omit& omit)
    : m_check(check), m_top(top) {
  if (check.options.identity) {
    throw Error(Failure::usage,
                "--identity cannot be used with installed packages, which are checked together");
  }
  const auto lockfile = path_in_subject(check.subject, check.options.evidence_file);
  const auto leave_out = [&](const RelativePath& path, bool is_directory) -> std::optional<Omission> {
    if (path == lockfile) {
      return Omission::foreign;
    }
    return omit ? omit(path, is_directory) : std::nullopt;
  };
  m_tree = read_whole_tree(
      check.subject, {file_algorithm}, check.progress, leave_out,
      [&](const RelativePath& path, const Error& error) { m_unreadable.emplace(path, error.what()); });
  m_tree.manifest = m_tree.manifest.without_gitlinks();
  m_is_accounted_for.resize(manifest().entries().size());
  for (const LeftOut& name : m_tree.left_out) {
    if (name.why == Omission::special) {
      m_special.emplace(name.path, name.mode);
    }
  }
}

AbsolutePath Installation::on_disk(const InstalledPath& file) const {
  AbsolutePath start = m_top;
  for (std::size_t step = 0; step < file.steps_up; ++step) {
    start = start.parent();
  }
  return start / file.path;
}

// It has no digests if it cannot be read.
std::optional<Version> Installation::version_of(const InstalledPath& file) const {
  if (file.steps_up == 0) {
    if (const Entry* const entry = manifest().find(file.path)) {
      return entry->version;
    }
    const auto special = m_special.find(file.path);
    return special == m_special.end() ? std::nullopt : std::optional(Version{special->second});
  }
  const std::string path = on_disk(file).bytes();
  struct stat status {};
  if ((m_check.subject.follow_links ? ::stat(path.c_str(), &status) : ::lstat(path.c_str(), &status)) != 0) {
    return errno == ENOENT || errno == ENOTDIR ? std::nullopt : std::optional(Version());
  }
  if (const FileMode mode(status.st_mode); !mode.is_file()) {
    return Version{mode};
  }
  return if_input_allows([&] { return SubjectSpec{path}.read_file({file_algorithm}, m_check.progress); })
      .value_or(Version());
}

bool Installation::has(const InstalledPath& file) const {
  return version_of(file).has_value();
}

bool Installation::agrees(const InstalledPath& file, const Version& shipped) const {
  const auto version = version_of(file);
  return version && version->mode.type() == shipped.mode.type() && version->digests == shipped.digests;
}

std::optional<std::string> Installation::text_of(const InstalledPath& file) const {
  const auto version = version_of(file);
  if (!version || !version->mode.is_file()) {
    return std::nullopt;
  }
  std::string text = text_at(on_disk(file));
  return is_content_of(*version, text) ? std::optional(std::move(text)) : std::nullopt;
}

std::optional<std::string> Installation::shipped_text(const PackageArchive& archive, const Entry& file,
                                                      const InstalledPath& copy) const {
  auto text = agrees(copy, file.version) ? text_of(copy) : std::nullopt;
  return text && is_content_of(file.version, *text) ? text : archive.text_of(file);
}

std::optional<AbsolutePath> Installation::target_of(const RelativePath& link) const {
  std::error_code failure;
  const std::filesystem::path text = std::filesystem::read_symlink((m_top / link).bytes(), failure);
  return failure || !has({link}) ? std::nullopt : place_named(m_top / link.parent(), text.native());
}

bool Installation::is_accounted_for(const RelativePath& path) const {
  const Entry* const entry = manifest().find(path);
  return entry != nullptr ? m_is_accounted_for[entry - manifest().entries().data()]
                          : m_results.contains(path.bytes()) || is_excluded(path, false);
}

std::vector<RelativePath> Installation::unaccounted(const RelativePath& folder) const {
  const Entry* const itself = manifest().find(folder);
  std::vector<RelativePath> paths;
  for (const Entry& entry : itself != nullptr ? std::span(itself, 1) : manifest().entries_beneath(folder)) {
    if (!m_is_accounted_for[&entry - manifest().entries().data()]) {
      paths.push_back(entry.path);
    }
  }
  return paths;
}

std::vector<FoundArchive> Installation::fetch(const std::vector<ArchiveRequest>& requests,
                                              const ArchiveRules& rules) {
  std::vector<FoundArchive> found = find_archives(requests, rules, m_check);
  for (const FoundArchive& one : found) {
    for (const Result& mismatch : one.mismatches) {
      m_results.emplace("/" + mismatch.name, mismatch);  // No installed path has that key.
    }
  }
  return found;
}

bool Installation::is_excluded(const RelativePath& path, bool is_directory) const {
  return m_check.subject.shape.drops(path, is_directory);
}

void Installation::account_for(const InstalledPath& file) {
  if (const Entry* const entry = file.steps_up == 0 ? manifest().find(file.path) : nullptr) {
    m_is_accounted_for[entry - manifest().entries().data()] = true;
  }
}

void Installation::keep(const InstalledPath& file, Result result) {
  if (file.steps_up == 0 && is_excluded(file.path, false)) {
    return;
  }
  account_for(file);
  result.name = file.shown();
  const auto [earlier, is_new] = m_results.try_emplace(result.name, result);
  if (!is_new && result.status == Status::match) {
    earlier->second = std::move(result);
  }
}

void Installation::compare(const InstalledPath& file, const Version& shipped) {
  const auto version = version_of(file);
  if (!version) {
    settle(file, Status::missing, "its package's archive has it");
  } else if (version->mode.type() != shipped.mode.type()) {
    settle(file, Status::mismatch, fmt::format("it is {}", version->mode.description()));
  } else if (version->digests.empty()) {
    const auto cause = m_unreadable.find(file.path);
    settle(file, Status::unverifiable, cause == m_unreadable.end() ? "it cannot be read" : cause->second);
  } else {
    keep(file, judge({}, shipped.digests, version->digests, Acceptance()));
  }
}

void Installation::judge_generated(const InstalledPath& file, bool is_as_made, std::string_view otherwise) {
  const auto version = version_of(file);
  if (is_as_made) {
    settle(file, Status::match, "as the installer makes it");
  } else if (!version) {
    settle(file, Status::missing, "the installer makes it");
  } else if (version->mode.is_file() && version->digests.empty()) {
    settle(file, Status::unverifiable, "it cannot be read");
  } else {
    settle(file, Status::mismatch, std::string(otherwise));
  }
}

void Installation::settle(const InstalledPath& file, Status status, std::string note) {
  keep(file, {.status = status, .note = std::move(note)});
}

void Installation::settle_together(const std::string& name, const std::vector<RelativePath>& files,
                                   Status status, std::string note) {
  std::ranges::for_each(files, [&](const RelativePath& file) { account_for({file}); });
  m_results.insert_or_assign(name, Result{.name = name,
                                          .status = status,
                                          .note = std::move(note),
                                          .items = std::max<std::size_t>(files.size(), 1)});
}

void Installation::pass_over(const InstalledPath& file, std::string_view reason, std::string note) {
  account_for(file);
  m_check.ledger.add_unchecked({.name = file.shown(), .note = std::move(note)}, reason);
}

void Installation::excuse_record(const RelativePath& file) {
  if (const Entry* const entry = manifest().find(file);
      entry != nullptr && entry->version.mode.is_file() && !is_accounted_for(file)) {
    account_for({file});
    ++m_records;
  }
}

void Installation::give_up(const LockEntry& entry, const std::string& name,
                           const std::vector<RelativePath>& files, const std::string& why) {
  if (!entry.is_local) {
    settle_together(name, files, Status::unverifiable, why);
    return;
  }
  std::ranges::for_each(files, [&](const RelativePath& file) { account_for({file}); });
  m_check.ledger.add_unchecked({.name = name,
                                .note = "it is copied from a folder of the project",
                                .items = std::max<std::size_t>(files.size(), 1)},
                               "of the project itself");
}

void Installation::miss_package(const std::string& name, std::string note) {
  const auto path = if_input_allows([&] { return RelativePath(name); });
  if (!path || !is_excluded(*path, true)) {
    m_check.ledger.add({name, Status::missing, std::move(note)});
  }
}

void Installation::enter_packages(const LockGraph& lock, std::string_view why_optional) {
  m_check.ledger.drop_entries_without_digests();
  // What is excused would otherwise support a yes.
  if (std::ranges::all_of(m_results, [](const auto& one) { return one.second.status == Status::extra; })) {
    enter({m_check.subject.shown(), Status::unverifiable,
           "it holds no file of a package that the lockfile pins"});
  }
  const std::vector<Need> needs = lock.needs();
  for (std::size_t position = 0; position < needs.size(); ++position) {
    const LockEntry& entry = lock.entries[position];
    std::ranges::for_each(entry.claims, [&](const Claim* claim) { m_check.ledger.drop(*claim); });
    const std::string name = entry.place.empty() ? entry.shown() : entry.place;
    if (entry.is_installed) {
      continue;
    }
    if (needs[position] == Need::always) {
      miss_package(name, entry.place.empty() ? "it is not installed" : entry.shown() + " is not installed");
    } else if (needs[position] == Need::maybe) {
      m_check.ledger.add_unchecked({.name = name, .note = std::string(why_optional)}, "not installed");
    } else {
      m_check.ledger.add_excused("for other platforms");
    }
  }
}

void Installation::enter(Result result) {
  if (result.status == Status::extra) {
    m_check.ledger.add_unlisted(std::move(result), "added", m_check.options.extras == Extras::pass);
  } else {
    m_check.ledger.add_inexcusable(std::move(result));
  }
}

void Installation::enter_files() {
  for (const RelativePath& path : unaccounted()) {
    settle({path}, Status::extra, "no archive has it, and no installer makes it");
  }
  for (const auto& [path, mode] : m_special) {
    settle({path}, Status::extra, fmt::format("it is {}", mode.description()));
  }
  for (auto& [name, result] : m_results) {
    enter(std::move(result));
  }
  std::erase_if(m_tree.left_out, [](const LeftOut& name) { return name.why == Omission::special; });
  m_check.ledger.add_left_out(m_tree.left_out);
  m_check.ledger.add_excused("written by the installer", m_records);
}

}  // namespace digestry::evidence::installed
