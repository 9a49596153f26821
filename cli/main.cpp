#include <algorithm>

#include "cli/command.hpp"
#include "cli/listing.hpp"
#include "digestry/base/error.hpp"
#include "digestry/base/notice.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/engine.hpp"

namespace digestry::cli {
namespace {

const Command& command_named(const std::vector<Command>& commands, std::string_view name) {
  const auto command = std::ranges::find(commands, name, &Command::name);
  if (command != commands.end()) {
    return *command;
  }
  std::vector<std::string_view> known;
  std::ranges::transform(commands, std::back_inserter(known), &Command::name);
  const std::string hint = suggestion(name, known);
  throw Error(Failure::usage, "unknown command '{}'{}", name,
              hint.empty() ? "; 'digestry help' lists them" : hint);
}

// The command is the first word that is neither an option nor the value of one.
std::optional<std::string> take_command_name(std::vector<std::string>& words,
                                             const std::vector<Command>& commands) {
  const auto takes_value = [&](std::string_view word) {
    return consume(word, "--") && std::ranges::any_of(commands, [&](const Command& command) {
             return std::ranges::any_of(options_of(command), [&](const Option& one) {
               return one.name == word && !one.value.empty();
             });
           });
  };
  for (std::size_t i = 0; i < words.size(); i += takes_value(words[i]) ? 2 : 1) {
    if (!words[i].starts_with('-')) {
      std::string name = std::move(words[i]);
      words.erase(words.begin() + static_cast<std::ptrdiff_t>(i));
      return name;
    }
  }
  return std::nullopt;
}

// Adds the second word of a command in a group. Without one, it lists the group if help is wanted.
std::optional<std::string> full_command_name(const std::string& first, std::vector<std::string>& words,
                                             const std::vector<Command>& commands, bool wants_help) {
  std::vector<Command> group;
  std::ranges::copy_if(commands, std::back_inserter(group),
                       [&](const Command& command) { return command.name.starts_with(first + " "); });
  if (group.empty()) {
    return first;
  }
  std::vector<std::string> choices;
  std::ranges::transform(group, std::back_inserter(choices), [&](const Command& command) {
    return std::string(command.name.substr(first.size() + 1));
  });
  const auto second = take_command_name(words, commands);
  if (second && std::ranges::count(choices, *second) > 0) {
    return first + " " + *second;
  }
  if (second || !wants_help) {
    throw Error(Failure::usage, "'{}' is followed by one of: {}", first, join(choices, ", "));
  }
  write_output(manual::subcommands_help_text(program_manual(), first));
  return std::nullopt;
}

void check_operand_count(const Command& command, std::size_t count) {
  const std::string_view operands = command.operands.substr(0, command.operands.find("--"));
  const bool is_too_few = count < split_words(operands.substr(0, operands.find('['))).size();
  if (is_too_few ||
      (count > split_words(operands).size() && operands.find("...") == std::string_view::npos)) {
    throw Error(Failure::usage, "too {} operands; usage: digestry {} {}", is_too_few ? "few" : "many",
                command.name, command.operands);
  }
}

ExitCode run_without_command(const std::vector<std::string>& words) {
  const manual::Manual manual = program_manual();
  const Arguments arguments(words, manual.options_of(manual.program));
  if (arguments.flag("version")) {
    say("digestry {}\nengine: {}", version(), chosen_engine().name);
  } else if (arguments.flag("help")) {
    write_output(manual::help_text(manual, manual.program));
  } else {
    throw Error(Failure::usage, "no command is given; 'digestry help' lists them");
  }
  return ExitCode::yes;
}

ExitCode run(std::vector<std::string> words) {
  const std::vector<Command> commands = all_commands();
  auto name = take_command_name(words, commands);
  if (!name) {
    return run_without_command(words);
  }
  const bool is_help = name == "help";
  if (is_help && !(name = take_command_name(words, commands))) {
    return run_without_command({"--help"});
  }
  const bool wants_help =
      is_help || std::ranges::count(words, "--help") + std::ranges::count(words, "-h") > 0;
  name = full_command_name(*name, words, commands, wants_help);
  if (!name) {
    return ExitCode::yes;
  }
  const Command& command = command_named(commands, *name);
  if (is_help) {
    words = {"--help"};
  }
  const Arguments arguments = at_place(command.name, [&] { return Arguments(words, options_of(command)); });
  if (arguments.flag("help")) {
    const manual::Manual manual = program_manual();
    const std::vector<manual::Usage> usages = manual.commands();
    write_output(manual::help_text(manual, *std::ranges::find(usages, *name, &manual::Usage::name)));
    return ExitCode::yes;
  }
  check_operand_count(command, arguments.operands().size());
  for (const std::string& operand : arguments.operands()) {
    at_place(command.name, [&] { check_address(operand, command.operand_kind); });
  }
  if (arguments.flag("no-fold")) {
    stop_folding();
  }
  return command.judge != nullptr ? command.judge(arguments).agreement() : command.run(arguments);
}

}  // namespace
}  // namespace digestry::cli

int main(int argc, char** argv) {
  using namespace digestry;
  try {
    prepare_process();
    show_notices_with([](std::string_view text) { cli::complain("{}", text); });
    const cli::ExitCode code = cli::run({argv + std::min(argc, 1), argv + argc});
    cli::finish_output();
    return static_cast<int>(code);
  } catch (const std::exception& error) {
    cli::write_error(plain_message(error));
    return static_cast<int>(cli::ExitCode::unknown);
  }
}
