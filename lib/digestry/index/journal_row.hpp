#pragma once

#include "digestry/index/event.hpp"
#include "digestry/index/root.hpp"

namespace digestry {

// What a row's hash covers, besides the hash of the row before. docs/index.md gives the bytes, which can
// never change.
struct RowContents {
  std::uint64_t sequence = 0;
  Timestamp time;
  EventKind kind = EventKind::observed;
  RootId root{};
  std::string_view path;
  const Version* version = nullptr;
  std::string_view actor;
  std::string_view note;
  std::string_view fact;
  std::string_view seal;

  std::string packed() const;
};

// Only the digests that every content has from the start: a root may add others to it later.
void pack_version(std::string& packed, const Version* version);

// What stands in the seal of a `pruned` row. Of the rows up to `through`, only those still in force are left.
struct Pruning {
  std::uint64_t through = 0;
  Timestamp until;
  std::string hash =
      std::string(algorithms::sha256.size(), '\0');  // Of row `through`, from which the chain goes on.
  std::string kept;                                  // Of the contents of the rows that are left.

  static Pruning unpack(std::string_view seal);
  std::string packed() const;
};

}  // namespace digestry
