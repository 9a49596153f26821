#pragma once

#include "cli/command.hpp"
#include "cli/index_connection.hpp"
#include "digestry/base/command_line.hpp"
#include "digestry/operations/subject/subject_reader.hpp"

// The options that several commands share, and what they come to.
namespace digestry::cli {

inline const Option export_option{"export", "", "Take a revision as git archive writes it"};
inline const Options shape_options{
    {"strip", "N", "Drop the first N names of each path in a tree"},
    {"prefix", "P", "Put P in front of each path in a tree"},
    {"exclude", "GLOB", "Leave out what matches, in gitignore syntax (may be repeated)"}};
inline const Options archive_limit_options{
    {"max-expanded", "SIZE", "What an archive may expand to (default: 2GB, or 100 times its size)"},
    {"max-entries", "N", "How many entries an archive may have (default: 1000000)"}};
inline const Option platform_option{"platform", "OS/ARCH",
                                    "Which image of several to unpack (default: this machine's)"};
inline const Options remote_options{
    {"ca-file", "FILE", "A private authority for the TLS of a bucket or registry"},
    {"plain-http", "", "Reach it without TLS, even if it is not on loopback"},
    {"bandwidth", "SIZE", "The most bytes to read from it in a second (default: no cap)"},
    {"connections", "N", "The most requests to it at a time (default: 8)"}};
inline const Options subject_options =
    joined({{{"unpack", "", "Take a tar or zip archive, or an image, as the tree inside it"},
             platform_option,
             {"rev", "REV", "Take a git repository as this revision"},
             export_option},
            shape_options,
            archive_limit_options,
            remote_options});
inline const Options acceptance_options{
    {"accept", "A,B", "The only algorithms that count (default: all but md5, sha1, ripemd160)"},
    {"strict", "", "Fail if any algorithm disagrees"}};
inline const Options wait_options{
    {"wait", "TIME", "How long to wait for a daemon that is scanning, such as 90s"}};
inline const Options filter_options{
    {"only", "KIND,...", "Only these kinds of change, such as modified,removed", all_names<ChangeKind>()},
    {"glob", "GLOB", "Only the paths that match, in gitignore syntax (may be repeated)"}};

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

// For what a command cannot do without.
template <typename Value>
Value required(std::optional<Value> value, std::string_view complaint) {
  if (!value) {
    throw Error(Failure::usage, "{}", complaint);
  }
  return std::move(*value);
}

// For parsed_option, if the value's constructor does the parsing.
template <typename Value>
Value construct(const std::string& text) {
  return Value(text);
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
remote::Settings remote_settings(const Arguments& arguments);
ArchiveLimits archive_limits(const Arguments& arguments);
api::Question question_options(const Arguments& arguments);
api::ChangeFilter change_filter(const Arguments& arguments);

SubjectSpec subject_spec(const Arguments& arguments, const std::string& operand);

// For a meter that follows the reading of subjects.
ProgressMeter reading_meter(std::vector<SubjectSpec> specs, const Progress& progress);

// Without an index, a file is read as it is, and a tree not at all.
api::Subject read_operand(const Arguments& arguments, const Algorithms& further, IndexConnection* index);

// About the first operand: a file or directory if there is one by that name, and else a digest.
api::ContentQuestion content_question(const Arguments& arguments, IndexConnection* index);

}  // namespace digestry::cli
