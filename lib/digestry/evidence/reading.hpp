#pragma once

#include "digestry/evidence/evidence.hpp"

namespace digestry {

// What a checksum file cannot say of itself.
struct ChecksumHints {
  std::string file_name;
  std::optional<Algorithm> algorithm;  // For lines that name none.
  bool is_lenient = false;             // Pass over lines that are no checksums.
};

// Finds the format by the content, and checks any signatures against `trust`. An error names the line or the
// JSON path; the caller adds the file.
Evidence read_evidence(std::string bytes, const Trust& trust, const ChecksumHints& hints = {});

}  // namespace digestry
