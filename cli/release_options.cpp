#include <algorithm>
#include <filesystem>

#include "cli/options.hpp"
#include "cli/release.hpp"
#include "cli/terminal.hpp"
#include "digestry/base/file.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/evidence/formats/checksums/checksums.hpp"
#include "digestry/text/text_stream.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::cli {

Options release_options(std::string_view help_of_ignore_missing) {
  return {{"ignore-missing", "", help_of_ignore_missing},
          {"expect", "FILE", "Excuse the paths in this list, if they have exactly these bytes"},
          {"save-expected", "FILE", "Write the added and modified files that nothing excuses, for review"},
          {"patch", "", "Show the lines that differ in each text file"}};
}

Tolerance tolerance_of(const Arguments& arguments) {
  if (arguments.flag("patch") && arguments.flag("json")) {
    throw Error(Failure::usage, "give either --patch or --json, not both");
  }
  Tolerance tolerance{arguments.flag("ignore-missing")};
  for (const std::string& path : arguments.values("expect")) {
    if (std::error_code absent;
        std::filesystem::equivalent(path, arguments.value("save-expected").value_or(""), absent)) {
      throw Error(Failure::usage,
                  "{}: --save-expected would overwrite the lines that were reviewed; give it another file",
                  path);
    }
    const std::string bytes = read_file(path, limits::evidence_bytes);
    std::vector<Entry>& expected = tolerance.expected ? *tolerance.expected : tolerance.expected.emplace();
    std::ranges::move(at_place(path, [&] { return evidence::read_expected_list(decode_if_marked(bytes)); }),
                      std::back_inserter(expected));
  }
  return tolerance;
}

void save_expected(const Arguments& arguments, const std::vector<Change>& changes) {
  if (const auto path = arguments.value("save-expected")) {
    const std::string list = evidence::write_expected_list(changes);
    replace_file(*path, list);
    if (!arguments.flag("json")) {
      say("Wrote {} to {}. Review each, and then pass the list with --expect.",
          counted(std::ranges::count(list, '\n'), "file"), printable(*path));
    }
  }
}

}  // namespace digestry::cli
