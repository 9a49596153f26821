#pragma once

#include "digestry/evidence/formats/eiffel/vocabulary.hpp"
#include "digestry/index/db/index.hpp"
#include "digestry/sign/distinguished_name.hpp"

namespace digestry::index {

// The events that this index has sent and heard, and their places in sequences.

// Each follows the highest that was issued, imported or heard.
std::vector<evidence::SequencePosition> next_positions(const View& view,
                                                       const sign::DistinguishedName& author,
                                                       const std::vector<std::string>& sequences);
// A sequence never goes back.
void store_positions(Transaction& transaction, const sign::DistinguishedName& author,
                     const std::vector<evidence::SequencePosition>& positions);

// So that a later version can link to it.
void store_artifact_event(Transaction& transaction, const evidence::Purl& identity, std::string_view event);
// The latest ArtifactCreated event for another version of the same package.
std::optional<Uuid> find_previous_version(const View& view, const evidence::Purl& identity);

// False if it had been heard before.
bool store_heard_event(Transaction& transaction, std::string_view event);

struct HeardPosition {
  std::optional<std::string> taken_by;  // Another event has had this position.
  std::uint64_t highest_before = 0;
};

HeardPosition store_heard_position(Transaction& transaction, const sign::DistinguishedName& author,
                                   const evidence::SequencePosition& position, std::string_view event);
// How many positions, below the highest of each sequence, no event has come for.
std::uint64_t count_unheard_positions(const View& view);

}  // namespace digestry::index
