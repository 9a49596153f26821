#pragma once

#include "digestry/operations/local_service.hpp"
#include "digestry/search/content_search.hpp"

namespace digestry::operations {

// One way to take a subject: as it is, as the inside of the one folder that it has at its top, or without a
// document of evidence that lies in it.
struct SubjectForm {
  search::SearchTarget sought;
  std::optional<RelativePath> stripped;
  std::optional<Manifest> inside;
  std::optional<std::string> evidence_sha256;  // In hex. Only that document can vouch for the rest.
  std::vector<Entry> strays;                   // What lies beside the top folder.

  const Manifest& files(const api::ContentQuestion& question) const {
    return inside ? *inside : question.subject->manifest;
  }
  bool may_be_compared_with(const index::Attribution& attribution) const {
    return !evidence_sha256 || evidence_sha256 == attribution.document_sha256;
  }
};

bool is_about_tree(const api::ContentQuestion& question);

// The first is the question as it was asked.
std::vector<SubjectForm> forms_of(const api::ContentQuestion& question);

// After those, a tree without each imported document that it holds, since none can describe itself.
std::vector<SubjectForm> forms_with_evidence_left_out(const index::View& view,
                                                      const api::ContentQuestion& question);

// The inside of a folder that holds most of the files, if there is one. It has no digests to search for.
std::optional<SubjectForm> form_with_strays(const Manifest& subject);

void note_stripped(const SubjectForm& form, api::ContentAnswer& answer);

// Searches for one form of a subject. If it is a digest that may be a tag's dirHash or SPDX code, tags are
// digested first as far as need be.
api::FindAnswer search_form(const Context& context, const api::ContentQuestion& question,
                            const SubjectForm& form, search::Reach reach);

}  // namespace digestry::operations
