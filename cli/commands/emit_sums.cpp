#include "cli/command.hpp"
#include "cli/evidence_options.hpp"
#include "digestry/evidence/formats/checksums/checksums.hpp"

namespace digestry::cli {
namespace {

ExitCode run_emit_sums(const Arguments& arguments) {
  Algorithms wanted = algorithms_option(arguments, "alg");
  if (wanted.empty()) {
    const std::string output = arguments.value("output").value_or("");
    wanted = {evidence::checksum_algorithm_by_name(output.substr(output.rfind('/') + 1))
                  .value_or(algorithms::sha256)};
  }
  if (const auto odd = std::ranges::find_if(
          wanted, [](Algorithm one) { return one.scope() != Scope::file || one.is_git_id(); });
      odd != wanted.end()) {
    throw Error(Failure::usage, "--alg: a checksum file cannot hold {}", odd->name());
  }
  const evidence::Release release = read_release_operand(arguments, arguments.operands().front(), wanted);
  complain_of_uncovered(release);
  if (release.manifest.file_count() == 0) {
    throw Error(Failure::absent, "{}: holds no files", arguments.operands().front());
  }
  // Without a tag, a reader would take these for the algorithm that is usual at their length.
  const Family family = wanted.front().family();
  const bool has_own_tool = family <= Family::sha512 || family == Family::md5 || family == Family::blake2b;
  write_document(arguments,
                 evidence::write_checksums(release.manifest, wanted,
                                           arguments.flag("tagged") || wanted.size() > 1 || !has_own_tool));
  return ExitCode::yes;
}

}  // namespace

Command emit_sums_command() {
  return {
      .name = "emit sums",
      .summary = "Write a checksum file for sha256sum -c",
      .operands = "SUBJECT",
      .details = "Names are from the top of a tree; a file goes by its own name.",
      .option_groups = {{{"alg", "A,B", "The algorithms (default: by the output's name, else sha256)"},
                         {"tagged", "", "Name the algorithm on each line, as sha256sum --tag does"},
                         {"follow-links", "", "Take a link to a file as that file"}},
                        output_options(),
                        subject_options()},
      .examples =
          "digestry emit sums dist/ -o dist/SHA256SUMS\ndigestry emit sums --unpack app.tar.gz --alg sha512",
      .run = run_emit_sums};
}

}  // namespace digestry::cli
