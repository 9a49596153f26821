#include <algorithm>

#include "digestry/base/resolve_path.hpp"
#include "digestry/evidence/model/pairing.hpp"
#include "digestry/evidence/verify/download_pairing.hpp"
#include "digestry/evidence/verify/tree_plan.hpp"

namespace digestry::evidence {
namespace {

class TreeCheck {
 public:
  TreeCheck(const Check& check, const std::vector<RelativePath>& compared)
      : m_check(check),
        m_ledger(check.ledger),
        m_plan(check, compared),
        m_downloads(check),
        m_tree(check, reading()),
        m_installed(m_downloads.find_installed(m_tree)) {}

  // Names come first, and the more exact before the less, so that no claim takes another's file.
  void run() {
    if (check_as_one_of_the_trees()) {
      m_ledger.excuse_open_claims("about other subjects");
    } else {
      for (const Claim* const claim : open_claims(&TreeCheck::is_about_part)) {
        check_at_exact_path(*claim);
      }
      const Relocations relocations = search_by_name(open_claims(&TreeCheck::may_be_found_by_name));
      for (const Claim* const claim : open_claims(&TreeCheck::may_lie_elsewhere)) {
        check_as_other_spelling(*claim);
      }
      m_downloads.pair_files(m_tree);
      search_by_digest(open_claims(&TreeCheck::may_be_renamed));
      m_downloads.guard_absent(m_tree);
      m_downloads.merge_absent();
      for (const Claim* const claim : open_claims(&TreeCheck::is_about_part)) {
        conclude_absent(*claim, !relocations.empty());
      }
      check_packages(m_check, m_plan, m_tree, relocations);
    }
    enter_unlisted();
  }

 private:
  ReadingPlan reading() const {
    ReadingPlan plan = m_plan.reading();
    m_downloads.add_to(plan);
    return plan;
  }

  Claims open_claims(bool (TreeCheck::*is_wanted)(const Claim&) const) const {
    return m_ledger.open_claims(std::bind_front(is_wanted, this));
  }

  bool is_about_part(const Claim& claim) const {
    return claim.file != nullptr || claim.is_of_packed_form() ||
           claim.artifact->role != ArtifactRole::subject;
  }

  bool is_about_directory(const Claim& claim) const {
    return claim.file == nullptr && claim.artifact->role != ArtifactRole::subject &&
           !claim.artifact->is_untrusted && has_tree_digests(*claim.artifact) && !claim.artifact->go_module &&
           !m_plan.is_optional(claim);
  }

  // The bare name of a dependency is no name of a file, so only that very path counts for it.
  bool may_lie_elsewhere(const Claim& claim) const {
    return is_about_part(claim) && !claim.is_of_packed_form() && !claim.artifact->is_untrusted &&
           (claim.file != nullptr || !m_plan.is_optional(claim) || !claim.artifact->file_name.empty());
  }

  // Among installed packages, what has a package's bare name is its folder or its program.
  bool may_be_found_by_name(const Claim& claim) const {
    return may_lie_elsewhere(claim) && !(m_installed.contains(&claim) && claim.artifact->file_name.empty());
  }

  bool may_be_renamed(const Claim& claim) const {
    return may_lie_elsewhere(claim) && claim.file == nullptr && !m_plan.is_optional(claim);
  }

  // A statement about several trees holds for any one of them, unless one has the subject's own name.
  bool check_as_one_of_the_trees() {
    Claims trees = open_claims(&TreeCheck::is_about_directory);
    if (trees.empty() || m_check.is_beside_evidence()) {
      return false;
    }
    const SubjectSpec& subject = m_check.subject;
    const RelativePath own_name(subject.names_directory() || subject.revision
                                    ? resolve_path(subject.operand).path.name()
                                    : resolve_parent(subject.operand).name());
    const auto is_named_otherwise = [&](const Claim* claim) {
      return !is_tree_named(own_name.bytes(), claim->path());
    };
    const bool is_named = !std::ranges::all_of(trees, is_named_otherwise);
    // It may also be a folder that holds the tree of its own name, beside the others.
    const bool must_be_it = is_named && m_tree.manifest().entries_beneath(own_name).empty();
    if (is_named) {
      std::erase_if(trees, is_named_otherwise);
    }
    for (const Claim* const claim : trees) {
      Result result = m_tree.compare_directory(*claim->artifact, {});
      if ((result.status == Status::match && (is_named || !m_tree.manifest().entries().empty())) ||
          (must_be_it && claim == trees.back()) || m_plan.must_be_subject(*claim->artifact)) {
        settle_directory(*claim, std::move(result), {});
        return true;
      }
    }
    return false;
  }

  void settle_directory(const Claim& claim, Result comparison, const RelativePath& directory) {
    Result result = m_tree.judge_directory(std::move(comparison), directory);
    result.items = std::max<std::uint64_t>(result.items, 1);
    m_ledger.settle(claim, std::move(result));
  }

  void check_at_exact_path(const Claim& claim) {
    const auto path = m_plan.exact_path(claim);
    if (claim.artifact->is_untrusted) {
      return;
    }
    if (claim.file != nullptr && claim.file->path.is_top()) {
      m_ledger.settle(claim, {claim.artifact->name, Status::unverifiable,
                              "it has no file name; give the file itself as the subject"});
    } else if (path && m_tree.is_evidence_itself(*path)) {
      m_ledger.drop(claim);
      m_ledger.note("It lists itself. A file cannot contain its own digest, so that entry was left out.");
    } else if (const auto directory = directory_of(claim, path)) {
      settle_directory(claim, m_tree.compare_directory(*claim.artifact, *directory), *directory);
    } else if (path && may_be_file_at(claim, *path)) {
      settle_if_there(claim, *path);
    }
  }

  std::optional<RelativePath> directory_of(const Claim& claim,
                                           const std::optional<RelativePath>& exact) const {
    if (claim.file != nullptr || claim.is_of_packed_form() || !has_tree_digests(*claim.artifact)) {
      return std::nullopt;
    }
    const auto holds_files = [&](const RelativePath& path) {
      return !m_tree.manifest().entries_beneath(path).empty();
    };
    if (exact && holds_files(*exact)) {
      return exact;
    }
    if (!is_about_directory(claim)) {
      return std::nullopt;
    }
    const std::vector<RelativePath> endings = endings_of(claim.path());
    const auto longest = std::ranges::find_if(endings, holds_files);
    return longest == endings.end() ? std::nullopt : std::optional(*longest);
  }

  bool may_be_file_at(const Claim& claim, const RelativePath& path) const {
    if (claim.is_of_packed_form()) {
      return !with_scope(claim.digests(), Scope::file).empty() && m_tree.is_unlisted(path);
    }
    // A package often lies unpacked in a directory of its name, and its digest is of its archive.
    const bool is_package = m_downloads.download(claim) != nullptr && claim.artifact->identity;
    return claim.file != nullptr || (may_lie_elsewhere(claim) && !is_package) ||
           (!m_tree.has_directory(path) && !m_installed.contains(&claim));
  }

  void settle_if_there(const Claim& claim, const RelativePath& path) {
    // Scanners list directories among the files, with a checksum of zeros.
    if (claim.digests().packed().empty() && traits_of(m_check.evidence.format).describes_contents &&
        m_tree.has_directory(path)) {
      m_ledger.drop(claim);
      return;
    }
    Result result = m_tree.judge_file(path, claim.digests());
    if (result.status == Status::unverifiable && claim.file == nullptr && has_tree_digests(*claim.artifact)) {
      result.note += "; for an archive, name it and add --unpack";
    }
    if (result.status != Status::missing) {
      m_ledger.settle(claim, std::move(result));
    }
  }

  // The files that share most of the end of a claim's name decide, whatever their bytes.
  Relocations search_by_name(const Claims& claims) {
    std::map<const Artifact*, ListingShape> listings;
    std::vector<SoughtFile> sought;
    for (const Claim* const claim : claims) {
      const Artifact* const artifact = claim->artifact;
      if (claim->file != nullptr && !listings.contains(artifact)) {
        listings[artifact] = {common_folder(Claim{artifact, &artifact->files.front()}.path(),
                                            Claim{artifact, &artifact->files.back()}.path()),
                              artifact->files.size(), m_plan.fails_extras() || artifact->code};
      }
      const bool is_absolute = claim->file != nullptr && claim->file->is_absolute;
      sought.push_back({(is_absolute ? m_plan.exact_path(*claim) : std::nullopt).value_or(claim->path()),
                        &claim->digests(), claim->file != nullptr ? &listings.at(artifact) : nullptr});
    }
    // What is no readable file has no digests. Judging it says why.
    const auto digests_at = [&](const RelativePath& path) {
      return if_input_allows([&] { return m_tree.file_at(path).value_or(Version()).digests; })
          .value_or(DigestSet());
    };
    const SearchedTree searched{m_tree.manifest(), std::bind_front(&SubjectTree::is_unlisted, &m_tree),
                                digests_at, std::bind_front(&SubjectTree::has_directory, &m_tree)};
    Relocations relocations;
    for (const FilePair& pair : pair_by_ending(sought, searched)) {
      const Claim& claim = *claims[pair.sought];
      if (pair.has_moved && m_tree.compare_file(pair.file, claim.digests()).status == Status::match) {
        m_ledger.settle(claim, {claim.name(), Status::missing, "its bytes are at " + pair.file.bytes()});
      } else {
        m_ledger.settle(claim, found_as(m_tree.judge_file(pair.file, claim.digests()), claim, pair.file));
      }
      relocations.emplace(claim.file, pair.file);
    }
    return relocations;
  }

  // For a download that has been renamed. Neither its name nor the claim's may be in use on the other side.
  void search_by_digest(const Claims& claims) {
    if (claims.empty()) {
      return;
    }
    std::unordered_set<std::string> claimed_names;
    for (const Claim& claim : m_ledger.claims()) {
      std::ranges::transform(claim.paths(), std::inserter(claimed_names, claimed_names.end()),
                             loose_file_name);
    }
    std::unordered_set<std::string> present_names;
    for (const LeftOut& name : m_tree.left_out()) {
      present_names.insert(loose_file_name(name.path));
    }
    std::unordered_multimap<std::string_view, const Entry*> by_digest;
    for (const Entry& entry : m_tree.manifest().entries()) {
      present_names.insert(loose_file_name(entry.path));
      if (entry.version.mode.is_file() && entry.version.size > 0) {
        std::ranges::for_each(entry.version.digests.members(),
                              [&](DigestView one) { by_digest.emplace(one.bytes, &entry); });
      }
    }
    for (const Claim* const claim : claims) {
      const RelativePath name = claim->path();
      if (!name.is_top() && (present_names.contains(loose_file_name(name)) ||
                             m_tree.has_directory(RelativePath(name.name())))) {
        continue;
      }
      // A claim that names no file may be of one that has a claim of its own, and has been held to that.
      const auto is_free = [&](const auto& pair) {
        const RelativePath& path = pair.second->path;
        const bool is_judged = !m_tree.is_unlisted(path);
        return (!claimed_names.contains(loose_file_name(path)) || (name.is_top() && is_judged)) &&
               (is_judged || m_downloads.claims_of(path).empty());
      };
      for (const DigestView digest : claim->digests().members()) {
        const auto [first, last] = by_digest.equal_range(digest.bytes);
        const auto found = std::find_if(first, last, is_free);
        if (found != last && m_ledger.is_open(*claim)) {
          const RelativePath& path = found->second->path;
          m_ledger.settle(*claim, found_as(m_tree.judge_file(path, claim->digests()), *claim, path));
        }
      }
    }
  }

  // Two statements may spell one file's name in two ways. In a listing, two paths are two files.
  void check_as_other_spelling(const Claim& claim) {
    const auto is_judged_alike = [&](const RelativePath& path) {
      return m_tree.regular_file(path) != nullptr && !m_tree.is_unlisted(path) &&
             m_tree.compare_file(path, claim.digests()).status == Status::match;
    };
    if (claim.file != nullptr ? is_judged_alike(claim.path())
                              : std::ranges::any_of(endings_of(claim.path()), is_judged_alike)) {
      m_ledger.drop(claim);
    }
  }

  // `has_moved` is whether other claims have been found here under other paths than they give.
  void conclude_absent(const Claim& claim, bool has_moved) {
    const auto path = m_plan.exact_path(claim);
    const std::string name = claim.file != nullptr && path ? path->bytes() : claim.name();
    if (claim.is_of_packed_form()) {
      return;
    }
    if (claim.artifact->is_untrusted && (!m_plan.is_optional(claim) || (path && m_tree.is_unlisted(*path)))) {
      m_ledger.settle(claim, {name, Status::unverifiable, "no trusted signature covers its claim"});
    } else if (m_installed.contains(&claim) && !m_plan.is_optional(claim)) {
      m_ledger.settle(claim, {name, Status::unverifiable, std::string(installed_files_note)});
    } else if (m_plan.is_optional(claim)) {
      m_ledger.excuse(claim, {name, Status::missing, "the subject does not hold it"},
                      claim.artifact->is_untrusted ? name_of(Skip::not_signed) : "not in the subject");
    } else if (claim.file != nullptr && !path && !has_moved && !m_check.options.ignores_missing) {
      m_ledger.settle(claim, {name, Status::unverifiable, "it lies outside the subject"});
    } else if (claim.file == nullptr && claim.digests().packed().empty()) {
      m_ledger.settle(claim, judge(name, claim.digests(), {}, m_check.options.acceptance));
    } else if (is_about_directory(claim) && !m_tree.manifest().entries().empty()) {
      check_as_top(claim);
    } else {
      m_ledger.settle(claim, {name, Status::missing});
    }
  }

  // A claim about a folder that is absent may be about the whole subject. If not, its files stay unlisted.
  void check_as_top(const Claim& claim) {
    if (Result result = m_tree.compare_directory(*claim.artifact, {}); result.status == Status::match) {
      settle_directory(claim, std::move(result), {});
    } else {
      m_ledger.settle(claim, std::move(result));
    }
  }

  // A file that a verification code excludes is allowed, but still counts as unlisted.
  void enter_unlisted() const {
    std::set<RelativePath> excluded;
    for (const Artifact& artifact : m_check.evidence.artifacts) {
      if (artifact.code && m_ledger.is_demanded(artifact)) {
        excluded.insert(artifact.code->excluded.begin(), artifact.code->excluded.end());
      }
    }
    m_tree.enter_unlisted(
        [&](const RelativePath& path) { return m_plan.fails_extras() && !excluded.contains(path); });
  }

  const Check& m_check;
  Ledger& m_ledger;
  TreePlan m_plan;
  DownloadPairing m_downloads;
  SubjectTree m_tree;
  std::set<const Claim*> m_installed;
};

}  // namespace

void check_tree(const Check& check, const std::vector<RelativePath>& compared) {
  TreeCheck(check, compared).run();
}

}  // namespace digestry::evidence
