#include <set>

#include "digestry/base/strings.hpp"
#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

// Each answer here takes more than one page.
class LongAnswers : public EitherWay {
 protected:
  static std::vector<std::string> paths_in(const nlohmann::json& list) {
    std::vector<std::string> paths;
    std::ranges::transform(list, std::back_inserter(paths), [](const auto& one) { return one.at("path"); });
    std::ranges::sort(paths);
    return paths;
  }
};

DIGESTRY_TEST_EITHER_WAY(LongAnswers);

TEST_P(LongAnswers, DriftFindAndAcceptListEveryFile) {
  sh("mkdir r; echo same >sample; digestry watch r; mkdir r/a; printf 'same\\n%.0s' {1..5100} | split -l1 "
     "-a4 - "
     "r/a/; cp -r r/a r/b");
  const std::string files = sh("find r -type f -printf '%P\\n' | LC_ALL=C sort");

  const nlohmann::json drifted = ask("drift");
  EXPECT_EQ(drifted.at("total"), 10200);
  EXPECT_FALSE(drifted.contains("next"));
  EXPECT_TRUE(join(paths_in(drifted.at("changes")), "\n") == files);
  EXPECT_EQ(sh("digestry drift --format csv | grep -c added || true"), "10200");
  EXPECT_EQ(sh("digestry drift | grep -c '^ *added' || true"), "10200");
  EXPECT_TRUE(join(paths_in(ask("drift --until 0s").at("changes")), "\n") == files);

  EXPECT_EQ(ask("find sample").at("truncated"), true);
  const nlohmann::json found = ask("find sample --all");
  EXPECT_FALSE(found.contains("truncated"));
  EXPECT_TRUE(join(paths_in(found.at("hits")), "\n") == files);

  const nlohmann::json accepted = ask("accept r");
  EXPECT_EQ(accepted.at("accepted"), 10200);
  EXPECT_TRUE(join(paths_in(accepted.at("changes")), "\n") == files);
  EXPECT_EQ(cli("drift"), 0);
  EXPECT_EQ(cli("index check"), 0);
}

TEST_P(LongAnswers, FindAllReachesTheMembersOfArchives) {
  sh("mkdir r in; printf 'same\\n%.0s' {1..101} | split -l1 - in/; tar -cf inner.tar in; cp in/aa sample;"
     "for n in {1..50}; do echo $n >n; tar -cf r/$n.tar n in inner.tar; done; digestry watch r --archives 2");
  std::set<std::string> places;
  const nlohmann::json hits = ask("find sample --all").at("hits");
  for (const nlohmann::json& hit : hits) {
    places.insert(hit.value("path", "") + "!/" + hit.value("member", ""));
  }
  EXPECT_EQ(hits.size(), 50 * 2 * 101);
  EXPECT_EQ(places.size(), hits.size());
}

}  // namespace
}  // namespace digestry::test
