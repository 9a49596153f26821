#include "digestry/operations/local_service.hpp"

namespace digestry::operations {

api::StopAnswer serve(const Context& context, const api::StopRequest& /*request*/) {
  if (!context.workspace.stop_daemon) {
    return {.stopping = false};
  }
  context.workspace.stop_daemon();
  return {.stopping = true};
}

}  // namespace digestry::operations
