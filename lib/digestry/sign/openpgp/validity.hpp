#pragma once

#include "digestry/sign/openpgp/key_store.hpp"

// Whether a key may sign. It may when a self-signature that counts says so, and nothing revokes or ends it.
//
// A self-signature that does not count, such as one with a weak hash, is still the owner's word. It cannot
// make a key good, and it can end one.
namespace digestry::sign::openpgp {

struct Validity {
  // If several certificates hold one key, the first of these states that any of them gives it prevails.
  enum class State {
    ended,    // revoked or expired
    unknown,  // something that may end it cannot be checked
    good,
    unproven,  // a subkey of which it cannot be told whether it is this certificate's
    unfit,     // nothing shows that it is this certificate's, or that it is for signing
  };

  State state = State::unknown;
  std::string fault;                   // Such as "that key has expired".
  std::string user;                    // The primary user id, if there is one.
  std::size_t unknown_signatures = 0;  // Those on the key that are of an unknown version or hash.
};

// `time` is in seconds since 1970.
Validity validity_of(StoredKey stored, const KeyStore& store, std::int64_t time);

}  // namespace digestry::sign::openpgp
