#include <fmt/format.h>

#include "digestry/text/encoding.hpp"
#include "tests/support/remote_sandbox.hpp"

// Whose credentials go to which store. The proxy gives every answer itself, with no store behind it.
namespace digestry::test {
namespace {

class MockedStore : public RemoteSandbox {
 protected:
  using Json = nlohmann::json;

  void SetUp() override {
    proxy = fmt::format("127.0.0.1:{}", start_proxy("requests"));
    write("../home/.profile",
          fmt::format("export AWS_ENDPOINT_URL=http://{0} AWS_ENDPOINT_URL_STS=http://{0}/token "
                      "AWS_EC2_METADATA_DISABLED=true XDG_RUNTIME_DIR=$PWD/run",
                      proxy));
  }

  static Json reply_to(const std::string& on, int status, const std::string& body = "") {
    return {{"on", on}, {"status", status}, {"body", body}};
  }

  static Json listing_of(const std::vector<std::string>& keys, std::size_t size = 1) {
    std::string xml = "<ListBucketResult><IsTruncated>false</IsTruncated>";
    for (const std::string& key : keys) {
      xml += fmt::format(
          "<Contents><Key>{}</Key><Size>{}</Size><ETag>e</ETag><LastModified>2020-01-01T00:00:00Z</"
          "LastModified>"
          "</Contents>",
          key, size);
    }
    return reply_to("list-type", 200, xml + "</ListBucketResult>");
  }

  static Json with(Json rule, const Json& members) {
    rule.update(members);
    return rule;
  }

  static Json entry_of(const std::string& user) { return {{"auth", to_base64(user + ":hunter2")}}; }

  // The user that a registry is shown, once it has asked for one.
  std::string user_shown(const std::string& variables = "") const {
    misbehave(with(reply_to("/v2/", 401), {{"headers", {{"WWW-Authenticate", "Basic realm=r"}}}}));
    EXPECT_THAT(run(fmt::format("{} digestry hash oci://{}/team/app:v1", variables, proxy)),
                CannotTell("401"));
    return run("grep -om1 'Basic [^ ]*' requests | cut -c7- | base64 -d | cut -d: -f1 | tr -d '\\n'").out;
  }
};

TEST_F(MockedStore, ProfilesAndVariablesMeanWhatTheyMeanToBotocore) {
  const std::string python = source_path("build/botocore/bin/python");
  if (run(fmt::format("test -x '{}'", python)).code != 0) {
    GTEST_SKIP() << "botocore is not installed";
  }
  const Outcome outcome =
      run(fmt::format("'{}' -B '{}' 1 100", python, source_path("tests/support/profile_differential.py")));
  ASSERT_EQ(outcome, 0);
  EXPECT_GT(outcome.json().value("same", 0), 30);
  EXPECT_GT(outcome.json().value("refused", 0), 10);
}

TEST_F(MockedStore, ASourceOfCredentialsThatFailsIsNeverPassedOver) {
  write("token", "t0ken\n");
  write("../home/.aws/config",
        "[profile sso]\nsso_session = s\n[profile piped]\ncredential_process = false | cat\n");
  for (const auto& [variables, cause] : std::vector<std::pair<std::string, std::string>>{
           {"AWS_WEB_IDENTITY_TOKEN_FILE=token AWS_ROLE_ARN=r", "status 403 (AccessDenied)"},
           {"AWS_WEB_IDENTITY_TOKEN_FILE=absent AWS_ROLE_ARN=r", "absent"},
           {"AWS_WEB_IDENTITY_TOKEN_FILE=token", "AWS_ROLE_ARN"},
           {"AWS_ROLE_ARN=r", "AWS_ROLE_ARN is set"},
           {"AWS_CONTAINER_CREDENTIALS_FULL_URI=$AWS_ENDPOINT_URL/moved", "status 307"},
           {"AWS_CONTAINER_CREDENTIALS_FULL_URI=$AWS_ENDPOINT_URL/junk", "its answer is not JSON"},
           {"AWS_CREDENTIAL_FILE=token", "AWS_CREDENTIAL_FILE is not supported"},
           {"AWS_PROFILE=sso", "sso_session is set"},
           {"AWS_PROFILE=piped", "no shell reads it"}}) {
    misbehave({reply_to("/token", 403, "<Code>AccessDenied</Code><Message>hunter2</Message>"),
               with(reply_to("/moved", 307), {{"headers", {{"Location", "/bkt/a"}}}}),
               reply_to("/junk", 200, "hunter2"), reply_to("/bkt", 200, "x")});
    const Outcome outcome = run(variables + " digestry hash s3://bkt/a");
    EXPECT_THAT(outcome, CannotTell(cause)) << variables;
    EXPECT_THAT(outcome.err, Not(HasSubstr("hunter2")));
    EXPECT_EQ(requests("^[A-Z]+ /bkt"), 0) << variables;
  }
}

TEST_F(MockedStore, CredentialsThatExpireAreRenewedAndNeverDropped) {
  const auto keys = [](const std::string& id) {
    return reply_to("/agent", 200,
                    Json{{"AccessKeyId", id}, {"SecretAccessKey", "s"}, {"Token", "t"}}.dump());
  };
  const Json expired = with(reply_to("/bkt", 400, "<Code>ExpiredToken</Code>"), {{"unless", "=second/"}});
  misbehave({with(keys("first"), {{"times", 1}}), keys("second"), expired, reply_to("/bkt", 200, "x")});
  EXPECT_EQ(run("AWS_CONTAINER_CREDENTIALS_FULL_URI=$AWS_ENDPOINT_URL/agent digestry hash s3://bkt/a"), 0);
  EXPECT_EQ(requests("/agent"), 2);

  write("issue", R"(rm ~/.aws/config; echo '{"Version":1,"AccessKeyId":"once","SecretAccessKey":"s"}')");
  write("../home/.aws/config", "[default]\ncredential_process = sh issue\n");
  misbehave(expired);
  EXPECT_THAT(cli("hash s3://bkt/a"), CannotTell("no new ones were found"));
  EXPECT_EQ(requests("/bkt"), requests("Credential=once"));
}

TEST_F(MockedStore, AListedObjectIsGoneOnlyIfTheListingThenAgrees) {
  const Json of_b = {{"on", "prefix=b"}};
  const Json lost = reply_to("/bkt/b", 404);
  misbehave({listing_of({"a"}), reply_to("/bkt/a", 200, "x")});
  ASSERT_EQ(cli("watch s3://bkt"), 0);
  misbehave({with(listing_of({"b"}), of_b), listing_of({"a", "b"}), lost, reply_to("/bkt/a", 200, "x")});
  EXPECT_THAT(cli("drift"), CannotTell("the store lists it, but answers with the status 404"));
  EXPECT_THAT(cli("hash s3://bkt/"), CannotTell("the store lists it"));
  misbehave({with(listing_of({}), of_b), listing_of({"a", "b"}), lost});
  EXPECT_EQ(cli("drift"), 0);
}

TEST_F(MockedStore, AnObjectIsReadAsItIsStoredWhateverTheStoreEncodes) {
  const std::string verify = "verify sha256:$(printf stored | sha256sum | cut -c-64) s3://bkt/a";
  const Json encoded = {{"headers", {{"Content-Encoding", "gzip"}}}};
  const Json if_gzip = {{"with", "Accept-Encoding"}};
  misbehave({listing_of({"a"}, 6), with(with(reply_to("/bkt/a", 200, "stored"), encoded), if_gzip),
             reply_to("/bkt/a", 200, "decompressed")});
  EXPECT_EQ(cli(verify), 0);
  misbehave({listing_of({"a"}, 6), with(with(reply_to("/bkt/a", 200, "compressed"), encoded), if_gzip),
             reply_to("/bkt/a", 200, "stored")});
  EXPECT_EQ(cli(verify), 0);
}

// As containers-auth.json(5) and Docker's reference describe it.
TEST_F(MockedStore, TheLoginThatFitsARepositoryBestIsChosen) {
  Json auths = {{proxy + "/other", entry_of("other")}, {proxy + "0", entry_of("port")}};
  const auto user_with = [&](const std::string& key, const std::string& user) {
    auths[key] = entry_of(user);
    write("auth.json", Json{{"auths", auths}}.dump());
    return user_shown("REGISTRY_AUTH_FILE=auth.json");
  };
  EXPECT_EQ(user_with(proxy + "/team/ap", "part"), "");
  EXPECT_EQ(user_with("https://" + proxy + "/v1/", "url"), "url");
  EXPECT_EQ(user_with(proxy, "host"), "host");
  EXPECT_EQ(user_with(proxy + "/team", "team"), "team");
  EXPECT_EQ(user_with(proxy + "/team/app", "app"), "app");
}

TEST_F(MockedStore, LoginsAreLookedForWhereDockerAndPodmanKeepThem) {
  const auto login = [&](const std::string& user) {
    return Json{{"auths", {{proxy, entry_of(user)}}}}.dump();
  };
  for (const auto& [file, user] :
       std::vector<std::pair<std::string, std::string>>{{"../home/.docker/config.json", "docker"},
                                                        {"../home/.config/containers/auth.json", "kept"},
                                                        {"run/containers/auth.json", "runtime"}}) {
    write(file, login(user));
    EXPECT_EQ(user_shown(), user);
  }
  write("named/config.json", login("named"));
  EXPECT_EQ(user_shown("DOCKER_CONFIG=named"), "named");
  EXPECT_EQ(user_shown(fmt::format("DOCKER_CONFIG=named DOCKER_AUTH_CONFIG='{}'", login("job"))), "job");

  write("docker-credential-test", "#!/bin/sh\necho '{\"Username\":\"helper\",\"Secret\":\"hunter2\"}'");
  sh("chmod +x docker-credential-test");
  Json config = with(Json::parse(login("named")), {{"credsStore", "test"}});
  write("named/config.json", config.dump());
  EXPECT_EQ(user_shown("PATH=$PWD:$PATH DOCKER_CONFIG=named"), "helper");
  write("named/config.json", with(config, {{"credHelpers", {{proxy, ""}}}}).dump());
  EXPECT_EQ(user_shown("PATH=$PWD:$PATH DOCKER_CONFIG=named"), "named");
}

TEST_F(MockedStore, TheUserIsToldWhenRequestsGoUnsigned) {
  misbehave({reply_to("/latest", 404), listing_of({"a"}), reply_to("/bkt/a", 200, "1")});
  // The metadata service here is the proxy.
  const auto diff = [&](const std::string& choice) {
    return run(
        fmt::format("AWS_EC2_METADATA_DISABLED= AWS_EC2_METADATA_SERVICE_ENDPOINT=http://{} "
                    "DIGESTRY_INSTANCE_METADATA={} digestry diff s3://bkt/ s3://bkt/",
                    proxy, choice));
  };
  const Outcome unasked = diff("");
  EXPECT_EQ(unasked, 0);
  EXPECT_THAT(unasked.err,
              ::testing::MatchesRegex("[^\n]*requests go unsigned; set DIGESTRY_INSTANCE_METADATA[^\n]*\n"));
  EXPECT_EQ(diff("false").err, "");
  EXPECT_THAT(diff("1"), CannotTell("must be true or false"));
  EXPECT_EQ(requests("/latest|Authorization"), 0);
  misbehave({reply_to("/latest", 404)});
  EXPECT_THAT(diff("true"), CannotTell("it has no credentials to give"));
  EXPECT_EQ(requests("/bkt"), 0);
}

TEST_F(MockedStore, ACredentialProcessStartsHereAndWithoutAShell) {
  misbehave({listing_of({"a"}), reply_to("/bkt/a", 200, "1")});
  write("keys.json", R"({"Version":1,"AccessKeyId":"ann","SecretAccessKey":"hunter2"})");
  sh("ln -s $(command -v cat) print");
  write("../home/.aws/config",
        "[default]\ncredential_process = ./print keys.json\n[profile lost]\ncredential_process = ./lost\n");
  EXPECT_EQ(cli("hash s3://bkt/"), 0);
  EXPECT_EQ(requests("Credential=ann/"), 2);
  EXPECT_THAT(run("AWS_PROFILE=lost digestry hash s3://bkt/"), CannotTell("./lost: cannot run"));
}

}  // namespace
}  // namespace digestry::test
