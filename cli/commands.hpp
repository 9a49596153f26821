#pragma once

#include "cli/command.hpp"

namespace digestry::cli {

// Each is defined in a file under commands/.
using Declaration = Command();
Declaration accept_command, canon_command, checkpoint_command, diff_command, drift_command,
    emit_eiffel_command, emit_intoto_command, emit_spdx_command, emit_sums_command, find_command,
    fleet_compare_command, fleet_enrol_command, fleet_migrate_command, fleet_retire_command, hash_command,
    import_command, index_backup_command, index_check_command, index_prune_command, log_command,
    manual_command, match_command, outbox_command, record_command, show_command, sign_command, start_command,
    status_command, stop_command, unwatch_command, verify_command, watch_command;

// In the order in which --help lists them.
inline std::vector<Command> all_commands() {
  return {match_command(),         drift_command(),       verify_command(),       find_command(),
          hash_command(),          canon_command(),       diff_command(),         watch_command(),
          record_command(),        import_command(),      accept_command(),       emit_eiffel_command(),
          emit_intoto_command(),   emit_spdx_command(),   emit_sums_command(),    sign_command(),
          outbox_command(),        status_command(),      show_command(),         log_command(),
          checkpoint_command(),    index_check_command(), index_backup_command(), index_prune_command(),
          fleet_compare_command(), fleet_enrol_command(), fleet_retire_command(), fleet_migrate_command(),
          unwatch_command(),       start_command(),       stop_command(),         manual_command()};
}

}  // namespace digestry::cli
