#pragma once

#include "digestry/canon/ocm/descriptor.hpp"
#include "digestry/canon/ocm/normalisation.hpp"
#include "digestry/text/document.hpp"

namespace digestry::canon {

struct NormalForm {
  std::string text;
  bool signs_less = false;  // This dialect leaves out fields that the current form signs.
};

NormalForm normal_form(const Descriptor& descriptor, const Normalisation& rules);

// The signed fields, before they are written as text.
Document signed_fields(const Descriptor& descriptor, const Normalisation& rules);

// Whose JSON library wrote it. They differ in escapes and numbers, and Python leaves a label's lists as they
// are.
enum class EntryListStyle { go, python };

// OCM's generic form: each map becomes a list of one-member objects, sorted by key.
std::string entry_list(Node node, bool drops_nulls, EntryListStyle style = EntryListStyle::go);

}  // namespace digestry::canon
