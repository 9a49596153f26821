#pragma once

#include <algorithm>

#include "digestry/api/wire/scalars.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/digest_set.hpp"
#include "digestry/digest/serialisation.hpp"
#include "digestry/text/document.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"

// Each type lists its members once, in a function `fields(io, value)`, and these two classes run that list
// in either direction:
//
//   io("key", member)            always written; null for an empty optional
//   io.added("key", member)      likewise, but the first release does not write it
//   io.if_set("key", member)     left out while it is empty, false or zero
//   io.derived("key", value)     written for the reader's convenience, and never read back
//   io.paged("key", list, rest)  a list that goes on in further pages, and is read back whole
//
// An answer that lacks a member of the first sort, other than an optional, is refused: some other program's
// JSON must not pass for an answer with no findings. Any other member that is absent keeps its default.
namespace digestry::api::wire {

template <typename T>
concept Optional = requires(T value) {
  value.has_value();
};

template <typename T>
concept List = std::is_same_v<T, std::vector<typename T::value_type>>;

template <typename T>
concept SpelledList = List<T> && Spelled<typename T::value_type>;

class Encoder {
 public:
  static constexpr bool reads = false;

  // With `escapes`, each string is as a terminal would show it.
  explicit Encoder(JsonWriter& json, bool escapes = false) : m_json(json), m_escapes(escapes) {}

  template <typename T>
  void operator()(const char* key, const T& value) {
    if constexpr (Optional<T>) {
      if (value) {
        (*this)(key, *value);
      } else {
        m_json.raw(key, "null");
      }
    } else if constexpr (std::is_same_v<T, bool>) {
      m_json.flag(key, value);
    } else if constexpr (std::is_integral_v<T>) {
      m_json.number(key, value);
    } else if constexpr (std::is_same_v<T, DigestSet>) {
      write_digests(m_json, key, value);
    } else if constexpr (Spelled<T>) {
      m_json.bytes(key, shown(spell(value)));
    } else if constexpr (SpelledList<T>) {
      std::vector<std::string> texts;
      std::ranges::transform(value, std::back_inserter(texts),
                             [&](const auto& item) { return shown(spell(item)); });
      m_json.byte_strings(key, texts);
    } else if constexpr (List<T>) {
      m_json.list(key, [&] { std::ranges::for_each(value, [&](const auto& item) { (*this)("", item); }); });
    } else {
      // `fields` takes its value by mutable reference for the Decoder's sake. An Encoder changes nothing.
      m_json.object(key, [&] { fields(*this, const_cast<T&>(value)); });
    }
  }

  void added(const char* key, const auto& value) { (*this)(key, value); }

  void if_set(const char* key, const auto& value) {
    if (is_set(value)) {
      (*this)(key, value);
    }
  }

  void derived(const char* key, const auto& value) { (*this)(key, value); }

  template <typename T>
  void paged(const char* key, const std::vector<T>& items, const auto& further) {
    const auto write = [&](const std::vector<T>& page) {
      for (const T& item : page) {
        (*this)("", item);
        m_json.spill();
      }
    };
    m_json.list(key, [&] {
      write(items);
      if (further) {
        further(write);
      }
    });
  }

 private:
  std::string shown(std::string text) const { return m_escapes ? printable(text) : std::move(text); }

  template <typename T>
  static bool is_set(const T& value) {
    if constexpr (Optional<T>) {
      return value.has_value();
    } else if constexpr (requires { value.empty(); }) {
      return !value.empty();
    } else {
      return value != T{};
    }
  }

  JsonWriter& m_json;
  bool m_escapes;
};

// A request may leave members out, and have no others. An answer, which may be a later version's, the
// reverse.
enum class Reading { request, answer };

// Reads one JSON object as JsonWriter writes it. It also takes flags, numbers and lists as text, which is all
// that a URL's query can give.
class Decoder {
 public:
  static constexpr bool reads = true;

  Decoder(Node object, Reading reading) : m_object(object), m_reading(reading) {
    if (!object.is(NodeKind::object)) {
      throw Error(Failure::malformed, "must be an object");
    }
    if (object.members().count() > limits::json_members) {
      throw Error(Failure::limit, "a JSON object has more than {} members", limits::json_members);
    }
    for (const Node given : object.members()) {
      m_has_encoded |= given.key().ends_with(bytes_key_suffix);
    }
  }

  template <typename T>
  T decode() {
    T value{};
    fields(*this, value);
    if (m_reading == Reading::request) {
      refuse_unknown_members();
    }
    return value;
  }

  template <typename T>
  void operator()(const char* key, T& value) {
    if (!Optional<T> && m_reading == Reading::answer && !has(key)) {
      throw Error(Failure::malformed, "{}: is missing", key);
    }
    if_set(key, value);
  }

  void added(const char* key, auto& value) { if_set(key, value); }

  template <typename T>
  void if_set(const char* key, T& value) {
    try {
      if (has(key)) {
        value = member<T>(key);
      }
    } catch (const Error& error) {
      throw error.at(key);
    }
  }

  void derived(const char* key, const auto& /*value*/) { has(key); }

  void paged(const char* key, auto& items, const auto& /*further*/) { (*this)(key, items); }

 private:
  // Whether the member is there and not null.
  bool has(const char* key) {
    if (m_reading == Reading::request) {
      m_known.emplace_back(key);
    }
    return m_object.find(key) || encoded(key);
  }

  // Bytes that are not UTF-8 stand in base64 under a key of their own.
  std::optional<Node> encoded(const char* key) const {
    return m_has_encoded ? m_object.find(std::string(key).append(bytes_key_suffix)) : std::nullopt;
  }

  template <typename T>
  T member(const char* key) const {
    if constexpr (Optional<T>) {
      return member<typename T::value_type>(key);
    } else if constexpr (Spelled<T>) {
      const auto bytes = encoded(key);
      return unspell(text_of(bytes ? *bytes : m_object.at(key), bytes.has_value()), As<T>());
    } else if constexpr (SpelledList<T>) {
      T items;
      for (const std::string& text : texts(key)) {
        items.push_back(unspell(text, As<typename T::value_type>()));
      }
      return items;
    } else {
      return read<T>(m_object.at(key));
    }
  }

  template <typename T>
  T read(Node value) const {
    if constexpr (std::is_same_v<T, bool>) {
      return parse_flag(value.is(NodeKind::flag) || value.is(NodeKind::text) ? value.spelling() : "?");
    } else if constexpr (std::is_integral_v<T>) {
      const auto number = parse_unsigned(value.spelling());
      if (!number) {
        throw Error(Failure::malformed, "must be a whole number, 0 or more");
      }
      return *number;
    } else if constexpr (std::is_same_v<T, DigestSet>) {
      return value.is(NodeKind::object) && value.members().empty() ? DigestSet() : digests_from_json(value);
    } else if constexpr (List<T>) {
      T items;
      for (const Node item : items_of(value)) {
        items.push_back(read<typename T::value_type>(item));
      }
      return items;
    } else {
      return Decoder(value, m_reading).decode<T>();
    }
  }

  std::vector<std::string> texts(const char* key) const {
    const auto bytes = encoded(key);
    const Node value = bytes ? *bytes : m_object.at(key);
    if (!bytes && value.is(NodeKind::text)) {
      const std::vector<std::string_view> items = split(value.text(), ',');
      return {items.begin(), items.end()};
    }
    std::vector<std::string> list;
    std::ranges::transform(items_of(value), std::back_inserter(list),
                           [&](Node item) { return text_of(item, bytes.has_value()); });
    return list;
  }

  static std::string text_of(Node value, bool is_encoded) {
    if (!value.is(NodeKind::text)) {
      throw Error(Failure::malformed, "must be a string");
    }
    auto bytes = is_encoded ? from_base64(value.text()) : std::string(value.text());
    if (!bytes) {
      throw Error(Failure::malformed, "its bytes are not base64");
    }
    return std::move(*bytes);
  }

  static std::vector<Node> items_of(Node value) {
    if (!value.is(NodeKind::list)) {
      throw Error(Failure::malformed, "must be a list");
    }
    return value.items().all();
  }

  void refuse_unknown_members() const {
    for (const Node given : m_object.members()) {
      std::string_view key = given.key();
      key.remove_suffix(key.ends_with(bytes_key_suffix) ? bytes_key_suffix.size() : 0);
      if (std::ranges::count(m_known, key) == 0) {
        throw Error(Failure::usage, "unknown member '{}'{}", given.key(), suggestion(key, m_known));
      }
    }
  }

  Node m_object;
  Reading m_reading;
  bool m_has_encoded = false;  // Few objects have, and the others are spared a search for each key.
  std::vector<std::string_view> m_known;  // The keys of a request that has() was asked about.
};

}  // namespace digestry::api::wire
