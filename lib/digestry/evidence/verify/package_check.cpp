#include "digestry/evidence/verify/package_check.hpp"

#include <algorithm>
#include <deque>
#include <future>
#include <set>

#include "digestry/tree/tree_digest.hpp"

namespace digestry {
namespace {

// Nothing if one of the files lacks the digest that the code is made of.
std::optional<DigestSet> code_of(const VerificationCode& code, const std::vector<const DigestSet*>& files) {
  const std::unique_ptr<TreeDigester> digester = TreeDigester::create(code.algorithm);
  for (const DigestSet* const digests : files) {
    if (!digests->has(code.algorithm.per_file())) {
      return std::nullopt;
    }
    digester->add({}, {.digests = *digests});
  }
  return DigestSet(code.algorithm, digester->finish());
}

class PackageCheck {
 public:
  PackageCheck(const Check& check, const TreePlan& plan, const SubjectTree& tree, Coverage& coverage)
      : m_check(check),
        m_plan(plan),
        m_tree(tree),
        m_coverage(coverage),
        m_results(check.verification.results) {}

  void run(const Artifact& package) {
    // Git's id takes about as long as all the files do.
    std::future<Result> by_ids;
    if (has_tree_digests(package) && m_plan.is_whole_subject(package)) {
      by_ids = std::async([&] { return m_tree.judge_directory(package, {}); });
    }
    const std::size_t first = m_results.size();
    for (const ListedFile& file : package.files) {
      if (const auto path = m_plan.path_of(file); !path) {
        m_results.push_back({"/" + file.path.bytes(), Status::unverifiable, "it lies outside the subject"});
      } else if (path->is_top()) {
        m_results.push_back(
            {package.name, Status::unverifiable, "it names no file; give that as the subject"});
      } else {
        m_results.push_back(m_tree.judge_file(*path, file.digests));
        m_coverage.files.push_back(path->bytes());
      }
    }
    const bool files_agree =
        std::all_of(m_results.begin() + static_cast<std::ptrdiff_t>(first), m_results.end(),
                    [](const Result& one) { return one.status == Status::match; });
    if (package.code) {
      check_code(package);
    }
    if (by_ids.valid()) {
      check_tree_ids(package, by_ids.get(), files_agree && !package.files.empty());
    }
  }

 private:
  // Where the files agree one by one, git's id adds only modes and links. Packing loses modes, so those alone
  // are a conflict.
  void check_tree_ids(const Artifact& package, Result result, bool files_agree) {
    result.name += " (git id)";
    const bool is_excused = files_agree && !m_tree.has_links({}) && !m_check.options.acceptance.strict;
    if (result.status == Status::mismatch && is_excused) {
      m_coverage.ids_disagree = true;
    } else if (result.status != Status::unverifiable || (!package.code && package.files.empty())) {
      m_results.push_back(std::move(result));
    }
  }

  void check_code(const Artifact& package) {
    const VerificationCode& code = *package.code;
    const std::string name = package.name + " (verification code)";
    const std::set<RelativePath> excluded(code.excluded.begin(), code.excluded.end());
    std::ranges::for_each(excluded,
                          [&](const RelativePath& path) { m_coverage.files.push_back(path.bytes()); });
    if (package.files.empty()) {
      m_coverage.directories.emplace_back();
    }
    if (code.bytes.empty()) {
      m_results.push_back(
          {name, Status::unverifiable, "it is a placeholder, or made by an unknown algorithm"});
      return;
    }
    const DigestSet claimed(code.algorithm, code.bytes);
    std::vector<const DigestSet*> listed;
    for (const ListedFile& file : package.files) {
      if (!excluded.contains(file.path)) {
        listed.push_back(&file.digests);
      }
    }
    auto of_listing = std::async([&] { return listed.empty() ? std::nullopt : code_of(code, listed); });
    Result on_disk = judge_code_on_disk(package, name, excluded);
    if (const auto by_listing = of_listing.get(); by_listing && by_listing != claimed) {
      m_results.push_back({package.name + " (listed checksums)",
                           Status::mismatch,
                           "the document's code does not follow from its own checksums",
                           {},
                           {code.algorithm},
                           claimed,
                           *by_listing});
    } else if (by_listing) {
      m_results.push_back({package.name + " (listed checksums)", Status::match, {}, {code.algorithm}});
    }
    m_results.push_back(std::move(on_disk));
  }

  Result judge_code_on_disk(const Artifact& package, const std::string& name,
                            const std::set<RelativePath>& excluded) const {
    const bool is_whole = m_plan.is_whole_subject(package);
    std::vector<const DigestSet*> present;
    std::deque<Version> behind_links;
    for (const Entry& entry : is_whole ? std::span(m_tree.manifest().entries()) : std::span<const Entry>()) {
      if (entry.version.mode.is_file() && !excluded.contains(entry.path)) {
        present.push_back(&entry.version.digests);
      }
    }
    try {
      for (const ListedFile& file : package.files) {
        if (excluded.contains(file.path) || (is_whole && m_tree.regular_file(file.path) != nullptr)) {
          continue;
        }
        if (auto version = m_tree.file_at(file.path)) {
          present.push_back(&behind_links.emplace_back(std::move(*version)).digests);
        } else if (m_check.options.ignores_missing) {
          return {name, Status::missing};
        }
      }
    } catch (const Error& error) {
      return {name, Status::unverifiable, error.what()};
    }
    const auto actual = code_of(*package.code, present);
    return actual ? judge(name, {package.code->algorithm, package.code->bytes}, *actual,
                          m_check.options.acceptance)
                  : Result{name, Status::unverifiable, "not all files could be read"};
  }

  const Check& m_check;
  const TreePlan& m_plan;
  const SubjectTree& m_tree;
  Coverage& m_coverage;
  std::vector<Result>& m_results;
};

}  // namespace

void check_package(const Check& check, const TreePlan& plan, const SubjectTree& tree, const Artifact& package,
                   Coverage& coverage) {
  PackageCheck(check, plan, tree, coverage).run(package);
}

}  // namespace digestry
