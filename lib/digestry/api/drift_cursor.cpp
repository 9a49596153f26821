#include "digestry/api/drift_cursor.hpp"

#include "digestry/base/packing.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::api {
namespace {

constexpr std::string_view cursor_mark = "p";  // Older daemons give plain hex.

DriftCursor unpack_cursor(std::string_view packed) {
  Unpacker fields(packed);
  DriftCursor cursor{{std::string(fields.bytes()), fields.number(), RelativePath(fields.bytes()),
                      RelativePath(fields.bytes())},
                     fields.number(),
                     fields.number(),
                     {},
                     fields.number() != 0};
  while (!fields.done()) {
    const auto outcome = parse_name<Outcome>(fields.bytes(), "outcome");
    const std::string_view reason = fields.bytes();
    cursor.tally.count(outcome, lossy_utf8(reason), fields.number());
  }
  return cursor;
}

}  // namespace

std::optional<DriftCursor> DriftCursor::parse(std::string_view text) {
  const auto packed = consume(text, cursor_mark) ? from_hex(text) : std::nullopt;
  auto cursor = packed ? if_input_allows([&] { return unpack_cursor(*packed); }) : std::nullopt;
  // There is a next page only after some change, so no cursor can make an answer clean.
  return cursor && cursor->tally.verdict().is_no() ? cursor : std::nullopt;
}

std::string DriftCursor::text() const {
  std::string packed;
  pack_bytes(packed, position.root);
  pack_number(packed, position.list);
  pack_bytes(packed, position.repository.bytes());
  pack_bytes(packed, position.path.bytes());
  pack_number(packed, total);
  pack_number(packed, filtered);
  pack_number(packed, has_other_lists ? 1 : 0);
  for (const Tally::Line& line : tally.lines()) {
    pack_bytes(packed, name_of(line.outcome));
    pack_bytes(packed, line.reason);
    pack_number(packed, line.items);
  }
  return std::string(cursor_mark) + to_hex(packed);
}

}  // namespace digestry::api
