#include "digestry/client/remote_service.hpp"

#include "digestry/api/wire/wire.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::client {

api::AnyAnswer RemoteService::answer_over(File connection, const api::AnyRequest& request) const {
  constexpr long status_ok = 200;
  std::string json = api::request_to_json(request);
  if (json.size() > limits::request_bytes) {
    throw Error(Failure::limit, "the request is larger than the limit of {}",
                human_size(limits::request_bytes));
  }
  const net::Reply reply =
      m_http.post(fmt::format("/v1/{}", api::route_of(request)), std::move(json), std::move(connection));
  std::optional<Error> refusal;
  try {
    if (!reply.body.starts_with('{')) {
      throw Error(Failure::malformed, "it is not a JSON object");
    }
    if (reply.status == status_ok) {
      return api::answer_from_json(request, reply.body);
    }
    refusal = api::error_from_json(reply.body);
  } catch (const Error& error) {
    throw Error(Failure::unavailable, "{}: HTTP status {}, and not the answer of a digestry daemon: {}",
                m_http.name(), reply.status, error.what());
  }
  throw *refusal;
}

}  // namespace digestry::client
