#include "cli/command.hpp"
#include "cli/evidence_options.hpp"
#include "digestry/base/process.hpp"
#include "digestry/evidence/formats/spdx/package.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::cli {
namespace {

evidence::SpdxSyntax spdx_syntax(const Arguments& arguments) {
  const std::string version = arguments.value("spec").value_or("2.3");
  if (version != "2.3" && version != "3.0.1") {
    throw Error(Failure::usage, "--spec: must be 2.3 or 3.0.1");
  }
  if (version == "2.3") {
    return arguments.flag("tag-value") ? evidence::SpdxSyntax::tag_value : evidence::SpdxSyntax::json_2;
  }
  if (arguments.flag("tag-value")) {
    throw Error(Failure::usage, "SPDX 3.0.1 has no tag-value syntax");
  }
  return evidence::SpdxSyntax::json_3;
}

std::string parse_namespace(const std::string& uri) {
  if (uri.find(':') == std::string::npos || uri.find_first_of("# ") != std::string::npos) {
    throw Error(Failure::usage, "must be an absolute URI without '#'");
  }
  return uri;
}

ExitCode run_emit_spdx(const Arguments& arguments) {
  evidence::SpdxChoices choices{
      .syntax = spdx_syntax(arguments),
      .name = arguments.value("name").value_or(""),
      .name_space = parsed_option(arguments, "namespace", parse_namespace).value_or(""),
      .creator = arguments.value("creator").value_or(""),
      .identity = parsed_option(arguments, "identity", evidence::Purl::parse),
      .excluded = parsed_options(arguments, "spdx-exclude", evidence::listed_path)};
  if (const Algorithms chosen = algorithms_option(arguments, "alg"); !chosen.empty()) {
    choices.algorithms = chosen;
  }
  if (const auto epoch = environment("SOURCE_DATE_EPOCH")) {
    constexpr std::uint64_t latest = 9'000'000'000;
    const std::uint64_t seconds = parse_unsigned(*epoch).value_or(latest);
    if (seconds >= latest) {
      throw Error(Failure::usage, "SOURCE_DATE_EPOCH is no time in seconds");
    }
    choices.created = Timestamp(std::chrono::seconds(seconds));
  }
  const evidence::Release release =
      read_release_operand(arguments, arguments.operands().front(), choices.per_file());
  complain_of_uncovered(release);
  write_document(arguments, evidence::write_spdx(release, choices));
  return ExitCode::yes;
}

}  // namespace

Command emit_spdx_command() {
  return {.name = "emit spdx",
          .summary = "Write an SPDX document with a verification code",
          .operands = "SUBJECT",
          .details =
              "Describes one package and all its files. If the document is written into the package, it is "
              "named as\nan excluded file. $SOURCE_DATE_EPOCH sets its time.",
          .option_groups =
              {{{"spec", "VERSION", "2.3 (the default) or 3.0.1"},
                {"tag-value", "", "Write 2.3 as tag-value rather than JSON"},
                {"alg", "A,B",
                 "Checksums (default: sha256); 2.3 adds sha1, and in 3.0.1 the first makes the code"},
                {"identity", "PURL", "The package's URL"},
                {"name", "TEXT", "The package's name (default: from the identity, or the subject's)"},
                {"namespace", "URI", "The document's namespace (default: a new UUID)"},
                {"creator", "TEXT", "The organisation that creates it"},
                {"spdx-exclude", "PATH", "Name a file as excluded from the code (may be repeated)"},
                {"follow-links", "", "Take a link to a file as that file"}},
               output_options(),
               subject_options()},
          .examples =
              "digestry emit spdx dist/ -o dist/sbom.spdx.json\ndigestry emit spdx --rev v1.0 . --spec 3.0.1 "
              "--identity pkg:generic/app@1.0",
          .run = run_emit_spdx};
}

}  // namespace digestry::cli
