#pragma once

#include "digestry/manual/manual.hpp"

namespace digestry {

std::string man_page(const Manual& manual);
std::string markdown_reference(const Manual& manual);
std::string bash_completion(const Manual& manual);
std::string zsh_completion(const Manual& manual);
std::string fish_completion(const Manual& manual);

}  // namespace digestry
