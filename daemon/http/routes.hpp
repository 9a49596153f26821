#pragma once

#include <functional>
#include <string>

#include "digestry/service/service.hpp"

namespace digestry {

struct HttpRequest {
  std::string method;
  std::string target;
  std::function<std::string()> read_body;
};

struct HttpReply {
  int status = 200;
  std::string json;
  std::string allow;  // The methods to use instead, with status 405.
};

// Never throws: a failure is a reply too. `open_service` may refuse the caller.
HttpReply route(const HttpRequest& request, const std::function<std::unique_ptr<Service>()>& open_service);

}  // namespace digestry
