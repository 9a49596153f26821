#include "cli/digest_lists.hpp"

#include "cli/listing.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/text/text_stream.hpp"
#include "digestry/tree/subject_spec.hpp"

namespace digestry::cli {

std::vector<evidence::DigestList> read_digest_lists(const Arguments& arguments) {
  std::vector<evidence::DigestList> lists;
  for (const std::string& path : arguments.values("from")) {
    const std::string name = SubjectSpec{path}.shown();
    std::string bytes =
        path == "-"
            ? at_place(name, [] { return File::standard_input().read_all(limits::digest_list_bytes); })
            : read_file(path, limits::digest_list_bytes);
    // A spreadsheet may save its other columns in any code page.
    const std::string text = at_place(name, [&] { return decode_if_marked(std::move(bytes)); });
    const evidence::DigestList& list =
        lists.emplace_back(evidence::read_digest_list(text, path.substr(path.rfind('/') + 1)));
    Listing listing(Stream::errors);
    for (const std::string& damage : list.damaged) {
      listing.add(Severity::failure, "", fmt::format("{}: {}", name, damage));
    }
    listing.finish();
    if (list.items.empty()) {
      throw Error(Failure::malformed, "{}: there is no digest in it", name);
    }
  }
  return lists;
}

}  // namespace digestry::cli
