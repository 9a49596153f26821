#pragma once

#include <utility>

#include "digestry/api/alert.hpp"
#include "digestry/api/service.hpp"
#include "digestry/api/wire/scalars.hpp"
#include "digestry/text/json_writer.hpp"

// The JSON of requests and answers: what crosses the socket is what --json prints.
namespace digestry::api {

std::string to_json(const AnyAnswer& answer);
// For a page: each string is made printable, so that no name can pass for another.
std::string to_escaped_json(const AnyAnswer& answer);
// The same as a line, and in pieces, so that an answer with further pages takes no more memory than one page.
void write_json(const AnyAnswer& answer, const JsonWriter::Sink& sink);
template <wire::OneOf<Alert, Difference, index::Event, FleetStatus, FleetComparison> T>
std::string to_json(const T& value);
std::string to_json(const Error& error);

std::string_view route_of(const AnyRequest& request);
std::vector<std::string_view> all_routes();
// Throws if there is no such route.
bool is_decision_route(std::string_view route);
std::string request_to_json(const AnyRequest& request);

// Both refuse a member that they do not know, since a mistyped "strict" must not pass for a lenient one.
AnyRequest request_from_json(std::string_view route, std::string_view text);
AnyRequest request_from_query(std::string_view route,
                              const std::vector<std::pair<std::string, std::string>>& query);

// Both throw if a member is missing. Members that a later version has added are ignored.
AnyAnswer answer_from_json(const AnyRequest& request, std::string_view text);
Error error_from_json(std::string_view text);

}  // namespace digestry::api
