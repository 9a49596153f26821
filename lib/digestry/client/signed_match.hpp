#pragma once

#include "digestry/api/service.hpp"
#include "digestry/sign/trust.hpp"

namespace digestry::client {

// Keeps a match only if it is with a commit that has a tag which somebody trusted has signed. The tags are
// read here, with the user's own rights and keys.
void demand_signed_tag(api::Service& service, const sign::Trust& trust, api::MatchAnswer& answer);

}  // namespace digestry::client
