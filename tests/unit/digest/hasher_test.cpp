#include "digestry/digest/hasher.hpp"

#include "digestry/digest/batch_hasher.hpp"
#include "digestry/text/encoding.hpp"
#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

TEST(Hasher, EveryAlgorithmAgreesWithAnotherTool) {
  const std::map<std::string, std::string> tools{{"md5", "md5sum"},
                                                 {"sha1", "sha1sum"},
                                                 {"sha224", "sha224sum"},
                                                 {"sha256", "sha256sum"},
                                                 {"sha384", "sha384sum"},
                                                 {"sha512", "sha512sum"},
                                                 {"sha512_224", "openssl dgst -r -sha512-224"},
                                                 {"sha512_256", "openssl dgst -r -sha512-256"},
                                                 {"sha3_224", "rhash --sha3-224"},
                                                 {"sha3_256", "rhash --sha3-256"},
                                                 {"sha3_384", "rhash --sha3-384"},
                                                 {"sha3_512", "rhash --sha3-512"},
                                                 {"shake128", "openssl dgst -r -shake128 -xoflen 32"},
                                                 {"shake256", "openssl dgst -r -shake256 -xoflen 64"},
                                                 {"blake2b", "b2sum"},
                                                 {"blake2b-256", "b2sum -l 256"},
                                                 {"blake2b-384", "b2sum -l 384"},
                                                 {"blake2s", "rhash --blake2s"},
                                                 {"blake3", "b3sum"},
                                                 {"ripemd160", "rhash --ripemd160"},
                                                 {"sm3", "cksum --untagged -a sm3"},
                                                 {"gost", "rhash --gost12-256"},
                                                 {"gost-512", "rhash --gost12-512"},
                                                 {"gitBlob", "git hash-object"},
                                                 {"gitBlob-sha256", "git --git-dir=wide hash-object"}};
  const Scratch scratch;
  scratch.sh("git init -q --bare --object-format=sha256 wide");
  Algorithms all;
  for (const auto& [name, tool] : tools) {
    all.push_back(Algorithm::parse(name));
  }
  const std::vector<std::string> files{"", "abc", std::string(100'001, '\xa5')};
  const std::vector<std::string_view> batch(files.begin(), files.end());
  const std::vector<DigestSet> digests = BatchHasher(all).hash(batch);
  for (std::size_t i = 0; i < files.size(); ++i) {
    scratch.write("file", files[i]);
    for (const auto& [name, tool] : tools) {
      EXPECT_EQ(digests.at(i).hex(Algorithm::parse(name)), scratch.sh(tool + " file | cut -d' ' -f1"))
          << name;
    }
  }
}

TEST(Hasher, GivesTheSpecificationsGitBlobAlsoAfterAnAbandonedStream) {
  MultiHasher hasher({algorithms::git_blob});
  hasher.begin(9);
  hasher.update("left over");
  hasher.begin(5);
  hasher.update("He");
  hasher.update("llo");
  EXPECT_EQ(hasher.finish().hex(algorithms::git_blob), "5ab2f8a4323abafb10abb68657d9d39f1a775057");
}

TEST(Algorithm, SuggestsTheNameThatWasMeant) {
  EXPECT_EQ(Algorithm::parse("SHA-256"), algorithms::sha256);
  EXPECT_THAT(error_of([] { Algorithm::parse("sha265"); }), HasSubstr("did you mean 'sha256'"));
  EXPECT_THAT(error_of([] { Algorithm::parse("gitTre"); }), HasSubstr("did you mean 'gitTree'"));
}

}  // namespace
}  // namespace digestry::test
