#include "digestry/sign/ssh/ssh_signature.hpp"

#include "digestry/base/strings.hpp"
#include "digestry/sign/armour.hpp"
#include "digestry/sign/detached.hpp"

namespace digestry::sign {
namespace ssh {
namespace {

constexpr std::string_view sshsig_magic = "SSHSIG";
constexpr std::string_view sshsig_label = "SSH SIGNATURE";

std::string terms_of(std::string_view purpose, std::string_view hash) {
  return wire_sized(purpose) + wire_sized("") + wire_sized(hash);
}

std::string data_to_sign(std::string_view purpose, std::string_view hash, const Message& message) {
  return std::string(sshsig_magic) + terms_of(purpose, hash) +
         wire_sized(message.digest(Algorithm::parse(hash)));
}

}  // namespace

SshSignature SshSignature::parse(std::string_view bytes) {
  return at_place("its SSH signature", [&] {
    ByteReader fields(bytes);
    if (fields.take(sshsig_magic.size()) != sshsig_magic || fields.number(4) != 1) {
      throw Error(Failure::unsupported, "it is not of version 1");
    }
    SshSignature result;
    result.take_key(fields.sized());
    result.m_purpose = fields.sized();
    fields.sized();
    result.m_hash = fields.sized();
    result.m_signature = fields.sized();
    fields.expect_end();
    if (result.m_hash != "sha256" && result.m_hash != "sha512") {
      throw Error(Failure::unsupported, "its hash '{}' is neither sha256 nor sha512", result.m_hash);
    }
    return result;
  });
}

std::optional<SshSignature> SshSignature::made_by(const SigningKey& key, std::string_view purpose) {
  std::string_view blob = key.credential;
  if (!consume(blob, std::string(sshsig_magic) + wire_sized(purpose))) {
    return std::nullopt;
  }
  SshSignature result;
  result.take_key(blob);
  return result;
}

void SshSignature::take_key(std::string_view blob) {
  m_certificate = Certificate::parse(blob);
  m_key = m_certificate ? m_certificate->key : PublicKey::parse(blob);
}

std::string SshSignature::make(const PublicKey& key, const Key& secret, std::string_view purpose,
                               const Message& message) {
  constexpr std::string_view hash = "sha512";
  return armoured(sshsig_label, std::string(sshsig_magic) + wire_number(1, 4) + wire_sized(key.blob()) +
                                    terms_of(purpose, hash) +
                                    wire_sized(key.sign(secret, data_to_sign(purpose, hash, message))));
}

Opinion SshSignature::judge(const Message& message, std::string_view purpose, std::string signer) const {
  if (m_purpose != purpose) {
    return Opinion::against(
        fmt::format("{} signed it for the namespace '{}', and not for '{}'", signer, m_purpose, purpose));
  }
  if (!m_key->verifies(data_to_sign(purpose, m_hash, message), m_signature)) {
    return Opinion::against(fmt::format("it is not what {} signed", signer));
  }
  return {.holds = true,
          .signer = std::move(signer),
          .fingerprint = m_key->fingerprint(),
          .credential = std::string(sshsig_magic) + wire_sized(purpose) +
                        (m_certificate ? m_certificate->blob : m_key->blob())};
}

Opinion SshSignature::as_strangers() const {
  return Opinion::of_stranger(fmt::format("it is signed by the {} key {}, which is not trusted",
                                          m_key->type(), m_key->fingerprint()));
}

}  // namespace ssh

std::optional<std::string> read_ssh_signature(std::string_view file) {
  if (!trim(file).starts_with(fmt::format("{}{}", armour_start, ssh::sshsig_label))) {
    return std::nullopt;
  }
  const std::vector<Armour> blocks = armour_in(file);
  if (blocks.size() != 1) {
    throw Error(Failure::malformed, "it holds more than its one SSH signature");
  }
  return blocks.front().bytes();
}

}  // namespace digestry::sign
