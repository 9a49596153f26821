#pragma once

#include <map>
#include <set>

#include "digestry/index/journal/alerts.hpp"
#include "digestry/operations/local_service.hpp"

namespace digestry::daemon {

// Asks how a root stands now, at the least cost.
api::DriftRequest present_drift(const index::Root& root);

// Queues the findings that follow from a root's state and from no one row of the journal: a file that fails
// the root's own checksums, an archive that cannot be opened, a root that has been wiped. It looks only at
// the roots that have changed.
class AlertSurvey {
 public:
  AlertSurvey(const operations::Context& context, index::AlertChannel channel)
      : m_service(context.workspace, context.caller), m_index(context.index()), m_channel(channel) {}

  void run();

 private:
  // A path, and what is wrong there.
  using Faults = std::set<std::pair<RelativePath, std::string>>;

  void look_at(const index::Root& root, bool has_revocations);

  operations::LocalService m_service;
  index::Index& m_index;
  index::AlertChannel m_channel;
  std::optional<std::uint64_t> m_surveyed;
  std::map<index::RootId, Faults> m_queued;
  std::set<index::RootId> m_unsettled;  // Each has a file that may still be being published.
};

}  // namespace digestry::daemon
