#include "digestry/bus/consumer.hpp"

#include "digestry/bus/channel.hpp"

namespace digestry {

Consumer::Consumer(const Broker& broker, const Subscription& subscription, const std::stop_token& stop)
    : m_channel(std::make_unique<Channel>(broker, stop)) {
  constexpr std::uint16_t unacknowledged = 16;
  const Librabbitmq& amqp = librabbitmq();
  auto* const connection = m_channel->connection();
  const amqp_bytes_t queue = amqp_bytes_of(subscription.queue);
  amqp.amqp_queue_declare(connection, Channel::number, queue, /*passive=*/0, /*durable=*/1, /*exclusive=*/0,
                          /*auto_delete=*/0, {});
  m_channel->check_reply("cannot declare the queue");
  for (const std::string& binding : subscription.bindings) {
    amqp.amqp_queue_bind(connection, Channel::number, queue, amqp_bytes_of(broker.exchange),
                         amqp_bytes_of(binding), {});
    m_channel->check_reply("cannot bind the queue");
  }
  amqp.amqp_basic_qos(connection, Channel::number, 0, unacknowledged, /*global=*/0);
  m_channel->check_reply("cannot consume");
  // Two daemons on one queue would each get half of the events.
  amqp.amqp_basic_consume(connection, Channel::number, queue, {}, /*no_local=*/0, /*no_ack=*/0,
                          /*exclusive=*/1, {});
  m_channel->check_reply("cannot consume");
}

Consumer::~Consumer() = default;

void Consumer::receive(const std::function<void(const Delivery&)>& handle) {
  const auto method = m_channel->next_method(std::chrono::seconds{5});
  if (method && method->id == AMQP_BASIC_CANCEL_METHOD) {
    throw m_channel->failure("cannot consume", "the queue is gone");
  }
  if (!method || method->id != AMQP_BASIC_DELIVER_METHOD) {
    return;
  }
  const auto notice = *static_cast<const amqp_basic_deliver_t*>(method->decoded);
  handle({m_channel->read_content().body, notice.redelivered != 0});
  m_channel->check(librabbitmq().amqp_basic_ack(m_channel->connection(), Channel::number, notice.delivery_tag,
                                                /*multiple=*/0),
                   "cannot acknowledge");
}

}  // namespace digestry
