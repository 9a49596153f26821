#pragma once

#include <algorithm>

#include "digestry/api/wire/object_reader.hpp"
#include "digestry/api/wire/scalars.hpp"
#include "digestry/digest/serialisation.hpp"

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

class Encoder {
 public:
  static constexpr bool reads = false;

  explicit Encoder(JsonWriter& json) : m_json(json) {}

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
      m_json.bytes(key, spell(value));
    } else if constexpr (List<T>) {
      list(key, value);
    } else {
      // `fields` takes its value by mutable reference for the Decoder's sake. An Encoder changes nothing.
      m_json.object(key, [&] { fields(*this, const_cast<T&>(value)); });
    }
  }

  template <typename T>
  void added(const char* key, const T& value) {
    (*this)(key, value);
  }

  template <typename T>
  void if_set(const char* key, const T& value) {
    if (is_set(value)) {
      (*this)(key, value);
    }
  }

  template <typename T>
  void derived(const char* key, const T& value) {
    (*this)(key, value);
  }

  template <typename T, typename Further>
  void paged(const char* key, const std::vector<T>& items, const Further& further) {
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

  template <typename T>
  void list(const char* key, const std::vector<T>& items) {
    if constexpr (Spelled<T>) {
      std::vector<std::string> texts;
      std::ranges::transform(items, std::back_inserter(texts), [](const T& item) { return spell(item); });
      m_json.byte_strings(key, texts);
    } else {
      m_json.list(key, [&] { std::ranges::for_each(items, [&](const T& item) { (*this)("", item); }); });
    }
  }

  JsonWriter& m_json;
};

// A request may leave members out, and have no others. An answer, which may be a later version's, the
// reverse.
enum class Reading { request, answer };

class Decoder {
 public:
  static constexpr bool reads = true;

  Decoder(ObjectReader reader, Reading reading) : m_reader(std::move(reader)), m_reading(reading) {}

  template <typename T>
  T decode() {
    T value{};
    fields(*this, value);
    if (m_reading == Reading::request) {
      m_reader.refuse_others();
    }
    return value;
  }

  template <typename T>
  void operator()(const char* key, T& value) {
    if (!Optional<T> && m_reading == Reading::answer && !m_reader.has(key)) {
      throw Error(Failure::malformed, "{}: is missing", key);
    }
    if_set(key, value);
  }

  template <typename T>
  void added(const char* key, T& value) {
    if_set(key, value);
  }

  template <typename T>
  void if_set(const char* key, T& value) {
    try {
      if (m_reader.has(key)) {
        value = member<T>(key);
      }
    } catch (const Error& error) {
      throw error.at(key);
    }
  }

  template <typename T>
  void derived(const char* key, const T& /*value*/) {
    m_reader.has(key);
  }

  template <typename T, typename Further>
  void paged(const char* key, std::vector<T>& items, const Further& /*further*/) {
    (*this)(key, items);
  }

 private:
  template <typename T>
  T member(const char* key) {
    if constexpr (Optional<T>) {
      return member<typename T::value_type>(key);
    } else if constexpr (std::is_same_v<T, bool>) {
      return m_reader.flag(key);
    } else if constexpr (std::is_integral_v<T>) {
      return m_reader.number(key);
    } else if constexpr (std::is_same_v<T, DigestSet>) {
      return m_reader.digests(key);
    } else if constexpr (Spelled<T>) {
      return unspell(m_reader.text(key), As<T>());
    } else if constexpr (List<T>) {
      return list<typename T::value_type>(key);
    } else {
      return Decoder(m_reader.object(key), m_reading).decode<T>();
    }
  }

  template <typename T>
  std::vector<T> list(const char* key) {
    std::vector<T> items;
    if constexpr (Spelled<T>) {
      for (const std::string& text : m_reader.texts(key)) {
        items.push_back(unspell(text, As<T>()));
      }
    } else {
      for (ObjectReader& reader : m_reader.objects(key)) {
        items.push_back(Decoder(std::move(reader), m_reading).decode<T>());
      }
    }
    return items;
  }

  ObjectReader m_reader;
  Reading m_reading;
};

}  // namespace digestry::api::wire
