#include "digestry/digest/acceptance.hpp"
#include "digestry/digest/serialisation.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/text/encoding.hpp"
#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

// Each named algorithm with a digest that repeats one byte.
DigestSet filled(const std::map<std::string, char>& members) {
  DigestSet digests;
  for (const auto& [name, byte] : members) {
    digests.add(Algorithm::parse(name), std::string(Algorithm::parse(name).size(), byte));
  }
  return digests;
}

DigestSet from_json_text(const std::string& text) {
  return digests_from_json(Document::from_json(text).top());
}

std::string json_text_of(const DigestSet& digests) {
  JsonWriter json;
  write_digests(json, {}, digests);
  return json.finish();
}

TEST(Acceptance, AnyOneAgreeingAlgorithmMatchesUnlessStrict) {
  const DigestSet a = filled({{"sha256", 1}, {"sha512", 1}});
  const DigestSet b = filled({{"sha256", 1}, {"sha512", 2}});
  const Comparison comparison = Acceptance().compare(a, b);
  EXPECT_EQ(comparison.agreement, Agreement::yes);
  EXPECT_THAT(names_of(comparison.matched), ElementsAre("sha256"));
  EXPECT_THAT(names_of(comparison.conflicts), ElementsAre("sha512"));
  EXPECT_EQ(Acceptance{.strict = true}.compare(a, b).agreement, Agreement::no);
}

TEST(Acceptance, NothingAcceptableInCommonIsNeverAPass) {
  for (const char* weak : {"md5", "sha1", "ripemd160"}) {
    const DigestSet set = filled({{weak, 1}});
    EXPECT_EQ(Acceptance().compare(set, set).agreement, Agreement::unknown) << weak;
    EXPECT_EQ(Acceptance{{Algorithm::parse(weak)}}.compare(set, set).agreement, Agreement::yes) << weak;
  }
  EXPECT_EQ(Acceptance().compare(filled({{"sha256", 1}}), filled({{"sha3_256", 1}})).agreement,
            Agreement::unknown);
  const DigestSet foreign = from_json_text(R"({"ours":"x"})");
  EXPECT_EQ(Acceptance().compare(foreign, foreign).agreement, Agreement::unknown);
}

TEST(Acceptance, Sha1NeverOutvotesAStrongerAlgorithm) {
  EXPECT_EQ(Acceptance().compare(filled({{"gitBlob", 1}}), filled({{"gitBlob", 1}, {"sha256", 2}})).agreement,
            Agreement::yes);
  EXPECT_EQ(Acceptance()
                .compare(filled({{"gitBlob", 1}, {"sha256", 1}}), filled({{"gitBlob", 1}, {"sha256", 2}}))
                .agreement,
            Agreement::no);
}

TEST(Acceptance, AVerificationCodeAloneCannotHideARename) {
  EXPECT_EQ(Acceptance()
                .compare(filled({{"spdxVerificationCode", 1}, {"gitTree", 1}}),
                         filled({{"spdxVerificationCode", 1}, {"gitTree", 2}}))
                .agreement,
            Agreement::no);
}

TEST(DigestJson, ReadsTheKeysThatRealProducersWrite) {
  const std::string hex(64, 'a');
  for (const char* key : {"dirHash", "dirHash1", "goModuleH1"}) {
    EXPECT_EQ(json_text_of(from_json_text(fmt::format(R"({{"{}":"{}"}})", key, std::string(64, 'A')))),
              R"({"dirHash":")" + hex + R"("})");
  }
  EXPECT_TRUE(from_json_text(R"({"gitoid:sha256":"gitoid:blob:sha256:)" + hex + R"("})")
                  .has(Algorithm::parse("gitBlob-sha256")));
  EXPECT_THAT(from_json_text(R"({"SHA256":")" + hex + R"("})").members(), IsEmpty());
}

TEST(DigestJson, RefusesMalformedSets) {
  for (const char* bad : {"{}", "[]", R"({"sha256":"abcd"})", R"({"sha256":7})", R"({"md5":"zz"})"}) {
    EXPECT_THROW(from_json_text(bad), Error) << bad;
  }
}

// in-toto: "Consumers MUST ignore unrecognized or unaccepted algorithms."
TEST(DigestJson, IgnoresAMalformedValueOfAnAlgorithmThatIsNotAccepted) {
  const std::string good = fmt::format(R"("sha256":"{}")", std::string(64, '1'));
  const std::string packed = filled({{"sha256", 0x11}}).packed();
  for (const char* const other :
       {R"("sha1":"abc1234")", R"("sha1":"abcd")", R"("md5":"1B2M2Y8Asg==")", R"("md5":"")"}) {
    EXPECT_EQ(parse_digest(fmt::format("{{{},{}}}", other, good)).front().packed(), packed) << other;
  }
  const std::string cbor = "cbor:a2015820" + std::string(64, '1') + "636d6435422222";
  EXPECT_EQ(parse_digest(cbor).front().packed(), packed);
  EXPECT_THAT(error_of([&] { parse_digest(cbor, {{Algorithm::parse("md5")}}); }),
              HasSubstr("32 hex digits, not 4"));

  const std::string short_commit = fmt::format(R"({{{},"gitCommit":"abcd"}})", good);
  EXPECT_THAT(error_of([&] { parse_digest(short_commit); }), HasSubstr("40 hex digits, not 4"));
  EXPECT_EQ(parse_digest(short_commit, {{algorithms::sha256}}).front().packed(), packed);
}

TEST(DigestCbor, UsesIanaNumbersAndByteStrings) {
  // By RFC 8949: a map of 2; 1, then 32 bytes; the text "md5", then 16 bytes.
  const std::string expected = "a2015820" + std::string(64, '1') + "636d643550" + std::string(32, '2');
  const DigestSet digests = filled({{"sha256", 0x11}, {"md5", 0x22}});
  EXPECT_EQ(to_hex(digests_to_cbor(digests)), expected);
  const std::string bytes = *from_hex(expected);
  EXPECT_THAT(parse_digest("cbor:" + expected), ElementsAre(digests));
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    EXPECT_THROW(digests_from_cbor(bytes.substr(0, size)), Error) << size;
  }
  EXPECT_THROW(digests_from_cbor(bytes + "x"), Error);
}

TEST(DigestCbor, RefusesOneAlgorithmGivenBothWays) {
  const std::string value = "5820" + std::string(64, '1');
  EXPECT_THROW(digests_from_cbor(*from_hex("a201" + value + "66736861323536" + value)), Error);
}

TEST(Spelling, ReadsEveryForm) {
  const auto only = [](const std::string& text) { return json_text_of(parse_digest(text).at(0)); };
  EXPECT_EQ(only("h1:Khu2En+0gcYPZ2kuIihfswbzxv/mIHXgzPZ018Oty48="),
            R"({"dirHash":"2a1bb6127fb481c60f67692e22285fb306f3c6ffe62075e0ccf674d7c3adcb8f"})");
  // RFC 6920's example: the SHA-256 of "Hello World!".
  EXPECT_EQ(only("ni:///sha-256;f4OxZX_x_FO5LcGBSKHWXfwtSx-j1ncoSt3SABJtkGk"),
            R"({"sha256":"7f83b1657ff1fc53b92dc18148a1d65dfc2d4b1fa3d677284addd200126d9069"})");
  const std::string id(40, 'b');
  EXPECT_EQ(only("gitoid:blob:sha1:" + id), R"({"gitBlob":")" + id + R"("})");
  EXPECT_EQ(only("swh:1:dir:" + id), R"({"gitTree":")" + id + R"("})");
  EXPECT_EQ(only(" SHA1:" + std::string(40, 'B') + "\n"), R"({"sha1":")" + id + R"("})");
  EXPECT_THAT(parse_digest(id), Contains(DigestSet(algorithms::git_blob, *from_hex(id))));
}

TEST(Spelling, SaysWhatIsWrong) {
  EXPECT_THAT(error_of([] { parse_digest("sha256:abcd"); }), HasSubstr("64 hex digits, not 4"));
  EXPECT_THAT(error_of([] { parse_digest(std::string(62, 'a')); }), HasSubstr("no algorithm gives 62"));
  EXPECT_THAT(error_of([] { parse_digest("sah256:00"); }), HasSubstr("did you mean 'sha256'"));
}

}  // namespace
}  // namespace digestry::test
