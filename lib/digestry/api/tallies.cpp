#include <algorithm>
#include <map>
#include <set>

#include "digestry/api/service.hpp"
#include "digestry/verdict/tally.hpp"

namespace digestry::api {

Tally tally_drift(const DriftAnswer& answer, Tally changed, std::uint64_t items,
                  const std::function<std::uint64_t(const index::Problem&)>& items_hidden_by) {
  changed.add(tally_changes({}, answer.allowed));
  const auto take = [&](std::uint64_t wanted) {
    wanted = std::min(items, wanted);
    items -= wanted;
    return wanted;
  };
  take(changed.coverage().checked + changed.coverage().unlisted + answer.pending.size());

  Tally tally;
  take(answer.filtered);
  for (const RootStatus& status : answer.roots) {
    tally.count(Outcome::unlisted, "mutable", take(status.mutable_files));
  }
  for (const index::Problem& problem : answer.problems) {
    tally.count(Outcome::unverifiable, name_of(problem.kind),
                std::max<std::uint64_t>(take(items_hidden_by(problem)), 1));
  }
  tally.count(Outcome::agrees, {}, items);
  tally.add(changed);
  tally.count(Outcome::unlisted, "settling", answer.pending.size());
  tally.count(Outcome::passed_over, "hidden by the filter", answer.filtered);
  if (tally.coverage().checked == 0 && !answer.roots.empty()) {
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
      files[place] += status.root.amount.files;
    }
  }
  const auto files_hidden_by = [&](const index::Problem& problem) {
    return problem.path.is_top() ? files[{problem.host, problem.root}] : 0;
  };
  Tally tally =
      tally_drift(answer, tally_changes(answer.changes), files_hidden_by(index::Problem()), files_hidden_by);
  tally.count(Outcome::differs, "on other pages",
              answer.total - std::min<std::uint64_t>(answer.total, answer.changes.size()));
  return tally;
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
