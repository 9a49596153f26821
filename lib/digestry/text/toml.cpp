#include "digestry/text/toml.hpp"

#include <toml++/toml.h>

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::inline text {
namespace {

void add_toml_value(const toml::node& node, DocumentBuilder& builder) {
  if (const toml::table* const table = node.as_table()) {
    builder.open(NodeKind::object);
    for (const auto& [key, value] : *table) {
      builder.key(key.str());
      add_toml_value(value, builder);
    }
    builder.close();
  } else if (const toml::array* const array = node.as_array()) {
    builder.open(NodeKind::list);
    std::ranges::for_each(*array, [&](const toml::node& item) { add_toml_value(item, builder); });
    builder.close();
  } else if (const auto* const text = node.as_string()) {
    builder.scalar(NodeKind::text, text->get());
  } else {
    builder.scalar(NodeKind::null, "null");
  }
}

// The parser limits the nesting of values, but recurses without a limit on a key such as a.b.c.
void refuse_deep_keys(std::string_view text) {
  constexpr std::size_t most_dots = 1000;
  std::size_t dots = 0;
  for (const char byte : text) {
    dots = byte == '\n' ? 0 : dots + (byte == '.' ? 1 : 0);
    if (dots > most_dots) {
      throw Error(Failure::limit, "a line has more than the limit of {} dots", with_commas(most_dots));
    }
  }
}

}  // namespace

Document read_toml(std::string_view text) {
  if (text.size() > limits::toml_bytes) {
    throw Error(Failure::limit, "larger than the limit of {} bytes for TOML", limits::toml_bytes);
  }
  refuse_deep_keys(text);
  try {
    DocumentBuilder builder;
    add_toml_value(toml::parse(text), builder);
    return builder.finish();
  } catch (const toml::parse_error& error) {
    throw Error(Failure::malformed, "line {}: {}", error.source().begin.line, error.description());
  }
}

}  // namespace digestry::inline text
