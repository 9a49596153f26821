#include "digestry/base/remote_address.hpp"
#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

TEST(UnknownAddress, IsToldFromPathsDigestsAndPackageUrls) {
  const Scratch empty;
  for (const char* text : {"ftp://host/a",
                           "HTTP://host",
                           " https://host/a",
                           "ssh://git@host/a.git",
                           "gs://b/k",
                           "docker://alpine",
                           "file:///etc/hosts",
                           "S3://b/k",
                           "OCI://host/a",
                           "s3:/b/k",
                           "S3:/b",
                           "s3:b/k",
                           "s3//b/k",
                           "oci:host/a",
                           "oci-archive:a.tar",
                           "docker-archive:out/a.tar",
                           "docker-daemon:app:1",
                           "https:/host",
                           "https//host/a",
                           "gs:/b",
                           "host.example:/srv/a",
                           "git@host:a/b.git",
                           "git@host.example:a",
                           "me@10.0.0.1:a",
                           "me@[::1]:a"}) {
    EXPECT_TRUE(is_unknown_address(text, empty.path())) << text;
  }
  for (const char* text : {"",
                           "-",
                           "a",
                           "a:b",
                           "s3",
                           "s3/b",
                           "a//b",
                           "/s3://b",
                           "./https://host/a",
                           "a/git@host:b",
                           "s3://b/k",
                           "oci://host/a@sha256:00",
                           "app.git@v1",
                           "app@1.0:bin/run",
                           "@scope/a:b",
                           "backup-12:30.db",
                           "sha256:00ff",
                           "h1:/abc=",
                           "h1://abc=",
                           "ni:///sha-256;abc",
                           "ni://host/sha-256;abc",
                           "pkg:npm/a@v1:2",
                           "pkg://npm/a",
                           "gitoid:blob:sha1:00",
                           "swh:1:cnt:00;origin=https://host/a",
                           R"({"a@b":"https://c"})"}) {
    EXPECT_FALSE(is_unknown_address(text, empty.path())) << text;
  }
}

TEST(UnknownAddress, AFileOfThatNameCountsUnlessTheTextHasTwoSlashes) {
  const Scratch scratch;
  for (const char* name : {"git@host:a", "s3:/b", "https:/host/a"}) {
    scratch.write(name, "");
    EXPECT_FALSE(is_unknown_address(name, scratch.path())) << name;
  }
  EXPECT_FALSE(is_unknown_address("s3:/yet-to-be-written", scratch.path()));
  EXPECT_TRUE(is_unknown_address("ftp://host/a", scratch.path()));
}

TEST(UnknownAddress, AnImageWithoutItsSchemeIsOneUnlessItsHostIsAFolder) {
  const Scratch scratch;
  const std::string pinned = "registry.example/app:1@sha256:" + std::string(64, 'a');
  for (const char* text : {"registry.example/acme/app:1.0", "localhost:5000/app:v1", pinned.c_str()}) {
    EXPECT_TRUE(is_unknown_address(text, scratch.path())) << text;
  }
  for (const char* text : {"app.git/refs/tags/v1", "dist/a:b", "../a:b", "go.example/module@v1.0",
                           "store.v1:a/b:c", "man.d/Foo::Bar.3"}) {
    EXPECT_FALSE(is_unknown_address(text, scratch.path())) << text;
  }
  scratch.write("registry.example/a", "");
  EXPECT_FALSE(is_unknown_address("registry.example/acme/app:1.0", scratch.path()));
}

}  // namespace
}  // namespace digestry::test
