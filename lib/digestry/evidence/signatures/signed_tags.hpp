#pragma once

#include "digestry/sign/trust.hpp"
#include "digestry/tree/git/repository.hpp"

namespace digestry::evidence {

struct SignedTag {
  std::string name;  // Without "refs/tags/".
  sign::SignatureCheck signature;
};

// The first tag of a wanted commit that somebody trusted has signed under that very name. Otherwise the one
// that comes closest, or nothing if no such commit has a tag.
std::optional<SignedTag> find_signed_tag(
    Repository& repository, const sign::Trust& trust,
    const std::function<bool(const std::string& ref, const ObjectId& commit)>& is_wanted);

}  // namespace digestry::evidence
