#include "digestry/text/html_links.hpp"

#include <algorithm>
#include <charconv>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::inline text {
namespace {

constexpr std::string_view html_space = " \t\r\n\f";

void skip_html_space(std::string_view& text) {
  text.remove_prefix(std::min(text.find_first_not_of(html_space), text.size()));
}

// Those that can stand for a character of a URL.
std::string without_entities(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    plain += take_until(text, "&");
    std::string_view digits = text.substr(0, text.find(';'));
    const bool is_numeric = consume(digits, "&#");
    const int base = consume(digits, "x") || consume(digits, "X") ? 16 : 10;
    unsigned char code = 0;
    if (is_numeric && !digits.empty() &&
        std::from_chars(digits.begin(), digits.end(), code, base).ptr == digits.end()) {
      plain += static_cast<char>(code);
      take_until(text, ";");
      consume(text, ";");
    } else if (consume(text, "&num;")) {
      plain += '#';
    } else if (consume(text, "&equals;")) {
      plain += '=';
    } else if (consume(text, "&amp;") || consume(text, "&")) {
      plain += '&';
    }
  }
  return plain;
}

// From after a tag's name to its end.
HtmlAttributes take_html_attributes(std::string_view& text) {
  HtmlAttributes attributes;
  for (skip_html_space(text); !consume(text, ">"); skip_html_space(text)) {
    if (text.empty()) {
      throw Error(Failure::malformed, "is cut short inside a tag");
    }
    const std::string name = consume(text, "/") ? "" : ascii_lower(take_until(text, " \t\r\n\f=>/"));
    skip_html_space(text);
    if (consume(text, "=")) {
      skip_html_space(text);
      const std::string_view quote = text.starts_with('"') || text.starts_with('\'') ? text.substr(0, 1) : "";
      consume(text, quote);
      attributes.emplace(name, without_entities(take_until(text, quote.empty() ? " \t\r\n\f>" : quote)));
      consume(text, quote);
    }
  }
  return attributes;
}

}  // namespace

void for_each_html_link(std::string_view text, const std::function<void(HtmlAttributes)>& visit) {
  for (const std::string_view whole = text; take_until(text, "<"), consume(text, "<");) {
    if (consume(text, "!--")) {
      text.remove_prefix(std::min(text.find("-->"), text.size()));
    } else if (ascii_lower(take_until(text, " \t\r\n\f>/<")) == "a") {
      try {
        visit(take_html_attributes(text));
      } catch (const Error& error) {
        throw error.at(fmt::format(
            "line {}", 1 + std::ranges::count(whole.substr(0, whole.size() - text.size()), '\n')));
      }
    }
  }
}

}  // namespace digestry::inline text
