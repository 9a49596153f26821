#pragma once

#include "digestry/base/strings.hpp"
#include "digestry/evidence/model/evidence.hpp"
#include "digestry/text/document.hpp"

namespace digestry::evidence {

// What the readers of all formats need, to turn text into claims.

// "./a", "a" and "/a" are one path. Throws on a name that would leave the subject, or names no file.
RelativePath listed_path(std::string_view name);

// A plain hash function, by any of the names that formats and tools have for it.
std::optional<Algorithm> hash_function_named(std::string_view name);
// The one that a digest of so many bytes is of, if nothing says otherwise.
std::optional<Algorithm> usual_hash_function(std::size_t size);

// Throws unless `hex` has the algorithm's size.
std::string digest_bytes(Algorithm algorithm, std::string_view hex);

// An unknown algorithm is kept as foreign, and so is a value of all zeros, which tools write for "not known".
void add_named_digest(DigestSet& digests, std::string_view algorithm, std::string_view hex);
// For lockfiles and checksum lists, where a digest of zeros is an ordinary claim that no file meets.
void add_pinned_digest(DigestSet& digests, std::string_view algorithm, std::string_view hex);
DigestSet pinned_digest(std::string_view algorithm, std::string_view hex);

// From a list of objects, each with the two members that are named.
DigestSet read_named_digests(Node owner, std::string_view list, std::string_view algorithm_key,
                             std::string_view hex_key);

// What stands for the digests of an entry that has a damaged one. No file agrees or disagrees with it.
bool is_damaged(const DigestSet& digests);
// Notes the damage in `evidence`, and gives that stand-in. Throws on any other failure, and past a limit.
DigestSet note_damage(const Error& error, std::string_view entry, Evidence& evidence);

// The digests that `read` gives. One damaged digest must not spoil a document's other entries.
template <typename Read>
DigestSet digests_of_entry(std::string_view entry, Evidence& evidence, Read read) {
  try {
    return read();
  } catch (const Error& error) {
    return note_damage(error, entry, evidence);
  }
}

// A gitoid: or swh: URI.
void add_content_identifier(DigestSet& digests, std::string_view uri);

// Sorts by path, and joins the entries for one path. Throws if they disagree.
void settle_listing(std::vector<ListedFile>& files);

// Nothing unless the text is a valid package URL. For formats in which other names are allowed too.
std::optional<Purl> purl_if_valid(std::string_view text);

// What a package URL's qualifiers say that its file is called. Empty if they do not.
std::string file_name_in(const std::optional<Purl>& identity);

// Those of the object under `key`. None if that is absent.
std::vector<Node> members_of(Node object, std::string_view key);
// Unlike Node::text_of, this is empty for a member that is no string.
std::string_view text_if_any(Node object, std::string_view key);

template <typename Piece>
bool contains(std::string_view text, const Piece& piece) {
  return text.find(piece) != std::string_view::npos;
}

bool has_line_starting(std::string_view text, std::string_view start);

// Several documents as one. A signature vouches only for the claims of its own part.
Evidence joined(std::vector<Evidence> parts);

// "line 3" for the index 2.
inline std::string line_place(std::size_t index) {
  return fmt::format("line {}", index + 1);
}

// Runs `read` for a line of a text, and puts its number in front of any Error.
template <typename Read>
void at_line(std::size_t index, Read read) {
  try {
    read();
  } catch (const Error& error) {
    throw error.at(line_place(index));
  }
}

// The same for every line of a text. `read` is given the line and its index.
template <typename Read>
void for_each_line(std::string_view text, Read read) {
  for (LineReader lines(text); const auto line = lines.next();) {
    at_line(lines.index(), [&] { read(*line, lines.index()); });
  }
}

}  // namespace digestry::evidence
