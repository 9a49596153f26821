#include "digestry/left_out/left_out.hpp"
#include "digestry/sign/trust_settings.hpp"

namespace digestry::sign::openpgp {

SharedVerifier read_keyrings(std::span<const std::string> /*paths*/, const TrustFiles& /*files*/) {
  refuse_left_out("OpenPGP", "DIGESTRY_WITH_OPENPGP");
}

}  // namespace digestry::sign::openpgp
