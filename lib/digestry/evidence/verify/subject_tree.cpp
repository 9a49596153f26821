#include "digestry/evidence/verify/subject_tree.hpp"

#include <algorithm>
#include <filesystem>

#include "digestry/base/resolve_path.hpp"
#include "digestry/evidence/release.hpp"
#include "digestry/tree/disk/file_stamp.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry {

void ReadingPlan::want(const RelativePath& path) {
  m_paths.insert(path.bytes());
  for (RelativePath above = path.parent();
       !above.is_top() && m_directories_above.insert(above.bytes()).second;) {
    above = above.parent();
  }
}

void ReadingPlan::want_digests(const DigestSet& claimed) {
  for (const DigestView digest : claimed.members()) {
    const Scope scope = digest.algorithm.scope();
    if ((scope == Scope::file || scope == Scope::tree) &&
        std::ranges::count(m_algorithms, digest.algorithm.per_file()) == 0) {
      m_algorithms.push_back(digest.algorithm.per_file());
    }
  }
}

bool ReadingPlan::wants(const RelativePath& path) const {
  if (m_wants_everything || m_paths.contains(path.bytes()) || m_directories_above.contains(path.bytes())) {
    return true;
  }
  for (RelativePath above = path.parent(); !above.is_top(); above = above.parent()) {
    if (m_paths.contains(above.bytes())) {
      return true;
    }
  }
  return false;
}

SubjectTree::SubjectTree(const Check& check, const ReadingPlan& plan)
    : m_check(check), m_algorithms(plan.algorithms()) {
  const SubjectSpec& spec = check.subject;
  if (spec.names_directory() && spec.shape.strip == 0 && spec.shape.prefix.is_top()) {
    m_directory = resolve_path(spec.operand).path;
  }
  if (m_algorithms.empty()) {
    m_algorithms.push_back(algorithms::git_blob);
  }
  const auto own = path_in_subject(spec, check.options.evidence_file);
  const auto leave_out = [&, metadata = spec.checkout_metadata()](const RelativePath& path,
                                                                  bool is_directory) {
    if (path == own || metadata(path, is_directory)) {
      return true;
    }
    const bool is_wanted = !m_directory || plan.wants(path);
    m_names_passed_over += is_wanted ? 0 : 1;
    return !is_wanted;
  };
  const auto on_unreadable = [&](const RelativePath& path, const Error& error) {
    m_unreadable.emplace(path, error.what());
  };
  m_reading = spec.source(leave_out, m_directory ? on_unreadable : OnUnreadable())
                  ->read({m_algorithms, spec.shape}, check.progress);
}

std::optional<Version> SubjectTree::through_links(const RelativePath& path) const {
  if (!m_directory) {
    const Entry* const entry = manifest().find(path);
    return entry == nullptr
               ? std::nullopt
               : throw Error(Failure::unsupported, "it is {}", entry->version.mode.description());
  }
  const ResolvedPath resolved = resolve_path((*m_directory / path).bytes());
  if (!m_directory->path_to(resolved.path)) {
    throw Error(Failure::denied, "a link leads out of the subject");
  }
  std::error_code ignored;
  if (!std::filesystem::exists(resolved.path.bytes(), ignored) || m_check.subject.shape.drops(path, false)) {
    return std::nullopt;
  }
  if (const FileMode mode = FileStamp::following(resolved.path.bytes()).mode; !mode.is_file()) {
    throw Error(Failure::conflict, "it is {}", mode.description());
  }
  return SubjectSpec{resolved.path.bytes()}.read_file(m_algorithms, m_check.progress);
}

const Entry* SubjectTree::regular_file(const RelativePath& path) const {
  const std::vector<Entry>& entries = manifest().entries();
  const Entry* const entry = m_next_entry < entries.size() && entries[m_next_entry].path == path
                                 ? &entries[m_next_entry]
                                 : manifest().find(path);
  m_next_entry = entry == nullptr ? m_next_entry : entry - entries.data() + 1;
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

Result SubjectTree::judge_file(const RelativePath& path, const DigestSet& claimed) const {
  if (const Entry* const entry = regular_file(path)) {
    return judge(path.bytes(), claimed, entry->version.digests, m_check.options.acceptance);
  }
  try {
    const auto version = file_at(path);
    return version ? judge(path.bytes(), claimed, version->digests, m_check.options.acceptance)
                   : Result{path.bytes(), Status::missing};
  } catch (const Error& error) {
    return {path.bytes(),
            error.failure() == Failure::conflict && !with_scope(claimed, Scope::file).empty()
                ? Status::mismatch
                : Status::unverifiable,
            error.what()};
  }
}

DigestSet SubjectTree::digests_of(const RelativePath& directory, const DigestSet& claimed) const {
  for (const auto& [path, cause] : m_unreadable) {
    if (directory.contains(path)) {
      throw Error(Failure::unreadable, "{}: {}", path.bytes(), cause);
    }
  }
  const Algorithms wanted = with_scope(claimed.algorithms(), Scope::tree);
  return directory.is_top() ? with_identifying_digests(m_reading.stored_ids, manifest(), wanted)
                            : identifying_digests(manifest().inside(directory), wanted);
}

bool SubjectTree::has_links(const RelativePath& directory) const {
  return std::ranges::any_of(manifest().entries(), [&](const Entry& entry) {
    return entry.version.mode.is_symlink() && directory.contains(entry.path);
  });
}

Result SubjectTree::judge_directory(const Artifact& artifact, const RelativePath& directory) const {
  try {
    Result result = judge(artifact.name, artifact.digests, digests_of(directory, artifact.digests),
                          m_check.options.acceptance);
    if (result.status == Status::match && !std::ranges::any_of(result.matched, &Algorithm::is_git_id) &&
        has_links(directory)) {
      // The digests that agree are blind to links. If one that sees them disagrees, a link may have been
      // planted.
      const bool is_refuted = !result.conflicts.empty() && m_check.options.acceptance.chosen.empty();
      result.status = is_refuted ? Status::mismatch : Status::match;
      result.note = is_refuted ? "its files agree, but its links or modes do not"
                               : "its symbolic links are not covered";
    }
    return result;
  } catch (const Error& error) {
    return {artifact.name, Status::unverifiable, error.what()};
  }
}

}  // namespace digestry
