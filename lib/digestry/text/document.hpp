#pragma once

#include <utility>

#include "digestry/base/error.hpp"

namespace digestry::inline text {

enum class NodeKind : std::uint8_t { null, flag, number, text, list, object };

class Document;

// One value of a Document, valid for as long as that is. Whatever expects a kind of value throws if it
// meets another, and names the place: "data.fileInformation[3].name: must be a string".
class Node {
 public:
  class Children;

  Node(const Document& document, std::uint32_t slot) : m_document(&document), m_slot(slot) {}

  NodeKind kind() const;
  bool is(NodeKind wanted) const { return kind() == wanted; }
  // Empty unless it is a member of an object.
  std::string_view key() const;
  // A string's text, or any other scalar as it was written.
  std::string_view spelling() const;

  std::string_view text() const;
  std::int64_t integer() const;
  bool flag() const;
  Children items() const;
  Children members() const;

  // Nothing if the member is absent or null.
  std::optional<Node> find(std::string_view key) const;
  Node at(std::string_view key) const;
  // Empty if the member is absent or null.
  std::string_view text_of(std::string_view key) const;
  Children items_of(std::string_view key) const;

  // Worked out only when it is asked for, so that reading costs nothing for it.
  std::string place() const;
  template <typename... Args>
  Error error(fmt::format_string<Args...> format, Args&&... args) const {
    return Error(Failure::malformed, format, std::forward<Args>(args)...).at(place());
  }
  // Gives the text to `convert`, and puts this place in front of any Error from there.
  template <typename Convert>
  auto as(Convert convert) const {
    const std::string_view value = text();
    try {
      return convert(value);
    } catch (const Error& cause) {
      throw cause.at(place());
    }
  }

  friend bool operator==(Node, Node) = default;

 private:
  void require(NodeKind wanted) const;
  Children children() const;
  std::uint32_t end() const;

  const Document* m_document;
  std::uint32_t m_slot;
};

class Node::Children {
 public:
  struct Iterator {
    Node node;
    Node operator*() const { return node; }
    void operator++() { node.m_slot = node.end(); }
    friend bool operator==(Iterator, Iterator) = default;
  };

  Children(Node first, Node last) : m_first(first), m_last(last) {}
  Iterator begin() const { return {m_first}; }
  Iterator end() const { return {m_last}; }
  bool empty() const { return m_first == m_last; }
  std::size_t count() const;
  std::vector<Node> all() const;

 private:
  Node m_first;
  Node m_last;
};

// Somebody's JSON or YAML, to be read and never changed. Evidence may list a million files, so all values
// lie in one array, each container before what it holds, and all text lies in one string.
class Document {
 public:
  // Stricter than the grammar: a repeated key, which two readers could take differently, is an error.
  static Document from_json(std::string_view text);

  Node top() const { return {*this, 0}; }

 private:
  friend class Node;
  friend class DocumentBuilder;

  struct Slot {
    std::uint32_t start;  // Where the key starts in the document's string. The text follows it.
    std::uint32_t key_size;
    std::uint32_t text_size;
    std::uint32_t end;  // The slot after this value and all that it holds.
    NodeKind kind;
  };

  std::vector<Slot> m_slots;
  std::string m_text;
};

// Takes a parser's events, and enforces the limits on depth and size.
class DocumentBuilder {
 public:
  // Spares the copies as the document grows. Room that is never used costs no memory.
  void expect_json(std::size_t bytes);

  // Comes before each member of an object.
  void key(std::string_view key);
  void scalar(NodeKind kind, std::string_view spelling);
  void open(NodeKind kind);
  void close();
  // Adds a copy of a value from another document, or of a finished value of this one.
  void copy(Node node);

  std::size_t depth() const { return m_open.size(); }
  // The slot that the next value will get, and the value in an earlier slot.
  std::uint32_t next_slot() const { return static_cast<std::uint32_t>(m_document.m_slots.size()); }
  Node node(std::uint32_t slot) const { return {m_document, slot}; }

  Document finish() { return std::exchange(m_document, {}); }
  // To build another value in the same memory.
  void clear() {
    m_document.m_slots.clear();
    m_document.m_text.clear();
  }

 private:
  void refuse_repeated_keys(Node object);

  Document m_document;
  std::uint32_t m_key_size = 0;
  std::vector<std::uint32_t> m_open;
  std::vector<std::string_view> m_keys;
};

inline NodeKind Node::kind() const {
  return m_document->m_slots[m_slot].kind;
}

inline std::uint32_t Node::end() const {
  return m_document->m_slots[m_slot].end;
}

inline std::string_view Node::key() const {
  const Document::Slot& slot = m_document->m_slots[m_slot];
  return {m_document->m_text.data() + slot.start, slot.key_size};
}

inline std::string_view Node::spelling() const {
  const Document::Slot& slot = m_document->m_slots[m_slot];
  return {m_document->m_text.data() + slot.start + slot.key_size, slot.text_size};
}

}  // namespace digestry::inline text
