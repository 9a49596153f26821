#include "digestry/text/json_writer.hpp"

#include <algorithm>

#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::inline text {
namespace {

// Without an early exit, so that the compiler can take many bytes a step.
bool is_plain_ascii(std::string_view text) {
  unsigned special = 0;
  for (const char byte : text) {
    special |= static_cast<unsigned>(static_cast<signed char>(byte) < ' ') |
               static_cast<unsigned>(byte == '"') | static_cast<unsigned>(byte == '\\');
  }
  return special == 0;
}

void append_escaped(std::string& json, std::string_view text) {
  if (!is_utf8(text)) {
    throw Error(Failure::unsupported, "'{}' is not UTF-8, which JSON cannot hold", text);
  }
  constexpr std::string_view with_letters = "\"\\\b\t\n\f\r";
  constexpr std::string_view letters = "\"\\btnfr";
  for (const char byte : text) {
    if (static_cast<unsigned char>(byte) >= ' ' && byte != '"' && byte != '\\') {
      json += byte;
    } else if (const std::size_t letter = with_letters.find(byte); letter != std::string_view::npos) {
      json += {'\\', letters[letter]};
    } else {
      json += fmt::format("\\u{:04x}", static_cast<int>(byte));
    }
  }
}

}  // namespace

void append_json_string(std::string& json, std::string_view text) {
  json += '"';
  if (is_plain_ascii(text)) {
    json += text;
  } else {
    append_escaped(json, text);
  }
  json += '"';
}

void JsonWriter::begin_value(std::string_view key) {
  if (m_open_brackets.empty()) {
    return;
  }
  if (m_json.back() != m_open_brackets.back()) {
    m_json += ',';
  }
  if (m_open_brackets.back() == '{') {
    append_json_string(m_json, key);
    m_json += ':';
  }
}

void JsonWriter::open(std::string_view key, char bracket) {
  begin_value(key);
  m_json += bracket;
  m_open_brackets += bracket;
}

void JsonWriter::close(char bracket) {
  m_json += bracket;
  m_open_brackets.pop_back();
}

void JsonWriter::spill() {
  // The last byte stays, since it tells whether a comma is due.
  if (constexpr std::size_t piece_bytes = 64 * 1024; m_sink && m_json.size() > piece_bytes) {
    m_sink(std::string_view(m_json).substr(0, m_json.size() - 1));
    m_json.erase(0, m_json.size() - 1);
  }
}

void JsonWriter::text(std::string_view key, std::string_view value) {
  begin_value(key);
  append_json_string(m_json, value);
}

void JsonWriter::bytes(std::string_view key, std::string_view value) {
  if (is_utf8(value)) {
    text(key, value);
  } else {
    text(key, lossy_utf8(value));
    text(std::string(key).append(bytes_key_suffix), to_base64(value));
  }
}

void JsonWriter::byte_strings(std::string_view key, const std::vector<std::string>& values) {
  const auto write = [&](std::string_view name, std::string (*convert)(std::string_view)) {
    list(name,
         [&] { std::ranges::for_each(values, [&](const std::string& one) { text({}, convert(one)); }); });
  };
  write(key, lossy_utf8);
  if (!std::ranges::all_of(values, is_utf8)) {
    write(std::string(key).append(bytes_key_suffix), to_base64);
  }
}

void JsonWriter::raw(std::string_view key, std::string_view json) {
  begin_value(key);
  m_json += json;
}

void JsonWriter::copy(std::string_view key, Node node) {
  const auto copy_all = [this](Node::Children children) {
    for (const Node child : children) {
      copy(child.key(), child);
    }
  };
  switch (node.kind()) {
    case NodeKind::object: object(key, [&] { copy_all(node.members()); }); break;
    case NodeKind::list: list(key, [&] { copy_all(node.items()); }); break;
    case NodeKind::text: text(key, node.text()); break;
    default: raw(key, node.spelling());
  }
}

void JsonWriter::copy_members_but(Node object, std::string_view key) {
  for (const Node member : object.members()) {
    if (member.key() != key) {
      copy(member.key(), member);
    }
  }
}

void JsonWriter::text_if_any(std::string_view key, std::string_view value) {
  if (!value.empty()) {
    text(key, value);
  }
}

void JsonWriter::texts_if_any(std::string_view key, const std::vector<std::string>& values) {
  if (!values.empty()) {
    list(key, [&] { std::ranges::for_each(values, [&](const std::string& value) { text({}, value); }); });
  }
}

std::string indented_json(std::string_view one_line) {
  std::string json;
  std::size_t depth = 0;
  const auto break_line = [&] { json.append("\n").append(2 * depth, ' '); };
  bool in_string = false;
  for (std::size_t i = 0; i < one_line.size(); ++i) {
    const char byte = one_line[i];
    const std::string_view pair = one_line.substr(i, 2);
    if (in_string ? byte == '\\' : pair == "[]" || pair == "{}") {
      json += pair;
      ++i;
    } else if (in_string || byte == '"') {
      in_string = in_string != (byte == '"');
      json += byte;
    } else if (byte == '}' || byte == ']') {
      --depth;
      break_line();
      json += byte;
    } else if (byte == '{' || byte == '[' || byte == ',') {
      depth += byte == ',' ? 0 : 1;
      json += byte;
      break_line();
    } else {
      json += byte == ':' ? ": " : pair.substr(0, 1);
    }
  }
  return json;
}

}  // namespace digestry::inline text
