#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "digestry/digest/acceptance.hpp"

// Writing for people. Whatever came from a user or a file goes through printable() first.
namespace digestry::cli {

// Yes, no, or "could not tell". A command that acts says yes once it is done.
using ExitCode = Agreement;

enum class Tone { good, bad, doubtful, strong, faint };

// Plain unless standard output is a terminal that wants colour.
std::string paint(Tone tone, std::string_view text);
Tone tone_of(ExitCode verdict);

bool output_is_terminal();
bool errors_go_to_terminal();

void write_output(std::string_view bytes);

template <typename... Args>
void say(fmt::format_string<Args...> format, Args&&... args) {
  write_output(fmt::format(format, std::forward<Args>(args)...) + "\n");
}

// "digestry: <message>" on standard error, made printable.
void write_error(std::string_view message);

template <typename... Args>
void complain(fmt::format_string<Args...> format, Args&&... args) {
  write_error(fmt::format(format, std::forward<Args>(args)...));
}

// For a column: the length of the longest `text_of(item)`.
std::size_t widest(const auto& items, auto text_of) {
  std::size_t width = 0;
  for (const auto& item : items) {
    width = std::max(width, std::invoke(text_of, item).size());
  }
  return width;
}

// Throws if any output was lost, since half an answer must not exit 0.
void finish_output();

// A document, with whatever could steer a terminal spelled out. Its lines and backslashes stay as they are.
std::string safe_for_terminal(std::string_view text);

// As one word of a command that the user may paste into a shell.
std::string shell_word(std::string_view bytes);

}  // namespace digestry::cli
