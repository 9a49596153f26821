#pragma once

#include "digestry/sign/signer.hpp"

namespace digestry {

// A signed copy of a document, whose format is found by its content. Throws if it is malformed.
std::string sign_document(std::string bytes, const Signer& signer);

}  // namespace digestry
