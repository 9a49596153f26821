#include <map>

#include "cli/command.hpp"
#include "cli/evidence_options.hpp"
#include "cli/terminal.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/url_parts.hpp"
#include "digestry/evidence/formats/checksums/checksums.hpp"
#include "digestry/evidence/formats/intoto/provenance_writer.hpp"
#include "digestry/evidence/formats/spdx/package.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/text_stream.hpp"
#include "digestry/tree/tree_digest.hpp"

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
      throw Error(Failure::usage, "SOURCE_DATE_EPOCH is not a time in seconds");
    }
    choices.created = Timestamp(std::chrono::seconds(seconds));
  }
  const evidence::Release release =
      read_release_operand(arguments, arguments.operands().front(), choices.per_file());
  complain_of_uncovered(release);
  write_document(arguments, evidence::write_spdx(release, choices));
  return ExitCode::yes;
}

evidence::Statement::Subject statement_subject(const Arguments& arguments, const std::string& operand) {
  const bool is_tree = subject_spec(arguments, operand).names_tree();
  const Algorithms chosen = algorithms_option(arguments, "alg");
  Algorithms wanted = with_scope(chosen, is_tree ? Scope::tree : Scope::file);
  if (wanted.empty() && !chosen.empty()) {
    throw Error(Failure::usage, "{}: --alg names no digest of a {}", operand, is_tree ? "tree" : "file");
  }
  if (wanted.empty()) {
    wanted =
        is_tree ? Algorithms{algorithms::dir_hash, algorithms::git_tree} : Algorithms{algorithms::sha256};
  }
  const evidence::Release release = read_release_operand(arguments, operand, per_file_algorithms(wanted));
  DigestSet digests = is_tree ? release.tree_digests(wanted) : release.file().digests;
  if (digests.empty()) {
    throw Error(Failure::unsupported, "{}: no digest covers all of it", operand);
  }
  complain_of_uncovered(release, std::ranges::any_of(digests.algorithms(), &Algorithm::is_git_id));
  return {release.name, std::move(digests)};
}

// Adds the operands as its subjects.
ExitCode write_statement(const Arguments& arguments, evidence::Statement statement,
                         const std::optional<sign::Signing>& signing) {
  const auto identity = parsed_option(arguments, "identity", evidence::Purl::parse);
  for (const std::string& operand : arguments.operands()) {
    statement.subjects.push_back(statement_subject(arguments, operand));
    statement.subjects.back().identity = identity;
  }
  // Files of one name in several directories, as for several platforms, are told apart by their paths.
  std::map<std::string, std::size_t> endings;
  for (const std::string& operand : arguments.operands()) {
    ++endings[operand.substr(operand.rfind('/') + 1)];
  }
  for (std::size_t i = 0; i < statement.subjects.size(); ++i) {
    if (std::string& name = statement.subjects[i].name; endings[name] > 1) {
      name = arguments.operands()[i];
    }
  }
  if (const auto name = arguments.value("name")) {
    if (statement.subjects.size() > 1) {
      throw Error(Failure::usage, "--name is for a single subject");
    }
    if (identity && name->starts_with("pkg:") && evidence::purl_if_valid(*name) != identity) {
      throw Error(Failure::usage, "--name and --identity give two different package URLs");
    }
    statement.subjects.front().name = *name;
  }
  write_document(arguments,
                 signing ? evidence::sign_attestation(statement.json(), *signing) : statement.json());
  return ExitCode::yes;
}

ExitCode run_emit_intoto(const Arguments& arguments) {
  const auto signing = signing_of(arguments);
  evidence::Statement statement;
  if (const auto type = arguments.value("predicate-type")) {
    statement.predicate_type = *type;
    statement.predicate = parsed_option(arguments, "predicate", [](const std::string& file) {
      return at_place(document_name(file), [&, bytes = read_document(file)] {
        return Document::from_json(decode_if_marked(bytes));
      });
    });
  } else if (arguments.flag("predicate")) {
    throw Error(Failure::usage, "--predicate needs --predicate-type");
  }
  return write_statement(arguments, std::move(statement), signing);
}

evidence::BuildSource source_of_build(const Arguments& arguments, const evidence::CiRun& run) {
  const evidence::SourceChoices choices{arguments.value("source-repository"), arguments.value("source-ref")};
  evidence::Demands{
      .repository = choices.repository, .ref = choices.ref, .builder = arguments.value("builder")}
      .validate();
  if (evidence::contains(choices.ref.value_or(""), '*')) {
    throw Error(Failure::usage, "--source-ref names the one ref that was built, so it cannot have a '*'");
  }
  const std::string directory = arguments.value("source").value_or(".");
  Progress progress;
  const ProgressMeter meter([&] { return Gauge{progress.done()}; });
  return at_place(directory, [&] { return evidence::read_build_source(directory, choices, run, progress); });
}

ExitCode run_emit_provenance(const Arguments& arguments) {
  const auto signing = signing_of(arguments);
  evidence::CiRun run = evidence::current_ci_run();
  if (const auto builder = arguments.value("builder")) {
    run.builder = split_url(*builder).scheme.empty() ? *builder : evidence::public_repository_url(*builder);
  }
  const evidence::BuildSource source = source_of_build(arguments, run);
  if (const std::size_t count = source.changed.size(); count > 0) {
    const bool is_allowed = arguments.flag("allow-dirty");
    complain("the checkout differs from its commit in '{}'{}; {}", source.changed.front().bytes(),
             count > 1 ? " and " + counted(count - 1, "more tracked file") : "",
             is_allowed ? "the statement says so, and vouches for no ref or commit"
                        : "commit or undo that, or have the statement record it with --allow-dirty");
    if (!is_allowed) {
      return ExitCode::no;
    }
  }
  std::ranges::for_each(source.warnings, write_error);
  if (run.builder.empty()) {
    complain("no CI system names the builder, so the statement calls it unknown; --builder names one");
  }
  return write_statement(arguments, evidence::provenance_statement(source, run), signing);
}

const OptionGroup statement_options{
    "Options",
    {{"alg", "A,B", "The algorithms to use"},
     {"identity", "PURL", "The package URL of the release that the subjects belong to"},
     {"name", "TEXT", "What to call the subject, such as a package URL (default: its file name)"},
     output_option}};

}  // namespace

const Command emit_sums_command{
    .name = "emit sums",
    .summary = "Write a checksum file for sha256sum -c",
    .operands = "SUBJECT",
    .operand_kind = OperandKind::path_or_address,
    .details = "Paths are relative to the top of the tree. A single file is listed by its name.",
    .option_groups = {{"Options",
                       {{"alg", "A,B", "The algorithms (default: by the output's name, else sha256)"},
                        {"tagged", "", "Name the algorithm on each line, as sha256sum --tag does"},
                        {"follow-links", "", "Follow symbolic links to files"},
                        output_option}},
                      subject_options,
                      remote_options},
    .examples =
        "digestry emit sums dist/ -o dist/SHA256SUMS\n"
        "digestry emit sums --unpack app.tar.gz --alg sha512",
    .run = run_emit_sums};

const Command emit_spdx_command{
    .name = "emit spdx",
    .summary = "Write an SPDX document with a verification code",
    .operands = "SUBJECT",
    .operand_kind = OperandKind::path_or_address,
    .details =
        R"(Describes one package and all its files. If the document is written into the package, it is named as
an excluded file. $SOURCE_DATE_EPOCH sets its time.)",
    .option_groups = {{"Options",
                       {{"spec", "VERSION", "2.3 (the default) or 3.0.1"},
                        {"tag-value", "", "Write 2.3 as tag-value rather than JSON"},
                        {"alg", "A,B",
                         "Checksums (default: sha256); 2.3 adds sha1, and in 3.0.1 the first makes the code"},
                        spdx_exclude_option,
                        {"follow-links", "", "Follow symbolic links to files"},
                        output_option}},
                      {"Describing the package",
                       {{"identity", "PURL", "The package's URL"},
                        {"name", "TEXT", "The package's name (default: from the identity, or the subject's)"},
                        {"namespace", "URI", "The document's namespace (default: a new UUID)"},
                        {"creator", "TEXT", "The organisation that creates it"}}},
                      subject_options,
                      remote_options},
    .examples =
        "digestry emit spdx dist/ -o dist/sbom.spdx.json\n"
        "digestry emit spdx --rev v1.0 . --spec 3.0.1 --identity pkg:generic/app@1.0",
    .run = run_emit_spdx};

const Command emit_intoto_command{
    .name = "emit intoto",
    .summary = "Write an in-toto Statement, bare or signed",
    .operands = "SUBJECT...",
    .operand_kind = OperandKind::path_or_address,
    .details = R"(A file gets its sha256, a tree its dirHash and gitTree, and a revision also its gitCommit.
With a key, the Statement goes into a DSSE envelope.)",
    .option_groups = {statement_options,
                      {"The predicate",
                       {{"predicate-type", "URI",
                         "What is being said of the subjects (default: in-toto's link)"},
                        {"predicate", "FILE", "A JSON object of that type"}}},
                      signing_options,
                      subject_options,
                      remote_options},
    .examples =
        "digestry emit intoto dist/*.tar.gz --key ci.pem \\\n"
        "  -o dist/release.intoto.jsonl\n"
        "digestry emit intoto --rev v1.0 . \\\n"
        "  --predicate-type https://slsa.dev/attribution/v1 --predicate "
        "p.json",
    .run = run_emit_intoto};

const Command emit_provenance_command{
    .name = "emit provenance",
    .summary = "Write SLSA provenance: the commit and job behind a build",
    .operands = "SUBJECT...",
    .operand_kind = OperandKind::path_or_address,
    .details =
        R"(The source is the checkout's origin, its commit, and the tag on that commit or else its branch. On
GitHub Actions, GitLab CI and Jenkins, the builder and the run come from the job's variables.
The exit is 1 if tracked files have changed. With a key, the Statement goes into a DSSE envelope.)",
    .option_groups = {statement_options,
                      {"Describing the build",
                       {{"source", "PATH", "The checkout that was built (default: the current directory)"},
                        {"source-repository", "URL", "Name this repository in place of its origin"},
                        {"source-ref", "REF", "Name this full ref in place of its tag or branch"},
                        {"builder", "ID", "The URI of the builder (default: by the CI system)"},
                        {"allow-dirty", "", "Go on if tracked files have changed, and record that"}}},
                      signing_options,
                      subject_options,
                      remote_options},
    .examples =
        "digestry emit provenance dist/*.tar.gz --key ci.pem \\\n"
        "  --identity pkg:generic/app@1.0 -o dist/app-1.0.intoto.jsonl\n"
        "digestry emit provenance app.bin --source app/ \\\n"
        "  --builder https://ci.example.com/release --key ci.pem",
    .run = run_emit_provenance};

}  // namespace digestry::cli
