#include "cli/terminal.hpp"

#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <csignal>
#include <cstdio>

#include "digestry/base/error.hpp"
#include "digestry/base/process.hpp"
#include "digestry/text/secret.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::cli {
namespace {

bool is_capable_terminal(int descriptor) {
  return ::isatty(descriptor) == 1 && environment("TERM") != "dumb";
}

[[noreturn]] void fail_output() {
  // A reader such as `head` has had enough, which is no cause for a message.
  if (errno == EPIPE) {
    std::signal(SIGPIPE, SIG_DFL);
    std::raise(SIGPIPE);
  }
  throw system_error("standard output: cannot write");
}

std::string_view escape_code(Tone tone) {
  switch (tone) {
    case Tone::good: return "1;32";
    case Tone::bad: return "1;31";
    case Tone::doubtful: return "1;33";
    case Tone::strong: return "1";
    case Tone::faint: break;
  }
  return "2";
}

}  // namespace

std::string paint(Tone tone, std::string_view text) {
  static const bool wants_colour = is_capable_terminal(STDOUT_FILENO) && !environment("NO_COLOR");
  return wants_colour ? fmt::format("\x1b[{}m{}\x1b[0m", escape_code(tone), text) : std::string(text);
}

Tone tone_of(ExitCode verdict) {
  if (verdict == ExitCode::unknown) {
    return Tone::doubtful;
  }
  return verdict == ExitCode::yes ? Tone::good : Tone::bad;
}

bool output_is_terminal() {
  return ::isatty(STDOUT_FILENO) == 1;
}

bool errors_go_to_terminal() {
  return is_capable_terminal(STDERR_FILENO);
}

void write_output(std::string_view bytes) {
  if (std::fwrite(bytes.data(), 1, bytes.size(), stdout) != bytes.size()) {
    fail_output();
  }
}

void write_error(std::string_view message) {
  std::fflush(stdout);
  // The line may hold a progress meter.
  ::dprintf(STDERR_FILENO, "%sdigestry: %s\n", errors_go_to_terminal() ? "\r\x1b[K" : "",
            printable(without_passwords(message)).c_str());
}

void finish_output() {
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
    fail_output();
  }
}

std::string safe_for_terminal(std::string_view text) {
  std::string safe;
  while (!text.empty()) {
    const std::size_t kept = std::min(text.find_first_of("\n\\"), text.size());
    safe.append(printable(text.substr(0, kept))).append(text.substr(kept, 1));
    text.remove_prefix(std::min(kept + 1, text.size()));
  }
  return safe;
}

std::string shell_word(std::string_view bytes) {
  const auto is_plain = [](char byte) {
    return std::isalnum(static_cast<unsigned char>(byte)) != 0 ||
           std::string_view("._-/:@+,").find(byte) != std::string_view::npos;
  };
  if (!bytes.empty() && std::ranges::all_of(bytes, is_plain)) {
    return std::string(bytes);
  }
  const std::string shown = printable(bytes);
  std::string word = shown == bytes ? "'" : "$'";
  for (const char byte : shown) {
    if (byte == '\'') {
      word += shown == bytes ? R"('\'')" : R"(\')";
    } else {
      word += byte;
    }
  }
  return word + "'";
}

}  // namespace digestry::cli
