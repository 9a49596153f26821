#pragma once

#include "digestry/text/document.hpp"

// Well-known lockfiles that digestry does not read. They are refused by name, and never taken for another
// kind.
namespace digestry::evidence {

[[noreturn]] void refuse_lockfile(std::string_view kind);

// Both return if it is none of them.
void refuse_if_other_lockfile(std::string_view text);
void refuse_if_other_lockfile(Node object);

}  // namespace digestry::evidence
