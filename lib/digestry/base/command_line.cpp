#include "digestry/base/command_line.hpp"

#include <cstdint>  // cxxopts 3.1.1 relies on it.
// Keep this order.
#include <cxxopts.hpp>

#include <algorithm>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::inline base {
namespace {

// cxxopts would refuse these too, but without a suggestion.
void check_option_names(std::span<const std::string> words, const Options& options) {
  for (std::size_t i = 0; i < words.size() && words[i] != "--"; ++i) {
    std::string_view word = words[i];
    if (word == "-" || !consume(word, "-")) {
      continue;
    }
    const bool is_long = consume(word, "-");
    const std::string_view name = word.substr(0, word.find('='));
    const auto option = is_long ? std::ranges::find(options, name, &Option::name)
                                : std::ranges::find(options, word.front(), &Option::letter);
    if (option == options.end()) {
      const auto spelled =
          each_converted(options, [](const Option& one) { return fmt::format("--{}", one.name); });
      const std::vector<std::string_view> known(spelled.begin(), spelled.end());
      throw Error(Failure::usage, "unknown option '{}'{}", words[i],
                  suggestion(fmt::format("--{}", name), known));
    }
    const bool holds_value = is_long ? name.size() < word.size() : word.size() > 1;
    if (option->value.empty() && holds_value) {
      throw Error(Failure::usage, "--{} takes no value", option->name);
    }
    if (!option->value.empty() && !holds_value && ++i == words.size()) {
      throw Error(Failure::usage, "--{} needs a value: {}", option->name, option->heading());
    }
  }
}

void check_path(const Option& option, const std::string& path) {
  // An empty value usually comes from a shell variable that is not set.
  if (path.empty()) {
    throw Error(Failure::usage, "--{} is given an empty path", option.name);
  }
  at_place(fmt::format("--{}", option.name), [&] { check_address(path, option.path_kind); });
}

}  // namespace

std::string Option::heading() const {
  return fmt::format("{}--{}{}{}", letter != '\0' ? fmt::format("-{}, ", letter) : "", name,
                     value.empty() ? "" : " ", value);
}

Options options_in(const std::vector<OptionGroup>& groups) {
  Options options;
  for (const OptionGroup& group : groups) {
    options.insert(options.end(), group.options.begin(), group.options.end());
  }
  return options;
}

Arguments::Arguments(std::span<const std::string> words, const Options& options) {
  check_option_names(words, options);
  std::vector<const char*> argv{""};
  std::ranges::transform(words, std::back_inserter(argv), &std::string::c_str);
  try {
    cxxopts::Options parser("");
    for (const Option& option : options) {
      const std::string spelling =
          option.letter != '\0' ? fmt::format("{},{}", option.letter, option.name) : std::string(option.name);
      parser.add_options()(spelling, "",
                           option.value.empty() ? cxxopts::value<bool>() : cxxopts::value<std::string>());
    }
    const cxxopts::ParseResult result = parser.parse(static_cast<int>(argv.size()), argv.data());
    for (const cxxopts::KeyValue& given : result.arguments()) {
      m_given.emplace_back(given.key(), given.value());
    }
    m_operands = result.unmatched();
  } catch (const cxxopts::exceptions::exception& error) {
    throw Error(Failure::usage, "{}", error.what());
  }
  std::ranges::for_each(m_operands,
                        [&](std::string& operand) { keep_target_apart(operand, m_exact_targets); });
  for (auto& [name, value] : m_given) {
    if (const auto option = std::ranges::find(options, name, &Option::name);
        option != options.end() && option->takes_path()) {
      keep_target_apart(value, m_exact_targets);
      check_path(*option, value);
    }
  }
}

std::optional<std::string> Arguments::value(std::string_view name) const {
  std::vector<std::string> all = values(name);
  return all.empty() ? std::nullopt : std::optional(std::move(all.back()));
}

std::vector<std::string> Arguments::values(std::string_view name) const {
  std::vector<std::string> all;
  for (const auto& [key, value] : m_given) {
    if (key == name) {
      all.push_back(value);
    }
  }
  return all;
}

}  // namespace digestry::inline base
