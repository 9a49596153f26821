#pragma once

#include "tests/support/sandbox.hpp"

namespace digestry::test {

// With a small release in d/, and ways to hold documents to other tools.
class EvidenceSandbox : public Sandbox {
 protected:
  EvidenceSandbox();

  // NAME.pem and NAME.pub, by the openssl program. `kind` is RSA, ED25519 or a curve such as P-256.
  void make_key(const std::string& name, const std::string& kind = "P-256") const;
  // What python3-jsonschema finds wrong.
  Outcome validate(const std::string& document, const std::string& schema) const;
  nlohmann::json json_of(const std::string& file) const { return nlohmann::json::parse(sh("cat " + file)); }
  std::string sum(const std::string& tool, const std::string& file) const {
    return sh(tool + " <" + file + " | cut -d' ' -f1");
  }

  // Of `verify WORDS`: its exit code, and then each result that is no match, as in "missing a/b".
  std::vector<std::string> faults(const std::string& words) const;
};

}  // namespace digestry::test
