#include "cli/command.hpp"

#include <algorithm>

namespace digestry::cli {
namespace {

const OptionGroup common_options{
    "Common options",
    {{"json", "", "Print each result as one line of JSON"},
     {"no-fold", "", "Print long lists in full on a terminal too"},
     {"db", "FILE", "The index (default: $DIGESTRY_DB, else the user's or the system's)"},
     {"server", "unix:PATH|URL",
      "The daemon to ask (default: $DIGESTRY_SERVER); a URL needs $DIGESTRY_TOKEN"},
     {"server-ca", "PEM",
      "The CA of the daemon's certificate (default: $DIGESTRY_SERVER_CA, else the system's)"},
     {"help", "", "Print this help", {}, 'h'}}};

const manual::Glossary exit_codes{
    "Exit status",
    {{"0", "Yes: it matches, is verified, is clean, or was done"},
     {"1", "No: a mismatch, drift, not found, or a bad signature. This wins over 2"},
     {"2", "Could not tell: bad usage or input, nothing acceptable to compare, or an incomplete scan"}}};

const manual::Glossary variables{
    "Environment",
    {{"DIGESTRY_DB", "As --db"},
     {"DIGESTRY_SERVER", "As --server"},
     {"DIGESTRY_SERVER_CA", "As --server-ca; failing that, SSL_CERT_FILE"},
     {"DIGESTRY_TOKEN", "The token for a daemon on TCP"},
     {"DIGESTRY_LOCK_WAIT", "How long to wait for another command to finish with the index (default: 60s)"},
     {"DIGESTRY_ENGINE", "The hashing engine: avx512, sha-ni, avx2, or openssl for OpenSSL alone"},
     {"DIGESTRY_PASSPHRASE", "The passphrase of a private key"},
     {"DIGESTRY_SECRET", "An HMAC secret"},
     {"DIGESTRY_BROKER", "As --broker"},
     {"DIGESTRY_BROKER_PASSWORD", "The broker's password"},
     {"SOURCE_DATE_EPOCH", "The time to write into evidence, in seconds since 1970"},
     {"XDG_STATE_HOME", "The user's index is digestry/index.db in it (default: ~/.local/state)"},
     {"TMPDIR", "Where standard input is copied to"},
     {"NO_COLOR", "Turns colour off"}}};

struct Job {
  std::string_view title;
  std::vector<const Command*> commands;
};

const std::vector<Job> jobs{
    {"Commands to check files",
     {&verify_command, &match_command, &diff_command, &find_command, &drift_command}},
    {"Commands to print digests", {&hash_command, &show_command, &canon_command}},
    {"Commands to record what is trusted",
     {&watch_command, &unwatch_command, &accept_command, &record_command, &import_command, &revoke_command}},
    {"Commands to write evidence",
     {&emit_sums_command, &emit_spdx_command, &emit_intoto_command, &emit_provenance_command,
      &emit_eiffel_command, &emit_published_command, &sign_command, &outbox_command}},
    {"Commands to audit the history",
     {&report_command, &log_command, &checkpoint_command, &index_check_command}},
    {"Commands to run and maintain digestry",
     {&status_command, &start_command, &stop_command, &index_backup_command, &index_prune_command,
      &manual_command}},
    {"Commands for a fleet of hosts",
     {&fleet_compare_command, &fleet_enrol_command, &fleet_retire_command, &fleet_migrate_command}}};

}  // namespace

std::vector<Command> all_commands() {
  std::vector<Command> commands;
  for (const Job& job : jobs) {
    for (const Command* command : job.commands) {
      commands.push_back(*command);
    }
  }
  return commands;
}

Options options_of(const Command& command) {
  Options options = options_in(command.option_groups);
  options.insert(options.end(), common_options.options.begin(), common_options.options.end());
  return options;
}

manual::Manual program_manual() {
  manual::Manual manual{
      .name = "digestry",
      .purpose = "tell whether files are what was recorded, and what has drifted",
      .program =
          manual::Usage{
              .summary = "Tells whether something is what was recorded, and what has drifted",
              .operands = "COMMAND [OPERAND]...",
              .details =
                  R"(Exit 0 means yes, 1 means no, and 2 means that it could not tell. Options may stand before or
after operands. The common options go with every command.)",
              .option_groups = {OptionGroup{"Without a command",
                                            {{"version", "", "Print the version and the hashing engine"}}}},
              .examples = "digestry watch /srv/releases     # take the first baseline\n"
                          "digestry match app-1.0.tar.gz    # is this what was recorded?\n"
                          "digestry drift                   # what has changed since?\n"
                          "digestry help match              # a command's options, with examples"},
      .common_options = common_options,
      .glossaries = {exit_codes, variables},
      .see_also = "digestryd(8), and the guides in share/doc/digestry beside the program's bin directory"};
  for (const Job& job : jobs) {
    manual::CommandGroup& group = manual.command_groups.emplace_back(manual::CommandGroup{job.title});
    for (const Command* command : job.commands) {
      group.commands.push_back({command->name, command->summary, command->operands, command->details,
                                command->option_groups, command->examples});
    }
  }
  return manual;
}

}  // namespace digestry::cli
