#pragma once

#include <amqp.h>
#include <amqp_ssl_socket.h>
#include <amqp_tcp_socket.h>

#include <functional>
#include <memory>
#include <stop_token>

#include "digestry/base/error.hpp"
#include "digestry/base/file.hpp"
#include "digestry/base/shared_library.hpp"
#include "digestry/base/time.hpp"
#include "digestry/bus/broker.hpp"

namespace digestry::bus {

// For the source files of this folder alone.

struct Librabbitmq : SharedLibrary {
  Librabbitmq();

  DIGESTRY_IMPORT(amqp_basic_ack);
  DIGESTRY_IMPORT(amqp_basic_consume);
  DIGESTRY_IMPORT(amqp_basic_qos);
  DIGESTRY_IMPORT(amqp_channel_open);
  DIGESTRY_IMPORT(amqp_confirm_select);
  DIGESTRY_IMPORT(amqp_connection_close);
  DIGESTRY_IMPORT(amqp_destroy_connection);
  DIGESTRY_IMPORT(amqp_destroy_message);
  DIGESTRY_IMPORT(amqp_error_string2);
  DIGESTRY_IMPORT(amqp_exchange_declare);
  DIGESTRY_IMPORT(amqp_get_rpc_reply);
  DIGESTRY_IMPORT(amqp_get_sockfd);
  DIGESTRY_IMPORT(amqp_login_with_properties);
  DIGESTRY_IMPORT(amqp_maybe_release_buffers);
  DIGESTRY_IMPORT(amqp_new_connection);
  DIGESTRY_IMPORT(amqp_queue_bind);
  DIGESTRY_IMPORT(amqp_queue_declare);
  DIGESTRY_IMPORT(amqp_read_message);
  DIGESTRY_IMPORT(amqp_send_frame);
  DIGESTRY_IMPORT(amqp_set_initialize_ssl_library);
  DIGESTRY_IMPORT(amqp_set_rpc_timeout);
  DIGESTRY_IMPORT(amqp_simple_wait_frame_noblock);
  DIGESTRY_IMPORT(amqp_socket_open_noblock);
  DIGESTRY_IMPORT(amqp_ssl_socket_new);
  DIGESTRY_IMPORT(amqp_ssl_socket_set_cacert);
  DIGESTRY_IMPORT(amqp_ssl_socket_set_key);
  DIGESTRY_IMPORT(amqp_ssl_socket_set_ssl_versions);
  DIGESTRY_IMPORT(amqp_tcp_socket_new);
};

const Librabbitmq& librabbitmq();

inline amqp_bytes_t amqp_bytes_of(std::string_view text) {
  return {text.size(), const_cast<char*>(text.data())};
}
inline std::string_view view_of(amqp_bytes_t bytes) {
  return {static_cast<const char*>(bytes.bytes), bytes.len};
}

// A connection with one open channel, on which the exchange is known to exist. After an Error it is of no
// more use.
class Channel {
 public:
  static constexpr amqp_channel_t number = 1;

  // A request to stop breaks the connection, and so ends whatever waits on it.
  Channel(const Broker& broker, const std::stop_token& stop);
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;
  ~Channel();

  amqp_connection_state_t connection() const { return m_connection.get(); }

  // These throw if a call has failed: the first by its status, the second by the broker's last reply.
  void check(int status, std::string_view action);
  void check_reply(std::string_view action) { check(librabbitmq().amqp_get_rpc_reply(connection()), action); }

  // The result is valid until the next call. Nothing on a timeout. Throws if the broker has hung up.
  std::optional<amqp_method_t> next_method(Duration timeout);

  // Whether a frame can be sent without waiting, now or within that time.
  bool await_room(std::chrono::milliseconds timeout) const;

  struct Closing {
    int code = 0;
    std::string text;
  };

  // The broker's reason, if the last Error came from its closing the channel or the connection.
  const std::optional<Closing>& closing() const { return m_closing; }

  struct Content {
    std::string id;
    std::string body;
  };

  // Call it after a method that delivers or returns a message.
  Content read_content();

  Error failure(std::string_view action, std::string_view cause);

 private:
  amqp_socket_t* make_tls_socket(const Broker& broker);
  void log_in(const BrokerAddress& address);
  void check(const amqp_rpc_reply_t& reply, std::string_view action);

  std::string m_name;
  // Shared with the thread that connects, which may outlive this object after a request to stop.
  std::shared_ptr<amqp_connection_state_t_> m_connection{librabbitmq().amqp_new_connection(),
                                                         librabbitmq().amqp_destroy_connection};
  File m_socket;  // A duplicate, since the library may close its own descriptor at any time.
  std::optional<std::stop_callback<std::function<void()>>> m_on_stop;
  std::optional<Closing> m_closing;
  bool m_has_failed = false;
};

}  // namespace digestry::bus
