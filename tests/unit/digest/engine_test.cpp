#include "digestry/digest/engine.hpp"

#include <openssl/evp.h>

#include <random>

#include "digestry/digest/batch_hasher.hpp"
#include "digestry/digest/sha/lane_schedule.hpp"
#include "digestry/digest/spread_hasher.hpp"
#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

const Algorithm wide_git_blob = algorithms::git_blob.in_format(ObjectFormat::sha256);
const Algorithm md5 = Algorithm::usual(Family::md5);

// Straight from OpenSSL, through none of our code.
DigestSet by_openssl(const Algorithms& wanted, std::string_view bytes) {
  DigestSet digests;
  for (const Algorithm algorithm : wanted) {
    const std::string message =
        (algorithm.is_git_id() ? "blob " + std::to_string(bytes.size()) + '\0' : "") + std::string(bytes);
    const EVP_MD* const method = algorithm == md5         ? EVP_md5()
                                 : algorithm.size() == 20 ? EVP_sha1()
                                                          : EVP_sha256();
    std::string digest(algorithm.size(), '\0');
    EVP_Digest(message.data(), message.size(), reinterpret_cast<unsigned char*>(digest.data()), nullptr,
               method, nullptr);
    digests.add(algorithm, digest);
  }
  return digests;
}

std::vector<Engine> engines_to_test() {
  std::vector<Engine> engines = runnable_engines();
  engines.push_back({"sixteen-lanes", false, sha::portable_wide_kernel()});
  return engines;
}

class EveryEngine : public ::testing::TestWithParam<Engine> {
 protected:
  std::size_t below(std::size_t bound) { return m_random() % bound; }

  // Each in an allocation of its own size, so that AddressSanitizer sees a kernel that reads past the end.
  std::vector<char> random_bytes(std::size_t size) {
    std::vector<char> bytes(size);
    std::ranges::generate(bytes, [&] { return static_cast<char>(m_random()); });
    return bytes;
  }

  Algorithms random_algorithms() {
    Algorithms some{algorithms::sha256, algorithms::sha1, algorithms::git_blob, wide_git_blob, md5};
    std::ranges::shuffle(some, m_random);
    some.erase(some.begin() + 1 + static_cast<std::ptrdiff_t>(below(some.size())), some.end());
    return some;
  }

  void expect_right_batch(const Algorithms& wanted, const std::vector<std::size_t>& sizes) {
    std::vector<std::vector<char>> files;
    std::vector<std::string_view> batch;
    batch.reserve(sizes.size());
    for (const std::size_t size : sizes) {
      batch.emplace_back(files.emplace_back(random_bytes(size)).data(), size);
    }
    const std::vector<DigestSet> digests = BatchHasher(wanted, GetParam()).hash(batch);
    ASSERT_EQ(digests.size(), batch.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      ASSERT_TRUE(digests[i] == by_openssl(wanted, batch[i]))
          << "file " << i << " of " << sizes[i] << " bytes";
    }
  }

 private:
  std::mt19937 m_random{20261221};
};

TEST_P(EveryEngine, AgreesWithOpensslAtEveryLengthAroundBlocksAndPadding) {
  // Also where the size in a blob's header gains a digit, and so moves every boundary.
  for (const std::size_t from : {0, 900, 9'900, 65'450}) {
    std::vector<std::size_t> sizes(from == 0 ? 600 : 200);
    std::iota(sizes.begin(), sizes.end(), from);
    expect_right_batch({algorithms::sha256, algorithms::sha1, algorithms::git_blob, wide_git_blob}, sizes);
  }
}

TEST_P(EveryEngine, AgreesWithOpensslOnUnevenBatches) {
  for (std::size_t count = 0; count < 100; ++count) {
    std::vector<std::size_t> sizes(count);
    std::ranges::generate(sizes, [&] { return below(std::size_t{1} << below(count % 3 == 0 ? 16 : 10)); });
    expect_right_batch(random_algorithms(), sizes);
  }
}

TEST_P(EveryEngine, AgreesWithOpensslHoweverAStreamIsCut) {
  for (int round = 0; round < 100; ++round) {
    const Algorithms wanted = random_algorithms();
    MultiHasher hasher(wanted, GetParam());
    for (int file = 0; file < 10; ++file) {
      const std::vector<char> bytes = random_bytes(below(1000));
      hasher.begin(bytes.size());
      for (std::string_view rest(bytes.data(), bytes.size()); !rest.empty();) {
        const std::string_view piece = rest.substr(0, below(1U << below(9)) + below(2));
        hasher.update(piece);
        rest.remove_prefix(piece.size());
      }
      ASSERT_TRUE(hasher.finish() == by_openssl(wanted, {bytes.data(), bytes.size()})) << "round " << round;
    }
  }
}

TEST_P(EveryEngine, AgreesWithOpensslWhenAFileIsSpreadOverThreads) {
  for (unsigned round = 0; round < 40; ++round) {
    const Algorithms wanted = random_algorithms();
    const std::vector<char> bytes = random_bytes(below(40'000));
    SpreadHasher hasher(wanted, bytes.size(), 2 + round % 5, GetParam());
    for (std::string_view rest(bytes.data(), bytes.size()); !rest.empty();) {
      const std::size_t size = rest.copy(hasher.next_block().data(), below(700));
      hasher.update(size);
      rest.remove_prefix(size);
    }
    ASSERT_TRUE(hasher.finish() == by_openssl(wanted, {bytes.data(), bytes.size()})) << "round " << round;
  }
}

INSTANTIATE_TEST_SUITE_P(, EveryEngine, ::testing::ValuesIn(engines_to_test()), [](const auto& test) {
  std::string name(test.param.name);
  std::ranges::replace(name, '-', '_');
  return name;
});

// A batch hasher would keep such a file out of the lanes.
TEST(Lanes, TakeOneLongMessageAmongShortOnes) {
  const std::string million(1'000'000, 'a');
  for (const Engine& engine : engines_to_test()) {
    const std::vector<sha::Message> messages{{"a", "bc"}, {"", million}};
    for (const Algorithm algorithm :
         engine.lanes ? Algorithms{algorithms::sha1, algorithms::sha256} : Algorithms()) {
      EXPECT_THAT(sha::hash_in_lanes(*engine.lanes, *sha::function_of(algorithm), messages),
                  ElementsAre(std::string(by_openssl({algorithm}, "abc").at(algorithm)),
                              std::string(by_openssl({algorithm}, million).at(algorithm))));
    }
  }
}

}  // namespace
}  // namespace digestry::test
