#pragma once

#include "digestry/base/error.hpp"

namespace digestry::evidence {

// The digests of an advisory or a threat feed, without any claim about names.
struct DigestList {
  struct Item {
    std::string spelled;  // As parse_digest reads it.
    std::size_t line = 0;
    bool is_in_column = false;  // A header names its algorithm.
  };

  std::vector<Item> items;
  std::vector<std::string> damaged;  // "line 3: …", for each thing that was meant as a digest and is none.

  // One spelling for each content: a row with a column for each algorithm is about one file.
  std::vector<std::string> contents() const;
};

// Reads digests one to a line, the lines of a checksum file, or a table whose cells are divided by commas,
// semicolons, tabs or bars. `file_name` may stand for an algorithm, as "B2SUMS" does.
DigestList read_digest_list(std::string_view text, std::string_view file_name);

}  // namespace digestry::evidence
