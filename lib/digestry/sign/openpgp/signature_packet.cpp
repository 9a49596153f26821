#include "digestry/sign/openpgp/signature_packet.hpp"

#include <algorithm>
#include <array>

#include "digestry/sign/wire.hpp"

namespace digestry::sign::openpgp {
namespace {

// Section 5.2.3.7 of RFC 9580.
enum class SubpacketType : std::uint8_t {
  creation_time = 2,
  lifetime = 3,
  key_lifetime = 9,
  revoker = 12,
  issuer_id = 16,
  primary_user = 25,
  key_flags = 27,
  embedded_signature = 32,
  issuer_fingerprint = 33,
};

// Preferences, remarks and terms for the web of trust, which gpg too accepts when they are marked critical.
constexpr auto harmless_subpackets = std::to_array<unsigned>({4, 5, 6, 7, 11, 21, 22, 24, 26, 29, 30, 34});

struct Subpacket {
  SubpacketType type{};
  bool is_critical = false;
  std::string_view value;

  static Subpacket take(ByteReader& area) {
    const std::uint64_t first = area.number(1);
    ByteReader whole(first == 255
                         ? area.sized(4)
                         : area.take(first < 192 ? first : (first - 192) * 256 + 192 + area.number(1)));
    const std::uint64_t head = whole.number(1);
    return {static_cast<SubpacketType>(head & 0x7fU), head >= 0x80, whole.rest()};
  }

  std::int64_t seconds() const { return static_cast<std::int64_t>(ByteReader(value).number(4)); }
  // The shorter of this period and one that was stated before. Zero means that it never ends.
  std::optional<std::int64_t> period(std::optional<std::int64_t> before) const {
    return seconds() != 0 ? std::optional(std::min(seconds(), before.value_or(INT64_MAX))) : before;
  }
  bool has_flag(unsigned mask) const { return (big_endian(value.substr(0, 1)) & mask) != 0; }
};

// Gives whether the subpacket is understood. Of a term that is stated twice, gpg takes the first and the RFC
// the last, so the stricter one counts.
bool read_subpacket(const Subpacket& subpacket, SignaturePacket& into) {
  constexpr unsigned signs_data = 0x02;
  ByteReader value(subpacket.value);
  switch (subpacket.type) {
    case SubpacketType::creation_time: into.created = subpacket.seconds(); return true;
    case SubpacketType::lifetime: into.lifetime = subpacket.period(into.lifetime); return true;
    case SubpacketType::key_lifetime: into.key_lifetime = subpacket.period(into.key_lifetime); return true;
    case SubpacketType::primary_user: into.marks_primary_user = subpacket.has_flag(0xff); return true;
    case SubpacketType::key_flags:
      into.lets_key_sign = into.lets_key_sign.value_or(true) && subpacket.has_flag(signs_data);
      return true;
    case SubpacketType::embedded_signature: into.embedded.push_back(subpacket.value); return true;
    case SubpacketType::issuer_id:
      into.issuer = into.issuer.empty() ? value.take(8) : into.issuer;
      return true;
    case SubpacketType::issuer_fingerprint:
      into.issuer = value.number(1) == 4 ? value.take(20) : into.issuer;
      return true;
    case SubpacketType::revoker:
      value.take(2);  // Its class and algorithm.
      into.revokers.push_back(value.rest());
      return true;
  }
  return std::ranges::count(harmless_subpackets, static_cast<unsigned>(subpacket.type)) > 0;
}

void read_subpackets(std::string_view bytes, SignaturePacket& into) {
  for (ByteReader area(bytes); !area.empty();) {
    if (const Subpacket subpacket = Subpacket::take(area);
        !read_subpacket(subpacket, into) && subpacket.is_critical) {
      into.has_unknown_demand = true;
    }
  }
}

// Version 2 differs only in its number.
void read_version_3(ByteReader& fields, SignaturePacket& into) {
  into.is_of_version_3 = true;
  into.trailer = fields.sized(1);
  ByteReader signed_fields(into.trailer);
  into.type = static_cast<SignatureType>(signed_fields.number(1));
  into.created = static_cast<std::int64_t>(signed_fields.number(4));
  signed_fields.expect_end();
  into.issuer = fields.take(8);
  into.algorithm = fields.number(1);
  into.hash = fields.number(1);
}

void read_version_4(ByteReader& fields, SignaturePacket& into) {
  const std::string_view start = fields.rest();
  into.type = static_cast<SignatureType>(fields.number(1));
  into.algorithm = fields.number(1);
  into.hash = fields.number(1);
  read_subpackets(fields.sized(2), into);
  into.trailer = '\x04' + std::string(start.substr(0, start.size() - fields.rest().size()));
  into.trailer += "\x04\xff" + wire_number(into.trailer.size(), 4);

  SignaturePacket unsigned_part;
  read_subpackets(fields.sized(2), unsigned_part);
  into.issuer = into.issuer.empty() ? unsigned_part.issuer : into.issuer;
  into.embedded.insert(into.embedded.end(), unsigned_part.embedded.begin(), unsigned_part.embedded.end());
  into.has_unknown_demand = into.has_unknown_demand || unsigned_part.has_unknown_demand;
}

}  // namespace

std::optional<SignaturePacket> SignaturePacket::parse(std::string_view body) {
  if (!is_of_known_version(body)) {
    return std::nullopt;
  }
  ByteReader fields(body);
  const std::uint64_t version = fields.number(1);
  SignaturePacket signature;
  (version == 4 ? read_version_4 : read_version_3)(fields, signature);
  signature.digest_start = fields.take(2);
  signature.numbers = fields.rest();
  return signature;
}

bool SignaturePacket::is_of_known_version(std::string_view body) {
  return !body.empty() && body.front() >= 2 && body.front() <= 4;
}

std::optional<SignatureType> SignaturePacket::type_of(std::string_view body) {
  const std::size_t place = body.starts_with('\x02') || body.starts_with('\x03') ? 2 : 1;
  return place < body.size() ? std::optional(static_cast<SignatureType>(body[place])) : std::nullopt;
}

}  // namespace digestry::sign::openpgp
