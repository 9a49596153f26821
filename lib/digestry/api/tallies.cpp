#include <algorithm>
#include <map>
#include <set>

#include "digestry/api/service.hpp"
#include "digestry/verdict/tally.hpp"

namespace digestry::api {

Tally tally_drift(const DriftAnswer& answer, Tally counted, std::uint64_t agreeing,
                  const std::function<std::uint64_t(const index::Problem&)>& agreeing_at) {
  Tally tally;
  for (const RootStatus& status : answer.roots) {
    tally.count(Outcome::unlisted, "mutable", status.mutable_files);
  }
  for (const index::Problem& problem : answer.problems) {
    const std::uint64_t in_doubt = std::min(agreeing, agreeing_at(problem));
    agreeing -= in_doubt;
    tally.count(Outcome::unverifiable, name_of(problem.kind), std::max<std::uint64_t>(in_doubt, 1));
  }
  tally.count(Outcome::agrees, {}, agreeing);
  counted.add(tally_changes({}, answer.allowed));
  tally.add(counted);
  tally.count(Outcome::unlisted, "settling", answer.pending.size());
  tally.count(Outcome::passed_over, "hidden by the filter", answer.filtered);

  // With nothing compared, the answer is yes only for one of these reasons.
  const bool is_empty = tally.lines().empty() && !answer.roots.empty() &&
                        std::ranges::none_of(answer.roots, &RootStatus::has_only_mutable);
  if (tally.coverage().checked == 0 && (is_empty || !answer.pending.empty() || answer.filtered > 0)) {
    tally.count(Outcome::holds, answer.filtered == 0 ? "the baseline is empty" : "the filter hides all");
  }
  return tally;
}

Tally tally_reported_drift(const DriftAnswer& answer) {
  // By host and root. As in a problem, an empty name stands for all.
  using RootOnHost = std::pair<std::string_view, std::string_view>;
  std::map<RootOnHost, std::uint64_t> files;
  for (const RootStatus& status : answer.roots) {
    const std::string& root = status.root.settings.name;
    for (const RootOnHost& place :
         std::set<RootOnHost>{{status.host, root}, {status.host, ""}, {"", root}, {"", ""}}) {
      files[place] += status.root.amount.files - std::min(status.root.amount.files, status.mutable_files);
    }
  }
  const auto files_hidden_by = [&](const index::Problem& problem) {
    return problem.path.is_top() ? files[{problem.host, problem.root}] : 0;
  };
  const Tally changed = tally_changes(answer.changes);
  const std::uint64_t present = files[{}];
  const std::uint64_t differing = changed.coverage().checked + changed.coverage().unlisted +
                                  answer.allowed.size() + answer.pending.size() + answer.filtered;
  Tally tally = tally_drift(answer, changed, present - std::min(present, differing), files_hidden_by);
  // A report counts no links or refs, but its host has made sure that it had something to compare.
  if (tally.coverage().checked == 0 && tally.total(Outcome::holds) == 0 &&
      !std::ranges::all_of(answer.roots, [](const RootStatus& status) {
        return status.has_only_mutable || status.mutable_files == 0;
      })) {
    tally.count(Outcome::holds, "its host found no drift");
  }
  tally.count(Outcome::differs, "on other pages",
              answer.total - std::min<std::uint64_t>(answer.total, answer.changes.size()));
  return tally;
}

void explain_empty_tally(DriftAnswer& answer) {
  if (answer.tally.verdict().agreement() != Agreement::unknown || !answer.problems.empty()) {
    return;
  }
  const bool is_mutable = std::ranges::any_of(answer.roots, &RootStatus::has_only_mutable);
  for (const RootStatus& status : answer.roots) {
    if (status.has_only_mutable == is_mutable) {
      answer.problems.push_back({status.root.settings.name,
                                 {},
                                 index::ProblemKind::unreadable,
                                 is_mutable
                                     ? "every file that was asked about is mutable, so nothing was checked"
                                     : "all that is there is left out, so nothing was checked",
                                 status.host});
    }
  }
  answer.tally.count(Outcome::unverifiable, is_mutable ? "all is mutable" : "all is left out");
}

Tally tally_records(const std::vector<RecordAnswer>& records) {
  Tally tally;
  for (const RecordAnswer& record : records) {
    if (record.outcome == RecordOutcome::refused) {
      tally.count(Outcome::differs, "recorded with other content");
    } else {
      tally.count(Outcome::agrees, {}, std::max<std::uint64_t>(record.file_count, 1));
    }
  }
  return tally;
}

}  // namespace digestry::api
