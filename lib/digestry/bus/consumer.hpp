#pragma once

#include <functional>
#include <memory>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "digestry/bus/broker.hpp"

namespace digestry::bus {

class Channel;

// A durable queue of our own, so that events wait there while the daemon is away.
struct Subscription {
  std::string queue;
  // All events by default: those of other types also have positions in sequences, and would look like gaps.
  std::vector<std::string> bindings{"eiffel.#"};
  // A message that another exchange passes on to ours still bears the name of that one.
  std::vector<std::string> upstream_exchanges;
};

// As a topic exchange routes: '*' stands for one word, and '#' for any number.
bool binding_matches(std::string_view binding, std::string_view routing_key);

// Takes messages from the subscription's queue. After an Error, make a new one.
class Consumer {
 public:
  struct Delivery {
    std::string exchange;
    std::string routing_key;
    std::string body;
    bool is_redelivered = false;
    // False if the message came through a binding that the subscription no longer has. The broker keeps old
    // bindings, and AMQP has no way to list them.
    bool is_subscribed = false;
  };

  Consumer(const Broker& broker, Subscription subscription, const std::stop_token& stop);
  ~Consumer();

  // Waits a while for a message, and acknowledges it once `handle` has returned.
  void receive(const std::function<void(const Delivery&)>& handle);

 private:
  void declare_queue(bool must_exist);

  Subscription m_subscription;
  std::string m_exchange;
  std::unique_ptr<Channel> m_channel;
};

}  // namespace digestry::bus
