#pragma once

#include "digestry/base/command_line.hpp"
#include "digestry/evidence/formats/checksums/digest_list.hpp"

namespace digestry::cli {

inline const Option from_option{
    "from", "FILE", "Take each digest in this plain list, checksum file or CSV; - is standard input"};

// The lists that --from names. Damaged lines are named on standard error. Throws if a list has no
// digest.
std::vector<evidence::DigestList> read_digest_lists(const Arguments& arguments);

}  // namespace digestry::cli
