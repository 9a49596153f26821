#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

class SystemPackages : public Sandbox {
 protected:
  SystemPackages() {
    sh(R"(mkdir -p p/{DEBIAN,usr/lib,usr/empty}; chmod 755 p/DEBIAN; cd p; echo library >usr/lib/a.so; ln usr/lib/{a,b}.so; ln usr/lib/{a,c}.so; ln -s a.so usr/lib/link
          seq 99999 >'usr/é x'; chmod +x 'usr/é x'; : >usr/none; echo 1 >usr/$(printf 'long%.0s' {1..40})
          printf 'Package: a\nVersion: 1\nArchitecture: all\nMaintainer: t\nDescription: a\n' >DEBIAN/control)");
  }

  void build_rpm(const std::string& name, const std::string& payload, const std::string& scripts = "") const {
    write("a.spec", fmt::format("Name: a\nVersion: 1\nRelease: 1\nSummary: a\nLicense: MIT\nBuildArch: "
                                "noarch\n%description\n%install\n"
                                "cp -a {}/usr %{{buildroot}}\n{}\n%files\n/usr\n%ghost /ghost\n",
                                path("p"), scripts));
    sh(fmt::format(
        R"(rpmbuild --quiet -bb --define "_topdir $PWD/top" --define '_binary_payload {}' --define '__os_install_post :' a.spec; mv top/RPMS/*/* {})",
        payload, name));
  }

  // Puts other bytes at the last place of some.
  void patch(const std::string& name, const std::string& from, const std::string& to) const {
    std::string bytes = bytes_of(path(name));
    write("patched", bytes.replace(bytes.rfind(from), from.size(), to));
  }
};

TEST_F(SystemPackages, ADebIsTheTreeThatDpkgWrites) {
  for (const std::string compression : {"none", "gzip", "xz", "zstd"}) {
    sh(fmt::format("rm -rf out; dpkg-deb -Z{} -b p a.deb; dpkg-deb -R a.deb out", compression));
    EXPECT_EQ(ask("hash --unpack a.deb")["digest"]["gitTree"], git_tree_of("out")) << compression;
  }
  sh("echo : >p/DEBIAN/postinst; chmod +x p/DEBIAN/postinst; dpkg-deb -b p b.deb");
  EXPECT_THAT(changes_in(ask("diff a.deb b.deb")), ElementsAre("added DEBIAN/postinst"));
}

TEST_F(SystemPackages, ADebHidesNothingInOrBetweenItsMembers) {
  sh(R"(dpkg-deb -Zgzip -b p a.deb; ar x a.deb; echo hidden >_extra; cp data.tar.gz data.tar.xz; mkdir clash; tar czf clash/data.tar.gz -C p .
        pack() { ar qc $1.deb debian-binary "${@:2}"; }; pack skipped _extra control.tar.gz data.tar.gz _extra; pack twice control.tar.gz data.tar.gz data.tar.gz
        pack misnamed control.tar.gz data.tar.xz; pack clash control.tar.gz clash/data.tar.gz; pack swapped data.tar.gz control.tar.gz; head -c -9 a.deb >cut.deb)");
  EXPECT_EQ(ask("diff a.deb skipped.deb")["coverage"]["unlisted"], 2);
  for (const auto& [name, cause] : Causes{{"twice", "a second data.tar"},
                                          {"misnamed", "as its name says"},
                                          {"clash", "control files"},
                                          {"swapped", "no control.tar"},
                                          {"cut", "cut short"}}) {
    EXPECT_THAT(cli("hash --unpack " + name + ".deb"), CannotTell(cause));
  }
}

TEST_F(SystemPackages, AnRpmIsTheTreeThatCpioWrites) {
  for (const std::string payload : {"w.ufdio", "w9.gzdio", "w9.bzdio", "w2.xzdio", "w2.lzdio", "w3.zstdio"}) {
    build_rpm("a.rpm", payload);
    sh("rm -rf out; mkdir out; rpm2cpio a.rpm | cpio -id --quiet -D out");
    EXPECT_EQ(ask("hash --unpack a.rpm")["digest"]["gitTree"], git_tree_of("out")) << payload;
  }
}

TEST_F(SystemPackages, TheScriptsOfAnRpmAreComparedOrUnchecked) {
  build_rpm("a.rpm", "w.ufdio");
  build_rpm("b.rpm", "w.ufdio", "%post\necho one\n%triggerin -- other\necho two");
  build_rpm("c.rpm", "w9.gzdio", "%post -p /bin/other\necho one\n%triggerin -- other\necho two");
  EXPECT_THAT(changes_in(ask("diff a.rpm b.rpm")), ElementsAre("added %post", "added %trigger"));
  EXPECT_THAT(changes_in(ask("diff b.rpm c.rpm")), ElementsAre("modified %post"));
  sh(R"(sed -i 's|/ghost|/etc/shadow|; 1i Obsoletes: other' a.spec; rpmbuild --quiet -bb --define "_topdir $PWD/top" --define '__os_install_post :' a.spec; mv top/RPMS/*/* d.rpm)");
  EXPECT_THAT(changes_in(ask("diff c.rpm d.rpm")), ElementsAre("modified %ghost", "added Obsoletes"));
  sh("rm -r p/DEBIAN; digestry emit sums p >SUMS");
  EXPECT_EQ(ask("diff p b.rpm")["coverage"]["unchecked"], 3);                // With the ghost.
  EXPECT_EQ(ask("verify SUMS --unpack b.rpm")["coverage"]["unchecked"], 3);  // With the ghost.
  EXPECT_THAT(cli("hash --unpack b.rpm").err, HasSubstr("%post"));
}

TEST_F(SystemPackages, AnRpmWhoseHeaderAndPayloadDisagreeIsRefused) {
  build_rpm("a.rpm", "w.ufdio");
  for (const auto& [from, to] :
       Causes{{"library", "planted"}, {"/link", "/lynx"}, {"000081ed", "000089ed"}, {"TRAILER", "TRAILOR"}}) {
    patch("a.rpm", from, to);
    EXPECT_THAT(cli("hash --unpack patched"), CannotTell("header")) << from;
  }
  EXPECT_THAT(run("head -c -200 a.rpm >cut; digestry hash --unpack cut"), CannotTell("cut short"));
  EXPECT_THAT(run("echo more | cat a.rpm - >long; digestry hash --unpack long"), CannotTell("more data"));
}

TEST_F(SystemPackages, FindSaysWhichOfThemHoldALibrary) {
  build_rpm("a.rpm", "w3.zstdio");
  sh("mkdir store; mv a.rpm store; dpkg-deb -b p store/a.deb; digestry watch store --archives 1");
  EXPECT_THAT(cli("find p/usr/lib/a.so").out,
              testing::AllOf(HasSubstr("a.deb!/usr/lib/c.so"), HasSubstr("a.rpm!/usr/lib/b.so")));
  EXPECT_EQ(cli("find p/DEBIAN/control"), 0);
  EXPECT_EQ(run("echo other | digestry find -"), 1);
}

}  // namespace

}  // namespace digestry::test
