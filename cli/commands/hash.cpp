#include <algorithm>

#include "cli/command.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "cli/terminal.hpp"
#include "digestry/digest/serialisation.hpp"
#include "digestry/text/encoding.hpp"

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
          .spdx_excluded = parsed_options(arguments, "spdx-exclude",
                                          [](const std::string& path) { return RelativePath(path); }),
          .list_files = arguments.flag("files")};
}

void report_uncovered(const api::Description& description) {
  for (const Skipped& skipped : description.skipped) {
    complain(fmt::format("{}: '{}' is {}, which no digest covers", description.name, skipped.path.bytes(),
                         skipped.mode.description()));
  }
  for (const std::string& bytes : description.unread) {
    complain(fmt::format("{}: no digest covers the {}", description.name, bytes));
  }
  Algorithms blind = description.digests.algorithms();
  std::erase_if(blind, [](Algorithm algorithm) { return algorithm.is_git_id(); });
  if (description.links > 0 && !blind.empty()) {
    complain(fmt::format("{}: {} left out of {}", description.name,
                         counted(description.links, "symbolic link"), join(names_of(blind), " and ")));
  }
}

void print_hashed(const Arguments& arguments, const api::Description& description) {
  if (arguments.flag("cbor")) {
    const std::string bytes = digests_to_cbor(description.digests);
    write_output(output_is_terminal() ? to_hex(bytes) + "\n" : bytes);
  } else if (!printed_as_json(arguments, description)) {
    print_description(description);
  }
  report_uncovered(description);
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
      complain(error.what());
      verdict = ExitCode::unknown;
      continue;
    }
    print_hashed(arguments, *description);
  }
  return verdict;
}

}  // namespace

Command hash_command() {
  static const std::string details =
      "Reads each file once for all its digests, and needs no index. By default a file gets sha256, sha1 "
      "and\n"
      "gitBlob, and a directory gets dirHash, gitTree and spdxVerificationCode. '-' is standard input.\n\n"
      "Algorithms:\n" +
      wrapped(join(algorithm_keys(), ", "), "  ");
  return {.name = "hash",
          .summary = "Print the digests of files and trees",
          .operands = "SUBJECT...",
          .details = details,
          .option_groups = {{{"alg", "A,B", "The algorithms to use"},
                             {"files", "", "Also list each file of a tree"},
                             {"cbor", "", "Write the DigestSet as CBOR (in hex on a terminal)"},
                             {"object-format",
                              "F",
                              "Take git ids with sha1 or sha256 (default: a revision's own, else sha1)",
                              {"sha1", "sha256"}},
                             {"spdx-exclude", "PATH",
                              "Leave a file out of the SPDX code alone (may be repeated)"},
                             {"follow-links", "", "Take a link to a file as that file, as Go does"}},
                            subject_options()},
          .examples =
              "digestry hash app.tar.gz\n"
              "digestry hash --unpack --strip 1 app-1.0.tar.gz\n"
              "digestry hash --rev v1.0 app.git\n"
              "digestry hash --alg sha512,blake2b --json *.iso\n"
              "digestry hash --alg dirHash --prefix example.com/mod@v1.2.0 mod/",
          .run = run_hash};
}

}  // namespace digestry::cli
