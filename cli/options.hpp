#pragma once

#include "cli/index_connection.hpp"
#include "digestry/base/command_line.hpp"
#include "digestry/operations/subject/subject_reader.hpp"

// The options that several commands share, and what they come to.
namespace digestry::cli {

Option export_option();
Options subject_options();
Options shape_options();
Options archive_limit_options();
Option platform_option();
Options remote_options();
remote::Settings remote_settings(const Arguments& arguments);
Options acceptance_options();
Options wait_options();
Options filter_options();

// Nothing if the option is not given. An error names the option.
template <typename Parse>
auto parsed_option(const Arguments& arguments, std::string_view name, Parse parse) {
  using Value = decltype(parse(std::string()));
  const auto text = arguments.value(name);
  return text ? std::optional<Value>(at_place(fmt::format("--{}", name), [&] { return parse(*text); }))
              : std::nullopt;
}

// For an option whose value is one of an enumeration's names.
template <NamedEnum Enum>
std::optional<Enum> named_option(const Arguments& arguments, std::string_view name) {
  return parsed_option(arguments, name,
                       [&](const std::string& text) { return parse_name<Enum>(text, name); });
}

// As parsed_option, for an option that may be repeated.
template <typename Parse>
auto parsed_options(const Arguments& arguments, std::string_view name, Parse parse) {
  std::vector<decltype(parse(std::string()))> values;
  for (const std::string& text : arguments.values(name)) {
    values.push_back(at_place(fmt::format("--{}", name), [&] { return parse(text); }));
  }
  return values;
}

std::optional<std::uint64_t> count_option(const Arguments& arguments, std::string_view name);
Algorithms algorithms_option(const Arguments& arguments, std::string_view name);
ArchiveLimits archive_limits(const Arguments& arguments);
api::Question question_options(const Arguments& arguments);
api::ChangeFilter change_filter(const Arguments& arguments);

SubjectSpec subject_spec(const Arguments& arguments, const std::string& operand);

// For a meter that follows the reading of subjects.
ProgressMeter reading_meter(std::vector<SubjectSpec> specs, const Progress& progress);

api::Subject read_operand(const Arguments& arguments, const Algorithms& further, IndexConnection& index);

// About the first operand: a file or directory if there is one by that name, and else a digest.
// Without an index, a file is read as it is, and a tree not at all.
api::ContentQuestion content_question(const Arguments& arguments, IndexConnection* index);

}  // namespace digestry::cli
