#include <algorithm>

#include "digestry/sign/sigstore/steps.hpp"
#include "digestry/sign/wire.hpp"

namespace digestry::sign::sigstore {

void require_sct(std::span<const Certificate> chain, const TrustedRoot& root) {
  const char* const oid = "1.3.6.1.4.1.11129.2.4.2";
  const std::optional<std::string> extension = chain.front().extension(oid);
  if (!extension || chain.size() < 2) {
    throw Error(Failure::denied, "the certificate has none");
  }
  const std::string entry = wire_number(1, 2) + hash_bytes(algorithms::sha256, chain[1].key().public_der()) +
                            wire_sized(chain.front().signed_part_without(oid), 3);
  for (ByteReader list(ByteReader(der_contents(*extension, '\x04')).sized(2)); !list.empty();) {
    ByteReader sct(list.sized(2));
    if (sct.number(1) != 0) {
      continue;  // Of a later version.
    }
    const auto log = std::ranges::find(root.certificate_logs, sct.take(algorithms::sha256.size()), &Log::id);
    const std::uint64_t milliseconds = sct.number(8);
    const std::string promised =
        wire_number(0, 2) + wire_number(milliseconds, 8) + entry + wire_sized(sct.sized(2), 2);
    sct.take(2);  // The algorithms, which the log's key settles.
    if (log != root.certificate_logs.end() && milliseconds < INT64_MAX / 1000 &&
        log->period.includes(Moment(std::chrono::milliseconds(milliseconds))) &&
        log->has_signed(promised, sct.sized(2))) {
      return;
    }
  }
  throw Error(Failure::denied, "no certificate log that the root trusted at the time has signed one");
}

}  // namespace digestry::sign::sigstore
