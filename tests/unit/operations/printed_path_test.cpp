#include "digestry/text/unicode.hpp"
#include "tests/support/memory_index.hpp"

namespace digestry::test {
namespace {

class PrintedPath : public MemoryIndex {
 protected:
  PrintedPath() {
    std::ranges::for_each(spellings, [&](const auto& name) { files.write(name.first, "one"); });
    watch();
    std::ranges::for_each(spellings, [&](const auto& name) { files.write(name.first, "two"); });
  }

  std::vector<std::string> would_accept(Place place) {
    return listed(
        service.ask(AcceptRequest{.place = {"store"}, .paths = {std::move(place)}, .is_dry_run = true})
            .changes);
  }

  // Each name, and how it is printed.
  const std::map<std::string, std::string> spellings{{"caf\xe9", R"(caf\xe9)"},
                                                     {R"(caf\xe9)", R"(caf\\xe9)"},
                                                     {"two\nlines/f", R"(two\x0alines/f)"},
                                                     {R"(back\slash)", R"(back\\slash)"},
                                                     {"turn\u2028", R"(turn\xe2\x80\xa8)"},
                                                     {"=1", "=1"},
                                                     {"store:=1", "store:=1"}};
};

TEST_F(PrintedPath, AcceptTakesJustTheFileThatIsPrintedSo) {
  for (const auto& [name, printed] : spellings) {
    EXPECT_EQ(printable(name), printed);
    EXPECT_THAT(would_accept({printed}), ElementsAre("modified " + name));
  }
  EXPECT_THAT(would_accept({R"(store:caf\xe9)"}), ElementsAre("modified caf\xe9"));
  EXPECT_THAT(would_accept({"'=1"}), ElementsAre("modified =1"));
}

TEST_F(PrintedPath, APathFromTheShellKeepsItsOwnMeaning) {
  EXPECT_THAT(would_accept({R"(back\slash)"}), ElementsAre(R"(modified back\slash)"));
  EXPECT_THAT(would_accept({R"(./caf\xe9)", AbsolutePath(path(R"(store/caf\xe9)"))}),
              ElementsAre(R"(modified caf\xe9)"));
}

TEST_F(PrintedPath, DriftLogAndShowTakeItToo) {
  for (const Place& place :
       {Place{R"(store:two\x0alines/f)"}, Place{"x", AbsolutePath(path(R"(store/two\x0alines/f)"))}}) {
    EXPECT_THAT(listed(drift({.place = place}).changes), ElementsAre("modified two\nlines/f"));
    EXPECT_THAT(service.ask(LogRequest{.place = place}).events, testing::SizeIs(2));
    EXPECT_EQ(service.ask(ShowRequest{.place = place}).size, 3);
  }
  EXPECT_THAT([&] { drift({.place = {"store:typo"}}); },
              testing::ThrowsMessage<Error>(HasSubstr("has never had")));
}

TEST(FromPrintable, TakesOnlyWhatPrintableGives) {
  for (const char* const text : {R"(\)", R"(\x)", R"(\xe)", R"(\xzz)", R"(\x41)", R"(\n)", "\n"}) {
    EXPECT_EQ(from_printable(text), std::nullopt) << text;
  }
}

}  // namespace
}  // namespace digestry::test
