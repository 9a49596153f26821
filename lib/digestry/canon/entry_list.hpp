#pragma once

#include "digestry/base/document.hpp"

namespace digestry {

// Whose JSON library wrote it. They differ in escapes and numbers, and Python leaves a label's lists as they
// are.
enum class EntryListStyle { go, python };

// OCM's generic form: each map becomes a list of one-member objects, sorted by key.
std::string entry_list(Node node, bool drops_nulls, EntryListStyle style = EntryListStyle::go);

}  // namespace digestry
