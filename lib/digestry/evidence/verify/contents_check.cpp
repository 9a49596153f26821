#include <algorithm>

#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/emit/release.hpp"
#include "digestry/evidence/verify/checks.hpp"
#include "digestry/evidence/verify/subject_tree.hpp"

namespace digestry::evidence {
namespace {

// `docker save` writes a layer that it has twice as a link to the first.
bool is_link_to_twin(const Entry& link, const Claim& claim) {
  return std::ranges::any_of(claim.artifact->files, [&](const ListedFile& twin) {
    return &twin != claim.file && twin.digests == claim.digests() && link.path.depth() <= 2 &&
           link.version.digests.find(algorithms::sha256) ==
               hash_bytes(algorithms::sha256, (link.path.depth() == 2 ? "../" : "") + twin.path.bytes());
  });
}

// An installer moves a wheel's NAME.data/purelib and platlib to the top. Any other path stays as it is.
RelativePath installed_path(const RelativePath& path, const FormatTraits& format) {
  const bool is_code = !format.spread_folders.empty() && path.depth() > 2 &&
                       path.first(1).name().ends_with(format.spread_folders) &&
                       (path.first(2).name() == "purelib" || path.first(2).name() == "platlib");
  return is_code ? path.without_first(2) : path;
}

void check_listed(const Check& check, const Claim& claim, const RelativePath& path, SubjectTree& tree) {
  const FormatTraits& format = traits_of(check.evidence.format);
  const Entry* const entry = tree.manifest().find(path);
  const bool is_link = entry != nullptr && entry->version.mode.is_symlink();
  if (entry != nullptr &&
      (claim.file->is_link || (is_link && format.is_content_addressed && is_link_to_twin(*entry, claim)))) {
    tree.set_aside(*entry);
    if (is_link) {
      check.ledger.excuse(claim,
                          {path.bytes(), Status::unverifiable, "it is a link, whose target is not listed"},
                          "symbolic link");
    } else {
      check.ledger.settle(claim, {path.bytes(), Status::mismatch, "it is listed as a symbolic link"});
    }
    return;
  }
  Result result = tree.judge_file(path, claim.digests());
  if (entry != nullptr && entry->version.mode.is_file()) {
    hold_to_size(result, claim.file->size, entry->version.size);
  }
  if (result.status == Status::missing && !format.spread_folders.empty() &&
      path.first(1).name().ends_with(format.spread_folders) && check.evidence.home == Home::itself &&
      check.subject.names_directory()) {
    check.ledger.excuse(claim, std::move(result), "installed elsewhere");
  } else {
    check.ledger.settle(claim, std::move(result));
  }
}

}  // namespace

void check_contents(const Check& check, bool is_the_package) {
  // If the list lies in the subject, its paths start above its own folder, however deep that is.
  const auto own = check.evidence.home == Home::above && check.subject.shape.is_plain()
                       ? path_in_subject(check.subject, check.options.evidence_file)
                       : std::nullopt;
  const RelativePath top = own ? own->parent().parent() : RelativePath();
  const FormatTraits& format = traits_of(check.evidence.format);
  ReadingPlan plan;
  std::vector<std::pair<const Claim*, RelativePath>> placed;
  for (const Claim& claim : check.ledger.claims()) {
    if (claim.file != nullptr && claim.file->steps_up <= top.depth()) {
      placed.emplace_back(&claim, top.first(top.depth() - claim.file->steps_up) / claim.file->path);
      plan.want(placed.back().second);
      plan.want(installed_path(placed.back().second, format));
      plan.want_digests(claim.digests());
    } else if (claim.file != nullptr) {
      check.ledger.excuse(
          claim,
          {claim.name(), Status::unverifiable,
           "it lies outside the subject; give the environment's top directory as the subject"},
          "outside the subject");
    }
  }
  SubjectTree tree(check, std::move(plan));
  for (const auto& [claim, path] : placed) {
    // A copy at the listed path must not hide the one that runs.
    const RelativePath moved = is_the_package ? path : installed_path(path, format);
    const bool is_at_both = moved != path && tree.is_unlisted(path) && tree.is_unlisted(moved);
    check_listed(check, *claim, moved == path || tree.is_unlisted(path) ? path : moved, tree);
    if (is_at_both) {
      check_listed(check, *claim, moved, tree);
    }
  }
  // What the reader has found in the package holds for a copy only if digests tie the two together.
  if (is_the_package || format.is_content_addressed) {
    check.ledger.add_own_results();
    check.ledger.add_left_out(check.evidence.unlisted);
  }
  const auto& besides = check.evidence.may_hold_besides;
  const auto is_forbidden = [&](const RelativePath& path) {
    return is_the_package && besides && check.options.extras != Extras::pass &&
           std::ranges::none_of(*besides,
                                [&](const RelativePath& allowed) { return allowed.contains(path); });
  };
  for (const Entry& entry : tree.manifest().entries()) {
    if (tree.is_unlisted(entry.path) && is_forbidden(entry.path)) {
      tree.set_aside(entry);
      check.ledger.add_unlisted({entry.path.bytes()}, name_of(Omission::unwanted), false);
    } else if (is_the_package && entry.path == check.evidence.own_path) {
      tree.set_aside(entry);
    }
  }
  tree.enter_unlisted();
}

}  // namespace digestry::evidence
