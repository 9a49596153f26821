#pragma once

#include "cli/command.hpp"
#include "cli/index_connection.hpp"
#include "digestry/base/command_line.hpp"
#include "digestry/operations/subject/subject_reader.hpp"

// The options that several commands share, and what they come to.
namespace digestry::cli {

inline const Option export_option{"export", "", "Read a revision as git archive would write it"};
inline const Option platform_option{"platform", "OS/ARCH",
                                    "Which image of several to unpack (default: this machine's)"};
inline const Option strip_option{"strip", "N", "Drop the first N components of each path in a tree"};
inline const Option prefix_option{"prefix", "P", "Put P in front of each path in a tree"};
inline const Option exclude_option{"exclude", "GLOB",
                                   "Leave out what matches, in gitignore syntax (may be repeated)"};
inline const Option max_expanded_option{
    "max-expanded", "SIZE",
    "How large an archive may be when unpacked (default: 2GB, or 100 times its size)"};
inline const Option max_entries_option{"max-entries", "N",
                                       "How many entries an archive may have (default: 1000000)"};
inline const Option spdx_exclude_option{
    .name = "spdx-exclude",
    .value = "PATH",
    .help = "Exclude a file from the SPDX verification code (may be repeated)",
    .path_kind = OperandKind::other};
inline const Option wait_option{"wait", "TIME",
                                "How long to wait for a daemon that is scanning, such as 90s"};

inline const OptionGroup subject_options{
    "Reading the subject",
    {{"unpack", "", "Read the tree inside a tar, zip, .deb or .rpm, or an image"},
     platform_option,
     {"rev", "REV", "Read this revision of a git repository"},
     export_option,
     strip_option,
     prefix_option,
     exclude_option,
     max_expanded_option,
     max_entries_option}};
inline const OptionGroup remote_options{
    "Reaching a remote store",
    {{"ca-file", "FILE", "A private CA for its TLS certificate"},
     {"plain-http", "", "Connect without TLS, even if it is not on loopback"},
     {"bandwidth", "SIZE", "The most bytes to read in a second (default: no limit)"},
     {"connections", "N", "The most requests at a time (default: 8)"}}};
inline const OptionGroup acceptance_options{
    "Which digests count",
    {{"accept", "A,B", "The only algorithms that count (default: all but md5, sha1, ripemd160)"},
     {"strict", "", "Fail if any algorithm disagrees"}}};
inline const OptionGroup filter_options{
    "Filtering the changes",
    {{"only", "KIND,...", "Only these kinds of change, such as modified,removed", all_names<ChangeKind>()},
     {"glob", "GLOB", "Only the paths that match, in gitignore syntax (may be repeated)"}}};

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

// The same for a list with commas. The option may also be repeated.
template <NamedEnum Enum>
std::vector<Enum> named_list_option(const Arguments& arguments, std::string_view name,
                                    std::string_view what) {
  std::vector<Enum> values;
  for (const std::string& list : arguments.values(name)) {
    if (list.empty()) {
      throw Error(Failure::usage, "--{}: unknown {} ''", name, what);
    }
    for (const std::string_view word : split(list, ',')) {
      values.push_back(
          at_place(fmt::format("--{}", name), [&] { return parse_name<Enum>(trim(word), what); }));
    }
  }
  return values;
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
Acceptance acceptance_of(const Arguments& arguments);
api::ChangeFilter change_filter(const Arguments& arguments);

SubjectSpec subject_spec(const Arguments& arguments, const std::string& operand);

// For a meter that follows the reading of subjects.
ProgressMeter reading_meter(std::vector<SubjectSpec> specs, const Progress& progress);

// Without an index, a file is read as it is, and a tree not at all.
api::Subject read_operand(const Arguments& arguments, const Algorithms& further, IndexConnection* index);

// About the first operand: a file or directory if there is one by that name, and else a digest.
api::ContentQuestion content_question(const Arguments& arguments, IndexConnection* index);

}  // namespace digestry::cli
