#pragma once

#include "digestry/text/secret.hpp"

namespace digestry::remote::oci {

struct Login {
  Secret basic;  // "USER:PASSWORD" in base64.
  Secret identity_token;
};

// As Docker would find it for this host. Empty if there is none.
Login find_login(const std::string& host);

}  // namespace digestry::remote::oci
