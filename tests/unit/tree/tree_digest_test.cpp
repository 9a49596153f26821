#include "digestry/tree/tree_digest.hpp"

#include "digestry/tree/diff.hpp"
#include "digestry/tree/disk/directory_source.hpp"
#include "tests/support/random_tree.hpp"
#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

class TreeDigest : public Sandbox {
 protected:
  Manifest read(const std::string& directory, Shape shape = {}) const {
    Progress progress;
    const Algorithms wanted = merged(algorithms::for_files(), {Algorithm::parse("gitBlob-sha256")});
    return read_directory_tree(path(directory), {}, {wanted, std::move(shape)}, progress).manifest;
  }

  static std::string hex(const Manifest& manifest, const std::string& name,
                         const std::vector<RelativePath>& excluded = {}) {
    return digest_tree(manifest, {Algorithm::parse(name)}, excluded).hex(Algorithm::parse(name));
  }
};

TEST_F(TreeDigest, SortsDirectoriesAsGitDoesAndLeavesOutEmptyOnes) {
  sh("mkdir -p t/a t/e/e2; cd t; echo x >a/x; echo y >a.c; echo z >a0; chmod 744 a0; ln -s a l");
  const Manifest manifest = read("t");
  EXPECT_EQ(hex(manifest, "gitTree"), git_tree_of("t"));
  EXPECT_EQ(
      hex(manifest, "dirHash"),
      sh("cd t; find . -type f | cut -c3- | LC_ALL=C sort | xargs -r sha256sum | sha256sum | cut -f1 -d' '"));
}

TEST_F(TreeDigest, OfNothing) {
  EXPECT_EQ(hex({}, "gitTree"), "4b825dc642cb6eb9a060e54bf8d69288fbee4904");
  EXPECT_EQ(hex({}, "dirHash"), sh("sha256sum </dev/null | cut -c-64"));
}

TEST_F(TreeDigest, RandomTreesAgreeWithGitAndCoreutils) {
  for (unsigned seed = 1; seed <= 12; ++seed) {
    SCOPED_TRACE(seed);
    const std::string top = fmt::format("t{}", seed);
    RandomTree(path(top), path("outside"), seed).add_files(static_cast<int>(seed * seed * 2));
    const Manifest manifest = read(top);
    const auto code = [&](const std::string& tool) {
      return sh(fmt::format(
          "find {0} -type f -exec {1} {{}} + | cut -d' ' -f1 | sort | tr -d '\\n' | {1} | cut -d' ' -f1", top,
          tool));
    };
    EXPECT_EQ(hex(manifest, "gitTree"), git_tree_of(top));
    EXPECT_EQ(hex(manifest, "gitTree-sha256"), git_tree_of(top, "sha256"));
    EXPECT_EQ(hex(manifest, "dirHash"), dir_hash_of(top));
    EXPECT_EQ(hex(manifest, "spdxVerificationCode"), code("sha1sum"));
    EXPECT_EQ(hex(manifest, "spdxVerificationCode_sha256"), code("sha256sum"));
    EXPECT_EQ(Manifest::unpack(manifest.packed()), manifest);
  }
}

TEST_F(TreeDigest, SpdxExclusionsChangeTheCodeAlone) {
  sh("mkdir t; echo a >t/a; echo doc >t/package.spdx");
  const std::vector excluded{RelativePath("package.spdx")};
  EXPECT_EQ(hex(read("t"), "spdxVerificationCode", excluded),
            sh("sha1sum <t/a | cut -c-40 | tr -d '\\n' | sha1sum | cut -c-40"));
  EXPECT_EQ(hex(read("t"), "gitTree", excluded), git_tree_of("t"));
}

TEST_F(TreeDigest, ANestedRepositoryIsItsHead) {
  sh("mkdir -p t/sub; echo a >t/a; cd t/sub; git init -q; echo b >b; git add b; git commit -qm b; echo c "
     ">untracked");
  EXPECT_EQ(hex(read("t"), "gitTree"), git_tree_of("t"));
  sh("git init -q t/unborn");
  EXPECT_THAT(error_of([&] { hex(read("t"), "gitTree"); }), HasSubstr("unborn"));
}

TEST_F(TreeDigest, IdentifiesOnlyByDigestsThatSeeEveryFile) {
  write("hidden/sub/.git/payload", "x");
  write("odd/line\nfeed", "x");
  sh("mkdir links; ln -s a links/b");
  EXPECT_FALSE(identifying_digests(read("hidden")).has(algorithms::git_tree));
  EXPECT_FALSE(identifying_digests(read("odd")).has(algorithms::dir_hash));
  EXPECT_THAT(names_of(identifying_digests(read("links")).algorithms()), ElementsAre("gitTree"));
}

TEST_F(TreeDigest, StrippingNeverLosesAFile) {
  sh("mkdir -p t/top; echo a >t/top/a; echo evil >t/stray");
  EXPECT_THAT(error_of([&] { read("t", {.strip = 1}); }), HasSubstr("stray"));
  EXPECT_EQ(read("t", {1, Excludes({"stray"}), RelativePath("p")}).entries().at(0).path.bytes(), "p/a");
}

TEST_F(TreeDigest, ExcludesAgreeWithGit) {
  sh("mkdir t; cd t; for d in . a a/b a/b/build build doc 'sp ace'; do mkdir -p \"$d\"; "
     "for f in x.log keep.log y.c Y.C '#h' '!n' 'st*r' .dot; do echo 1 >\"$d/$f\"; done; done");
  const std::vector<std::vector<std::string>> cases{{"*.log"},
                                                    {"*.log", "!keep.log"},
                                                    {"build/"},
                                                    {"/build"},
                                                    {"a/**/y.c"},
                                                    {"**/b/*.c"},
                                                    {"a/**"},
                                                    {"a/", "!a/y.c"},
                                                    {"/*", "!/a"},
                                                    {"[x-y].?"},
                                                    {"[!x].*"},
                                                    {"\\#h", "\\!n"},
                                                    {"#h"},
                                                    {"st\\*r"},
                                                    {"sp ace/y.c  "},
                                                    {"a/*"},
                                                    {"y.c/"},
                                                    {"[[:upper:]]*"},
                                                    {"*", "!*/", "!*.c"}};
  for (const auto& patterns : cases) {
    write("ignore", join(patterns, "\n") + "\n");
    std::string kept;
    for (const Entry& entry : read("t", {.excludes = Excludes(patterns)}).take_entries()) {
      kept += entry.path.bytes() + '\0';
    }
    EXPECT_EQ(
        kept,
        sh("git init -q --bare g; git --git-dir=g --work-tree=t ls-files -zo --exclude-from=$PWD/ignore"))
        << patterns.front();
  }
}

TEST_F(TreeDigest, DiffNamesEachKindOfChange) {
  sh("mkdir a; cd a; for f in same edited gone old mode type; do echo $f >$f; done; : >empty1; cd ..; cp -a "
     "a b; cd b;"
     "echo 2 >edited; rm gone type empty1; mv old new; chmod +x mode; echo 3 >fresh; ln -s type type; : "
     ">empty2");
  std::vector<std::string> lines;
  for (const Change& change : diff(read("a"), read("b")).changes) {
    lines.push_back(fmt::format("{} {}", name_of(change.kind), change.path.bytes()));
  }
  EXPECT_THAT(lines, ElementsAre("modified edited", "removed empty1", "added empty2", "added fresh",
                                 "removed gone", "mode mode", "moved new", "modified type"));
}

}  // namespace
}  // namespace digestry::test
