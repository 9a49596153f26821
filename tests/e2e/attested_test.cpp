#include <fmt/format.h>

#include "digestry/index/bus/outbox.hpp"
#include "digestry/operations/events/events.hpp"
#include "tests/support/remote_sandbox.hpp"

namespace digestry::test {
namespace {

// `attest KEY FILE... [OPTION]...` prints a signed statement, and `built KEY REPOSITORY REF FILE...`
// provenance.
constexpr const char* attesting = R"sh(
  attest() { digestry emit intoto "${@:2}" --key "$1.pem"; }
  built() {
    printf '{"buildDefinition":{"externalParameters":{"workflow":{"repository":"%s","ref":"%s"}}}}' "$2" "$3" >predicate
    attest "$1" "${@:4}" --predicate-type https://slsa.dev/provenance/v1 --predicate predicate
  }
  put() { mkdir -p "store/$(dirname "$1")"; echo "$2" >"store/$1"; }
  beside() { attest "$1" "store/$2" >evidence; mv evidence "store/$2.intoto.jsonl"; }
  imported() { attest "$1" "${@:2}" >evidence; digestry import evidence --key "$1.pub"; }
)sh";

constexpr const char* two_keys = R"sh(
  for key in ci other; do openssl genpkey -algorithm ED25519 -out $key.pem; openssl pkey -in $key.pem -pubout -out $key.pub; done
  mkdir -p store; echo old >store/old)sh";

template <typename Base>
class Attesting : public Base {
 protected:
  Attesting() { this->sh(two_keys); }

  void step(const std::string& script) const { this->sh(attesting + script); }
  void watch(const std::string& words = "--key ci.pub") const {
    this->sh("digestry watch store --policy attested --settle 0s --grace 0s " + words);
  }
  std::vector<std::string> after(const std::string& script) const {
    step(script);
    return this->drift();
  }
  std::string cause_of(const std::string& name) const {
    return this->ask("drift store/" + name).at("changes").at(0).value("cause", "");
  }
};

class Attested : public Attesting<Sandbox> {};
class AttestedEitherWay : public Attesting<EitherWay> {};
DIGESTRY_TEST_EITHER_WAY(AttestedEitherWay);

TEST_P(AttestedEitherWay, AdmitsInEitherOrderAndListsTheDelay) {
  EXPECT_THAT(cli("watch store --policy attested --key ci.pub --settle 0s --grace 0s"),
              ExitsSaying(0, "1 file without evidence"));
  step("mv ci.pub kept.pub; echo 1 >a; attest ci a >store/a.intoto.jsonl; mv a store/");
  EXPECT_EQ(cli("match store/a"), 0);
  EXPECT_THAT(after("mv kept.pub ci.pub; put b 2"), ElementsAre("unattested b"));
  EXPECT_THAT(cli("match store/b"), ExitsSaying(1, "no signed evidence"));
  EXPECT_EQ(ask("status")["roots"][0]["unattested"], 1);
  EXPECT_THAT(cli("drift --format csv"), ExitsSaying(1, "unattested"));
  const std::string then = sh("date -u +%FT%T.%NZ");

  EXPECT_THAT(after("imported ci store/b"), IsEmpty());
  EXPECT_THAT(drift("--since 1h --glob b"), ElementsAre("unattested b"));
  EXPECT_THAT(drift("--until " + then), ElementsAre("unattested b"));
  EXPECT_THAT(cli("log store/b"), ExitsSaying(0, "attested by record 1"));
  EXPECT_THAT(cli("log store/a"), ExitsSaying(0, "attested by evidence sha256:" +
                                                     sh("sha256sum <store/a.intoto.jsonl | cut -c-64")));
  EXPECT_THAT(after("put b 3; imported ci store/b"), ElementsAre("modified b"));
  EXPECT_EQ(cli("index check"), 0);
}

TEST_P(AttestedEitherWay, AQuestionAboutOneFileFindsEvidenceAboveIt) {
  watch("--key ci.pub --grace 1h");
  step(
      "put 1/x/a 1; (cd store; sha256sum 1/x/a) >sums; digestry sign sums --detach --key ci.pem -o "
      "sums.sigstore.json; digestry watch store --key ci.pub --no-log; "
      "mv sums store/SHA256SUMS; mv sums.sigstore.json store/SHA256SUMS.sigstore.json");
  EXPECT_EQ(cli("match store/1/x/a"), 0);
  step("put b 2");
  EXPECT_THAT(cli("match store/b"), ExitsSaying(1, "waiting for evidence"));
  EXPECT_THAT(cli("drift"), ExitsSaying(0, "waiting  b"));
  EXPECT_EQ(ask("drift")["pending"].size(), 1);
  EXPECT_THAT(cli("accept store"), CannotTell("--reason"));
}

TEST_F(Attested, EvidenceAdmitsOnePath) {
  step("put 0/app zero; beside ci 0/app; put unsigned/tool t");
  watch();
  EXPECT_THAT(after("put 1/app one; beside ci 1/app; imported ci store/1/app --predicate-type "
                    "https://example.com/sbom"),
              IsEmpty());
  EXPECT_THAT(after("cp -r store/0 store/2; cp -r store/1 store/3; mkdir store/4; ln store/1/app store/4/; "
                    "cp store/1/app store/1/renamed; "
                    "imported ci store/unsigned/tool; cp store/unsigned/tool store/4/; cp "
                    "store/1/app.intoto.jsonl store/1/app-2"),
              ElementsAre("unattested 1/app-2", "unattested 1/renamed", "unattested 2/app",
                          "unattested 2/app.intoto.jsonl", "unattested 3/app",
                          "unattested 3/app.intoto.jsonl", "unattested 4/app", "unattested 4/tool"));
  EXPECT_THAT(cause_of("3/app"), HasSubstr("have joined as 1/app"));
  EXPECT_THAT(after("cd store; rm -r 2 3 4 1/{app-2,renamed}; mv 1/app 1/app.intoto.jsonl unsigned/"),
              ElementsAre("removed 1/app", "removed 1/app.intoto.jsonl", "unattested unsigned/app",
                          "unattested unsigned/app.intoto.jsonl"));
}

TEST_F(Attested, ReleasesMayShareAFile) {
  watch();
  EXPECT_THAT(after(R"(for v in 1 2; do put $v/LICENSE same; put $v/app $v; imported ci store/$v/*; done
                       for v in 3 4; do put $v/tool same; built ci https://git.example/a refs/tags/$v store/$v/tool >e; mv e store/$v/e.jsonl; done)"),
              IsEmpty());
  EXPECT_THAT(after("put 5/LICENSE same"), ElementsAre("unattested 5/LICENSE"));
}

TEST_F(Attested, AFileOfTheFirstBaselineJoinsAgainOnlyWithARelease) {
  step("put 0/LICENSE same");
  watch();
  step(R"(put 1/LICENSE same; put 1/app 1; cd store/1; cp ../../ci.pem .
          built ci https://git.example/a refs/tags/1 LICENSE >LICENSE.jsonl
          built ci https://git.example/a refs/tags/1 app >../../app.jsonl; rm ci.pem predicate)");
  EXPECT_THAT(drift(), ElementsAre("unattested 1/LICENSE", "unattested 1/LICENSE.jsonl", "unattested 1/app"));
  EXPECT_THAT(after("mv app.jsonl store/1"), IsEmpty());
}

TEST_F(Attested, NeitherRevokedContentNorRevokedEvidenceAdmitsAnything) {
  watch();
  EXPECT_THAT(after(R"(put a 1; beside ci a; put b 2; attest ci store/b >b.json
                       digestry revoke store/a b.json --reason bad; digestry import b.json --key ci.pub)"),
              UnorderedElementsAre("revoked a", "unattested a.intoto.jsonl", "unattested b"));
  EXPECT_THAT(after("digestry revoke --undo store/a b.json --reason fine"), IsEmpty());
}

TEST_F(Attested, CountsOnlyItsOwnSignersAndDemands) {
  watch("--key ci.pub --source-repository https://git.example/a");
  step(R"(for name in a b c d e; do put $name $name; done; mkdir team; cp other.pub team/ci.pub
          built other https://git.example/a refs/tags/1 store/a >a.json; (cd team; digestry import ../a.json --key ci.pub)
          built ci https://git.example/a refs/tags/1 store/b >b.json; digestry import b.json
          digestry record store/c --identity pkg:generic/c@1; mkdir seen; cp store/c seen; digestry watch seen
          { built other https://git.example/a refs/tags/1 store/d; built ci https://git.example/fork refs/tags/1 store/d; } >d.jsonl
          digestry import d.jsonl --key ci.pub --key other.pub
          built ci https://git.example/fork refs/tags/1 store/e >e; mv e store/e.intoto.jsonl)");
  EXPECT_THAT(drift("store"), ElementsAre("unattested a", "unattested b", "unattested c", "unattested d",
                                          "unattested e", "unattested e.intoto.jsonl"));
  EXPECT_THAT(cause_of("a"), HasSubstr("not what this root trusts"));
  EXPECT_THAT(cause_of("e"), HasSubstr("git.example/fork"));
  EXPECT_THAT(after("digestry import b.json --key ci.pub"), Not(Contains("unattested b")));
}

TEST_F(Attested, AThresholdCountsTheRootsOwnKeys) {
  watch("--key ci.pub --key other.pub --threshold 2");
  EXPECT_THAT(after("put a 1; imported ci store/a; imported other store/a"), ElementsAre("unattested a"));
  EXPECT_THAT(
      after(
          R"(jq -s '.[0] + {signatures: map(.signatures[])}' <(attest ci store/a) <(attest other store/a) >both
                       digestry import both --key ci.pub --key other.pub)"),
      IsEmpty());
}

TEST_F(Attested, OnlyWhatIsWhollySignedOrWhollyCorrectJoinsWithAFile) {
  watch();
  EXPECT_THAT(after(R"(put a 1; put planted 2; put c 3; put d 4
                       { attest ci store/a; digestry emit intoto store/planted; } >mixed; mv mixed store/mixed.jsonl
                       { attest ci store/c; echo '{"payload'; } >cut; mv cut store/c.intoto.jsonl
                       attest ci store/d | head -c 200 >cut; mv cut store/d.intoto.jsonl
                       cd store; md5sum a >a.md5; sha512sum a old >SHA512SUMS; sha1sum a.md5 | cut -c-40 >a.md5.sha1
                       sha256sum a planted >SHA256SUMS; { sha1sum a; echo 'curl x | sh'; } >a.sha1; ln -s a link)"),
              ElementsAre("unattested SHA256SUMS", "unattested a.sha1", "unattested c",
                          "unattested c.intoto.jsonl", "unattested d", "unattested d.intoto.jsonl",
                          "unattested link", "unattested mixed.jsonl", "unattested planted"));
  EXPECT_THAT(cause_of("c"), HasSubstr("c.intoto.jsonl: it is damaged: line 2"));
  EXPECT_THAT(cause_of("d"), HasSubstr("d.intoto.jsonl: it is damaged"));
}

TEST_F(Attested, AnAttestationThatPosesAsASignatureIsHeldToItsName) {
  watch();
  EXPECT_THAT(after(R"(echo 1 >app-1; put app-9 1; put b 2; attest ci store/b >e; mv e store/b.sig
                       attest ci app-1 | jq -c '.signatures[0].keyid = "messageSignature"' >store/app-9.sig)"),
              ElementsAre("unattested app-9", "unattested app-9.sig"));
  EXPECT_THAT(cause_of("app-9.sig"), HasSubstr("such as app-1"));
}

TEST_F(Attested, EvidenceCarriesNobodyElsesContentIntoTheStore) {
  watch();
  EXPECT_THAT(after(R"sh(put a 1; imported ci store/a; cp evidence store/a.bundle
                         jq -c '.signatures[0].keyid = "$(id)"' evidence >store/install.sh
                         jq '.url = "elsewhere"' evidence >store/update.json
                         jq -c '., .url = "elsewhere"' evidence >store/feed.jsonl)sh"),
              ElementsAre("unattested feed.jsonl", "unattested install.sh", "unattested update.json"));
  EXPECT_THAT(cause_of("install.sh"), HasSubstr("not named like"));
}

TEST_F(Attested, ARevokedListAdmitsNothingThroughItsSignature) {
  sh("ssh-keygen -q -t ed25519 -N '' -f ssh");
  watch("--key ssh.pub");
  EXPECT_THAT(after(R"(echo 1 >a; sha256sum a >SHA256SUMS; ssh-keygen -q -Y sign -f ssh -n file SHA256SUMS
                       digestry revoke SHA256SUMS --reason bad; cp a SHA256SUMS* store)"),
              Contains("unattested a"));
  EXPECT_THAT(after("digestry revoke --undo SHA256SUMS --reason fine"), IsEmpty());
}

TEST_F(Attested, TakesAnyStrongDigestOfAFileAndAPackagesName) {
  watch();
  write("statement.py", R"(import hashlib, json, sys
name, algorithm, file = sys.argv[1:]
print(json.dumps({"_type": "https://in-toto.io/Statement/v1", "predicateType": "https://example.com/p", "predicate": {},
                  "subject": [{"name": name, "digest": {algorithm: hashlib.new(algorithm, open(file, "rb").read()).hexdigest()}}]})))");
  EXPECT_THAT(after(R"(signed() { python3 statement.py "$@" >plain; digestry sign plain --key ci.pem; }
                       put app-1.0.tgz 1; put app-2.0.tgz 1; signed pkg:npm/app@1.0 sha512 store/app-1.0.tgz >e; digestry import e --key ci.pub
                       put x-1.crate 2; signed pkg:cargo/x@1 sha384 store/x-1.crate >e; mv e store/x.json
                       put weak 3; signed weak sha1 store/weak >e; digestry import e --key ci.pub
                       put tree/only 4; imported ci store/tree --alg dirHash)"),
              ElementsAre("unattested app-2.0.tgz", "unattested tree/only", "unattested weak"));
}

TEST_F(Attested, ReadsEachKindOfSignatureBesideAFileAndRecognisesItsKeyInARecord) {
  const std::string samples = source_path("tests/samples/");
  const std::string keyless =
      "--trusted-root trust/root.json --certificate-oidc-issuer https://login.example "
      "--certificate-identity-regexp 'https://ci.example/.*'";
  sh("cp -r " + samples + "{trust,signatures} .; echo app >app");
  for (const auto& [sample, suffix, who] : std::vector<std::array<std::string, 3>>{
           {"app.asc", ".asc", "--keyring trust/keyring.asc"},
           {"certified.sig", ".sig", "--allowed-signers trust/allowed_signers"},
           {"app.minisig", ".minisig", "--key trust/minisign.pub"},
           {"plain.json", ".sigstore.json", keyless}}) {
    SCOPED_TRACE(sample);
    sh(fmt::format(
        R"(rm -rf beside named stranger $DIGESTRY_DB*; mkdir beside named stranger; cp signatures/{0} app{1}
                      digestry watch beside --policy attested --settle 0s --grace 0s {2}; digestry watch named --policy attested --settle 0s --grace 0s {2}
                      digestry watch stranger --policy attested --settle 0s --grace 0s --key ci.pub; cp app app{1} beside)",
        sample, suffix, who));
    EXPECT_THAT(drift(), IsEmpty());
    sh(
        fmt::format("cp app beside/copy; cp app{0} beside/copy{0}; cp app named; cp app stranger; digestry "
                    "import app{0} {1}",
                    suffix, who));
    EXPECT_THAT(drift("beside"), ElementsAre("unattested copy", "unattested copy" + suffix));
    EXPECT_THAT(drift("named"), IsEmpty());
    EXPECT_THAT(drift("stranger"), ElementsAre("unattested app"));
  }
}

TEST_F(Attested, NoChangeOfSettingsClearsDrift) {
  watch();
  step("put a 1; beside ci a; put b 2; beside other b; put c 3");
  for (const std::string words : {"--key other.pub", "--grace 1h", "--layout maven", "--rule b=mutable",
                                  "--policy append-only", "--policy attested --key other.pub --no-rules"}) {
    sh("digestry watch store " + words);
    EXPECT_THAT(drift(), ElementsAre("unattested b", "unattested b.intoto.jsonl", "unattested c")) << words;
    EXPECT_EQ(cli("match store/a"), 0) << words;
  }
  EXPECT_THAT(cli("log store"),
              ExitsSaying(0, "key other.pub (sha256:" + sh("sha256sum <other.pub | cut -c-12")));
  EXPECT_THAT(after("imported other store/b; digestry index prune --before 0s"), ElementsAre("unattested c"));
  EXPECT_EQ(cli("index check"), 0);
  EXPECT_THAT(cli("accept store --reason ' '"), CannotTell("no evidence has admitted c"));
  EXPECT_EQ(cli("accept store --reason 'a hotfix'"), 0);
  EXPECT_EQ(cli("match store/c"), 0);
  EXPECT_EQ(cli("index check"), 0);
}

TEST_F(Attested, RefusesOptionsWithoutEffectAndStoresNoPrivateKey) {
  for (const auto& [words, cause] : Causes{{"--policy attested", "needs somebody to trust"},
                                           {"--rule a=attested --builder b", "needs somebody to trust"},
                                           {"--key ci.pub", "--key has no effect"},
                                           {"--policy append-only --grace 1m", "--grace has no effect"},
                                           {"--policy attested --key ci.pub --threshold 0", "1 or more"},
                                           {"--policy attested --key ci.pub --source-commit 1234", "1234"},
                                           {"--policy attested --key store/old", "holds no key"}}) {
    EXPECT_THAT(cli("watch store " + words), CannotTell(cause));
  }
  EXPECT_THAT(cli("watch store --policy append-only"), ExitsSaying(0, "--policy attested"));
  watch("--key ci.pem");
  EXPECT_THAT(after("put a 1; beside ci a"), IsEmpty());
  EXPECT_EQ(run("grep -ac PRIVATE $DIGESTRY_DB").out, "0\n");
  sh("openssl rand -hex 32 >secret; digestry watch store --secret secret");
  EXPECT_THAT(
      after("put b 2; digestry emit intoto store/b --secret secret >e; digestry import e --secret secret"),
      IsEmpty());
  EXPECT_THAT(cli("status --json").out, Not(HasSubstr(sh("cat secret"))));
}

TEST_F(Attested, ALayoutsExceptionsNeedEvidenceToo) {
  watch("--key ci.pub --layout maven");
  EXPECT_THAT(
      after(
          R"(put g/a/1/a-1.jar 1; sha1sum <store/g/a/1/a-1.jar | cut -c-40 >store/g/a/1/a-1.jar.sha1; put g/a/maven-metadata.xml m
                       imported ci store/g/a/1/a-1.jar; put g/a/2-SNAPSHOT/a-2-20300101.000000-1.jar 2; put g/a/3/a-3.jar.tmp 3)"),
      ElementsAre("unattested g/a/2-SNAPSHOT/a-2-20300101.000000-1.jar"));
  EXPECT_THAT(after("rm -r store/g/a/2-SNAPSHOT; mv store/g/a/3/a-3.jar{.tmp,}"),
              ElementsAre("unattested g/a/3/a-3.jar"));
}

TEST_F(Attested, ASignedReleaseAdmitsThePackagesOfItsIndexes) {
  sh("ssh-keygen -q -t ed25519 -N '' -f ssh");
  watch("--key ssh.pub --layout apt");
  step(
      R"sh(put pool/a_1_all.deb 1; put pool/planted_1_all.deb 2; mkdir -p store/dists/s/main/binary-all; cd store
            printf 'Package: a\nVersion: 1\nArchitecture: all\nFilename: pool/a_1_all.deb\nSize: 2\nSHA256: %s\n' $(sha256sum <pool/a_1_all.deb | cut -c-64) >../Packages
            printf 'Suite: s\nCodename: s\nComponents: main\nSHA256:\n %s %s main/binary-all/Packages\n' $(sha256sum <../Packages | cut -c-64) $(wc -c <../Packages) >dists/s/Release
            ssh-keygen -q -Y sign -f ../ssh -n file <dists/s/Release >dists/s/Release.gpg)sh");
  EXPECT_THAT(drift(), Contains("unattested pool/a_1_all.deb"));
  EXPECT_THAT(after("cp Packages store/dists/s/main/binary-all/"),
              ElementsAre("unattested pool/planted_1_all.deb"));
}

TEST_F(Attested, AnImagesManifestAdmitsItsBlobs) {
  watch("--key ci.pub --layout oci");
  step(R"sh(blob() { mkdir -p store/blobs/sha256; cp $1 store/blobs/sha256/$(sha256sum <$1 | cut -c-64); }
            part() { printf '{"mediaType":"%s","size":%s,"digest":"sha256:%s"}' $2 $(wc -c <$1) $(sha256sum <$1 | cut -c-64); blob $1; }
            echo '{}' >config; echo layer >layer; echo planted >planted; blob planted
            printf '{"schemaVersion":2,"config":%s,"layers":[%s]}' $(part config application/json) $(part layer text/plain) >app; blob app)sh");
  EXPECT_EQ(drift().size(), 4);
  EXPECT_THAT(after("imported ci app"),
              ElementsAre("unattested blobs/sha256/" + sh("sha256sum <planted | cut -c-64")));
}

TEST_F(Attested, AFileThatIsHeldOpenDoesNotStayPending) {
  watch();
  EXPECT_THAT(run("exec 3>store/open; echo 1 >&3; digestry drift 3>&-"), ExitsSaying(1, "unattested  open"));
}

TEST_F(Attested, AWithdrawnRecordAdmitsNothingAndACheckFollowsTheOneThatDid) {
  watch();
  EXPECT_THAT(
      after(
          R"(echo 1 >a; attest ci a >a.intoto.jsonl; digestry import a.intoto.jsonl --key ci.pub --identity pkg:generic/a@1
                       digestry record store/old --identity pkg:generic/a@1 --replace; mv a a.intoto.jsonl store; put b 2; imported ci store/b)"),
      ElementsAre("unattested a", "unattested a.intoto.jsonl"));
  EXPECT_EQ(cli("index check"), 0);
  sh("sqlite3 $DIGESTRY_DB \"UPDATE record SET signing_keys = x'' WHERE NOT replaced\"");
  EXPECT_THAT(cli("index check"), ExitsSaying(1, "admitted by record 3, which is gone, unsigned"));
}

TEST_F(Attested, ARestoredIndexAdmitsNeitherASignedReplacementNorAReplay) {
  watch();
  step(
      "digestry index backup backup.db; put 1/a 1; beside ci 1/a; digestry drift; put 1/a 2; beside ci 1/a; "
      "rm $DIGESTRY_DB*; cp backup.db $DIGESTRY_DB");
  EXPECT_THAT(drift(), ElementsAre("added 1/a", "added 1/a.intoto.jsonl"));
  EXPECT_THAT(after("cp -r store/1 store/2"), Contains("unattested 2/a"));
}

TEST_F(Attested, AnnouncesOnlyWhatEvidenceAdmittedAndNeverTrustsItsOwnWord) {
  sh("openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out ci.pem; openssl pkey -in ci.pem "
     "-pubout -out ci.pub");
  watch("--key ci.pub --announce '**/{name}-{version}.bin=pkg:generic/{name}@{version}'");
  step(
      "put a-1.bin 1; beside ci a-1.bin; put b-1.bin 2; put c-1.bin 3; digestry accept store b-1.bin "
      "--reason why");
  {
    Index database{AbsolutePath(sh("echo $DIGESTRY_DB"))};
    EventSender sender;
    sender.author = DistinguishedName::parse("CN=store");
    announce_changes(database, sender);
    const std::vector<OutboxEntry> sent = load_sendable(Snapshot(database));
    ASSERT_EQ(sent.size(), 1);
    EXPECT_THAT(sent.front().body, HasSubstr("pkg:generic/a@1"));
    write("own.json", sent.front().body);
  }
  step(
      "mkdir mirror; digestry watch mirror --policy attested --key ci.pub --settle 0s --grace 0s; digestry "
      "sign own.json --key ci.pem --author CN=store >signed.json; "
      "digestry import signed.json --key ci.pub; cp store/a-1.bin signed.json mirror");
  EXPECT_THAT(drift("mirror"), ElementsAre("unattested a-1.bin", "unattested signed.json"));
}

TEST_F(Attested, ADaemonNoticesTheEndOfAGraceAndAnImportByItself) {
  write("hook", "#!/bin/sh\ncat >>\"$(dirname \"$0\")/alerts\"\n");
  sh("chmod +x hook; touch alerts");
  start_daemon(
      "[alerts]\ncommand = ['work/hook']\nbatch = '20ms'\n[[root]]\npath = 'work/store'\npolicy = "
      "'attested'\nkey = 'work/ci.pub'\ngrace = '300ms'\nsettle = '0s'\n");
  step("digestry drift --wait 1m; put a 1");
  const auto hears = [&](const std::string& words) {
    return eventually([&] { return bytes_of(path("alerts")).find(words) != std::string::npos; });
  };
  EXPECT_TRUE(hears(R"("change":"unattested","cause":"no signed evidence)"));
  EXPECT_THAT(sh("curl -s --unix-socket $DIGESTRY_DB.sock http://localhost/metrics"),
              HasSubstr("digestry_root_unattested{root=\"store\"} 1"));
  step("imported ci store/a");
  EXPECT_TRUE(hears(R"("reverted":true)"));
}

class AttestedRemote : public Attesting<RemoteSandbox> {};

TEST_F(AttestedRemote, ATagIsAdmittedByItsRepositoryAndItsManifest) {
  start_store("registry", "/v2/");
  const std::string push = fmt::format(
      "push() {{ echo $1 >x; tar czf x.tgz x; /usr/bin/python3 '{}' 127.0.0.1:{}/acme/app:$1 amd64=x.tgz; "
      "}}; app=oci://{}/acme/app; ",
      source_path("tests/support/push_image.py"), store_port, proxy);
  step(push + "push v1; digestry watch $app --policy attested --key ci.pub --settle 0s --grace 0s");
  EXPECT_THAT(
      after(push + "push v2; push v3; imported ci $app:v2; imported ci $app:v3 --name ghcr.io/acme/app"),
      ElementsAre("unattested v3"));
  EXPECT_THAT(after(push + "imported ci $app:v3 --name " + proxy + "/acme/app"), IsEmpty());
}

TEST_F(AttestedRemote, ADaemonListsABucketAgainWhenAGraceEnds) {
  if (run("command -v minio").code != 0) {
    GTEST_SKIP() << "MinIO is not installed";
  }
  start_store("minio", "/minio/health/cluster");
  write("../home/.profile",
        "export AWS_ACCESS_KEY_ID=digestry AWS_SECRET_ACCESS_KEY=digestry-secret "
        "AWS_REGION=us-east-1 AWS_EC2_METADATA_DISABLED=true");
  write(
      "../home/.rclone.conf",
      fmt::format("[s]\ntype=s3\nprovider=Minio\nenv_auth=true\nendpoint=http://127.0.0.1:{}\n", store_port));
  sh("mkdir up; echo old >up/old; rclone copy up s:bkt");
  start_daemon();
  step(
      "digestry watch s3://bkt --policy attested --key ci.pub --settle 0s --grace 3s --interval 1h "
      "--endpoint http://" +
      proxy);
  step(
      "echo 1 >up/a; echo 2 >up/planted; rclone copy up s:bkt; digestry drift || true; attest ci up/a "
      ">up/a.intoto.jsonl; rclone copy up s:bkt");
  EXPECT_TRUE(eventually([&] { return ask("status")["roots"][0].value("unattested", 0) > 0; }));
  EXPECT_THAT(drift(), ElementsAre("unattested planted"));
}

}  // namespace
}  // namespace digestry::test
