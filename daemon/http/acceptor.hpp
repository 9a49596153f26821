#pragma once

#include <Poco/Net/ServerSocket.h>
#include <Poco/Net/StreamSocket.h>
#include <poll.h>
#include <sys/eventfd.h>

#include <array>
#include <atomic>
#include <functional>
#include <mutex>
#include <optional>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "daemon/log.hpp"
#include "digestry/base/error.hpp"
#include "digestry/base/file.hpp"

namespace digestry::daemon {

// Threads that take turns to accept a connection, and then serve it. One is added whenever all are busy.
//
// Poco's TCPServer is too slow to stop: it looks for the request four times a second, and a worker of its
// pool that misses the wake-up sleeps for ten seconds.
class Acceptor {
 public:
  using Serve = std::function<void(const Poco::Net::StreamSocket&)>;

  // While `most_threads` are busy, further clients wait in the kernel's queue.
  Acceptor(const Poco::Net::ServerSocket& listener, std::size_t most_threads, Serve serve)
      : m_listener(listener),
        m_most_threads(most_threads),
        m_serve(std::move(serve)),
        m_stop_event(::eventfd(0, EFD_CLOEXEC)) {
    if (!m_stop_event) {
      throw system_error("cannot create an event descriptor");
    }
    const std::scoped_lock turn(m_turn);
    m_threads.emplace_back([this] { work(); });
  }

  Acceptor(const Acceptor&) = delete;
  Acceptor& operator=(const Acceptor&) = delete;

  // Waits for the connections that are being served.
  ~Acceptor() {
    ::eventfd_write(m_stop_event.descriptor(), 1);
    // The event stays set, so whoever has a turn after this one adds no thread.
    const std::scoped_lock turn(m_turn);
  }

 private:
  void work() {
    while (const auto client = next_client()) {
      try {
        m_serve(*client);
      } catch (const std::exception& error) {
        log(LogLevel::debug, "a connection broke: {}", error.what());
      }
      --m_busy;
    }
  }

  // Nothing once it is time to stop.
  std::optional<Poco::Net::StreamSocket> next_client() {
    const std::scoped_lock turn(m_turn);
    while (await_client()) {
      try {
        const Poco::Net::StreamSocket client = m_listener.acceptConnection();
        ++m_busy;
        keep_a_thread_free();
        return client;
      } catch (const Poco::Exception& error) {
        log(LogLevel::debug, "cannot take a connection: {}", error.displayText());
        std::this_thread::sleep_for(std::chrono::milliseconds{10});  // Descriptors may have run out.
      }
    }
    return std::nullopt;
  }

  bool await_client() const {
    std::array<pollfd, 2> watched{
        {{m_listener.impl()->sockfd(), POLLIN, 0}, {m_stop_event.descriptor(), POLLIN, 0}}};
    while (::poll(watched.data(), watched.size(), -1) < 0) {
      // A signal has come.
    }
    return watched[1].revents == 0;
  }

  void keep_a_thread_free() {
    try {
      if (m_busy == m_threads.size() && m_threads.size() < m_most_threads) {
        m_threads.emplace_back([this] { work(); });
      }
    } catch (const std::system_error& error) {
      log(LogLevel::warning, "clients have to wait, since no thread can be started: {}", error.what());
    }
  }

  Poco::Net::ServerSocket m_listener;
  std::size_t m_most_threads;
  Serve m_serve;
  File m_stop_event;
  std::atomic<std::size_t> m_busy = 0;
  std::mutex m_turn;  // Held while waiting for a client. Guards m_threads.
  std::vector<std::jthread> m_threads;
};

}  // namespace digestry::daemon
