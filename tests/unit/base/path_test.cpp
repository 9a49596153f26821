#include "digestry/base/resolve_path.hpp"
#include "tests/support/scratch.hpp"

namespace digestry::test {
namespace {

TEST(RelativePath, CannotLeaveItsTree) {
  EXPECT_EQ(RelativePath("./a//b/").bytes(), "a/b");
  for (const std::string_view bad :
       {std::string_view("/a"), std::string_view("a/../b"), std::string_view("a\0b", 3)}) {
    EXPECT_THROW(RelativePath{bad}, Error);
  }
}

TEST(RelativePath, ContainsByWholeNamesAndOrdersAsUnsignedBytes) {
  EXPECT_TRUE(RelativePath("a").contains(RelativePath("a/b")));
  EXPECT_FALSE(RelativePath("a").contains(RelativePath("ab")));
  EXPECT_LT(RelativePath("b.c"), RelativePath("b/x"));
  EXPECT_LT(RelativePath("b/x"), RelativePath("b0"));
  EXPECT_LT(RelativePath("z"), RelativePath("\xc3\xa9"));
}

TEST(ResolvePath, AgreesWithRealpathAndNamesTheLinks) {
  const Scratch scratch;
  scratch.sh("mkdir -p a/b c; ln -s ../a/b c/l; ln -s $PWD/c m; ln -s loop loop");
  for (const std::string name : {"m/l/../b", "c/l/absent", "m/./l", "a/b/../.."}) {
    EXPECT_EQ(resolve_path(scratch.path(name)).path.bytes(), scratch.sh("realpath -m " + name));
  }
  const ResolvedPath resolved = resolve_path(scratch.path("m/l/x"));
  ASSERT_EQ(resolved.links.size(), 2U);
  EXPECT_EQ(resolved.links[1].link.bytes(), scratch.path("c/l"));
  EXPECT_EQ(resolved.links[1].on_the_way_to.bytes(), scratch.path("c/l/x"));
  EXPECT_THAT(error_of([&] { resolve_path(scratch.path("loop")); }), HasSubstr("loop"));
}

}  // namespace
}  // namespace digestry::test
