#include "digestry/evidence/verify/download_pairing.hpp"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "digestry/base/resolve_path.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/evidence/model/package_files.hpp"

namespace digestry::evidence {
namespace {

// With those that have not been read.
template <typename Visit>
void for_each_path_in(const SubjectTree& tree, Visit visit) {
  for (const Entry& entry : tree.manifest().entries()) {
    visit(entry.path);
  }
  for (const LeftOut& name : tree.left_out()) {
    if (name.why == Omission::unwanted || name.why == Omission::special) {
      visit(name.path);
    }
  }
}

using Marks = std::unordered_set<std::string>;

void add_marks_of_folder(const RelativePath& folder, Marks& marks) {
  std::ranges::move(unpacked_marks_of_folder(folder), std::inserter(marks, marks.end()));
}

bool is_unpacked_at(const Marks& marks, const Claim& claim) {
  const auto& identity = claim.artifact->identity;
  return identity && std::ranges::any_of(unpacked_marks(identity->parts()),
                                         [&](const std::string& mark) { return marks.contains(mark); });
}

}  // namespace

DownloadPairing::DownloadPairing(const Check& check)
    : m_check(check),
      m_ledger(check.ledger),
      m_has_only_downloads(traits_of(check.evidence.format).listing == Listing::downloads) {
  if (check.subject.names_directory() && check.subject.shape.is_plain()) {
    m_top = resolve_path(check.subject.operand).path.below_top();
  }
  m_downloads.reserve(m_ledger.claims().size());
  for (const Claim& claim : m_ledger.claims()) {
    const Artifact& artifact = *claim.artifact;
    const Download*& own = m_downloads.emplace_back();
    if (claim.file != nullptr || (artifact.is_untrusted && !m_has_only_downloads)) {
      continue;
    }
    if (artifact.download) {
      own = &*artifact.download;
    } else if (artifact.identity && artifact.name.starts_with("pkg:") &&
               artifact.role == ArtifactRole::within && !with_scope(artifact.digests, Scope::file).empty()) {
      own = &m_derived.emplace_back(component_download(artifact.identity, artifact.name, {}, {}));
    }
    if (own != nullptr) {
      index(claim);
    }
  }
}

void DownloadPairing::index(const Claim& claim) {
  const Download& own = *download(claim);
  if (own.is_only_at_path) {
    m_by_path[own.path].push_back(&claim);
    return;
  }
  for (const std::string& name : own.names) {
    m_by_name[name].push_back(&claim);
  }
  if (!own.shared_name.empty()) {
    m_by_name[own.shared_name].push_back(&claim);
  }
  if (own.local_path.empty()) {
    return;
  }
  const auto add = [&](std::map<RelativePath, Claims>& claims, const std::filesystem::path& path) {
    if (const auto inside = if_input_allows([&] { return listed_path(path.lexically_normal().string()); })) {
      claims[*inside].push_back(&claim);
    }
  };
  if (const auto& lockfile = m_check.options.evidence_file) {
    add(m_by_absolute_path, std::filesystem::path(lockfile->parent().bytes()) / own.local_path);
  }
  // Without a folder, it would be the path of any file at the top of a mirror.
  if (std::filesystem::path(own.local_path).lexically_normal().has_parent_path()) {
    add(m_by_local_path, own.local_path);
  }
}

Purl::Parts DownloadPairing::package_of(const Claim& claim) const {
  return claim.artifact->identity
             ? claim.artifact->identity->parts()
             : Purl::Parts{.name = claim.artifact->name, .version = download(claim)->version};
}

// A weak digest beside a strong one would only cost time.
DigestSet DownloadPairing::to_compare(const Claim& claim) const {
  const Acceptance& acceptance = m_check.options.acceptance;
  Algorithms strong = claim.digests().algorithms();
  std::erase_if(strong, [&](Algorithm one) { return !acceptance.accepts(one); });
  return strong.empty() || acceptance.strict || !m_has_only_downloads ? claim.digests()
                                                                      : claim.digests().only(strong);
}

void DownloadPairing::add_to(ReadingPlan& plan) const {
  for (const Claim& claim : m_ledger.claims()) {
    if (download(claim) != nullptr) {
      plan.want_digests(to_compare(claim));
      // Even if no name is wanted, this lists each file for the guard.
      plan.wants_name = [this](std::string_view name) {
        return !m_by_name.empty() && std::ranges::any_of(download_keys(name), [&](const std::string& key) {
          return m_by_name.contains(key);
        });
      };
    }
  }
  for (const auto& [path, claims] : m_by_path) {
    plan.want(path);
  }
}

const Claims* DownloadPairing::claims_at_own_path(const RelativePath& path, bool is_lone) const {
  const auto find_in = [](const std::map<RelativePath, Claims>& claims, const RelativePath& key) {
    const auto found = claims.find(key);
    return found == claims.end() ? nullptr : &found->second;
  };
  const Claims* claims = find_in(m_by_path, path);
  if (claims == nullptr && !m_by_absolute_path.empty()) {
    claims = find_in(m_by_absolute_path, is_lone ? path : m_top / path);
  }
  return claims != nullptr ? claims : find_in(m_by_local_path, path);
}

// Of the claims with the file's name: those whose folder is in its path, else those that have the name to
// themselves, else any.
Claims DownloadPairing::claims_by_name(const RelativePath& path) const {
  const std::string folders = "/" + path.parent().bytes() + "/";
  Claims best;
  std::pair<std::size_t, bool> best_fit;
  for (const std::string& key : m_by_name.empty() ? std::vector<std::string>() : download_keys(path.name())) {
    if (!m_by_name.contains(key)) {
      continue;
    }
    for (const Claim* const claim : m_by_name.at(key)) {
      std::pair<std::size_t, bool> fit{0, download(*claim)->shared_name != key};
      for (const std::string& folder : download(*claim)->folders) {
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
  // A claim may fit by several keys.
  std::ranges::sort(best);
  best.erase(std::unique(best.begin(), best.end()), best.end());
  return best;
}

Claims DownloadPairing::claims_of(const RelativePath& path, bool is_lone) const {
  const Claims* const own = claims_at_own_path(path, is_lone);
  return own != nullptr ? *own : claims_by_name(path);
}

bool DownloadPairing::lies_with_other(const Claim& claim, const RelativePath& path) const {
  const auto& identity = claim.artifact->identity;
  return identity && lies_with_other_package(identity->parts(), m_top / path);
}

std::pair<const Claim*, Result> DownloadPairing::best_for(const std::string& name, const Claims& claims,
                                                          const Version& file) const {
  const auto rank = [](const Result& one) {
    return std::pair(one.status == Status::match, one.status != Status::mismatch);
  };
  std::pair<const Claim*, Result> best;
  for (const Claim* const claim : claims) {
    Result result = judge(name, to_compare(*claim), file.digests, m_check.options.acceptance);
    hold_to_size(result, download(*claim)->size, file.size);
    if (best.first == nullptr || rank(result) > rank(best.second)) {
      best = {claim, std::move(result)};
    }
  }
  if (best.first != nullptr && best.first->artifact->identity && best.second.note.empty()) {
    best.second.note = best.first->artifact->identity->text();
  }
  return best;
}

// What is no readable file has the same result for every claim.
std::pair<const Claim*, Result> DownloadPairing::judge_in_tree(const RelativePath& path, const Claims& claims,
                                                               SubjectTree& tree) const {
  const auto file = if_input_allows([&] { return tree.file_at(path); }).value_or(std::nullopt);
  return file ? best_for(path.bytes(), claims, *file)
              : std::pair(claims.front(), tree.compare_file(path, claims.front()->digests()));
}

void DownloadPairing::pair_files(SubjectTree& tree) {
  if (m_by_name.empty() && m_by_path.empty()) {
    return;
  }
  note_found_by_others();
  std::set<RelativePath> paths;
  for (const auto& entry : tree.manifest().entries()) {
    if (!entry.version.mode.is_gitlink()) {
      paths.insert(entry.path);
    }
  }
  for (const LeftOut& name : tree.left_out()) {
    if (name.why == Omission::special) {
      paths.insert(name.path);
    }
  }
  for (const auto& [path, cause] : tree.unreadable()) {
    if (paths.insert(path); m_has_only_downloads && claims_of(path).empty()) {
      m_ledger.add({path.bytes(), Status::unverifiable, cause});
    }
  }
  for (const auto& [path, claims] : m_by_path) {
    paths.insert(path);
  }
  // Files at their own paths come first, so that a copy elsewhere is known to be spare.
  for (const bool is_at_own_path : {true, false}) {
    for (const RelativePath& path : paths) {
      if ((claims_at_own_path(path, false) != nullptr) == is_at_own_path) {
        pair_file(path, tree);
      }
    }
  }
  judge_other_files(tree);
}

// The file that agrees shows which name a claim is about. If none does, a Python release has too many files
// to blame any one, and that is left to the last guard.
void DownloadPairing::judge_other_files(SubjectTree& tree) {
  const std::set<PackageSource> found = m_found;
  for (const auto& [path, claim] : m_other_files) {
    if (tree.is_unlisted(path) &&
        (m_agreeing_names.contains({claim, std::string(path.name())}) ||
         (!found.contains(source_of(*claim)) && package_of(*claim).type != "pypi"))) {
      settle(*claim, judge_in_tree(path, {claim}, tree).second);
      tree.judge_file(path, {});
    }
  }
}

void DownloadPairing::pair_file(const RelativePath& path, SubjectTree& tree) {
  Claims claims = claims_of(path);
  std::erase_if(claims, [&](const Claim* claim) { return !m_ledger.is_demanded(*claim->artifact); });
  if (claims.empty()) {
    return;
  }
  // An earlier step may have held it to one of these claims, by a longer name.
  if (!m_has_only_downloads && !tree.is_unlisted(path) &&
      !std::ranges::all_of(claims, [&](const Claim* claim) { return m_ledger.is_open(*claim); })) {
    drop_alternatives(path, claims, tree);
    return;
  }
  auto [best, result] = judge_in_tree(path, claims, tree);
  if (result.status == Status::missing) {
    return;
  }
  if (result.status == Status::mismatch) {
    Claims own = claims;
    std::erase_if(own, [&](const Claim* claim) { return lies_with_other(*claim, path); });
    if (std::ranges::all_of(own, [&](const Claim* claim) { return download(*claim)->is_one_of_several; })) {
      std::ranges::for_each(own, [&](const Claim* claim) { m_other_files.emplace_back(path, claim); });
      return;
    }
  } else if (download(*best)->is_one_of_several) {
    m_agreeing_names.emplace(best, path.name());
  }
  tree.judge_file(path, {});
  // At a path of its own, a file has to be what every index says. Under a name, any of them will do.
  if (m_by_path.contains(path)) {
    for (const Claim* const claim : claims) {
      settle(*claim, judge_in_tree(path, {claim}, tree).second);
    }
    return;
  }
  for (const Claim* const other : claims) {
    if (result.status == Status::match && m_found.contains(source_of(*best)) &&
        download(*other)->package == download(*best)->package && source_of(*other) != source_of(*best)) {
      m_spare_copies.emplace_back(path, other);
    }
  }
  settle(*best, std::move(result));
  drop_alternatives(path, claims, tree);
}

void DownloadPairing::settle(const Claim& claim, Result result) {
  if (!m_has_only_downloads) {
    const RelativePath path(result.name);
    result.note = result.status == Status::unverifiable ? result.note : "";
    result = found_as(std::move(result), claim, path);
  }
  m_found.insert(source_of(claim));
  m_ledger.settle(claim, std::move(result));
}

// Another entry for the same package is satisfied too, if it pins the same bytes.
void DownloadPairing::drop_alternatives(const RelativePath& path, const Claims& claims,
                                        const SubjectTree& tree) {
  const auto is_found = [&](const Claim* claim) { return m_found.contains(source_of(*claim)); };
  for (const Claim* const claim : claims) {
    const auto is_same_package = [&](const Claim* other) {
      return is_found(other) && download(*other)->package == download(*claim)->package;
    };
    if (!is_found(claim) && std::ranges::any_of(claims, is_same_package) &&
        tree.compare_file(path, to_compare(*claim)).status != Status::mismatch) {
      m_found.insert(source_of(*claim));
    }
  }
  for (const Claim* const claim : claims) {
    if (is_found(claim)) {
      m_ledger.drop(*claim);
    }
  }
}

void DownloadPairing::note_found_by_others() {
  for (const Claim& claim : m_ledger.claims()) {
    if (download(claim) != nullptr && !m_ledger.is_open(claim) && m_ledger.is_demanded(*claim.artifact)) {
      m_found.insert(source_of(claim));
    }
  }
}

Claims DownloadPairing::open_claims() const {
  return m_ledger.open_claims(
      [&](const Claim& claim) { return download(claim) != nullptr && !claim.is_of_packed_form(); });
}

bool DownloadPairing::is_installed_file(const RelativePath& path) const {
  Marks marks;
  for (RelativePath folder = path.parent(); !folder.is_top(); folder = folder.parent()) {
    add_marks_of_folder(folder, marks);
  }
  return std::ranges::any_of(open_claims(),
                             [&](const Claim* claim) { return is_unpacked_at(marks, *claim); });
}

std::set<const Claim*> DownloadPairing::find_installed(const SubjectTree& tree) const {
  const Claims claims = open_claims();
  if (claims.empty()) {
    return {};
  }
  std::unordered_set<std::string> folders;
  Marks marks;
  for_each_path_in(tree, [&](const RelativePath& path) {
    for (RelativePath folder = path.parent(); folders.insert(folder.bytes()).second;
         folder = folder.parent()) {
      add_marks_of_folder(m_top / folder, marks);
    }
  });
  std::set<std::string> types;
  for (const Claim* const claim : claims) {
    if (is_unpacked_at(marks, *claim)) {
      types.insert(claim->artifact->identity->parts().type);
    }
  }
  std::set<const Claim*> installed;
  std::ranges::copy_if(claims, std::inserter(installed, installed.end()), [&](const Claim* claim) {
    return claim->artifact->identity && types.contains(claim->artifact->identity->parts().type);
  });
  return installed;
}

// The unlisted files that carry the name and version of an absent download, each with those claims.
std::map<RelativePath, Claims> DownloadPairing::find_namesakes(const SubjectTree& tree) const {
  const Claims absent = open_claims();
  std::unordered_multimap<std::string, const RelativePath*> files;
  for_each_path_in(tree, [&](const RelativePath& path) {
    if (!absent.empty() && tree.is_unjudged(path)) {
      for (std::string& mark : release_marks_of_file(m_top / path)) {
        files.emplace(std::move(mark), &path);
      }
    }
  });
  std::map<RelativePath, Claims> namesakes;
  for (const Claim* const claim : files.empty() ? Claims() : absent) {
    const Purl::Parts package = package_of(*claim);
    for (const std::string& mark : release_marks(package, *download(*claim))) {
      for (auto [file, end] = files.equal_range(mark); file != end; ++file) {
        if (may_stand_in_for(package, *download(*claim), m_top / *file->second,
                             m_found.contains(source_of(*claim)))) {
          namesakes[*file->second].push_back(claim);
        }
      }
    }
  }
  return namesakes;
}

void DownloadPairing::guard_absent(SubjectTree& tree) {
  note_found_by_others();
  for (const auto& [path, claim] : m_spare_copies) {
    if (!m_found.contains(source_of(*claim))) {
      m_ledger.add({path.bytes(), Status::unverifiable,
                    fmt::format("{} is pinned from two sources, and this is a second copy from one while the "
                                "other's is missing",
                                download(*claim)->package)});
    }
  }
  for (const auto& [path, claims] : find_namesakes(tree)) {
    // With --identity, it may be the file of a package that is not asked about.
    const auto is_of_other = [&](const Claim* claim) { return !m_ledger.is_demanded(*claim->artifact); };
    if (std::ranges::any_of(claims_of(path), is_of_other)) {
      continue;
    }
    auto [claim, result] = judge_in_tree(path, claims, tree);
    tree.judge_file(path, {});
    if (result.status != Status::match) {
      result = {path.bytes(), Status::unverifiable,
                fmt::format("it has the name and version of {}, but is not known to be a file that the "
                            "evidence lists",
                            download(*claim)->package)};
    }
    m_ledger.add(*claim, std::move(result));
  }
}

Claims DownloadPairing::merge_absent() {
  std::set<PackageSource> missing;
  Claims standing;
  for (const Claim* const claim : open_claims()) {
    const bool is_sound = !is_damaged(claim->digests());  // The reader has counted a damaged one.
    if (is_sound && m_found.contains(source_of(*claim))) {
      m_ledger.excuse(*claim, {claim->name(), Status::missing, "another file of its package is there"},
                      "other files of a package");
    } else if (is_sound && missing.insert(source_of(*claim)).second) {
      standing.push_back(claim);
    } else {
      m_ledger.drop(*claim);
    }
  }
  return standing;
}

}  // namespace digestry::evidence
