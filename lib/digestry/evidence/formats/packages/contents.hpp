#pragma once

#include "digestry/evidence/model/evidence.hpp"

// The lists that wheels and conda packages have of their own files.
namespace digestry::evidence {

// In a wheel that is still packed, only RECORD and its signatures may lack a digest.
Evidence read_wheel_record(std::string_view text, bool is_packed);

// Either info/paths.json, or a package's file in conda-meta/.
Evidence read_conda_paths(Node top);
std::optional<Purl> conda_identity(Node index);

inline constexpr std::string_view own_list_note =
    "Whoever can change a file can change this list too, so a yes rules out damage, and proves no origin.";

}  // namespace digestry::evidence
