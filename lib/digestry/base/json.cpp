#include "digestry/base/json.hpp"

#include "digestry/base/json_events.hpp"
#include "digestry/base/limits.hpp"

namespace digestry {
namespace {

// A Json finds members by linear search, so a huge object would take quadratic time to read.

void refuse_huge_objects(Node node) {
  if (node.is(NodeKind::object) && node.members().all().size() > limits::json_members) {
    throw Error(Failure::limit, "a JSON object has more than {} members", limits::json_members);
  }
  if (node.is(NodeKind::object) || node.is(NodeKind::list)) {
    for (const Node child : node.is(NodeKind::list) ? node.items() : node.members()) {
      refuse_huge_objects(child);
    }
  }
}

}  // namespace

Document Document::from_json(std::string_view text) {
  // The parser would take a NUL for the end, and so overlook what follows.
  if (const std::size_t nul = text.find('\0'); nul != std::string_view::npos) {
    throw Error(Failure::malformed, "not JSON: byte {} is a NUL", nul + 1);
  }
  DocumentBuilder builder;
  JsonEvents events(builder);
  nlohmann::json::sax_parse(text, &events);
  return builder.finish();
}

Json parse_json(std::string_view text) {
  refuse_huge_objects(Document::from_json(text).top());
  return Json::parse(text);
}

std::string format_json(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace digestry
