#include "digestry/evidence/model/purl.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <utility>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::evidence {
namespace {

struct TypeRules {
  std::string_view type;
  bool needs_namespace = false;
  bool folds_namespace = false;
  bool folds_name = false;
};

// Types that are not listed keep their case, and may do without a namespace.
constexpr auto type_rules = std::to_array<TypeRules>({{"alpm", true, true, true},
                                                      {"apk", true, true, true},
                                                      {"bitbucket", true, true, true},
                                                      {"composer", true, true, true},
                                                      {"deb", true, true, true},
                                                      {"github", true, true, true},
                                                      {"hex", false, true, true},
                                                      {"maven", true, false, false},
                                                      {"oci", false, false, true},
                                                      {"pypi", false, false, true},
                                                      {"rpm", true, true, false}});

std::string checked_word(std::string_view word, std::string_view punctuation, std::string_view what) {
  const auto is_allowed = [&](char letter) {
    return std::isalnum(static_cast<unsigned char>(letter)) != 0 ||
           punctuation.find(letter) != std::string_view::npos;
  };
  if (word.empty() || std::isalpha(static_cast<unsigned char>(word.front())) == 0 ||
      !std::ranges::all_of(word, is_allowed)) {
    throw Error(Failure::malformed, "the {} '{}' must be a letter followed by letters, digits or any of '{}'",
                what, word, punctuation);
  }
  return ascii_lower(word);
}

std::string unescaped(std::string_view text) {
  const auto decoded = percent_decode(text);
  if (!decoded || !is_utf8(*decoded)) {
    throw Error(Failure::malformed, "'{}' is not UTF-8 with well-formed %XX escapes", text);
  }
  return *decoded;
}

std::string tidy_segments(std::string_view path, bool drop_dots) {
  std::vector<std::string> kept;
  for (const std::string_view segment : split(path, '/')) {
    if (!segment.empty() && !(drop_dots && (segment == "." || segment == ".."))) {
      kept.emplace_back(segment);
    }
  }
  return join(kept, "/");
}

// Removes the last `separator` and all after it from `text`, and returns what came after it.
std::string_view take_after_last(std::string_view& text, char separator) {
  const std::size_t position = text.rfind(separator);
  if (position == std::string_view::npos) {
    return {};
  }
  return std::exchange(text, text.substr(0, position)).substr(position + 1);
}

Purl::Parts split_purl(std::string_view text) {
  if (ascii_lower(text.substr(0, 4)) != "pkg:") {
    throw Error(Failure::malformed, "it must start with 'pkg:', as in pkg:generic/app@1.0");
  }
  text.remove_prefix(std::min(text.find_first_not_of('/', 4), text.size()));

  Purl::Parts parts;
  parts.subpath = unescaped(take_after_last(text, '#'));
  for (const std::string_view pair : split(take_after_last(text, '?'), '&')) {
    const std::size_t equals = pair.find('=');
    if (equals == std::string_view::npos ||
        !parts.qualifiers.emplace(ascii_lower(pair.substr(0, equals)), unescaped(pair.substr(equals + 1)))
             .second) {
      throw Error(Failure::malformed, "the qualifier '{}' is repeated or has no '='", pair);
    }
  }
  parts.type = text.substr(0, text.find('/'));
  text.remove_prefix(std::min(parts.type.size() + 1, text.size()));
  // An '@' that starts the namespace is an npm scope.
  if (text.rfind('@') != 0 || text.find('/') == std::string_view::npos) {
    parts.version = unescaped(take_after_last(text, '@'));
  }
  const std::size_t name = text.rfind('/') + 1;
  parts.name = unescaped(text.substr(name));
  parts.name_space = unescaped(text.substr(0, name));
  return parts;
}

void apply_type_rules(Purl::Parts& parts) {
  const auto* const rules = std::ranges::find(type_rules, parts.type, &TypeRules::type);
  if (rules == type_rules.end()) {
    return;
  }
  if (rules->needs_namespace && parts.name_space.empty()) {
    throw Error(Failure::malformed, "the type '{0}' needs a namespace, as in pkg:{0}/NAMESPACE/{1}",
                parts.type, parts.name);
  }
  parts.name_space = rules->folds_namespace ? ascii_lower(parts.name_space) : parts.name_space;
  parts.name = rules->folds_name ? ascii_lower(parts.name) : parts.name;
  if (parts.type == "pypi") {
    std::ranges::replace(parts.name, '_', '-');
  }
}

}  // namespace

Purl::Purl(Parts parts) : m_parts(std::move(parts)) {
  m_parts.type = checked_word(m_parts.type, ".-", "type");
  m_parts.name_space = tidy_segments(m_parts.name_space, false);
  m_parts.subpath = tidy_segments(m_parts.subpath, true);
  if (m_parts.name.empty()) {
    throw Error(Failure::malformed, "it has no name, as in pkg:{}/NAME@VERSION", m_parts.type);
  }
  apply_type_rules(m_parts);

  std::vector<std::string> pairs;
  for (const auto& [key, value] : std::exchange(m_parts.qualifiers, {})) {
    if (const std::string folded = checked_word(key, ".-_", "qualifier"); !value.empty()) {
      m_parts.qualifiers.emplace(folded, value);
    }
  }
  pairs.reserve(m_parts.qualifiers.size());
  for (const auto& [key, value] : m_parts.qualifiers) {
    pairs.push_back(key + "=" + percent_encode(value, ":"));
  }
  const auto after = [](const char* mark, const std::string& part, std::string_view kept = ":") {
    return part.empty() ? part : mark + percent_encode(part, kept);
  };
  m_text = "pkg:" + m_parts.type + after("/", m_parts.name_space, ":/") + after("/", m_parts.name) +
           after("@", m_parts.version) + (pairs.empty() ? "" : "?") + join(pairs, "&") +
           after("#", m_parts.subpath, ":/");
  // Escaping makes it longer, and parse() has to accept whatever is stored.
  if (m_text.size() > limits::identity_bytes) {
    throw Error(Failure::limit, "with its escapes, it is longer than the limit of {} bytes",
                limits::identity_bytes);
  }
}

Purl Purl::parse(std::string_view text) {
  if (text.size() > limits::identity_bytes) {
    throw Error(Failure::limit, "a package URL may have at most {} bytes", limits::identity_bytes);
  }
  return at_place(fmt::format("'{}' is not a package URL", text), [&] { return Purl(split_purl(text)); });
}

}  // namespace digestry::evidence
