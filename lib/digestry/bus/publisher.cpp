#include "digestry/bus/publisher.hpp"

#include <algorithm>
#include <map>
#include <vector>

#include "digestry/bus/channel.hpp"

namespace digestry {

Publisher::Publisher(const Broker& broker, const std::stop_token& stop)
    : m_exchange(broker.exchange), m_channel(std::make_unique<Channel>(broker, stop)) {
  librabbitmq().amqp_confirm_select(m_channel->connection(), Channel::number);
  m_channel->check_reply("cannot ask for confirms");
}

Publisher::~Publisher() = default;

void Publisher::send(const Message& message) {
  amqp_basic_properties_t properties{};
  properties._flags =
      AMQP_BASIC_CONTENT_TYPE_FLAG | AMQP_BASIC_DELIVERY_MODE_FLAG | AMQP_BASIC_MESSAGE_ID_FLAG;
  properties.content_type = amqp_bytes_of("application/json");
  properties.delivery_mode = AMQP_DELIVERY_PERSISTENT;
  properties.message_id = amqp_bytes_of(message.id);
  m_channel->check(librabbitmq().amqp_basic_publish(
                       m_channel->connection(), Channel::number, amqp_bytes_of(m_exchange),
                       amqp_bytes_of(message.routing_key),
                       /*mandatory=*/1, /*immediate=*/0, &properties, amqp_bytes_of(message.body)),
                   "cannot publish");
  ++m_sent;
}

void Publisher::publish(std::span<const Message> batch, const OnConfirm& on_confirm) {
  constexpr Duration patience = std::chrono::seconds{30};
  const std::uint64_t first_tag = m_sent + 1;
  std::ranges::for_each(batch, [&](const Message& message) { send(message); });

  // Confirms may come in any order. A message's return comes before its confirm.
  std::vector<bool> is_confirmed(batch.size());
  std::map<std::string, std::optional<std::string>> returned;
  for (std::size_t settled = 0; settled < batch.size();) {
    const auto method = m_channel->next_method(patience);
    if (!method || method->id == AMQP_BASIC_NACK_METHOD) {
      throw m_channel->failure("no confirm",
                               method ? "the broker could not take the event" : "the broker does not answer");
    }
    if (method->id == AMQP_BASIC_RETURN_METHOD) {
      const auto& notice = *static_cast<const amqp_basic_return_t*>(method->decoded);
      std::string reason = fmt::format("no queue is bound to '{}' for {} ({})", m_exchange,
                                       view_of(notice.routing_key), view_of(notice.reply_text));
      returned[m_channel->read_content().id] = std::move(reason);
    } else if (method->id == AMQP_BASIC_ACK_METHOD) {
      const auto& confirm = *static_cast<const amqp_basic_ack_t*>(method->decoded);
      for (std::size_t i = settled; i < batch.size(); ++i) {
        is_confirmed[i] = is_confirmed[i] || first_tag + i == confirm.delivery_tag ||
                          (confirm.multiple != 0 && first_tag + i < confirm.delivery_tag);
      }
    }
    for (; settled < batch.size() && is_confirmed[settled]; ++settled) {
      on_confirm(batch[settled], returned[std::string(batch[settled].id)]);
    }
  }
}

void Publisher::keep_alive() {
  m_channel->next_method(std::chrono::milliseconds{1});
}

}  // namespace digestry
