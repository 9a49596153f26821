#include "digestry/sign/openpgp/key_store.hpp"

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/sign/armour.hpp"
#include "digestry/sign/openpgp/packets.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::sign::openpgp {
namespace {

constexpr std::size_t bytes_imported_at_once = 64 * limits::kib;

// A list of keys may also hold signatures and messages. But a revocation must count under any label.
bool holds_keys(const Armour& block) {
  const auto starts_with_revocation = [&] {
    const std::string bytes = block.bytes();
    ByteReader packets(bytes);
    return Packet::take(packets).revokes_key();
  };
  return block.label.ends_with(" KEY BLOCK") || block.label == generic_pgp_label ||
         if_input_allows(starts_with_revocation).value_or(false);
}

// Of a public key of version 4, by section 5.5.4.2 of RFC 9580. Of any other it is empty.
std::string id_of(const Packet& key) {
  constexpr std::size_t id_bytes = 8;
  if (!key.is_public_key() || !key.body.starts_with('\x04')) {
    return "";
  }
  const std::string fingerprint =
      hash_bytes(algorithms::sha1, '\x99' + wire_number(key.body.size(), 2).append(key.body));
  return fingerprint.substr(fingerprint.size() - id_bytes);
}

}  // namespace

KeyStore::KeyStore() {
  check_rnp(librnp().rnp_ffi_create(Out(m_keys), "GPG", "GPG"), "cannot start librnp");
}

void KeyStore::add_file(const std::string& bytes) {
  const Librnp& rnp = librnp();
  if (bytes.size() > 12 && bytes.compare(8, 4, "KBXf") == 0) {
    check_rnp(rnp.rnp_load_keys(m_keys.get(), "KBX", input_of(bytes).get(), RNP_LOAD_SAVE_PUBLIC_KEYS),
              "the keybox is damaged");
    return;
  }
  // A packet starts with a high bit, as a byte-order mark does.
  const bool is_binary = !bytes.empty() && (bytes.front() & 0x80) != 0 &&
                         marked_encoding(bytes).mark_bytes == 0 && !starts_with_utf8(bytes);
  const std::string text = is_binary ? "" : decode_if_marked(bytes);
  std::vector<Armour> blocks = armour_in(text);
  std::erase_if(blocks, std::not_fn(holds_keys));
  if (blocks.empty()) {
    add_packets(bytes);
  } else if (text.find('\0') != std::string::npos) {
    throw Error(Failure::malformed, "mixes armoured keys with binary ones; give each kind a file of its own");
  }
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    at_place(fmt::format("block {}", i + 1), [&] { add_packets(blocks[i].bytes()); });
  }
}

void KeyStore::apply_revocations() {
  for (const std::string& packets : m_revocations) {
    check_rnp(librnp().rnp_import_signatures(get(), input_of(packets).get(), 0, nullptr),
              "a revocation certificate is damaged");
  }
}

void KeyStore::import_signers_of(std::string_view signatures) {
  // A signature names its key by the id, or by the fingerprint that ends with the id.
  import_waiting([&](const TransferableKey& key) {
    return std::ranges::any_of(
        key.ids, [&](const std::string& id) { return signatures.find(id) != std::string_view::npos; });
  });
  // A copy that lacks the signing subkey may still tell that the primary key has expired.
  import_waiting([&](const TransferableKey& key) {
    KeyHandle known;
    librnp().rnp_locate_key(get(), "keyid", to_hex(key.ids.front()).c_str(), Out(known));
    return known != nullptr;
  });
}

// A revocation certificate that has been appended to a key would pass for a signature of its last subkey.
void KeyStore::add_packets(std::string_view bytes) {
  if (bytes.empty() || (bytes.front() & 0x80) == 0) {
    throw Error(Failure::malformed, "holds no OpenPGP key; a key of another kind goes with --key");
  }
  std::vector<TransferableKey> keys;
  for (ByteReader rest(bytes); !rest.empty();) {
    const Packet packet = Packet::take(rest);
    if (packet.revokes_key()) {
      m_revocations.emplace_back(packet.whole);
      continue;
    }
    if (keys.empty() || (packet.is_primary_key() && !keys.back().ids.empty())) {
      keys.emplace_back();
    }
    keys.back().packets.append(packet.whole);
    if (packet.is_primary_key() || packet.is_subkey()) {
      keys.back().ids.push_back(packet.is_subkey() && keys.back().ids.empty() ? "" : id_of(packet));
    }
  }
  for (TransferableKey& key : keys) {
    if (m_imported_bytes < bytes_imported_at_once || key.ids.empty() || std::ranges::count(key.ids, "") > 0) {
      import_key(key);
    } else {
      m_waiting.push_back(std::move(key));
    }
  }
}

void KeyStore::import_key(const TransferableKey& key) {
  check_rnp(librnp().rnp_import_keys(get(), input_of(key.packets).get(), RNP_LOAD_SAVE_PUBLIC_KEYS, nullptr),
            "a key is damaged, or of an unknown version");
  m_imported_bytes += key.packets.size();
}

// A damaged key stays, so that it is an error each time. Revocations follow each key, since that error
// must not leave an earlier key without its own.
void KeyStore::import_waiting(const std::function<bool(const TransferableKey&)>& is_needed) {
  for (auto key = m_waiting.begin(); (key = std::find_if(key, m_waiting.end(), is_needed)) != m_waiting.end();
       key = m_waiting.erase(key)) {
    at_place(fmt::format("the keyring's key {}", to_hex(key->ids.front())), [&] { import_key(*key); });
    apply_revocations();
  }
}

}  // namespace digestry::sign::openpgp
