#pragma once

#include "digestry/service/service.hpp"

namespace digestry {

// Asks a daemon over its socket. Each request has its own connection, so any thread may ask.
class RemoteService final : public Service {
 public:
  explicit RemoteService(AbsolutePath socket) : m_socket(std::move(socket)) {}

  AnyAnswer answer(const AnyRequest& request) override;

 private:
  AbsolutePath m_socket;
};

// What is the same for every way of reaching a daemon.
std::string body_to_send(const AnyRequest& request);
AnyAnswer answer_in_reply(const AnyRequest& request, bool succeeded, std::string_view reply,
                          const std::string& daemon);

}  // namespace digestry
