#include "digestry/text/document.hpp"

#include <algorithm>
#include <charconv>
#include <limits>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/text/json_events.hpp"

namespace digestry::inline text {
namespace {

constexpr std::uint32_t still_open = std::numeric_limits<std::uint32_t>::max();

std::string_view described(NodeKind kind) {
  switch (kind) {
    case NodeKind::null: return "null";
    case NodeKind::flag: return "true or false";
    case NodeKind::number: return "a number";
    case NodeKind::text: return "a string";
    case NodeKind::list: return "an array";
    case NodeKind::object: break;
  }
  return "an object";
}

}  // namespace

void Node::require(NodeKind wanted) const {
  if (!is(wanted)) {
    throw error("must be {}, not {}", described(wanted), described(kind()));
  }
}

std::string_view Node::text() const {
  require(NodeKind::text);
  return spelling();
}

std::int64_t Node::integer() const {
  require(NodeKind::number);
  std::string_view digits = spelling();
  if (digits.ends_with(".0")) {
    digits.remove_suffix(2);
  }
  std::int64_t value = 0;
  const auto [stop, failure] = std::from_chars(digits.begin(), digits.end(), value);
  if (failure != std::errc() || stop != digits.end()) {
    throw error("must be a whole number of at most 64 bits");
  }
  return value;
}

bool Node::flag() const {
  require(NodeKind::flag);
  return spelling() == "true";
}

Node::Children Node::children() const {
  return {{*m_document, m_slot + 1}, {*m_document, end()}};
}

Node::Children Node::items() const {
  require(NodeKind::list);
  return children();
}

Node::Children Node::members() const {
  require(NodeKind::object);
  return children();
}

std::optional<Node> Node::find(std::string_view key) const {
  for (const Node member : members()) {
    if (member.key() == key) {
      return member.is(NodeKind::null) ? std::nullopt : std::optional(member);
    }
  }
  return std::nullopt;
}

Node Node::at(std::string_view key) const {
  const auto member = find(key);
  if (!member) {
    throw error("'{}' is missing", key);
  }
  return *member;
}

std::string_view Node::text_of(std::string_view key) const {
  const auto member = find(key);
  return member ? member->text() : std::string_view();
}

Node::Children Node::items_of(std::string_view key) const {
  const auto member = find(key);
  return member ? member->items() : Children(*this, *this);
}

std::string Node::place() const {
  std::string path;
  for (Node above = m_document->top(); above != *this;) {
    Node child(*m_document, above.m_slot + 1);
    std::size_t position = 0;
    for (; child.end() <= m_slot; ++position) {
      child.m_slot = child.end();
    }
    constexpr std::size_t longest_key = 100;
    path += above.is(NodeKind::list)
                ? fmt::format("[{}]", position)
                : fmt::format("{}{}", path.empty() ? "" : ".", child.key().substr(0, longest_key));
    above = child;
  }
  return path.empty() ? "at the top" : path;
}

std::size_t Node::Children::count() const {
  std::size_t count = 0;
  for (Iterator child = begin(); child != end(); ++child) {
    ++count;
  }
  return count;
}

std::vector<Node> Node::Children::all() const {
  return each_converted(*this, std::identity());
}

void DocumentBuilder::expect_json(std::size_t bytes) {
  constexpr std::size_t usual_bytes_of_a_value = 24;
  m_document.m_text.reserve(bytes);
  m_document.m_slots.reserve(bytes / usual_bytes_of_a_value);
}

void DocumentBuilder::key(std::string_view key) {
  m_document.m_text += key;
  m_key_size = static_cast<std::uint32_t>(key.size());
}

void DocumentBuilder::scalar(NodeKind kind, std::string_view spelling) {
  std::string& text = m_document.m_text;
  if (next_slot() == limits::document_values || text.size() + spelling.size() > limits::evidence_bytes) {
    throw Error(Failure::limit, "it has more than the limit of {} values or {} bytes",
                limits::document_values, limits::evidence_bytes);
  }
  m_document.m_slots.push_back({static_cast<std::uint32_t>(text.size() - m_key_size), m_key_size,
                                static_cast<std::uint32_t>(spelling.size()), next_slot() + 1, kind});
  text += spelling;
  m_key_size = 0;
}

void DocumentBuilder::open(NodeKind kind) {
  if (depth() == limits::json_depth) {
    throw Error(Failure::limit, "it is nested deeper than the limit of {}", limits::json_depth);
  }
  m_open.push_back(next_slot());
  scalar(kind, {});
  m_document.m_slots.back().end = still_open;
}

void DocumentBuilder::close() {
  const Node closed = node(m_open.back());
  m_document.m_slots[m_open.back()].end = next_slot();
  m_open.pop_back();
  if (closed.is(NodeKind::object)) {
    refuse_repeated_keys(closed);
  }
}

// Through strings of its own, since adding to a document may move the text that `node` points into.
void DocumentBuilder::copy(Node node) {
  if (!node.is(NodeKind::list) && !node.is(NodeKind::object)) {
    scalar(node.kind(), std::string(node.spelling()));
    return;
  }
  open(node.kind());
  for (const Node child : node.is(NodeKind::list) ? node.items() : node.members()) {
    key(std::string(child.key()));
    copy(child);
  }
  close();
}

void DocumentBuilder::refuse_repeated_keys(Node object) {
  m_keys.clear();
  for (const Node member : object.members()) {
    m_keys.push_back(member.key());
  }
  std::ranges::sort(m_keys, [](std::string_view a, std::string_view b) {
    return a.size() != b.size() ? a.size() < b.size() : a < b;
  });
  if (const auto repeated = std::ranges::adjacent_find(m_keys); repeated != m_keys.end()) {
    throw object.error("the key '{}' is repeated", *repeated);
  }
}

// Flattened, since the parser otherwise makes two calls for each byte.
[[gnu::flatten]] Document Document::from_json(std::string_view text) {
  // The parser would take a NUL for the end, and so overlook what follows.
  if (const std::size_t nul = text.find('\0'); nul != std::string_view::npos) {
    throw Error(Failure::malformed, "not JSON: byte {} is a NUL", nul + 1);
  }
  DocumentBuilder builder;
  builder.expect_json(text.size());
  JsonEvents events(builder);
  nlohmann::json::sax_parse(text, &events);
  return builder.finish();
}

}  // namespace digestry::inline text
