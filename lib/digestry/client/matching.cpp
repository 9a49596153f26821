#include <utility>

#include "digestry/client/index_service.hpp"
#include "digestry/operations/subject/subject_reader.hpp"
#include "digestry/tree/contents.hpp"
#include "digestry/verdict/tally.hpp"

namespace digestry::client {
namespace {

// The service has only digests, which cannot tell it whether a stamped file could be a commit's.
api::MatchAnswer ask_with_contents(api::Service& service, api::MatchRequest request,
                                   const SubjectSpec& spec) {
  api::MatchAnswer answer = service.ask(request);
  std::vector<Entry> wanted;
  for (const RelativePath& path :
       request.subject ? std::exchange(answer.wanted, {}) : std::vector<RelativePath>()) {
    if (const Entry* const entry = request.subject->manifest.find(path)) {
      wanted.push_back(*entry);
    }
  }
  for (auto& [path, bytes] : wanted.empty() ? Contents() : read_contents(spec, wanted)) {
    request.contents.push_back({path, std::move(bytes)});
  }
  return request.contents.empty() ? answer : service.ask(std::move(request));
}

// The index never learns what was left out of the subject, so that is counted here.
api::MatchAnswer ask_match(api::Service& service, api::MatchRequest request, const SubjectSpec& spec) {
  std::vector<LeftOut> left_out =
      request.subject ? std::move(request.subject->left_out) : std::vector<LeftOut>();
  const bool is_release = request.terms.are_given();
  api::MatchAnswer answer = ask_with_contents(service, std::move(request), spec);
  // No tag has a device or a FIFO, and no option accounts for one.
  std::erase_if(left_out, [&](const LeftOut& name) {
    const bool is_planted = is_release && answer.nearest && name.why == Omission::special;
    if (is_planted) {
      const bool is_inside = answer.stripped && answer.stripped->contains(name.path);
      answer.nearest->changes.push_back({.path = is_inside ? name.path.without_first(1) : name.path,
                                         .kind = ChangeKind::added,
                                         .to = Version{FileMode(name.mode.type())}});
      answer.tally.count(Outcome::extra, "added");
      answer.hits.clear();
    }
    return is_planted;
  });
  answer.tally.add(tally_left_out(left_out, Outcome::unlisted));
  if (!left_out.empty() && !answer.hits.empty()) {
    answer.reasons.push_back(fmt::format("Not compared: {}.", shown_left_out(left_out)));
  }
  return answer;
}

}  // namespace

api::MatchAnswer match_subject(api::Service& service, api::MatchRequest request, const SubjectSpec& spec) {
  // What was recorded before its directory was watched, or by evidence, may have what the root leaves out.
  const bool has_ignored =
      request.subject && std::ranges::count(request.subject->left_out, Omission::ignored, &LeftOut::why) > 0;
  std::optional<api::MatchRequest> whole =
      request.identity && has_ignored ? std::optional(request) : std::nullopt;
  api::MatchAnswer answer = ask_match(service, std::move(request), spec);
  if (!whole || answer.tally.verdict().is_yes()) {
    return answer;
  }
  Progress progress;
  whole->subject = operations::read_subject(spec, whole->acceptance.chosen, service, progress,
                                            operations::RootRules::disregard);
  api::MatchAnswer other = ask_match(service, std::move(*whole), spec);
  const bool is_better =
      other.tally.verdict().is_yes() || other.tally.coverage().checked > answer.tally.coverage().checked;
  return std::move(is_better ? other : answer);
}

}  // namespace digestry::client
