#pragma once

#include "cli/options.hpp"
#include "digestry/sign/trust.hpp"

namespace digestry::cli {

// The checkpoint in a file. Nothing, after saying why, unless a trusted key has signed it.
std::optional<ChainPoint> read_trusted_checkpoint(const std::string& file, const Trust& trust);

}  // namespace digestry::cli
