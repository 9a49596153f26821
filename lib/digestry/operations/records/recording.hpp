#pragma once

#include <span>

#include "digestry/api/decisions.hpp"
#include "digestry/index/records/records.hpp"

namespace digestry::operations {

struct Screening {
  Tally tally;                       // Of its claims. Unless that says yes, nothing of it may be imported.
  std::vector<std::string> remarks;  // Why not, or what else the user has to know.
};

// For evidence that has been through apply_demands.
Screening screen_evidence(const evidence::Evidence& evidence, Acceptance acceptance, bool needs_signature);

// What a document comes to for the index. Throws if it holds no digest, or contradicts itself.
// `identity` is for what has none of its own.
api::ImportRequest import_request(const evidence::Evidence& evidence, std::string document_name,
                                  std::string_view document_sha256,
                                  const std::optional<evidence::Purl>& identity = {});

// The one way in which records are made. An identity may have many, but only if they agree or speak of
// different files of it. If one draft is refused, none is stored.
std::vector<api::RecordAnswer> store_records(index::Journal& journal,
                                             std::span<const api::RecordDraft> drafts,
                                             const index::Attribution& attribution, const std::string& actor,
                                             bool replace);

}  // namespace digestry::operations
