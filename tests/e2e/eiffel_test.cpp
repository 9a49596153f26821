#include <fmt/format.h>

#include "tests/support/evidence_sandbox.hpp"

namespace digestry::test {
namespace {

class Eiffel : public EvidenceSandbox {
 protected:
  static constexpr const char* emit = "digestry emit eiffel d --identity pkg:generic/app@1.0 ";
  static constexpr const char* some_id = "aaaaaaaa-bbbb-5ccc-8ddd-eeeeeeeeeee1";

  // For an event without fractions or astral characters, Python's sorted and compact JSON is RFC 8785.
  void split_signature(const std::string& event) const {
    sh("/usr/bin/python3 - " + event + R"( <<'END'
import base64, json, sys
event = json.load(open(sys.argv[1]))
protection = event["meta"]["security"]["integrityProtection"]
open("signature", "wb").write(base64.b64decode(protection["signature"], validate=True))
protection["signature"] = ""
open("message", "wb").write(json.dumps(event, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode())
END)");
  }

  Outcome verify_with(nlohmann::json event, const std::string& pointer, const nlohmann::json& value) const {
    event[nlohmann::json::json_pointer(pointer)] = value;
    write("bad.json", event.dump());
    return cli("verify bad.json d");
  }
};

TEST_F(Eiffel, EveryMemberIsWrittenAndTheOfficialSchemasAgree) {
  make_key("ci");
  const std::string everything = fmt::format(
      "{0} --name App --file-tag '*.so=library' --file-tag 'lib/=inner' --build-command 'make \"all\"' "
      "--depends-on 'pkg:maven/g/a@[1.0,2.0)' "
      "--implements pkg:maven/g/i@1 --requires-implementation ANY --custom a=1 --custom-json "
      "'b={{\"c\":[null]}}' --link CAUSE={1}@other --link FLOW_CONTEXT={1} "
      "--link FLOW_CONTEXT={1} --tag t --domain d --source-host h --source-name n --source-uri urn:x "
      "--schema-uri urn:y --author CN=ci --sequence s --key ci.pem --embed-key ",
      emit, some_id);
  const nlohmann::json event = run(everything).json();
  EXPECT_EQ(event["meta"]["version"], "3.3.0");
  EXPECT_EQ(event["data"]["fileInformation"][1],
            nlohmann::json({{"name", "lib/core.so"},
                            {"tags", {"library", "inner"}},
                            {"integrityProtection",
                             {{"alg", "SHA-256"}, {"digest", sum("sha256sum", "d/lib/core.so")}}}}));
  EXPECT_EQ(event["data"]["dependsOn"][0], "pkg:maven/g/a@%5B1.0%2C2.0%29");
  EXPECT_EQ(event["data"]["customData"].dump(),
            R"([{"key":"a","value":"1"},{"key":"b","value":{"c":[null]}}])");
  EXPECT_EQ(event["links"][0]["domainId"], "other");
  EXPECT_EQ(event["meta"]["security"]["integrityProtection"]["publicKey"],
            sh("openssl pkey -in ci.pem -pubout -outform DER | base64 -w0"));
  DIGESTRY_NEED_VECTORS(vectors, "eiffel");
  for (const std::string version : {"3.3.0", "4.0.0", "4.0.1", "4.0.2"}) {
    sh(everything + "-o e.json --spec " + version);
    EXPECT_EQ(validate("e.json", vectors + "/schemas/EiffelArtifactCreatedEvent/" + version + ".json"), 0);
    EXPECT_EQ(cli("verify e.json d --key ci.pub"), 0);
  }
}

TEST_F(Eiffel, AllSixFileAlgorithmsAgreeWithOpenssl) {
  for (const std::string name : {"224", "256", "384", "512", "512-224", "512-256"}) {
    sh(emit + ("-o e.json --alg sha" + name));
    EXPECT_EQ(json_of("e.json")["data"]["fileInformation"][0]["integrityProtection"]["digest"],
              sum("openssl dgst -r -sha" + name, "d/app"));
    EXPECT_THAT(faults("e.json d"), ElementsAre("exit 0"));
  }
  EXPECT_THAT(run(emit + std::string("--alg sha1")).err, HasSubstr("Eiffel allows only"));
}

TEST_F(Eiffel, OpensslVerifiesEveryAlgorithmAndWeVerifyOpenssl) {
  make_key("rsa", "RSA");
  write("secret", std::string(64, 's') + "\n");
  for (const std::string bits : {"256", "384", "512"}) {
    make_key("ec", bits == "512" ? "P-521" : "P-" + bits);
    for (const std::string family : {"RS", "PS", "ES"}) {
      const std::string key = family == "ES" ? "ec" : "rsa";
      const std::string dgst =
          "openssl dgst -sha" + bits +
          (family == "PS" ? " -sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:" : "");
      sh(fmt::format("{} --author CN=ci --key {}.pem --sign-alg {}{} -o e.json", emit, key, family, bits));
      split_signature("e.json");
      EXPECT_EQ(run(fmt::format("{}{} -verify {}.pub -signature signature message", dgst,
                                family == "PS" ? "digest" : "", key)),
                0)
          << family << bits;
      sh(fmt::format(
          R"(sed "s|\"signature\":\"\"|\"signature\":\"$({}{} -sign {}.pem message | base64 -w0)\"|" message >theirs.json)",
          dgst, family == "PS" ? "max" : "", key));
      EXPECT_EQ(cli("verify theirs.json d --key " + key + ".pub"), 0) << family << bits;
    }
    sh(fmt::format("{} --author CN=ci --secret secret --sign-alg HS{} -o e.json", emit, bits));
    split_signature("e.json");
    EXPECT_EQ(
        run(fmt::format("openssl dgst -binary -sha{} -hmac $(cat secret) message | cmp - signature", bits)),
        0);
    EXPECT_EQ(run("DIGESTRY_SECRET=$(cat secret) digestry verify e.json d --hmac"), 0);
    EXPECT_EQ(run("DIGESTRY_SECRET=other digestry verify e.json d --hmac"), 1);
  }
}

TEST_F(Eiffel, OnlyAGivenKeyOfTheAuthorCounts) {
  make_key("ci");
  make_key("rogue");
  sh(fmt::format(
      R"({0} >unsigned.json; digestry sign unsigned.json --key ci.pem --author 'CN=ci,O=Acme' >good.json
    {0} --author CN=ci,O=Acme --key rogue.pem --embed-key >forged.json; sed s/app@1.0/app@2.0/ good.json >changed.json
    DIGESTRY_SECRET=$(grep -v -- --- ci.pub) {0} --author CN=ci,O=Acme --sign-alg HS256 >confused.json
    mkdir keys others; cp ci.pub 'keys/cn=ci, o=Acme.pem'; cp ci.pub others/CN=else.pem)",
      emit));
  const auto outcome = [&](const std::string& words) {
    const Outcome verified = cli("verify --json " + words);
    return fmt::format("{} {}", verified.code, verified.json().value("signature", ""));
  };
  EXPECT_EQ(outcome("good.json d --key ci.pub"), "0 valid");
  EXPECT_EQ(outcome("good.json d --key keys"), "0 valid");
  EXPECT_EQ(outcome("good.json d --key others"), "1 invalid");
  EXPECT_EQ(outcome("forged.json d"), "0 unchecked");
  EXPECT_EQ(outcome("unsigned.json d"), "0 none");
  EXPECT_EQ(outcome("unsigned.json d --key ci.pub"), "1 none");
  for (const std::string name : {"forged", "changed", "confused"}) {
    EXPECT_EQ(outcome(name + ".json d --key ci.pub"), "1 invalid");
    EXPECT_EQ(cli("import --key ci.pub " + name + ".json"), 1);
  }
  sh("digestry record ci.pub --identity pkg:generic/other@1");
  EXPECT_EQ(cli("match d/app"), 1);
}

TEST_F(Eiffel, AKeysPassphraseComesFromAFileOrTheEnvironment) {
  sh("openssl genpkey -quiet -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -aes256 -pass pass:sesame -out "
     "k.pem; echo sesame >pass");
  const std::string sign = emit + std::string("--author CN=ci --key k.pem");
  EXPECT_EQ(run(sign + " --passphrase-file pass"), 0);
  EXPECT_EQ(run("DIGESTRY_PASSPHRASE=sesame " + sign), 0);
  EXPECT_THAT(run(sign).err, HasSubstr("DIGESTRY_PASSPHRASE"));
}

TEST_F(Eiffel, WhatTheSpecificationForbidsIsNotWritten) {
  make_key("ci");
  const auto refusal = [&](const std::string& words) {
    Outcome outcome = run(emit + words);
    EXPECT_EQ(outcome.out, "");
    return outcome;
  };
  EXPECT_THAT(refusal(fmt::format("--link CONTEXT={0} --link CONTEXT={0}", some_id)),
              CannotTell("only one CONTEXT"));
  EXPECT_THAT(refusal("--link CAUSE=aaaaaaaa-bbbb-7ccc-8ddd-eeeeeeeeeee1"), CannotTell("--link"));
  EXPECT_THAT(refusal("--depends-on 'pkg:maven/g/a@(1.0)'"), CannotTell("Maven range"));
  EXPECT_THAT(refusal("--identity 'pkg:maven/g/a@[1,2]'"), CannotTell("is a range"));
  EXPECT_THAT(refusal("--key ci.pem"), CannotTell("needs an author"));
  EXPECT_THAT(refusal("--key ci.pem --author CN=ci --sign-alg ES512"), CannotTell("is for ES256"));
  EXPECT_THAT(refusal("--key ci.pem --author CN=ci --custom-json n=9007199254740993"),
              CannotTell("write it as a string"));
  write("d/\xff", "");
  EXPECT_THAT(refusal(""), CannotTell("is not UTF-8"));
}

TEST_F(Eiffel, AMalformedEventGetsItsFilePlaceAndCause) {
  const nlohmann::json event = run(emit).json();
  EXPECT_THAT(verify_with(event, "/data/fileInformation/1/name", "../x"),
              CannotTell("bad.json: data.fileInformation[1].name: the name '../x' leads out"));

  EXPECT_THAT(verify_with(event, "/data/fileInformation/1/name", "./app"),
              CannotTell("'app' is listed twice"));
  EXPECT_THAT(verify_with(event, "/data/fileInformation/0/integrityProtection/digest", "abcd"),
              CannotTell("has 64 hex digits"));
  nlohmann::json loose = event;
  loose["data"]["extra"] = 1;
  loose["meta"]["source"]["serializer"] = "pkg:maven";
  loose["meta"]["security"]["authorIdentity"] = "builder";
  write("loose.json", loose.dump());
  const Outcome bent = cli("verify loose.json d");
  EXPECT_EQ(bent, 0);
  EXPECT_THAT(bent.out, HasSubstr("data.extra: the schema of version 3.3.0 has no such member"));
  EXPECT_THAT(verify_with(event, "/meta/version", "3.2.0"), CannotTell("integrityProtection"));
  EXPECT_THAT(verify_with(event, "/meta/version", "5.0.0"), CannotTell("not supported"));
  nlohmann::json newer = event;
  newer["meta"]["version"] = "3.9.0";
  newer["data"]["extra"] = 1;
  write("newer.json", newer.dump());
  EXPECT_EQ(cli("verify newer.json d"), 0);
}

TEST_F(Eiffel, AllTenVersionsAreRead) {
  const std::vector<std::string> versions{"1.0.0", "1.1.0", "2.0.0", "3.0.0", "3.1.0",
                                          "3.2.0", "3.3.0", "4.0.0", "4.0.1", "4.0.2"};
  for (const std::string& version : versions) {
    const std::string data =
        version < "2"
            ? R"("gav":{"groupId":"g","artifactId":"a","version":"1"},"fileInformation":[{"classifier":"","extension":"jar"}])"
            : R"("identity":"pkg:maven/g/a@1","fileInformation":[{"name":"app"}])";
    write(
        "e.json",
        fmt::format(
            R"({{"meta":{{"type":"EiffelArtifactCreatedEvent","version":"{}","time":1,"id":"{}"}},"data":{{{}}},"links":[]}})",
            version, some_id, data));
    const Outcome outcome = cli("verify e.json d --json");
    EXPECT_THAT(outcome, CannotTell("0 checked, 1 unchecked (unverifiable)"))
        << "an event without digests verifies nothing";
    EXPECT_EQ(outcome.json()["identities"][0], "pkg:maven/g/a@1");
    sh("cp e.json " + version);
  }
  DIGESTRY_NEED_VECTORS(vectors, "eiffel");
  for (const std::string& version : versions) {
    EXPECT_EQ(
        validate(version, fmt::format("{}/schemas/EiffelArtifactCreatedEvent/{}.json", vectors, version)), 0);
  }
}

TEST_F(Eiffel, TheOfficialExamplesAndTheGoSdksSignatureHold) {
  DIGESTRY_NEED_VECTORS(vectors, "eiffel");
  write("empty-file.txt", "");
  EXPECT_EQ(cli("verify " + vectors + "/examples/checksum.json ."), 0);
  for (const std::string name : {"backend", "dependent", "interface", "simple"}) {
    EXPECT_EQ(ask("verify " + vectors + "/examples/" + name + ".json .")["identities"].size(), 1);
  }
  for (const std::string form : {"pkcs1", "spki"}) {
    EXPECT_EQ(cli(fmt::format(
                  "verify {0}/signed/rs256-event.json --signature-only --key {0}/signed/rs256-public-{1}.pem",
                  vectors, form)),
              0);
  }
}

TEST_F(Eiffel, AnArchiveAndARevisionListWhatTheDirectoryDoes) {
  sh("tar czf d.tgz d; cp -r d r; cd r; git init -q; git add .; git commit -qm one");
  const nlohmann::json files = run(emit).json()["data"]["fileInformation"];
  for (const std::string subject : {"--unpack --strip 1 d.tgz", "--rev HEAD r", "r"}) {
    sh("digestry emit eiffel --identity pkg:generic/a -o e.json " + subject);
    EXPECT_EQ(json_of("e.json")["data"]["fileInformation"], files);
    EXPECT_EQ(cli("verify e.json --complete " + subject), 0);
  }
}

using EiffelIndex = EitherWay;
DIGESTRY_TEST_EITHER_WAY(EiffelIndex);

TEST_P(EiffelIndex, ConcurrentPipelinesGetEachPositionOnce) {
  sh("echo a >a; for i in $(seq 12); do digestry emit eiffel a --identity pkg:generic/a --author CN=ci "
     "--sequence s >$i.json & done; wait");
  EXPECT_EQ(sh(R"(cat *.json | grep -oP '"position":\K\d+' | sort -n | xargs)"), sh("seq 12 | xargs"));
}

TEST_P(EiffelIndex, RecordingLinksVersionsAndARefusalUsesNoPosition) {
  const std::string emit =
      "emit eiffel --record --previous-version --author CN=ci --sequence s --identity pkg:generic/a@";
  sh("echo 1 >one; echo 2 >two");
  const nlohmann::json first = cli(emit + "1 one").json();
  EXPECT_EQ(first["links"].size(), 0);
  EXPECT_EQ(cli(emit + "1 two"), 1);
  const nlohmann::json second = cli(emit + "2 two").json();
  EXPECT_EQ(second["links"][0],
            nlohmann::json({{"type", "PREVIOUS_VERSION"}, {"target", first["meta"]["id"]}}));
  EXPECT_EQ(second["meta"]["security"]["sequenceProtection"][0]["position"], 2);
  EXPECT_EQ(ask("match one")["hits"].at(0)["event"], first["meta"]["id"]);
}

}  // namespace
}  // namespace digestry::test
