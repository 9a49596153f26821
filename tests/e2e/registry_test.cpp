#include <fmt/format.h>

#include <csignal>

#include "tests/support/remote_sandbox.hpp"

namespace digestry::test {
namespace {

using nlohmann::json;

// Debian's registry, where app:v1 and both platforms of app:v2 share the layer base.tgz.
class Registry : public RemoteSandbox {
 protected:
  void SetUp() override {
    start_store("registry", "/v2/");
    app = "oci://" + proxy + "/app";
    sh("mkdir -p base/{etc/old,lib,opt} two/{etc/old,opt} arm; echo ssl >base/lib/libssl.so; ln "
       "base/lib/libssl.so base/lib/hard; "
       "echo 1 | tee base/etc/{gone,kept,old/a} base/opt/x; echo 2 >two/etc/old/b; touch "
       "two/etc/{.wh.gone,old/.wh..wh..opq}; "
       "ln -s ../lib two/opt/x; echo 3 >arm/arm; for layer in base two arm; do tar czf $layer.tgz -C $layer "
       ".; done");
    push("v1 amd64=base.tgz");
    push("v2 amd64=base.tgz,two.tgz arm64=base.tgz,arm.tgz");
  }

  void push(const std::string& words) const {
    sh(fmt::format("/usr/bin/python3 '{}' 127.0.0.1:{}/app:{}", source_path("tests/support/push_image.py"),
                   store_port, words));
  }
  std::string skopeo(const std::string& command, const std::string& tag) const {
    return fmt::format("skopeo {} --tls-verify=false docker://127.0.0.1:{}/app:{}", command, store_port, tag);
  }
  std::string digest_of(const std::string& command) const {
    return "sha256:" + sh(command + " | sha256sum | cut -c-64");
  }
  // A request for the last byte alone is no download.
  int downloads(const std::string& target) const {
    return requests("^GET /v2/app/" + target) -
           requests("^GET /v2/app/" + target + ".* Range=bytes=[0-9]+-[0-9]");
  }
  static std::string stored(const std::string& digest) {
    return fmt::format("store/docker/registry/v2/blobs/sha256/{}/{}/data", digest.substr(7, 2),
                       digest.substr(7));
  }

  std::string app;
};

TEST_F(Registry, EachTagThatLeadsToSomethingRevokedIsDrift) {
  sh(fmt::format("digestry watch {0} --archives 1; digestry revoke arm/arm --reason backdoor", app));
  EXPECT_THAT(drift(), ElementsAre("revoked v2"));
  EXPECT_THAT(cli("match " + app + ":v2"), ExitsSaying(1, "backdoor"));
  EXPECT_EQ(cli("match " + app + ":v1"), 0);
  sh("digestry revoke base.tgz --reason backdoor");
  EXPECT_THAT(drift(), ElementsAre("revoked v1", "revoked v2"));
  sh(fmt::format("digestry revoke --undo base.tgz arm/arm; digestry revoke {}:v1 --reason backdoor", app));
  EXPECT_THAT(drift(), ElementsAre("revoked v1"));
  EXPECT_THAT(cli("match --unpack " + app + ":v1"), ExitsSaying(1, "backdoor"));
  sh("rm -r store/docker/registry/v2/repositories/app/_manifests/tags/v1");
  EXPECT_EQ(cli("drift"), 0);
}

TEST_F(Registry, MatchFindsARevokedLayerOrFileOfAnImageThatIsNotWatched) {
  sh(fmt::format("for tag in v1 v2; do digestry record {}:$tag --identity pkg:generic/app@$tag; done", app));
  for (const std::string what : {"arm.tgz", "arm/arm"}) {
    sh("digestry revoke --reason backdoor " + what);
    EXPECT_THAT(cli("match " + app + ":v2"), ExitsSaying(1, "is revoked: backdoor")) << what;
    EXPECT_EQ(cli("match " + app + ":v1"), 0) << what;
    sh("digestry revoke --undo " + what);
  }
}

TEST_F(Registry, AnImageIsItsManifestOrItsFileSystem) {
  const std::string index = digest_of(skopeo("inspect --raw", "v2"));
  EXPECT_EQ("sha256:" + ask("hash " + app + ":v2")["digest"].value("sha256", ""), index);
  sh("cp -a base want; cd want; rm etc/gone etc/old/a opt/x; echo 2 >etc/old/b; ln -s ../lib opt/x; cd ..; "
     "cp -a base want-arm; cp arm/arm want-arm");
  EXPECT_EQ(ask("hash --unpack --platform linux/amd64 " + app + "@" + index)["digest"]["gitTree"],
            git_tree_of("want"));
  EXPECT_EQ(cli("diff --unpack --platform linux/arm64 want-arm " + app + ":v2"), 0);
  EXPECT_EQ(run(fmt::format("digestry emit intoto {0}:v1 | digestry verify - {0}:v1", app)), 0);
  for (const auto& [rest, cause] :
       Causes{{":v2 --unpack --platform linux/s390x", "not exactly one image for linux/s390x"},
              {":v1 --unpack --platform linux/arm64", "and not for linux/arm64"},
              {":v3", "no such manifest"},
              {"", "name one of its images"},
              {"/none:v1", "no such manifest"},
              {":v1 --platform linux/amd64", "--platform needs --unpack"}}) {
    EXPECT_THAT(cli("hash " + app + rest), CannotTell(cause)) << rest;
  }
  sh("echo other | gzip >" + stored(digest_of("cat two.tgz")) + "; echo ' ' >>" +
     stored(digest_of(skopeo("inspect --raw", "v1"))));
  EXPECT_THAT(cli("hash --unpack --platform linux/amd64 " + app + ":v2"), CannotTell("the store sent"));
  EXPECT_THAT(cli("hash " + app + ":v1"), CannotTell("the registry serves other bytes"));
}

TEST_F(Registry, TagsDriftAsRefsAndASharedLayerIsReadOnce) {
  const std::string base = digest_of("cat base.tgz");
  ASSERT_EQ(cli("watch --archives 1 --rule latest=mutable " + app), 0);
  EXPECT_EQ(downloads("blobs/" + base), 1);
  for (const std::string& subject :
       {std::string("arm.tgz"), base, app + ":v2", app + "@" + digest_of(skopeo("inspect --raw", "v1"))}) {
    EXPECT_EQ(cli("match " + subject), 0) << subject;
  }
  EXPECT_THAT(sh("digestry find base/lib/libssl.so | grep -o 'app:v.' | sort -u | xargs"), "app:v1 app:v2");
  EXPECT_THAT(sh("digestry find arm/arm | grep -o 'app:v.' | xargs"), "app:v2");
  misbehave(json::array());
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
  EXPECT_EQ(downloads("(blobs|manifests)"), 0);

  sh("echo evil >arm/arm; tar czf evil.tgz -C arm .; " + skopeo("delete", "v2"));
  push("v1 amd64=base.tgz,evil.tgz");
  push("v3 amd64=base.tgz arm64=base.tgz");
  push("latest amd64=two.tgz");
  EXPECT_THAT(verdict(), UnorderedElementsAre("exit 1", "ref-moved v1", "ref-deleted v2", "added v3"));
  EXPECT_EQ(downloads("blobs/" + base), 0);
  EXPECT_EQ(cli("match evil.tgz"), 1);
  EXPECT_EQ(cli("match " + app + ":v1"), 1);
  EXPECT_EQ(
      run(fmt::format("digestry drift --json >seen.json; digestry accept {} --reviewed seen.json", app)), 0);
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
  EXPECT_EQ(cli("match evil.tgz"), 0);
  EXPECT_EQ(cli("index check"), 0);
}

TEST_F(Registry, ADamagedOrLostPartIsAFindingUntilItIsMended) {
  const std::string base = digest_of("cat base.tgz");
  const std::string manifest = digest_of(skopeo("inspect --raw", "v1"));
  ASSERT_EQ(cli("watch " + app), 0);
  sh("printf x | dd conv=notrunc seek=99 bs=1 of=" + stored(base));
  EXPECT_THAT(verdict("--full " + app + ":v1"), ElementsAre("exit 1", "corrupt " + base));
  cli("accept app");
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "corrupt " + base));
  EXPECT_EQ(cli("match " + app + ":v2"), 1);
  EXPECT_EQ(ask("status")["roots"][0]["drifted"], 1);
  sh("cp base.tgz " + stored(base));
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));

  start_daemon(fmt::format(
      "[alerts]\ncommand = ['tee', '-a', '{}']\nbatch = '50ms'\n[[root]]\npath = '{}'\ninterval = '200ms'",
      path("alerts"), app));
  sh("rm " + stored(base));
  EXPECT_TRUE(eventually([&] { return run("grep -q " + base + " alerts") == 0; }));
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "removed " + base));
  sh("cp base.tgz " + stored(base) + "; sed -i 's/: /:\\t/' " + stored(manifest));
  EXPECT_THAT(verdict("--full"), ElementsAre("exit 1", "corrupt " + manifest));
  sh("rm " + stored(manifest));
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "ref-deleted v1"));
}

TEST_F(Registry, ALayerThatIsLostBehindARedirectIsDrift) {
  const std::string arm = digest_of("cat arm.tgz");
  ASSERT_EQ(cli("watch " + app), 0);
  const json link{
      {"on", arm + "$"}, {"status", 307}, {"headers", {{"Location", "/v2/app/blobs/" + arm + "?signed"}}}};
  const json only_for_get{{"on", "HEAD .*signed"}, {"status", 403}};
  for (const json& rules :
       {json::array({link, only_for_get}), json::array({link, {{"on", "signed"}, {"drop", "Range"}}})}) {
    misbehave(rules);
    EXPECT_THAT(verdict(), ElementsAre("exit 0"));
    sh("rm " + stored(arm));
    EXPECT_THAT(verdict(), ElementsAre("exit 1", "removed " + arm));
    sh("cp arm.tgz " + stored(arm));
    EXPECT_THAT(verdict(), ElementsAre("exit 0"));
  }
  misbehave(json::array());
  sh(": >" + stored(arm));
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "corrupt " + arm));
}

TEST_F(Registry, AHeadIsNotBelievedIfOnlyTheGetIsRedirected) {
  const std::string arm = digest_of("cat arm.tgz");
  const json link{{"on", "GET .*" + arm + "$"},
                  {"status", 307},
                  {"headers", {{"Location", "/v2/app/blobs/" + arm + "?signed"}}}};
  misbehave({link});
  ASSERT_EQ(cli("watch " + app), 0);
  misbehave({link, {{"on", "signed"}, {"status", 404}}});
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "removed " + arm));
}

TEST_F(Registry, ItsStorageOnDiskMustHaveEachPartOfATaggedImage) {
  ASSERT_EQ(cli("watch store --layout oci --settle 0s"), 0);
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
  const std::string arm = digest_of("cat arm.tgz");
  const std::string platform = sh(skopeo("inspect --raw", "v2") + " | grep -o 'sha256:[0-9a-f]*' | tail -1");
  const auto link = [](const std::string& folder, const std::string& digest) {
    return fmt::format("store/docker/registry/v2/repositories/app/{}/sha256/{}/link", folder,
                       digest.substr(7));
  };
  for (const std::string& part :
       {stored(arm), link("_layers", arm), stored(platform), link("_manifests/revisions", platform),
        stored(digest_of(skopeo("inspect --raw", "v1")))}) {
    sh("mv " + part + " aside");
    EXPECT_THAT(verdict(), ElementsAre("exit 1", "removed " + part.substr(part.find('/') + 1)));
    sh("mv aside " + part);
    EXPECT_THAT(verdict(), ElementsAre("exit 0"));
  }
  sh(skopeo("delete", "v2") + "; docker-registry garbage-collect --delete-untagged store.yml; test ! -e " +
     stored(arm));
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
}

TEST_F(Registry, ASignedManifestOfSchema1IsNeitherCorruptNorMoved) {
  sh("for copy in old again; do skopeo --insecure-policy copy -q --format v2s1 tarball:base.tgz dir:$copy; "
     "done");
  const std::string digest = sh("skopeo manifest-digest old/manifest.json");
  const auto serve = [&](const std::string& command) {
    misbehave({{"on", "manifests/v1"},
               {"status", 200},
               {"body", sh(command)},
               {"headers", {{"Docker-Content-Digest", digest}}}});
  };
  serve("cat old/manifest.json");
  cli("watch " + app);
  serve("cat again/manifest.json");
  EXPECT_THAT(cli("drift"), CannotTell("only manifests of schema 2"));
  EXPECT_THAT(cli("hash " + app + ":v1"), CannotTell("a signed manifest of schema 1"));
  serve("sed s/fsLayers/fslayers/ old/manifest.json");
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "corrupt " + digest));
}

TEST_F(Registry, TheFilesOfALayerWithoutAnEndMarkAreIndexed) {
  sh("tar cf - -C arm arm | head -c 514 | gzip >bare.tgz; echo other >other");
  push("v3 amd64=bare.tgz");
  ASSERT_EQ(cli("watch --archives 1 " + app), 0);
  EXPECT_THAT(cli("find arm/arm").out, HasSubstr("app:v3"));
  EXPECT_EQ(cli("find other"), 1);
}

TEST_F(Registry, AFleetHearsOfMovedTagsAndLostLayers) {
  const std::string fleet = fmt::format("postgresql://owner@127.0.0.1:{}/postgres", free_ports(1).front());
  sh("chmod 711 .. .; digestry watch " + app + "; rm " + stored(digest_of("cat arm.tgz")));
  const auto database =
      spawn(fmt::format("exec {} pg {} -c fsync=off", source_path("tests/support/postgres.sh"),
                        std::stoi(fleet.substr(fleet.rfind(':') + 1))));
  push("v1 amd64=two.tgz");
  start_daemon(fmt::format("heartbeat = '300ms'\nfleet = '{}'", fleet));
  Outcome answer;
  EXPECT_TRUE(eventually([&] {
    return (answer = cli("drift --json --fleet " + fleet)) == 1 && changes_in(answer.json()).size() == 2;
  }));
  EXPECT_THAT(changes_in(answer.json()),
              UnorderedElementsAre("ref-moved v1", "removed " + digest_of("cat arm.tgz")));
  stop_daemon();
  database->signal(SIGQUIT);
  database->wait();
}

TEST_F(Registry, AFaultIsNeverCleanAndNeverADeletion) {
  ASSERT_EQ(cli("watch " + app), 0);
  const json first_page{{"on", "tags/list$"},
                        {"status", 200},
                        {"body", R"({"tags":["v2"]})"},
                        {"headers", {{"Link", R"(<list?a=b,c>; rel="next")"}}}};
  const auto reply = [](const std::string& on, int status, const std::string& body = "") {
    return json{{"on", on}, {"status", status}, {"body", body}};
  };
  for (const auto& [rules, cause] : std::vector<std::pair<std::vector<json>, std::string>>{
           {{reply("tags", 404, R"({"errors":[{"code":"NAME_UNKNOWN"}]})")}, "NAME_UNKNOWN"},
           {{reply("tags", 200, "<html>")}, "not JSON"},
           {{reply("tags", 200, "{}")}, "not a list of tags"},
           {{reply("tags", 401)}, "status 401"},
           {{reply("manifests/v1", 403)}, "status 403"},
           {{reply("blobs", 429)}, "status 429"},
           {{first_page, reply("list.a=b,c", 502)}, "status 502"},
           {{reply("tags", 200, R"({"tags":null})"), reply("manifests", 500)}, "status 500"}}) {
    misbehave(rules);
    EXPECT_THAT(cli("drift"), CannotTell(cause)) << json(rules);
  }
  for (const std::vector<json>& rules :
       std::vector<std::vector<json>>{{first_page},
                                      {reply("tags", 200, R"({"tags":null})")},
                                      {json{{"on", "manifests"}, {"drop", "Docker-Content-Digest"}}},
                                      {json{{"on", "GET .*blobs"}, {"cut", 50}, {"times", 3}}}}) {
    misbehave(rules);
    EXPECT_THAT(verdict("--full"), ElementsAre("exit 0")) << json(rules);
  }
  misbehave({reply("manifests/v1", 200, R"({"schemaVersion":1})")});
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "ref-moved v1"));
  cli("accept app");
  EXPECT_THAT(cli("drift"), CannotTell("only manifests of schema 2"));
}

TEST_F(Registry, LoginsComeFromWhereDockerKeepsThemAndGoNowhereElse) {
  const int elsewhere = start_proxy("elsewhere");
  const std::string base = digest_of("cat base.tgz");
  const json challenge{
      {"on", "/v2/"},
      {"unless", "Bearer t0ken"},
      {"status", 401},
      {"headers",
       {{"WWW-Authenticate",
         fmt::format(R"(Bearer scope="a,realm=b",realm="http://{}/token",service="s")", proxy)}}}};
  misbehave({{{"on", "GET /token"}, {"unless", "Basic YW5uOmh1bnRlcjI="}, {"status", 401}},
             {{"on", "/token"}, {"status", 200}, {"body", R"({"access_token":"t0ken"})"}},
             {{"on", "/signed"}, {"ask", "/v2/app/blobs/" + base}},
             challenge,
             {{"on", "GET .*" + base},
              {"status", 307},
              {"headers", {{"Location", fmt::format("http://127.0.0.1:{}/signed", elsewhere)}}}}});
  EXPECT_THAT(cli("watch " + app), CannotTell("its token service: the store refuses access"));
  write("../home/.docker/config.json",
        json{{"auths", {{"https://" + proxy, {{"auth", "YW5uOmh1bnRlcjI="}}}}}}.dump());
  EXPECT_EQ(cli("watch " + app), 0);
  EXPECT_EQ(requests("/signed", "elsewhere"), 1);
  EXPECT_EQ(requests("Authorization", "elsewhere"), 0);
  write("../home/.docker/config.json", json{{"credHelpers", {{proxy, "test"}}}}.dump());
  write("docker-credential-test",
        "#!/bin/sh\n[ \"$(cat)\" = " + proxy + R"( ] && echo '{"Username":"<token>","Secret":"hunter2"}')");
  EXPECT_EQ(run("chmod +x docker-credential-test; PATH=$PWD:$PATH digestry drift"), 0);
  EXPECT_EQ(requests("^POST /token .*refresh_token=hunter2"), 1);

  misbehave(json::array());
  const std::string secure = fmt::format("hash oci://127.0.0.1:{}/app:v1", start_proxy("secure", true));
  EXPECT_THAT(cli(secure).err, HasSubstr("certificate"));
  EXPECT_EQ(cli(secure + " --ca-file ca.pem"), 0);
}

TEST_F(Registry, ALayerThatAFullReadCouldNotGetStaysInDoubt) {
  const std::string arm = digest_of("cat arm.tgz");
  ASSERT_EQ(cli("watch " + app), 0);
  misbehave({{{"on", "GET .*" + arm}, {"with", "Range"}}, {{"on", "GET .*" + arm}, {"status", 400}}});
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_THAT(cli("drift --full"), CannotTell(arm));
  EXPECT_THAT(cli("drift"), CannotTell(arm));
  misbehave(nlohmann::json::array());
  EXPECT_EQ(cli("drift"), 0);
}

TEST_F(Registry, IsShownOnThePage) {
  sh("digestry watch --name far " + app);
  push("v1 amd64=arm.tgz");
  expect_page_to_serve_a_review();
}

TEST_F(Registry, AsAWholeGetsNewRepositoriesByItself) {
  const auto copy = [&](const std::string& tag, const std::string& to) {
    sh(
        fmt::format("skopeo --insecure-policy copy -q --all --src-tls-verify=false --dest-tls-verify=false "
                    "docker://127.0.0.1:{0}/app:{1} docker://127.0.0.1:{0}/{2}",
                    store_port, tag, to));
  };
  copy("v1", "team/web:v1");
  copy("v1", "teammate:v1");
  EXPECT_THAT(
      cli("watch 'oci://" + proxy + "/team/*' --policy append-only --settle 0s --rule '*:latest=mutable'"),
      ExitsSaying(0, "as team (1 tag"));
  EXPECT_THAT(cli("watch --name all 'oci://" + proxy + "/*'"), ExitsSaying(0, "4 tags"));
  copy("v2", "team/db/main:v2");
  copy("v1", "team/web:latest");
  EXPECT_THAT(verdict("team"), ElementsAre("exit 0"));
  EXPECT_THAT(verdict("all"), ElementsAre("exit 1", "added team/db/main:v2", "added team/web:latest"));
  sh("digestry unwatch all");
  copy("v2", "team/web:latest");
  copy("v2", "team/web:v1");
  EXPECT_THAT(verdict(), ElementsAre("exit 1", "ref-moved team/web:v1"));
  EXPECT_EQ(cli("match oci://" + proxy + "/team/web:v1"), 1)
      << "its bytes are recorded, but under another name";
  EXPECT_EQ(cli("match oci://" + proxy + "/team/db/main:v2"), 0);
  sh("digestry accept team team/web:v1");

  const std::vector<std::pair<json, std::string>> faults{
      {{{"on", "_catalog"}, {"status", 404}}, "no catalog"},
      {{{"on", "_catalog"}, {"status", 200}, {"body", R"({"repositories":[]})"}}, "lists no repository"},
      {{{"on", "team/web/"}, {"status", 403}}, "team/web"}};
  for (const auto& [fault, cause] : faults) {
    misbehave(fault);
    EXPECT_THAT(cli("drift"), CannotTell(cause));
  }
  misbehave({{"on", "_catalog$"}, {"ask", "/v2/_catalog?n=1"}});
  EXPECT_THAT(verdict(), ElementsAre("exit 0"));
}

}  // namespace
}  // namespace digestry::test
