#include "digestry/api/wire/wire.hpp"

#include <set>

#include "digestry/api/wire/codec.hpp"

namespace digestry::api {
namespace wire {

struct ErrorReport {
  std::string message;
  Failure failure = Failure::unavailable;
};

void fields(auto& io, ErrorReport& report) {
  io("error", report.message);
  io("failure", report.failure);
}

namespace {

template <typename T>
std::string encoded(const T& value, JsonWriter json = {}, bool escapes = false) {
  Encoder encoder(json, escapes);
  encoder("", value);
  return json.finish();
}

template <typename T>
T decoded(const Document& document, Reading reading) {
  return Decoder(document.top(), reading).decode<T>();
}

// A request of the route's type, with every member at its default.
template <std::size_t alternative = 0>
AnyRequest blank_request(std::string_view route) {
  if constexpr (alternative == std::variant_size_v<AnyRequest>) {
    throw Error(Failure::absent, "there is no route /v1/{}", route);
  } else {
    using Request = std::variant_alternative_t<alternative, AnyRequest>;
    return route == Request::route ? AnyRequest(Request()) : blank_request<alternative + 1>(route);
  }
}

AnyRequest decoded_request(std::string_view route, const Document& document) {
  return std::visit(
      [&]<typename Request>(const Request&) -> AnyRequest {
        return at_place("the request", [&] { return decoded<Request>(document, Reading::request); });
      },
      blank_request(route));
}

}  // namespace
}  // namespace wire

std::string to_json(const AnyAnswer& answer) {
  return std::visit([](const auto& value) { return wire::encoded(value); }, answer);
}

std::string to_escaped_json(const AnyAnswer& answer) {
  return std::visit([](const auto& value) { return wire::encoded(value, {}, true); }, answer);
}

void write_json(const AnyAnswer& answer, const JsonWriter::Sink& sink) {
  sink(std::visit([&](const auto& value) { return wire::encoded(value, JsonWriter(sink)); }, answer) + "\n");
}

template <wire::OneOf<Alert, Difference, index::Event, FleetStatus, FleetComparison> T>
std::string to_json(const T& value) {
  return wire::encoded(value);
}
template std::string to_json(const Alert&);
template std::string to_json(const Difference&);
template std::string to_json(const index::Event&);
template std::string to_json(const FleetStatus&);
template std::string to_json(const FleetComparison&);

std::string to_json(const Error& error) {
  return wire::encoded(wire::ErrorReport{error.what(), error.failure()});
}

std::string_view route_of(const AnyRequest& request) {
  return std::visit([]<typename Request>(const Request&) { return Request::route; }, request);
}

std::vector<std::string_view> all_routes() {
  return []<typename... Requests>(std::type_identity<std::variant<Requests...>>) {
    return std::vector<std::string_view>{Requests::route...};
  }(std::type_identity<AnyRequest>());
}

bool is_decision_route(std::string_view route) {
  return std::visit([]<typename Request>(const Request&) { return Request::is_decision; },
                    wire::blank_request(route));
}

std::string request_to_json(const AnyRequest& request) {
  return std::visit([](const auto& value) { return wire::encoded(value); }, request);
}

AnyRequest request_from_json(std::string_view route, std::string_view text) {
  return wire::decoded_request(
      route, at_place("the request", [&] { return Document::from_json(text.empty() ? "{}" : text); }));
}

AnyRequest request_from_query(std::string_view route,
                              const std::vector<std::pair<std::string, std::string>>& query) {
  DocumentBuilder object;
  object.open(NodeKind::object);
  std::set<std::string_view> keys;
  for (const auto& [key, value] : query) {
    if (!keys.insert(key).second) {
      throw Error(Failure::usage, "the request gives '{}' twice", key);
    }
    object.key(key);
    object.scalar(NodeKind::text, value);
  }
  object.close();
  return wire::decoded_request(route, object.finish());
}

AnyAnswer answer_from_json(const AnyRequest& request, std::string_view text) {
  return std::visit(
      [&]<typename Request>(const Request&) -> AnyAnswer {
        return wire::decoded<typename Request::Answer>(Document::from_json(text), wire::Reading::answer);
      },
      request);
}

Error error_from_json(std::string_view text) {
  const auto report = wire::decoded<wire::ErrorReport>(Document::from_json(text), wire::Reading::answer);
  return {report.failure, "{}", report.message};
}

}  // namespace digestry::api
