#pragma once

#include "digestry/sign/trust.hpp"
#include "digestry/tree/git/repository.hpp"

namespace digestry::evidence {

// Whether somebody trusted has signed the tag, under the very name that `ref` has. A tag that is no object of
// its own has no signature. Throws if the object cannot be read.
sign::SignatureCheck check_signed_tag(Repository& repository, std::string_view ref, const ObjectId& tag,
                                      const sign::Trust& trust);

}  // namespace digestry::evidence
