#include <filesystem>

#include "digestry/base/limits.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/sign/armour.hpp"
#include "digestry/sign/detached.hpp"
#include "digestry/sign/key_files.hpp"
#include "digestry/sign/ssh/ssh_signature.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::sign {
namespace ssh {
namespace {

// Has ssh-keygen sign, for a key that only it can use: one that is encrypted, in an agent or on a token.
//
// Without a terminal, ssh-keygen takes the passphrase from the first line of its input, which keeps it out of
// arguments and files. It would not read that line if an agent held the key, so it gets only one of the two.
std::string sign_with_keygen(const KeyFile& file, bool is_encrypted, std::string_view purpose,
                             const Message& message) {
  const bool gives_passphrase = is_encrypted && file.passphrase;
  Environment variables{"PATH=" + environment("PATH").value_or("/usr/bin:/bin")};
  if (const auto agent = environment("SSH_AUTH_SOCK"); agent && !gives_passphrase) {
    variables.push_back("SSH_AUTH_SOCK=" + *agent);
  }
  auto [ours, theirs] = File::socket_pair();
  const File output = File::in_memory();
  const File complaints = File::in_memory();
  ChildProcess keygen({"ssh-keygen", "-q", "-Y", "sign", "-n", std::string(purpose), "-f",
                       std::filesystem::absolute(file.path)},
                      {theirs.descriptor(), output.descriptor(), complaints.descriptor()},
                      std::move(variables));
  theirs = File();
  Message::Reading reading(message);
  std::string block = gives_passphrase ? file.passphrase->reveal() + "\n" : reading.next();
  // If it stops reading, it has given up, and its complaint says why.
  while (!block.empty() && ours.send(block)) {
    block = reading.next();
  }
  ours = File();
  if (keygen.wait().code == 0) {
    return output.read_at(0, limits::signature_bytes);
  }
  const std::string said = complaints.read_at(0, limits::reason_bytes);
  if (said.find("passphrase") != std::string::npos) {
    throw locked(file);
  }
  throw Error(
      Failure::denied,
      "{}: ssh-keygen cannot sign with it, and signing takes the private key or an agent that holds it: {}",
      file.path, trim(said));
}

// Inside a document it signs as any other key of its algorithm does. For a file it makes SSH signatures.
class SshKey final : public Key {
 public:
  SshKey(const KeyFile& file, PublicKey key, const std::optional<Key>& secret, bool is_encrypted)
      : Key(secret.value_or(key.key()).renamed(file.path)),
        m_file{file.path, "", file.passphrase},
        m_purpose(file.ssh_namespace),
        m_public(std::move(key)),
        m_has_secret(secret.has_value()),
        m_is_encrypted(is_encrypted) {}

  std::vector<Opinion> verify_detached(const DetachedSignature& detached,
                                       const Message& message) const override {
    if (detached.form != DetachedForm::ssh) {
      return {};
    }
    const SshSignature signature = SshSignature::parse(detached.bytes);
    return {signature.key().blob() == m_public.blob() ? signature.judge(message, m_purpose, name())
                                                      : signature.as_strangers()};
  }

  bool recognises(const SigningKey& key) const override {
    const auto signature = SshSignature::made_by(key, m_purpose);
    return signature ? signature->key().blob() == m_public.blob() : Key::recognises(key);
  }

  std::string sign(Scheme scheme, std::string_view message) const override {
    require_secret();
    return Key::sign(scheme, message);
  }

  std::string sign_digest(Scheme scheme, std::string_view digest) const override {
    require_secret();
    return Key::sign_digest(scheme, digest);
  }

  std::string sign_detached(const Message& message, const DetachedOptions& how) const override {
    if (how.scheme) {
      throw Error(Failure::usage,
                  "an SSH signature takes its algorithm from the key, so leave out --sign-alg");
    }
    const std::string purpose = how.ssh_namespace.value_or(m_purpose);
    std::string text = m_has_secret ? SshSignature::make(m_public, *this, purpose, message)
                                    : sign_with_keygen(m_file, m_is_encrypted, purpose, message);
    if (!SshSignature::parse(read_ssh_signature(text).value_or("")).judge(message, purpose, name()).holds) {
      throw Error(Failure::malformed, "{}: its signature does not verify, so the key is damaged", name());
    }
    return text;
  }

 private:
  void require_secret() const {
    if (!m_has_secret) {
      throw Error(Failure::usage,
                  "{}: only ssh-keygen can sign with an OpenSSH key that is public, encrypted or on a token, "
                  "and only with --detach",
                  name());
    }
  }

  KeyFile m_file;
  std::string m_purpose;
  PublicKey m_public;
  bool m_has_secret;
  bool m_is_encrypted;
};

// By PROTOCOL.key of OpenSSH.
SharedSigner read_private_key(const KeyFile& file, std::string_view bytes) {
  constexpr std::string_view magic("openssh-key-v1\0", 15);
  ByteReader fields(bytes);
  if (fields.take(magic.size()) != magic) {
    throw Error(Failure::unsupported, "its version is unknown");
  }
  const bool is_encrypted = fields.sized() != "none";
  fields.sized();  // How the passphrase becomes a key, and the options for that.
  fields.sized();
  fields.number(4);
  PublicKey key = PublicKey::parse(fields.sized());
  std::optional<Key> secret;
  if (!is_encrypted && !key.type().starts_with("sk-")) {
    ByteReader parts(fields.sized());
    parts.take(8);  // Two numbers that would show a wrong passphrase.
    parts.sized();
    secret = PublicKey::read_private(key.type(), parts, file.path);
  }
  return std::make_shared<SshKey>(file, std::move(key), secret, is_encrypted);
}

std::vector<SharedSigner> read_keys(const KeyFile& file) {
  std::vector<SharedSigner> keys;
  for (const Armour& block : armour_in(file.text)) {
    if (block.label == "OPENSSH PRIVATE KEY") {
      keys.push_back(at_place(file.path, [&] { return read_private_key(file, block.bytes()); }));
    }
  }
  const std::vector<std::string_view> lines = split_lines(file.text);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const std::vector<std::string_view> words = split_words(lines[i]);
    if (words.size() >= 2 &&
        (words[0].starts_with("ssh-") || words[0].starts_with("ecdsa-") || words[0].starts_with("sk-"))) {
      at_place(fmt::format("{}: line {}", file.path, i + 1), [&] {
        try {
          const auto blob =
              value_or_throw(from_base64(words[1]), Failure::malformed, "the key is not base64");
          keys.push_back(std::make_shared<SshKey>(file, PublicKey::parse(blob), std::nullopt, false));
        } catch (const Error& error) {
          // A list of keys may still have a weak one. It is skipped, so that its signatures are refused.
          if (error.failure() != Failure::unsupported || lines.size() < 2 ||
              (keys.empty() && i + 1 == lines.size())) {
            throw;
          }
        }
      });
    }
  }
  return keys;
}

}  // namespace
}  // namespace ssh

std::vector<SharedVerifier> read_ssh_verifiers(const KeyFile& file) {
  const std::vector<SharedSigner> keys = ssh::read_keys(file);
  return {keys.begin(), keys.end()};
}

SharedSigner read_ssh_signer(const KeyFile& file) {
  const std::vector<SharedSigner> keys = ssh::read_keys(file);
  return keys.empty() ? nullptr : keys.front();
}

}  // namespace digestry::sign
