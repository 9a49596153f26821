#pragma once

#include "cli/terminal.hpp"
#include "digestry/base/command_line.hpp"
#include "digestry/manual/manual.hpp"
#include "digestry/verdict/tally.hpp"

namespace digestry::cli {

struct Command {
  std::string_view name;  // Such as "drift", or "emit sums" for a command in a group.
  std::string_view summary;
  std::string_view operands;  // Such as "ROOT [PATH...]", which sets their number, then required options.
  OperandKind operand_kind = OperandKind::local_path;
  std::string_view details;
  std::vector<OptionGroup> option_groups;
  std::string_view examples;
  // A command has either `judge` or `run`. One that compares has `judge`, so a tally decides its exit code.
  Verdict (*judge)(const Arguments&) = nullptr;
  ExitCode (*run)(const Arguments&) = nullptr;
};

// Each is defined in a file under commands/.
extern const Command accept_command, canon_command, checkpoint_command, diff_command, drift_command,
    emit_eiffel_command, emit_intoto_command, emit_provenance_command, emit_published_command,
    emit_spdx_command, emit_sums_command, find_command, fleet_compare_command, fleet_enrol_command,
    fleet_migrate_command, fleet_retire_command, hash_command, import_command, index_backup_command,
    index_check_command, index_prune_command, log_command, manual_command, match_command, outbox_command,
    record_command, report_command, revoke_command, show_command, sign_command, start_command, status_command,
    stop_command, unwatch_command, verify_command, watch_command;

// In the order in which --help lists them.
std::vector<Command> all_commands();

// The command's own options, and those that every command has.
Options options_of(const Command& command);
// The whole program, as help, man pages and completions describe it.
manual::Manual program_manual();

}  // namespace digestry::cli
