#include <algorithm>

#include "digestry/base/resolve_path.hpp"
#include "digestry/evidence/verify/download_pairing.hpp"

namespace digestry::evidence {
namespace {

void check_downloads_in_tree(const Check& check, DownloadPairing& downloads) {
  ReadingPlan plan;
  downloads.add_to(plan);
  SubjectTree tree(check, std::move(plan));
  downloads.pair_files(tree);
  downloads.guard_absent(tree);
  const Claims missing = downloads.merge_absent();
  for (const Claim* const claim : missing) {
    const std::string& package = downloads.download(*claim)->package;
    check.ledger.settle(*claim, {package, Status::missing,
                                 claim->name() == package ? "" : "no file is called " + claim->name()});
  }
  if (!missing.empty() && !check.options.ignores_missing &&
      !traits_of(check.evidence.format).needs_all_downloads) {
    check.ledger.note(
        "It may list more than one machine needs. --ignore-missing skips the packages that are not here.");
  }
  tree.enter_unlisted();
}

// Standard input has no name, and a demanded package is the user's word for what the file is meant to be.
void check_lone_download(const Check& check, const DownloadPairing& downloads) {
  const SubjectSpec& subject = check.subject;
  Ledger& ledger = check.ledger;
  const RelativePath path =
      subject.is_standard_input() ? RelativePath() : resolve_parent(subject.operand).below_top();
  const Claims named = path.is_top() ? Claims() : downloads.claims_of(path, true);
  Claims claims = named.empty() ? ledger.open_claims([](const Claim& /*claim*/) { return true; }) : named;
  std::erase_if(claims, [&](const Claim* claim) { return !ledger.is_open(*claim); });
  ReadingPlan digests;
  std::ranges::for_each(claims,
                        [&](const Claim* claim) { digests.want_digests(downloads.to_compare(*claim)); });
  const Version file = subject.read_file(merged(digests.algorithms, {algorithms::sha256}), check.progress);
  auto [claim, result] = downloads.best_for(subject.shown(), claims, file);
  const bool may_be_renamed = (path.is_top() || check.options.identity) && file.size > 0;
  if (!named.empty()) {
    ledger.tolerate_damage();
  }
  if (claim != nullptr && (!named.empty() || (may_be_renamed && result.status != Status::mismatch))) {
    ledger.settle(*claim, std::move(result));
  } else if (claim != nullptr && result.status == Status::match) {
    ledger.add(
        {subject.shown(), Status::mismatch,
         fmt::format("it has the bytes of {}, but not its name", downloads.download(*claim)->package)});
  } else if (named.empty() && downloads.is_installed_file(path)) {
    ledger.add({subject.shown(), Status::unverifiable, std::string(installed_files_note)});
  } else {
    const bool may_be_unpinned = named.empty() && !check.evidence.unread.empty();
    ledger.add({subject.shown(), may_be_unpinned ? Status::unverifiable : Status::mismatch,
                named.empty() ? "no entry with a digest has its name or its bytes"
                              : "it has the name of another package"});
  }
  ledger.excuse_open_claims("about other files");
}

}  // namespace

void check_downloads(const Check& check) {
  DownloadPairing downloads(check);
  if (check.subject.names_tree()) {
    check_downloads_in_tree(check, downloads);
  } else {
    check_lone_download(check, downloads);
  }
}

}  // namespace digestry::evidence
