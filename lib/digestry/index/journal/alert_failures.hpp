#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "digestry/index/db/index.hpp"

namespace digestry::index {

// A way of alerting whose last attempt failed.
struct AlertFailure {
  std::string channel;
  Timestamp since;
  std::uint64_t attempts = 0;
  std::string cause;
};

std::vector<AlertFailure> load_alert_failures(const View& view);
void note_alert_failure(Transaction& transaction, std::string_view channel, std::string_view cause);
void clear_alert_failure(Transaction& transaction, std::string_view channel);

}  // namespace digestry::index
