#include "cli/options.hpp"

#include <sys/stat.h>

#include "digestry/base/resolve_path.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/tree/disk/directory_source.hpp"

namespace digestry::cli {

Option export_option() {
  return {"export", "", "Take a revision as git archive writes it"};
}

Options subject_options() {
  Options options{{"unpack", "", "Take a tar or zip archive, or an image, as the tree inside it"},
                  platform_option(),
                  {"rev", "REV", "Take a git repository as this revision"},
                  export_option()};
  for (const Options& more : {shape_options(), archive_limit_options(), remote_options()}) {
    options.insert(options.end(), more.begin(), more.end());
  }
  return options;
}

Option platform_option() {
  return {"platform", "OS/ARCH", "Which image of several to unpack (default: this machine's)"};
}

Options remote_options() {
  return {{"ca-file", "FILE", "A private authority for the TLS of a bucket or registry"},
          {"plain-http", "", "Reach it without TLS, even if it is not on loopback"},
          {"bandwidth", "SIZE", "The most bytes to read from it in a second (default: no cap)"},
          {"connections", "N", "The most requests to it at a time (default: 8)"}};
}

remote::Settings remote_settings(const Arguments& arguments) {
  return {.ca_file = parsed_option(arguments, "ca-file",
                                   [](const std::string& path) { return keeping_links(path).bytes(); }),
          .allows_plain_http = arguments.flag("plain-http") ? std::optional(true) : std::nullopt,
          .interval = parsed_option(arguments, "interval", parse_duration),
          .bandwidth = parsed_option(arguments, "bandwidth", parse_size),
          .connections = count_option(arguments, "connections")};
}

Options archive_limit_options() {
  return {{"max-expanded", "SIZE", "What an archive may expand to (default: 2GB, or 100 times its size)"},
          {"max-entries", "N", "How many entries an archive may have (default: 1000000)"}};
}

Options shape_options() {
  return {{"strip", "N", "Drop the first N names of each path in a tree"},
          {"prefix", "P", "Put P in front of each path in a tree"},
          {"exclude", "GLOB", "Leave out what matches, in gitignore syntax (may be repeated)"}};
}

Options acceptance_options() {
  return {{"accept", "A,B", "The only algorithms that count (default: all but md5, sha1, ripemd160)"},
          {"strict", "", "Fail if any algorithm disagrees"}};
}

Options wait_options() {
  return {{"wait", "TIME", "How long to wait for a daemon that is scanning, such as 90s"}};
}

Options filter_options() {
  return {
      {"only", "KIND,...", "Only these kinds of change, such as modified,removed", all_names<ChangeKind>()},
      {"glob", "GLOB", "Only the paths that match, in gitignore syntax (may be repeated)"}};
}

api::ChangeFilter change_filter(const Arguments& arguments) {
  api::ChangeFilter filter{.globs = arguments.values("glob")};
  for (const std::string& list : arguments.values("only")) {
    if (list.empty()) {
      throw Error(Failure::usage, "--only: unknown kind of change ''");
    }
    for (const std::string_view name : split(list, ',')) {
      filter.kinds.push_back(
          at_place("--only", [&] { return parse_name<ChangeKind>(trim(name), "kind of change"); }));
    }
  }
  if (std::ranges::any_of(filter.globs, [](const std::string& glob) { return trim(glob).empty(); }) ||
      (!filter.globs.empty() && filter.globs.front().starts_with('!'))) {
    throw Error(Failure::usage,
                "--glob: a pattern that is empty, or negates none before it, would hide every change");
  }
  return filter;
}

std::optional<std::uint64_t> count_option(const Arguments& arguments, std::string_view name) {
  return parsed_option(arguments, name, [](const std::string& text) {
    const auto count = parse_unsigned(text);
    if (!count) {
      throw Error(Failure::usage, "'{}' is not a whole number", text);
    }
    return *count;
  });
}

Algorithms algorithms_option(const Arguments& arguments, std::string_view name) {
  return at_place(fmt::format("--{}", name), [&] { return parse_algorithms(arguments.values(name)); });
}

ArchiveLimits archive_limits(const Arguments& arguments) {
  return {parsed_option(arguments, "max-expanded", parse_size), count_option(arguments, "max-entries")};
}

api::Question question_options(const Arguments& arguments) {
  return {parsed_option(arguments, "wait", parse_duration)};
}

SubjectSpec subject_spec(const Arguments& arguments, const std::string& operand) {
  const auto prefix =
      parsed_option(arguments, "prefix", [](const std::string& text) { return RelativePath(text); });
  return {.operand = operand,
          .shape = Shape{count_option(arguments, "strip").value_or(0), Excludes(arguments.values("exclude")),
                         prefix.value_or(RelativePath())},
          .follow_links = arguments.flag("follow-links"),
          .unpack = arguments.flag("unpack"),
          .archive_limits = archive_limits(arguments),
          .revision = arguments.value("rev"),
          .form = arguments.flag("export") ? RevisionForm::exported : RevisionForm::stored,
          .remote = remote_settings(arguments),
          .platform = arguments.value("platform")};
}

ProgressMeter reading_meter(std::vector<SubjectSpec> specs, const Progress& progress) {
  return ProgressMeter([&progress] { return Gauge{progress.done()}; },
                       [specs = std::move(specs)](Progress& total) {
                         for (const SubjectSpec& spec : specs) {
                           // How much an archive or a revision holds is not known beforehand.
                           if (spec.unpack || spec.revision || spec.is_remote()) {
                             total.restart();
                             return;
                           }
                           survey(spec.operand, spec.shape, total);
                         }
                       });
}

api::Subject read_operand(const Arguments& arguments, const Algorithms& further, IndexConnection& index) {
  const SubjectSpec spec = subject_spec(arguments, arguments.operands().front());
  Progress progress;
  const ProgressMeter meter = reading_meter({spec}, progress);
  // Against a ref, a file that a root around the subject would ignore is still a file that the tag lacks.
  return operations::read_subject(
      spec, further, index, progress,
      arguments.value("ref") ? operations::RootRules::disregard : operations::RootRules::apply);
}

namespace {

api::Subject read_lone_file(const Arguments& arguments) {
  const SubjectSpec spec = subject_spec(arguments, arguments.operands().front());
  Progress progress;
  const ProgressMeter meter = reading_meter({spec}, progress);
  return {spec.operand, spec.names_tree() ? Version{FileMode::directory()}
                                          : spec.read_file(algorithms::for_files(), progress)};
}

}  // namespace

api::ContentQuestion content_question(const Arguments& arguments, IndexConnection* index) {
  api::ContentQuestion question{question_options(arguments)};
  question.acceptance = {algorithms_option(arguments, "accept"), arguments.flag("strict")};
  const std::string& operand = arguments.operands().front();
  if (struct stat status{}; ::lstat(operand.c_str(), &status) == 0 || !looks_like_digest(operand)) {
    question.subject = index != nullptr ? read_operand(arguments, question.acceptance.chosen, *index)
                                        : read_lone_file(arguments);
  } else if (subject_spec(arguments, operand).is_plain()) {
    at_place("no file has this name", [&] { parse_digest(operand, question.acceptance); });
    question.digest = operand;
  } else {
    throw Error(Failure::usage, "'{}' is a digest, and the options given are for a tree", operand);
  }
  return question;
}

}  // namespace digestry::cli
