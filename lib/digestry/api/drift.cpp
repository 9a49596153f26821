#include "digestry/api/drift.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "digestry/base/packing.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/shape.hpp"

namespace digestry::api {
namespace {

constexpr std::string_view cursor_mark = "q";  // Older daemons give "p", or plain hex.

DriftCursor unpack_cursor(std::string_view packed) {
  Unpacker fields(packed);
  DriftCursor cursor{{std::string(fields.bytes()), fields.number(), RelativePath(fields.bytes()),
                      RelativePath(fields.bytes())}};
  cursor.total = fields.number();
  cursor.filtered = fields.number();
  cursor.has_other_lists = fields.number() != 0;
  cursor.moment = fields.number();
  while (!fields.done()) {
    const auto outcome = parse_name<Outcome>(fields.bytes(), "outcome");
    const std::string_view reason = fields.bytes();
    cursor.tally.count(outcome, lossy_utf8(reason), fields.number());
  }
  return cursor;
}

}  // namespace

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
  for (const PendingFile& file : answer.pending) {
    tally.count(Outcome::unlisted, file.until ? "waiting for evidence" : "settling");
  }
  tally.count(Outcome::passed_over, "hidden by the filter", answer.filtered);

  // With nothing compared, the answer is yes only for one of these reasons.
  const bool is_empty = tally.lines().empty() && !answer.roots.empty() &&
                        std::ranges::none_of(answer.roots, &RootStatus::has_only_mutable);
  if (tally.coverage().checked == 0 && (is_empty || !answer.pending.empty() || answer.filtered > 0)) {
    tally.count(Outcome::holds, answer.filtered == 0 ? "the baseline is empty" : "the filter hides all");
  }
  return tally;
}

Tally tally_reported_drift(const DriftAnswer& answer, const Tally& further) {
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
  Tally changed = tally_changes(answer.changes);
  changed.add(further);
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
  if (further.lines().empty()) {
    tally.count(Outcome::differs, "on other pages",
                answer.total - std::min<std::uint64_t>(answer.total, answer.changes.size()));
  }
  return tally;
}

void explain_empty_tally(DriftAnswer& answer) {
  if (answer.tally.verdict().agreement() != Agreement::unknown || !answer.problems.empty()) {
    return;
  }
  const bool is_mutable = std::ranges::any_of(answer.roots, &RootStatus::has_only_mutable);
  const char* const cause = is_mutable ? "every file that was asked about is mutable, so nothing was checked"
                                       : "every file there is left out, so nothing was checked";
  for (const RootStatus& status : answer.roots) {
    if (status.has_only_mutable == is_mutable) {
      answer.problems.push_back(
          {status.root.settings.name, {}, index::ProblemKind::unreadable, cause, status.host});
    }
  }
  answer.tally.count(Outcome::unverifiable, is_mutable ? "all is mutable" : "all is left out");
}

std::optional<DriftCursor> DriftCursor::parse(std::string_view text) {
  const auto packed = consume(text, cursor_mark) ? from_hex(text) : std::nullopt;
  auto cursor = packed ? if_input_allows([&] { return unpack_cursor(*packed); }) : std::nullopt;
  // There is a next page only after some change, so no cursor can make an answer clean.
  return cursor && cursor->tally.verdict().is_no() ? cursor : std::nullopt;
}

std::string DriftCursor::text() const {
  std::string packed;
  pack_bytes(packed, position.root);
  pack_number(packed, position.list);
  pack_bytes(packed, position.repository.bytes());
  pack_bytes(packed, position.path.bytes());
  pack_number(packed, total);
  pack_number(packed, filtered);
  pack_number(packed, has_other_lists ? 1 : 0);
  pack_number(packed, moment);
  for (const Tally::Line& line : tally.lines()) {
    pack_bytes(packed, name_of(line.outcome));
    pack_bytes(packed, line.reason);
    pack_number(packed, line.items);
  }
  return std::string(cursor_mark) + to_hex(packed);
}

std::function<bool(const Change&)> ChangeFilter::test() const {
  return [kinds = kinds, has_globs = !globs.empty(), wanted = Excludes(globs)](const Change& change) {
    // A modified file that also fails its checksum is reported once, and is corrupt as well.
    const bool is_of_wanted_kind =
        kinds.empty() || std::ranges::count(kinds, change.kind) > 0 ||
        (change.described_by && change.to && std::ranges::count(kinds, ChangeKind::corrupt) > 0) ||
        (change.kind == ChangeKind::metadata && change.from->mode != change.to->mode &&
         std::ranges::count(kinds, ChangeKind::mode) > 0) ||
        (!change.is_of_node && !change.attributes().empty() &&
         std::ranges::count(kinds, ChangeKind::metadata) > 0);
    return is_of_wanted_kind && (!has_globs || wanted.covers(change.full_path(), change.is_of_directory()) ||
                                 (change.old_path && wanted.covers(*change.old_path, false)));
  };
}

std::uint64_t ChangeFilter::apply(std::vector<Change>& changes) const {
  return std::erase_if(changes, std::not_fn(test()));
}

}  // namespace digestry::api
