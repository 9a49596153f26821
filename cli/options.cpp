#include "cli/options.hpp"

#include <sys/stat.h>

#include "digestry/base/resolve_path.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/tree/disk/directory_source.hpp"

namespace digestry::cli {

remote::Settings remote_settings(const Arguments& arguments) {
  return {.ca_file = parsed_option(arguments, "ca-file",
                                   [](const std::string& path) { return keeping_links(path).bytes(); }),
          .allows_plain_http = arguments.flag("plain-http") ? std::optional(true) : std::nullopt,
          .interval = parsed_option(arguments, "interval", parse_duration),
          .bandwidth = parsed_option(arguments, "bandwidth", parse_size),
          .connections = count_option(arguments, "connections"),
          .exact_targets = arguments.exact_targets()};
}

api::ChangeFilter change_filter(const Arguments& arguments) {
  api::ChangeFilter filter{named_list_option<ChangeKind>(arguments, "only", "kind of change"),
                           arguments.values("glob")};
  if (std::ranges::any_of(filter.globs, [](const std::string& glob) { return trim(glob).empty(); }) ||
      (!filter.globs.empty() && filter.globs.front().starts_with('!'))) {
    throw Error(Failure::usage,
                "--glob: an empty pattern, or a first pattern that starts with '!', would hide every change");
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

Acceptance acceptance_of(const Arguments& arguments) {
  return {algorithms_option(arguments, "accept"), arguments.flag("strict")};
}

SubjectSpec subject_spec(const Arguments& arguments, const std::string& operand) {
  const auto prefix = parsed_option(arguments, "prefix", construct<RelativePath>);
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

api::Subject read_operand(const Arguments& arguments, const Algorithms& further, IndexConnection* index) {
  const SubjectSpec spec = subject_spec(arguments, arguments.operands().front());
  Progress progress;
  const ProgressMeter meter = reading_meter({spec}, progress);
  if (index == nullptr) {
    return {spec.operand, spec.names_tree() ? Version{FileMode::directory()}
                                            : spec.read_file(algorithms::for_files(), progress)};
  }
  // Against a ref, a file that a root around the subject would ignore is still a file that the tag lacks.
  return operations::read_subject(
      spec, further, *index, progress,
      arguments.value("ref") ? operations::RootRules::disregard : operations::RootRules::apply);
}

api::ContentQuestion content_question(const Arguments& arguments, IndexConnection* index) {
  api::ContentQuestion question{question_options(arguments)};
  question.acceptance = acceptance_of(arguments);
  const std::string& operand = arguments.operands().front();
  if (struct stat status{}; ::lstat(operand.c_str(), &status) == 0 || !looks_like_digest(operand)) {
    question.subject = read_operand(arguments, question.acceptance.chosen, index);
  } else if (subject_spec(arguments, operand).is_plain()) {
    at_place("no file has this name", [&] { parse_digest(operand, question.acceptance); });
    question.digest = operand;
  } else {
    throw Error(Failure::usage, "'{}' is a digest, but the options given apply only to a tree", operand);
  }
  return question;
}

}  // namespace digestry::cli
