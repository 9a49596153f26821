#pragma once

#include "digestry/service/api/decisions.hpp"

namespace digestry {

// What a document comes to for the index. Throws if it holds no digest, or contradicts itself.
// `identity` is for what has none of its own.
ImportRequest import_request(const Evidence& evidence, std::string document_name,
                             std::string_view document_sha256, const std::optional<Purl>& identity = {});

}  // namespace digestry
