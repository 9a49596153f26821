
#include <algorithm>
#include <cstdio>
#include <mutex>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/sign/openpgp/key_store.hpp"
#include "digestry/sign/trust_settings.hpp"

namespace digestry::sign::openpgp {
namespace {

// Debian's librnp prints a line to stdio's stderr for each stranger's signature, and has no switch for that.
// The programs write their own errors to the descriptor, so those still appear.
class MutedStderr {
 public:
  MutedStderr() {
    static std::FILE* const nowhere = std::fopen("/dev/null", "we");
    stderr = nowhere != nullptr ? nowhere : m_usual;
  }
  MutedStderr(const MutedStderr&) = delete;
  MutedStderr& operator=(const MutedStderr&) = delete;
  ~MutedStderr() { stderr = m_usual; }

 private:
  // It also keeps two threads from using one keyring.
  static inline std::mutex s_mutex;
  std::scoped_lock<std::mutex> m_lock{s_mutex};
  std::FILE* m_usual = stderr;
};

// Hands a message to librnp. No exception may pass through that, so one is kept until it has returned.
struct MessageFeed {
  Message::Reading reading;
  std::exception_ptr failure;

  static bool read(void* self, void* buffer, std::size_t size, std::size_t* filled) {
    auto& feed = *static_cast<MessageFeed*>(self);
    try {
      *filled = feed.reading.next(size).copy(static_cast<char*>(buffer), size);
      return true;
    } catch (...) {
      feed.failure = std::current_exception();
      return false;
    }
  }
};

// The signer chooses the date of a signature, so a key has to be good now, and not only then.
std::string fault_of(rnp_key_handle_t key) {
  constexpr std::uint32_t fewest_bits = 2048;
  const Librnp& rnp = librnp();
  const std::string algorithm = text_from(rnp.rnp_key_get_alg, key);
  if (value_from(rnp.rnp_key_is_revoked, key)) {
    return "has been revoked";
  }
  if (value_from(rnp.rnp_key_is_expired, key)) {
    return "has expired";
  }
  if (!value_from(rnp.rnp_key_is_valid, key) ||
      std::cmp_less(value_from(rnp.rnp_key_valid_till64, key),
                    now().time_since_epoch() / std::chrono::seconds(1))) {
    return "has no valid self-signature; one made with SHA-1 since 2024 does not count";
  }
  if (const std::uint32_t bits = value_from(rnp.rnp_key_get_bits, key);
      (algorithm == "RSA" || algorithm == "DSA") && bits < fewest_bits) {
    return fmt::format("has only {} bits, which is too weak", bits);
  }
  return "";
}

class Keyring final : public Verifier {
 public:
  // m_keys is made before stderr is muted, since librnp closes a stream that was stderr at its start.
  explicit Keyring(std::span<const std::string> paths) {
    const MutedStderr muted;
    for (const std::string& path : paths) {
      const std::string bytes = read_file(path, limits::keyring_bytes);
      at_place(path, [&] { m_keys.add_file(bytes); });
    }
    const std::string names = join(paths, ", ");
    at_place(names, [&] { m_keys.apply_revocations(); });
    if (m_keys.empty()) {
      throw Error(Failure::malformed, "{}: holds no OpenPGP key", names);
    }
  }

  std::vector<Opinion> verify_detached(const DetachedSignature& signature,
                                       const Message& message) const override {
    if (signature.form != DetachedForm::openpgp) {
      return {};
    }
    const Librnp& rnp = librnp();
    const MutedStderr muted;
    m_keys.import_signers_of(signature.bytes);
    MessageFeed feed{Message::Reading(message)};
    Input covered;
    check_rnp(rnp.rnp_input_from_callback(Out(covered), MessageFeed::read, nullptr, &feed), "cannot read it");
    const Input packets = input_of(signature.bytes);
    RnpHandle<rnp_op_verify_st, &Librnp::rnp_op_verify_destroy> operation;
    check_rnp(rnp.rnp_op_verify_detached_create(Out(operation), m_keys.get(), covered.get(), packets.get()),
              "cannot verify it");
    // The return value is no verdict: it reports success if there is no signature, and failure for one by an
    // unknown key.
    rnp.rnp_op_verify_execute(operation.get());
    if (feed.failure) {
      std::rethrow_exception(feed.failure);
    }
    std::vector<Opinion> opinions;
    for (std::size_t i = 0; i < value_from(rnp.rnp_op_verify_get_signature_count, operation.get()); ++i) {
      rnp_op_verify_signature_t one = nullptr;
      check_rnp(rnp.rnp_op_verify_get_signature_at(operation.get(), i, &one), "cannot read a signature");
      // One bad signature by a trusted key outweighs any number of good ones.
      if (const Opinion& opinion = opinions.emplace_back(judge(one));
          !opinion.holds && !opinion.signer.empty()) {
        return {opinion};
      }
    }
    if (opinions.empty()) {
      throw Error(Failure::unsupported, "its signature is damaged, or of an unknown version or algorithm");
    }
    return opinions;
  }

 private:
  KeyHandle primary_of(rnp_key_handle_t key) const {
    const Librnp& rnp = librnp();
    const std::string fingerprint = text_from(
        value_from(rnp.rnp_key_is_sub, key) ? rnp.rnp_key_get_primary_fprint : rnp.rnp_key_get_fprint, key);
    KeyHandle primary;
    rnp.rnp_locate_key(m_keys.get(), "fingerprint", fingerprint.c_str(), Out(primary));
    return primary;
  }

  // The opinion names a signer only if the key was allowed to make the signature.
  Opinion judge(rnp_op_verify_signature_t signature) const {
    const Librnp& rnp = librnp();
    RnpHandle<rnp_signature_handle_st, &Librnp::rnp_signature_handle_destroy> packet;
    rnp.rnp_op_verify_signature_get_handle(signature, Out(packet));
    KeyHandle key;
    rnp.rnp_op_verify_signature_get_key(signature, Out(key));
    const KeyHandle primary = key ? primary_of(key.get()) : nullptr;
    if (!primary) {
      std::string id = text_from(rnp.rnp_signature_get_key_fprint, packet.get());
      id = id.empty() ? text_from(rnp.rnp_signature_get_keyid, packet.get()) : id;
      return Opinion::of_stranger(
          id.empty() ? "its signature is damaged, or of an unknown version or algorithm"
                     : fmt::format("it is signed by the key {}, which is not in the keyring", id));
    }
    const std::string fingerprint = text_from(rnp.rnp_key_get_fprint, primary.get());
    const std::string user = text_from(rnp.rnp_key_get_primary_uid, primary.get());
    const std::string signer = user.empty() ? fingerprint : fmt::format("{} ({})", fingerprint, user);
    if (const std::string why = objection_to(signature, key.get(), primary.get()); !why.empty()) {
      return Opinion::against(fmt::format("it is signed by {}, but {}", signer, why));
    }
    const std::string type = text_from(rnp.rnp_signature_get_type, packet.get());
    if (rnp.rnp_op_verify_signature_get_status(signature) != RNP_SUCCESS ||
        (type != "binary" && type != "text")) {
      return {.signer = signer, .objection = fmt::format("it is not what {} signed", signer)};
    }
    return {true, signer, fingerprint,
            type == "text" ? "It is signed as text, so a change of its line ends would not show." : ""};
  }

  static std::string objection_to(rnp_op_verify_signature_t signature, rnp_key_handle_t key,
                                  rnp_key_handle_t primary) {
    const Librnp& rnp = librnp();
    if (const std::string fault = fault_of(primary); !fault.empty()) {
      return "that key " + fault;
    }
    if (const std::string fault = fault_of(key); !fault.empty()) {
      return fmt::format("the subkey {} {}", text_from(rnp.rnp_key_get_fprint, key), fault);
    }
    if (bool may_sign = false; rnp.rnp_key_allows_usage(key, "sign", &may_sign) != RNP_SUCCESS || !may_sign) {
      return "that key is not meant for signing";
    }
    constexpr auto strong =
        std::to_array<std::string_view>({"SHA224", "SHA256", "SHA384", "SHA512", "SHA3-256", "SHA3-512"});
    if (const std::string hash = text_from(rnp.rnp_op_verify_signature_get_hash, signature);
        std::ranges::count(strong, hash) == 0) {
      return fmt::format("with {}, which is too weak", hash);
    }
    return rnp.rnp_op_verify_signature_get_status(signature) == RNP_ERROR_SIGNATURE_EXPIRED
               ? "the signature has expired, or is dated in the future"
               : "";
  }

  mutable KeyStore m_keys;
};

}  // namespace

SharedVerifier read_keyrings(std::span<const std::string> paths) {
  return std::make_shared<Keyring>(paths);
}

}  // namespace digestry::sign::openpgp
