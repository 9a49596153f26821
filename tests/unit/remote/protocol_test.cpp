#include "digestry/remote/s3/protocol.hpp"

#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

// The example "Get Bucket (List Objects)" of Amazon's guide to Signature Version 4.
TEST(SignatureV4, AgreesWithAmazonsExample) {
  net::Request request{.url = net::Url::parse("https://examplebucket.s3.amazonaws.com/?max-keys=2&prefix=J")};
  remote::s3::sign_request(
      request, {Secret("AKIAIOSFODNN7EXAMPLE"), Secret("wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY")},
      "us-east-1", parse_time("2013-05-24"));
  EXPECT_THAT(request.headers.back(),
              HasSubstr("Signature=34b48302e7b5fa45bde8084f4b7868a86f0a534bc59db6670ed5711ef69dc6f7"));
}

TEST(RemoteAddress, ComesBackAsItWasWrittenAndKeepsStoresApart) {
  const std::string digest = "@sha256:" + std::string(64, 'a');
  for (const std::string& text : std::vector<std::string>{"s3://b", "s3://b/a//../c d", "oci://h:5000/a/b",
                                                          "oci://h/a:v1.0", "oci://h/a" + digest}) {
    EXPECT_EQ(AbsolutePath(text).bytes(), text);
  }
  EXPECT_EQ(AbsolutePath("oci://h/a:v1" + digest), AbsolutePath("oci://h/a" + digest));
  EXPECT_EQ(AbsolutePath("s3://b/v1/").path_to(AbsolutePath("s3://b/v1/x")), RelativePath("x"));
  EXPECT_FALSE(AbsolutePath("oci://h/a").path_to(AbsolutePath("oci://h/a/b")));
  EXPECT_FALSE(AbsolutePath("/").path_to(AbsolutePath("s3://b/x")));
  for (const char* const text : {"s3://", "s3://u@b/", "oci://h", "oci://h/../a",
                                 "oci://h/a:", "oci://h/a@sha256:1", "oci://u:p@h/a"}) {
    EXPECT_THAT(error_of([&] { AbsolutePath{text}.bytes(); }), HasSubstr("address is")) << text;
  }
}

TEST(RemoteClient, AllowsPlainHttpOnlyOnLoopbackUnlessItIsTold) {
  Progress progress;
  remote::Client client({}, progress);
  EXPECT_TRUE(client.allows_plain_http(net::Url::parse("http://127.0.0.1:9000")));
  for (const char* const url : {"http://store.invalid", "http://127.0.0.1.store.invalid"}) {
    EXPECT_FALSE(client.allows_plain_http(net::Url::parse(url)));
    EXPECT_TRUE(
        remote::Client({.allows_plain_http = true}, progress).allows_plain_http(net::Url::parse(url)));
  }
}

}  // namespace
}  // namespace digestry::test
