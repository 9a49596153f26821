#pragma once

#include "digestry/api/service.hpp"
#include "digestry/sign/trust.hpp"

namespace digestry::client {

// Keeps a match only if it is with a commit that has a tag which somebody trusted has signed. The tags are
// read here, with the user's own rights and keys. If the user has given the `name` of a tag, only that one
// counts.
void demand_signed_tag(api::Service& service, const sign::Trust& trust, const api::MatchRequest& request,
                       std::string_view name, api::MatchAnswer& answer);

}  // namespace digestry::client
