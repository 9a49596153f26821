#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/sign/openpgp/validity.hpp"
#include "digestry/sign/trust_settings.hpp"

namespace digestry::sign::openpgp {
namespace {

constexpr std::string_view unknown_signature =
    "its signature is damaged, or of an unknown version or algorithm";

// Gives a text's lines the ends that they are signed with, block by block.
class CanonicalText {
 public:
  std::string next(std::string_view block) {
    std::string text;
    for (const char byte : block) {
      if (byte == '\r') {
        ++m_held_returns;
      } else {
        text.append(byte == '\n' ? 1 : m_held_returns, '\r').push_back(byte);
        m_held_returns = 0;
      }
    }
    return text;
  }

 private:
  std::size_t m_held_returns = 0;  // As in gpg, those at the end of a line are not signed.
};

// A signature by a key that may sign. It remains to be seen whether it is of this message.
struct PendingSignature {
  SignaturePacket packet;
  const HashFunction* function = nullptr;
  StoredKey stored;
  std::string signer;
  std::size_t unknown_on_key = 0;  // Signatures that were passed over.

  bool is_of_text() const { return packet.type == SignatureType::text; }
  std::pair<const HashFunction*, bool> way_of_hashing() const { return {function, is_of_text()}; }
};

// Reads the message once, however many signatures there are.
auto hashes_for(std::span<const PendingSignature> signatures, const Message& message) {
  std::map<std::pair<const HashFunction*, bool>, RunningHash> hashes;
  for (const PendingSignature& signature : signatures) {
    hashes.try_emplace(signature.way_of_hashing(), *signature.function);
  }
  const bool needs_text = std::ranges::any_of(signatures, &PendingSignature::is_of_text);
  CanonicalText canonical;
  Message::Reading reading(message);
  for (std::string block; !hashes.empty() && !(block = reading.next()).empty();) {
    const std::string text = needs_text ? canonical.next(block) : "";
    for (auto& [way, hash] : hashes) {
      hash.update(way.second ? text : block);
    }
  }
  return hashes;
}

// Empty if a signature on these terms can count.
std::string objection_to(const PendingSignature& signature, std::int64_t time) {
  const SignaturePacket& packet = signature.packet;
  if (signature.function->is_weak() || !signature.stored.key().suits(*signature.function)) {
    return fmt::format("with {}, which is too weak", signature.function->name);
  }
  if (packet.has_expired(time) || packet.created > time) {
    return "the signature has expired, or is dated in the future";
  }
  if (packet.created < signature.stored.key().created()) {
    return "the signature is older than the key";
  }
  return packet.has_unknown_demand ? "the signature has a critical term that is not understood" : "";
}

// What the signatures of one file come to, before the message is read.
struct SortedSignatures {
  std::vector<PendingSignature> pending;
  std::vector<Opinion> refusals;
  std::size_t unknown = 0;
};

constexpr std::string_view openpgp_credential = "openpgp:";  // The fingerprint of the key or subkey follows.

class Keyring final : public Verifier {
 public:
  Keyring(std::span<const std::string> paths, const TrustFiles& files) {
    for (const std::string& path : paths) {
      std::string bytes = files.read(path, limits::keyring_bytes);
      at_place(path, [&] { m_keys.add_file(std::move(bytes)); });
    }
    if (m_keys.empty()) {
      throw Error(Failure::malformed, "{}: holds no OpenPGP key", join(paths, ", "));
    }
  }

  std::vector<Opinion> verify_detached(const DetachedSignature& signature,
                                       const Message& message) const override {
    if (signature.form != DetachedForm::openpgp) {
      return {};
    }
    auto [pending, opinions, unknown] = sorted(signature.bytes);
    const auto hashes = hashes_for(pending, message);
    std::set<std::string_view> key_values;
    for (const PendingSignature& one : pending) {
      const KeyPacket& key = one.stored.key();
      const KeyPacket& primary = one.stored.certificate->key;
      // One bad signature by a trusted key outweighs any number of good ones.
      if ((one.packet.type != SignatureType::binary && !one.is_of_text()) ||
          !key.has_made(one.packet, *one.function, hashes.at(one.way_of_hashing()))) {
        return {Opinion::against(fmt::format("it is not what {} signed", one.signer))};
      }
      if (!key_values.contains(key.value()) && !key_values.contains(primary.value())) {
        opinions.push_back(
            {true, one.signer, shown_key(primary.fingerprint()),
             remark(one.is_of_text() && !signature.has_signed_line_ends, unknown + one.unknown_on_key)});
        opinions.back().credential = std::string(openpgp_credential) + key.fingerprint();
      }
      key_values.insert({key.value(), primary.value()});
    }
    // Only a key of an unknown kind can make a signature of an unknown version.
    if (opinions.empty() || (unknown > 0 && m_keys.unknown_keys() > 0)) {
      opinions.push_back(Opinion::undecided(std::string(unknown_signature)));
    }
    return opinions;
  }

  // The key has to be good by this keyring too, which may know that it is revoked.
  bool recognises(const SigningKey& key) const override {
    std::string_view fingerprint = key.credential;
    if (!consume(fingerprint, openpgp_credential)) {
      return false;
    }
    const std::int64_t time = now().time_since_epoch() / std::chrono::seconds(1);
    const auto states = each_converted(m_keys.find(fingerprint),
                                       [&](StoredKey one) { return validity_of(one, m_keys, time).state; });
    return !states.empty() && std::ranges::min(states) == Validity::State::good;
  }

 private:
  SortedSignatures sorted(std::string_view packets) const {
    SortedSignatures signatures;
    for (ByteReader rest(packets); !rest.empty();) {
      const Packet packet = Packet::take(rest);
      if (packet.is_filler()) {
        continue;
      }
      if (auto signature =
              tolerating(Failure::malformed, [&] { return SignaturePacket::parse(packet.body); })) {
        sort_into(signatures, std::move(*signature));
      } else {
        ++signatures.unknown;
      }
    }
    return signatures;
  }

  // The signer chooses the date of a signature, so a key has to be good now, and not only then.
  void sort_into(SortedSignatures& signatures, SignaturePacket packet) const {
    const std::int64_t time = now().time_since_epoch() / std::chrono::seconds(1);
    const std::vector<StoredKey> keys = m_keys.find(packet.issuer);
    if (keys.empty()) {
      signatures.refusals.push_back(Opinion::of_stranger(
          packet.issuer.empty() ? "its signature names no key"
                                : fmt::format("it is signed by the key {}, which is not in the keyring",
                                              shown_key(packet.issuer))));
      return;
    }
    const auto all = each_converted(keys, [&](StoredKey key) { return validity_of(key, m_keys, time); });
    const auto validity = std::ranges::min_element(all, {}, &Validity::state);
    const HashFunction* const function = HashFunction::find(packet.hash);
    PendingSignature signature{std::move(packet), function, keys[validity - all.begin()]};
    signature.signer = shown_key(signature.stored.certificate->key.fingerprint());
    signature.signer += validity->user.empty() ? "" : fmt::format(" ({})", validity->user);
    signature.unknown_on_key = validity->unknown_signatures;
    const auto but = [&](std::string_view why) {
      return fmt::format("it is signed by {}, but {}", signature.signer, why);
    };
    if (validity->state == Validity::State::unknown || validity->state == Validity::State::unproven) {
      signatures.refusals.push_back(Opinion::undecided(but(validity->fault)));
    } else if (validity->state != Validity::State::good) {
      signatures.refusals.push_back(Opinion::against(but(validity->fault)));
    } else if (function == nullptr || !KeyPacket::is_signing_algorithm(signature.packet.algorithm)) {
      ++signatures.unknown;
      signatures.refusals.push_back(Opinion::undecided(
          but(function == nullptr ? "with an unknown hash algorithm" : "with an unknown algorithm")));
    } else if (const std::string why = objection_to(signature, time); !why.empty()) {
      signatures.refusals.push_back(Opinion::against(but(why)));
    } else {
      signatures.pending.push_back(std::move(signature));
    }
  }

  std::string remark(bool hides_line_ends, std::size_t unknown_signatures) const {
    std::vector<std::string> sentences;
    if (hides_line_ends) {
      sentences.emplace_back("It is signed as text, so a change of its line ends would not show.");
    }
    for (const auto& [count, noun] :
         {std::pair(unknown_signatures, "signature"), std::pair(m_keys.unknown_keys(), "key")}) {
      if (count > 0) {
        sentences.push_back(fmt::format("{} of an unknown version or algorithm {} passed over.",
                                        counted(count, noun), count == 1 ? "was" : "were"));
      }
    }
    return join(sentences, " ");
  }

  KeyStore m_keys;
};

}  // namespace

SharedVerifier read_keyrings(std::span<const std::string> paths, const TrustFiles& files) {
  return std::make_shared<Keyring>(paths, files);
}

}  // namespace digestry::sign::openpgp
