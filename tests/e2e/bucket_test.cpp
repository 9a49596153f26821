#include <fmt/format.h>

#include "tests/support/remote_sandbox.hpp"

namespace digestry::test {
namespace {

// MinIO has the files of d/ beneath s3://bkt/v1, and one more beneath v10.
class Bucket : public RemoteSandbox {
 protected:
  void SetUp() override {
    if (run("command -v minio").code != 0) {
      GTEST_SKIP() << "MinIO is not installed";
    }
    start_store("minio", "/minio/health/cluster", "MINIO_SITE_REGION=eu-west-3");
    write("../home/.profile", fmt::format("export AWS_ENDPOINT_URL=http://{} AWS_ACCESS_KEY_ID=digestry "
                                          "AWS_SECRET_ACCESS_KEY=digestry-secret "
                                          "AWS_REGION=eu-west-3 AWS_EC2_METADATA_DISABLED=true",
                                          proxy));
    write("../home/.rclone.conf",
          fmt::format(
              "[s]\ntype=s3\nprovider=Minio\nenv_auth=true\nregion=eu-west-3\nendpoint=http://127.0.0.1:{}\n",
              store_port));
    sh("mkdir -p d/sub; echo 1 >d/a; echo 2 >'d/sub/b c+é%41~'; : >d/empty; seq 200000 >d/big; rclone copy d "
       "s:bkt/v1; put v10/x x");
  }

  // With `put KEY TEXT`.
  std::string sh(const std::string& script) const {
    return Scratch::sh("put() { echo \"$2\" >upload; rclone copyto -I upload \"s:bkt/$1\"; }; " + script);
  }

  static nlohmann::json error_reply(const std::string& on, int status, const std::string& code) {
    return {{"on", on}, {"status", status}, {"body", "<Error><Code>" + code + "</Code></Error>"}};
  }
};

using nlohmann::json;

TEST_F(Bucket, IsASubjectOfEveryCommand) {
  EXPECT_EQ(ask("hash s3://bkt/v1/")["digest"]["gitTree"], git_tree_of("d"));
  EXPECT_EQ(ask("hash s3://bkt/v1/")["digest"]["dirHash"], dir_hash_of("d"));
  EXPECT_EQ(ask("hash s3://bkt/v1/big")["digest"]["sha256"], sh("sha256sum <d/big | cut -c-64"));
  sh("tar czf d.tgz d; rclone copy d.tgz s:bkt; (cd d; sha256sum a big) >SUMS; chmod +x d/a; digestry emit "
     "spdx s3://bkt/v1/ >spdx.json");
  for (const std::string words :
       {"diff d s3://bkt/v1/", "verify SUMS s3://bkt/v1/", "verify SUMS s3://bkt/v1/a", "verify spdx.json d",
        "record s3://bkt/v1/ --identity pkg:generic/d@1", "match --unpack s3://bkt/d.tgz",
        "find s3://bkt/v1/big"}) {
    EXPECT_EQ(cli(words), 0) << words;
  }
  sh("put v1/a other; rclone copy SUMS s:bkt/v1");
  for (const std::string words : {"diff d s3://bkt/v1/", "verify s3://bkt/v1/SUMS",
                                  "verify SUMS s3://bkt/v1/a", "match s3://bkt/v1/"}) {
    EXPECT_EQ(cli(words), 1) << words;
  }
  for (const auto& [words, cause] : Causes{{"hash s3://bkt/v2/", "there is no object under this prefix"},
                                           {"hash s3://bkt/v1", "there is no such object"},
                                           {"hash s3://none/", "NoSuchBucket"},
                                           {"watch s3://bkt/v2", "it holds nothing"},
                                           {"hash s3://u:hunter2@bkt/", "with no login or host in it"}}) {
    EXPECT_THAT(cli(words), CannotTell(cause)) << words;
    EXPECT_THAT(cli(words).err, Not(HasSubstr("hunter2")));
  }
  EXPECT_THAT(ask("status")["roots"], IsEmpty());
}

TEST_F(Bucket, DriftsAsADirectoryDoesAndIsNotReadTwice) {
  ASSERT_EQ(cli("watch s3://bkt/v1 --rule 'new/=append-only' --settle 0s --exclude logs/"), 0);
  misbehave(json::array());
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
  EXPECT_EQ(requests("."), 1);
  EXPECT_EQ(run("unset AWS_ENDPOINT_URL; digestry drift && digestry match s3://bkt/v1/ && digestry show "
                "s3://bkt/v1/sub"),
            0);
  sh("put v1/a other; put v1/c 3; put v1/new/n 4; put v1/logs/l 5; put v10/y y; rclone delete "
     "s:bkt/v1/empty");
  EXPECT_THAT(verdict(), UnorderedElementsAre("exit 1", "modified a", "added c", "removed empty"));
  EXPECT_THAT(verdict("s3://bkt/v1/sub"), ElementsAre("exit 0"));
  EXPECT_EQ(cli("match s3://bkt/v1/a"), 1);
  EXPECT_THAT(cli("log s3://bkt/v1/a").out, HasSubstr("modified"));
  EXPECT_EQ(cli("accept v1"), 0);
  misbehave({{{"on", "GET /bkt/v1/c"}, {"edit", {"3", "4"}}}});
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
  EXPECT_THAT(verdict("--full"), ElementsAre("exit 1", "corrupt c"));
  EXPECT_EQ(cli("index check"), 0);
}

TEST_F(Bucket, AFaultIsNeverCleanAndNeverARemoval) {
  ASSERT_EQ(cli("watch s3://bkt/v1"), 0);
  const auto edited = [](const std::string& from, const std::string& to) {
    return json{{"on", "list-type"}, {"edit", {from, to}}};
  };
  const json first_page = edited("false</IsTruncated>.*?</Contents>",
                                 "true</IsTruncated><NextContinuationToken>x%2B</NextContinuationToken>");
  for (const auto& [rules, cause] : std::vector<std::pair<std::vector<json>, std::string>>{
           {{error_reply("list-type", 403, "AccessDenied")}, "AccessDenied"},
           {{error_reply("list-type", 404, "NoSuchBucket")}, "NoSuchBucket"},
           {{error_reply("list-type", 503, "SlowDown")}, "status 503"},
           {{error_reply("list-type", 200, "InternalError")}, "not a bucket listing"},
           {{edited("<Contents>.*", "")}, "not XML"},
           {{edited("<IsTruncated>false", "<IsTruncated>true")}, "not marked as the last page"},
           {{edited("<IsTruncated>false</IsTruncated>", "")}, "not marked as the last page"},
           {{error_reply("continuation-token=x%252B", 500, "InternalError"), first_page}, "status 500"},
           {{edited("<Contents>.*?</Contents>", ""), error_reply("HEAD", 403, "")}, "status 403"},
           {{edited("STANDARD", "GLACIER"), error_reply("GET /bkt/", 403, "InvalidObjectState")},
            "it is archived"},
           {{edited("<Size>2<", "<Size>3<")}, "instead of the expected 3"}}) {
    misbehave(rules);
    EXPECT_THAT(cli("drift"), CannotTell(cause)) << json(rules);
  }
  misbehave({{{"on", "list-type"},
              {"status", 200},
              {"body",
               "<ListBucketResult><IsTruncated>true</IsTruncated><NextContinuationToken>x</"
               "NextContinuationToken></ListBucketResult>"}}});
  EXPECT_THAT(cli("drift").err, HasSubstr("repeat or never end"));
  misbehave({edited("<Contents>.*?</Contents>", "")});
  EXPECT_THAT(verdict(), ElementsAre("exit 0")) << "a listing that ends early";
  misbehave({{{"on", "GET /bkt/v1/big"}, {"cut", 1000}, {"times", 2}},
             {{"on", "GET /bkt/v1/big"}, {"drop", "Range"}, {"times", 1}},
             {{"on", "GET /bkt/v1/a"}, {"status", 429}, {"times", 2}},
             {{"on", "GET /bkt/v1/a"}, {"status", 412}, {"times", 1}},
             {{"on", "GET /bkt/v1/"}, {"headers", {{"Content-Encoding", "gzip"}}}}});
  EXPECT_THAT(verdict("--full"), ElementsAre("exit 0"));
  EXPECT_EQ(requests("Range=bytes=2000-"), 1);
  EXPECT_EQ(requests("^GET /bkt/v1/"), requests("If-Match=\""));
  stop_store();
  EXPECT_THAT(cli("drift").err, HasSubstr("last listed whole at"));
  EXPECT_THAT(cli("find sha256:" + std::string(64, 'a')), CannotTell("even after retries"));
}

TEST_F(Bucket, KeysThatAreNoPathsAreTrackedButMakeNoTree) {
  const auto listing = [](const std::vector<std::string>& keys, const std::string& etag) {
    std::string xml = "<ListBucketResult><IsTruncated>false</IsTruncated>";
    for (const std::string& key : keys) {
      xml += fmt::format(
          "<Contents><Key>p/{}</Key><Size>1</Size><ETag>{}</ETag><LastModified>2020-01-01T00:00:00Z</"
          "LastModified></Contents>",
          key, etag);
    }
    return json{{"on", "list-type"},
                {"status", 200},
                {"body", xml + "<EncodingType>url</EncodingType></ListBucketResult>"}};
  };
  const std::vector<std::string> keys{"a", "a/b", "a//b", "../a", "m/", "+x%2B", "n%00"};
  misbehave({listing(keys, "1"), {{"on", "GET"}, {"status", 200}, {"body", "1"}}});
  EXPECT_EQ(ask("watch s3://bkt/p")["files"], keys.size());
  EXPECT_EQ(requests("^GET /bkt/p/(a|a/b|a//b|\\.\\./a|m/|%20x%2B|n%00) "), keys.size());
  EXPECT_THAT(cli("hash s3://bkt/p/"), CannotTell("'a/b' lies beneath 'a'"));
  EXPECT_THAT(cli("show p"), CannotTell("'a/b' lies beneath 'a'"));
  misbehave({listing(keys, "2"),
             {{"on", "a//b"}, {"status", 200}, {"body", "2"}},
             {{"on", "GET"}, {"status", 200}, {"body", "1"}}});
  EXPECT_THAT(verdict(), ElementsAre("exit 1", HasSubstr("modified a/")));
}

// The sanitizers' preset leaves this out, since Clang's AddressSanitizer hangs under faketime.
TEST_F(Bucket, IsReadWithAWrongClock) {
  EXPECT_EQ(run("faketime -f -2h digestry hash s3://bkt/v1/"), 0);
}

TEST_F(Bucket, CredentialsComeFromWhereTheAwsToolsKeepThemAndGoNowhereElse) {
  write("../home/.aws/credentials",
        "[stored]\r\naws_access_key_id = digestry\r\naws_secret_access_key = digestry-secret\r\n");
  write("keys.json", R"({"Version":1,"AccessKeyId":"digestry","SecretAccessKey":"digestry-secret"})");
  write("../home/.aws/config",
        "[profile run]\ncredential_process = cat " + path("keys.json") + "\n[profile role]\nrole_arn = x\n");
  const auto hash = [&](const std::string& start) {
    return run("unset AWS_ACCESS_KEY_ID AWS_SECRET_ACCESS_KEY; " + start + " digestry hash s3://bkt/v1/");
  };
  EXPECT_EQ(hash("AWS_PROFILE=stored AWS_REGION=us-east-1"), 0);
  EXPECT_EQ(hash("AWS_PROFILE=run"), 0);
  EXPECT_THAT(hash("AWS_PROFILE=role").err, HasSubstr("role_arn"));

  // The metadata service here is the proxy.
  misbehave({{{"on", "credentials/role"}, {"status", 200}, {"body", bytes_of(path("keys.json"))}},
             {{"on", " /latest"}, {"status", 200}, {"body", "role"}}});
  const std::string mocked = "AWS_EC2_METADATA_DISABLED= AWS_EC2_METADATA_SERVICE_ENDPOINT=http://" + proxy;
  EXPECT_THAT(hash(mocked).err, HasSubstr("no AWS credentials"));
  EXPECT_EQ(requests("/latest"), 0);
  EXPECT_EQ(hash(mocked + " DIGESTRY_INSTANCE_METADATA=true"), 0);

  const int elsewhere = start_proxy("elsewhere");
  misbehave({{{"on", "GET /bkt/v1/a"},
              {"status", 307},
              {"headers", {{"Location", fmt::format("http://127.0.0.1:{}/moved?hunter2", elsewhere)}}}},
             {{"on", "/moved"}, {"status", 403}}});
  EXPECT_THAT(cli("hash s3://bkt/v1/a").err, ::testing::AllOf(HasSubstr("403"), Not(HasSubstr("hunter2"))));
  EXPECT_EQ(requests("/moved", "elsewhere"), 1);
  EXPECT_EQ(requests("Authorization|x-amz", "elsewhere"), 0);

  const std::string secure = fmt::format("AWS_ENDPOINT_URL=https://127.0.0.1:{} digestry hash s3://bkt/v1/",
                                         start_proxy("secure", true));
  EXPECT_THAT(run(secure + "big").err, HasSubstr("certificate"));
  EXPECT_EQ(run(secure + "big --ca-file ca.pem"), 0);
  EXPECT_EQ(run("AWS_CA_BUNDLE=ca.pem " + secure + "big"), 0);
  EXPECT_THAT(run(secure + "a --ca-file ca.pem").err, HasSubstr("not encrypted"));
}

TEST_F(Bucket, AFirstScanResumesAndADaemonPolls) {
  misbehave({error_reply("GET /bkt/v1/big", 500, "InternalError")});
  EXPECT_THAT(cli("watch s3://bkt/v1"), CannotTell("status 500"));
  EXPECT_THAT(cli("drift"), CannotTell("its first scan was interrupted"));
  misbehave(json::array());
  EXPECT_EQ(cli("watch s3://bkt/v1"), 0);
  EXPECT_EQ(requests("^GET /bkt/v1/"), 1);

  sh("(cd d; sha512sum big) >big.sha512; tar czf t.tgz -C d a; rclone copy t.tgz s:bkt/v1; rclone copy "
     "big.sha512 s:bkt/v1; digestry accept v1");
  start_daemon(
      fmt::format("scrub-interval = '2s'\n[alerts]\ncommand = ['tee', '-a', '{}']\nbatch = '50ms'\n"
                  "[[root]]\npath = 's3://bkt/v1'\ninterval = '200ms'\nconnections = 2\nbandwidth = "
                  "'100MB'\nself-check = true\narchives = 1",
                  path("alerts")));
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
  EXPECT_THAT(cli("find d/a").out, HasSubstr("t.tgz"));
  sh("put v1/big other");
  EXPECT_TRUE(eventually([&] { return run("grep -q '\"describedBy\":\"big.sha512\"' alerts") == 0; }));
  misbehave({{{"on", "GET /bkt/v1/a$"}, {"edit", {"1", "2"}}}});
  EXPECT_TRUE(eventually([&] { return run("grep -q '\"corrupt\"' alerts") == 0; })) << "the scrub";
  EXPECT_THAT(cli("status").out, HasSubstr("listed every 200ms"));
}

TEST_F(Bucket, IsShownOnThePage) {
  sh("digestry watch s3://bkt/v1/ --name far; put v1/a other");
  expect_page_to_serve_a_review();
}

}  // namespace
}  // namespace digestry::test
