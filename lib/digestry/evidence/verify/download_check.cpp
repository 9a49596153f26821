#include <algorithm>
#include <map>
#include <set>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "digestry/base/resolve_path.hpp"
#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/evidence/verify/checks.hpp"
#include "digestry/evidence/verify/subject_tree.hpp"

namespace digestry::evidence {
namespace {

const Download& pinned_by(const Claim& claim) {
  return *claim.artifact->download;
}

class DownloadCheck {
 public:
  explicit DownloadCheck(const Check& check) : m_check(check), m_ledger(check.ledger) {
    for (const Claim& claim : m_ledger.claims()) {
      const Download& download = pinned_by(claim);
      if (download.is_only_at_path) {
        m_by_path[download.path].push_back(&claim);
        continue;
      }
      for (const std::string& name : download.names) {
        m_by_name[name].push_back(&claim);
      }
      if (!download.shared_name.empty()) {
        m_by_name[download.shared_name].push_back(&claim);
      }
    }
  }

  void check_directory() {
    SubjectTree tree(m_check, plan());
    std::set<RelativePath> paths;
    std::ranges::transform(tree.manifest().entries(), std::inserter(paths, paths.end()), &Entry::path);
    for (const LeftOut& name : tree.left_out()) {
      if (name.why == Omission::special) {
        paths.insert(name.path);
      }
    }
    for (const auto& [path, cause] : tree.unreadable()) {
      if (paths.insert(path); claims_of(path).empty()) {
        m_ledger.add({path.bytes(), Status::unverifiable, cause});
      }
    }
    std::ranges::transform(m_by_path, std::inserter(paths, paths.end()),
                           [](const auto& pair) { return pair.first; });
    for (const RelativePath& path : paths) {
      check_in_tree(path, tree);
    }
    conclude_absent();
    tree.enter_unlisted();
  }

  // Standard input has no name, and a demanded package is the user's word for what the file is meant to be.
  void check_lone_file() {
    const SubjectSpec& subject = m_check.subject;
    const RelativePath path =
        subject.is_standard_input() ? RelativePath() : resolve_parent(subject.operand).below_top();
    const Claims named = path.is_top() ? Claims() : claims_of(path);
    const Claims claims = named.empty() ? m_ledger.open_claims([](const Claim& /*claim*/) { return true; })
                                        : demanded_among(named);
    ReadingPlan digests;
    std::ranges::for_each(claims, [&](const Claim* claim) { digests.want_digests(to_compare(*claim)); });
    const Version file =
        subject.read_file(merged(digests.algorithms, {algorithms::sha256}), m_check.progress);
    auto [claim, result] = best_for(subject.shown(), claims, file);
    const bool may_be_renamed = (path.is_top() || m_check.options.identity) && file.size > 0;
    if (claim != nullptr && (!named.empty() || (may_be_renamed && result.status != Status::mismatch))) {
      m_ledger.settle(*claim, std::move(result));
    } else if (claim != nullptr && result.status == Status::match) {
      m_ledger.add({subject.shown(), Status::mismatch,
                    fmt::format("it has the bytes of {}, but not its name", pinned_by(*claim).package)});
    } else {
      const bool may_be_unpinned = named.empty() && !m_check.evidence.unread.empty();
      m_ledger.add({subject.shown(), may_be_unpinned ? Status::unverifiable : Status::mismatch,
                    named.empty() ? "no entry with a digest has its name or its bytes"
                                  : "it has the name of another package"});
    }
    m_ledger.excuse_open_claims("about other files");
  }

 private:
  // A weak digest beside a strong one would only cost time.
  DigestSet to_compare(const Claim& claim) const {
    const Acceptance& acceptance = m_check.options.acceptance;
    Algorithms strong = claim.digests().algorithms();
    std::erase_if(strong, [&](Algorithm one) { return !acceptance.accepts(one); });
    return strong.empty() || acceptance.strict ? claim.digests() : claim.digests().only(strong);
  }

  ReadingPlan plan() const {
    ReadingPlan plan;
    for (const Claim& claim : m_ledger.claims()) {
      plan.want_digests(to_compare(claim));
    }
    for (const auto& [path, claims] : m_by_path) {
      plan.want(path);
    }
    if (!m_by_name.empty()) {
      plan.wants_name = [this](std::string_view name) {
        return std::ranges::any_of(download_keys(name),
                                   [&](const std::string& key) { return m_by_name.contains(key); });
      };
    }
    return plan;
  }

  // Of the claims with the file's name: those whose folder is in its path, else those that have the name to
  // themselves, else any.
  Claims claims_of(const RelativePath& path) const {
    if (m_by_path.contains(path)) {
      return m_by_path.at(path);
    }
    const std::string folders = "/" + path.parent().bytes() + "/";
    Claims best;
    std::pair<std::size_t, bool> best_fit;
    for (const std::string& key : download_keys(path.name())) {
      if (!m_by_name.contains(key)) {
        continue;
      }
      for (const Claim* const claim : m_by_name.at(key)) {
        std::pair<std::size_t, bool> fit{0, pinned_by(*claim).shared_name != key};
        for (const std::string& folder : pinned_by(*claim).folders) {
          fit.first = std::max(fit.first, contains(folders, "/" + folder + "/") ? folder.size() : 0);
        }
        if (fit > std::exchange(best_fit, std::max(best_fit, fit))) {
          best.clear();
        }
        if (fit == best_fit) {
          best.push_back(claim);
        }
      }
    }
    return best;
  }

  Claims demanded_among(Claims claims) const {
    std::erase_if(claims, [&](const Claim* claim) { return !m_ledger.is_demanded(*claim->artifact); });
    return claims;
  }

  // A match, else an agreement that does not count, else a mismatch.
  std::pair<const Claim*, Result> best_for(const std::string& name, const Claims& claims,
                                           const Version& file) const {
    const auto rank = [](const Result& one) {
      return std::pair(one.status == Status::match, one.status != Status::mismatch);
    };
    std::pair<const Claim*, Result> best;
    for (const Claim* const claim : claims) {
      Result result = judge(name, to_compare(*claim), file.digests, m_check.options.acceptance);
      hold_to_size(result, pinned_by(*claim).size, file.size);
      if (best.first == nullptr || rank(result) > rank(best.second)) {
        best = {claim, std::move(result)};
      }
    }
    if (best.first != nullptr && best.first->artifact->identity && best.second.note.empty()) {
      best.second.note = best.first->artifact->identity->text();
    }
    return best;
  }

  void check_in_tree(const RelativePath& path, SubjectTree& tree) {
    const Claims claims = demanded_among(claims_of(path));
    if (claims.empty()) {
      return;
    }
    Result result = tree.judge_file(path, claims.front()->digests());
    if (result.status == Status::missing) {
      return;
    }
    const auto file = if_input_allows([&] { return tree.file_at(path); }).value_or(std::nullopt);
    const auto settle_best_of = [&](const Claims& candidates) {
      const auto best = file ? best_for(path.bytes(), candidates, *file) : std::pair(claims.front(), result);
      m_ledger.settle(*best.first, best.second);
      m_found.insert(pinned_by(*best.first).package);
    };
    // At a path of its own, a file has to be what every index says. Under a name, any of them will do.
    if (m_by_path.contains(path)) {
      std::ranges::for_each(claims, [&](const Claim* claim) { settle_best_of({claim}); });
    } else {
      settle_best_of(claims);
    }
    for (const Claim* const claim : claims) {
      if (m_found.contains(pinned_by(*claim).package)) {
        m_ledger.drop(*claim);
      }
    }
  }

  void conclude_absent() {
    std::unordered_set<std::string_view> missing;
    for (const Claim& claim : m_ledger.claims()) {
      const std::string& package = pinned_by(claim).package;
      if (!m_ledger.is_open(claim)) {
        continue;
      }
      if (m_found.contains(package)) {
        m_ledger.excuse(claim, {claim.name(), Status::missing, "another file of its package is there"},
                        "other files of a package");
      } else if (missing.insert(package).second) {
        m_ledger.settle(claim, {package, Status::missing,
                                claim.name() == package ? "" : "no file is called " + claim.name()});
      } else {
        m_ledger.drop(claim);
      }
    }
    if (!missing.empty() && !m_check.options.ignores_missing &&
        !traits_of(m_check.evidence.format).needs_all_downloads) {
      m_ledger.note(
          "It may list more than one machine needs. --ignore-missing skips the packages that are not here.");
    }
  }

  const Check& m_check;
  Ledger& m_ledger;
  std::unordered_map<std::string_view, Claims> m_by_name;
  std::map<RelativePath, Claims> m_by_path;
  std::unordered_set<std::string_view> m_found;  // Packages.
};

}  // namespace

void check_downloads(const Check& check) {
  DownloadCheck downloads(check);
  if (check.subject.names_tree()) {
    downloads.check_directory();
  } else {
    downloads.check_lone_file();
  }
}

}  // namespace digestry::evidence
