#pragma once

#include "digestry/api/revocations.hpp"

namespace digestry::operations {

// The content that is recorded under an identity: each file or tree, and the artifacts that evidence lists.
// The files inside a recorded tree are not among them, since other releases share many. Throws if there is
// none.
std::vector<api::NamedContent> contents_of_identity(const index::View& view, const evidence::Purl& identity);

}  // namespace digestry::operations
