#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <thread>

#include "daemon/watch/tracker.hpp"

namespace digestry::daemon {

class RootWatcher;

// Keeps a watcher running for each root, and has questions wait for them.
class Supervisor final : public operations::Refresher {
 public:
  Supervisor(index::Index& index, operations::SpanKeeper& spans, const Tuning& tuning);
  ~Supervisor() override;

  std::vector<index::Problem> refresh(std::span<const operations::RefreshScope> scopes,
                                      const Progress& asker) override;
  void follow(const index::Root& root) override;
  void let_go(index::RootId root) override;
  api::Activity activity(const index::Root& root) const override;

  // Starts each watcher anew, if the tuning is another.
  void retune(const Tuning& tuning);

  // Stops every watcher for good, which releases the questions that wait for them.
  void shut_down();

 private:
  using Watchers = std::map<index::RootId, std::unique_ptr<RootWatcher>>;

  void count_roots();
  Watchers cancel_all();
  void vouch_for_quiet_roots(const std::stop_token& stop);

  WatchContext m_context;
  mutable std::mutex m_mutex;  // Guards the rest. Never held while a question waits.
  Tuning m_tuning;
  bool m_is_shut_down = false;
  Watchers m_watchers;
  std::jthread m_patrol;
};

}  // namespace digestry::daemon
