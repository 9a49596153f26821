#pragma once

#include "digestry/digest/digest_set.hpp"
#include "digestry/text/document.hpp"

namespace digestry::api::wire {

// A flag as a URL's query spells it. Throws on any other word.
bool parse_flag(std::string_view word);

// The members of one JSON object, as JsonWriter writes them. It also takes flags, numbers and lists as text,
// which is all that a URL's query can give.
class ObjectReader {
 public:
  // Throws if `object` is not one.
  explicit ObjectReader(Node object);

  // Whether the member is there and not null. The other functions require that.
  bool has(const char* key);

  bool flag(const char* key) const;
  std::uint64_t number(const char* key) const;
  std::string text(const char* key) const;
  std::vector<std::string> texts(const char* key) const;
  DigestSet digests(const char* key) const;
  ObjectReader object(const char* key) const { return ObjectReader(m_object.at(key)); }
  std::vector<ObjectReader> objects(const char* key) const;

  // Throws if there is a member that has() was never asked about.
  void refuse_others() const;

 private:
  std::optional<Node> encoded(const char* key) const;

  Node m_object;
  std::vector<std::string_view> m_known;
};

}  // namespace digestry::api::wire
