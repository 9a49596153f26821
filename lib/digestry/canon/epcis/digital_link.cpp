#include <array>

#include "digestry/base/strings.hpp"
#include "digestry/canon/epcis/values.hpp"
#include "digestry/text/encoding.hpp"

// GS1's identifiers, as EPC URIs or as links of any host, turned into canonical Digital Links.
namespace digestry::canon {
namespace {

// Whether the text is from 1 to `most` of GS1's 82 characters, some of which must be escaped as %XX.
bool is_gs1_value(std::string_view text, std::size_t most) {
  const auto is_plain = [](char letter) {
    return is_digit(letter) || (letter >= 'A' && letter <= 'Z') || (letter >= 'a' && letter <= 'z') ||
           std::string_view("!'()*+,-.:;=_").find(letter) != std::string_view::npos;
  };
  std::size_t size = 0;
  for (std::size_t i = 0; i < text.size(); ++i, ++size) {
    if (text[i] == '%') {
      const std::string escaped = from_hex(text.substr(i + 1, 2)).value_or("");
      if (escaped.empty() || !(is_plain(escaped.front()) || escaped.find_first_of("\"%&/<>?") == 0)) {
        return false;
      }
      i += 2;
    } else if (!is_plain(text[i])) {
      return false;
    }
  }
  return size > 0 && size <= most;
}

enum class KeyShape {
  rotated,       // the reference's first digit, the prefix, the rest of the reference, a check digit
  straight,      // the prefix, the reference, a check digit
  prefix_alone,  // there is no reference
  part_number,   // the prefix and a reference that may hold letters
};

struct EpcScheme {
  std::string_view name;
  KeyShape shape;
  std::size_t key_size;  // Of prefix and reference together.
  std::string_view before_key;
  std::string_view before_serial;
  std::size_t serial_size = 0;  // The most; none if it has no serial.
  bool has_numeric_serial = false;
  bool has_pattern = false;
};

constexpr auto epc_schemes = std::to_array<EpcScheme>({
    {"sgtin", KeyShape::rotated, 13, "01/", "/21/", 20, false, true},
    {"sgln", KeyShape::straight, 12, "414/", "/254/", 20},
    {"sscc", KeyShape::rotated, 17, "00/"},
    {"lgtin", KeyShape::rotated, 13, "01/", "/10/", 20},
    {"upui", KeyShape::rotated, 13, "01/", "/235/", 28, false, true},
    {"itip", KeyShape::rotated, 13, "8006/", "/21/", 20, false, true},
    {"pgln", KeyShape::straight, 12, "417/"},
    {"grai", KeyShape::straight, 12, "8003/0", "", 16, false, true},
    {"gdti", KeyShape::straight, 12, "253/", "", 19, false, true},
    {"sgcn", KeyShape::straight, 12, "255/", "", 12, true, true},
    {"gsrn", KeyShape::straight, 17, "8018/"},
    {"gsrnp", KeyShape::straight, 17, "8017/"},
    {"gsin", KeyShape::straight, 16, "402/"},
    {"giai", KeyShape::prefix_alone, 30, "8004/", "", 30},
    {"ginc", KeyShape::prefix_alone, 30, "401/", "", 30},
    {"cpi", KeyShape::part_number, 30, "8010/", "/8011/", 12, true, true},
});

std::string_view take_until(std::string_view& text, char end) {
  const std::string_view part = text.substr(0, text.find(end));
  text.remove_prefix(part.size());
  return part;
}

char check_digit(std::string_view digits) {
  int sum = 0;
  for (std::size_t i = 0; i < digits.size(); ++i) {
    sum += (digits[i] - '0') * ((digits.size() - i) % 2 == 1 ? 3 : 1);
  }
  return static_cast<char>('0' + (10 - sum % 10) % 10);
}

bool is_part_number(std::string_view text, std::size_t most) {
  std::size_t size = 0;
  for (; !text.empty(); ++size) {
    if (is_digit(text.front()) || (text.front() >= 'A' && text.front() <= 'Z') || text.front() == '-') {
      text.remove_prefix(1);
    } else if (!consume(text, "%23") && !consume(text, "%2F") && !consume(text, "%2f")) {
      return false;
    }
  }
  return size > 0 && size <= most;
}

// Takes the key's fields off `rest`, up to the dot before any serial.
bool append_key(std::string& out, const EpcScheme& scheme, std::string_view prefix, std::string_view& rest) {
  if (scheme.shape == KeyShape::prefix_alone) {
    out += prefix;
    return true;
  }
  if (!consume(rest, ".")) {
    return false;
  }
  const std::string_view reference = take_until(rest, '.');
  if (scheme.shape == KeyShape::part_number) {
    out.append(prefix).append(reference);
    return is_part_number(reference, scheme.key_size - prefix.size());
  }
  if (!is_digits(reference) || prefix.size() + reference.size() != scheme.key_size) {
    return false;
  }
  const std::size_t moved = scheme.shape == KeyShape::rotated ? 1 : 0;
  out.append(reference.substr(0, moved)).append(prefix).append(reference.substr(moved));
  out += check_digit(std::string_view(out).substr(out.size() - scheme.key_size));
  // An ITIP goes on with which piece it is, of how many.
  for (int field = 0; scheme.name == "itip" && field < 2; ++field) {
    const std::string_view count = consume(rest, ".") ? take_until(rest, '.') : "";
    if (count.size() != 2 || !is_digits(count)) {
      return false;
    }
    out += count;
  }
  return true;
}

bool append_serial(std::string& out, const EpcScheme& scheme, std::string_view serial, std::size_t most,
                   Punctuation punctuation) {
  if (!is_gs1_value(serial, most) || (scheme.has_numeric_serial && !is_digits(serial))) {
    return false;
  }
  if (scheme.name == "sgln" && serial == "0") {
    return true;
  }
  out += scheme.before_serial;
  for (const char letter : serial) {
    constexpr std::string_view hex = "0123456789ABCDEF";
    if (punctuation == Punctuation::escaped &&
        (letter == '!' || letter == ':' || (letter >= '(' && letter <= ','))) {
      out.append({'%', hex[letter / 16], hex[letter % 16]});
    } else {
      out += letter;
    }
  }
  return true;
}

bool try_epc(std::string& out, std::string_view rest, Punctuation punctuation) {
  const std::string_view kind = take_until(rest, ':');
  const std::string_view name = consume(rest, ":") ? take_until(rest, ':') : "";
  const auto* const scheme = std::ranges::find(epc_schemes, name, &EpcScheme::name);
  const bool is_pattern = kind == "idpat";
  if (scheme == epc_schemes.end() || !consume(rest, ":") ||
      (is_pattern ? !scheme->has_pattern : kind != (name == "lgtin" ? "class" : "id"))) {
    return false;
  }
  const std::string_view prefix = take_until(rest, '.');
  out.append(digital_link_start).append(scheme->before_key);
  if (prefix.size() < 6 || prefix.size() > 12 || !is_digits(prefix) ||
      !append_key(out, *scheme, prefix, rest)) {
    return false;
  }
  if (is_pattern || scheme->serial_size == 0) {
    return rest == (is_pattern ? ".*" : "");
  }
  const std::size_t most =
      scheme->serial_size - (scheme->shape == KeyShape::prefix_alone ? prefix.size() : 0);
  return consume(rest, ".") && append_serial(out, *scheme, rest, most, punctuation);
}

// An application identifier: a primary key, or a qualifier of one.
struct LinkPart {
  std::string_view code;
  std::string_view old_name;
  std::size_t digits;     // That its value starts with.
  std::size_t most_more;  // Characters after those.
  bool is_numeric = false;
};

constexpr auto link_keys = std::to_array<LinkPart>({{"01", "gtin", 14, 0},
                                                    {"414", "gln", 13, 0},
                                                    {"00", "sscc", 18, 0},
                                                    {"417", "party", 13, 0},
                                                    {"8006", "itip", 18, 0},
                                                    {"8017", "gsrnp", 18, 0},
                                                    {"8018", "gsrn", 18, 0},
                                                    {"402", "gsin", 17, 0},
                                                    {"255", "gcn", 13, 12, true},
                                                    {"253", "gdti", 13, 19},
                                                    {"8003", "grai", 14, 16},
                                                    {"401", "ginc", 4, 26},
                                                    {"8004", "giai", 4, 26},
                                                    {"8010", "cpid", 4, 26}});

constexpr LinkPart variant_part{"22", "cpv", 0, 20};
constexpr LinkPart lot_part{"10", "lot", 0, 20};
constexpr LinkPart serial_part{"21", "ser", 0, 20};
constexpr LinkPart third_party_serial_part{"235", "235", 0, 28};
constexpr LinkPart extension_part{"254", "254", 0, 20};
constexpr LinkPart part_serial_part{"8011", "8011", 0, 12, true};

bool fits(const LinkPart& part, std::string_view value) {
  const std::string_view more = value.substr(std::min(part.digits, value.size()));
  constexpr std::size_t shortest_fixed_key = 13;
  std::string unescaped_hash;
  if (part.code == "8010" && more.find("%23") != std::string_view::npos) {
    // A part number may hold '#', which is not among the 82.
    for (std::string_view rest = more; !rest.empty(); rest.remove_prefix(rest.starts_with("%23") ? 3 : 1)) {
      unescaped_hash += rest.starts_with("%23") ? '-' : rest.front();
    }
  }
  return value.size() >= part.digits &&
         is_digits(value.substr(0, part.is_numeric ? value.size() : part.digits)) &&
         (more.empty() ? part.digits >= shortest_fixed_key
                       : is_gs1_value(unescaped_hash.empty() ? more : unescaped_hash, part.most_more));
}

// Takes "/name/value" off the path if it is this part, and gives the value. Empty if it is not.
std::string_view take_part(std::string_view& path, const LinkPart& part) {
  std::string_view rest = path;
  if (!consume(rest, "/") || !(consume(rest, part.code) || consume(rest, part.old_name)) ||
      !consume(rest, "/")) {
    return {};
  }
  const std::string_view value = rest.substr(0, rest.find('/'));
  const bool is_short_gtin = part.code == "01" && is_digits(value) &&
                             (value.size() == 8 || value.size() == 12 || value.size() == 13);
  if (!is_short_gtin && !fits(part, value)) {
    return {};
  }
  path = rest.substr(value.size());
  return value;
}

// Only the finest of its qualifiers is kept.
std::pair<std::string_view, std::string_view> take_qualifiers(std::string_view& path, std::string_view key) {
  const auto take = [&](const LinkPart& part) { return std::pair(part.code, take_part(path, part)); };
  if (key == "414" || key == "8010") {
    return take(key == "414" ? extension_part : part_serial_part);
  }
  if (key != "01" && key != "8006") {
    return {};
  }
  if (key == "01" && path.starts_with("/235/")) {
    return take(third_party_serial_part);
  }
  take(variant_part);
  const auto lot = take(lot_part);
  const auto serial = take(serial_part);
  return serial.second.empty() ? lot : serial;
}

bool append_link_from(std::string& out, std::string_view path) {
  for (const LinkPart& key : link_keys) {
    if (const std::string_view value = take_part(path, key); !value.empty()) {
      const auto [code, qualifier] = take_qualifiers(path, key.code);
      if (!path.empty()) {
        return false;
      }
      out.append(digital_link_start).append(key.code).append(1, '/');
      out.append(key.digits - std::min(key.digits, value.size()), '0').append(value);
      if (!qualifier.empty()) {
        out.append(1, '/').append(code).append(1, '/').append(qualifier);
      }
      return true;
    }
  }
  return false;
}

}  // namespace

bool append_link_of_epc(std::string& out, std::string_view epc_uri, Punctuation punctuation) {
  const std::size_t before = out.size();
  const bool is_epc = consume(epc_uri, "urn:epc:") && try_epc(out, epc_uri, punctuation);
  out.resize(is_epc ? out.size() : before);
  return is_epc;
}

bool append_canonical_link(std::string& out, std::string_view url) {
  if (!consume(url, "https://") && !consume(url, "http://")) {
    return false;
  }
  url = url.substr(0, url.find('?'));
  if (url.find('#') != std::string_view::npos || url.find(' ') != std::string_view::npos) {
    return false;
  }
  for (std::size_t slash = url.find('/', 1); slash != std::string_view::npos;) {
    // Every key's value starts with a digit, which rules out most paths at once.
    const std::size_t next = url.find('/', slash + 1);
    if (next != std::string_view::npos && next + 1 < url.size() && is_digit(url[next + 1]) &&
        append_link_from(out, url.substr(slash))) {
      return true;
    }
    slash = next;
  }
  return false;
}

}  // namespace digestry::canon
