#pragma once

#include <span>

#include "digestry/sign/pem/key.hpp"

struct x509_st;

namespace digestry::sign::sigstore {

// Certificates may last until the year 9999, which a Timestamp cannot hold.
using Moment = std::chrono::sys_time<std::chrono::microseconds>;

std::string shown_moment(Moment time);

enum class Usage { code_signing, time_stamping };

class Certificate {
 public:
  static Certificate parse(std::string_view der);
  // Shares one that OpenSSL has parsed.
  explicit Certificate(x509_st* certificate);

  x509_st* get() const { return m_certificate.get(); }
  Key key() const;
  bool is_self_signed() const;
  std::string issuer_organisation() const;
  // Its subject alternative names: URIs, e-mail addresses, and Fulcio's user names.
  std::vector<std::string> identities() const;
  // The contents of the extension's OCTET STRING.
  std::optional<std::string> extension(const char* oid) const;
  // The part that its issuer signed, as it was before that extension was added.
  std::string signed_part_without(const char* oid) const;

  // The chain from this certificate to the last of `authority`, or nothing if that did not issue it. Times
  // are not checked.
  std::vector<Certificate> chain_to(std::span<const Certificate> authority) const;
  // Both throw if the certificate does not meet the requirement.
  void require_usage(Usage usage) const;
  void require_valid_at(Moment time) const;

 private:
  std::shared_ptr<x509_st> m_certificate;
};

}  // namespace digestry::sign::sigstore
