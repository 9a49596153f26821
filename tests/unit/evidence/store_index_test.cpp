#include "digestry/evidence/indexes/store_index.hpp"

#include "digestry/digest/hasher.hpp"
#include "digestry/remote/oci/manifest.hpp"
#include "digestry/text/encoding.hpp"
#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

class IndexWalk : public ::testing::Test {
 protected:
  static std::string hex_of(std::string_view content) {
    return to_hex(hash_bytes(algorithms::sha256, content));
  }

  // Each claim as "PATH SIZE", and then any doubt.
  std::vector<std::string> claims_of(Format format, const std::string& index) const {
    const auto reaches = [&](const RelativePath& path) {
      return std::ranges::any_of(files,
                                 [&](const auto& file) { return path.contains(RelativePath(file.first)); });
    };
    const StoreClaims claims =
        read_store_index(format, RelativePath(index),
                         {[&](const RelativePath& path) { return files.contains(path.bytes()); },
                          [&](const RelativePath& path) { return files.at(path.bytes()); }, reaches});
    std::vector<std::string> lines;
    lines.reserve(claims.files.size());
    for (const ListedFile& file : claims.files) {
      lines.push_back(fmt::format("{} {}", file.path.bytes(), file.size.value_or(0)));
    }
    if (!claims.doubt.empty()) {
      lines.push_back(claims.doubt.substr(0, claims.doubt.find(':')) + " is in doubt");
    }
    return lines;
  }

  std::map<std::string, std::string> files;
};

class DebianWalk : public IndexWalk {
 protected:
  // Writes the indexes, and a Release that lists them.
  void release(const std::map<std::string, std::string>& indexes) {
    std::string text = "Suite: s\nSHA256:\n";
    for (const auto& [name, content] : indexes) {
      text += fmt::format(" {} {} {}\n", hex_of(content), content.size(), name);
      files["dists/s/" + name] = content;
    }
    files["dists/s/Release"] = text;
  }

  std::vector<std::string> walk() const { return claims_of(Format::debian_release, "dists/s/Release"); }

  const std::string packages =
      fmt::format("Package: a\nFilename: pool/a.deb\nSize: 7\nSHA256: {}\n", hex_of("a"));
};

TEST_F(DebianWalk, NamesStartAboveDistsOrWhereAFlatRepositoryHasTheFiles) {
  files = {{"m/dists/s/main/Packages", packages},
           {"m/dists/s/main/Sources",
            fmt::format("Package: a\nDirectory: pool\nChecksums-Sha256:\n {} 9 a.dsc\n", hex_of("a"))},
           {"flat/x/Packages", packages},
           {"flat/pool/a.deb", "a"}};
  EXPECT_THAT(claims_of(Format::debian_packages, "m/dists/s/main/Packages"), ElementsAre("m/pool/a.deb 7"));
  EXPECT_THAT(claims_of(Format::debian_sources, "m/dists/s/main/Sources"), ElementsAre("m/pool/a.dsc 9"));
  EXPECT_THAT(claims_of(Format::debian_packages, "flat/x/Packages"), ElementsAre("flat/pool/a.deb 7"));
}

TEST_F(DebianWalk, AnIndexThatIsHeldOnlyByItsDigestIsFollowedIfItAgrees) {
  release({{"main/Packages", packages}});
  const std::string by_hash = "dists/s/main/by-hash/SHA256/" + hex_of(packages);
  const std::string claim = fmt::format("{} {}", by_hash, packages.size());
  files.erase("dists/s/main/Packages");
  files[by_hash] = packages;
  EXPECT_THAT(walk(), ElementsAre("pool/a.deb 7", claim));
  files[by_hash] += "\n";
  EXPECT_THAT(walk(), ElementsAre(claim));
}

TEST_F(DebianWalk, AnIndexIsLostIfItsFolderIsThereOrNoOtherIsHeld) {
  release({{"Contents", "c"},
           {"amd64/Packages", packages},
           {"amd64/Packages.gz", "z"},
           {"arm64/Packages", packages},
           {"arm64/Release", "r"},
           {"empty/Packages", ""}});
  for (const std::string name : {"amd64/Packages", "arm64/Packages", "empty/Packages"}) {
    files.erase("dists/s/" + name);
  }
  EXPECT_THAT(walk(), Contains("dists/s/arm64/Packages is in doubt"));
  files.erase("dists/s/arm64/Release");
  EXPECT_THAT(walk(), ElementsAre("dists/s/Contents 1", "dists/s/amd64/Packages.gz 1"));
  files.erase("dists/s/amd64/Packages.gz");
  EXPECT_THAT(walk(), ElementsAre("dists/s/Contents 1", "dists/s/amd64/Packages is in doubt"));
}

TEST_F(IndexWalk, AProjectPageInJsonGivesSizes) {
  files["simple/a/index.json"] = fmt::format(
      R"({{"files":[{{"url":"../../a.whl","size":7,"hashes":{{"sha256":"{}"}}}}]}})", hex_of("a"));
  EXPECT_THAT(claims_of(Format::simple_index, "simple/a/index.json"), ElementsAre("a.whl 7"));
}

class OciWalk : public IndexWalk {
 protected:
  static std::string blob_path(std::string_view content) { return "blobs/sha256/" + hex_of(content); }

  // Stores the blob, and gives its descriptor.
  std::string blob(const std::string& content, std::string_view more = "") {
    files[blob_path(content)] = content;
    return fmt::format(R"({{"digest":"sha256:{}","size":{}{}}})", hex_of(content), content.size(), more);
  }

  static std::string index_of(const std::string& descriptors) {
    return fmt::format(R"({{"schemaVersion":2,"manifests":[{}]}})", descriptors);
  }

  std::string image(const std::string& members) {
    return fmt::format(R"({{"schemaVersion":2,"config":{},{}}})", blob("{}"), members);
  }

  std::vector<std::string> walk(const std::string& index) {
    files["index.json"] = index;
    return claims_of(Format::oci, "index.json");
  }
};

TEST_F(OciWalk, LeadsToEveryBlobThatHasToBeThere) {
  const std::string manifest =
      image(fmt::format(R"("layers":[{},{}])", blob("layer"), blob("foreign", R"(,"urls":["u"])")));
  const std::string platforms = index_of(
      blob(manifest, R"(,"platform":{"os":"linux","architecture":"amd64"})") + "," + blob("not copied"));
  const std::string index = index_of(blob(platforms));
  for (const char* const absent : {"layer", "foreign", "not copied"}) {
    files.erase(blob_path(absent));
  }
  std::vector<std::string> expected;
  for (const std::string& content : {platforms, manifest, std::string("{}"), std::string("layer")}) {
    expected.push_back(fmt::format("{} {}", blob_path(content), content.size()));
  }
  EXPECT_EQ(walk(index), expected);
  EXPECT_THAT(walk(R"({"schemaVersion":2,"manifests":null})"), IsEmpty());
}

TEST_F(OciWalk, OnlyABuildCacheListsBlobsInAnIndex) {
  const auto typed = [&](const std::string& type) {
    return fmt::format(R"({{"mediaType":"application/vnd.{}","digest":"sha256:{}","size":1}})", type,
                       hex_of("a"));
  };
  const auto is_followed = [&](const std::string& entries) {
    return remote::oci::ImageManifest::parse(index_of(entries)).manifests.front().is_manifest;
  };
  EXPECT_TRUE(is_followed(typed("oci.image.config.v1+json")));
  EXPECT_TRUE(is_followed(typed("oci.image.layer.v1.tar")));
  EXPECT_FALSE(is_followed(typed("oci.image.layer.v1.tar") + "," + typed("buildkit.cacheconfig.v0")));
}

TEST_F(OciWalk, RefusesOnDiskWhatIsRefusedInARegistry) {
  const std::vector<std::pair<std::string, std::string>> refused{
      {image(R"("Layers":[])"), "another case"},
      {image(R"("layer\u017f":[])"), "another case"},
      {image(fmt::format(R"("layers":[{}])", blob("a", R"(,"Digest":"sha256:00")"))), "another case"},
      {image(R"("manifests":[])"), "both an index and a manifest"},
      {image(R"("layers":[{"digest":"md5:900150983cd24fb0d6963f7d28e17f72","size":3}])"), "no SHA-256"},
      {image(fmt::format(R"("layers":[{{"digest":"sha256:{}"}}])", hex_of("a"))), "size"},
      {R"({"schemaVersion":1,"fsLayers":[]})", "schema 2"},
      {R"({"schemaVersion":2})", "or neither"}};
  for (const auto& sample : refused) {
    EXPECT_THAT(error_of([&] { remote::oci::ImageManifest::parse(sample.first); }), HasSubstr(sample.second));
    EXPECT_THAT(error_of([&] { walk(index_of(blob(sample.first))); }), HasSubstr(sample.second));
  }
}

}  // namespace
}  // namespace digestry::test
