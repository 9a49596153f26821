#pragma once

#include <openssl/pkcs7.h>
#include <openssl/ts.h>
#include <openssl/x509v3.h>

#include "digestry/sign/pem/openssl.hpp"
#include "digestry/sign/sigstore/certificate.hpp"

namespace digestry::sign::sigstore {

// The part of libcrypto that only certificates and timestamps need.
struct Libpki : SharedLibrary {
  Libpki() : SharedLibrary(DIGESTRY_CRYPTO_SONAME) {}

  DIGESTRY_IMPORT(ASN1_OBJECT_free);
  DIGESTRY_IMPORT(ASN1_TIME_to_tm);
  DIGESTRY_IMPORT(GENERAL_NAMES_free);
  DIGESTRY_IMPORT(OBJ_cmp);
  DIGESTRY_IMPORT(OBJ_obj2nid);
  DIGESTRY_IMPORT(OBJ_txt2obj);
  DIGESTRY_IMPORT(OPENSSL_sk_free);
  DIGESTRY_IMPORT(OPENSSL_sk_new_null);
  DIGESTRY_IMPORT(OPENSSL_sk_num);
  DIGESTRY_IMPORT(OPENSSL_sk_push);
  DIGESTRY_IMPORT(OPENSSL_sk_value);
  DIGESTRY_IMPORT(PKCS7_get0_signers);
  DIGESTRY_IMPORT(PKCS7_verify);
  DIGESTRY_IMPORT(TS_MSG_IMPRINT_get_algo);
  DIGESTRY_IMPORT(TS_MSG_IMPRINT_get_msg);
  DIGESTRY_IMPORT(TS_RESP_free);
  DIGESTRY_IMPORT(TS_RESP_get_token);
  DIGESTRY_IMPORT(TS_RESP_get_tst_info);
  DIGESTRY_IMPORT(TS_TST_INFO_get_msg_imprint);
  DIGESTRY_IMPORT(TS_TST_INFO_get_time);
  DIGESTRY_IMPORT(X509_EXTENSION_free);
  DIGESTRY_IMPORT(X509_EXTENSION_get_data);
  DIGESTRY_IMPORT(X509_NAME_get_text_by_NID);
  DIGESTRY_IMPORT(X509_STORE_CTX_free);
  DIGESTRY_IMPORT(X509_STORE_CTX_get0_chain);
  DIGESTRY_IMPORT(X509_STORE_CTX_init);
  DIGESTRY_IMPORT(X509_STORE_CTX_new);
  DIGESTRY_IMPORT(X509_STORE_CTX_set0_trusted_stack);
  DIGESTRY_IMPORT(X509_STORE_CTX_set_flags);
  DIGESTRY_IMPORT(X509_delete_ext);
  DIGESTRY_IMPORT(X509_dup);
  DIGESTRY_IMPORT(X509_get0_notAfter);
  DIGESTRY_IMPORT(X509_get0_notBefore);
  DIGESTRY_IMPORT(X509_get_ext);
  DIGESTRY_IMPORT(X509_get_ext_by_OBJ);
  DIGESTRY_IMPORT(X509_get_ext_d2i);
  DIGESTRY_IMPORT(X509_get_extended_key_usage);
  DIGESTRY_IMPORT(X509_get_extension_flags);
  DIGESTRY_IMPORT(X509_get_issuer_name);
  DIGESTRY_IMPORT(X509_up_ref);
  DIGESTRY_IMPORT(X509_verify_cert);
  DIGESTRY_IMPORT(d2i_TS_RESP);
  DIGESTRY_IMPORT(d2i_X509);
  DIGESTRY_IMPORT(i2d_re_X509_tbs);
};

inline constexpr auto libpki = load_once<Libpki>;

template <typename T, auto release>
using PkiHandle = LibraryHandle<T, libpki, release>;

// It does not own its items. OpenSSL's macros for typed stacks would link the library.
class CertificateStack {
 public:
  explicit CertificateStack(STACK_OF(X509) * owned) : m_stack(reinterpret_cast<OPENSSL_STACK*>(owned)) {}
  explicit CertificateStack(std::span<const Certificate> certificates)
      : m_stack(libpki().OPENSSL_sk_new_null()) {
    for (const Certificate& one : certificates) {
      libpki().OPENSSL_sk_push(m_stack.get(), one.get());
    }
  }

  STACK_OF(X509) * get() const { return reinterpret_cast<STACK_OF(X509)*>(m_stack.get()); }

 private:
  PkiHandle<OPENSSL_STACK, &Libpki::OPENSSL_sk_free> m_stack;
};

// `stack` may be null.
template <typename Item>
std::vector<Item*> items_in(const void* stack) {
  const auto* const untyped = static_cast<const OPENSSL_STACK*>(stack);
  std::vector<Item*> items(std::max(libpki().OPENSSL_sk_num(untyped), 0));
  for (std::size_t i = 0; i < items.size(); ++i) {
    items[i] = static_cast<Item*>(libpki().OPENSSL_sk_value(untyped, static_cast<int>(i)));
  }
  return items;
}

inline std::string bytes_in(const ASN1_STRING* value) {
  return {reinterpret_cast<const char*>(value->data), static_cast<std::size_t>(value->length)};
}

inline Moment moment_of(const ASN1_TIME* time) {
  std::tm fields{};
  check_openssl(time != nullptr ? libpki().ASN1_TIME_to_tm(time, &fields) : 0, "a time is damaged");
  return Moment(std::chrono::seconds(::timegm(&fields)));
}

}  // namespace digestry::sign::sigstore
