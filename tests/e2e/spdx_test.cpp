#include <fmt/format.h>

#include "tests/support/evidence_sandbox.hpp"

namespace digestry::test {
namespace {

class Spdx : public EvidenceSandbox {
 protected:
  // By the specification's read_plan.
  std::string code_of(const std::string& tool, const std::string& files) const {
    return sh(fmt::format(
        "find {1} -type f -exec {0} {{}} + | cut -d' ' -f1 | sort | tr -d '\\n' | {0} | cut -d' ' -f1", tool,
        files));
  }
};

TEST_F(Spdx, CodesAndIdsAreThoseOfOtherToolsAndTheSchemasAgree) {
  sh("digestry emit spdx d --identity pkg:generic/app@1 --creator Acme -o 2.json; digestry emit spdx d "
     "--spec 3.0.1 --alg sha512 -o 3.json");
  EXPECT_EQ(json_of("2.json")["packages"][0]["packageVerificationCode"]["packageVerificationCodeValue"],
            code_of("sha1sum", "d"));
  EXPECT_THAT(sh("cat 3.json"),
              HasSubstr(R"("algorithm":"sha512","hashValue":")" + code_of("sha512sum", "d")));
  EXPECT_THAT(sh("cat 3.json"), HasSubstr("gitoid:tree:sha1:" + git_tree_of("d")));
  EXPECT_THAT(sh("cat 3.json"), HasSubstr("gitoid:blob:sha1:" + sh("git hash-object d/app")));
  DIGESTRY_NEED_VECTORS(vectors, "spdx");
  EXPECT_EQ(validate("2.json", vectors + "/spdx-2.3.schema.json"), 0);
  EXPECT_EQ(validate("3.json", vectors + "/spdx-3.0.1.schema.json"), 0);
  sh("digestry emit spdx d/app -o 2.json; digestry emit spdx d --spec 3.0.1 --identity pkg:generic/app@1 "
     "--creator Acme -o d/3.json");
  EXPECT_EQ(validate("2.json", vectors + "/spdx-2.3.schema.json"), 0);
  EXPECT_EQ(validate("d/3.json", vectors + "/spdx-3.0.1.schema.json"), 0);
}

TEST_F(Spdx, InEachSyntaxTheDocumentExcludesItselfAndAFailureNamesTheFiles) {
  for (const std::string syntax : {"", "--tag-value", "--spec 3.0.1"}) {
    sh("rm -rf p; cp -r d p; digestry emit spdx p " + syntax + " >p/sbom");
    EXPECT_THAT(sh("cat p/sbom"), HasSubstr("./sbom"));
    EXPECT_THAT(sh("cat p/sbom"), HasSubstr(code_of(syntax.ends_with('1') ? "sha256sum" : "sha1sum", "d")));
    EXPECT_THAT(faults("p/sbom"), ElementsAre("exit 0"));
    sh("echo new >p/new");
    EXPECT_THAT(faults("p/sbom --listed-only"), ElementsAre("exit 0"));
    sh("echo changed >p/app; rm p/lib/core.so");
    EXPECT_THAT(faults("p/sbom"), UnorderedElementsAre("exit 1", "mismatch app", "missing lib/core.so",
                                                       "extra new", "mismatch p (verification code)"));
  }
}

TEST_F(Spdx, ARenameAndAPlantedLinkAreSeenThoughTheCodeIsBlindToThem) {
  sh("digestry emit spdx d -o s.json; chmod +x d/app");
  EXPECT_THAT(faults("s.json d"), ElementsAre("exit 0"));
  EXPECT_THAT(faults("s.json d --strict"), ElementsAre("exit 1", "mismatch d (git id)"));
  sh("mv d/app d/moved");
  EXPECT_THAT(faults("s.json d"), ::testing::IsSupersetOf({"exit 1", "missing app", "extra moved"}));
  sh("mv d/moved d/app; ln -s app d/link");
  EXPECT_THAT(faults("s.json d"), ElementsAre("exit 1", "mismatch d (git id)"));
}

TEST_F(Spdx, EmptyAndSingleFilePackages) {
  sh("mkdir none; digestry emit spdx none --spec 3.0.1 -o 3.json; digestry emit spdx none -o 2.json; "
     "digestry emit spdx d/app -o d/app.spdx.json");
  EXPECT_THAT(sh("cat 3.json"), HasSubstr(R"("hashValue":"0")"));
  EXPECT_THAT(sh("cat 2.json"), HasSubstr("da39a3ee5e6b4b0d3255bfef95601890afd80709"));
  for (const std::string name : {"2.json", "3.json"}) {
    EXPECT_EQ(cli("verify " + name + " none"), 0);
    EXPECT_EQ(cli("verify " + name + " d"), 1);
  }
  EXPECT_THAT(faults("d/app.spdx.json"), ElementsAre("exit 0"));
  EXPECT_THAT(faults("d/app.spdx.json d/app"), ElementsAre("exit 0"));
}

TEST_F(Spdx, TagValueAsOtherToolsWriteIt) {
  const std::string head =
      "SPDXVersion: SPDX-2.2\nPackageName: p\nPackageComment: <text>one\nFileName: "
      "./ghost\n</text>\nPackageVerificationCode: ";
  const std::string code = code_of("sha1sum", "d/app");
  for (const std::string excluded : {" (excludes: ./lib/core.so, ./lib/é x)",
                                     "(excludes ./lib/core.so ./lib/é x)", " (/lib/core.so,lib/é x)"}) {
    write("s.spdx", head + code + excluded + "\n");
    EXPECT_THAT(faults("s.spdx d"), ElementsAre("exit 0")) << excluded;
  }
  write("s.spdx", head + std::string(40, '0') + "\n");
  EXPECT_THAT(faults("s.spdx d"), ElementsAre("exit 2", "unverifiable p (verification code)"));
  write("s.spdx", head + code_of("sha1sum", "d") +
                      "\nFileName: app\nFileChecksum: SHA1: " + sum("sha1sum", "d/app") + "\n");
  EXPECT_THAT(faults("s.spdx d"), Contains("mismatch p (listed checksums)"));
  EXPECT_THAT(cli("import s.spdx").err, HasSubstr("does not follow"));
  write("s.spdx", head + code + "\nFileName: ./a/../../b\n");
  EXPECT_THAT(cli("verify s.spdx d").err, HasSubstr("s.spdx: line 7: the name './a/../../b' leads out"));
  write("d/a\nFileName: b", "");
  EXPECT_THAT(cli("emit spdx d --tag-value").err, HasSubstr("cannot express"));
}

TEST_F(Spdx, ThePublishedCodesFollowFromTheirChecksums) {
  DIGESTRY_NEED_VECTORS(vectors, "spdx");
  const std::map<std::string, std::string> codes{
      {"hello-2.2.spdx", "9d20237bb72087e87069f96afb41c6ca2fa2a342"},
      {"hello-3.0.1.spdx.json", "9d20237bb72087e87069f96afb41c6ca2fa2a342"},
      {"examplemaven-2.3.spdx.json", "c12417def36d7804096521de4280721e5863e68b"},
      {"examplemaven-3.0.1.spdx.json", "c12417def36d7804096521de4280721e5863e68b"},
      {"one-file-2.3.spdx.json", "31e73a5f691860db13057a42502483b62cbb7331"}};
  for (const auto& [name, code] : codes) {
    EXPECT_THAT(cli(fmt::format("verify {}/{} d --json", vectors, name)).out,
                HasSubstr(R"x((listed checksums)","status":"match")x"))
        << name;
    EXPECT_EQ(cli(fmt::format("import {0}/{1} --db {1}.db", vectors, name)), 0);
    EXPECT_EQ(cli(fmt::format("match spdxVerificationCode:{} --db {}.db", code, name)), 0);
  }
}

}  // namespace
}  // namespace digestry::test
