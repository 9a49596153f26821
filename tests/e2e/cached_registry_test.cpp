#include <fmt/format.h>

#include "tests/support/remote_sandbox.hpp"

namespace digestry::test {
namespace {

// Debian's registry with the cache of descriptors that its usual configuration has. Both tags share base.tgz.
class CachedRegistry : public RemoteSandbox {
 protected:
  void SetUp() override {
    start_store("registry", "/v2/", "REGISTRY_STORAGE_CACHE_BLOBDESCRIPTOR=inmemory");
    app = "oci://" + proxy + "/app";
    sh(
        fmt::format("for layer in base two; do seq 2000 >$layer; tar czf $layer.tgz $layer; done; "
                    "push() {{ /usr/bin/python3 '{}' 127.0.0.1:{}/app:\"$@\"; }}; "
                    "push v1 amd64=base.tgz; push v2 amd64=base.tgz,two.tgz",
                    source_path("tests/support/push_image.py"), store_port));
    base = "sha256:" + sh("sha256sum <base.tgz | cut -c-64");
    stored =
        fmt::format("store/docker/registry/v2/blobs/sha256/{}/{}/data", base.substr(7, 2), base.substr(7));
    ASSERT_EQ(cli("watch " + app), 0);
  }

  Outcome pull() const {
    return run(fmt::format(
        "skopeo --insecure-policy copy -q --src-tls-verify=false docker://127.0.0.1:{}/app:v1 dir:pulled",
        store_port));
  }

  std::string app;
  std::string base;
  std::string stored;
};

TEST_F(CachedRegistry, ALayerThatOnlyItsCacheHasIsDrift) {
  sh("rm " + stored);
  EXPECT_EQ(run(fmt::format("curl -sfI --noproxy '*' 127.0.0.1:{}/v2/app/blobs/{}", store_port, base)), 0);
  EXPECT_NE(pull().code, 0);
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "removed " + base));
  sh("cp base.tgz " + stored);
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
}

TEST_F(CachedRegistry, ATruncatedLayerIsDriftWithoutAFullRead) {
  sh("truncate -s -1 " + stored);
  EXPECT_NE(pull().code, 0);
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "corrupt " + base));
}

TEST_F(CachedRegistry, EmptyRepliesAreNoLossIfTheyPassOrIfNoBlobIsServed) {
  misbehave({{"on", "GET .*" + base}, {"cut", 0}, {"times", 3}});
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
  misbehave({{"on", "GET .*blobs"}, {"cut", 0}});
  EXPECT_THAT(cli("drift " + app + ":v1"), CannotTell("sends only 0 of the bytes"));
}

// The five tries for the last byte and the five for the whole blob fail, and then all is served again.
TEST_F(CachedRegistry, StorageThatHasJustComeBackHasLostNothing) {
  misbehave({{"on", "GET .*blobs"}, {"cut", 0}, {"times", 10}});
  EXPECT_THAT(cli("drift " + app + ":v1"), CannotTell("sends only 0 of the bytes"));
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
}

TEST_F(CachedRegistry, NoTagVouchesForALayerThatAnotherCouldNotRead) {
  misbehave({{{"on", "GET .*" + base}, {"with", "Range"}}, {{"on", "GET .*" + base}, {"status", 400}}});
  EXPECT_THAT(cli("drift --full " + app + ":v1"), CannotTell(base));
  EXPECT_THAT(cli("drift"), CannotTell(base));
  misbehave(nlohmann::json::array());
  EXPECT_EQ(cli("drift"), 0);
}

}  // namespace
}  // namespace digestry::test
