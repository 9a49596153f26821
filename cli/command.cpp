#include "cli/command.hpp"

#include <algorithm>

namespace digestry::cli {
namespace {

const Options common_options{
    {"json", "", "Print each result as one line of JSON"},
    {"db", "FILE", "The index (default: $DIGESTRY_DB, else the user's or the system's)"},
    {"server", "unix:PATH|URL",
     "A daemon to ask (default: $DIGESTRY_SERVER), with $DIGESTRY_TOKEN for a URL"},
    {"server-ca", "PEM",
     "Who may have issued its certificate (default: $DIGESTRY_SERVER_CA, or the system's)"},
    {"help", "", "Print this help", {}, 'h'}};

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

}  // namespace

std::vector<Command> all_commands() {
  return {match_command,         drift_command,       verify_command,       find_command,
          hash_command,          canon_command,       diff_command,         watch_command,
          record_command,        import_command,      accept_command,       emit_eiffel_command,
          emit_intoto_command,   emit_spdx_command,   emit_sums_command,    sign_command,
          outbox_command,        status_command,      show_command,         log_command,
          checkpoint_command,    index_check_command, index_backup_command, index_prune_command,
          fleet_compare_command, fleet_enrol_command, fleet_retire_command, fleet_migrate_command,
          unwatch_command,       start_command,       stop_command,         manual_command};
}

Options joined(const std::vector<Options>& groups) {
  Options options;
  for (const Options& group : groups) {
    options.insert(options.end(), group.begin(), group.end());
  }
  return options;
}

Options options_of(const Command& command) {
  return joined({joined(command.option_groups), common_options});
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
after operands, and all of the following but --version go with every command.)",
              .options = Options{{"version", "", "Print the version and the hashing engine"}},
              .examples = "digestry watch /srv/releases     # take the first baseline\n"
                          "digestry match app-1.0.tar.gz    # is this what was recorded?\n"
                          "digestry drift                   # what has changed since?\n"
                          "digestry help match              # a command's options, with examples"},
      .common_options = common_options,
      .glossaries = {exit_codes, variables},
      .see_also = "digestryd(8), and the guides in share/doc/digestry beside the program's bin directory"};
  for (const Command& command : all_commands()) {
    manual.commands.push_back({command.name, command.summary, command.operands, command.details,
                               joined(command.option_groups), command.examples});
  }
  return manual;
}

}  // namespace digestry::cli
