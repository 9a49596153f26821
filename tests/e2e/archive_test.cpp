#include "tests/support/random_tree.hpp"
#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

class Archive : public Sandbox {
 protected:
  void expect_refused(const std::string& words, const std::string& message) const {
    const Outcome outcome = cli("hash --unpack " + words);
    EXPECT_THAT(outcome, CannotTell(message)) << words;
    EXPECT_EQ(outcome.out, "");
  }

  // `bytes` is an expression in Python, which may use odd_archives.py and `zip_of`.
  void contrive(const std::string& name, const std::string& bytes) const {
    write("contrive.py", R"(
import io, struct, sys, zipfile, zlib
from odd_archives import pax, tar_block
end = bytes(1024)
def zip_of(name, data=b"x", comment=b"", **fields):
    entry = zipfile.ZipInfo(name)
    for field, value in fields.items():
        setattr(entry, field, value)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.comment = comment
        archive.writestr(entry, data)
    return buffer.getvalue()
def unicode_path(name, other):
    return struct.pack("<HHBI", 0x7075, 5 + len(other), 1, zlib.crc32(name)) + other
sys.stdout.buffer.write()" + bytes +
                             ")");
    sh(fmt::format("PYTHONPATH='{}' /usr/bin/python3 -B contrive.py >{}", source_path("tests/support"),
                   name));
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
     "../twice.tar ./a --mode +x;"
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

TEST_F(Archive, WhereProgramsDisagreeThereIsNoTree) {
  const std::vector<std::pair<std::string, std::string>> samples{
      {R"(tar_block(b'L', b'L', b'a') + pax([(b'path', b'b')]) + tar_block(b'c') + end)",
       "entry 'b': also has the name 'a'"},
      {R"(pax([(b'path', b'b')], b'g') + tar_block(b'a') + end)",
       "entry 'a': a global header gives it the path 'b'"},
      {R"(tar_block(b'a/', data=tar_block(b'b')) + end)", "entry 'a/': is a directory, but has content"},
      {R"(tar_block(b'a') + tar_block(b'a/b/', b'5') + end)", "'a/b' lies beneath 'a', which is a file"},
      {R"(zip_of('a', external_attr=0o40755 << 16))",
       "entry 'a': is named like a file, but marked as a directory"},
      {R"(zip_of('a/'))", "entry 'a/': is named like a directory, but has content"},
      {R"(zip_of('a', extra=unicode_path(b'a', b'b')))", "entry 'a': also has the name 'b'"},
      {R"(zip_of('a;1'))", "entry 'a;1': has a name that unzip shortens"},
      {R"(zip_of('a', create_system=0, external_attr=0o120644 << 16))",
       "entry 'a': is marked as a symbolic link"},
      {R"(zip_of('caf?', create_system=0).replace(b'caf?', b'caf\x82'))", "has a name in a DOS code page"},
      {R"(zip_of('a') + zip_of('b'))", "entry 'a': is in the zip, but not in its directory"},
      {R"(zip_of('a', comment=zip_of('b')))", "entry 'a': is in the zip, but not in its directory"}};
  for (const auto& [bytes, message] : samples) {
    contrive("odd", bytes);
    SCOPED_TRACE(bytes);
    expect_refused("odd", message);
  }
}

TEST_F(Archive, OrdinaryOdditiesAreReadAsTarAndUnzipDo) {
  contrive("comment.zip", "zip_of('a', comment=b'c' * 65535)");
  contrive("dos.zip", R"(zip_of('d\\a', create_system=0))");
  contrive("unix.zip", R"(zip_of('d\\a'))");
  contrive(
      "code-page.zip",
      R"(zip_of('caf?', create_system=0, extra=unicode_path(b'caf\x82', b'caf\xc3\xa9')).replace(b'caf?', b'caf\x82'))");
  contrive("sized-link.tar", "tar_block(b'a', data=b'x') + tar_block(b'b', b'1', size=1, link=b'a') + end");
  contrive("only-global.tar", "pax([(b'comment', b'c')], b'g') + end");
  contrive("top.zip", "zip_of('/', b'')");
  sh(R"(mkdir t; echo 1 >t/a; (cd t; zip -q ../top.zip a; zip -q z.zip a; truncate -s 1M hole; echo 2 >$'\x1f\x8b\x08'
    tar -cf ../v7.tar --format=v7 a z.zip; tar -cSf ../hole.tar hole a a; tar -cf ../like-gzip.tar $'\x1f\x8b\x08'
    tar -cf ../plain.tar a); zip -q0 holds-tar.zip plain.tar
    for archive in *.zip *.tar; do
      mkdir $archive.d
      case $archive in
        *.tar) tar -xf - -C $archive.d <$archive ;;
        *) LC_ALL=C.UTF-8 unzip -q $archive -d $archive.d || true ;;  # It warns of some.
      esac
    done)");
  for (const std::string archive :
       {"comment.zip", "dos.zip", "unix.zip", "code-page.zip", "top.zip", "holds-tar.zip", "sized-link.tar",
        "only-global.tar", "v7.tar", "hole.tar", "like-gzip.tar"}) {
    const Outcome outcome = cli("hash --json --unpack " + archive);
    ASSERT_EQ(outcome, 0) << archive;
    EXPECT_EQ(outcome.json()["digest"]["gitTree"], git_tree_of(archive + ".d")) << archive;
  }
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

// Past its first megabytes, a member's checksum is no longer zlib's work.
TEST_F(Archive, ALongGzipMemberIsCheckedToItsEnd) {
  sh(R"(mkdir t; openssl rand 20000000 >t/a; tar -cf t.tar -C t a; gzip -1 <t.tar >one.tgz
    (head -c 9000000 t.tar | gzip -1; tail -c +9000001 t.tar | gzip -1) >two.tgz)");
  for (const std::string name : {"one.tgz", "two.tgz"}) {
    EXPECT_EQ(ask("hash --unpack " + name)["digest"]["gitTree"], git_tree_of("t"));
  }
  // Random bytes are stored as they are, so only the checksum can show the first two.
  const std::string whole = bytes_of(path("one.tgz"));
  for (const std::size_t place :
       {std::size_t{1000}, whole.size() - 100'000, whole.size() - 8, whole.size() - 4}) {
    std::string damaged = whole;
    damaged[place] ^= 1;
    write("bad.tgz", damaged);
    expect_refused("bad.tgz", "gzip stream is damaged");
  }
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

TEST_P(Members, AreFoundWhateverTheArchiveIsCalled) {
  sh(R"(mkdir store; echo class >Jndi.class; zip -q lib.jar Jndi.class; mv lib.jar lib.bin
    head -c 300000 /dev/urandom | cat - lib.bin >launcher; zip -q store/plugin.hpi lib.bin
    tar -cJf store/3f2a launcher; seq 999 | gzip >store/log.gz; printf 'PK\5\6%99s' x | rev >store/code; : >store/empty)");
  EXPECT_EQ(cli("watch store --archives 2"), 0);
  std::vector<std::string> places;
  for (const nlohmann::json answer = ask("find Jndi.class"); const nlohmann::json& hit : answer["hits"]) {
    places.push_back(hit.value("path", "") + "!/" + hit.value("member", ""));
  }
  EXPECT_THAT(places, UnorderedElementsAre("plugin.hpi!/lib.bin!/Jndi.class", "3f2a!/launcher!/Jndi.class"));
  EXPECT_EQ(run("echo other | digestry find -"), 1);

  sh("bsdtar --format 7zip -cf store/packed Jndi.class");
  EXPECT_EQ(cli("watch store"), 0);
  sh(": >store/empty.zip");
  const Outcome unsure = run("echo other | digestry find - --json");
  EXPECT_THAT(unsure, CannotTell("empty.zip: is not a tar or zip archive"));
  const nlohmann::json problems = unsure.json()["problems"];
  ASSERT_EQ(problems.size(), 2U);
  EXPECT_EQ(problems[0]["path"], "empty.zip");
  EXPECT_EQ(problems[1]["path"], "packed");
}

TEST_P(Members, AreNeverDeniedForAnArchiveThatWasNotOpened) {
  sh("mkdir store; echo inside >f; digestry watch store --archives 3");
  for (const std::string packer :
       {"tar c f | gzip | gzip >store/a", "bsdtar --format iso9660 -cf store/a f", "ar rc store/a f"}) {
    sh("rm -f store/a; " + packer);
    EXPECT_THAT(cli("find f"), CannotTell("a kind that cannot be read")) << packer;
  }
}

TEST_F(Archive, ALibraryThatFailsToLoadIsNoFactAboutAnArchive) {
  sh("mkdir store broken; echo inside >f; tar cjf store/a.tbz2 f; echo junk >broken/libarchive.so.13");
  const Outcome without = run("LD_LIBRARY_PATH=$PWD/broken digestry watch store --archives 1");
  EXPECT_THAT(without, CannotTell("not installed"));
  EXPECT_EQ(cli("find f"), 0);
}

TEST_P(Members, AreFoundInAnArchiveThatMakesNoTree) {
  sh(R"(mkdir store; echo first >first; echo second >second; echo far >far; echo open >open
    tar -cPf store/all.tar first second $PWD/far --transform 's/^first$\|^second$/LICENSE/')");
  EXPECT_EQ(cli("watch store --archives 1"), 0);
  for (const std::string name : {"first", "second", "far"}) {
    EXPECT_EQ(cli("find " + name), 0) << name;
  }
  EXPECT_EQ(cli("find open"), 1);
  sh("echo shut >shut; zip -qP secret store/half.zip shut; zip -q store/half.zip open");
  EXPECT_EQ(cli("find open"), 0);
  EXPECT_THAT(cli("find shut"), CannotTell("'shut': is encrypted"));
}

// The first format had trusted stamps for archives that it had passed over or given up on.
TEST_F(Archive, AnUpgradeLooksIntoThemAgain) {
  sh("mkdir store; echo 1 >a; echo 2 >b; zip -q store/a.nar a; zip -q store/b.jar b");
  await_quiet("store");
  sh(R"sh(digestry watch store --archives 1
    sqlite3 $DIGESTRY_DB "DELETE FROM member; UPDATE archive SET error = 'the name is repeated';
      DELETE FROM archive WHERE content = (SELECT content FROM entry WHERE name = CAST('a.nar' AS BLOB))")sh");
  ASSERT_THAT(cli("find a"), CannotTell("b.jar: the name is repeated"));
  sh("sqlite3 $DIGESTRY_DB <" + source_path("schema/index/002-reread-archives.sql"));
  EXPECT_EQ(cli("find a"), 0);
  EXPECT_EQ(cli("find b"), 0);
  EXPECT_EQ(cli("index check"), 0);
}

TEST_P(Members, OneBadArchiveIsAProblemAndStopsNothing) {
  sh(std::string(nested_archives) +
     "head -c 60 store/app.tar.gz >store/cut.tgz; echo junk >inner.jar; echo fine >fine;"
     "tar -cf store/outer.tar inner.jar fine; truncate -s 9G huge; tar -cSf bomb.tar huge; zip -q "
     "store/bomb.zip bomb.tar");
  EXPECT_THAT(cli("watch store --archives 3"), CannotTell("expands past the limit"));
  const nlohmann::json problems = ask("status")["roots"][0]["problems"];
  ASSERT_EQ(problems.size(), 3U);
  EXPECT_THAT(problems[0].value("cause", ""),
              HasSubstr("entry 'bomb.tar': entry 'huge': the archive expands past the limit"));
  EXPECT_EQ(problems[1]["path"], "cut.tgz");
  EXPECT_THAT(problems[2].value("cause", ""), HasSubstr("entry 'inner.jar'"));
  EXPECT_EQ(cli("find Jndi.class"), 0);
  EXPECT_EQ(cli("find fine"), 0);
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_THAT(run("echo other | digestry find -"), CannotTell("expands past the limit"));
  sh("rm store/{cut.tgz,outer.tar,bomb.zip}");
  EXPECT_EQ(run("echo other | digestry find -"), 1);
}

}  // namespace
}  // namespace digestry::test
