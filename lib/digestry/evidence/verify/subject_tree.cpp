#include "digestry/evidence/verify/subject_tree.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <filesystem>

#include "digestry/base/resolve_path.hpp"
#include "digestry/evidence/emit/release.hpp"
#include "digestry/tree/disk/file_stamp.hpp"
#include "digestry/tree/git/layout.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry::evidence {

void ReadingPlan::want_digests(const DigestSet& claimed) {
  for (const DigestView digest : claimed.members()) {
    const Scope scope = digest.algorithm.scope();
    if ((scope == Scope::file || scope == Scope::tree) &&
        std::ranges::count(algorithms, digest.algorithm.per_file()) == 0) {
      algorithms.push_back(digest.algorithm.per_file());
    }
  }
}

bool ReadingPlan::wants(const RelativePath& path, bool is_directory) const {
  if (wants_name && (is_directory || wants_name(path.name()))) {
    return true;
  }
  if (wants_everything || std::ranges::binary_search(paths, path.bytes())) {
    return true;
  }
  const std::string start = path.bytes() + '/';
  if (const auto beneath = std::ranges::lower_bound(paths, start);
      beneath != paths.end() && beneath->starts_with(start)) {
    return true;
  }
  for (RelativePath above = path.parent(); !above.is_top(); above = above.parent()) {
    if (std::ranges::binary_search(paths, above.bytes())) {
      return true;
    }
  }
  return false;
}

SubjectTree::SubjectTree(const Check& check, ReadingPlan plan)
    : m_check(check), m_algorithms(plan.algorithms) {
  if (!std::ranges::is_sorted(plan.paths)) {
    std::ranges::sort(plan.paths);
  }
  const SubjectSpec& spec = check.subject;
  if (spec.names_directory() && spec.shape.strip == 0 && spec.shape.prefix.is_top()) {
    m_directory = resolve_path(spec.operand).path;
  }
  if (m_algorithms.empty()) {
    m_algorithms.push_back(algorithms::git_blob);
  }
  const auto own = path_in_subject(spec, check.options.evidence_file);
  const auto omit = [&](const RelativePath& path, bool is_directory) -> std::optional<Omission> {
    if (path == own || plan.left_alone.contains(path)) {
      return Omission::foreign;
    }
    return m_directory && !plan.wants(path, is_directory) ? std::optional(Omission::unwanted) : std::nullopt;
  };
  const auto on_unreadable = [&](const RelativePath& path, const Error& error) {
    m_unreadable.emplace(spec.shape.prefix / path, error.what());
  };
  SubjectSpec narrowed = spec;
  if (spec.names_site()) {
    narrowed.only = names_to_fetch(check);
    check.ledger.add_unlisted({"the rest of the site"}, "for all else that the site may hold");
  }
  m_tree = read_whole_tree(narrowed, m_algorithms, check.progress, omit,
                           m_directory || narrowed.only ? on_unreadable : OnUnreadable());
  if (spec.names_directory() && has_work_tree_layout(spec.operand)) {
    check.ledger.note("It is a checkout, whose .git was left out.");
  }
  if (own) {
    m_evidence =
        own->depth() > spec.shape.strip ? spec.shape.prefix / own->without_first(spec.shape.strip) : own;
  } else if (check.options.evidence_file) {
    leave_out_copy_of_evidence(*check.options.evidence_file);
  }
  m_is_judged.resize(manifest().entries().size());
}

// An archive, a revision or a copy of a directory may hold the very evidence that describes it.
void SubjectTree::leave_out_copy_of_evidence(const AbsolutePath& evidence) {
  const Entry* copy = nullptr;
  for (const Entry& entry : manifest().entries()) {
    if (entry.path.name() == evidence.name() && entry.version.mode.is_file() &&
        (copy == nullptr || entry.path.depth() < copy->path.depth())) {
      copy = &entry;
    }
  }
  if (copy != nullptr && SubjectSpec{.operand = evidence.bytes(), .remote = m_check.subject.remote}
                                 .read_file(m_algorithms, m_check.progress)
                                 .digests == copy->version.digests) {
    m_evidence = copy->path;
    std::vector<Entry> entries = std::move(m_tree.manifest).take_entries();
    std::erase_if(entries, [&](const Entry& entry) { return entry.path == m_evidence; });
    m_tree.manifest = Manifest(std::move(entries));
  }
}

std::optional<FileMode> SubjectTree::mode_at(const RelativePath& path) const {
  if (const Entry* const entry = manifest().find(path)) {
    return entry->version.mode;
  }
  if (struct stat status{}; m_directory) {
    const bool is_there =
        !is_evidence_itself(path) && ::lstat((*m_directory / path).bytes().c_str(), &status) == 0;
    return is_there && !m_check.subject.shape.drops(path, S_ISDIR(status.st_mode))
               ? std::optional(FileMode(status.st_mode))
               : std::nullopt;
  }
  if (!manifest().entries_beneath(path).empty()) {
    return FileMode::directory();
  }
  const auto special = std::ranges::find_if(
      m_tree.left_out, [&](const LeftOut& one) { return one.why == Omission::special && one.path == path; });
  return special == m_tree.left_out.end() ? std::nullopt : std::optional(special->mode);
}

bool SubjectTree::has_directory(const RelativePath& path) const {
  const auto mode = mode_at(path);
  return mode && (mode->is_directory() || mode->is_gitlink());
}

bool SubjectTree::has_links(const RelativePath& directory) const {
  return std::ranges::any_of(manifest().entries_beneath(directory),
                             [](const Entry& entry) { return entry.version.mode.is_symlink(); });
}

bool SubjectTree::is_unlisted(const RelativePath& path) const {
  if (const Entry* const entry = manifest().find(path)) {
    return !entry->version.mode.is_gitlink() && !m_is_judged[position_of(*entry)];
  }
  return !mode_at(path).value_or(FileMode::directory()).is_directory() && !m_judged_elsewhere.contains(path);
}

bool SubjectTree::is_unjudged(const RelativePath& path) const {
  return manifest().find(path) != nullptr ? is_unlisted(path) : !m_judged_elsewhere.contains(path);
}

std::optional<Version> SubjectTree::through_links(const RelativePath& path) const {
  const auto mode = mode_at(path);
  if (!m_directory && mode) {
    throw Error(mode->is_symlink() ? Failure::unsupported : Failure::conflict, "it is {}",
                mode->description());
  }
  if (!m_directory) {
    return std::nullopt;
  }
  const ResolvedPath resolved = resolve_path((*m_directory / path).bytes());
  if (!m_directory->path_to(resolved.path)) {
    throw Error(Failure::denied, "a link leads out of the subject");
  }
  std::error_code failure;
  if (!std::filesystem::exists(resolved.path.bytes(), failure) && failure) {
    throw Error(Failure::unreadable, "{}", failure.message());
  }
  if (!mode) {
    return std::nullopt;
  }
  if (!std::filesystem::exists(resolved.path.bytes(), failure)) {
    throw Error(Failure::conflict, "it is a link that leads nowhere");
  }
  if (const FileMode target = FileStamp::following(resolved.path.bytes()).mode; !target.is_file()) {
    throw Error(Failure::conflict, "it is {}", target.description());
  }
  return SubjectSpec{resolved.path.bytes()}.read_file(m_algorithms, m_check.progress);
}

const Entry* SubjectTree::regular_file(const RelativePath& path) const {
  const std::vector<Entry>& entries = manifest().entries();
  const Entry* const entry = m_next_entry < entries.size() && entries[m_next_entry].path == path
                                 ? &entries[m_next_entry]
                                 : manifest().find(path);
  m_next_entry = entry == nullptr ? m_next_entry : position_of(*entry) + 1;
  return entry != nullptr && entry->version.mode.is_file() && !entry->version.digests.empty() ? entry
                                                                                              : nullptr;
}

std::optional<Version> SubjectTree::file_at(const RelativePath& path) const {
  if (const auto unreadable = m_unreadable.find(path); unreadable != m_unreadable.end()) {
    throw Error(Failure::unreadable, "{}", unreadable->second);
  }
  const Entry* const entry = regular_file(path);
  return entry != nullptr ? entry->version : through_links(path);
}

Result SubjectTree::compare_file(const RelativePath& path, const DigestSet& claimed) const {
  try {
    const auto version = file_at(path);
    return version ? judge(path.bytes(), claimed, version->digests, m_check.options.acceptance)
                   : Result{path.bytes(), Status::missing};
  } catch (const Error& error) {
    error.rethrow_unless_about_input();
    const bool is_refuted = error.failure() == Failure::conflict && !with_scope(claimed, Scope::file).empty();
    return {path.bytes(), is_refuted ? Status::mismatch : Status::unverifiable, error.what()};
  }
}

Result SubjectTree::judge_file(const RelativePath& path, const DigestSet& claimed) {
  if (const Entry* const entry = regular_file(path)) {
    m_is_judged[position_of(*entry)] = true;
    return judge(path.bytes(), claimed, entry->version.digests, m_check.options.acceptance);
  }
  if (const Entry* const entry = manifest().find(path)) {
    m_is_judged[position_of(*entry)] = true;
  } else if (is_unlisted(path)) {
    m_judged_elsewhere.insert(path);
  }
  return compare_file(path, claimed);
}

Result SubjectTree::compare_directory(const Artifact& artifact, const RelativePath& directory) const {
  for (const auto& [path, cause] : m_unreadable) {
    if (directory.contains(path)) {
      return {artifact.name, Status::unverifiable, fmt::format("{}: {}", path.bytes(), cause)};
    }
  }
  try {
    const Acceptance& acceptance = m_check.options.acceptance;
    const Algorithms wanted = with_scope(artifact.digests.algorithms(), Scope::tree);
    const DigestSet actual = directory.is_top()
                                 ? with_identifying_digests(m_tree.stored_ids, manifest(), wanted)
                                 : identifying_digests(manifest().inside(directory), wanted);
    Result result = judge(artifact.name, artifact.digests, actual, acceptance);
    // The digests that agree may be blind to links. If one that sees them disagrees, a link may have been
    // planted.
    if (result.status == Status::match && !result.conflicts.empty() && !acceptance.overlooks_links() &&
        std::ranges::none_of(result.matched, &Algorithm::is_git_id) && has_links(directory)) {
      result.status = Status::mismatch;
      result.note = "its files agree, but its links or modes do not";
    }
    return result;
  } catch (const Error& error) {
    error.rethrow_unless_about_input();
    return {artifact.name, Status::unverifiable, error.what()};
  }
}

Result SubjectTree::judge_directory(Result comparison, const RelativePath& directory,
                                    const std::set<RelativePath>& left_out) {
  const bool is_match = comparison.status == Status::match;
  const bool covers_links =
      std::ranges::any_of(is_match ? comparison.matched : comparison.conflicts, &Algorithm::is_git_id);
  std::uint64_t covered = 0;
  for (const Entry& entry : manifest().entries_beneath(directory)) {
    if ((entry.version.mode.is_file() || covers_links) && !left_out.contains(entry.path) &&
        !m_is_judged[position_of(entry)]) {
      m_is_judged[position_of(entry)] = true;
      ++covered;
    }
  }
  // A digest of many files does not tell which of them differ.
  comparison.items = is_match ? covered : comparison.items;
  return comparison;
}

void SubjectTree::enter_unlisted(const std::function<bool(const RelativePath&)>& forbids) const {
  for (const Entry& entry : manifest().entries()) {
    const FileMode mode = entry.version.mode;
    if (m_is_judged[position_of(entry)] || (mode.is_gitlink() && !m_check.subject.revision)) {
      continue;  // The files of a repository on disk are entries of their own.
    }
    if (mode.is_file()) {
      m_check.ledger.add_unlisted({entry.path.bytes()}, name_of(Omission::unwanted),
                                  !forbids || !forbids(entry.path));
    } else {
      m_check.ledger.add_unlisted(
          {entry.path.bytes(), Status::extra, fmt::format("it is {}", mode.description())},
          mode.is_symlink() ? "symbolic link" : "submodule");
    }
  }
  for (LeftOut name : m_tree.left_out) {
    const auto judged =
        std::ranges::count_if(m_judged_elsewhere.lower_bound(name.path),
                              m_judged_elsewhere.lower_bound(RelativePath(name.path.bytes() + "0")),
                              [&](const RelativePath& path) { return name.path.contains(path); });
    name.items -= std::min<std::uint64_t>(judged, name.items);
    if (name.items > 0) {
      m_check.ledger.add_left_out({&name, 1});
    }
  }
}

}  // namespace digestry::evidence
