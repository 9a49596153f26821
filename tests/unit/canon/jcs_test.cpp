#include "digestry/canon/jcs.hpp"

#include <bit>

#include "tests/support/evidence_sandbox.hpp"

namespace digestry::test {
namespace {

std::string canonical(std::string_view json) {
  return canonical_json(Document::from_json(json).top());
}

TEST(Jcs, NumbersAreThoseOfRfc8785AppendixB) {
  const std::map<std::uint64_t, std::string> samples{{0x8000000000000000, "0"},
                                                     {0x0000000000000001, "5e-324"},
                                                     {0xffefffffffffffff, "-1.7976931348623157e+308"},
                                                     {0x4340000000000000, "9007199254740992"},
                                                     {0x4430000000000000, "295147905179352830000"},
                                                     {0x44b52d02c7e14af6, "1e+23"},
                                                     {0x444b1ae4d6e2ef4f, "999999999999999900000"},
                                                     {0x444b1ae4d6e2ef50, "1e+21"},
                                                     {0x3eb0c6f7a0b5ed8c, "9.999999999999997e-7"},
                                                     {0x3eb0c6f7a0b5ed8d, "0.000001"},
                                                     {0x41b3de4355555555, "333333333.3333333"}};
  for (const auto& [bits, text] : samples) {
    EXPECT_EQ(canonical_number(std::bit_cast<double>(bits)), text);
  }
}

TEST(Jcs, KeysSortAsUtf16AndOnlyControlsAreEscaped) {
  EXPECT_EQ(canonical(R"({"\ufb33":1.0, "\ud83d\ude00":[ ], "a":"\/\u001f\n\u007f"})"),
            "{\"a\":\"/\\u001f\\n\x7f\",\"\U0001F600\":[],\"\uFB33\":1}");
  EXPECT_THAT(error_of([] { canonical(R"({"a":{"b":1,"b":2}})"); }), HasSubstr("a: the key 'b' is repeated"));
}

TEST(Jcs, TheReferenceVectors) {
  DIGESTRY_NEED_VECTORS(vectors, "jcs");

  for (const std::string name : {"arrays", "french", "structures", "unicode", "values", "weird"}) {
    EXPECT_EQ(canonical(bytes_of(vectors + "/input/" + name + ".json")),
              bytes_of(vectors + "/output/" + name + ".json"));
  }
}

}  // namespace
}  // namespace digestry::test
