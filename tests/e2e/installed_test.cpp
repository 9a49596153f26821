#include <filesystem>

#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

class RealInstaller : public Sandbox, public ::testing::WithParamInterface<std::string> {};
INSTANTIATE_TEST_SUITE_P(, RealInstaller,
                         ::testing::Values("npm", "yarn", "pnpm", "pip", "uv", "poetry", "cargo"),
                         [](const auto& test) { return test.param; });

TEST_P(RealInstaller, WhatItInstallsVerifiesAndEachChangeIsFound) {
  const std::string tools = source_path("build/installers/bin");
  if (GetParam() != "cargo" && !std::filesystem::exists(tools + "/" + GetParam())) {
    GTEST_SKIP() << "needs " << GetParam() << " in build/installers, which micromamba would install";
  }
  EXPECT_EQ(run(fmt::format("/usr/bin/python3 -B '{}' {} '{}'",
                            source_path("tests/support/installed_packages.py"), GetParam(), tools)),
            0);
}

// One package, unpacked by hand.
class InstalledPackages : public Sandbox {
 protected:
  void SetUp() override {
    write("package/package.json", R"({"name": "left", "version": "1.0.0"})");
    write("package/index.js", "one");
    sh("mkdir -p archives modules && tar czf archives/left-1.0.0.tgz package && cp -r package modules/left");
    lock_with("");
  }

  void lock_with(const std::string& more, const std::string& algorithm = "sha512") const {
    write("package-lock.json",
          fmt::format(R"({{"lockfileVersion": 3, "packages": {{"node_modules/left": )"
                      R"({{"version": "1.0.0", "integrity": "{}-{}"}}{}}}}})",
                      algorithm,
                      sh("openssl dgst -binary -" + algorithm + " archives/left-1.0.0.tgz | base64 -w0"),
                      more));
  }

  Outcome verify(const std::string& more = "") const {
    return cli("verify package-lock.json modules --packages archives " + more);
  }
};

TEST_F(InstalledPackages, AreKnownByTheirContent) {
  EXPECT_EQ(verify("--complete"), 0);
  EXPECT_THAT(cli("verify package-lock.json modules"), CannotTell("npm pack left@1.0.0"));
  sh("mkdir -p storage/left && cp package/package.json archives/* storage/left && mv archives node_modules");
  EXPECT_THAT(cli("verify package-lock.json storage"), ExitsSaying(0, "left/left-1.0.0.tgz"));
  EXPECT_THAT(cli("verify package-lock.json node_modules"), ExitsSaying(0, "left-1.0.0.tgz"));
}

TEST_F(InstalledPackages, OptionsThatCannotHaveAnEffectAreRefused) {
  sh("sha256sum archives/* >SHA256SUMS");
  EXPECT_THAT(cli("verify SHA256SUMS --packages archives"), CannotTell("--packages has no effect"));
  EXPECT_THAT(cli("verify package-lock.json archives --packages archives"),
              CannotTell("--packages has no effect"));
  EXPECT_THAT(verify("--packages nowhere"), CannotTell("nowhere: cannot look for archives"));
  EXPECT_THAT(verify("--identity pkg:npm/left@1.0.0"), CannotTell("--identity cannot be used"));
}

TEST_F(InstalledPackages, OneWithoutADigestIsUnverifiableUntilItIsExcluded) {
  lock_with(R"(, "node_modules/git": {"version": "1.0.0", "resolved": "git+ssh://example.com/git#1"})");
  write("modules/git/index.js", "unpinned");
  EXPECT_THAT(verify(), CannotTell("the lockfile has no digest of it"));
  EXPECT_EQ(verify("--exclude /git"), 0);
}

TEST_F(InstalledPackages, OneForAnotherCLibraryIsExcused) {
  lock_with(
      R"(, "node_modules/native": {"version": "1.0.0", "optional": true, "libc": ["!glibc", "!musl"]})");
  EXPECT_EQ(verify("--complete"), 0);
}

TEST_F(InstalledPackages, AWheelMayShipAnEggInfo) {
  write("site/a-1.dist-info/WHEEL", "Tag: py3-none-any\n");
  write("site/stray.egg-info/PKG-INFO", "Name: stray\n");
  sh("cd site && /usr/bin/python3 -m zipfile -c ../archives/a-1-py3-none-any.whl *");
  sh("echo a==1 --hash=sha256:$(sha256sum <archives/a-1-py3-none-any.whl | cut -c-64) >requirements.txt");
  EXPECT_EQ(cli("verify requirements.txt site --packages archives --complete"), 0);
}

TEST_F(InstalledPackages, AScriptForAnUnknownPythonIsUnchecked) {
  write("wheel/a-1.dist-info/WHEEL", "Tag: py3-none-any\n");
  write("wheel/a-1.data/scripts/run", "#!python\nprint(1)\n");
  sh("cd wheel && /usr/bin/python3 -m zipfile -c ../archives/a-1-py3-none-any.whl *");
  sh("echo a==1 --hash=sha256:$(sha256sum <archives/a-1-py3-none-any.whl | cut -c-64) >requirements.txt");
  sh("mkdir site && cp -r wheel/a-1.dist-info site");
  const std::string command = "verify requirements.txt site --packages archives --complete";
  write("site/bin/run", "#!/usr/bin/python3\nprint(1)\n");
  EXPECT_EQ(cli(command), 0);
  write("site/bin/run", "#!/tmp/planted/python3\nprint(1)\n");
  EXPECT_THAT(cli(command), CannotTell("run by another Python"));
}

TEST_F(InstalledPackages, OneThatPnpmPatchesIsUnverifiable) {
  write("pnpm-lock.yaml",
        fmt::format(R"yaml(lockfileVersion: '9.0'
importers:
  .:
    dependencies:
      left:
        specifier: 1.0.0
        version: 1.0.0(patch_hash=abc)
packages:
  left@1.0.0:
    resolution:
      integrity: sha512-{}
snapshots:
  left@1.0.0(patch_hash=abc): {{}}
)yaml",
                    sh("openssl dgst -binary -sha512 archives/left-1.0.0.tgz | base64 -w0")));
  sh("mkdir node_modules && cd node_modules && store=.pnpm/left@1.0.0_patch_hash=abc/node_modules && "
     "mkdir -p $store && cp -r ../package $store/left && ln -s $store/left left && echo two >left/index.js");
  EXPECT_THAT(cli("verify pnpm-lock.yaml node_modules --packages archives"),
              CannotTell("the project patches it"));
}

TEST_F(InstalledPackages, AnArchiveThatOnlySha1PinsIsNotTrusted) {
  lock_with("", "sha1");
  EXPECT_THAT(verify(), CannotTell("--accept sha1"));
  EXPECT_EQ(verify("--accept sha1"), 0);
}

TEST_F(InstalledPackages, WhatIsExcusedSupportsNoYes) {
  sh("rm -r modules/left && echo '{}' >modules/.package-lock.json");
  EXPECT_THAT(verify(), ExitsSaying(1, "pkg:npm/left@1.0.0 is not installed"));
  EXPECT_THAT(verify("--ignore-missing"), CannotTell("it holds no file of a package"));
}

TEST_F(InstalledPackages, ASpecialFileIsNeverPassedOver) {
  sh("mkfifo modules/left/pipe");
  EXPECT_THAT(verify(), ExitsSaying(1, "left/pipe"));
  sh("mv modules/left/pipe modules/left/index.js");
  EXPECT_THAT(verify(), ExitsSaying(1, "it is a FIFO"));
}

}  // namespace
}  // namespace digestry::test
