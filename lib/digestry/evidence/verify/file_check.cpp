#include <algorithm>

#include "digestry/base/resolve_path.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/evidence/model/package_files.hpp"
#include "digestry/evidence/model/pairing.hpp"
#include "digestry/evidence/verify/download_pairing.hpp"
#include "digestry/tree/archive/archive_source.hpp"

namespace digestry::evidence {
namespace {

Claims claims_that_fit(const Claims& claims, const RelativePath& file) {
  std::vector<RelativePath> names;
  Claims owners;
  for (const Claim* const claim : claims) {
    for (RelativePath& name : claim->paths()) {
      names.push_back(std::move(name));
      owners.push_back(claim);
    }
  }
  Claims fitting;
  for (const std::size_t position : names_that_fit(names, file)) {
    fitting.push_back(owners[position]);
  }
  return fitting;
}

class FileCheck {
 public:
  explicit FileCheck(const Check& check) : m_check(check), m_ledger(check.ledger), m_pairing(check) {
    if (!check.subject.is_standard_input()) {
      m_path = resolve_parent(check.subject.operand).below_top();
      m_downloads = m_pairing.claims_of(m_path, true);
    }
    Algorithms wanted;
    for (const Claim& claim : m_ledger.claims()) {
      const Algorithms of_file = with_scope(claim.digests().algorithms(), Scope::file);
      const bool may_be_file = claim.file != nullptr || !of_file.empty() ||
                               (claim.digests().packed().empty() && !claim.digests().empty());
      if (may_be_file && m_ledger.is_open(claim) && !claim.artifact->is_untrusted) {
        m_usable.push_back(&claim);
        wanted = merged(wanted, of_file);
      } else if (may_be_file || !claim.is_of_packed_form() || !claim.artifact->file_name.empty()) {
        m_unusable.push_back(&claim);
      }
    }
    m_file = check.subject.read_file(wanted, check.progress);
  }

  void run() {
    // Evidence binds a name to its digest: another file of the same release must not pass under this name.
    if (const Claims named = claims_of_this_file(); !named.empty()) {
      m_ledger.tolerate_damage();
      conclude(best_of(named));
    } else if (!m_usable.empty()) {
      conclude(as_renamed(best_of(m_usable)));
    } else {
      conclude({nullptr, {{}, Status::unverifiable, "the evidence has no digest of a file"}});
    }
    m_ledger.excuse_open_claims("about other files");
  }

 private:
  struct Finding {
    const Claim* claim = nullptr;
    Result result;
  };

  Claims claims_of_this_file() const {
    // Where the file lies as seen from the evidence says more than the folders above that do.
    const auto& evidence = m_check.options.evidence_file;
    const auto from_evidence = evidence && !m_path.is_top()
                                   ? evidence->parent().path_to(resolve_parent(m_check.subject.operand))
                                   : std::nullopt;
    Claims named;
    std::ranges::copy_if(m_usable, std::back_inserter(named),
                         [&](const Claim* claim) { return from_evidence && claim->path() == from_evidence; });
    if (named.empty()) {
      named = claims_that_fit(m_usable, m_path);
    }
    // URLs may end alike, as those of two npm scopes do. Then the ecosystem's rule chooses.
    const auto is_by_rule = [&](const Claim* claim) {
      return std::ranges::binary_search(m_downloads, claim);
    };
    if (std::ranges::any_of(named, is_by_rule)) {
      std::erase_if(named, [&](const Claim* claim) {
        return m_pairing.download(*claim) != nullptr && !is_by_rule(claim);
      });
    }
    if (named.empty()) {
      std::ranges::set_intersection(m_downloads, m_usable, std::back_inserter(named));
    }
    if (named.empty()) {
      std::ranges::copy_if(m_usable, std::back_inserter(named), [](const Claim* claim) {
        return claim->file != nullptr && claim->file->is_unnamed;
      });
    }
    return named;
  }

  Result compare(const Claim& claim) const {
    return judge(claim.name(), claim.digests(), m_file.digests, m_check.options.acceptance);
  }

  // The one that tells most: a match, else an agreement that does not count, else the first.
  Finding best_of(const Claims& claims) const {
    Finding best;
    std::pair best_rank{false, false};
    for (const Claim* const claim : claims) {
      Result result = compare(*claim);
      const std::pair rank{result.status == Status::match,
                           result.status == Status::unverifiable &&
                               (!claim->digests().packed().empty() || is_damaged(claim->digests()))};
      if (best.claim == nullptr || rank > best_rank) {
        best = {claim, std::move(result)};
        best_rank = rank;
      }
    }
    return best;
  }

  Finding as_renamed(Finding by_digest) const {
    const bool is_mismatch = by_digest.result.status == Status::mismatch;
    if (is_mismatch && has_unread(Skip::damaged)) {
      return {nullptr,
              {{}, Status::unverifiable, "no undamaged entry of the evidence has its name or its digest"}};
    }
    if (is_mismatch && is_of_package_without_digest()) {
      return {nullptr, {{}, Status::unverifiable, "the evidence lists its package, but without a digest"}};
    }
    if (is_mismatch && m_pairing.is_installed_file(m_path)) {
      return {nullptr, {{}, Status::unverifiable, std::string(installed_files_note)}};
    }
    if (is_mismatch && m_usable.size() > 1) {
      return {nullptr, {{}, Status::mismatch, "nothing in the evidence has its name or its digest"}};
    }
    const std::string_view doubt = by_digest.result.status == Status::match ? why_digest_is_not_enough() : "";
    if (doubt.empty()) {
      return by_digest;
    }
    const std::string note = fmt::format("it has the bytes of {}, but {}", by_digest.result.name, doubt);
    return {nullptr, {{}, Status::unverifiable, note}};
  }

  std::string_view why_digest_is_not_enough() const {
    if (m_file.size == 0) {
      return "an empty file matches only under its own name";
    }
    // A column that the reader does not know, such as a size, ends up in front of the name.
    const auto ends_in_name = [ending = fmt::format(" {}", m_path.name())](const Claim* claim) {
      return claim->file != nullptr && claim->name().ends_with(ending);
    };
    const auto has_name = [&](const Unread& part) {
      return !m_path.is_top() && path_in_name(part.place).name() == m_path.name();
    };
    if (!claims_that_fit(m_unusable, m_path).empty() || !m_downloads.empty() ||
        is_of_package_without_digest() || std::ranges::any_of(m_check.evidence.unread, has_name) ||
        std::ranges::any_of(m_usable, ends_in_name)) {
      return "the evidence has its name, but in an entry that cannot be used to check it";
    }
    return has_unread(Skip::damaged) || has_unread(Skip::junk) ? "a line that was not read may have its name"
                                                               : "";
  }

  bool is_of_package_without_digest() const {
    return std::ranges::any_of(m_check.evidence.unread, [&](const Unread& part) {
      const auto package = purl_if_valid(part.package);
      return package && is_file_of(*package, m_path);
    });
  }

  bool has_unread(Skip why) const {
    return std::ranges::count(m_check.evidence.unread, why, &Unread::why) > 0;
  }

  void conclude(Finding finding) {
    Result& result = finding.result;
    if (result.name.empty()) {
      result.name = m_check.subject.shown();
    }
    if (result.status == Status::match) {
      drop_repetitions_of(*finding.claim);
    } else if (may_want_unpacking()) {
      m_ledger.note("To check the files inside it, add --unpack.");
    }
    if (finding.claim != nullptr) {
      m_ledger.settle(*finding.claim, std::move(result));
    } else {
      m_ledger.add(std::move(result));
    }
  }

  // A second statement may say the same, and a package of one file says it of the package too.
  void drop_repetitions_of(const Claim& claim) {
    for (const Claim* const other : m_usable) {
      const bool is_same_thing =
          other->name() == claim.name() ||
          (other->file == nullptr && !claim.path().is_top() && other->path().name() == claim.path().name()) ||
          (other->artifact == claim.artifact && claim.artifact->files.size() == 1);
      if (other != &claim && is_same_thing && compare(*other).status == Status::match) {
        m_ledger.drop(*other);
      }
    }
  }

  bool may_want_unpacking() const {
    const auto describes_tree = [](const Artifact& one) {
      return one.files.size() > 1 || one.code || !with_scope(one.digests, Scope::tree).empty();
    };
    return is_named_like_archive(m_check.subject.operand) &&
           !traits_of(m_check.evidence.format).has_independent_lines &&
           std::ranges::any_of(m_check.evidence.artifacts, describes_tree);
  }

  const Check& m_check;
  Ledger& m_ledger;
  DownloadPairing m_pairing;
  RelativePath m_path;  // From the top of the file system. Standard input has none.
  Version m_file;
  Claims m_downloads;  // Those of which it has the name by the rule of their ecosystem.
  Claims m_usable;
  Claims m_unusable;  // Of trees, of other packages, or signed by nobody trusted. They still own their names.
};

}  // namespace

void check_file(const Check& check) {
  FileCheck(check).run();
}

}  // namespace digestry::evidence
