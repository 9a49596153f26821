#include "digestry/tree/git/objects/packed_blobs.hpp"

#include "digestry/base/strings.hpp"
#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

// A pack with whole blobs, with deltas that copy long runs, and with bytes that do not compress.
class Pack : public ::testing::TestWithParam<ObjectFormat>, public Scratch {
 protected:
  void pack(int lines) {
    sh(fmt::format(R"(git init -q --object-format={}; : >empty; openssl rand {} >random
      for n in 1 2 3 4 5 6; do seq {} | sed "$((n * 7))d" >text$n; done; git add .; git commit -qm one; git repack -adq --depth=4)",
                   GetParam() == ObjectFormat::sha1 ? "sha1" : "sha256", lines, lines));
    const std::string listing = sh("git ls-tree -r HEAD | cut -d' ' -f3");
    for (const std::string_view line : split_lines(listing)) {
      const std::size_t tab = line.find('\t');
      blobs.emplace(*ObjectId::from_hex(line.substr(0, tab), GetParam()),
                    bytes_of(path(std::string(line.substr(tab + 1)))));
    }
    ASSERT_THAT(sh("git verify-pack -s .git/objects/pack/*.idx"), HasSubstr("chain length = 1"));
  }

  std::size_t count_right_blobs() const {
    const PackedBlobs packed = open_packed_blobs(find_git_directories(path()), GetParam());
    return std::ranges::count_if(blobs, [&](const auto& blob) { return packed(blob.first) == blob.second; });
  }

  std::map<ObjectId, std::string> blobs;
};

INSTANTIATE_TEST_SUITE_P(, Pack, ::testing::ValuesIn(object_formats),
                         [](const auto& test) { return std::to_string(id_size(test.param)); });

TEST_P(Pack, GivesEachBlobAsItWasCommitted) {
  pack(40'000);
  EXPECT_EQ(count_right_blobs(), 8);
  sh("cd .git/objects/pack; rm *.idx; git index-pack --index-version=2,100 *.pack");  // With offsets of 64
                                                                                      // bits.
  EXPECT_EQ(count_right_blobs(), 8);
}

TEST_P(Pack, WithAnyByteDamagedGivesFewerBlobsAndNoError) {
  pack(100);
  sh("chmod u+w .git/objects/pack/*");
  for (const std::string extension : {"pack", "idx"}) {
    const std::string name = sh("echo .git/objects/pack/*." + extension);
    const std::string whole = bytes_of(path(name));
    std::size_t fewest = blobs.size();
    for (std::size_t place = 0; place < whole.size(); place += extension == "pack" ? 1 : 5) {
      std::string damaged = whole;
      damaged[place] = static_cast<char>(~damaged[place]);
      write(name, damaged);
      fewest = std::min(fewest, count_right_blobs());
    }
    EXPECT_LT(fewest, blobs.size());
    write(name, whole);
  }
}

}  // namespace
}  // namespace digestry::test
