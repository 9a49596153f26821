#pragma once

#include <functional>
#include <memory>
#include <span>
#include <stop_token>

#include "digestry/bus/broker.hpp"

namespace digestry {

class Channel;

// Sends events to an exchange, as persistent messages. After an Error it is of no more use.
class Publisher {
 public:
  struct Message {
    std::string_view id;
    std::string_view routing_key;
    std::string_view body;
  };

  // Gets the reason if no queue was bound for the message, which the broker then confirms and drops.
  using OnConfirm = std::function<void(const Message&, const std::optional<std::string>& returned)>;

  Publisher(const Broker& broker, const std::stop_token& stop);
  ~Publisher();

  // Calls `on_confirm` in the order of the batch, and for none that follows one that is unconfirmed.
  void publish(std::span<const Message> batch, const OnConfirm& on_confirm);
  // To be called every few seconds while there is nothing to send. Throws if the connection is lost.
  void keep_alive();

 private:
  void send(const Message& message);

  std::string m_exchange;
  std::unique_ptr<Channel> m_channel;
  std::uint64_t m_sent = 0;
};

}  // namespace digestry
