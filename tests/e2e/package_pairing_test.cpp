#include "tests/support/evidence_sandbox.hpp"

// Which file a package's claim is about, in lockfiles, indexes and SBOMs alike, and what ordinary files hold.
namespace digestry::test {
namespace {

class PackagePairing : public EvidenceSandbox {
 protected:
  // Writes the text with each "<word>" as the SHA-256 of that word and a line end, and each "<^word>" as its
  // Subresource Integrity string.
  void write_pinning(const std::string& name, const std::string& text) const {
    write("template", text);
    sh(R"(/usr/bin/python3 -c 'import base64, hashlib, re, sys
def pin(found):
    digest = hashlib.sha256(found[2].encode() + b"\n")
    return "sha256-" + base64.b64encode(digest.digest()).decode() if found[1] else digest.hexdigest()
sys.stdout.write(re.sub(r"<(\^?)(one|two|three)>", pin, sys.stdin.read()))' <template >)" +
       name);
  }

  void put(const std::string& path, const std::string& word) const {
    sh(fmt::format("mkdir -p \"$(dirname '{0}')\"; echo {1} >'{0}'", path, word));
  }

  static std::string hashes(const std::string& word) {
    return fmt::format(R"("hashes":[{{"alg":"SHA-256","content":"<{}>"}}])", word);
  }
  static std::string component(const std::string& name, const std::string& purl, const std::string& rest) {
    return fmt::format(R"({{"type":"library","name":"{}","purl":"{}",{}}})", name, purl, rest);
  }
  static std::string bom(const std::vector<std::string>& components) {
    return R"({"bomFormat":"CycloneDX","components":[)" + join(components, ",") + "]}";
  }
  static std::string spdx(const std::string& purl, const std::string& digest) {
    return fmt::format("PackageName: p\nPackageChecksum: SHA256: {}\nExternalRef: PACKAGE-MANAGER purl {}\n",
                       digest, purl);
  }
  static std::string gradle(const std::string& artifacts) {
    return R"(<verification-metadata><components><component group="org.a" name="ui-android" version="1.0">)" +
           artifacts + "</component></components></verification-metadata>";
  }
};

TEST_F(PackagePairing, AChangedPackageIsAMismatchInEveryKindOfSbom) {
  const std::string crate = "pkg:cargo/other@2.0.0";
  for (const auto& [purl, file] :
       std::map<std::string, std::string>{{"pkg:maven/g/core@1.0?type=jar", "core-1.0.jar"},
                                          {"pkg:npm/%40a/core@1.0.0", "a-core-1.0.0.tgz"},
                                          {"pkg:deb/debian/core@1:1.0?arch=all", "core_1%3a1.0_all.deb"}}) {
    write_pinning("cdx",
                  bom({component("core", purl, hashes("one")), component("other", crate, hashes("two"))}));
    write_pinning("spdx", "SPDXVersion: SPDX-2.3\n" + spdx(purl, "<one>") + spdx(crate, "<two>"));
    write_pinning("intoto",
                  fmt::format(R"({{"_type":"https://in-toto.io/Statement/v1","predicateType":"x:y","subject":
      [{{"name":"{}","digest":{{"sha256":"<one>"}}}},{{"name":"{}","digest":{{"sha256":"<two>"}}}}]}})",
                              purl, crate));
    for (const char* const evidence : {"cdx", "spdx", "intoto"}) {
      SCOPED_TRACE(purl + " " + evidence);
      sh("rm -rf m");
      put("m/other-2.0.0.crate", "two");
      put("m/lib/" + file, "one");
      EXPECT_EQ(cli(fmt::format("verify {} m --complete", evidence)), 0);
      put("m/lib/" + file, "two");
      EXPECT_EQ(cli(fmt::format("verify {} m --ignore-missing", evidence)), 1);
      EXPECT_EQ(cli(fmt::format("verify {} m/lib/{}", evidence, file)), 1);
    }
    sh("rm -f i.db*; digestry import cdx --db i.db");
    EXPECT_EQ(cli("match --db i.db m/other-2.0.0.crate"), 0);
    EXPECT_EQ(cli("match --db i.db m/lib/" + file), 1);
  }
}

TEST_F(PackagePairing, AFileWithTheNameAndVersionOfAMissingClaimIsNeverPassedOver) {
  write_pinning("lock",
                R"({"lockfileVersion":3,"packages":{"node_modules/a":{"version":"1.0.0","integrity":"<^one>"},
    "node_modules/b":{"version":"2.0.0","integrity":"<^two>"}}})");
  write_pinning("cdx", bom({R"({"name":"a","version":"1.0.0",)" + hashes("one") + "}",
                            component("b", "pkg:npm/b@2.0.0", hashes("two"))}));
  put("m/b-2.0.0.tgz", "two");
  sh("touch m/a-1.0.0.tgz.asc m/a-1.0.1.tgz m/a-1.0.0-beta.tgz");
  for (const std::string evidence : {"lock", "cdx"}) {
    EXPECT_EQ(cli("verify --ignore-missing " + evidence + " m"), 0);
    put("m/A_1.0.0.tar.gz", "one");
    EXPECT_EQ(cli("verify --ignore-missing " + evidence + " m"), 0);
    put("m/A_1.0.0.tar.gz", "changed");
    EXPECT_THAT(cli("verify --ignore-missing " + evidence + " m"), CannotTell("has the name and version of"));
    sh("rm m/A_1.0.0.tar.gz");
  }
}

TEST_F(PackagePairing, GradlesNamesAreFoundInARepositoryAndOtherModulesAreLeftAlone) {
  write_pinning("xml", gradle(R"(<artifact name="ui-release.aar"><sha256 value="<one>"/></artifact>
    <artifact name="ui-android-1.0.module"><sha256 value="<two>"/></artifact>)"));
  const std::string own = "m/org/a/ui-android/1.0/ui-android-1.0";
  put(own + ".aar", "one");
  put(own + ".module", "two");
  for (const char* const other :
       {"org.a/ui-android/2.0/1f/ui-release.aar", "org.b/tool/1.0/1f/ui-release.aar",
        "org/b/ui-android/1.0/ui-android-1.0.aar"}) {
    put(std::string("m/") + other, "other");
  }
  EXPECT_EQ(cli("verify xml m"), 0);
  put(own + ".aar", "changed");
  EXPECT_THAT(faults("xml m"), ElementsAre("exit 1", "mismatch " + own.substr(2) + ".aar"));
  sh(fmt::format("rm -r m/org/b; mv {0}.aar {0}-release.aar", own));
  EXPECT_THAT(cli("verify xml m"), CannotTell("has the name and version of"));
}

TEST_F(PackagePairing, EntriesFromTwoSourcesStayTwoClaims) {
  write_pinning("Cargo.lock", R"([[package]]
name = "a"
version = "1.0.0"
source = "registry+first"
checksum = "<one>"
[[package]]
name = "a"
version = "1.0.0"
source = "registry+second"
checksum = "<two>")");
  put("m/first/a-1.0.0.crate", "one");
  EXPECT_EQ(cli("verify Cargo.lock m"), 1);
  put("m/second/a-1.0.0.crate", "two");
  EXPECT_EQ(cli("verify Cargo.lock m"), 0);
  put("m/second/a-1.0.0.crate", "one");
  EXPECT_THAT(cli("verify Cargo.lock m --ignore-missing"), CannotTell("pinned from two sources"));

  write_pinning("yarn.lock", R"("a@file:vendor/a-1.0.0.tgz":
  "integrity" "<^one>"
  "resolved" "file:vendor/a-1.0.0.tgz"
  "version" "1.0.0"

"a@^1.0.0":
  "integrity" "<^two>"
  "resolved" "https://localhost/a/-/a-1.0.0.tgz"
  "version" "1.0.0"
)");
  put("vendor/a-1.0.0.tgz", "one");
  put("m/a-1.0.0.tgz", "two");
  EXPECT_EQ(cli("verify yarn.lock"), 0);
  put("vendor/a-1.0.0.tgz", "two");
  for (const std::string subject : {".", "vendor", "vendor/a-1.0.0.tgz"}) {
    EXPECT_EQ(cli("verify yarn.lock --ignore-missing " + subject), 1) << subject;
  }
}

TEST_F(PackagePairing, EachDownloadOfAComponentIsChecked) {
  const auto with_references = [&](const std::string& references) {
    write_pinning("cdx",
                  bom({component("a", "pkg:pypi/a@1.0", R"("externalReferences":[)" + references + "]")}));
  };
  const std::string page = R"({"type":"distribution","url":"https://localhost/simple/a/)";
  for (const std::string& references :
       {page + R"(#a-1.0.tar.gz",)" + hashes("one") + "}," + page + R"(#a-1.0-py3-none-any.whl",)" +
            hashes("two") + "}",
        page + R"(","hashes":[{"alg":"SHA-256","content":"<one>"},{"alg":"SHA-256","content":"<two>"}]})"}) {
    with_references(references);
    sh("rm -rf m i.db*");
    put("m/a-1.0-py3-none-any.whl", "two");
    EXPECT_EQ(cli("verify cdx m"), 0);
    EXPECT_EQ(cli("verify cdx m/a-1.0-py3-none-any.whl"), 0);
    EXPECT_EQ(cli("import cdx --db i.db"), 0);
    EXPECT_EQ(cli("match m/a-1.0-py3-none-any.whl --db i.db"), 0);
    put("m/a-1.0.tar.gz", "one");
    EXPECT_EQ(ask("verify cdx m")["coverage"]["checked"], 2);
    put("m/a-1.0.tar.gz", "changed");
    EXPECT_EQ(cli("verify cdx m"), 1);
  }
}

TEST_F(PackagePairing, TheEcosystemsRuleChoosesAmongUrlsThatEndAlike) {
  const auto from = [](const std::string& folder, const std::string& word) {
    return R"("externalReferences":[{"type":"distribution","url":"https://localhost/)" + folder +
           R"(/-/u-1.0.0.tgz",)" + hashes(word) + "}]";
  };
  write_pinning("cdx", bom({component("u", "pkg:npm/%40a/u@1.0.0", from("@a/u", "one")),
                            component("u", "pkg:npm/u@1.0.0", from("u", "two"))}));
  put("m/a-u-1.0.0.tgz", "one");
  put("m/u-1.0.0.tgz", "two");
  EXPECT_EQ(cli("verify cdx m --complete"), 0);
  put("m/u-1.0.0.tgz", "one");
  EXPECT_EQ(cli("verify cdx m --ignore-missing"), 1);
  EXPECT_EQ(cli("verify cdx m/u-1.0.0.tgz"), 1);
}

TEST_F(PackagePairing, OneHashOfAPythonReleaseDoesNotSpeakAgainstItsOtherFiles) {
  write_pinning("cdx", bom({component("a", "pkg:pypi/a@1.0", hashes("one")),
                            component("b", "pkg:pypi/b@1.0", hashes("two"))}));
  put("m/a-1.0.tar.gz", "one");
  put("m/a-1.0-py3-none-any.whl", "wheel");
  put("m/b-1.0.tar.gz", "two");
  EXPECT_EQ(cli("verify cdx m"), 0);
  put("m/a-1.0.tar.gz", "two");
  put("m/b-1.0.tar.gz", "one");
  EXPECT_EQ(cli("verify cdx m"), 1);
  EXPECT_THAT(cli("verify cdx m --ignore-missing"), CannotTell("has the name and version of"));
}

TEST_F(PackagePairing, TheFileThatAgreesShowsWhichNameAHashIsAbout) {
  for (const auto& [purl, own, other] :
       {std::array<std::string, 3>{"pkg:pypi/a@1.0", "a-1.0.tar.gz", "a-1.0-py3-none-any.whl"},
        {"pkg:deb/debian/a@1.0", "a_1.0_i386.deb", "a_1.0_amd64.deb"},
        {"pkg:conda/a@1.0?build=0", "a-1.0-0.tar.bz2", "a-1.0-0.conda"}}) {
    write_pinning("cdx", bom({component("a", purl, hashes("one"))}));
    sh("rm -rf m");
    put("m/b/" + own, "one");
    put("m/b/" + other, "other");
    EXPECT_EQ(cli("verify cdx m"), 0) << purl;
    put("m/a-copy/" + own, "changed");
    EXPECT_EQ(cli("verify cdx m --ignore-missing"), 1) << purl;
  }
}

TEST_F(PackagePairing, TheLastGuardHoldsBesideAPackageThatIsThere) {
  write_pinning("xml", gradle(R"(<artifact name="ui-release.aar"><sha256 value="<one>"/></artifact>
    <artifact name="ui-android-1.0.module"><sha256 value="<two>"/></artifact>)"));
  put("m/ui-android-1.0.module", "two");
  put("m/ui-android-1.0-sources.jar", "other");
  EXPECT_EQ(cli("verify xml m"), 0);
  put("m/ui-android-1.0.jar", "changed");
  EXPECT_THAT(cli("verify xml m"), CannotTell("has the name and version of"));

  write_pinning("poetry.lock", R"([[package]]
name = "a"
version = "1.0"
files = [{file = "a-1.0-cp312-abi3-win32.whl", hash = "sha256:<one>"},
         {file = "a-1.0-cp312-abi3-linux_i686.whl", hash = "sha256:<two>"}])");
  put("w/a-1.0-cp312-abi3-win32.whl", "one");
  put("w/a-1.0-cp39-abi3-win32.whl", "other");
  EXPECT_EQ(cli("verify poetry.lock w"), 0);
  put("w/a-1.0.0-cp312-abi3-linux_i686.whl", "changed");
  EXPECT_THAT(cli("verify poetry.lock w"), CannotTell("has the name and version of"));
}

TEST_F(PackagePairing, ADamagedDigestSpoilsNoEventDescriptorOrListOfPaths) {
  const auto resource = [](const std::string& name, const std::string& digest) {
    return fmt::format(R"({{"name":"{}","version":"1.0.0","type":"blob","relation":"external","access":
      {{"type":"wget"}},"digest":{{"hashAlgorithm":"SHA-256","normalisationAlgorithm":"genericBlobDigest/v1",
      "value":"{}"}}}})",
                       name, digest);
  };
  put("m/a.bin", "one");
  put("m/b.bin", "one");
  for (
      const std::string& text : std::vector<std::string>{
          R"({"paths_version":1,"paths":[{"_path":"a.bin","sha256":"<one>"},{"_path":"b.bin","sha256":"later"}]})",
          R"({"meta":{"type":"EiffelArtifactCreatedEvent","version":"3.3.0","time":1,
             "id":"aaaaaaaa-bbbb-4ccc-8ddd-eeeeeeeeeee0"},"links":[],"data":{"identity":"pkg:generic/a@1",
             "fileInformation":[{"name":"a.bin","integrityProtection":{"alg":"SHA-256","digest":"<one>"}},
             {"name":"b.bin","integrityProtection":{"alg":"SHA-256","digest":"later"}}]}})",
          R"({"meta":{"schemaVersion":"v2"},"component":{"name":"example.com/a","version":"1.0.0",
             "provider":"a","repositoryContexts":[],"sources":[],"componentReferences":[],"resources":[)" +
              resource("a.bin", "<one>") + "," + resource("b.bin", "later") + "]}}"}) {
    SCOPED_TRACE(text);
    write_pinning("evidence", text);
    EXPECT_EQ(cli("verify evidence m/a.bin"), 0);
    EXPECT_THAT(cli("verify evidence m/b.bin"), CannotTell("damaged"));
    EXPECT_THAT(cli("verify evidence m --ignore-missing"), CannotTell("damaged"));
    EXPECT_THAT(cli("import evidence"), CannotTell("nothing was imported"));
  }
  write("evidence", R"(<bom xmlns="http://cyclonedx.org/schema/bom/1.5"><components><component><name>a</name>
    <hashes><hash alg="SHA-256">later</hash></hashes></component></components></bom>)");
  EXPECT_THAT(cli("verify evidence m"), CannotTell("line 2"));
}

TEST_F(PackagePairing, ADamagedDigestSpoilsNoOtherFile) {
  const std::map<std::string, std::string> documents{
      {"a-1.0.0.tgz",
       R"({"lockfileVersion":3,"packages":{"node_modules/a":{"version":"1.0.0","integrity":"<^one>"},
        "node_modules/b":{"version":"1.0.0","integrity":"sha512-later"}}})"},
      {"a-1.0.0.crate",
       "[[package]]\nname = 'a'\nversion = '1.0.0'\nchecksum = '<one>'\n"
       "[[package]]\nname = 'b'\nversion = '1.0.0'\nchecksum = 'later'\n"},
      {"a-1.0.tar.gz", "a==1.0 --hash=sha256:<one>\nb==1.0 --hash=sha256:later\n"},
      {"a_1_all.deb",
       "Package: a\nFilename: a_1_all.deb\nSHA256: <one>\n\nPackage: b\nFilename: b_1_all.deb\nSHA256: "
       "later\n"},
      {"a.aar", gradle(R"(<artifact name="a.aar"><sha256 value="<one>"/></artifact>
        <artifact name="b.aar"><sha256 value="later"/></artifact>)")},
      {"a-1.jar", bom({component("a", "pkg:maven/g/a@1", hashes("one")),
                       component("b", "pkg:maven/g/b@1", hashes("later"))})},
      {"a.bin", R"({"_type":"https://in-toto.io/Statement/v1","predicateType":"x:y","subject":
        [{"name":"a.bin","digest":{"sha256":"<one>"}},{"name":"b.bin","digest":{"sha256":"later"}}]})"},
      {"a-1.gem", "SPDXVersion: SPDX-2.3\n" + spdx("pkg:gem/a@1", "<one>") + spdx("pkg:gem/b@1", "later")}};
  for (const auto& [file, text] : documents) {
    SCOPED_TRACE(file);
    const std::string other = "m/b" + file.substr(1);
    write_pinning("evidence", text);
    sh("rm -rf m");
    put("m/" + file, "one");
    EXPECT_EQ(cli("verify evidence m/" + file), 0);
    EXPECT_THAT(cli("verify evidence m --ignore-missing"), CannotTell("damaged"));
    EXPECT_THAT(cli("import evidence"), CannotTell("nothing was imported"));
    put(other, "two");
    EXPECT_THAT(cli("verify evidence " + other), CannotTell("damaged"));
    put("m/" + file, "two");
    EXPECT_EQ(cli("verify evidence m/" + file), 1);
  }
}

TEST_F(PackagePairing, OlderAndRarerFormsPinTheirFiles) {
  for (const char* const text :
       {"[[package]]\nname = 'A'\nversion = '1.0'\n[metadata]\ncontent-hash = '0'\n[metadata.hashes]\na = "
        "['<two>', '<one>']\n",
        "[metadata]\nlock_version = '4.4'\ncontent_hash = '0'\n[[package]]\nname = 'a'\nversion = '1.0'\n"
        "files = [{file = 'a-1.0.tar.gz', hash = 'sha256:<one>'}]\n",
        "a @ https://localhost/a-1.0.tar.gz#sha256=<one> ; os_name == 'posix'\n",
        "--no-index\nhttps://localhost/a-1.0.tar.gz#egg=a&sha256=<one>\n"}) {
    write_pinning("evidence", text);
    put("m/a-1.0.tar.gz", "one");
    EXPECT_EQ(cli("verify evidence m"), 0) << text;
    put("m/a-1.0.tar.gz", "changed");
    EXPECT_EQ(cli("verify evidence m"), 1) << text;
  }
  write("evidence", "a>=1\nb\n");
  EXPECT_THAT(cli("verify evidence m"), CannotTell("it has no --hash"));
}

TEST_F(PackagePairing, ALockfileThatIsNotReadIsRefusedByItsName) {
  for (const auto& [name, text] : std::map<std::string, std::string>{
           {"Pipfile.lock", R"({"_meta":{},"default":{}})"},
           {"bun.lock", "{\n  \"lockfileVersion\": 1,\n  \"workspaces\": {\n  },\n}"},
           {"Bun's", R"({"lockfileVersion":1,"workspaces":{},"packages":{}})"},
           {"bun.lockb", "#!/usr/bin/env bun\nbun-lockfile-format-v0\n"},
           {"composer.lock", R"({"content-hash":"0","packages":[]})"},
           {"Gemfile.lock", "GEM\n  remote: https://localhost/\n  specs:\n"},
           {"packages.lock.json", R"({"version":1,"dependencies":{"net8.0":{}}})"},
           {"pdm.lock", "[[package]]\nname = 'a'\n[metadata]\nlock_version = '4.0'\n[metadata.files]\n"}}) {
    write("evidence", text);
    EXPECT_THAT(cli("verify evidence"), CannotTell(name));
  }
}

TEST_F(PackagePairing, TwoPackagesMayEachHaveAFileOfOneName) {
  const auto holding = [](const std::string& word) {
    return R"("components":[{"type":"file","name":"doc.go",)" + hashes(word) + "}]";
  };
  const std::string several_ids =
      fmt::format(R"({{"name":"ids","omniborId":["gitoid:blob:sha1:{}"],"swhid":["swh:1:cnt:{}"]}})",
                  std::string(40, '1'), std::string(40, '2'));
  for (const auto& [type, top] :
       std::map<std::string, std::string>{{"golang", "example.com/app/"}, {"npm", ""}}) {
    const auto package = [&, start = "pkg:" + type + "/", folder = top](const std::string& name,
                                                                        const std::string& word) {
      return component(folder + name, start + folder + name + "@v1", holding(word));
    };
    write_pinning("cdx", bom({package("read", "one"), package("write", "two"), several_ids}));
    put("app/read/doc.go", "one");
    put("app/write/doc.go", "two");
    EXPECT_EQ(ask("verify cdx app --ignore-missing")["coverage"]["checked"], 2);
    EXPECT_EQ(cli("verify cdx app/read/doc.go"), 0);
    put("app/read/doc.go", "two");
    EXPECT_EQ(cli("verify cdx app --ignore-missing"), 1);
    EXPECT_EQ(cli("verify cdx app/read/doc.go"), 1);
  }
}

TEST_F(PackagePairing, TheDigestOfADownloadCannotSpeakForInstalledFiles) {
  for (const auto& [purl, file] :
       std::map<std::string, std::string>{{"pkg:npm/a@1.0", "node_modules/a/index.js"},
                                          {"pkg:pypi/a@1.0", "site-packages/a-1.0.dist-info/RECORD"},
                                          {"pkg:cargo/a@1.0", "vendor/a/Cargo.toml"},
                                          {"pkg:golang/a@v1.0", "vendor/a/a.go"}}) {
    write_pinning("cdx", bom({component("a", purl, hashes("one"))}));
    sh("rm -rf app");
    put("app/" + file, "code");
    const std::string folder = "app/" + file.substr(0, file.find('/'));
    put(folder + "/.bin/a", "program");
    EXPECT_THAT(cli("verify cdx app"), CannotTell("cannot speak for installed")) << purl;
    EXPECT_THAT(cli("verify cdx " + folder), CannotTell("cannot speak for installed")) << purl;
    EXPECT_THAT(cli("verify cdx app/" + file), CannotTell("cannot speak for installed")) << purl;
  }
  const std::string hash = " h1:" + std::string(43, 'A') + "=\n";
  write("go.sum", "example.com/lib v1.0.0" + hash + "example.com/lib v1.0.0/go.mod" + hash);
  sh("mkdir -p vendor/example.com/lib docs; touch vendor/modules.txt vendor/example.com/lib/a.go docs/a.md");
  for (const std::string subject : {"vendor", "vendor/example.com/lib"}) {
    EXPECT_THAT(cli("verify go.sum " + subject), CannotTell("vendors only a part"));
  }
  EXPECT_THAT(cli("verify go.sum docs"), CannotTell("it is not one module"));
}

TEST_F(PackagePairing, AWheelsCodeUnderDataIsCheckedWhereItIsInstalled) {
  write_pinning("RECORD", "a-1.data\\platlib\\a\\core.py,sha256=<one>,4\na-1.dist-info\\RECORD,,\n");
  put("w/a-1.data/platlib/a/core.py", "one");
  sh("mkdir w/a-1.dist-info; mv RECORD w/a-1.dist-info; cd w; zip -qrD ../a.whl .");
  EXPECT_EQ(cli("verify a.whl"), 0);
  EXPECT_EQ(cli("verify a.whl w"), 0);
  put("site/a/core.py", "one");
  EXPECT_EQ(cli("verify a.whl site"), 0);
  put("site/a/core.py", "two");
  put("site/a-1.data/platlib/a/core.py", "one");
  EXPECT_EQ(cli("verify a.whl site"), 1);
}

TEST_F(PackagePairing, AStoreThatLosesItsIndexesIsNotCleanUntilThatIsAccepted) {
  put("s/pool/a.deb", "one");
  put("s/key.asc", "key");
  write_pinning("s/Packages", "Package: a\nFilename: pool/a.deb\nSHA256: <one>\n");
  sh("digestry watch s --layout apt --settle 0s; rm -r s/pool s/Packages");
  EXPECT_THAT(cli("drift"), CannotTell("its last index has been removed"));
  EXPECT_EQ(cli("accept s"), 0);
  EXPECT_EQ(cli("drift"), 0);
}

}  // namespace
}  // namespace digestry::test
