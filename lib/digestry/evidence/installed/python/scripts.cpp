#include "digestry/evidence/installed/python/scripts.hpp"

#include <algorithm>
#include <array>

#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence::installed {
namespace {

// By the versions of pip, uv and the library that Poetry uses. {0} is the import, and {1} the function.
// Some write single quotes in place of the double ones.
constexpr auto script_templates = std::to_array<std::string_view>({R"py(import re
import sys
{0}
if __name__ == "__main__":
    sys.argv[0] = re.sub(r"(-script\.pyw|\.exe)?$", "", sys.argv[0])
    sys.exit({1}())
)py",
                                                                   R"py(import re
import sys
if __name__ == "__main__":
    {0}
    sys.argv[0] = re.sub(r"(-script\.pyw|\.exe)?$", "", sys.argv[0])
    sys.exit({1}())
)py",
                                                                   R"py(import sys
{0}
if __name__ == "__main__":
    if sys.argv[0].endswith("-script.pyw"):
        sys.argv[0] = sys.argv[0][:-11]
    elif sys.argv[0].endswith(".exe"):
        sys.argv[0] = sys.argv[0][:-4]
    sys.exit({1}())
)py",
                                                                   R"py(import sys
{0}
if __name__ == "__main__":
    if sys.argv[0].endswith(".exe"):
        sys.argv[0] = sys.argv[0][:-4]
    sys.exit({1}())
)py",
                                                                   R"py(import sys
{0}
if __name__ == "__main__":
    sys.argv[0] = sys.argv[0].removesuffix(".exe")
    sys.exit({1}())
)py"});

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

// For a path that a "#!" line cannot hold, the header is a shell script that Python reads as a string.
bool take_shell_header(std::string_view& script, const PythonEnvironment& environment) {
  constexpr std::string_view end = R"( "$0" "$@")";
  std::string_view word = take_line(script);
  if (!consume(word, "'''exec' ") || !word.ends_with(end) || !consume(script, "' '''")) {
    return false;
  }
  consume(script, "\n");
  word.remove_suffix(end.size());
  // uv's --relocatable.
  const bool is_beside = consume(word, R"sh("$(dirname -- "$(realpath -- "$0")")"/)sh");
  const bool is_quoted =
      word.size() >= 2 && word.front() == word.back() && (word.front() == '"' || word.front() == '\'');
  word = is_quoted ? word.substr(1, word.size() - 2) : word;
  return word.find_first_of(is_quoted ? "\"'$`\\\r" : "\"'$`\\\r \t;&|<>()*?[#~") == std::string_view::npos &&
         environment.is_run_by((is_beside ? (environment.prefix / "bin").bytes() + "/" : "") +
                               std::string(word));
}

// `arguments` are those of the wheel's own first line, which some installers keep.
bool take_header(std::string_view& script, std::string_view arguments, const PythonEnvironment& environment) {
  std::string_view line = take_line(script);
  if (line == "#!/bin/sh") {
    return take_shell_header(script, environment);
  }
  line.remove_suffix(line.ends_with(arguments) ? arguments.size() : 0);
  // Only the path of the environment itself may have a space, which pip leaves in a wheel's own scripts.
  const std::string own = environment.prefix.bytes();
  return consume(line, "#!") &&
         line.find_first_of(" \t\r", line.starts_with(own) ? own.size() : 0) == std::string_view::npos &&
         environment.is_run_by(std::string(line));
}

}  // namespace

std::map<std::string, std::string> entry_point_scripts(std::string_view entry_points) {
  std::map<std::string, std::string> scripts;
  bool is_of_scripts = false;
  for (LineReader lines(entry_points); const auto next = lines.next();) {
    const std::string_view line = trim(*next);
    const std::size_t equals = line.find('=');
    if (line.starts_with('[')) {
      is_of_scripts = line == "[console_scripts]" || line == "[gui_scripts]";
    } else if (is_of_scripts && equals != std::string_view::npos && !line.starts_with('#') &&
               !line.starts_with(';')) {
      scripts.emplace(trim(line.substr(0, equals)),
                      trim(line.substr(equals + 1, line.find('[', equals) - equals - 1)));
    }
  }
  return scripts;
}

bool is_entry_point_script(std::string_view script, std::string_view entry_point,
                           const PythonEnvironment& environment) {
  const std::size_t colon = entry_point.find(':');
  if (colon == std::string_view::npos || !take_header(script, "", environment)) {
    return false;
  }
  consume(script, "# -*- coding: utf-8 -*-\n");
  const std::string_view function = trim(entry_point.substr(colon + 1));
  const std::string statement = fmt::format("from {} import {}", trim(entry_point.substr(0, colon)),
                                            function.substr(0, function.find('.')));
  return std::ranges::any_of(script_templates, [&](std::string_view pattern) {
    const std::string body = fmt::format(fmt::runtime(pattern), statement, function);
    std::string with_single_quotes = body;
    std::ranges::replace(with_single_quotes, '"', '\'');
    return script == body || script == with_single_quotes;
  });
}

bool is_script_with_new_header(std::string_view script, std::string_view shipped,
                               const PythonEnvironment& environment) {
  std::string_view arguments = take_line(shipped);
  if (!consume(arguments, "#!python")) {
    return false;
  }
  consume(arguments, "w");
  // Some versions of uv keep the end of the old line as well.
  return take_header(script, arguments, environment) &&
         (script == shipped || (consume(script, arguments) && consume(script, "\n") && script == shipped));
}

bool has_known_interpreter(std::string_view script, const PythonEnvironment& environment) {
  const std::string_view line = take_line(script);
  const std::string_view folder = line.substr(0, line.rfind('/', line.find(' ')));
  return environment.is_virtual || folder == "#!/usr/bin" || folder == "#!/usr/local/bin" ||
         folder == "#!" + (environment.prefix / "bin").bytes();
}

}  // namespace digestry::evidence::installed
