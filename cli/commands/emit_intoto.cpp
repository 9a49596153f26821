#include <map>

#include "cli/command.hpp"
#include "cli/evidence_options.hpp"
#include "cli/terminal.hpp"
#include "digestry/evidence/formats/intoto/attestation.hpp"
#include "digestry/text/text_stream.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry::cli {
namespace {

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
  for (const std::string& operand : arguments.operands()) {
    statement.subjects.push_back(statement_subject(arguments, operand));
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
    statement.subjects.front().name = *name;
  }
  write_document(arguments,
                 signing ? evidence::sign_attestation(statement.json(), *signing) : statement.json());
  return ExitCode::yes;
}

}  // namespace

Command emit_intoto_command() {
  return {.name = "emit intoto",
          .summary = "Write an in-toto Statement, bare or signed",
          .operands = "SUBJECT...",
          .details =
              "A file gets its sha256, a tree its dirHash and gitTree, and a revision also its "
              "gitCommit.\nWith a key, the Statement goes into a DSSE envelope.",
          .option_groups =
              {{{"alg", "A,B", "The algorithms to use"},
                {"name", "TEXT", "What to call the subject, such as a package URL (default: its file name)"},
                {"predicate-type", "URI", "What is being said of the subjects (default: in-toto's link)"},
                {"predicate", "FILE", "A JSON object of that type"}},
               signing_options(),
               output_options(),
               subject_options()},
          .examples =
              "digestry emit intoto dist/*.tar.gz --key ci.pem -o dist/release.intoto.jsonl\n"
              "digestry emit intoto --rev v1.0 . --predicate-type https://slsa.dev/provenance/v1 --predicate "
              "p.json",
          .run = run_emit_intoto};
}

}  // namespace digestry::cli
