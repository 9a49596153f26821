#include "digestry/index/journal_row.hpp"

#include "digestry/base/packing.hpp"

namespace digestry {

void pack_version(std::string& packed, const Version* version) {
  pack_number(packed, version != nullptr ? version->mode.bits() : 0);
  pack_number(packed, version != nullptr ? version->size : 0);
  for (const Algorithm algorithm : {algorithms::sha256, algorithms::sha1, algorithms::git_blob}) {
    pack_bytes(packed, version != nullptr ? version->digests.at(algorithm) : "");
  }
}

std::string RowContents::packed() const {
  std::string row;
  pack_number(row, sequence);
  pack_number(row, static_cast<std::uint64_t>(time.time_since_epoch().count()));
  pack_number(row, static_cast<std::uint64_t>(kind));
  pack_number(row, static_cast<std::uint64_t>(root));
  pack_bytes(row, path);
  pack_version(row, version);
  for (const std::string_view text : {actor, note, fact, seal}) {
    pack_bytes(row, text);
  }
  return row;
}

Pruning Pruning::unpack(std::string_view seal) {
  Unpacker fields(seal);
  return {fields.number(), Timestamp(Duration(fields.number())), std::string(fields.bytes()),
          std::string(fields.bytes())};
}

std::string Pruning::packed() const {
  std::string seal;
  pack_number(seal, through);
  pack_number(seal, static_cast<std::uint64_t>(until.time_since_epoch().count()));
  pack_bytes(seal, hash);
  pack_bytes(seal, kept);
  return seal;
}

}  // namespace digestry
