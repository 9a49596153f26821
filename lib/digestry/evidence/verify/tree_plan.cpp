#include "digestry/evidence/verify/tree_plan.hpp"

#include <algorithm>
#include <filesystem>

#include "digestry/base/resolve_path.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/evidence/model/pairing.hpp"

namespace digestry::evidence {
namespace {

// A package that is one file says nothing of the files beside it.
bool lists_all_files(const Artifact& artifact) {
  const bool is_one_file =
      artifact.files.size() == 1 &&
      Acceptance{.allows_sha1 = true}.compare(artifact.digests, artifact.files.front().digests).agreement ==
          Agreement::yes;
  return artifact.code && !is_one_file;
}

// An artifact's name is only a hint, and may be anything.
bool is_plain_path(std::string_view name) {
  return name.find('\0') == std::string_view::npos && std::ranges::count(split(name, '/'), "..") == 0;
}

}  // namespace

bool has_tree_digests(const Artifact& artifact) {
  return std::ranges::any_of(artifact.digests.algorithms(), &Algorithm::is_of_many_files);
}

TreePlan::TreePlan(const Check& check, const std::vector<RelativePath>& compared)
    : m_check(check),
      m_compared(compared),
      m_directory(check.subject.names_directory() ? std::optional(resolve_path(check.subject.operand).path)
                                                  : std::nullopt),
      m_fails_extras(check.options.is_complete()) {
  for (const Artifact& artifact : check.evidence.artifacts) {
    if (check.ledger.is_demanded(artifact)) {
      ++m_artifacts;
      m_packages += artifact.role == ArtifactRole::subject ? 1 : 0;
      m_needs_mentioned &= artifact.role == ArtifactRole::mentioned;
      m_fails_extras |= check.options.extras == Extras::by_format && lists_all_files(artifact);
    }
  }
}

bool TreePlan::is_optional(const Claim& claim) const {
  return !m_compared.empty() || claim.is_of_packed_form() ||
         (claim.artifact->role == ArtifactRole::mentioned && !m_needs_mentioned);
}

std::optional<RelativePath> TreePlan::exact_path(const Claim& claim) const {
  if (claim.file != nullptr && !claim.file->is_absolute) {
    return claim.file->path;
  }
  const Artifact& artifact = *claim.artifact;
  const std::string name = claim.is_of_packed_form() ? artifact.file_name : claim.name();
  std::optional<RelativePath> path;
  if (is_plain_path(name) && !name.starts_with('/')) {
    path = RelativePath(name);
  } else if (is_plain_path(name) && m_directory) {
    path = m_directory->path_to(AbsolutePath(name));
  }
  return path == RelativePath() ? std::nullopt : path;
}

bool TreePlan::must_be_subject(const Artifact& artifact) const {
  return m_artifacts == 1 && has_tree_digests(artifact) && !m_check.is_beside_evidence();
}

bool TreePlan::is_whole_subject(const Artifact& artifact) const {
  if (artifact.files.empty()) {
    return artifact.code || has_tree_digests(artifact);
  }
  return m_fails_extras && m_packages == 1;
}

ReadingPlan TreePlan::reading() const {
  ReadingPlan plan{.wants_everything = m_fails_extras, .left_alone = {m_compared.begin(), m_compared.end()}};
  std::ranges::for_each(m_compared, [&](const RelativePath& path) { plan.want(path); });
  for (const Claim& claim : m_check.ledger.claims()) {
    if (!m_check.ledger.is_open(claim)) {
      continue;
    }
    if (claim.file != nullptr) {
      plan_listed_file(claim, plan);
      continue;
    }
    const Artifact& artifact = *claim.artifact;
    const bool is_package = artifact.role == ArtifactRole::subject;
    if (is_package && artifact.code && !artifact.code->bytes.empty()) {
      plan.want_digests({artifact.code->algorithm, artifact.code->bytes});
    }
    if (is_package && is_whole_subject(artifact)) {
      plan.want_digests(with_scope(artifact.digests, Scope::tree));
      plan.wants_everything = true;
    }
    if (!is_package || claim.is_of_packed_form()) {
      plan_search(claim, plan);
    }
  }
  return plan;
}

void TreePlan::plan_listed_file(const Claim& claim, ReadingPlan& plan) const {
  plan.want_digests(claim.digests());
  if (plan.wants_everything) {
    return;
  }
  const auto path = exact_path(claim);
  if (path) {
    plan.want(*path);
  }
  // It may lie higher up. Whatever else turns out to be needed is read then, but not on every core.
  if (!path || !is_on_disk(path->first(std::min<std::size_t>(path->depth(), 1)))) {
    for (const RelativePath& ending : endings_of(claim.path())) {
      plan.want(ending);
    }
  }
}

void TreePlan::plan_search(const Claim& claim, ReadingPlan& plan) const {
  const Artifact& artifact = *claim.artifact;
  const auto path = exact_path(claim);
  const bool is_there = path && is_on_disk(*path);
  const bool is_searched_for =
      !is_optional(claim) || (!artifact.file_name.empty() && !claim.is_of_packed_form());
  if (is_there || is_searched_for || (!m_directory && path)) {
    plan.want_digests(claim.is_of_packed_form() ? with_scope(artifact.digests, Scope::file)
                                                : artifact.digests);
  }
  if (is_there) {
    plan.want(*path);
  }
  if ((is_searched_for && !is_there && !artifact.digests.packed().empty()) ||
      (has_tree_digests(artifact) && !is_optional(claim) && !m_check.is_beside_evidence())) {
    plan.wants_everything = true;
  }
}

bool TreePlan::is_on_disk(const RelativePath& path) const {
  if (std::error_code absent; path != m_last_looked_for.first) {
    m_last_looked_for = {
        path, m_directory && exists(std::filesystem::symlink_status((*m_directory / path).bytes(), absent))};
  }
  return m_last_looked_for.second;
}

}  // namespace digestry::evidence
