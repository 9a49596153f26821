#include "cli/find_list.hpp"

#include <algorithm>
#include <array>
#include <unordered_map>

#include "cli/digest_lists.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "digestry/api/wire/wire.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::cli {
namespace {

// All are asked of one snapshot.
api::FindListAnswer ask_fleet_for_each(const Arguments& arguments, const api::FindListRequest& request) {
  fleet::FleetView fleet = fleet_view(arguments);
  api::FindListAnswer list;
  for (const std::string& digest : request.digests) {
    api::FindAnswer answer;
    try {
      answer = fleet.find(request.question_about(digest));
    } catch (const Error& error) {
      if (error.failure() != Failure::unsupported && error.failure() != Failure::usage) {
        throw;
      }
      answer.reasons = {error.what()};
    }
    if (answer.problems.size() > list.problems.size()) {
      list.problems = answer.problems;
    }
    if (answer.verdict == Agreement::yes) {
      list.found.push_back(std::move(answer));
    } else {
      list.missed.push_back({answer.verdict, std::move(answer.reasons), {digest}});
    }
  }
  return list;
}

// Visits the answer for each digest, in the order of the list. One that was missed has only the first of the
// problems, which may be many.
void for_each_result(const std::vector<std::string>& digests, const api::FindListAnswer& list,
                     const auto& visit) {
  std::vector<api::FindAnswer> shared;
  shared.reserve(list.missed.size());
  std::unordered_map<std::string_view, const api::FindAnswer*> answers(digests.size());
  for (const api::MissedDigests& missed : list.missed) {
    api::FindAnswer& answer =
        shared.emplace_back(api::FindAnswer{{.reasons = missed.reasons}, missed.verdict});
    answer.problems.assign(list.problems.begin(), list.problems.begin() + (list.problems.empty() ? 0 : 1));
    for (const std::string& digest : missed.digests) {
      answers.emplace(digest, &answer);
    }
  }
  for (const api::FindAnswer& answer : list.found) {
    answers[answer.name] = &answer;
  }
  for (const std::string& digest : digests) {
    const auto answer = answers.find(digest);
    if (answer == answers.end()) {
      throw Error(Failure::malformed, "the daemon's answer has no result for {}", digest);
    }
    visit(digest, *answer->second);
  }
}

void print_results(const std::vector<std::string>& digests, const api::FindListAnswer& list,
                   ExitCode verdict) {
  std::size_t unknown = 0;
  std::vector<std::string> remarks;
  for (const api::MissedDigests& missed : list.missed) {
    unknown += missed.verdict == Agreement::unknown ? missed.digests.size() : 0;
    std::ranges::copy_if(missed.reasons, std::back_inserter(remarks),
                         [&](const std::string& reason) { return std::ranges::count(remarks, reason) == 0; });
  }
  constexpr auto words = std::to_array<std::string_view>({"found", "not found", "cannot tell"});
  const auto word_for = [&](Agreement agreement) { return words.at(static_cast<std::size_t>(agreement)); };
  print_verdict(verdict, word_for(verdict), "{} of {} found{}", with_commas(list.found.size()),
                counted(digests.size(), "digest"),
                unknown == 0 ? "" : fmt::format(", and {} could not be looked for", with_commas(unknown)));
  // What was found is never folded away.
  for (const api::FindAnswer& answer : list.found) {
    say("{}  {}", paint(Tone::good, fmt::format("{:11}", word_for(answer.verdict))), printable(answer.name));
    print_content_details(answer);
  }
  Listing listing;
  for_each_result(digests, list, [&](const std::string& digest, const api::FindAnswer& answer) {
    if (answer.verdict != Agreement::yes) {
      listing.add(answer.verdict == Agreement::no ? Severity::note : Severity::doubt,
                  word_for(answer.verdict),
                  fmt::format("{:11}  {}", word_for(answer.verdict), printable(digest)));
    }
  });
  listing.finish();
  remarks.insert(remarks.end(), list.reasons.begin(), list.reasons.end());
  print_remarks(remarks);
}

}  // namespace

ExitCode find_from_lists(const Arguments& arguments) {
  if (arguments.flag("all") || !subject_spec(arguments, "").is_plain()) {
    throw Error(Failure::usage, "--from goes neither with --all nor with the options for a tree");
  }
  api::FindListRequest request{question_options(arguments), {}, acceptance_of(arguments)};
  bool is_damaged = false;
  for (evidence::DigestList& list : read_digest_lists(arguments)) {
    is_damaged |= !list.damaged.empty();
    for (evidence::DigestList::Item& item : list.items) {
      request.digests.push_back(std::move(item.spelled));
    }
  }
  const api::FindListAnswer list = arguments.flag("fleet")
                                       ? ask_fleet_for_each(arguments, request)
                                       : IndexConnection(arguments).ask_with_meter(request);
  const ExitCode verdict = is_damaged && list.found.empty() ? ExitCode::unknown : list.verdict();
  if (arguments.flag("json")) {
    for_each_result(request.digests, list, [](const std::string& digest, api::FindAnswer answer) {
      answer.name = digest;
      write_output(api::to_json(api::AnyAnswer(std::move(answer))) + "\n");
    });
  } else {
    print_results(request.digests, list, verdict);
  }
  complain_of(list.problems);
  return verdict;
}

}  // namespace digestry::cli
