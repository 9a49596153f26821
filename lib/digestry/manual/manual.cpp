#include "digestry/manual/manual.hpp"

#include <algorithm>
#include <cctype>
#include <map>

#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::manual {
namespace {

// Whole lines. Hyphens and quotes are kept from turning typographic, so that examples can be pasted.
std::string roff(std::string_view text) {
  static const std::map<char, std::string_view> escapes{{'\\', "\\e"},  {'-', "\\-"},   {'\'', "\\(aq"},
                                                        {'`', "\\(ga"}, {'"', "\\(dq"}, {'~', "\\(ti"},
                                                        {'^', "\\(ha"}};
  std::string lines;
  for (const std::string_view line : split(text, '\n')) {
    lines += line.starts_with('.') ? "\\&" : "";
    for (const char& letter : line) {
      lines += escapes.contains(letter) ? escapes.at(letter) : std::string_view(&letter, 1);
    }
    lines += '\n';
  }
  return lines;
}

std::string roff_paragraphs(std::string_view text) {
  std::string lines;
  for (const std::string_view line : split(text, '\n')) {
    lines += line.empty() ? ".PP\n" : roff(trim(line));
  }
  return lines;
}

std::string roff_definition(std::string_view term, std::string_view meaning) {
  return ".TP\n.B " + roff(term) + roff(meaning);
}

std::string roff_options(const Options& options) {
  std::string lines;
  for (const Option& option : options) {
    lines += roff_definition(option.heading(), option.help);
  }
  return lines;
}

// Not as .EX, in which a long command would run off the page.
std::string roff_examples(std::string_view examples) {
  std::string lines = ".RS 4\n";
  for (const std::string_view example : split(examples, '\n')) {
    lines += roff(example) + ".br\n";
  }
  return lines + ".RE\n";
}

std::string capitals(std::string_view text) {
  std::string upper(text);
  std::ranges::transform(upper, upper.begin(), [](unsigned char letter) { return std::toupper(letter); });
  return upper;
}

std::string man_page(const Manual& manual) {
  const Usage& program = manual.program;
  std::string page = fmt::format(".TH {} {} \"\" \"digestry {}\"\n.nh\n.ad l\n", capitals(manual.name),
                                 manual.section, version());
  page += ".SH NAME\n" + roff(fmt::format("{} - {}", manual.name, manual.purpose));
  page += ".SH SYNOPSIS\n.B " + roff(manual.synopsis(program));
  page += ".SH DESCRIPTION\n" + roff_paragraphs(fmt::format("{}.\n\n{}", program.summary, program.details));
  page += ".SH OPTIONS\n" + roff_options(manual.options_of(program));
  page += manual.commands.empty() ? "" : ".SH COMMANDS\n";
  for (const Usage& command : manual.commands) {
    page += ".SS " + roff(manual.synopsis(command));
    page += roff_paragraphs(fmt::format("{}.\n{}", command.summary, command.details));
    page += roff_options(command.options) + ".PP\nExamples:\n" + roff_examples(command.examples);
  }
  for (const Glossary& glossary : manual.glossaries) {
    page += ".SH " + roff(capitals(glossary.title));
    for (const Definition& definition : glossary.definitions) {
      page += roff_definition(definition.term, definition.meaning);
    }
  }
  return page + ".SH EXAMPLES\n" + roff_examples(program.examples) + ".SH SEE ALSO\n" + roff(manual.see_also);
}

std::string markdown_escaped(std::string_view text) {
  return escaped_with_backslash(text, "\\`*_<>[]|$");
}

std::string markdown_row(std::string_view term, std::string_view meaning) {
  return fmt::format("| `{}` | {} |\n", escaped_with_backslash(term, "|"), markdown_escaped(meaning));
}

std::string markdown_usage(const Manual& manual, const Usage& usage, const Options& options) {
  std::string text = fmt::format("`{}`\n\n{}.\n{}\n\n", manual.synopsis(usage),
                                 markdown_escaped(usage.summary), markdown_escaped(usage.details));
  text += options.empty() ? "" : "| Option | Meaning |\n|---|---|\n";
  for (const Option& option : options) {
    text += markdown_row(option.heading(), option.help);
  }
  return text + fmt::format("{}```sh\n{}\n```\n", options.empty() ? "" : "\n", usage.examples);
}

std::string markdown_reference(const Manual& manual) {
  std::string page = fmt::format(
      "# {0}({1})\n\n<!-- Written by the program. To bring it up to date: scripts/reference -->\n\n",
      manual.name, manual.section);
  page += markdown_usage(manual, manual.program, manual.options_of(manual.program));
  for (const Glossary& glossary : manual.glossaries) {
    page += fmt::format("\n| {} | Meaning |\n|---|---|\n", glossary.title);
    for (const Definition& definition : glossary.definitions) {
      page += markdown_row(definition.term, definition.meaning);
    }
  }
  for (const Usage& command : manual.commands) {
    page += fmt::format("\n## {}\n\n{}", command.name, markdown_usage(manual, command, command.options));
  }
  return page;
}

}  // namespace

Options Manual::options_of(const Usage& usage) const {
  Options options = usage.options;
  options.insert(options.end(), common_options.begin(), common_options.end());
  return options;
}

std::string Manual::synopsis(const Usage& usage) const {
  return std::string(trim(
      fmt::format("{}{}{} [OPTION]... {}", name, usage.name.empty() ? "" : " ", usage.name, usage.operands)));
}

std::string help_text(const Manual& manual, const Usage& usage) {
  std::string text =
      fmt::format("{}.\n\nUsage: {}\n\n{}\n\n", usage.summary, manual.synopsis(usage), usage.details);
  if (usage.name.empty() && !manual.commands.empty()) {
    text += "Commands:\n";
    for (const Usage& command : manual.commands) {
      text += fmt::format("  {:13} {}\n", command.name, command.summary);
    }
    text += "\n";
  }
  text += fmt::format("Options:\n{}\nExamples:\n", describe_options(manual.options_of(usage)));
  for (const std::string_view example : split(usage.examples, '\n')) {
    text += fmt::format("  {}\n", example);
  }
  return text;
}

std::string render(const Manual& manual, ManualFormat format) {
  switch (format) {
    case ManualFormat::markdown: return markdown_reference(manual);
    case ManualFormat::bash: return bash_completion(manual);
    case ManualFormat::zsh: return zsh_completion(manual);
    case ManualFormat::fish: return fish_completion(manual);
    case ManualFormat::man: break;
  }
  return man_page(manual);
}

}  // namespace digestry::manual
