#pragma once

#include <mutex>
#include <set>

#include "digestry/index/journal/alerts.hpp"
#include "digestry/operations/local_service.hpp"

// Some findings follow from a root's state and from no one row of the journal: a file that fails the root's
// own checksums, an archive that cannot be opened, a root that has been wiped. A survey queues those.
namespace digestry::operations {

bool can_have_derived_findings(const Context& context, const index::Root& root);

// Asks how a root stands now, at the least cost.
api::DriftRequest present_drift(const index::Root& root);

// If there is a receiver, queues all that a decision about the root could hide, seen yet or not.
void survey_before_decision(const Context& context, const index::Root& root);

// Looks at the roots that have changed, for all receivers. Any thread may call it.
class AlertSurvey {
 public:
  void run(const Context& context);

 private:
  std::mutex m_mutex;  // Guards the rest.
  std::optional<std::uint64_t> m_surveyed;
  std::set<index::RootId> m_unsettled;  // Each has a file that may still be being published.
};

}  // namespace digestry::operations
