#pragma once

#include "digestry/canon/outline.hpp"
#include "digestry/index/files/contents.hpp"
#include "digestry/index/roots/problems.hpp"
#include "digestry/tree/change.hpp"

namespace digestry::index {

// The outlines of EPCIS documents and OCM descriptors. They are stored by content, so each is parsed once,
// wherever it lies.

bool is_document_known(const View& view, const Version& file);
// In several transactions if it is long. It counts as known only after the last.
void store_outline(Index& index, const Version& file, const canon::Outline& outline);

// For a file that was modified. If both sides are documents, makes it `reformatted` if all their data is
// equal, or else names the parts whose digests differ.
void explain_document_change(const View& view, Change& change);

struct StoredPart {
  StoredContent document;
  canon::OutlinePart::Kind kind = canon::OutlinePart::Kind::event;
  std::string name;
};

// Events and descriptors with this digest.
std::vector<StoredPart> find_parts(const View& view, std::string_view sha256, std::size_t limit);

// The documents in the root now of which not all could be hashed.
std::vector<Problem> load_document_problems(const View& view, const Root& root);

}  // namespace digestry::index
