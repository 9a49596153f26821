#include <unistd.h>

#include "cli/command.hpp"
#include "cli/digest_lists.hpp"
#include "cli/find_list.hpp"
#include "cli/index_connection.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::cli {
namespace {

void print_found(const api::FindAnswer& answer, bool is_of_fleet) {
  const std::string name = printable(answer.name);
  switch (answer.verdict) {
    case ExitCode::yes:
      print_verdict(answer.verdict, "found", "{} in {}{}", name,
                    answer.truncated || answer.further ? "over " : "", counted(answer.hits.size(), "place"));
      break;
    case ExitCode::no:
      print_verdict(answer.verdict, "not found", "{} seen {}",
                    is_of_fleet ? "no host has" : "the index has never", name);
      break;
    case ExitCode::unknown: print_verdict(answer.verdict, "cannot tell", "{}", name); break;
  }
  print_content_details(answer);
}

api::FindAnswer ask_find(const Arguments& arguments, std::optional<IndexConnection>& index) {
  if (const std::string& operand = arguments.operands().front();
      operand.starts_with("pkg:") && ::access(operand.c_str(), F_OK) != 0) {
    if (arguments.flag("fleet") || !subject_spec(arguments, operand).is_plain()) {
      throw Error(Failure::usage,
                  "a package URL is looked up in one host's records, so it goes neither with --fleet nor "
                  "with the options for a tree");
    }
    api::FindRequest request{{question_options(arguments), std::nullopt, "", acceptance_of(arguments)}};
    request.identity = at_place(operand, [&] { return evidence::Purl::parse(operand); });
    return arguments.flag("all") ? index.emplace(arguments).ask_in_pages(std::move(request))
                                 : index.emplace(arguments).ask_with_meter(std::move(request));
  }
  if (arguments.flag("fleet")) {
    const api::FindRequest request{content_question(arguments, nullptr)};
    return fleet_view(arguments).find(request);
  }
  api::FindRequest request{content_question(arguments, &index.emplace(arguments))};
  return arguments.flag("all") ? index->ask_in_pages(std::move(request))
                               : index->ask_with_meter(std::move(request));
}

ExitCode run_find(const Arguments& arguments) {
  if (arguments.flag("from") == !arguments.operands().empty()) {
    throw Error(Failure::usage, "too {} operands; give either a SUBJECT, a DIGEST or a PURL, or else --from",
                arguments.flag("from") ? "many" : "few");
  }
  if (arguments.flag("from")) {
    return find_from_lists(arguments);
  }
  if (arguments.flag("all")) {
    stop_folding();
  }
  std::optional<IndexConnection> index;
  const api::FindAnswer answer = ask_find(arguments, index);
  if (!printed_as_json(arguments, answer)) {
    print_found(answer, arguments.flag("fleet"));
  }
  complain_of(api::all_problems(answer));
  return answer.verdict;
}

}  // namespace

const Command find_command{
    .name = "find",
    .summary = "Say where some content is, or was",
    .operands = "[SUBJECT|DIGEST|PURL]",
    .operand_kind = OperandKind::path_or_address,
    .details =
        R"(Looks at all that the index has ever seen, tampered files too. Exit 0 is therefore no reason to
trust a file: ask 'match' for that. A PURL stands for the content that is recorded under it.

With --from there is a result for each digest, and weak algorithms count too. The exit code is 0 if
any was found, 1 if none was, and 2 if none was and some could not be looked for.)",
    .option_groups = {{"Options",
                       {{"all", "", "List every file that has it, however many, rather than the best places"},
                        from_option,
                        wait_option}},
                      acceptance_options,
                      subject_options,
                      remote_options,
                      fleet_options},
    .examples =
        "digestry find log4j-core-2.14.1.jar\n"
        "digestry find --from advisory.csv\n"
        "digestry find --accept sha1 sha1:a94a8fe5ccb19ba61c4c0873d391e987982fbbd3",
    .run = run_find};

}  // namespace digestry::cli
