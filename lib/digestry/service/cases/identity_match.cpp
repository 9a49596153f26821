#include <algorithm>

#include "digestry/evidence/claims.hpp"
#include "digestry/index/records.hpp"
#include "digestry/service/cases/content_question.hpp"
#include "digestry/service/cases/recorded_match.hpp"
#include "digestry/service/search/nearest.hpp"
#include "digestry/service/search/tree_comparison.hpp"

namespace digestry {
namespace {

// Evidence lists the files of an artifact, and any one of them is part of it. But a file must not pass under
// the name of another.
std::vector<Entry> listed_files_for(const MatchRequest& request, const Manifest& files) {
  const std::string_view name =
      request.subject ? std::string_view(request.subject->name).substr(request.subject->name.rfind('/') + 1)
                      : "";
  std::vector<Entry> named;
  std::ranges::copy_if(files.entries(), std::back_inserter(named),
                       [&](const Entry& file) { return file.path.name() == name; });
  if (named.empty()) {
    std::ranges::copy_if(files.entries(), std::back_inserter(named),
                         [loose = loose_file_name(name)](const Entry& file) {
                           return loose_file_name(file.path.name()) == loose;
                         });
  }
  return named.empty() ? files.entries() : named;
}

// What the record lets a subject of this kind be.
std::vector<Entry> claims_of(const View& view, const MatchRequest& request, const Record& record) {
  const bool may_be_tree = !request.subject || is_about_tree(request);
  const bool may_be_file = !is_about_tree(request);
  const Manifest files = load_record_manifest(view, record.id);
  std::vector<Entry> claims;
  if ((may_be_tree && record.subject.mode.is_directory()) ||
      (may_be_file &&
       !std::ranges::all_of(record.subject.digests.algorithms(), &Algorithm::is_of_many_files))) {
    claims.push_back({{}, record.subject});
  }
  if (auto folder = may_be_tree ? top_folder_claim(record, files) : std::nullopt) {
    claims.push_back(std::move(*folder));
  }
  if (may_be_file && record.is_evidence()) {
    std::ranges::move(listed_files_for(request, files), std::back_inserter(claims));
  }
  return claims;
}

MatchAnswer compare_with_claim(const View& view, const MatchRequest& request, const Take& take,
                               const Record& record, const Entry& claim) {
  const Comparison comparison = take.sought.compare(claim.version.digests, record.provenance.format);
  Hit hit{origin_of(record, claim.path), true, true, comparison.matched, comparison.conflicts, record.time};
  MatchAnswer answer{{.verdict = comparison.verdict, .conflicts = comparison.conflicts}};
  if (comparison.verdict == Verdict::yes) {
    answer.hits = {hit};
    vet_inexact_hits(view, request, take, answer);
  }
  if (answer.verdict == Verdict::unknown) {
    const Algorithms recorded = claim.version.digests.algorithms();
    answer.reasons.push_back(
        recorded.empty() ? "The evidence lacks the digests of some of its files."
                         : fmt::format("No acceptable algorithm is on both sides: what was recorded has {}.",
                                       join(names_of(recorded), ", ")));
  } else if (answer.verdict == Verdict::no) {
    answer.expected = claim.version.digests;
    answer.reasons.push_back(fmt::format("It differs from what was recorded as {}.", record.identity));
    auto nearest = is_about_tree(request)
                       ? std::optional(compare_with_recorded(view, hit, take.files(request)))
                       : std::nullopt;
    answer.nearest =
        nearest && (!record.is_evidence() || !nearest->changes.empty()) ? std::move(nearest) : std::nullopt;
  }
  note_stripped(take, answer);
  return answer;
}

MatchAnswer refusal(std::string reason) {
  return {{.verdict = Verdict::no, .reasons = {std::move(reason)}}};
}

}  // namespace

MatchAnswer match_identity(const Context& context, const MatchRequest& request) {
  const std::vector<Take> takes = takes_of(request);
  const Snapshot view(context.index());
  const std::vector<Record> records = find_records(view, *request.identity);
  if (records.empty()) {
    return refusal(fmt::format("Nothing is recorded as {}.", request.identity->text()));
  }
  std::optional<MatchAnswer> best;
  std::pair<bool, std::optional<Nearness>> best_rank;
  for (const Record& record : records) {
    for (const Entry& claim : claims_of(view, request, record)) {
      for (const Take& take : takes) {
        MatchAnswer answer = compare_with_claim(view, request, take, record, claim);
        if (answer.verdict == Verdict::yes) {
          return answer;
        }
        const std::pair rank{answer.verdict == Verdict::no,
                             answer.nearest
                                 ? std::optional(Nearness::of(*answer.nearest, take.files(request)))
                                 : std::nullopt};
        if (!best || rank > best_rank) {
          best = std::move(answer);
          best_rank = rank;
        }
      }
    }
  }
  return best ? *best
              : refusal(fmt::format("{} was recorded as a {}.", request.identity->text(),
                                    is_about_tree(request) ? "file" : "tree"));
}

}  // namespace digestry
