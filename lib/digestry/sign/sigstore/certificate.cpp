#include "digestry/sign/sigstore/certificate.hpp"

#include "digestry/base/strings.hpp"
#include "digestry/sign/sigstore/libpki.hpp"

namespace digestry::sign::sigstore {
namespace {

using OwnedCertificate = CryptoHandle<X509, &Libcrypto::X509_free>;

PkiHandle<ASN1_OBJECT, &Libpki::ASN1_OBJECT_free> object_named(const char* oid) {
  return PkiHandle<ASN1_OBJECT, &Libpki::ASN1_OBJECT_free>(libpki().OBJ_txt2obj(oid, 1));
}

int position_of_extension(const X509* certificate, const char* oid) {
  return libpki().X509_get_ext_by_OBJ(certificate, object_named(oid).get(), -1);
}

}  // namespace

std::string shown_moment(Moment time) {
  return DateTime{time}.to_the_second();
}

Certificate Certificate::parse(std::string_view der) {
  return Certificate(parse_der<&Libcrypto::X509_free>(libpki().d2i_X509, der, "certificate").get());
}

Certificate::Certificate(x509_st* certificate) {
  libpki().X509_up_ref(certificate);
  m_certificate = OwnedCertificate(certificate);
}

Key Certificate::key() const {
  OwnedKey key(libcrypto().X509_get_pubkey(get()));
  check_openssl(key ? 1 : 0, "cannot read a certificate's key");
  return {std::move(key), "the certificate's key"};
}

bool Certificate::is_self_signed() const {
  return (libpki().X509_get_extension_flags(get()) & EXFLAG_SI) != 0;
}

std::string Certificate::issuer_organisation() const {
  std::string name(ub_organization_name + 1, '\0');
  const int size = libpki().X509_NAME_get_text_by_NID(
      libpki().X509_get_issuer_name(get()), NID_organizationName, name.data(), static_cast<int>(name.size()));
  name.resize(static_cast<std::size_t>(std::max(size, 0)));
  return name;
}

std::vector<std::string> Certificate::identities() const {
  const PkiHandle<GENERAL_NAMES, &Libpki::GENERAL_NAMES_free> all(
      static_cast<GENERAL_NAMES*>(libpki().X509_get_ext_d2i(get(), NID_subject_alt_name, nullptr, nullptr)));
  std::vector<std::string> found;
  for (const GENERAL_NAME* const name : items_in<GENERAL_NAME>(all.get())) {
    if (name->type == GEN_URI || name->type == GEN_EMAIL) {
      found.push_back(bytes_in(name->d.ia5));
    } else if (name->type == GEN_OTHERNAME && name->d.otherName->value->type == V_ASN1_UTF8STRING &&
               libpki().OBJ_cmp(name->d.otherName->type_id, object_named("1.3.6.1.4.1.57264.1.7").get()) ==
                   0) {
      found.push_back(bytes_in(name->d.otherName->value->value.utf8string));
    }
  }
  return found;
}

std::optional<std::string> Certificate::extension(const char* oid) const {
  X509_EXTENSION* const found = libpki().X509_get_ext(get(), position_of_extension(get(), oid));
  return found != nullptr ? std::optional(bytes_in(libpki().X509_EXTENSION_get_data(found))) : std::nullopt;
}

std::string Certificate::signed_part_without(const char* oid) const {
  const OwnedCertificate copy(libpki().X509_dup(get()));
  check_openssl(copy ? 1 : 0, "cannot copy a certificate");
  libpki().X509_EXTENSION_free(libpki().X509_delete_ext(copy.get(), position_of_extension(get(), oid)));
  return der_of(libpki().i2d_re_X509_tbs, copy.get());
}

// No certificate store is passed to OpenSSL, so the system's authorities are not trusted.
std::vector<Certificate> Certificate::chain_to(std::span<const Certificate> authority) const {
  const CertificateStack anchor(authority.last(1));
  const CertificateStack between(authority);
  const PkiHandle<X509_STORE_CTX, &Libpki::X509_STORE_CTX_free> context(libpki().X509_STORE_CTX_new());
  check_openssl(context ? libpki().X509_STORE_CTX_init(context.get(), nullptr, get(), between.get()) : 0,
                "cannot check a chain");
  libpki().X509_STORE_CTX_set0_trusted_stack(context.get(), anchor.get());
  libpki().X509_STORE_CTX_set_flags(context.get(), X509_V_FLAG_NO_CHECK_TIME | X509_V_FLAG_PARTIAL_CHAIN);
  if (!succeeded(libpki().X509_verify_cert(context.get()))) {
    return {};
  }
  const auto links = items_in<X509>(libpki().X509_STORE_CTX_get0_chain(context.get()));
  return each_converted(links, [](X509* link) { return Certificate(link); });
}

void Certificate::require_usage(Usage usage) const {
  const bool is_code = usage == Usage::code_signing;
  if ((libpki().X509_get_extension_flags(get()) & EXFLAG_XKUSAGE) == 0 ||
      (libpki().X509_get_extended_key_usage(get()) & (is_code ? XKU_CODE_SIGN : XKU_TIMESTAMP)) == 0) {
    throw Error(Failure::denied, "the certificate is not for {}",
                is_code ? "signing code" : "stamping times");
  }
}

// OpenSSL 3.0 would count the last second as expired, and RFC 5280 does not.
void Certificate::require_valid_at(Moment time) const {
  const Moment from = moment_of(libpki().X509_get0_notBefore(get()));
  const Moment until = moment_of(libpki().X509_get0_notAfter(get()));
  if (time < from || time > until) {
    throw Error(Failure::denied, "a certificate is valid from {} to {}, and not at {}", shown_moment(from),
                shown_moment(until), shown_moment(time));
  }
}

}  // namespace digestry::sign::sigstore
