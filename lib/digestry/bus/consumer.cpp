#include "digestry/bus/consumer.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/bus/channel.hpp"

namespace digestry::bus {

bool binding_matches(std::string_view binding, std::string_view routing_key) {
  const std::vector<std::string_view> words = split(routing_key, '.');
  // For each n, whether the binding so far can stand for the key's first n words.
  std::vector<bool> covers(words.size() + 1);
  covers.front() = true;
  for (const std::string_view part : split(binding, '.')) {
    if (part == "#") {
      std::fill(std::find(covers.begin(), covers.end(), true), covers.end(), true);
      continue;
    }
    for (std::size_t n = words.size(); n > 0; --n) {
      covers[n] = covers[n - 1] && (part == "*" || part == words[n - 1]);
    }
    covers.front() = false;
  }
  return covers.back();
}

Consumer::Consumer(const Broker& broker, Subscription subscription, const std::stop_token& stop)
    : m_subscription(std::move(subscription)),
      m_exchange(broker.exchange),
      m_channel(std::make_unique<Channel>(broker, stop)) {
  constexpr std::uint16_t unacknowledged = 16;
  // A queue that is there is used as it is. Declaring it would fail unless its type and arguments were ours.
  try {
    declare_queue(/*must_exist=*/true);
  } catch (const Error&) {
    if (!m_channel->closing() || m_channel->closing()->code != AMQP_NOT_FOUND) {
      throw;
    }
    m_channel = std::make_unique<Channel>(broker, stop);
    declare_queue(/*must_exist=*/false);
  }
  const Librabbitmq& amqp = librabbitmq();
  auto* const connection = m_channel->connection();
  const amqp_bytes_t queue = amqp_bytes_of(m_subscription.queue);
  for (const std::string& binding : m_subscription.bindings) {
    amqp.amqp_queue_bind(connection, Channel::number, queue, amqp_bytes_of(broker.exchange),
                         amqp_bytes_of(binding), {});
    m_channel->check_reply("cannot bind the queue");
  }
  amqp.amqp_basic_qos(connection, Channel::number, 0, unacknowledged, /*global=*/0);
  m_channel->check_reply("cannot consume");
  amqp.amqp_basic_consume(connection, Channel::number, queue, {}, /*no_local=*/0, /*no_ack=*/0,
                          /*exclusive=*/1, {});
  m_channel->check_reply("cannot consume");
}

Consumer::~Consumer() = default;

void Consumer::declare_queue(bool must_exist) {
  const amqp_queue_declare_ok_t* const queue = librabbitmq().amqp_queue_declare(
      m_channel->connection(), Channel::number, amqp_bytes_of(m_subscription.queue),
      /*passive=*/must_exist ? 1 : 0, /*durable=*/1, /*exclusive=*/0, /*auto_delete=*/0, {});
  m_channel->check_reply("cannot declare the queue");
  // Two daemons on one queue would each get half of the events, and a quorum queue has no exclusive
  // consumers.
  if (queue->consumer_count > 0) {
    throw m_channel->failure("cannot consume", "the queue has another consumer");
  }
}

void Consumer::receive(const std::function<void(const Delivery&)>& handle) {
  const auto method = m_channel->next_method(std::chrono::seconds{5});
  if (method && method->id == AMQP_BASIC_CANCEL_METHOD) {
    throw m_channel->failure("cannot consume", "the queue is gone");
  }
  if (!method || method->id != AMQP_BASIC_DELIVER_METHOD) {
    return;
  }
  const auto notice = *static_cast<const amqp_basic_deliver_t*>(method->decoded);
  Delivery delivery{.exchange = std::string(view_of(notice.exchange)),
                    .routing_key = std::string(view_of(notice.routing_key)),
                    .is_redelivered = notice.redelivered != 0};
  const auto takes_key = [&](const std::string& one) { return binding_matches(one, delivery.routing_key); };
  delivery.is_subscribed = (delivery.exchange == m_exchange ||
                            std::ranges::count(m_subscription.upstream_exchanges, delivery.exchange) > 0) &&
                           std::ranges::any_of(m_subscription.bindings, takes_key);
  delivery.body = m_channel->read_content().body;
  handle(delivery);
  m_channel->check(librabbitmq().amqp_basic_ack(m_channel->connection(), Channel::number, notice.delivery_tag,
                                                /*multiple=*/0),
                   "cannot acknowledge");
}

}  // namespace digestry::bus
