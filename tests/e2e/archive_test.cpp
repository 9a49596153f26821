#include "tests/support/random_tree.hpp"
#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

class Archive : public Sandbox {
 protected:
  void expect_refused(const std::string& words, const std::string& message) const {
    const Outcome outcome = cli("hash --unpack " + words);
    EXPECT_EQ(outcome, 2) << words;
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.err, HasSubstr(message)) << words;
  }
};

TEST_F(Archive, GivesTheDigestsOfTheUnpackedDirectory) {
  RandomTree(path("t"), path("outside"), 3).add_files(80);
  write("t/" + std::string(200, 'n') + "/e\xcc\x81" + std::string(150, 'f'),
        "a long name that is not normalised");
  sh("cd t; echo linked >one; ln one other; mkdir empty; truncate -s 3M sparse; echo end >>sparse; ln -s "
     "caf\xc3\xa9 accent;"
     "tar -cf ../t.tar .; tar -cSzf ../t.tgz .; tar -cjf ../t.tbz2 .; tar -cJf ../t.txz .; tar --zstd -cf "
     "../t.tzst .;"
     "LC_ALL=C.UTF-8 tar -cS --format=pax -f ../pax.tar .; zip -qry ../t.zip .; LC_ALL=C.UTF-8 zip -qry -fz "
     "../wide.jar .; cd ..;"
     "(echo '#!/bin/sh'; cat t.zip) >launcher.jar; (head -c 9999 t.tar | gzip; tail -c +10000 t.tar | gzip) "
     ">members.tgz");
  const nlohmann::json expected = ask("hash t")["digest"];
  EXPECT_EQ(expected["gitTree"], git_tree_of("t"));
  EXPECT_EQ(expected["dirHash"], dir_hash_of("t"));
  for (const std::string archive :
       {"t.tar", "t.tgz", "t.tbz2", "t.txz", "t.tzst", "pax.tar", "t.zip", "wide.jar", "launcher.jar",
        "members.tgz", "- <t.zip", "- < <(cat t.tgz)"}) {
    EXPECT_EQ(ask("hash --unpack " + archive)["digest"], expected) << archive;
  }
}

TEST_F(Archive, ANameThatIsRepeatedOrLeadsOutIsAnError) {
  sh("mkdir -p t/d; echo 1 >t/a; echo 2 >t/d/b; ln -s /etc t/l; cd t; tar -cf ../twice.tar a; tar -rf "
     "../twice.tar ./a;"
     "tar -cPf ../absolute.tar $PWD/a; tar -cPf ../up.tar ../t/a; tar -cf ../through.tar l d/b --transform "
     "s,^d,l,;"
     "zip -q ../up.zip ../t/a; cp a c; zip -q ../ac.zip a c; cd ..; echo 1 >aa1; echo 2 >aa2; zip -q two.zip "
     "aa1 aa2;"
     "sed s/aa2/aa1/g two.zip >twice.zip; sed '0,/aa1/s//bb1/' two.zip >split.zip; zip -q -P secret shut.zip "
     "aa1");
  expect_refused("twice.tar", "twice.tar: entry './a': the name is repeated");
  expect_refused("twice.zip", "entry 'aa1': the name is repeated");
  expect_refused("absolute.tar", "entry '/");
  expect_refused("up.tar", "entry '../t/a'");
  expect_refused("up.zip", "entry '../t/a'");
  expect_refused("through.tar --exclude l", "'l");
  expect_refused("split.zip", "entry 'aa1': the header in front of its data does not give that name");
  expect_refused("shut.zip", "entry 'aa1': is encrypted");
  expect_refused("aa1", "is not a tar or zip archive");
}

TEST_F(Archive, CutShortAnywhereItGivesNoDigest) {
  sh("mkdir t; seq 300 >t/a; seq 900 >t/b; tar -b1 -cf t.tar t; zip -qr t.zip t; for z in gzip bzip2 xz "
     "zstd; do $z -c <t.tar >t.$z; done");
  // The second of a tar's two end records is optional.
  EXPECT_EQ(sh(R"(
    for archive in t.*; do
      size=$(stat -c %s $archive); step=$((size / 12))
      if [[ $archive == t.tar ]]; then size=$((size - 512)); step=256; fi
      for kept in $(seq 0 $step $((size - 1))) $((size - 1)); do head -c $kept $archive >cut-$archive-$kept; done
    done
    digestry hash --unpack cut-* 2>errors || echo $?; test $(wc -l <errors) = $(ls cut-* | wc -l))"),
            "2");
  expect_refused("cut-t.tar-1280", "entry 't/");
}

TEST_F(Archive, DamageAndHiddenDataAreErrors) {
  sh("mkdir t; echo payload >t/a; tar -cf t.tar t; cat t.tar t.tar >joined.tar; zip -q0 t.zip t/a; sed "
     "s/payload/paylord/ t.zip >bad.zip;"
     "gzip -c t.tar | head -c -8 >bad.tgz; printf '\\1\\2\\3\\4\\0\\50\\0\\0' >>bad.tgz; seq 9999 | gzip "
     ">text.gz");
  expect_refused("joined.tar", "more data after the archive's end mark");
  expect_refused("bad.zip", "entry 't/a': ZIP bad CRC");
  expect_refused("bad.tgz", "gzip stream is damaged");
  expect_refused("text.gz", "is not a tar or zip archive");
}

TEST_F(Archive, ABombIsRefusedByWhatItDeclares) {
  sh("truncate -s 500G huge; tar -cSzf bomb.tgz huge; head -c 3000000 /dev/zero >zeros; zip -q zeros.zip "
     "zeros;"
     "mkdir many; touch many/{1..50}; tar -cf many.tar many; zip -qr many.zip many; (cat many.tar; head -c "
     "50M /dev/zero) | zstd -q >padded.tzst");
  expect_refused("bomb.tgz", "entry 'huge': the archive expands past the limit of 2.0 GB; --max-expanded");
  expect_refused("zeros.zip --max-expanded 1MB", "limit of 1.0 MB");
  expect_refused("padded.tzst --max-expanded 1MB", "limit of 1.0 MB");
  expect_refused("many.tar --max-entries 50", "more entries than the limit of 50");
  expect_refused("many.zip --max-entries 50", "more entries than the limit of 50");
  EXPECT_EQ(cli("hash --unpack zeros.zip many.tar --max-expanded 3MB --max-entries 51"), 0);
}

TEST_F(Archive, OneTopFolderOnEitherSideIsSeenThrough) {
  sh("mkdir -p app-1/src; echo a >app-1/a; echo b >app-1/src/b; cp -a app-1 renamed; tar -czf app.tgz app-1; "
     "zip -qr other.zip renamed;"
     "digestry record --unpack app.tgz --identity pkg:generic/app@1");
  for (const std::string words :
       {"app-1", "--unpack other.zip", "--unpack other.zip --identity pkg:generic/app@1"}) {
    EXPECT_EQ(cli("match " + words), 0) << words;
  }
  EXPECT_EQ(ask("match --unpack other.zip")["stripped"], "renamed");
  EXPECT_THAT(cli("match --unpack other.zip").out, HasSubstr("top folder, renamed/, was stripped"));
  sh("echo evil >stray; zip -q other.zip stray; printf 'b\\r\\n' >app-1/src/b");
  EXPECT_EQ(cli("match --unpack other.zip"), 1);
  const nlohmann::json nearest = ask("match app-1")["nearest"];
  EXPECT_EQ(nearest["identity"], "pkg:generic/app@1");
  EXPECT_EQ(nearest["changes"].at(0)["explanation"], "line-endings");
}

using Members = EitherWay;
DIGESTRY_TEST_EITHER_WAY(Members);

constexpr const char* nested_archives =
    "mkdir -p store WEB-INF/lib; echo class >Jndi.class; zip -q log4j-core.jar Jndi.class; cp log4j-core.jar "
    "WEB-INF/lib;"
    "zip -qr app.war WEB-INF; tar -czf store/app.tar.gz app.war;";

TEST_P(Members, AreFoundToTheStatedDepth) {
  sh(std::string(nested_archives) + "digestry watch store");
  EXPECT_EQ(cli("find app.war"), 1);
  sh("digestry watch store --archives 2");
  const nlohmann::json hit = ask("find log4j-core.jar")["hits"].at(0);
  EXPECT_EQ(hit["source"], "member");
  EXPECT_EQ(hit["path"], "app.tar.gz");
  EXPECT_EQ(hit["member"], "app.war!/WEB-INF/lib/log4j-core.jar");
  EXPECT_EQ(cli("find Jndi.class"), 1);
  EXPECT_EQ(cli("match log4j-core.jar"), 0);

  sh("echo evil >evil; tar -czf store/app.tar.gz evil");
  EXPECT_EQ(ask("find evil")["hits"].at(0)["recorded"], false);
  EXPECT_EQ(cli("match evil"), 1);
  EXPECT_EQ(ask("find log4j-core.jar")["hits"].at(0)["current"], false);
}

TEST_P(Members, OneBadArchiveIsAProblemAndStopsNothing) {
  sh(std::string(nested_archives) +
     "head -c 60 store/app.tar.gz >store/cut.tgz; echo junk >inner.jar; echo fine >fine;"
     "tar -cf store/outer.tar inner.jar fine; truncate -s 9G huge; tar -cSf bomb.tar huge; zip -q "
     "store/bomb.zip bomb.tar");
  EXPECT_EQ(cli("watch store --archives 3"), 2);
  const nlohmann::json problems = ask("status")["roots"][0]["problems"];
  ASSERT_EQ(problems.size(), 3U);
  EXPECT_THAT(problems[0].value("cause", ""),
              HasSubstr("entry 'bomb.tar': entry 'huge': the archive expands past the limit"));
  EXPECT_EQ(problems[1]["path"], "cut.tgz");
  EXPECT_THAT(problems[2].value("cause", ""), HasSubstr("entry 'inner.jar'"));
  EXPECT_EQ(cli("find Jndi.class"), 0);
  EXPECT_EQ(cli("find fine"), 0);
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_EQ(run("echo other | digestry find -"), 2);
  sh("rm store/{cut.tgz,outer.tar,bomb.zip}");
  EXPECT_EQ(run("echo other | digestry find -"), 1);
}

}  // namespace
}  // namespace digestry::test
