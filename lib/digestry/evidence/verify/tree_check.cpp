#include <algorithm>
#include <span>
#include <unordered_map>

#include "digestry/evidence/verify/package_check.hpp"

namespace digestry {
namespace {

class TreeCheck {
 public:
  explicit TreeCheck(const Check& check)
      : m_check(check),
        m_artifacts(check.evidence.artifacts),
        m_results(check.verification.results),
        m_plan(check),
        m_tree(check, m_plan.reading()) {}

  void run() {
    if (check_as_one_of_the_artifacts()) {
      return;
    }
    std::size_t absent = 0;
    for (const Artifact& artifact : m_artifacts) {
      if (artifact.whereabouts == Whereabouts::subject) {
        check_package(m_check, m_plan, m_tree, artifact, m_coverage);
      } else if (Result result = find_artifact(artifact);
                 result.status == Status::missing && m_plan.is_optional(artifact)) {
        ++absent;
      } else {
        m_results.push_back(std::move(result));
      }
    }
    if (absent > 0) {
      note("It also mentions {}, which the subject does not hold by name.", counted(absent, "other package"));
    }
    check_extras();
  }

 private:
  // A statement about several trees holds for any one of them.
  bool check_as_one_of_the_artifacts() {
    if (m_check.is_beside_evidence()) {
      return false;
    }
    return std::ranges::any_of(m_artifacts, [&](const Artifact& artifact) {
      if (artifact.whereabouts == Whereabouts::subject || m_plan.is_optional(artifact) ||
          artifact.is_untrusted || artifact.go_module || !has_tree_digests(artifact)) {
        return false;
      }
      Result result = judge_directory(artifact, {});
      const bool decides = result.status == Status::match || m_plan.must_be_subject(artifact);
      if (decides) {
        m_results.push_back(std::move(result));
      }
      return decides;
    });
  }

  Result judge_directory(const Artifact& artifact, const RelativePath& directory) {
    Result result = m_tree.judge_directory(artifact, directory);
    if (result.status == Status::match || !directory.is_top()) {
      m_coverage.directories.push_back(directory);
    }
    return result;
  }

  Result find_artifact(const Artifact& artifact) {
    if (artifact.is_untrusted) {
      return {artifact.name, Status::unverifiable, "no trusted key signed its statement"};
    }
    if (const auto path = name_as_path(artifact)) {
      if (has_tree_digests(artifact) && !m_tree.manifest().inside(*path).entries().empty()) {
        return judge_directory(artifact, *path);
      }
      if (Result named = m_tree.judge_file(*path, artifact.digests); named.status != Status::missing) {
        m_coverage.files.push_back(path->bytes());
        named.note += named.status == Status::unverifiable && has_tree_digests(artifact)
                          ? "; for an archive, name it and add --unpack"
                          : "";
        return named;
      }
    }
    if (m_plan.is_optional(artifact)) {
      return {artifact.name, Status::missing};
    }
    if (artifact.digests.members().empty()) {
      return judge(artifact.name, artifact.digests, {}, m_check.options.acceptance);
    }
    return has_tree_digests(artifact) && !artifact.go_module ? judge_directory(artifact, {})
                                                             : search(artifact);
  }

  // Names in statements are often bare. A changed file of that name must not hide behind a copy of the
  // original.
  Result search(const Artifact& artifact) {
    for (const Entry& entry :
         m_by_name.empty() ? std::span(m_tree.manifest().entries()) : std::span<const Entry>()) {
      m_by_name.emplace(entry.path.name(), &entry);
    }
    std::optional<Result> best;
    for (auto [one, end] = m_by_name.equal_range(artifact.name);
         one != end && (!best || best->status != Status::match); ++one) {
      const Entry& entry = *one->second;
      if (entry.version.mode.is_file()) {
        best = judge_found(artifact, entry);
      }
    }
    return best ? *best : search_by_digest(artifact);
  }

  Result judge_found(const Artifact& artifact, const Entry& entry) {
    Result result = judge(artifact.name, artifact.digests, entry.version.digests, m_check.options.acceptance);
    result.note = result.note.empty() ? "found as " + entry.path.bytes() : result.note;
    if (result.status == Status::match) {
      m_coverage.files.push_back(entry.path.bytes());
    }
    return result;
  }

  Result search_by_digest(const Artifact& artifact) {
    for (const Entry& entry :
         m_by_digest.empty() ? std::span(m_tree.manifest().entries()) : std::span<const Entry>()) {
      for (const DigestView digest :
           entry.version.mode.is_file() ? entry.version.digests.members() : std::vector<DigestView>()) {
        m_by_digest.emplace(digest.bytes, &entry);
      }
    }
    Result result{artifact.name, Status::missing};
    for (const DigestView digest : artifact.digests.members()) {
      if (const auto found = m_by_digest.find(digest.bytes);
          found != m_by_digest.end() && result.status != Status::match) {
        result = judge_found(artifact, *found->second);
      }
    }
    return result;
  }

  void check_extras() {
    std::vector<std::string>& files = m_coverage.files;
    std::ranges::stable_sort(files);
    const auto is_covered = [&](const RelativePath& path) {
      return std::ranges::binary_search(files, path.bytes()) ||
             std::ranges::any_of(m_coverage.directories,
                                 [&](const RelativePath& one) { return one.contains(path); });
    };
    std::size_t unlisted = m_tree.names_passed_over();
    std::size_t special = 0;
    const auto consider = [&](const RelativePath& path, FileMode mode) {
      if (mode.is_gitlink() || is_covered(path)) {
        return;
      }
      if (mode.is_file() ? m_plan.fails_extras() : m_check.options.extras == Extras::fail) {
        m_results.push_back(
            {path.bytes(), Status::extra, mode.is_file() ? "" : fmt::format("it is {}", mode.description())});
        m_coverage.ids_disagree = false;
      } else {
        ++(mode.is_file() ? unlisted : special);
      }
    };
    std::ranges::for_each(m_tree.manifest().entries(),
                          [&](const Entry& entry) { consider(entry.path, entry.version.mode); });
    std::ranges::for_each(m_tree.special_files(), [&](const Skipped& one) { consider(one.path, one.mode); });
    if (unlisted > 0) {
      note("The subject has {} that the evidence does not list; --complete would fail.",
           counted(unlisted, "other name"));
    }
    if (special > 0) {
      note("The evidence does not cover {}; --complete would fail.",
           counted(special, "link or special file"));
    }
    if (m_coverage.ids_disagree) {
      note("The tree's git id disagrees, so modes or links have changed; --strict would fail.");
    }
  }

  template <typename... Args>
  void note(fmt::format_string<Args...> format, Args&&... args) {
    m_check.verification.notes.push_back(fmt::format(format, std::forward<Args>(args)...));
  }

  const Check& m_check;
  const std::vector<Artifact>& m_artifacts;
  std::vector<Result>& m_results;
  TreePlan m_plan;
  SubjectTree m_tree;
  Coverage m_coverage;
  std::unordered_multimap<std::string_view, const Entry*> m_by_name;
  std::unordered_map<std::string_view, const Entry*> m_by_digest;
};

}  // namespace

void check_tree(const Check& check) {
  TreeCheck(check).run();
}

}  // namespace digestry
