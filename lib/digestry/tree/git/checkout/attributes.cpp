#include "digestry/tree/git/checkout/attributes.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "digestry/base/error.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::inline tree {
namespace {

constexpr std::string_view attribute_blanks = " \t\r";
constexpr std::size_t longest_attribute_line = 2047;  // Git ignores longer ones.
constexpr std::string_view built_in_macros = "[attr]binary -diff -merge -text\n";

std::string_view take_attribute_word(std::string_view& line) {
  line.remove_prefix(std::min(line.find_first_not_of(attribute_blanks), line.size()));
  const std::string_view word = line.substr(0, line.find_first_of(attribute_blanks));
  line.remove_prefix(word.size());
  return word;
}

// Takes a string in C's quotes from the front of the line, if a well-formed one is there.
std::optional<std::string> take_quoted(std::string_view& line) {
  constexpr std::string_view escapes = "abfnrtv\\\"";
  constexpr std::string_view escaped = "\a\b\f\n\r\t\v\\\"";
  std::string_view rest = line.substr(std::min(line.find_first_not_of(attribute_blanks), line.size()));
  std::string text;
  for (bool is_open = consume(rest, "\""); is_open && !rest.empty();) {
    unsigned char octal = 0;
    if (consume(rest, "\"")) {
      line = rest;
      return text;
    }
    if (!consume(rest, "\\")) {
      text += rest.front();
      rest.remove_prefix(1);
    } else if (!rest.empty() && escapes.find(rest.front()) != std::string_view::npos) {
      text += escaped[escapes.find(rest.front())];
      rest.remove_prefix(1);
    } else if (rest.size() >= 3 && rest.front() <= '3' &&
               std::from_chars(rest.data(), rest.data() + 3, octal, 8).ptr == rest.data() + 3) {
      text += static_cast<char>(octal);
      rest.remove_prefix(3);
    } else {
      is_open = false;
    }
  }
  return std::nullopt;
}

bool is_attribute_name(std::string_view name) {
  return !name.empty() && !name.starts_with('-') &&
         ascii_lower(name).find_first_not_of("-._0123456789abcdefghijklmnopqrstuvwxyz") == std::string::npos;
}

std::pair<std::string, AttributeValue> parse_assignment(std::string_view word) {
  const std::size_t equals = word.find('=');
  std::string_view name = word.substr(0, equals);
  AttributeValue value = true;
  if (consume(name, "-")) {
    value = false;
  } else if (consume(name, "!")) {
    value = std::monostate();
  } else if (equals != std::string_view::npos) {
    value = std::string(word.substr(equals + 1));
  }
  return {std::string(name), std::move(value)};
}

// Git does without these files where it cannot read them.
std::string read_outer_attributes(std::string path) {
  if (path.starts_with("~/")) {
    path.replace(0, 1, environment("HOME").value_or(""));
  }
  return if_input_allows([&] { return read_git_file(path).value_or(""); }).value_or("");
}

}  // namespace

std::optional<std::string> PathAttributes::text(const std::string& name) const {
  const auto* const value = values.contains(name) ? std::get_if<std::string>(&values.at(name)) : nullptr;
  return value != nullptr ? std::optional(*value) : std::nullopt;
}

LocalAttributes LocalAttributes::of(const Repository& repository) {
  std::string users = repository.config().text("core.attributesfile").value_or(user_git_file("attributes"));
  if (!users.starts_with('/') && !users.starts_with("~/")) {
    users = repository.directory() + "/" + users;
  }
  const std::string systems =
      environment("GIT_ATTR_NOSYSTEM") ? "" : read_outer_attributes("/etc/gitattributes");
  return {systems + (systems.empty() ? "" : "\n") + read_outer_attributes(users),
          read_git_file(repository.directories().common + "info/attributes").value_or("")};
}

Attributes::Attributes(RuleFiles files, const LocalAttributes& local)
    : m_files(std::move(files)),
      m_weaker(parse(std::string(built_in_macros) + local.weaker)),
      m_stronger(parse(local.stronger)) {}

// Git drops a line that has a negative pattern, or a name that no attribute may have.
Attributes::Rules Attributes::parse(std::string_view text) const {
  consume(text, "\xef\xbb\xbf");
  Rules rules;
  for (std::string_view line : split(text.substr(0, text.find('\0')), '\n')) {
    if (line.size() > longest_attribute_line || trim(line).starts_with('#')) {
      continue;
    }
    const auto quoted = take_quoted(line);
    std::string_view pattern = quoted ? *quoted : take_attribute_word(line);
    Assignments assignments;
    for (auto word = take_attribute_word(line); !word.empty(); word = take_attribute_word(line)) {
      assignments.push_back(parse_assignment(word));
    }
    if (pattern.starts_with('!') ||
        !std::ranges::all_of(assignments, is_attribute_name, &Assignments::value_type::first)) {
      continue;
    }
    if (pattern != "[attr]" && consume(pattern, "[attr]")) {
      rules.macros[std::string(pattern)] = std::move(assignments);
    } else {
      rules.lines.emplace_back(Glob(pattern, m_files.letter_case), std::move(assignments));
    }
  }
  return rules;
}

// A checkout fetches the files that bear on it, so one that is absent has had no effect.
const Attributes::Rules& Attributes::rules_in(const RelativePath& directory) {
  return remembered(m_by_directory, directory,
                    [&] { return parse(m_files.read(directory / ".gitattributes").value_or("")); });
}

// The rules are tried from the highest precedence to the lowest, and the first that mentions an attribute
// decides it.
PathAttributes Attributes::of(const RelativePath& path, bool is_directory) {
  PathAttributes found;
  apply(m_stronger, path, is_directory, found);
  for (RelativePath directory = path; !directory.is_top();) {
    directory = directory.parent();
    apply(rules_in(directory), path.relative_to(directory), is_directory, found);
  }
  apply(m_weaker, path, is_directory, found);
  return found;
}

void Attributes::apply(const Rules& rules, const RelativePath& path, bool is_directory,
                       PathAttributes& found) {
  const std::vector<std::string_view> names = split(path.bytes(), '/');
  for (auto line = rules.lines.rbegin(); line != rules.lines.rend(); ++line) {
    if (line->first.matches(names, is_directory)) {
      assign(line->second, found);
    }
  }
}

// With a stack of its own, since a file may chain any number of macros. Only those at the top count.
void Attributes::assign(const Assignments& assignments, PathAttributes& found) {
  const std::array<const Rules*, 3> definers{&m_stronger, &rules_in({}), &m_weaker};
  for (Assignments pending = assignments; !pending.empty();) {
    const auto [assigned, is_first] = found.values.insert(std::move(pending.back()));
    pending.pop_back();
    const std::string& name = assigned->first;
    const auto* const definer =
        std::ranges::find_if(definers, [&](const Rules* rules) { return rules->macros.contains(name); });
    if (is_first && found.is(name, true) && definer != definers.end()) {
      std::ranges::copy((*definer)->macros.at(name), std::back_inserter(pending));
    }
  }
}

}  // namespace digestry::inline tree
