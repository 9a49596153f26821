#include <fmt/format.h>

#include "tests/support/evidence_sandbox.hpp"

namespace digestry::test {
namespace {

class OcmArchive : public EvidenceSandbox {
 protected:
  OcmArchive() { make_key("k", "RSA"); }

  // Returns its digest.
  std::string add_blob(const std::string& archive, const std::string& file) const {
    const std::string hex = sum("sha256sum", file);
    sh(fmt::format("mkdir -p {0}/blobs; cp {1} {0}/blobs/sha256.{2}", archive, file, hex));
    return hex;
  }

  static std::string digest(const std::string& normalisation, const std::string& hex) {
    return fmt::format("digest: {{hashAlgorithm: SHA-256, normalisationAlgorithm: {}, value: '{}'}}",
                       normalisation, hex);
  }

  static std::string local(const std::string& name, const std::string& hex, const std::string& claim = "") {
    return fmt::format(
        "{{name: {}, version: v1, type: blob, access: {{type: localBlob, localReference: 'sha256:{}'}}, {}}}",
        name, hex, claim.empty() ? digest("genericBlobDigest/v1", hex) : claim);
  }

  void describe(const std::string& file, const std::string& name, const std::string& members) const {
    write(file, fmt::format("meta: {{schemaVersion: v2}}\ncomponent: {{name: acme.org/{}, version: v1+7, "
                            "provider: acme, {}}}\n",
                            name, members));
  }

  std::string reference_to(const std::string& file, const std::string& name) const {
    return fmt::format("componentReferences: [{{name: part, componentName: acme.org/{}, version: v1+7, {}}}]",
                       name, digest("jsonNormalisation/v3", sh("digestry canon " + file + " | cut -c-64")));
  }

  // As an entry of a transport archive's index.
  std::string transport(const std::string& file, const std::string& name) const {
    write("config", R"({"componentDescriptorLayer":{"mediaType":"x+yaml","digest":"sha256:)" +
                        add_blob("ctf", file) + R"("}})");
    write("manifest", R"({"config":{"digest":"sha256:)" + add_blob("ctf", "config") + R"("}})");
    return fmt::format(
        R"({{"repository":"component-descriptors/acme.org/{}","tag":"v1.build-7","digest":"sha256:{}"}})",
        name, add_blob("ctf", "manifest"));
  }
};

TEST_F(OcmArchive, OpensslVerifiesOurSignaturesAndPythonReadsTheSameDescriptor) {
  describe("c.yaml", "app",
           R"(labels: [{name: l, signing: true, value: ["no", "1.10", "a\nb: c", "é", "", 1.5, null, {}]}])");
  for (const std::string scheme : {"RS256", "PS512"}) {
    sh("digestry sign c.yaml --key k.pem --sign-alg " + scheme +
       R"( >s.yaml; digestry canon c.yaml --show | head -c -1 >normal
      /usr/bin/python3 - <<'END'
import yaml
signed = yaml.safe_load(open("s.yaml", encoding="utf-8"))
open("sig", "wb").write(bytes.fromhex(signed.pop("signatures")[0]["signature"]["value"]))
assert signed == yaml.safe_load(open("c.yaml", encoding="utf-8"))
END)");
    EXPECT_EQ(run(fmt::format("openssl dgst -sha{} {} -verify k.pub -signature sig normal", scheme.substr(2),
                              scheme == "PS512" ? "-sigopt rsa_padding_mode:pss" : "")),
              0);
    EXPECT_THAT(faults("s.yaml --key k.pub"), ElementsAre("exit 0"));
  }
  sh(R"sh(printf 'signatures: [{name: pem, digest: {hashAlgorithm: SHA-256, normalisationAlgorithm: jsonNormalisation/v3, value: %s}, signature: {algorithm: RSASSA-PKCS1-V1_5,
    mediaType: application/x-pem-file, value: "-----BEGIN SIGNATURE-----\\nSignature Algorithm: RSASSA-PKCS1-V1_5\\n\\n%s\\n-----END SIGNATURE-----\\n"}}]' \
    $(sha256sum <normal | cut -c-64) $(openssl dgst -sha256 -sign k.pem normal | base64 -w0) | cat c.yaml - >pem.yaml)sh");
  EXPECT_THAT(faults("pem.yaml --key k.pub"), ElementsAre("exit 0"));
  EXPECT_EQ(cli("verify c.yaml --key k.pub"), 1);
  EXPECT_EQ(run("sed s/acme/evil/ s.yaml | digestry verify - --key k.pub --json").json()["signature"],
            "invalid");
  EXPECT_EQ(run("sed s/RSASSA-PSS/sigstore/ s.yaml | digestry verify - --key k.pub"), 1);
  describe("c.yaml", "app", "resources: [{name: r, version: v1, type: t, access: {type: s3}}]");
  EXPECT_THAT(cli("sign c.yaml --key k.pem").err, HasSubstr("'r' has no digest"));
}

TEST_F(OcmArchive, BlobsAreCheckedAndWhatIsNotIsSaid) {
  const std::string hex = add_blob("ca", "d/app");
  describe("c.yaml", "app",
           "resources: [" + local("app", hex) +
               ", {name: none, version: v1, type: t, access: {type: none}}, " +
               local("free", std::string(64, 'b'),
                     "digest: {hashAlgorithm: NO-DIGEST, normalisationAlgorithm: EXCLUDE-FROM-SIGNATURE, "
                     "value: NO-DIGEST}") +
               ", {name: far, version: v1, type: t, access: {type: s3}, " +
               digest("genericBlobDigest/v1", std::string(64, 'c')) + "}]");
  sh("digestry sign c.yaml --key k.pem -o ca/component-descriptor.yaml; tar czf ca.tgz -C ca .; cp ca/*.yaml "
     "alone.yaml");
  for (const std::string evidence :
       {"ca", "ca.tgz", "ca/component-descriptor.yaml", "alone.yaml ca", "alone.yaml d/app"}) {
    EXPECT_THAT(faults(evidence + " --key k.pub"), ElementsAre("exit 0")) << evidence;
  }
  EXPECT_EQ(ask("verify ca")["unchecked"].at(2)["name"], "far");
  EXPECT_THAT(faults("ca --complete"),
              ElementsAre("exit 2", "unverifiable none", "unverifiable free", "unverifiable far"));
  EXPECT_THAT(faults("alone.yaml"), ElementsAre("exit 2", "unverifiable app"));
  EXPECT_EQ(cli("verify alone.yaml d/lib/core.so"), 1);
  write("ca/blobs/sha256." + hex, "changed");
  EXPECT_THAT(faults("ca --key k.pub"), ElementsAre("exit 1", "mismatch app"));
  sh("rm -r ca/blobs");
  EXPECT_THAT(faults("ca"), ElementsAre("exit 1", "missing app"));
}

TEST_F(OcmArchive, ABlobAtHandIsCheckedWhereverTheAccessPoints) {
  const std::string hex = add_blob("ca", "d/app");
  describe("ca/component-descriptor.yaml", "app",
           "resources: [{name: app, version: v1, type: t, access: {type: s3}, " +
               digest("genericBlobDigest/v1", hex) + "}]");
  EXPECT_THAT(faults("ca --complete"), ElementsAre("exit 0"));
  write("ca/blobs/sha256." + hex, "changed");
  EXPECT_THAT(faults("ca"), ElementsAre("exit 1", "mismatch app"));
}

TEST_F(OcmArchive, AnOciArtifactIsItsManifestAndAllThatNames) {
  const std::string layer =
      fmt::format(R"({{"digest":"sha256:{}","size":{}}})", add_blob("oci", "d/app"), sh("stat -c%s d/app"));
  write("manifest", fmt::format(R"({{"schemaVersion":2,"config":{0},"layers":[{0}]}})", layer));
  const std::string manifest = add_blob("oci", "manifest");
  write("oci/index.json", R"({"annotations":{"software.ocm/main":"sha256:)" + manifest + R"("}})");
  const auto pack = [&] {
    sh("tar czf image -C oci .");
    describe("ca/component-descriptor.yaml", "app",
             "resources: [" +
                 local("image", add_blob("ca", "image"), digest("ociArtifactDigest/v1", manifest)) + "]");
  };
  pack();
  EXPECT_THAT(faults("ca"), ElementsAre("exit 0"));
  write("oci/blobs/sha256." + sum("sha256sum", "d/app"), "changed");
  pack();
  EXPECT_THAT(faults("ca"), ElementsAre("exit 1", "mismatch image"));
}

TEST_F(OcmArchive, ASignatureCoversWhatItsDescriptorRefersToAndNothingElse) {
  const std::string hex = add_blob("ctf", "d/app");
  describe("child.yaml", "child", "resources: [" + local("app", hex) + "]");
  describe("parent.yaml", "parent", reference_to("child.yaml", "child"));
  describe("stray.yaml", "stray", "");
  sh("digestry sign parent.yaml --key k.pem -o parent.yaml");
  const auto index = [&](const std::string& more) {
    write("ctf/artifact-index.json",
          fmt::format(R"({{"artifacts":[{},{}{}]}})", transport("child.yaml", "child"),
                      transport("parent.yaml", "parent"), more));
  };
  index("");
  EXPECT_THAT(faults("ctf --key k.pub --complete"), ElementsAre("exit 0"));
  EXPECT_EQ(cli("import ctf --key k.pub"), 0);
  EXPECT_EQ(cli("match d/app"), 0);
  index("," + transport("stray.yaml", "stray"));
  EXPECT_EQ(cli("verify ctf --key k.pub"), 1);
  describe("child.yaml", "child", "resources: [" + local("app", add_blob("ctf", "d/lib/core.so")) + "]");
  index("");
  EXPECT_THAT(faults("ctf --key k.pub"),
              ElementsAre("exit 1", "mismatch acme.org/parent:v1+7 reference part"));
  EXPECT_THAT(faults("parent.yaml"), ElementsAre("exit 1", "mismatch reference part"));
  EXPECT_EQ(cli("import ctf --replace"), 1);
}

TEST_F(OcmArchive, ADialectThatSignsLessCountsOnlyOnRequest) {
  describe("c.yaml", "app", "resources: []");
  sh("digestry sign c.yaml --key k.pem --normalisation v2+entries -o c.yaml");
  EXPECT_THAT(cli("verify c.yaml --key k.pub").out, HasSubstr("verified: c.yaml"));
  sh(R"(sed -i 's/resources: \[\]/resources: [{name: planted, version: v1, type: t, access: {type: none}}]/' c.yaml)");
  EXPECT_EQ(cli("verify c.yaml --key k.pub"), 1);
  EXPECT_EQ(cli("verify c.yaml --key k.pub --normalisation v2+entries"), 0);
}

TEST_F(OcmArchive, TheRealToolsArchivesAndSignatures) {
  DIGESTRY_NEED_VECTORS(vectors, "ocm");
  const Outcome archive = cli(fmt::format("verify {0}/signed-archive --key {0}/signed-archive.pub", vectors));
  EXPECT_EQ(archive, 0);
  EXPECT_THAT(archive.out, HasSubstr("v1+2022"));
  EXPECT_EQ(cli(fmt::format("verify {}/signed-archive --key k.pub", vectors)), 1);
  EXPECT_THAT(faults(vectors + "/ctf-sample.tar.gz"), ElementsAre("exit 0"));
  for (const std::string name : {"chain-parent-v1", "chain-parent-v3"}) {
    EXPECT_THAT(cli(fmt::format("verify {}/{}.yaml --json", vectors, name)).out,
                ::testing::ContainsRegex(R"("reference [^"]*","status":"match")"));
  }
  EXPECT_EQ(ask("verify " + vectors + "/podinfo-signed.yaml")["results"].at(0)["status"], "match");
}

}  // namespace
}  // namespace digestry::test
