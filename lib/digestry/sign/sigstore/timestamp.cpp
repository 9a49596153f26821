#include "digestry/sign/sigstore/libpki.hpp"
#include "digestry/sign/sigstore/steps.hpp"

namespace digestry::sign::sigstore {
namespace {

bool is_imprint_of(TS_MSG_IMPRINT* imprint, std::string_view message) {
  const int hash = libpki().OBJ_obj2nid(libpki().TS_MSG_IMPRINT_get_algo(imprint)->algorithm);
  const char* const name = hash == NID_sha256   ? "sha256"
                           : hash == NID_sha384 ? "sha384"
                           : hash == NID_sha512 ? "sha512"
                                                : nullptr;
  return name != nullptr &&
         bytes_in(libpki().TS_MSG_IMPRINT_get_msg(imprint)) == hash_bytes(Algorithm::parse(name), message);
}

// A token may bring no certificate, so those of the root are offered too. Whichever has signed it still has
// to be traced to an authority.
Certificate require_stamper(PKCS7* token, std::span<const Authority> authorities) {
  std::vector<Certificate> known;
  for (const Authority& authority : authorities) {
    known.insert(known.end(), authority.chain.begin(), authority.chain.end());
  }
  const CertificateStack offered(known);
  const CertificateStack found(libpki().PKCS7_get0_signers(token, offered.get(), 0));
  const std::vector<X509*> signers = items_in<X509>(found.get());
  if (!succeeded(signers.size() == 1
                     ? libpki().PKCS7_verify(token, offered.get(), nullptr, nullptr, nullptr, PKCS7_NOVERIFY)
                     : 0)) {
    throw Error(Failure::denied, "no authority of the trusted root has signed it");
  }
  return Certificate(signers.front());
}

}  // namespace

Moment require_timestamp(std::string_view response, std::string_view signature, const TrustedRoot& root) {
  const Libpki& pki = libpki();
  const unsigned char* next = octets(response);
  const PkiHandle<TS_RESP, &Libpki::TS_RESP_free> parsed(
      pki.d2i_TS_RESP(nullptr, &next, static_cast<long>(response.size())));
  // OpenSSL gives a token only for the statuses that grant one.
  TS_TST_INFO* const info = succeeded(parsed ? 1 : 0) ? pki.TS_RESP_get_tst_info(parsed.get()) : nullptr;
  if (info == nullptr) {
    throw Error(Failure::malformed, "it is damaged, or was not granted");
  }
  const Certificate stamper =
      require_stamper(pki.TS_RESP_get_token(parsed.get()), root.timestamp_authorities);
  if (!is_imprint_of(pki.TS_TST_INFO_get_msg_imprint(info), signature)) {
    throw Error(Failure::denied, "it is of another signature");
  }
  const Moment time = moment_of(pki.TS_TST_INFO_get_time(info));
  require_chain(stamper, Usage::time_stamping, root.timestamp_authorities, {&time, 1});
  return time;
}

}  // namespace digestry::sign::sigstore
