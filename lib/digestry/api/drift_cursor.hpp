#pragma once

#include "digestry/verdict/tally.hpp"

namespace digestry::api {

// What `next` and `after` spell. It holds the counts of the first page, so that no later page has to go
// through all the changes again.
struct DriftCursor {
  // Of the last change that was listed. By a key and not by a count, so that what is accepted between two
  // pages shifts nothing.
  struct Position {
    std::string root;
    std::uint64_t list = 0;  // A root's files come first, and then its other lists.
    RelativePath repository;
    RelativePath path;

    friend auto operator<=>(const Position&, const Position&) = default;
  };

  Position position;
  std::uint64_t total = 0;
  std::uint64_t filtered = 0;
  Tally tally;
  bool has_other_lists = false;  // Such as problems or pending files, which only a whole answer has.

  // Nothing unless `text` is what text() gives.
  static std::optional<DriftCursor> parse(std::string_view text);
  std::string text() const;
};

}  // namespace digestry::api
