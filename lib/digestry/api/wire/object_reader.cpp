#include "digestry/api/wire/object_reader.hpp"

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/serialisation.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::api::wire {
namespace {

std::string plain_text(Node value) {
  if (!value.is(NodeKind::text)) {
    throw Error(Failure::malformed, "must be a string");
  }
  return std::string(value.text());
}

std::string decoded_text(Node value) {
  auto bytes = from_base64(plain_text(value));
  if (!bytes) {
    throw Error(Failure::malformed, "its bytes are not base64");
  }
  return std::move(*bytes);
}

std::vector<Node> items_of(Node value) {
  if (!value.is(NodeKind::list)) {
    throw Error(Failure::malformed, "must be a list");
  }
  return value.items().all();
}

}  // namespace

ObjectReader::ObjectReader(Node object) : m_object(object) {
  if (!object.is(NodeKind::object)) {
    throw Error(Failure::malformed, "must be an object");
  }
  if (object.members().count() > limits::json_members) {
    throw Error(Failure::limit, "a JSON object has more than {} members", limits::json_members);
  }
}

std::optional<Node> ObjectReader::encoded(const char* key) const {
  return m_object.find(std::string(key).append(bytes_key_suffix));
}

bool ObjectReader::has(const char* key) {
  m_known.emplace_back(key);
  return m_object.find(key) || encoded(key);
}

bool parse_flag(std::string_view word) {
  const bool is_set = word == "true" || word == "1" || word.empty();
  if (!is_set && word != "false" && word != "0") {
    throw Error(Failure::malformed, "must be true or false");
  }
  return is_set;
}

bool ObjectReader::flag(const char* key) const {
  const Node value = m_object.at(key);
  return parse_flag(value.is(NodeKind::flag) || value.is(NodeKind::text) ? value.spelling() : "?");
}

std::uint64_t ObjectReader::number(const char* key) const {
  const auto parsed = parse_unsigned(m_object.at(key).spelling());
  if (!parsed) {
    throw Error(Failure::malformed, "must be a whole number, 0 or more");
  }
  return *parsed;
}

std::string ObjectReader::text(const char* key) const {
  const auto bytes = encoded(key);
  return bytes ? decoded_text(*bytes) : plain_text(m_object.at(key));
}

std::vector<std::string> ObjectReader::texts(const char* key) const {
  const auto bytes = encoded(key);
  const Node value = bytes ? *bytes : m_object.at(key);
  if (!bytes && value.is(NodeKind::text)) {
    const std::vector<std::string_view> items = split(value.text(), ',');
    return {items.begin(), items.end()};
  }
  std::vector<std::string> list;
  std::ranges::transform(items_of(value), std::back_inserter(list), bytes ? decoded_text : plain_text);
  return list;
}

DigestSet ObjectReader::digests(const char* key) const {
  const Node value = m_object.at(key);
  return value.is(NodeKind::object) && value.members().empty() ? DigestSet() : digests_from_json(value);
}

std::vector<ObjectReader> ObjectReader::objects(const char* key) const {
  const std::vector<Node> items = items_of(m_object.at(key));
  return {items.begin(), items.end()};
}

void ObjectReader::refuse_others() const {
  for (const Node member : m_object.members()) {
    std::string_view key = member.key();
    key.remove_suffix(key.ends_with(bytes_key_suffix) ? bytes_key_suffix.size() : 0);
    if (std::ranges::count(m_known, key) == 0) {
      throw Error(Failure::usage, "unknown member '{}'{}", member.key(), suggestion(key, m_known));
    }
  }
}

}  // namespace digestry::api::wire
