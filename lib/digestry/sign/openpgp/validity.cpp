#include "digestry/sign/openpgp/validity.hpp"

#include <algorithm>
#include <functional>

#include "digestry/base/limits.hpp"

namespace digestry::sign::openpgp {
namespace {

using State = Validity::State;

RunningHash hash_of(const HashFunction& function, std::string_view covered) {
  RunningHash hash(function);
  hash.update(covered);
  return hash;
}

// Whatever the strength of its hash. Throws Failure::unsupported if that cannot be told.
bool is_authentic(const SignaturePacket& signature, const KeyPacket& signer, std::string_view covered) {
  const HashFunction* const function = HashFunction::find(signature.hash);
  if (function == nullptr) {
    throw Error(Failure::unsupported, "a signature on it is made with the unknown hash algorithm {}",
                signature.hash);
  }
  return signer.has_made(signature, *function, hash_of(*function, covered));
}

// For a signature whose key is not at hand.
bool may_cover(const SignaturePacket& signature, std::string_view covered) {
  const HashFunction* const function = HashFunction::find(signature.hash);
  return function == nullptr ||
         hash_of(*function, covered).finished_with(signature.trailer).starts_with(signature.digest_start);
}

// An authentic signature by the primary key, on itself or on one of its parts.
struct SelfSignature : SignaturePacket {
  bool counts = false;
  bool is_settled = false;  // It counts, and no other on the same part is as new.
};

using SelfSignatures = std::vector<SelfSignature>;

// Those that state a term, less those that a newer one overrules. So a user id that names no end does not
// lift the end that another names, just as in gpg.
template <typename Term>
SelfSignatures stating(Term SignaturePacket::*term, SelfSignatures signatures) {
  std::erase_if(signatures, [&](const SelfSignature& one) { return !(one.*term); });
  std::int64_t newest = 0;
  for (const SelfSignature& one : signatures) {
    newest = one.is_settled ? std::max(newest, one.created) : newest;
  }
  std::erase_if(signatures, [&](const SelfSignature& one) { return one.created < newest; });
  return signatures;
}

bool forbid_signing(const SelfSignatures& signatures) {
  return std::ranges::any_of(stating(&SignaturePacket::lets_key_sign, signatures),
                             [](const SelfSignature& one) { return !*one.lets_key_sign; });
}

class CertificateCheck {
 public:
  CertificateCheck(const Certificate& certificate, const KeyStore& store, std::int64_t time)
      : m_certificate(certificate), m_primary(certificate.key), m_store(store), m_time(time) {}

  Validity of(const Subkey* subkey) {
    Validity validity;
    try {
      m_primary.require_understood();
      if (subkey != nullptr) {
        subkey->key.require_understood();
      }
      read_primary();
      validity = subkey != nullptr ? of_subkey(*subkey) : of_primary(true);
    } catch (const Error& error) {
      if (error.failure() != Failure::unsupported) {
        throw;
      }
      m_doubt = error.what();
    }
    if (!m_doubt.empty() && (validity.state == State::good || validity.state == State::unknown)) {
      validity = {State::unknown, m_doubt};
    }
    // Anybody can list a subkey, so only its owner's certificate can cast doubt on it.
    if (validity.state == State::unknown && subkey != nullptr && !m_is_bound) {
      validity.state = State::unproven;
    }
    validity.user = m_user;
    validity.unknown_signatures =
        m_passed_over.size() + static_cast<std::size_t>(std::ranges::count_if(
                                   m_bodies, std::not_fn(SignaturePacket::is_of_known_version)));
    return validity;
  }

 private:
  // Those that name the primary key, the newest first.
  std::vector<SignaturePacket> own_signatures(const SignatureBodies& bodies) {
    std::vector<SignaturePacket> found;
    for (const std::string_view body : bodies) {
      if (auto signature = own_signature(body)) {
        found.push_back(std::move(*signature));
      }
    }
    std::ranges::stable_sort(found, std::greater(), &SignaturePacket::created);
    return found;
  }

  // Anybody can add a signature to a key, so a stranger's is not even read.
  std::optional<SignaturePacket> own_signature(std::string_view body) {
    if (!may_be_by(body, m_primary.id())) {
      return std::nullopt;
    }
    auto parsed = if_input_allows([&] { return SignaturePacket::parse(body); });
    if (!parsed) {
      m_doubt = "a signature on that key is damaged";
    }
    return parsed && *parsed && m_primary.is_named_by(**parsed) ? std::move(*parsed) : std::nullopt;
  }

  // `gpg --import` moves a self-signature to the user id that it signs. These are the ones that may have to
  // move.
  SignatureBodies stray_certifications() {
    SignatureBodies strays;
    for (const std::string_view body : m_bodies) {
      if (const auto signature = own_signature(body); signature && signature->is_on_user()) {
        strays.insert(body);
      }
    }
    for (const auto& [name, user] : m_certificate.users) {
      for (const std::string_view body : user.signatures) {
        if (strays.contains(body) && (m_certificate.users.size() == 1 || may_sign(body, name))) {
          strays.erase(body);
        }
      }
    }
    if (strays.size() * m_certificate.users.size() > limits::misplaced_signatures) {
      m_doubt = fmt::format(
          "placing the signatures that are out of order on that key takes more tries than the limit of {}",
          limits::misplaced_signatures);
      strays.clear();
    }
    return strays;
  }

  bool may_sign(std::string_view body, const UserName& name) {
    const SignaturePacket signature = own_signature(body).value();
    return HashFunction::find(signature.hash) == nullptr ||
           is_surely_by(m_primary, signature, covered_by(signature, name.signed_form()));
  }

  SignatureBodies with_strays(const UserId& user) const {
    SignatureBodies bodies = user.signatures;
    bodies.insert(m_strays.begin(), m_strays.end());
    return bodies;
  }

  // With the bindings that follow other parts, as far as it can be told whether they are its own.
  SignatureBodies bindings_for(const Subkey& subkey) {
    SignatureBodies bodies = subkey.signatures;
    for (const std::string_view body : m_bodies) {
      if (const auto signature = own_signature(body);
          signature && HashFunction::find(signature->hash) != nullptr) {
        bodies.insert(body);
      }
    }
    return bodies;
  }

  bool counts(const SignaturePacket& signature, const KeyPacket& signer) const {
    const HashFunction* const function = HashFunction::find(signature.hash);
    return function != nullptr && signature.created < function->certifies_until && signer.suits(*function) &&
           !signature.has_unknown_demand && signature.created >= signer.created() &&
           signature.created <= m_time;
  }

  // If it cannot be told, the check goes on, since something else may show that the key has ended.
  bool is_surely_by(const KeyPacket& signer, const SignaturePacket& signature, std::string_view covered) {
    try {
      return is_authentic(signature, signer, covered);
    } catch (const Error& error) {
      error.rethrow_unless_about_input();
      m_doubt = error.what();
      return false;
    }
  }

  bool may_restrict(const SignaturePacket& signature, const KeyPacket& key) const {
    return is_withdrawn(signature) || signature.lets_key_sign == false || has_ended(key, signature);
  }

  // Version 3 covers a user id without its tag and length, by section 5.2.4 of RFC 9580.
  std::string covered_by(const SignaturePacket& signature, std::string_view part) const {
    constexpr std::size_t head_bytes = 5;
    const bool is_bare = signature.is_of_version_3 && signature.is_on_user();
    return m_primary.signed_form().append(is_bare ? part.substr(head_bytes) : part);
  }

  // Of the self-signatures on one part, the newest that counts, and all that are as new as that. They speak
  // of `key`.
  SelfSignatures in_force(const SignatureBodies& bodies, std::string_view part, const KeyPacket& key,
                          auto is_of_its_kind) {
    SelfSignatures found;
    std::int64_t newest_that_counts = 0;
    for (const SignaturePacket& signature : own_signatures(bodies)) {
      if (signature.created < newest_that_counts || !is_of_its_kind(signature)) {
        continue;
      }
      if (HashFunction::find(signature.hash) == nullptr && !may_restrict(signature, key)) {
        m_passed_over.insert(signature.numbers);
      } else if (is_surely_by(m_primary, signature, covered_by(signature, part))) {
        found.push_back({signature, counts(signature, m_primary)});
        newest_that_counts = found.back().counts ? signature.created : newest_that_counts;
      }
    }
    // Copies of one signature can differ in what is not signed.
    const bool is_one = std::ranges::all_of(
        found, [&](const SelfSignature& one) { return one.trailer == found.front().trailer; });
    for (SelfSignature& one : found) {
      one.is_settled = is_one && one.counts;
    }
    return found;
  }

  bool is_withdrawn(const SignaturePacket& signature) const {
    return signature.type == SignatureType::certification_revocation || signature.has_expired(m_time);
  }

  // Whether the signatures in force on one part say that it is good.
  bool vouch(const SelfSignatures& signatures) const {
    return std::ranges::any_of(signatures, &SelfSignature::counts) &&
           std::ranges::none_of(signatures, [&](const SelfSignature& one) { return is_withdrawn(one); });
  }

  bool has_ended(const KeyPacket& key, const SignaturePacket& signature) const {
    return signature.key_lifetime && key.created() + *signature.key_lifetime <= m_time;
  }

  bool has_expired(const KeyPacket& key, const SelfSignatures& signatures) const {
    return std::ranges::any_of(stating(&SignaturePacket::key_lifetime, signatures),
                               [&](const SelfSignature& one) { return has_ended(key, one); });
  }

  void read_primary() {
    m_direct = in_force(m_certificate.signatures, "", m_primary, [&](const SignaturePacket& one) {
      return one.type == SignatureType::direct_key && !one.has_expired(m_time);
    });
    m_all = m_direct;
    // One that only names a revoker leaves the key's end to the user ids, which may have been stripped.
    const bool vouches_directly = vouch(stating(&SignaturePacket::lets_key_sign, m_direct));
    m_strays = stray_certifications();
    std::pair<std::int64_t, std::int64_t> best_rank{-1, 0};
    for (const auto& [name, user] : m_certificate.users) {
      const SelfSignatures signatures = in_force(with_strays(user), name.signed_form(), m_primary,
                                                 [](const SignaturePacket& one) { return one.is_on_user(); });
      std::ranges::copy_if(signatures, std::back_inserter(m_all),
                           [&](const SelfSignature& one) { return !is_withdrawn(one); });
      // gpg imports no key without a user id that it has signed, though that may have been withdrawn.
      m_is_vouched_for =
          m_is_vouched_for || (vouches_directly && std::ranges::any_of(signatures, &SelfSignature::counts));
      if (!name.is_photo && vouch(signatures)) {
        m_is_vouched_for = true;
        const decltype(best_rank) rank{signatures[0].marks_primary_user ? signatures[0].created : 0,
                                       -static_cast<std::int64_t>(user.position)};
        m_user = rank > best_rank ? name.bytes : m_user;
        best_rank = std::max(best_rank, rank);
      }
    }
  }

  // An owner cannot take back a revoker, so signatures that have been replaced name them too.
  std::set<std::string_view> revokers() {
    std::set<std::string_view> found;
    const auto add = [&](const SignatureBodies& bodies, const std::string& part) {
      for (const SignaturePacket& signature : own_signatures(bodies)) {
        const bool matters = std::ranges::any_of(signature.revokers, [&](std::string_view revoker) {
          return m_certificate.has_newer_revocation || !m_store.revocations_by(revoker).empty() ||
                 m_store.has_damaged_revocation_by(revoker);
        });
        if (matters && is_surely_by(m_primary, signature, m_primary.signed_form() + part)) {
          found.insert(signature.revokers.begin(), signature.revokers.end());
        }
      }
    };
    add(m_certificate.signatures, "");
    for (const auto& [name, user] : m_certificate.users) {
      add(with_strays(user), name.signed_form());
    }
    return found;
  }

  // Neither its date nor its reason matters, since whoever stole the key can date a signature at will.
  bool is_revoked(SignatureType type, std::string_view part) {
    const std::string covered = m_primary.signed_form().append(part);
    std::set<std::string_view> issuers = revokers();
    if (!issuers.empty() && m_certificate.has_newer_revocation) {
      m_doubt = "that key may have been revoked, by a signature of an unknown version";
    }
    issuers.insert(m_primary.fingerprint());
    for (const std::string_view issuer : issuers) {
      if (m_store.has_damaged_revocation_by(issuer)) {
        m_doubt = fmt::format("a revocation by {} is damaged", shown_key(issuer));
      }
      const std::vector<StoredKey> keys = m_store.find(issuer);
      for (const SignaturePacket* const revocation : m_store.revocations_by(issuer)) {
        if (revocation->type != type) {
          continue;
        }
        if (!keys.empty() && is_surely_by(keys.front().key(), *revocation, covered)) {
          return true;
        }
        if (keys.empty() && may_cover(*revocation, covered)) {
          m_doubt = fmt::format("it may have been revoked by its revoker {}, which is not in the keyring",
                                shown_key(issuer));
        }
      }
    }
    return false;
  }

  // Without its consent, anybody could claim another's subkey and all that it has signed.
  bool consents(const KeyPacket& subkey, const SelfSignature& binding) {
    return std::ranges::any_of(binding.embedded, [&](std::string_view body) {
      const auto back = tolerating(Failure::malformed, [&] { return SignaturePacket::parse(body); });
      return back && back->type == SignatureType::primary_key_binding && counts(*back, subkey) &&
             !back->has_expired(m_time) &&
             is_authentic(*back, subkey, m_primary.signed_form() + subkey.signed_form());
    });
  }

  Validity without_self_signature(std::string_view key, std::string_view where = "") const {
    if (!m_passed_over.empty() || !m_doubt.empty()) {
      return {State::unknown, fmt::format("{} has no self-signature of a kind that can be checked", key)};
    }
    return {State::unfit,
            fmt::format("{} has no valid self-signature{}; one made with SHA-1 since 2024 does not count",
                        key, where)};
  }

  Validity of_primary(bool has_signed) {
    if (is_revoked(SignatureType::key_revocation, "")) {
      return {State::ended, "that key has been revoked"};
    }
    // What a direct-key signature states is not lifted by a user id, however new.
    if (has_expired(m_primary, m_direct) || has_expired(m_primary, m_all)) {
      return {State::ended, "that key has expired"};
    }
    if (const std::string why = m_primary.weakness(); !why.empty()) {
      return {State::unfit, "that key " + why};
    }
    if (!m_is_vouched_for) {
      return without_self_signature("that key", " on a user ID");
    }
    if (has_signed && (forbid_signing(m_direct) || forbid_signing(m_all))) {
      return {State::unfit, "that key is not meant for signing"};
    }
    return {State::good};
  }

  Validity of_subkey(const Subkey& subkey) {
    const std::string name = "the subkey " + shown_key(subkey.key.fingerprint());
    const std::string part = subkey.key.signed_form();
    const SelfSignatures bindings =
        in_force(bindings_for(subkey), part, subkey.key,
                 [](const SignaturePacket& one) { return one.type == SignatureType::subkey_binding; });
    m_is_bound = vouch(bindings) && std::ranges::all_of(bindings, [&](const SelfSignature& one) {
                   return !one.counts || consents(subkey.key, one);
                 });
    // A certificate cannot end a subkey that is not its own.
    const State ended = m_is_bound ? State::ended : State::unfit;
    Validity primary = of_primary(false);
    if (primary.state == State::ended) {
      return {ended, primary.fault};
    }
    if (is_revoked(SignatureType::subkey_revocation, part)) {
      return {ended, name + " has been revoked"};
    }
    if (has_expired(subkey.key, bindings)) {
      return {ended, name + " has expired"};
    }
    if (const std::string why = subkey.key.weakness(); !why.empty()) {
      return {State::unfit, name + " " + why};
    }
    if (forbid_signing(bindings)) {
      return {State::unfit, name + " is not meant for signing"};
    }
    return m_is_bound ? primary : without_self_signature(name);
  }

  const Certificate& m_certificate;
  const KeyPacket& m_primary;
  const KeyStore& m_store;
  std::int64_t m_time;
  const SignatureBodies m_bodies = m_certificate.all_signatures();

  SelfSignatures m_direct;  // Those in force on the primary key alone,
  SelfSignatures m_all;     // and with them those on the user ids that have not been withdrawn.
  SignatureBodies m_strays;
  bool m_is_vouched_for = false;
  bool m_is_bound = false;  // The subkey has been shown to be this certificate's.
  std::string_view m_user;
  std::string m_doubt;  // About something that may end the key, and could not be checked.
  // Self-signatures that could not be checked, and would only vouch for it.
  std::set<std::string_view> m_passed_over;
};

}  // namespace

Validity validity_of(StoredKey stored, const KeyStore& store, std::int64_t time) {
  return CertificateCheck(*stored.certificate, store, time).of(stored.subkey);
}

}  // namespace digestry::sign::openpgp
