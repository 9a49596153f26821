#include "digestry/search/file_pages.hpp"

#include "digestry/base/packing.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::search {

FilePosition FilePosition::parse(std::string_view text) {
  const std::string packed = from_hex(text).value_or("");
  auto position = if_input_allows([&] {
    Unpacker fields(packed);
    FilePosition read{{}, {fields.number(), fields.number()}};
    do {
      const auto content = static_cast<index::ContentId>(fields.number());
      read.way.emplace_back(content, RelativePath(fields.bytes()));
    } while (!fields.done());
    return read;
  });
  return position ? std::move(*position)
                  : throw Error(Failure::usage, "after: is not the 'next' of an earlier answer");
}

std::string FilePosition::text() const {
  std::string packed;
  pack_number(packed, sighting.list);
  pack_number(packed, sighting.row);
  for (const auto& [content, member] : way) {
    pack_number(packed, static_cast<std::uint64_t>(content));
    pack_bytes(packed, member.bytes());
  }
  return to_hex(packed);
}

}  // namespace digestry::search
