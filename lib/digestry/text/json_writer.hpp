#pragma once

#include <concepts>
#include <functional>

#include "digestry/text/document.hpp"

namespace digestry::inline text {

inline constexpr std::string_view bytes_key_suffix = "Base64";

// With the fewest escapes, as RFC 8785 has it. Throws unless `text` is UTF-8.
void append_json_string(std::string& json, std::string_view text);

// Writes JSON straight to one line of text. Each function adds a member to the open object; in a list, and at
// the top, the key is left empty.
class JsonWriter {
 public:
  using Sink = std::function<void(std::string_view)>;

  JsonWriter() = default;
  explicit JsonWriter(Sink sink) : m_sink(std::move(sink)) {}

  void text(std::string_view key, std::string_view value);
  void number(std::string_view key, std::integral auto value) { raw(key, std::to_string(value)); }
  void flag(std::string_view key, bool value) { raw(key, value ? "true" : "false"); }
  // What is not UTF-8 is written lossily, and has its bytes in a second member: "path" and "pathBase64".
  void bytes(std::string_view key, std::string_view value);
  // Likewise, with a second list.
  void byte_strings(std::string_view key, const std::vector<std::string>& values);
  // `json` is one well-formed value.
  void raw(std::string_view key, std::string_view json);
  // Numbers keep their spelling.
  void copy(std::string_view key, Node node);
  void copy_members_but(Node object, std::string_view key);

  // These two write nothing for an empty value.
  void text_if_any(std::string_view key, std::string_view value);
  void texts_if_any(std::string_view key, const std::vector<std::string>& values);

  template <typename Fill>
  void object(std::string_view key, Fill fill) {
    open(key, '{');
    fill();
    close('}');
  }

  template <typename Fill>
  void list(std::string_view key, Fill fill) {
    open(key, '[');
    fill();
    close(']');
  }

  // A list with an object for each item, which `fill` is given in turn.
  template <typename Items, typename Fill>
  void objects(std::string_view key, const Items& items, Fill fill) {
    list(key, [&] {
      for (const auto& item : items) {
        object({}, [&] { fill(item); });
      }
    });
  }

  // Hands the text so far to the sink, if there is one and the text has grown long.
  void spill();
  // Returns the text that has not been handed to the sink.
  std::string finish() { return std::move(m_json); }

 private:
  void begin_value(std::string_view key);
  void open(std::string_view key, char bracket);
  void close(char bracket);

  Sink m_sink;
  std::string m_json;
  std::string m_open_brackets;
};

// The same JSON, spread over indented lines for people to read.
std::string indented_json(std::string_view one_line);

}  // namespace digestry::inline text
