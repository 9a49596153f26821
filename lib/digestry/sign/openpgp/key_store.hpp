#pragma once

#include <functional>
#include <list>

#include "digestry/sign/openpgp/librnp.hpp"

namespace digestry::sign::openpgp {

// The keys of all keyrings, merged. librnp checks every self-signature of a key as it imports that, which for
// a large keyring takes many seconds. So only the first keys are imported at once, and the others when
// needed.
class KeyStore {
 public:
  KeyStore();

  void add_file(const std::string& bytes);
  // Call it after the last file, since a revocation may come before its key.
  void apply_revocations();
  void import_signers_of(std::string_view signatures);

  bool empty() const { return value_from(librnp().rnp_get_public_key_count, get()) == 0; }
  rnp_ffi_t get() const { return m_keys.get(); }

 private:
  // A primary key with its names, its subkeys and their signatures.
  struct TransferableKey {
    std::string packets;
    std::vector<std::string> ids;  // The primary key's comes first. One that only librnp can tell is empty.
  };

  void add_packets(std::string_view bytes);
  void import_key(const TransferableKey& key);
  void import_waiting(const std::function<bool(const TransferableKey&)>& is_needed);

  RnpHandle<rnp_ffi_st, &Librnp::rnp_ffi_destroy> m_keys;
  std::size_t m_imported_bytes = 0;
  std::list<TransferableKey> m_waiting;
  std::vector<std::string> m_revocations;
};

}  // namespace digestry::sign::openpgp
