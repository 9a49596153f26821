#pragma once

#include <functional>

#include "digestry/base/file.hpp"
#include "digestry/operations/local_service.hpp"

namespace digestry::daemon {

struct HttpRequest {
  std::string method;
  std::string target;
  std::function<operations::Caller()> identify;  // Throws to refuse the caller.
  std::function<std::string()> read_body;
};

struct HttpReply {
  int status = 200;
  std::string body;
  std::string_view type = "application/json";
  std::string allow;  // The methods to use instead, with status 405.
  File long_body;     // In place of `body`, if that would be too long for memory.
};

// Never throws: a failure is a reply too.
HttpReply route(const HttpRequest& request, operations::Workspace& workspace);

}  // namespace digestry::daemon
