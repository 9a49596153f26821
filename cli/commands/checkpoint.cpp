#include "digestry/operations/admin/checkpoint.hpp"

#include "cli/command.hpp"
#include "cli/evidence_options.hpp"
#include "cli/terminal.hpp"

namespace digestry::cli {
namespace {

ExitCode run_checkpoint(const Arguments& arguments) {
  const auto signing = signing_of(arguments);
  if (!signing) {
    throw Error(Failure::usage, "a checkpoint needs a key: --key PEM");
  }
  api::CheckpointRequest request;
  if (const auto file = arguments.value("previous")) {
    sign::Trust own;
    own.add(signing->signer);
    if (request.previous = read_trusted_checkpoint(*file, own); !request.previous) {
      return ExitCode::no;
    }
  }
  const api::CheckpointAnswer answer = IndexConnection(arguments).ask(request);
  if (answer.fault) {
    complain(fmt::format("nothing was signed: {}: {}", answer.fault->place, answer.fault->cause));
  } else {
    write_document(arguments, operations::write_checkpoint(answer.head, *signing));
  }
  return answer.verdict;
}

}  // namespace

Command checkpoint_command() {
  return {.name = "checkpoint",
          .summary = "Sign the journal's head, to keep elsewhere",
          .operands = "--key PEM",
          .details =
              "Checks the index first, and signs only one that is intact. Keep the checkpoint and the key "
              "where\nwhoever can write the index cannot reach them.",
          .option_groups = {signing_options(),
                            {{"previous", "FILE",
                              "Sign only if the journal extends this checkpoint of the same key"}},
                            output_options()},
          .examples =
              "digestry checkpoint --key audit.pem -o monday.json\ndigestry checkpoint --key audit.pem "
              "--previous monday.json -o tuesday.json",
          .run = run_checkpoint};
}

}  // namespace digestry::cli
