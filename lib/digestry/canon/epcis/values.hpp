#pragma once

#include "digestry/canon/epcis/profile.hpp"

namespace digestry {

// The normal form of any value but a time: vocabulary and identifiers as URIs, and numbers in one spelling.
void append_epcis_value(std::string& out, std::string_view value, const EpcisProfile& profile);

}  // namespace digestry
