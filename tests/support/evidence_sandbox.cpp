#include "tests/support/evidence_sandbox.hpp"

#include <fmt/format.h>

namespace digestry::test {

EvidenceSandbox::EvidenceSandbox() {
  write("d/app", "the program\n");
  write("d/lib/core.so", "the library\n");
  write("d/lib/é x", "");
}

void EvidenceSandbox::make_key(const std::string& name, const std::string& kind) const {
  sh(fmt::format(
      "openssl genpkey -quiet -algorithm {1} -out {0}.pem; openssl pkey -in {0}.pem -pubout -out {0}.pub",
      name, kind.starts_with("P-") ? "EC -pkeyopt ec_paramgen_curve:" + kind : kind));
}

Outcome EvidenceSandbox::validate(const std::string& document, const std::string& schema) const {
  return run(fmt::format("/usr/bin/python3 -W ignore -m jsonschema --instance {} {}", document, schema));
}

std::vector<std::string> EvidenceSandbox::faults(const std::string& words) const {
  const Outcome outcome = cli("verify --json " + words);
  std::vector<std::string> lines{fmt::format("exit {}", outcome.code)};
  if (outcome.out.empty()) {
    lines.push_back(outcome.err);
    return lines;
  }
  const nlohmann::json answer = outcome.json();
  EXPECT_EQ(answer.at("verified"), outcome.code == 0);
  for (const nlohmann::json& result : answer.at("results")) {
    if (result.at("status") != "match") {
      lines.push_back(result.value("status", "") + " " + result.value("name", ""));
    }
  }
  return lines;
}

}  // namespace digestry::test
