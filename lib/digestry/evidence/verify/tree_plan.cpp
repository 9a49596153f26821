#include "digestry/evidence/verify/tree_plan.hpp"

#include <algorithm>
#include <filesystem>

#include "digestry/base/resolve_path.hpp"

namespace digestry {
namespace {

// A package that is one file says nothing of the files beside it.
bool lists_all_files(const Artifact& artifact) {
  const bool is_one_file =
      artifact.files.size() == 1 &&
      Acceptance{.allows_sha1 = true}.compare(artifact.digests, artifact.files.front().digests).verdict ==
          Verdict::yes;
  return artifact.code && !is_one_file;
}

}  // namespace

std::optional<RelativePath> name_as_path(const Artifact& artifact) {
  try {
    RelativePath path(artifact.name);
    return path.is_top() ? std::nullopt : std::optional(std::move(path));
  } catch (const Error&) {
    return std::nullopt;
  }
}

bool has_tree_digests(const Artifact& artifact) {
  return std::ranges::any_of(artifact.digests.algorithms(), &Algorithm::is_of_many_files);
}

TreePlan::TreePlan(const Check& check)
    : m_check(check),
      m_artifacts(check.evidence.artifacts),
      m_directory(check.subject.names_directory() ? std::optional(resolve_path(check.subject.operand).path)
                                                  : std::nullopt),
      m_needs_mentioned(std::ranges::count(m_artifacts, Whereabouts::mentioned, &Artifact::whereabouts) ==
                        std::ssize(m_artifacts)),
      m_fails_extras(
          check.options.extras == Extras::fail ||
          (check.options.extras == Extras::by_format && std::ranges::any_of(m_artifacts, lists_all_files))) {}

bool TreePlan::is_optional(const Artifact& artifact) const {
  return artifact.whereabouts == Whereabouts::mentioned && !m_needs_mentioned;
}

std::optional<RelativePath> TreePlan::path_of(const ListedFile& file) const {
  if (!file.is_absolute) {
    return file.path;
  }
  return m_directory ? m_directory->path_to(AbsolutePath() / file.path) : std::nullopt;
}

bool TreePlan::must_be_subject(const Artifact& artifact) const {
  return m_artifacts.size() == 1 && has_tree_digests(artifact) && !m_check.is_beside_evidence();
}

bool TreePlan::is_whole_subject(const Artifact& artifact) const {
  if (artifact.files.empty()) {
    return artifact.code || has_tree_digests(artifact);
  }
  return m_fails_extras && std::ranges::count(m_artifacts, Whereabouts::subject, &Artifact::whereabouts) == 1;
}

ReadingPlan TreePlan::reading() const {
  ReadingPlan plan;
  if (m_fails_extras) {
    plan.want_everything();
  }
  for (const Artifact& artifact : m_artifacts) {
    artifact.whereabouts == Whereabouts::subject ? plan_package(artifact, plan) : plan_search(artifact, plan);
  }
  return plan;
}

void TreePlan::plan_package(const Artifact& artifact, ReadingPlan& plan) const {
  if (artifact.code && !artifact.code->bytes.empty()) {
    plan.want_digests({artifact.code->algorithm, artifact.code->bytes});
  }
  if (is_whole_subject(artifact)) {
    plan.want_digests(with_scope(artifact.digests, Scope::tree));
    plan.want_everything();
  }
  for (const ListedFile& file : artifact.files) {
    plan.want_digests(file.digests);
    if (const auto path = plan.wants_everything() ? std::nullopt : path_of(file)) {
      plan.want(*path);
    }
  }
}

void TreePlan::plan_search(const Artifact& artifact, ReadingPlan& plan) const {
  const auto path = name_as_path(artifact);
  std::error_code ignored;
  const bool is_there =
      path && m_directory && std::filesystem::exists((*m_directory / *path).bytes(), ignored);
  if (is_there || !is_optional(artifact) || !m_directory) {
    plan.want_digests(artifact.digests);
  }
  if (is_there) {
    plan.want(*path);
  }
  const bool needs_search = !is_there && !is_optional(artifact) && !artifact.digests.members().empty();
  if (needs_search ||
      (has_tree_digests(artifact) && !is_optional(artifact) && !m_check.is_beside_evidence())) {
    plan.want_everything();
  }
}

}  // namespace digestry
