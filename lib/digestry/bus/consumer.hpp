#pragma once

#include <functional>
#include <memory>
#include <stop_token>
#include <vector>

#include "digestry/bus/broker.hpp"

namespace digestry {

class Channel;

// A durable queue of our own, so that events wait there while the daemon is away.
struct Subscription {
  std::string queue;
  // Events of other types take up positions in sequences too, and would be missed as gaps.
  std::vector<std::string> bindings{"eiffel.#"};
};

// After an Error it is of no more use.
class Consumer {
 public:
  struct Delivery {
    std::string body;
    bool is_redelivered = false;
  };

  Consumer(const Broker& broker, const Subscription& subscription, const std::stop_token& stop);
  ~Consumer();

  // Waits a while for a message, and acknowledges it once `handle` has returned.
  void receive(const std::function<void(const Delivery&)>& handle);

 private:
  std::unique_ptr<Channel> m_channel;
};

}  // namespace digestry
