#include "digestry/base/process.hpp"
#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

// Packing takes seconds, so each test asks many things of one package.
class Packaged : public Sandbox {
 protected:
  void SetUp() override {
    if (run("mkdir probe; unshare $( ((EUID == 0)) || echo -r) -m mount -t tmpfs none probe") != 0) {
      GTEST_SKIP() << "this user may not make a mount namespace";
    }
    sh(R"(openssl genpkey -quiet -algorithm ED25519 -out key.pem; openssl pkey -in key.pem -pubout -out key.pub)");
  }

  std::string pack(const std::string& kind, const std::string& folder = ".") const {
    return sh(fmt::format(R"sh(mkdir -p {1}; '{0}' "$(dirname "$(command -v digestry)")/.." {1})sh",
                          source_path("packaging/build-" + kind + ".sh"), folder));
  }

  // The second comes from another umask, time zone and temporary folder.
  void expect_reproducible_with_evidence(const std::string& kind, const std::string& package) const {
    sh("mkdir -p again/tmp; echo 'umask 077; export TZ=Asia/Tokyo TMPDIR=$PWD/again/tmp' >~/.profile");
    const std::string again = pack(kind, "again");
    sh("rm ~/.profile");
    for (const char* ending : {"", ".sha256", ".spdx.json"}) {
      EXPECT_EQ(run(fmt::format("cmp {0}{2} {1}{2}", package, again, ending)), 0);
    }
    EXPECT_EQ(run("sha256sum --check " + package + ".sha256"), 0);
  }

  // Each library has to come from a package whose licence is there.
  void expect_licences(const std::string& libraries, const std::string& licences) const {
    EXPECT_EQ(
        sh(fmt::format(
            R"sh(dpkg-query --search $(cd {0}; printf '*-gnu/%s\n' *.so.*) | grep -v /aarch64-linux-gnu/lib/ |
                   cut -d: -f1 | sort -u | while read -r package; do
                     cmp -s /usr/share/doc/$package/copyright {1}/$package/copyright || echo $package; done)sh",
            libraries, licences)),
        "");
    EXPECT_EQ(
        run(fmt::format("cd {}; test -s common-licenses/LGPL-2.1 -a -s libfmt-dev/copyright", licences)), 0);
  }

  std::string inside(const std::string& words) const {
    return fmt::format("'{}' root {} {}", source_path("tests/support/as_nobody.sh"), variables, words);
  }
  Outcome packaged(const std::string& words) const { return run(inside("digestry " + words)); }
  void hand_over() const { sh("if ((EUID == 0)); then chown -R 65534:65534 root/work; fi"); }

  void expect_main_jobs() const {
    sh(fmt::format(
        R"(mkdir -p root/work/tree; cp key.* root/work; cp '{}'/{{signatures/app.asc,trust/keyring.asc}} root/work
        cd root/work; echo app >app; echo 1 >tree/a; sha256sum app | iconv -t UTF-16 >SHA256SUMS; tar -cJf tree.tar.xz -C tree .
        git init -q repo; cp app repo; git -C repo add .; git -C repo commit -qm first)",
        source_path("tests/samples")));
    hand_over();
    EXPECT_EQ(packaged("verify SHA256SUMS app"), 0);
    EXPECT_EQ(packaged("verify app.asc app --keyring keyring.asc"), 0);
    EXPECT_EQ(packaged("emit intoto app --key key.pem -o app.jsonl"), 0);
    EXPECT_EQ(packaged("verify app.jsonl app --key key.pub"), 0);
    EXPECT_EQ(packaged("verify app.jsonl tree/a --key key.pub"), 1);
    EXPECT_THAT(packaged("hash --unpack tree.tar.xz"), ExitsSaying(0, git_tree_of("root/work/tree")));
    EXPECT_EQ(packaged("watch repo"), 0);
    EXPECT_EQ(packaged("match app"), 0);

    EXPECT_THAT(packaged("start"), ExitsSaying(0, "started"));
    EXPECT_EQ(packaged("drift"), 0);
    sh("echo changed >root/work/repo/app");
    EXPECT_THAT(packaged("drift"), ExitsSaying(1, "modified  app"));
    EXPECT_THAT(packaged("stop"), ExitsSaying(0, "the daemon has ended"));
  }

  static std::string recipe(const std::string& words) {
    return fmt::format("/usr/bin/python3 -B '{}' {}", source_path("tests/support/ci_recipe.py"), words);
  }

  // `job` runs "evidence" or "gate" for a tag, in `folder`. The file "built" there has the run's commit.
  void expect_gate(const std::string& folder,
                   const std::function<Outcome(const std::string& name, const std::string& tag)>& job) const {
    const auto change = [&](const std::string& script) { sh("cd " + folder + "; " + script); };
    change("rm -rf dist evidence; mkdir -p dist/lib; echo 1 >dist/app; echo 2 >dist/lib/core.so");
    change("ln -s core.so dist/lib/link.so");
    change(R"(chown $EUID .; rm -rf .git; git init -q; git remote add origin https://git.example/acme/app.git
           git commit -qm first --allow-empty; git tag v1; git rev-parse HEAD >built)");
    ASSERT_EQ(job("evidence", "v1"), 0);
    change(
        "cd dist; sha256sum --quiet --check ../evidence/SHA256SUMS; digestry verify "
        "../evidence/sbom.spdx.json .");
    EXPECT_THAT(job("gate", "v1"), ExitsSaying(0, "Signed by"));
    EXPECT_THAT(job("gate", "v2"), ExitsSaying(1, "v2"));  // By the ref, or by the identity.
    change("mv built kept; echo " + std::string(40, '1') + " >built");
    EXPECT_THAT(job("gate", "v1"), ExitsSaying(1, "was demanded"));
    change("mv kept built; git init -q dist");
    EXPECT_EQ(job("gate", "v1"), 1);
    change("rm -r dist/.git dist/lib/link.so");
    EXPECT_THAT(job("gate", "v1"), ExitsSaying(1, "mismatch"));
    change("ln -s core.so dist/lib/link.so; touch dist/planted");
    EXPECT_THAT(job("gate", "v1"), ExitsSaying(1, "mismatch"));
    change("digestry emit intoto dist --name pkg:generic/app@v1 -o evidence/release.intoto.jsonl");
    EXPECT_THAT(job("gate", "v1"), ExitsSaying(1, "not signed"));
  }

  // The folder's name has what divides words and search paths.
  void unpack_portable(const std::string& archive) {
    sh("mkdir -p 'root/a: b' root/work; tar -xzf " + archive + " -C 'root/a: b' --strip-components 1");
    sh("mkdir root/links; ln -s '/a: b/bin/digestry' root/links/");
    variables = "PATH=/links HOME=/work";
  }

  std::string variables;
};

TEST_F(Packaged, TheArchiveWorksInAnEmptyRootAndIsReproducible) {
  const std::string archive = pack("portable");
  const std::string name = fmt::format("digestry-{}-linux-{}", version(), sh("uname -m"));
  EXPECT_EQ(archive, path(name + ".tar.gz"));
  EXPECT_EQ(sh("tar -tzf " + archive + " | cut -d/ -f1 | uniq"), name);
  unpack_portable(archive);
  expect_main_jobs();

  // The libraries that nothing above has loaded.
  const int port = free_ports(1).front();
  EXPECT_THAT(packaged(fmt::format("drift --fleet postgresql://u@127.0.0.1:{}/d", port)),
              CannotTell("refused"));
  EXPECT_THAT(packaged(fmt::format(
                  "emit eiffel app --identity pkg:generic/a@1 --publish --broker amqp://127.0.0.1:{}", port)),
              CannotTell("cannot connect"));
  EXPECT_EQ(
      run(R"(cd 'root/a: b'; for library in $(strings libexec/digestry* | grep -E '^lib[-+a-z0-9]+\.so\.[0-9.]+$'); do
        bin/.digestry --inhibit-cache --library-path libexec/lib --list libexec/lib/$library || echo "=> /$library"
      done 2>&1 | grep '=> /' | grep -v 'ld-linux')")
          .out,
      "");

  expect_licences("'root/a: b/libexec/lib'", "'root/a: b/share/doc/digestry/bundled'");
  expect_reproducible_with_evidence("portable", archive);
  EXPECT_EQ(cli("verify --complete *.spdx.json 'root/a: b'"), 0);
}

TEST_F(Packaged, TheArchiveUsesItsHostsAuthoritiesAndPassesOnItsEnvironment) {
  unpack_portable(pack("portable"));
  const int port = free_ports(1).front();
  sh(R"(openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1 \
          -keyout tls.key -out tls.pem 2>/dev/null
        mkdir store; echo 1 >store/a; digestry watch store; (umask 077; openssl rand -hex 16 >token))");
  // A library that breaks whatever loads it, as one for another C library would.
  sh(R"(echo 'void _exit(int); __attribute__((constructor)) void end() { _exit(42); }' | gcc -shared -xc - -o alien.so)");
  write("daemon.toml", fmt::format(R"(listen = '127.0.0.1:{}'
token-file = 'token'
tls-cert = 'tls.pem'
tls-key = 'tls.key'
[alerts]
command = ['sh', '-c', 'env >{}.new; mv {}.new {}']
batch = '1ms'
)",
                                   port, path("seen"), path("seen"), path("seen")));
  const std::string portable = "'root/a: b/bin/digestry'";
  EXPECT_EQ(run("LD_PRELOAD=$PWD/alien.so " + portable + " hash store"), 0);
  sh("env -u SSL_CERT_FILE GCONV_PATH=/own LD_PRELOAD= " + portable +
     " start --config daemon.toml; echo 2 >store/a");
  EXPECT_TRUE(eventually([&] { return run("test -e seen") == 0; }));
  EXPECT_EQ(sh("grep -E '^(LD_PRELOAD|LD_AUDIT|GCONV_PATH|OPENSSL_CONF|SSL_CERT_FILE|DIGESTRY_HOST)' seen | "
               "sort | xargs"),
            "GCONV_PATH=/own LD_PRELOAD=");

  variables += " DIGESTRY_TOKEN=" + sh("cat token");
  const std::string question = fmt::format("drift --server https://127.0.0.1:{}", port);
  EXPECT_THAT(packaged(question), CannotTell("self-signed certificate"));
  for (const std::string place :
       {"ssl/certs/ca-certificates.crt", "pki/tls/certs/ca-bundle.crt", "ssl/ca-bundle.pem"}) {
    sh("rm -rf root/etc; install -D -m 644 tls.pem root/etc/" + place);
    EXPECT_THAT(packaged(question), ExitsSaying(1, "modified")) << place;
  }
  EXPECT_EQ(cli("stop"), 0);

  EXPECT_THAT(run("cp " + portable + " store/; store/digestry --version"),
              CannotTell("make a symbolic link"));
}

TEST_F(Packaged, TheActionWritesEvidenceAndGuardsTheGate) {
  const std::string archive = pack("portable");
  const auto action = [&](const std::string& job, const std::string& tag, const std::string& more = "") {
    return run(recipe(fmt::format(
        R"sh(github {0} github.ref_name={1} github.ref=refs/tags/{1} github.sha=$(<built) github.server_url=https://git.example \
        github.repository=acme/app github.event.repository.name=app vars.DIGESTRY_ARCHIVE={2} \
        vars.DIGESTRY_ARCHIVE_SHA256=$(cut -c-64 *.sha256) "secrets.RELEASE_SIGNING_KEY=$(<key.pem)" "vars.RELEASE_PUBLIC_KEY=$(<key.pub)" {3} >job
        rm -rf temp; mkdir temp; PATH=/usr/bin:/bin RUNNER_TEMP=$PWD/temp GITHUB_PATH=$PWD/temp/path sh job)sh",
        job, tag, archive, more)));
  };
  expect_gate(".", action);
  EXPECT_THAT(action("gate", "v1", "vars.RELEASE_PUBLIC_KEY="),
              CannotTell("needs the inputs identity and key"));
  EXPECT_EQ(sh("find temp -name 'key.*'"), "");
  EXPECT_THAT(action("gate", "v1", "vars.DIGESTRY_ARCHIVE="), CannotTell("needs the input archive"));
  EXPECT_THAT(action("gate", "v1", "vars.DIGESTRY_ARCHIVE_SHA256=" + std::string(64, 'a')),
              CannotTell("not the one"));
  EXPECT_THAT(action("gate", "v1", "vars.DIGESTRY_ARCHIVE=https://127.0.0.1/a vars.DIGESTRY_ARCHIVE_SHA256="),
              ExitsSaying(1, "needs the input archive-sha256"));

  if (run("command -v actionlint") != 0) {
    GTEST_SKIP() << "actionlint is not installed";
  }
  sh(
      fmt::format("git init -q .; install -D '{}' .github/actions/digestry/action.yml; install -D '{}' "
                  ".github/workflows/a.yml",
                  source_path("action.yml"), source_path("examples/ci/github.yml")));
  EXPECT_EQ(run("actionlint"), 0);
}

TEST_F(Packaged, TheImageWorksWhenUnpackedAndRunsTheJobsOfGitLabAndJenkins) {
  const std::string image = pack("image");
  EXPECT_EQ(image, path(fmt::format("digestry-{}.oci.tar", version())));
  const auto config = run("skopeo inspect --config oci-archive:" + image).json()["config"];
  EXPECT_EQ(config["User"], "65532:65532");
  EXPECT_FALSE(config.contains("Entrypoint"));
  sh(fmt::format(R"(mkdir layout; tar -xf {} -C layout
        umoci raw unpack $( ((EUID == 0)) || echo --rootless) --image layout:digestry:{} root)",
                 image, version()));
  EXPECT_THAT(
      sh("tar --numeric-owner -tvf $(ls -S layout/blobs/sha256/* | head -1) | grep 'var/lib/digestry'"),
      HasSubstr("65532/65532"));
  EXPECT_EQ(sh("find root -type f -perm /6000"), "");
  EXPECT_THAT(cli("verify *.spdx.json root"), ExitsSaying(0, "verified"));
  EXPECT_THAT(sh("cat *.spdx.json"), HasSubstr("./usr/bin/digestryd"));
  expect_licences("root/usr/lib/*-gnu", "root/usr/share/doc/digestry/bundled");

  variables = config["Env"][0].get<std::string>() + " HOME=/work";
  expect_main_jobs();
  EXPECT_EQ(run(inside(R"(bash -ec 'ssh -V; git clone -q repo clone; git init -q --object-format=sha256 new
      grep -q BEGIN /etc/ssl/certs/ca-certificates.crt')")),
            0);
  EXPECT_THAT(run(inside("git ls-remote https://127.0.0.1:" + std::to_string(free_ports(1).front()))).err,
              HasSubstr("Failed to connect"));

  for (const std::string service :
       {"gitlab {} CI_PROJECT_NAME=app CI_COMMIT_TAG={} SUBJECT=other CI_COMMIT_SHA=$(<root/work/built) "
        "CI_PROJECT_URL=https://git.example/acme/app",
        "jenkins {} IDENTITY=pkg:generic/app@{} GIT_COMMIT=$(<root/work/built) "
        "GIT_URL=git@git.example:acme/app.git"}) {
    expect_gate("root/work", [&](const std::string& job, const std::string& tag) {
      sh(recipe(fmt::format(fmt::runtime(service), job, tag)) +
         " RELEASE_SIGNING_KEY=/work/key.pem RELEASE_PUBLIC_KEY=/work/key.pub >root/work/job");
      hand_over();
      return run(inside("sh job"));
    });
  }
  expect_reproducible_with_evidence("image", image);
}

}  // namespace
}  // namespace digestry::test
