#include "digestry/net/url.hpp"

#include "digestry/base/url_parts.hpp"
#include "digestry/net/http_client.hpp"
#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

std::string parts_of(std::string_view url, LoginEnd login_end = LoginEnd::before_path) {
  const UrlParts parts = split_url(url, login_end);
  return fmt::format("{}|{}|{}|{}|{}", parts.scheme, parts.login.value_or("-"), parts.host,
                     parts.port.value_or("-"), parts.rest);
}

// The first three are examples in RFC 3986.
TEST(UrlParts, AreThoseOfTheGenericSyntax) {
  EXPECT_EQ(parts_of("foo://example.com:8042/over/there?name=ferret#nose"),
            "foo|-|example.com|8042|/over/there?name=ferret#nose");
  EXPECT_EQ(parts_of("ldap://[2001:db8::7]/c=GB?objectClass?one"),
            "ldap|-|[2001:db8::7]|-|/c=GB?objectClass?one");
  EXPECT_EQ(parts_of("ftp://cnn.example.com&story=breaking_news@10.0.0.1/top_story.htm"),
            "ftp|cnn.example.com&story=breaking_news|10.0.0.1|-|/top_story.htm");
  EXPECT_EQ(parts_of("https://host/a@b"), "https|-|host|-|/a@b");
  EXPECT_EQ(parts_of("host:5000/to?https://other"), "|-|host|5000|/to?https://other");
  EXPECT_EQ(parts_of("ann:se/cr@et@[::1]:3128", LoginEnd::last_at_sign), "|ann:se/cr@et|[::1]|3128|");
}

TEST(Url, HasOneSpellingOfItsOrigin) {
  const net::Url url = net::Url::parse("https://Example.ORG:443?a=b#c");
  EXPECT_EQ(url.origin() + url.target, "https://example.org/?a=b");
  EXPECT_EQ(net::Url::parse("http://example.org:443").origin(), "http://example.org:443");
}

TEST(Url, IsRefusedWithoutBeingQuoted) {
  for (const char* const text :
       {"ftp://secret", "https:///secret", "https://ann:secret@host", "https://ann:secret/x@host",
        "https://host/ secret", "https://host\\.secret"}) {
    EXPECT_THAT(error_of([&] { net::Url::parse(text); }),
                ::testing::AllOf(HasSubstr("a URL"), Not(HasSubstr("secret"))))
        << text;
  }
}

TEST(Webhook, ATokenOrLoginNeedsTlsOrLoopback) {
  const auto fault = [](const std::string& url) {
    return error_of([&] { net::check_webhook({url, Secret("token")}); });
  };
  for (const char* const url : {"https://ann:secret@host/a@b", "http://127.0.0.1:1?a@b", "http://[::1]:1/"}) {
    EXPECT_EQ(fault(url), "no error") << url;
  }
  for (const char* const url :
       {"http://host/secret", "http://127.0.0.1:secret@host", "http://127.0.0.1.host"}) {
    EXPECT_THAT(fault(url), ::testing::AllOf(HasSubstr("in the clear"), Not(HasSubstr("secret")))) << url;
  }
}

}  // namespace
}  // namespace digestry::test
