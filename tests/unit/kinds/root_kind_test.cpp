#include "tests/support/memory_index.hpp"

namespace digestry::test {
namespace {

using Kinds = MemoryIndex;

// Indexes store these names, and the JSON has them.
TEST_F(Kinds, KeepTheirReleasedNames) {
  EXPECT_THAT(all_names<RootKind>(),
              testing::IsSupersetOf({"directory", "work-tree", "repositories", "bucket", "registry"}));
  EXPECT_EQ(name_of(RootKind()), "directory");
}

TEST_F(Kinds, AnAddressLeadsToItsKind) {
  for (const auto& [address, kind] :
       std::map<std::string, std::string>{{"s3://host/name", "bucket"},
                                          {"oci://host/name", "registry"},
                                          {"oci://host/name/*", "whole-registry"},
                                          {"https://host/name", "site"},
                                          {"git+ssh://host/name", "remote-repository"}}) {
    EXPECT_EQ(RootKind::of_address(address), parse_name<RootKind>(kind, "kind"));
  }
  EXPECT_EQ(RootKind::of_address("s3:/folder"), RootKind());
}

TEST_F(Kinds, TheTagsOfARegistryChangeAsRefsDo) {
  files.store.put("1.0", "one");
  files.store.put("2.0", "two");
  EXPECT_EQ(name_of(watch_address("oci://host/store").root.settings.kind), "registry");
  files.store.put("1.0", "other");
  files.store.remove("2.0");
  files.store.put("3.0", "two");
  EXPECT_THAT(listed(drift().changes), ElementsAre("ref-moved 1.0", "ref-deleted 2.0", "added 3.0"));
}

TEST_F(Kinds, AnImageThatLacksAPartDoesNotAgree) {
  files.store.put("1.0", "one");
  files.store.put("2.0", "two", {{.name = RelativePath("layer"), .state = remote::Part::State::absent}});
  watch_address("oci://host/store");
  const DriftAnswer answer = drift();
  EXPECT_THAT(listed(answer.changes), ElementsAre("removed layer"));
  EXPECT_EQ(answer.tally.total(verdict::Outcome::agrees), 1);
}

TEST_F(Kinds, RefuseOptionsThatDoNotApplyInTheirOwnWords) {
  files.store.put("1.0", "one");
  const auto refusal = [&](std::string_view address, const WatchRequest& request) -> std::string {
    try {
      watch_address(address, request);
      return "";
    } catch (const Error& error) {
      return error.what();
    }
  };
  const WatchRequest protect{.protected_branches = std::vector<std::string>{"main"}};
  EXPECT_THAT(refusal("s3://store", protect), HasSubstr("is a bucket, and has no branches"));
  EXPECT_THAT(refusal(path("store"), protect), HasSubstr("is a plain directory, and has no branches"));
  EXPECT_THAT(refusal(path("store"), {.remote = {.interval = 1h}}), HasSubstr("is on a disk"));
  EXPECT_THAT(refusal("oci://host/store", {.layout = Layout::oci}), HasSubstr("without a layout"));
  EXPECT_THAT(refusal("oci://host/store:1.0", {}), HasSubstr("is watched whole"));
  EXPECT_THAT(refusal("s3://store", {.kind = RootKind()}), HasSubstr("the address decides"));
  EXPECT_THAT(refusal(path("store"), {.kind = RootKind::of_address("s3://store")}),
              HasSubstr("the address decides"));
}

TEST_F(Kinds, ARefusedChangeOfKindNamesTheRootThatExists) {
  watch({.name = "server"});
  const WatchRequest request{.name = "hooks", .kind = parse_name<RootKind>("repositories", "kind")};
  EXPECT_THAT(
      [&] { watch(request); },
      testing::ThrowsMessage<Error>(testing::StartsWith("'server' is watched with the kind 'directory'")));
}

}  // namespace
}  // namespace digestry::test
