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

}  // namespace digestry
