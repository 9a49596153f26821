#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <string_view>

#include "digestry/base/time.hpp"
#include "digestry/bus/broker.hpp"

namespace digestry::bus {

class Channel;

// Sends events to an exchange, as persistent messages. After an Error it is of no more use.
class Publisher {
 public:
  struct Message {
    std::string_view id;
    std::string_view routing_key;
    std::string_view body;
  };

  // The only refusal that is worth another try. Other queues may have taken the message all the same. Indexes
  // store this text and are searched for it, so it must not change.
  static constexpr std::string_view nacked = "the broker nacked it, as a queue is full or has failed";

  // Gets the reason if the broker has refused this message, or found no queue for it.
  using OnOutcome = std::function<void(const Message&, const std::optional<std::string>& refusal)>;
  // Gets a message for the user when the broker starts to block publishers, and an empty one when it ends.
  using OnBlocked = std::function<void(const std::string&)>;

  Publisher(Broker broker, std::stop_token stop, OnBlocked on_blocked);
  ~Publisher();

  // Calls `on_outcome` in the order of the batch, and stops at the first message whose outcome is unknown. It
  // waits for as long as the broker blocks publishers, since sending again on a new connection would make
  // duplicates.
  void publish(std::span<const Message> batch, const OnOutcome& on_outcome);
  // To be called every few seconds while there is nothing to send. Throws if the connection is lost.
  void keep_alive();

 private:
  struct Confirms;

  void connect();
  std::size_t publish_together(std::span<const Message> messages, const OnOutcome& on_outcome);
  void send(const Message& message, Confirms& confirms);
  void await_room(Confirms& confirms);
  bool listen(Duration timeout, Confirms& confirms);

  Broker m_broker;
  std::stop_token m_stop;
  OnBlocked m_on_blocked;
  std::unique_ptr<Channel> m_channel;
  std::uint64_t m_sent = 0;  // On this channel.
  std::size_t m_largest_taken = 0;
  bool m_is_blocked = false;
};

}  // namespace digestry::bus
