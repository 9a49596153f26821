#include <fmt/format.h>

#include <csignal>

#include "tests/support/evidence_sandbox.hpp"

namespace digestry::test {
namespace {

class Signatures : public EvidenceSandbox {
 protected:
  Signatures() { sh("cp d/app d/lib/core.so .; sha256sum app >SUMS"); }

  void TearDown() override {
    run("if [[ -d ~/.gnupg ]]; then gpgconf --kill all; fi");
    EvidenceSandbox::TearDown();
  }

  // Writes NAME.gpg, and gives the fingerprint.
  std::string make_pgp_key(const std::string& name, const std::string& terms = "ed25519 sign never",
                           const std::string& when = "") const {
    return sh(
        fmt::format("mkdir -pm700 ~/.gnupg; printf '%s\\n' batch yes quiet >~/.gnupg/gpg.conf; "
                    "gpg {2} --passphrase '' --quick-gen-key {0}@example.org {1}; gpg --export {0} >{0}.gpg; "
                    "gpg --with-colons -k {0} | awk -F: '$1 == \"fpr\" && !seen++ {{ print $10 }}'",
                    name, terms, when));
  }

  void make_ssh_key(const std::string& name, const std::string& terms = "-t ed25519 -N ''") const {
    sh(fmt::format(
        "rm -f {0} {0}.pub; ssh-keygen -q {1} -f {0}; echo {0}@example.org $(cat {0}.pub) >{0}.allowed", name,
        terms));
  }

  // The command has to exit with `code`, and have `words` in its answer.
  void expect_refusal(const std::string& words, const std::string& command, int code = 1) const {
    EXPECT_THAT(cli(command), ExitsSaying(code, words)) << command;
  }
};

TEST_F(Signatures, ADetachedOpenPgpSignatureIsEvidenceForOneFile) {
  const std::string ann = make_pgp_key("ann");
  const std::string bob = make_pgp_key("bob", "rsa2048 sign never");
  sh("gpg -u ann -ab app; gpg -u bob -b app; gpg -u ann -u bob -b -o both.sig app; gpg -u ann -s -o "
     "message.sig core.so; "
     "(echo Keys:; gpg -a --export ann; echo and; gpg -a --export bob) | sed 's/$/\\r/' >KEYS; gpg -u ann "
     "-tb -o text.sig app");
  EXPECT_THAT(ask("verify app.asc --keyring ann.gpg").value("signer", ""), HasSubstr(ann));
  for (const std::string words :
       {"app.asc app --keyring KEYS", "app.sig - --keyring KEYS <app", "both.sig app --keyring bob.gpg",
        "both.sig app --keyring ann.gpg --keyring bob.gpg --threshold 2",
        "app.asc d --keyring ~/.gnupg/pubring.kbx"}) {
    EXPECT_EQ(cli("verify " + words), 0) << words;
  }
  expect_refusal(bob, "verify app.sig --keyring ann.gpg");
  EXPECT_EQ(cli("verify both.sig app --keyring ann.gpg").err, "");
  expect_refusal("not what", "verify app.asc core.so --keyring KEYS");
  expect_refusal("threshold", "verify app.asc --keyring KEYS --keyring ann.gpg --threshold 2");
  expect_refusal("extra", "verify app.asc d --keyring KEYS --complete");
  EXPECT_THAT(cli("verify app.asc app"), CannotTell("signature unchecked"));
  EXPECT_THAT(cli("verify message.sig app --keyring KEYS"), CannotTell("message.sig"));
  expect_refusal("line ends", "verify text.sig app --keyring KEYS", 0);
  sh("gpg -u bob -b -o false.sig core.so; gpg --dearmor <app.asc | cat - false.sig >mixed.sig; head -c 100 "
     "bob.gpg >cut.gpg");
  EXPECT_NE(run("gpgv --keyring ./ann.gpg --keyring ./bob.gpg mixed.sig app").code, 0);
  expect_refusal(bob, "verify mixed.sig app --keyring KEYS");
  EXPECT_THAT(cli("verify app.sig --keyring cut.gpg"), CannotTell("cut.gpg"));
  EXPECT_THAT(cli("verify app.sig --key KEYS"), CannotTell("--keyring"));
  EXPECT_EQ(cli("import app.asc --keyring KEYS"), 0);
  EXPECT_THAT(ask("match app")["hits"][0].value("signer", ""), HasSubstr(ann));
}

TEST_F(Signatures, OpenPgpArmourIsReadByItsPacketsWhateverItsLabel) {
  const std::string ann = make_pgp_key("ann");
  sh(R"(gpg -u ann -b app; gpg --enarmor <app.sig >generic.asc; gpg --enarmor <ann.gpg >ann.asc
      sed '1s/ARMORED FILE/SIGNATURE/' generic.asc >half-mended.asc; sed 's/ARMORED FILE/MESSAGE/' generic.asc >message.asc
      gpg -u ann -as -o whole.asc app; sed 's/PGP MESSAGE/PGP ARMORED FILE/' whole.asc >posing.asc)");
  for (const std::string name : {"generic", "half-mended", "message"}) {
    EXPECT_EQ(run(fmt::format("gpgv --keyring ./ann.gpg {}.asc app", name)), 0) << name;
    EXPECT_EQ(cli(fmt::format("verify {}.asc app --keyring ann.asc", name)), 0) << name;
    expect_refusal("not what", fmt::format("verify {}.asc core.so --keyring ann.asc", name));
  }
  EXPECT_THAT(cli("verify whole.asc core.so --keyring ann.asc"), CannotTell("is an OpenPGP message"));
  EXPECT_THAT(cli("verify posing.asc core.so --keyring ann.asc"), CannotTell("something other"));

  sh(fmt::format(
      "sed 's/^:-/-/' ~/.gnupg/openpgp-revocs.d/{}.rev | gpg --dearmor | gpg --enarmor >revocation", ann));
  sh("for label in 'ARMORED FILE' SIGNATURE; do (gpg -a --export ann; sed \"s/ARMORED FILE/$label/\" "
     "revocation) >\"$label\"; done");
  expect_refusal("revoked", "verify app.sig --keyring 'ARMORED FILE'");
  expect_refusal("revoked", "verify app.sig --keyring SIGNATURE");
}

TEST_F(Signatures, AKeyThatIsRevokedExpiredOrWeakNeverGivesAYes) {
  const std::string then = "--faked-system-time 20200101T000000!";
  const std::string ann = make_pgp_key("ann", "ed25519 cert never", then);
  make_pgp_key("old", "ed25519 sign 1y", then);
  make_pgp_key("tiny", "rsa1024 sign never");
  make_pgp_key("bob", "rsa2048 sign never", then);
  sh(fmt::format(
      "gpg {0} --passphrase '' --quick-add-key {1} ed25519 sign 1y; gpg {0} -u ann -b -o lapsed.sig app; "
      "gpg --passphrase '' --quick-add-key {1} ed25519 sign never; gpg --export ann >ann.gpg; gpg -u ann -b "
      "app; "
      "gpg {0} -u old -b -o old.sig app; gpg -u tiny -b -o tiny.sig app; gpg {0} -u bob --digest-algo SHA1 "
      "-b -o sha1.sig app; "
      "gpg {0} -u bob --default-sig-expire 1d -b -o brief.sig app; sed 's/^:-/-/' "
      "~/.gnupg/openpgp-revocs.d/{1}.rev >revocation",
      then, ann));
  EXPECT_EQ(cli("verify app.sig --keyring ann.gpg"), 0);
  expect_refusal("has expired", "verify lapsed.sig app --keyring ann.gpg");
  expect_refusal("has expired", "verify old.sig app --keyring old.gpg");
  expect_refusal("has expired", "verify brief.sig app --keyring bob.gpg");
  expect_refusal("too weak", "verify tiny.sig app --keyring tiny.gpg");
  expect_refusal("SHA1", "verify sha1.sig app --keyring bob.gpg");
  expect_refusal("revoked", "verify app.sig --keyring revocation --keyring ann.gpg");
  sh("gpg --dearmor <revocation >binary; cat ann.gpg binary >appended; gpg -a --export ann >ann.asc; cat "
     "ann.asc binary >mixed; "
     "(cat ann.asc; printf '\\xef\\xbb\\xbf'; sed -n '/^-----BEGIN/,$p' revocation) >marked");
  expect_refusal("revoked", "verify app.sig --keyring appended");
  expect_refusal("revoked", "verify app.sig --keyring marked");
  EXPECT_THAT(cli("verify app.sig --keyring mixed"), CannotTell("mixes"));
  sh("printf '%s\\n' 'key 2' revkey y 3 '' y save | gpg --command-fd 0 --edit-key ann; gpg --export ann "
     ">sub.gpg");
  expect_refusal("revoked", "verify app.sig --keyring sub.gpg --keyring ann.gpg");
  sh("gpg --import revocation; gpg --export ann >revoked.gpg");
  expect_refusal("revoked", "verify app.sig --keyring ann.gpg --keyring revoked.gpg");
}

TEST_F(Signatures, AKeyFarIntoALargeKeyringIsJudgedByAllItsCopies) {
  const std::string then = "--faked-system-time 20200101T000000!";
  const std::string ann = make_pgp_key("ann", "ed25519 cert never", then);
  make_pgp_key("bob", "rsa2048 sign never");
  sh(fmt::format(
      R"(gpg {0} --passphrase '' --quick-add-key {1} ed25519 sign never; gpg -u ann -b app; gpg --export ann >full
      for _ in $(seq 200); do cat bob.gpg; done >padding; cat padding full >large
      sed 's/^:-/-/' ~/.gnupg/openpgp-revocs.d/{1}.rev >revocation
      printf '%s\n' 'key 1' revkey y 3 '' y save | gpg --command-fd 0 --edit-key ann; gpg --export ann >subkey-revoked
      printf '%s\n' 'key 1' delkey y save | gpg --command-fd 0 --edit-key ann
      gpg --faked-system-time 20200102T000000! --quick-set-expire {1} 1d; gpg --export ann >expired)",
      then, ann));
  EXPECT_THAT(ask("verify app.sig --keyring large").value("signer", ""), HasSubstr(ann));
  expect_refusal("not what", "verify app.sig core.so --keyring large");
  expect_refusal("not in the keyring", "verify app.sig --keyring padding --keyring ann.gpg");
  for (const auto& [other, words] :
       {std::pair("revocation", "that key has been revoked"), std::pair("subkey-revoked", "the subkey"),
        std::pair("expired", "that key has expired")}) {
    for (const std::string order :
         {"{0} --keyring large", "large --keyring {0}", "padding --keyring {0} --keyring full",
          "full --keyring padding --keyring {0}"}) {
      expect_refusal(words, "verify app.sig --keyring " + fmt::format(fmt::runtime(order), other));
    }
  }
}

TEST_F(Signatures, OpenPgpPacketsThatGpgWouldNotMakeAreJudgedByTheRules) {
  sh(fmt::format("/usr/bin/python3 '{}' >cases", source_path("tests/support/openpgp_cases.py")));
  const auto cases = rows_of(path("cases"));
  ASSERT_GT(cases.size(), 45);
  for (const std::vector<std::string>& row : cases) {
    expect_refusal(row[2], fmt::format("verify {0}.sig app --keyring {0}.gpg", row[0]), std::stoi(row[1]));
    if (row[3] == "gpg") {
      EXPECT_EQ(run(fmt::format(
                    "mkdir -m700 {0}; gpg() {{ command gpg --homedir {0} --batch --no-autostart \"$@\"; }}; "
                    "gpg --import {0}.gpg || :; gpg --status-fd 1 --verify {0}.sig app | grep GOODSIG",
                    row[0])),
                0)
          << row[0];
    }
  }
  expect_refusal("threshold", "verify ours-twins.sig app --keyring ours-twins.gpg --threshold 2");
}

TEST_F(Signatures, EachAlgorithmThatGpgSignsWithIsVerified) {
  for (const std::string algorithm : {"rsa2048", "dsa2048", "nistp256", "nistp384", "nistp521", "secp256k1",
                                      "brainpoolP256r1", "brainpoolP384r1", "brainpoolP512r1"}) {
    make_pgp_key(algorithm, algorithm + " sign never");
    sh(
        fmt::format("gpg -u {0} -b app; gpg -u {0} --digest-algo SHA512 -b -o long.sig app; "
                    "gpg --export-secret-keys {0} >secret.gpg",
                    algorithm));
    EXPECT_EQ(cli(fmt::format("verify app.sig --keyring {}.gpg", algorithm)), 0) << algorithm;
    EXPECT_EQ(cli("verify long.sig app --keyring secret.gpg"), 0) << algorithm;
    expect_refusal("not what", fmt::format("verify app.sig core.so --keyring {}.gpg", algorithm));
  }
}

TEST_F(Signatures, ASignedCopyOfADocumentServesAsItsSignature) {
  make_pgp_key("ann");
  make_pgp_key("bob");
  sh("gpg -u ann --clearsign SUMS; sed 's/$/ /' SUMS >blanks; sha256sum core.so >other; "
     "signify-openbsd -G -n -p s.pub -s s.sec; signify-openbsd -S -e -s s.sec -m SUMS");
  for (const std::string signature :
       {" --signature SUMS.asc --keyring ann.gpg", " --signature SUMS.sig --key s.pub"}) {
    EXPECT_EQ(cli("verify SUMS" + signature), 0) << signature;
    EXPECT_THAT(cli("verify blanks" + signature), CannotTell("white space"));
    expect_refusal("not what", "verify other" + signature);
  }
  expect_refusal("not in the keyring", "verify SUMS --signature SUMS.asc --keyring bob.gpg");
}

TEST_F(Signatures, AKeyCountsOnceHoweverItIsWritten) {
  make_key("ec");
  sh("openssl ec -in ec.pem -pubout -conv_form compressed >short.pub; openssl ec -in ec.pem -pubout "
     "-conv_form "
     "hybrid >hybrid.pub; openssl ec -in ec.pem -pubout -param_enc explicit >long.pub; ssh-keygen -im PKCS8 "
     "-f "
     "ec.pub >ssh.pub; digestry emit intoto app --key ec.pem >ec.json; "
     "openssl genpkey -algorithm RSA-PSS -out pss.pem; openssl rsa -in pss.pem -RSAPublicKey_out -outform "
     "DER | "
     "openssl rsa -RSAPublicKey_in -inform DER -pubout >rsa.pub; digestry emit intoto app --key pss.pem "
     ">pss.json");
  for (const std::string words :
       {"ec.json --key short.pub", "ec.json --key hybrid.pub", "ec.json --key long.pub",
        "ec.json --key ssh.pub", "pss.json --key rsa.pub"}) {
    EXPECT_EQ(cli(fmt::format("verify {} app", words)), 0) << words;
    expect_refusal("threshold", fmt::format("verify {} app --key ec.pub --key pss.pem --threshold 2", words));
  }
}

TEST_F(Signatures, WhatSshKeygenAcceptsIsNeverCalledFalse) {
  make_ssh_key("ann", "-t rsa -b 2048 -N ''");
  make_ssh_key("ca", "-t rsa -b 2048 -N ''");
  write("pad.py", R"(import base64, sys
blob = base64.b64decode(sys.argv[1])
print("ssh-rsa", base64.b64encode(blob[:11] + b"\0\0\0\4\0" + blob[15:]).decode()))");
  sh(R"(ssh-keygen -q -Y sign -f ann -n file <app >plain.sig; ssh-keygen -q -s ann -I ca -n ca ca.pub
      certify() { ssh-keygen -q -s ca -I id -n ann "${@:2}" ann.pub; cp ann-cert.pub $1.pub
        ssh-keygen -q -Y sign -f ann-cert.pub -n file <app >$1.sig; }
      certify good; certify lapsed -V -2d:-1d; certify sha1 -t ssh-rsa
      /usr/bin/python3 pad.py $(cut -d' ' -f2 ann.pub) >padded.pub)");
  const auto verify = [&](const std::string& line, const std::string& name, bool is_accepted) {
    sh(fmt::format("echo ann {} >allowed", line));
    EXPECT_EQ(
        run(fmt::format("ssh-keygen -Y verify -f allowed -I ann -n file -s {}.sig <app", name)).code == 0,
        is_accepted)
        << line;
    return cli(fmt::format("verify {}.sig app --allowed-signers allowed --signer ann", name));
  };
  EXPECT_EQ(verify("$(cat good.pub)", "good", true), 0);
  EXPECT_EQ(verify("$(cat lapsed.pub)", "lapsed", true), 0);
  EXPECT_EQ(verify("$(cat good.pub)", "lapsed", false), 1);
  EXPECT_EQ(verify("$(cat good.pub)", "plain", false), 1);
  EXPECT_EQ(verify("$(cat ann.pub)", "good", false), 1);
  EXPECT_EQ(verify("cert-authority $(cat ca-cert.pub)", "good", true), 0);
  EXPECT_EQ(verify("$(cat padded.pub)", "plain", true), 0);
  EXPECT_EQ(cli("verify plain.sig app --key padded.pub"), 0);
  EXPECT_EQ(verify("rsa-sha2-512 $(cut -d' ' -f2 ann.pub)", "plain", true), 0);
  EXPECT_THAT(cli("verify sha1.sig app --allowed-signers <(echo ann cert-authority $(cat ca.pub))"),
              CannotTell("SHA-1"));
}

TEST_F(Signatures, AMinisignSignatureDoesNotPassForOneOfTheDigest) {
  sh(R"(minisign -G -W -p m.pub -s m.key; tail -1 m.pub >bare.pub; minisign -S -s m.key -m app -t 'release 1'
      openssl dgst -blake2b512 -binary app >digest
      (printf Ed; sed -n 2p app.minisig | base64 -d | tail -c +3) >relabelled
      (head -1 app.minisig; base64 -w0 relabelled; echo) >cut.sig
      (cat cut.sig; tail -2 app.minisig) >whole.sig
      signify-openbsd -G -n -p s.pub -s s.sec; signify-openbsd -S -s s.sec -m digest)");
  EXPECT_THAT(cli("verify cut.sig digest --key bare.pub"), CannotTell("64 bytes"));
  EXPECT_THAT(cli("verify whole.sig digest --key m.pub"), CannotTell("64 bytes"));
  EXPECT_EQ(cli("verify digest.sig --key s.pub"), 0);
}

TEST_F(Signatures, OnlyTheSignedPartOfATextCounts) {
  make_pgp_key("ann");
  sh("cp app ./-app; (echo '# from  '; sha256sum -- app -app) >SUMS; gpg -u ann --clearsign -o good SUMS; "
     "gpg -u ann -ab SUMS; "
     "sed 's/$/ \\r/' good | iconv -t UTF-16 >saved; sed 's/  app/  core.so/' good >edited; cat good good "
     ">twice; "
     "(sha256sum core.so; cat good) >before; (cat good; sha256sum core.so) >after; sed '2a Comment: x' good "
     ">header; "
     "digestry emit intoto app | gpg -u ann --clearsign >statement");
  for (const std::string name : {"good", "saved", "statement", "SUMS --signature SUMS.asc"}) {
    EXPECT_EQ(ask("verify --keyring ann.gpg " + name)["verified"], true) << name;
  }
  for (const std::string name :
       {"edited", "twice", "before", "after", "header", "SUMS", "app --signature SUMS.asc"}) {
    EXPECT_EQ(cli("verify --keyring ann.gpg " + name), 1) << name;
    EXPECT_EQ(cli("import --keyring ann.gpg " + name), 1) << name;
  }
  EXPECT_THAT(cli("verify SUMS --signature SUMS.asc"), CannotTell("needs a signer to trust"));
  EXPECT_THAT(cli("verify SUMS --signature SUMS --keyring ann.gpg"), CannotTell("is not a signature"));
  EXPECT_THAT(sh("digestry verify good | head -1"), HasSubstr("signature unchecked"));
}

TEST_F(Signatures, AnInReleaseVouchesForEachPackage) {
  make_pgp_key("ann");
  make_pgp_key("bob");
  const std::string release = "apt-ftparchive release dists/s >Release; mv Release dists/s; cd dists/s; ";
  sh("mkdir -p p/DEBIAN m/pool m/dists/s/main; printf '%s\\n' 'Package: a' 'Version: 1' 'Architecture: all' "
     ">p/DEBIAN/control; "
     "dpkg-deb -b p m/pool; cp m/pool/*.deb .; cd m; apt-ftparchive packages pool | xz "
     ">dists/s/main/Packages.xz; " +
     release +
     "gpg -u ann -u bob --clearsign -o InRelease Release; gpg -u ann -ab -o Release.gpg Release; "
     "sed '1i Valid-Until: Sat, 14 Oct 2023 08:57:30 UTC' Release | gpg -u ann --clearsign >Stale");
  const std::string verify = "verify --keyring ann.gpg m/dists/s/";
  for (const std::string rest :
       {"InRelease m", "InRelease a_1_all.deb", "Release m --signature m/dists/s/Release.gpg"}) {
    expect_refusal("a_1_all.deb", verify + rest, 0);
  }
  expect_refusal("Valid-Until", verify + "Stale m");
  sh("echo x | tee -a a_1_all.deb >>m/pool/a_1_all.deb");
  expect_refusal("mismatch", verify + "InRelease m");
  expect_refusal("mismatch", verify + "InRelease a_1_all.deb");
  sh("cd m; apt-ftparchive packages pool | xz >dists/s/main/Packages.xz");
  expect_refusal("Packages.xz", verify + "InRelease m");
  EXPECT_EQ(cli(verify + "InRelease a_1_all.deb"), 1);
}

TEST_F(Signatures, SshKeygenAndWeReadWhatTheOtherSigns) {
  for (const std::string terms : {"-t ed25519 -N ''", "-t ecdsa -N ''", "-t ecdsa -b 521 -N ''",
                                  "-t rsa -b 2048 -N ''", "-t ed25519 -a 1 -N opens"}) {
    make_ssh_key("ann", terms);
    sh("rm -f app.sig; echo opens | setsid -w ssh-keygen -q -Y sign -f ann -n file app; "
       "DIGESTRY_PASSPHRASE=opens digestry sign - --detach --key ann <app >ours.sig");
    EXPECT_EQ(run("ssh-keygen -Y verify -f ann.allowed -I ann@example.org -n file -s ours.sig <app"), 0)
        << terms;
    EXPECT_EQ(ask("verify app.sig --allowed-signers ann.allowed")["signer"], "ann@example.org") << terms;
    EXPECT_EQ(cli("verify app.sig --key ann.pub"), 0) << terms;
    EXPECT_EQ(cli("verify app.sig core.so --key ann.pub"), 1) << terms;
  }
  EXPECT_THAT(cli("sign app --detach --key ann"), CannotTell("is encrypted"));
  make_ssh_key("bob");
  expect_refusal(sh("ssh-keygen -lf ann.pub | cut -d' ' -f2"),
                 "verify app.sig --allowed-signers bob.allowed");
  expect_refusal("namespace", "verify app.sig --key ann.pub --namespace git");
  sh("sed '$s/SSH SIGNATURE/PGP ARMORED FILE/' app.sig >pgp-end.sig");
  EXPECT_NE(run("ssh-keygen -Y verify -f ann.allowed -I ann@example.org -n file -s pgp-end.sig <app").code,
            0);
  EXPECT_THAT(cli("verify pgp-end.sig app --key ann.pub"), CannotTell("cut short"));
  EXPECT_THAT(cli("sign app --detach --key bob -o app"), CannotTell("would overwrite"));
  EXPECT_EQ(run("digestry emit intoto app --key bob | digestry verify - --key bob.pub"), 0);
}

TEST_F(Signatures, AllowedSignersMeanWhatTheyMeanToSshKeygen) {
  make_ssh_key("ann");
  make_ssh_key("ca");
  sh("ssh-keygen -q -Y sign -f ann -n file <app >plain.sig; for life in good:-1d:+1d lapsed:-2d:-1d; do "
     "ssh-keygen -q -s ca -I id -n ann@x.org -V ${life#*:} ann.pub; ssh-keygen -q -Y sign -f ann-cert.pub -n "
     "file <app >${life%%:*}.sig; done");
  int yeses = 0;
  for (const std::string start :
       {"ann@x.org", "bob@x.org", "bob@x.org,a?n@*", "*@x.org,!ann@*", "\"ann@x.org\"", "[a]nn@x.org",
        "ann@x.org namespaces=\"git,file\"", "ann@x.org namespaces=\"git\"",
        "ann@x.org valid-after=\"20200101\",valid-before=\"209901010000Z\"",
        "ann@x.org valid-before=\"20200101\"", "ann@x.org valid-after=\"20990101120000\"",
        "ann@x.org restrict", "*@x.org cert-authority", "bob@x.org cert-authority"}) {
    write("start", start);
    sh("for key in ann ca; do echo \"$(cat start) $(cat $key.pub)\"; done >allowed");
    for (const std::string name : {"plain", "good", "lapsed"}) {
      const bool holds =
          run(fmt::format("ssh-keygen -Y verify -f allowed -I ann@x.org -n file -s {}.sig <app", name)) == 0;
      EXPECT_EQ(cli(fmt::format("verify {}.sig app --allowed-signers allowed --signer ann@x.org", name)),
                holds ? 0 : 1)
          << start << " " << name;
      yeses += holds ? 1 : 0;
    }
  }
  EXPECT_EQ(yeses, 6);
}

TEST_F(Signatures, AMalformedLineOfAllowedSignersAllowsNothingAndSpoilsNoOther) {
  make_ssh_key("ann");
  make_ssh_key("weak", "-t rsa -b 1024 -N ''");
  sh("ssh-keygen -q -Y sign -f ann -n file app; ssh-keygen -q -s ann -I id weak.pub");
  for (const auto& [options, cause] :
       Causes{{"namespaces=file", "line 1: the value of an option is not in double quotes"},
              {R"(namespaces="*",namespaces="file")", "line 1: an option is repeated"},
              {R"(valid-after="20200101",valid-after="20210101")", "line 1: an option is repeated"}}) {
    sh(fmt::format("echo ann '{}' $(cat ann.pub) >allowed", options));
    EXPECT_THAT(cli("verify app.sig --allowed-signers allowed"), CannotTell(cause));
    sh("cat weak.allowed >>allowed");
    EXPECT_THAT(cli("verify app.sig --allowed-signers allowed"), CannotTell(cause));
    expect_refusal("not trusted", "verify app.sig --allowed-signers allowed --signer bob");
  }
  sh("echo bob cert-authority $(cat weak-cert.pub) | cat - ann.allowed >allowed");
  expect_refusal("1 line of the allowed signers cannot be used", "verify app.sig --allowed-signers allowed",
                 0);
}

TEST_F(Signatures, MinisignAndSignify) {
  sh("minisign -G -W -p m.pub -s m.key; minisign -G -W -p other.pub -s other.key; minisign -S -s m.key -m "
     "app -t 'release 1'; "
     "minisign -S -l -s m.key -m app -x legacy.sig; sed 's/release 1/release 2/' app.minisig >edited.sig; "
     "head -2 legacy.sig >cut.sig; "
     "tail -1 m.pub >bare.pub; signify-openbsd -G -n -p s.pub -s s.sec; signify-openbsd -S -s s.sec -m app; "
     "sha256sum --tag app >SHA256; signify-openbsd -S -e -s s.sec -m SHA256; (cat SHA256.sig; sha256sum "
     "--tag core.so) >longer.sig");
  for (const std::string words : {"app.minisig app --key m.pub", "legacy.sig app --key bare.pub",
                                  "app.sig app --key s.pub", "SHA256.sig app --key s.pub"}) {
    EXPECT_EQ(cli("verify " + words), 0) << words;
    EXPECT_EQ(run("mkdir -p x; cp *.*sig *.pub x; cd x; echo bad >app; digestry verify " + words), 1)
        << words;
  }
  expect_refusal("trusted comment", "verify edited.sig app --key m.pub");
  expect_refusal("trusted comment", "verify cut.sig app --key m.pub");
  expect_refusal(sh("head -1 m.pub | tail -c 12"), "verify app.minisig --key other.pub");
  expect_refusal("changed after signing", "verify longer.sig --key s.pub");
  EXPECT_THAT(cli("verify app.minisig --key m.key"), CannotTell("no public key"));
}

TEST_F(Signatures, ASignatureFileSpeaksOfTheFileThatItIsNamedAfter) {
  for (const std::string kind : {"P-256", "RSA", "ED25519"}) {
    make_key("k", kind);
    sh("rm -rf x; mkdir -p x/old; cp app x; digestry sign app --detach --key k.pem -o x/app.sigstore.json");
    EXPECT_EQ(cli("verify x/app.sigstore.json --key k.pub --no-log"), 0) << kind;
    sh("mv x/app x/old; echo evil >x/app");
    EXPECT_EQ(cli("verify x/app.sigstore.json --key k.pub --no-log"), 1) << kind;
    if (kind != "ED25519") {
      sh("openssl dgst -sha512 -sign k.pem -out app.sig app");
      EXPECT_EQ(cli("verify app.sig --key k.pub"), 0) << kind;
      EXPECT_EQ(cli("verify app.sig x/app --key k.pub"), 1) << kind;
    }
  }
  EXPECT_THAT(cli("verify - --signature-only --key k.pub --no-log <x/app.sigstore.json"),
              CannotTell("name that"));
}

TEST_F(Signatures, AMatchCanDemandATagThatIsSignedUnderItsOwnName) {
  const std::string ann = make_pgp_key("ann");
  make_ssh_key("bob");
  sh("git init -q r; cd r; echo same >both; release() { echo $1 >version; git add .; git commit -qm $1; git "
     "archive -o ../$1.tar HEAD; }; "
     "release v1; git tag -u ann -m one v1; release v2; git -c gpg.format=ssh -c user.signingkey=../bob tag "
     "-s -m two v2; "
     "release v3; git tag -a -m three v3; release v4; git tag -u ann -m four v4; git tag v5 v4; git tag -d "
     "v4; release none; "
     "git verify-tag v1 v5; git -c gpg.ssh.allowedSignersFile=../bob.allowed verify-tag v2; cd ..; digestry "
     "watch r; cp r/both r/version .");
  EXPECT_THAT(ask("match --unpack v1.tar --keyring ann.gpg").value("signer", ""), HasSubstr(ann));
  expect_refusal("bob@example.org", "match --unpack v2.tar --allowed-signers bob.allowed", 0);
  expect_refusal("v1", "match both --keyring ann.gpg", 0);
  expect_refusal("not allowed",
                 "match --unpack v2.tar --allowed-signers bob.allowed --signer ann@example.org");
  expect_refusal("an SSH signature", "match --unpack v2.tar --keyring ann.gpg");
  expect_refusal("no OpenPGP or SSH signature", "match --unpack v3.tar --keyring ann.gpg");
  expect_refusal("under the name 'v4'", "match --unpack v4.tar --keyring ann.gpg");
  expect_refusal("any commit that has a tag", "match --unpack none.tar --keyring ann.gpg");
  expect_refusal("any commit that has a tag", "match version --keyring ann.gpg");
  sh("git -C r tag v9 'v1^{}'; git -C r tag v8 v1");
  expect_refusal("v1", "match r/both --keyring ann.gpg", 0);
  expect_refusal("v1", "match --unpack v1.tar --keyring ann.gpg --ref v1", 0);
  expect_refusal("no OpenPGP or SSH signature", "match --unpack v1.tar --keyring ann.gpg --ref v9");
  expect_refusal("under the name 'v1'", "match r --rev v8 --keyring ann.gpg");
  EXPECT_EQ(cli("match --unpack none.tar"), 0);
}

TEST_F(Signatures, ADaemonCanNameWhomToTrust) {
  make_ssh_key("ann");
  make_ssh_key("bob");
  sh("for key in ann bob; do digestry sign SUMS --detach --key $key >$key.sig; done");
  make_pgp_key("eve");
  start_daemon("[trust]\nkeyrings = ['" + path("eve.gpg") + "']\nallowed-signers = ['" + path("ann.allowed") +
               "']");
  daemon().signal(SIGHUP);
  EXPECT_EQ(cli("import SUMS"), 1);
  EXPECT_EQ(cli("import SUMS --signature bob.sig"), 1);
  EXPECT_THAT(cli("import SUMS --signature bob.sig --key bob.pub"),
              CannotTell("the daemon's configuration already says whom to trust"));
  EXPECT_EQ(cli("import SUMS --signature ann.sig"), 0);
  EXPECT_EQ(ask("find app")["hits"][0]["signer"], "ann@example.org");
}

// `cosign sign-blob --new-bundle-format=false --tlog-upload=false` writes such bundles.
TEST_F(Signatures, ABundleWithoutADigestMayBeSignedWithTheHashOfItsCurve) {
  for (const std::string bits : {"256", "384", "512"}) {
    make_key("k", bits == "512" ? "P-521" : "P-" + bits);
    const std::string signature = sh("openssl dgst -sha" + bits + " -sign k.pem app | base64 -w0");
    write("old.json", R"({"base64Signature":")" + signature + R"("})");
    EXPECT_EQ(cli("verify old.json app --key k.pub --no-log"), 0) << bits;
    EXPECT_EQ(cli("verify old.json core.so --key k.pub --no-log"), 1) << bits;
    expect_refusal("--no-log", "verify old.json app --key k.pub");
  }
}

}  // namespace
}  // namespace digestry::test
