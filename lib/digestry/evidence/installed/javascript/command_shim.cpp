#include "digestry/evidence/installed/javascript/command_shim.hpp"

#include <algorithm>
#include <array>

#include "digestry/base/strings.hpp"

namespace digestry::evidence::installed {
namespace {

constexpr std::string_view shim_start = R"sh(#!/bin/sh
basedir=$(dirname "$(echo "$0" | sed -e 's,\\,/,g')")

case `uname` in
)sh";

// Older and newer versions.
constexpr auto shim_cases =
    std::to_array<std::string_view>({R"sh(    *CYGWIN*) basedir=`cygpath -w "$basedir"`;;
)sh",
                                     R"sh(    *CYGWIN*|*MINGW*|*MSYS*)
        if command -v cygpath > /dev/null 2>&1; then
            basedir=`cygpath -w "$basedir"`
        fi
    ;;
)sh"});

// Takes what follows `start` up to the next quote, if the shell reads that as it stands.
std::optional<std::string_view> quoted_after(std::string_view text, std::string_view start) {
  const std::size_t at = text.find(start);
  if (at == std::string_view::npos) {
    return std::nullopt;
  }
  text.remove_prefix(at + start.size());
  text = text.substr(0, text.find('"'));
  return text.find_first_of("$`\\\n") == std::string_view::npos ? std::optional(text) : std::nullopt;
}

bool take_module_folders(std::string_view& script, CommandShim& shim) {
  if (!script.starts_with("if [ -z ")) {
    return true;
  }
  const std::string_view folders = quoted_after(script, "NODE_PATH=\"").value_or("");
  shim.module_folders =
      each_converted(split(folders, ':'), [](std::string_view one) { return std::string(one); });
  const auto take = [&](const std::string& with_inherited) {
    return consume(script, fmt::format("if [ -z \"$NODE_PATH\" ]; then\n  export NODE_PATH=\"{}\"\nelse\n"
                                       "  export NODE_PATH=\"{}\"\nfi\n",
                                       folders, with_inherited));
  };
  return take(fmt::format("{}:$NODE_PATH", folders)) || take(fmt::format("$NODE_PATH:{}", folders));
}

std::string with_single_spaces(std::string_view text) {
  return join(each_converted(split_words(text), [](std::string_view word) { return std::string(word); }),
              " ");
}

bool take_command(std::string_view script, CommandShim& shim) {
  // Its last mention of the folder is that of the target.
  const std::size_t last = script.rfind("\"$basedir/");
  shim.target = quoted_after(script.substr(std::min(last, script.size())), "\"$basedir/").value_or("");
  const std::string target = fmt::format(R"("$basedir/{}")", shim.target);
  const std::size_t start = script.find("else\n  exec ");
  if (start == std::string_view::npos || last == std::string_view::npos || start > last) {
    consume(script, "exec ");
    return script == target + "   \"$@\"\nexit $?\n";
  }
  std::string_view words = script.substr(start, last - start);
  consume(words, "else\n  exec ");
  shim.interpreter = with_single_spaces(words);
  const std::string_view program = words.substr(0, words.find(' '));
  return script == fmt::format(
                       "if [ -x \"$basedir/{0}\" ]; then\n  exec \"$basedir/{0}\"{1}{2} \"$@\"\n"
                       "else\n  exec {0}{1}{2} \"$@\"\nfi\n",
                       program, words.substr(program.size()), target);
}

}  // namespace

std::optional<CommandShim> CommandShim::parse(std::string_view script) {
  // Some versions end it with a comment that repeats the target.
  if (const std::size_t comment = script.rfind("\n# cmd-shim-target=");
      comment != std::string_view::npos && script.find('\n', comment + 1) == script.size() - 1) {
    script = script.substr(0, comment + 1);
  }
  CommandShim shim;
  const bool is_shim =
      consume(script, shim_start) &&
      std::ranges::any_of(shim_cases, [&](std::string_view one) { return consume(script, one); }) &&
      consume(script, "esac\n\n") && take_module_folders(script, shim) && take_command(script, shim);
  return is_shim ? std::optional(std::move(shim)) : std::nullopt;
}

std::string interpreter_of(std::string_view script) {
  script = trim(script);
  if (!consume(script, "#!")) {
    return {};
  }
  script = trim(script.substr(0, script.find('\n')));
  if (consume(script, "/usr/bin/env")) {
    script = trim(script);
    consume(script, "-S");
  }
  return with_single_spaces(script);
}

}  // namespace digestry::evidence::installed
