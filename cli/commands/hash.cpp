#include <algorithm>

#include "cli/command.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "cli/terminal.hpp"
#include "digestry/digest/serialisation.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::cli {
namespace {

ObjectFormat parse_object_format(const std::string& name) {
  if (name != "sha1" && name != "sha256") {
    throw Error(Failure::usage, "must be sha1 or sha256, not '{}'", name);
  }
  return name == "sha1" ? ObjectFormat::sha1 : ObjectFormat::sha256;
}

operations::DigestChoice digest_choice(const Arguments& arguments) {
  if (arguments.flag("cbor") && (arguments.flag("json") || arguments.flag("files"))) {
    throw Error(Failure::usage, "--cbor prints a DigestSet alone, and goes with neither --json nor --files");
  }
  return {.algorithms = algorithms_option(arguments, "alg"),
          .object_format = parsed_option(arguments, "object-format", parse_object_format),
          .spdx_excluded = parsed_options(arguments, "spdx-exclude", construct<RelativePath>),
          .list_files = arguments.flag("files")};
}

void print_description(const api::Description& description) {
  std::vector<std::string> facts;
  if (description.file_count) {
    facts.push_back(counted(*description.file_count, "file"));
  }
  if (description.size) {
    facts.push_back(human_size(*description.size));
  }
  if (description.recorded) {
    facts.emplace_back(*description.recorded ? "as in the baseline" : "differs from the baseline");
  }
  say("{}  {}", paint(Tone::strong, printable(description.name)),
      paint(Tone::faint, "(" + join(facts, ", ") + ")"));
  print_digests(description.digests);
  Listing files;
  for (const Entry& entry : description.files) {
    std::string digests;
    for (const DigestView digest : entry.version.digests.members()) {
      digests += fmt::format("{}:{} ", digest.algorithm.name(), to_hex(digest.bytes));
    }
    files.add(Severity::note, "",
              fmt::format("  {} {} {}", entry.version.mode.octal(), digests, printable(entry.path.bytes())));
  }
  files.finish();
}

void report_uncovered(const api::Description& description) {
  Listing listing(Stream::errors);
  for (const Skipped& skipped : description.skipped) {
    listing.add(Severity::doubt, "",
                fmt::format("{}: '{}' is {}, which no digest covers", description.name, skipped.path.bytes(),
                            skipped.mode.description()));
  }
  listing.finish();
  for (const std::string& bytes : description.unread) {
    complain("{}: no digest covers the {}", description.name, bytes);
  }
  Algorithms blind = description.digests.algorithms();
  std::erase_if(blind, [](Algorithm algorithm) { return algorithm.is_git_id(); });
  if (description.links > 0 && !blind.empty()) {
    complain("{}: {} left out of {}", description.name, counted(description.links, "symbolic link"),
             join(names_of(blind), " and "));
  }
}

ExitCode run_hash(const Arguments& arguments) {
  const operations::DigestChoice choice = digest_choice(arguments);
  if (std::ranges::count(arguments.operands(), "-") > 1) {
    throw Error(Failure::usage, "standard input can be read only once");
  }
  ExitCode verdict = ExitCode::yes;
  for (const std::string& operand : arguments.operands()) {
    const SubjectSpec spec = subject_spec(arguments, operand);
    std::optional<api::Description> description;
    try {
      Progress progress;
      const ProgressMeter meter = reading_meter({spec}, progress);
      description = operations::describe_subject(spec, choice, progress);
    } catch (const Error& error) {
      write_error(error.what());
      verdict = ExitCode::unknown;
      continue;
    }
    if (arguments.flag("cbor")) {
      const std::string bytes = digests_to_cbor(description->digests);
      write_output(output_is_terminal() ? to_hex(bytes) + "\n" : bytes);
    } else if (!printed_as_json(arguments, *description)) {
      print_description(*description);
    }
    report_uncovered(*description);
  }
  return verdict;
}

ExitCode run_show(const Arguments& arguments) {
  const std::string& operand = arguments.operands().front();
  api::Place place = api::place_of(operand);
  if (!is_unknown_address(operand)) {
    place.path = resolve_path(operand).path;
  }
  const api::Description description = IndexConnection(arguments).ask_with_meter(
      api::ShowRequest{question_options(arguments), place, algorithms_option(arguments, "alg")});
  if (!printed_as_json(arguments, description)) {
    print_description(description);
  }
  return ExitCode::yes;
}

const std::string hash_details =
    R"(Reads each file once for all its digests, and needs no index. By default a file gets sha256, sha1 and
gitBlob, and a directory gets dirHash, gitTree and spdxVerificationCode. '-' is standard input.

Algorithms: )" +
    join(algorithm_keys(), ", ") + ".";

}  // namespace

const Command hash_command{
    .name = "hash",
    .summary = "Print the digests of files and trees",
    .operands = "SUBJECT...",
    .operand_kind = OperandKind::path_or_address,
    .details = hash_details,
    .option_groups = {{"Options",
                       {{"alg", "A,B", "The algorithms to use"},
                        {"files", "", "Also list each file of a tree"},
                        {"cbor", "", "Write the DigestSet as CBOR (in hex on a terminal)"},
                        {"object-format",
                         "F",
                         "Take git ids with sha1 or sha256 (default: a revision's own, else sha1)",
                         {"sha1", "sha256"}},
                        spdx_exclude_option,
                        {"follow-links", "", "Follow symbolic links to files, as Go does"}}},
                      subject_options,
                      remote_options},
    .examples =
        "digestry hash app.tar.gz\n"
        "digestry hash --unpack --strip 1 app-1.0.tar.gz\n"
        "digestry hash --rev v1.0 app.git\n"
        "digestry hash --alg sha512,blake2b --json *.iso\n"
        "digestry hash --alg dirHash --prefix example.com/mod@v1.2.0 mod/",
    .run = run_hash};

const Command show_command{
    .name = "show",
    .summary = "Print the digests that the index has for a path",
    .operands = "PATH",
    .operand_kind = OperandKind::other,
    .details = R"(Like 'hash' for a file or directory under a root, but without reading what has not changed.
It shows the present state, whether or not that is the baseline. PATH may be a root's name.)",
    .option_groups = {{"Options", {{"alg", "A,B", "The algorithms to show"}, wait_option}}},
    .examples =
        "digestry show /srv/releases/app-1.0.tar.gz\n"
        "digestry show --alg gitTree /usr/src/linux",
    .run = run_show};

}  // namespace digestry::cli
