#pragma once

#include "cli/listing.hpp"
#include "cli/terminal.hpp"
#include "digestry/api/service.hpp"
#include "digestry/base/command_line.hpp"

// The parts of answers that several commands print.
namespace digestry::cli {

// Prints the answer as JSON if that was asked for, and says whether it did.
bool printed_as_json(const Arguments& arguments, const api::AnyAnswer& answer);

// The first line of an answer: a word in the verdict's colour, and a sentence.
template <typename... Args>
void print_verdict(ExitCode verdict, std::string_view word, fmt::format_string<Args...> format,
                   Args&&... args) {
  say("{}: {}", paint(tone_of(verdict), word), fmt::format(format, std::forward<Args>(args)...));
}

// The same, with the word of `words` that goes with the verdict, and the line on coverage.
struct VerdictWords {
  std::string_view yes;
  std::string_view no;
};
void print_verdict(const Tally& tally, VerdictWords words, std::string_view sentence);

// "root:path", fit to print.
std::string shown_place(std::string_view root, const RelativePath& path);
// "tag v1.0 (commit 1a2b3c4d5e6f in app)", or a record's identity, or a place in a root.
std::string shown_origin(const api::Origin& origin);
// "root:path" or "identity, at path", fit to print.
std::string shown_trusted(const TrustedFile& file);

// A line for each thing that the first statement says of a build, each after a line feed and `indent`.
std::string shown_provenance(const evidence::Provenances& statements, bool is_signed,
                             std::string_view indent);

// To the second.
std::string shown_time(Timestamp time);
// The path, and what there is to add about this kind of change.
std::string shown_change(const Change& change, bool with_root);

void print_digests(const DigestSet& digests);
// For a list that comes in pages.
void list_changes(Listing& listing, const std::vector<Change>& changes, bool with_roots);
void print_changes(const std::vector<Change>& changes, bool with_roots, std::string_view hint = no_fold_hint);
void print_content_details(const api::ContentAnswer& answer);
// Names the roots that were listed every so often, since a short-lived change may have gone unseen there too.
void print_listings(const std::vector<index::Span>& spans);
void print_gaps(const std::vector<index::Gap>& gaps);
// Nothing if the bus is not in use.
void print_bus(const api::BusStatus& bus);

// On standard error, with or without --json.
void complain_of(const std::vector<index::Problem>& problems);

}  // namespace digestry::cli
