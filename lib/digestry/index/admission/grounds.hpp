#pragma once

#include "digestry/index/audit/journal_reader.hpp"
#include "digestry/index/records/records.hpp"

// How the journal says which evidence has admitted a file. The start of these notes can never change.
namespace digestry::index {

std::string note_on_admission(const Record& record);
std::string note_on_admission(const RelativePath& evidence, std::string_view sha256, std::string_view signer);

// Whether a file joined on evidence of its own, unlike one that was accepted or only came with another.
bool is_admission(const Decision& decision);

// For a row that has moved a baseline. If it names evidence that does not bear it out, this says why not.
std::optional<std::string> follow_admission(const View& view, const JournalReader& row,
                                            std::uint64_t pruned_through);

}  // namespace digestry::index
