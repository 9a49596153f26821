#pragma once

#include "digestry/sign/sigstore/certificate.hpp"
#include "digestry/sign/trust.hpp"

namespace digestry::sign::sigstore {

// Both ends are included.
struct Period {
  Moment start;
  Moment end = Moment::max();

  bool includes(Moment time) const { return start <= time && time <= end; }
};

struct Log {
  std::string id;
  std::string name;        // Its URL, less the scheme.
  std::optional<Key> key;  // Nothing if it is of a kind that is not supported.
  Period period;
  std::string host;  // Rekor v2 signs its checkpoints under this name, whatever its port and path.

  bool has_signed(std::string_view message, std::string_view signature) const;
};

struct Authority {
  std::vector<Certificate> chain;  // The root is last.
  Period period;
};

// The authorities and logs of one instance of Sigstore.
struct TrustedRoot {
  std::vector<Log> logs;
  std::vector<Log> certificate_logs;
  std::vector<Authority> certificate_authorities;
  std::vector<Authority> timestamp_authorities;

  static TrustedRoot parse(std::string_view json);
  static std::shared_ptr<const TrustedRoot> read(const std::string& path, const TrustFiles& files);
  // The file in DIGESTRY_TRUSTED_ROOT, or else cosign's.
  static std::optional<std::string> usual_path();
  // From this file, or else from the usual one. Null if there is none.
  static std::shared_ptr<const TrustedRoot> find(const std::optional<std::string>& path);
  // The error for when find() has found none.
  static Error not_found();
};

// The chain from `leaf` to one of the authorities, all of which was valid at each of the times. Throws if
// there is none.
std::vector<Certificate> require_chain(const Certificate& leaf, Usage usage,
                                       std::span<const Authority> authorities, std::span<const Moment> times);

}  // namespace digestry::sign::sigstore
