#include <algorithm>
#include <deque>
#include <future>
#include <set>

#include "digestry/evidence/verify/tree_plan.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry::evidence {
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
  PackageCheck(const Check& check, const TreePlan& plan, SubjectTree& tree, std::span<const Claim> claims,
               const Relocations& relocations)
      : m_check(check),
        m_tree(tree),
        m_claims(claims),
        m_package(*claims.back().artifact),
        m_is_whole(plan.is_whole_subject(m_package)),
        m_relocations(relocations) {
    if (m_package.code) {
      m_excluded.insert(m_package.code->excluded.begin(), m_package.code->excluded.end());
    }
  }

  void run() {
    // Git's id takes about as long as the code does.
    std::future<Result> by_ids;
    if (has_tree_digests(m_package) && m_is_whole) {
      by_ids = std::async([&] { return m_tree.compare_directory(m_package, {}); });
    }
    if (m_package.code) {
      check_code(*m_package.code);
    }
    if (by_ids.valid()) {
      check_tree_ids(by_ids.get());
    }
  }

 private:
  // Without a listing, the first digest of all the files is the package's claim. Any other is a condition.
  void enter(Result result, const std::set<RelativePath>& left_out) {
    const bool is_the_claim = m_package.files.empty() && m_check.ledger.is_open(m_claims.back());
    const bool covers_files = is_the_claim || (m_is_whole && result.status == Status::match);
    result.items = 0;
    if (covers_files) {
      result = m_tree.judge_directory(std::move(result), {}, left_out);
    }
    if (is_the_claim) {
      result.items = std::max<std::uint64_t>(result.items, 1);
      m_check.ledger.settle(m_claims.back(), std::move(result));
    } else {
      m_check.ledger.add(std::move(result));
    }
  }

  // Where the files agree one by one, git's id adds only modes and links. Packing loses modes, so those alone
  // are a conflict.
  void check_tree_ids(Result result) {
    result.name += " (git id)";
    const std::span files = m_claims.first(m_package.files.size());
    const bool files_agree = !files.empty() && std::ranges::all_of(files, [&](const Claim& one) {
      return m_check.ledger.agrees(one);
    });
    if (result.status == Status::mismatch && files_agree && !m_tree.has_links({}) &&
        !m_check.options.acceptance.strict) {
      if (m_tree.manifest().file_count() == files.size()) {
        m_check.ledger.note(
            "The tree's git id disagrees, so modes or links have changed; --strict would fail.");
      }
    } else if (result.status != Status::unverifiable || (!m_package.code && files.empty())) {
      enter(std::move(result), {});
    }
  }

  void check_code(const VerificationCode& code) {
    const std::string name = m_package.name + " (verification code)";
    if (code.bytes.empty()) {
      enter({name, Status::unverifiable, "it is a placeholder, or made by an unknown algorithm"}, m_excluded);
      return;
    }
    std::vector<const DigestSet*> listed;
    for (const ListedFile& file : m_package.files) {
      if (!m_excluded.contains(file.path)) {
        listed.push_back(&file.digests);
      }
    }
    auto of_listing = std::async([&] { return listed.empty() ? std::nullopt : code_of(code, listed); });
    Result on_disk = judge_code_on_disk(code, name);
    if (const auto by_listing = of_listing.get()) {
      Result result = judge(m_package.name + " (listed checksums)", {code.algorithm, code.bytes}, *by_listing,
                            {{code.algorithm}});
      result.note =
          result.status == Status::match ? "" : "the document's code does not follow from its own checksums";
      result.items = 0;
      m_check.ledger.add(std::move(result));
    }
    // The code is blind to names, so it cannot speak for a file that the listing has not found.
    if (!m_package.files.empty()) {
      on_disk.items = 0;
      m_check.ledger.add(std::move(on_disk));
    } else {
      enter(std::move(on_disk), m_excluded);
    }
  }

  Result judge_code_on_disk(const VerificationCode& code, const std::string& name) const {
    std::vector<const DigestSet*> present;
    std::deque<Version> behind_links;
    if (m_is_whole) {
      for (const Entry& entry : m_tree.manifest().entries()) {
        if (entry.version.mode.is_file() && !m_excluded.contains(entry.path)) {
          present.push_back(&entry.version.digests);
        }
      }
    }
    try {
      for (const ListedFile& file : m_package.files) {
        const auto relocated = m_relocations.find(&file);
        const RelativePath& path = relocated == m_relocations.end() ? file.path : relocated->second;
        if (m_excluded.contains(file.path) || (m_is_whole && m_tree.regular_file(path) != nullptr)) {
          continue;
        }
        if (auto version = m_tree.file_at(path)) {
          present.push_back(&behind_links.emplace_back(std::move(*version)).digests);
        } else if (m_check.options.ignores_missing) {
          return {name, Status::missing};
        }
      }
    } catch (const Error& error) {
      error.rethrow_unless_about_input();
      return {name, Status::unverifiable, error.what()};
    }
    const auto actual = code_of(code, present);
    return actual ? judge(name, {code.algorithm, code.bytes}, *actual, m_check.options.acceptance)
                  : Result{name, Status::unverifiable, "not all files could be read"};
  }

  const Check& m_check;
  SubjectTree& m_tree;
  std::span<const Claim> m_claims;
  const Artifact& m_package;
  bool m_is_whole;
  const Relocations& m_relocations;
  std::set<RelativePath> m_excluded;
};

}  // namespace

void check_package(const Check& check, const TreePlan& plan, SubjectTree& tree, std::span<const Claim> claims,
                   const Relocations& relocations) {
  PackageCheck(check, plan, tree, claims, relocations).run();
}

}  // namespace digestry::evidence
