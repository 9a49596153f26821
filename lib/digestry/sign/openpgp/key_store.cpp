#include "digestry/sign/openpgp/key_store.hpp"

#include <algorithm>
#include <functional>

#include "digestry/base/strings.hpp"
#include "digestry/sign/armour.hpp"
#include "digestry/text/text_stream.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::sign::openpgp {
namespace {

bool revokes_key(std::string_view signature) {
  const auto type = SignaturePacket::type_of(signature);
  return type == SignatureType::key_revocation || type == SignatureType::subkey_revocation;
}

// A list of keys may also hold signatures and messages. But a key or a revocation counts under any label.
bool holds_keys(const Armour& block) {
  const auto starts_as_keys = [&] {
    const std::string bytes = block.bytes();
    ByteReader packets(bytes);
    const Packet first = Packet::take(packets);
    return first.is_primary_key() || (first.is_signature() && revokes_key(first.body));
  };
  return block.label.ends_with(" KEY BLOCK") || block.label == generic_pgp_label ||
         if_input_allows(starts_as_keys).value_or(false);
}

}  // namespace

bool may_be_by(std::string_view signature, std::string_view issuer) {
  return has_substring(signature, KeyPacket::id_in(issuer));
}

SignatureBodies Certificate::all_signatures() const {
  SignatureBodies all = signatures;
  for (const auto& [name, user] : users) {
    all.insert(user.signatures.begin(), user.signatures.end());
  }
  for (const auto& [fingerprint, subkey] : subkeys) {
    all.insert(subkey.signatures.begin(), subkey.signatures.end());
  }
  return all;
}

void KeyStore::add_file(std::string bytes) {
  if (bytes.size() > 12 && bytes.compare(8, 4, "KBXf") == 0) {
    at_place("the keybox is damaged", [&] { add_keybox(m_bytes.emplace_back(std::move(bytes))); });
    return;
  }
  // A packet starts with a high bit, as a byte-order mark does.
  const bool is_binary = !bytes.empty() && (bytes.front() & 0x80) != 0 &&
                         marked_encoding(bytes).mark_bytes == 0 && !starts_with_utf8(bytes);
  const std::string text = is_binary ? "" : decode_if_marked(bytes);
  std::vector<Armour> blocks = armour_in(text);
  std::erase_if(blocks, std::not_fn(holds_keys));
  if (blocks.empty()) {
    add_packets(m_bytes.emplace_back(std::move(bytes)));
  } else if (text.find('\0') != std::string::npos) {
    throw Error(Failure::malformed, "mixes armoured keys with binary ones; give each kind a file of its own");
  }
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    at_place(fmt::format("block {}", i + 1), [&] { add_packets(m_bytes.emplace_back(blocks[i].bytes())); });
  }
}

// By kbx/keybox-blob.c of GnuPG.
void KeyStore::add_keybox(std::string_view bytes) {
  constexpr std::uint64_t of_openpgp = 2;
  for (ByteReader rest(bytes); !rest.empty();) {
    const std::string_view blob = rest.take(ByteReader(rest).number(4));
    ByteReader fields(blob);
    fields.take(4);  // Its length.
    if (fields.number(1) == of_openpgp) {
      fields.take(3);  // Its version and flags.
      ByteReader packets(blob);
      packets.take(fields.number(4));
      add_packets(packets.take(fields.number(4)));
    }
  }
}

void KeyStore::add_packets(std::string_view bytes) {
  if (bytes.empty() || (bytes.front() & 0x80) == 0) {
    throw Error(Failure::malformed, "holds no OpenPGP key; a key of another kind goes with --key");
  }
  Place place;
  for (ByteReader rest(bytes); !rest.empty();) {
    const Packet packet = Packet::take(rest);
    if (packet.is_signature()) {
      add_signature(packet.body, place);
    } else if (packet.is_primary_key()) {
      place = add_key(packet, nullptr);
    } else if (packet.is_subkey() && place.certificate != nullptr) {
      place = add_key(packet, place.certificate);
    } else if ((packet.is_user_id() || packet.is_photo()) && place.certificate != nullptr) {
      const UserName name{packet.body, packet.is_photo()};
      auto& users = place.certificate->users;
      place.signatures = &users.try_emplace(name, UserId{users.size()}).first->second.signatures;
    }
  }
}

KeyStore::Place KeyStore::add_key(const Packet& packet, Certificate* owner) {
  const std::optional<KeyPacket> key = KeyPacket::parse(packet);
  if (!key || !key->is_understood()) {
    m_unknown_keys.insert(packet.body);
  }
  if (!key) {
    return {owner, owner != nullptr ? &owner->signatures : nullptr};
  }
  if (owner == nullptr) {
    const auto [entry, is_new] = m_certificates.try_emplace(key->fingerprint(), Certificate{*key});
    Certificate& certificate = entry->second;
    if (is_new) {
      m_by_id.emplace(certificate.key.id(), StoredKey{&certificate});
    }
    return {&certificate, &certificate.signatures};
  }
  const auto [entry, is_new] = owner->subkeys.try_emplace(key->fingerprint(), Subkey{*key});
  Subkey& subkey = entry->second;
  if (is_new) {
    m_by_id.emplace(subkey.key.id(), StoredKey{owner, &subkey});
  }
  return {owner, &subkey.signatures};
}

// A revocation certificate may stand alone, or have been appended to any key.
void KeyStore::add_signature(std::string_view body, Place place) {
  const bool is_revocation = revokes_key(body);
  if (is_revocation && SignaturePacket::is_of_known_version(body)) {
    if (const auto revocation = if_input_allows([&] { return *SignaturePacket::parse(body); })) {
      m_revocations[KeyPacket::id_in(revocation->issuer)].emplace(body, *revocation);
    } else {
      m_damaged_revocations.insert(body);
    }
  } else if (Certificate* const certificate = place.certificate) {
    certificate->has_newer_revocation = certificate->has_newer_revocation || is_revocation;
    const bool is_direct = SignaturePacket::type_of(body) == SignatureType::direct_key;
    (is_direct ? certificate->signatures : *place.signatures).insert(body);
  }
}

std::vector<StoredKey> KeyStore::find(std::string_view name) const {
  std::vector<StoredKey> keys;
  for (auto [entry, end] = m_by_id.equal_range(KeyPacket::id_in(name)); entry != end; ++entry) {
    if (entry->second.key().fingerprint().ends_with(name)) {
      keys.push_back(entry->second);
    }
  }
  return keys;
}

std::vector<const SignaturePacket*> KeyStore::revocations_by(std::string_view issuer) const {
  std::vector<const SignaturePacket*> found;
  for (const std::string_view id : {KeyPacket::id_in(issuer), std::string_view()}) {
    if (const auto entry = m_revocations.find(id); entry != m_revocations.end()) {
      for (const auto& [body, revocation] : entry->second) {
        found.push_back(&revocation);
      }
    }
  }
  return found;
}

bool KeyStore::has_damaged_revocation_by(std::string_view issuer) const {
  return std::ranges::any_of(m_damaged_revocations,
                             [&](std::string_view body) { return may_be_by(body, issuer); });
}

}  // namespace digestry::sign::openpgp
