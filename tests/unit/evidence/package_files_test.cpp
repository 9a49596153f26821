#include "digestry/evidence/model/package_files.hpp"

#include <algorithm>

#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

struct PackageFileRow {
  const char* package;
  std::vector<const char*> its_own;
  std::vector<const char*> others;
};

// The names are those under which each ecosystem's registry serves the file, or its tool saves it.
TEST(PackageFiles, EachEcosystemNamesItsOwn) {
  const std::vector<PackageFileRow> rows{
      {"pkg:npm/pad@1.3.0",
       {"pad-1.3.0.tgz", "pad/-/pad-1.3.0.tgz"},
       {"pad-1.3.1.tgz", "@a/pad/-/pad-1.3.0.tgz"}},
      {"pkg:npm/%40a/pad@1.3.0",
       {"a-pad-1.3.0.tgz", "@a-pad-1.3.0.tgz", "@a/pad/-/pad-1.3.0.tgz", "@a%2fpad/pad-1.3.0.tgz"},
       {"b-pad-1.3.0.tgz", "@b/pad/pad-1.3.0.tgz"}},
      {"pkg:cargo/zstd-sys@2.0.1%2Bzstd.1.5.2",
       {"zstd-sys-2.0.1+zstd.1.5.2.crate", "zstd-sys-2.0.1%2Bzstd.1.5.2.crate"},
       {"zstd-sys-2.0.1.crate"}},
      {"pkg:pypi/my.app@2.0",
       {"my_app-2.0.0-py3-none-any.whl", "My-App-2.0.tar.gz"},
       {"my_app-2.0.1.tar.gz"}},
      {"pkg:pypi/app@2.0?file_name=app-2.0.tar.gz", {"app-2.0.tar.gz"}, {"app-2.0-py3-none-any.whl"}},
      {"pkg:maven/org.a/core@1.0",
       {"core-1.0.jar", "m2/org/a/core/1.0/core-1.0.jar", "org.a/core/1.0/5f3a/core-1.0.jar"},
       {"core-1.0.pom", "core-1.0-sources.jar", "org/b/core/1.0/core-1.0.jar"}},
      {"pkg:maven/g/core@1.0?classifier=linux&type=bundle", {"core-1.0-linux.jar"}, {"core-1.0.jar"}},
      {"pkg:maven/g/core@1.0?type=test-jar", {"core-1.0-tests.jar"}, {"core-1.0.jar"}},
      {"pkg:deb/debian/libz@1:2.0-1?arch=amd64",
       {"libz_2.0-1_amd64.deb", "libz_1%3a2.0-1_amd64.deb", "libz_1:2.0-1_amd64.deb"},
       {"libz_2.0-1_i386.deb", "libz_2%3a2.0-1_amd64.deb"}},
      {"pkg:deb/debian/libz@2.0-1", {"libz_2.0-1_i386.deb"}, {"libz_2.0-10_i386.deb"}},
      {"pkg:rpm/fedora/curl@7.50.3-1.fc25?arch=i386&epoch=1", {"curl-7.50.3-1.fc25.i386.rpm"}, {"curl.rpm"}},
      {"pkg:gem/jruby-launcher@1.1.2?platform=java",
       {"jruby-launcher-1.1.2-java.gem"},
       {"jruby-launcher-1.1.2.gem"}},
      {"pkg:nuget/Json.Net@6.0.1", {"Json.Net.6.0.1.nupkg", "json.net.6.0.1.nupkg"}, {"json.net.6.0.nupkg"}},
      {"pkg:nuget/log4net2@6.01", {"Log4Net2.6.1.0.nupkg"}, {"log4net2.6.1.1.nupkg"}},
      {"pkg:nuget/a@1.2.3.0-RC%2Bbuild", {"a.1.2.3-rc.nupkg"}, {"a.1.2.3.nupkg"}},
      {"pkg:apk/alpine/musl@1.2-r2?arch=x86_64",
       {"x86_64/musl-1.2-r2.apk", "musl-1.2-r2.3f2a1b9c.apk"},
       {"aarch64/musl-1.2-r2.apk"}},
      {"pkg:pypi/a@1.0-alpha.01", {"a-1.0a1.tar.gz"}, {"a-1.0b1.tar.gz", "a-1.0a10.tar.gz"}},
      {"pkg:pypi/a@1.0c1-2.dev", {"a-1.0rc1.post2.dev0.tar.gz"}, {"a-1.0rc1.post2.tar.gz"}},
      {"pkg:npm/%40types/pad@1.3.0", {"pad-1.3.0.tgz"}, {"pad/-/pad-1.3.0.tgz"}},
      {"pkg:maven/javax.mail/api@1", {"javax/mail/api/1/api-1.jar"}, {"com/sun/mail/api/1/api-1.jar"}},
      {"pkg:conda/absl@0.4?build=py36_0&type=tar.bz2",
       {"absl-0.4-py36_0.tar.bz2"},
       {"absl-0.4-py36_0.conda"}},
      {"pkg:generic/app@1?download_url=https://localhost/a.zip", {"a.zip"}, {"app-1.zip"}}};
  for (const PackageFileRow& row : rows) {
    for (const char* const path : row.its_own) {
      EXPECT_TRUE(is_file_of(Purl::parse(row.package), RelativePath(path))) << row.package << " " << path;
    }
    for (const char* const path : row.others) {
      EXPECT_FALSE(is_file_of(Purl::parse(row.package), RelativePath(path))) << row.package << " " << path;
    }
  }
}

TEST(PackageFiles, AFileCarriesAReleaseUnlessItIsPlainlySomethingElse) {
  const std::vector<PackageFileRow> rows{
      {"pkg:maven/org.a/core@1.0",
       {"core-1.0.war", "CORE_1.0.jar", "core-1.0 (1).jar", "core-1.0-all.jar", "core-1.0",
        "org.a.core-1.0.jar", "core-v1.0.zip", "core/1.0/ab12/built.jar", "core-1.0.jar.1"},
       {"core-1.0.1.jar", "core-1.01.jar", "core-1.0-rc1.jar", "core-1.0-SNAPSHOT.jar", "spring-core-1.0.jar",
        "core-1.0.pom", "core-1.0.jar.sha1", "core-1.0.jar.asc", "core-1.0-sources.jar",
        "core/1.0.Final/core-1.0.Final.jar", "org.b/core/1.0/ab12/core-1.0.jar"}},
      {"pkg:maven/g/core@1.0?type=pom", {"core-1.0 (1).pom"}, {"core-1.0.jar", "core-1.0.pom.sha1"}},
      {"pkg:maven/g/core@1.0-SNAPSHOT", {"core-1.0-20240131.235959-17.jar"}, {"core-1.0.jar"}},
      {"pkg:maven/g/core@1.0-20240131.235959-7", {"g/core/1.0-SNAPSHOT/core-1.0-SNAPSHOT.jar"}, {}},
      {"pkg:deb/debian/z@2.0-1?arch=amd64",
       {"z_1%3a2.0-1_amd64.deb", "z_2.0-1_all.deb"},
       {"z_2.0-1_i386.deb"}},
      {"pkg:rpm/f/z@7.5?arch=x86_64",
       {"z-7.5-1.fc25.x86_64.rpm", "z-1:7.5-1.x86_64.rpm"},
       {"z-7.5-1.src.rpm", "z-7.5-1.i686.rpm"}},
      {"pkg:conda/z@0.4", {"z-0.4-0.tar.bz2", "z-0.4-1_gnu.conda"}, {"z-0.4.1-0.conda"}},
      {"pkg:golang/example.com/Me/z@v1.0.0",
       {"example.com/!me/z/@v/v1.0.0.zip"},
       {"example.com/you/z/@v/v1.0.0.zip", "example.com/!me/z/@v/v1.0.0.mod"}},
      {"pkg:cargo/z@1.0.0", {"z/1.0.0/download"}, {"z/1.0.1/download"}},
      {"pkg:npm/%40a/z@1.0.0",
       {"npm-@a-z-1.0.0-0123456789012345678901234567890123456789-integrity/node_modules/@a/z/"
        ".yarn-tarball.tgz"},
       {"@b/z/-/z-1.0.0.tgz"}}};
  for (const PackageFileRow& row : rows) {
    const Purl::Parts package = Purl::parse(row.package).parts();
    const auto carries = [&](const char* path) {
      const std::vector<std::string> marks = release_marks(package, download_of(package));
      return std::ranges::find_first_of(marks, release_marks_of_file(RelativePath(path))) != marks.end() &&
             may_stand_in_for(package, download_of(package), RelativePath(path), false);
    };
    for (const char* const path : row.its_own) {
      EXPECT_TRUE(carries(path)) << row.package << " " << path;
    }
    for (const char* const path : row.others) {
      EXPECT_FALSE(carries(path)) << row.package << " " << path;
    }
  }
}

}  // namespace
}  // namespace digestry::test
