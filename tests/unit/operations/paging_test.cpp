#include <random>

#include "tests/support/memory_index.hpp"

namespace digestry::test {
namespace {

class Paging : public MemoryIndex {
 protected:
  using Files = std::map<std::string, std::string>;

  std::vector<Change> drift_in_pages(DriftRequest request) {
    std::vector<Change> changes;
    std::set<std::uint64_t> totals;
    do {
      const DriftAnswer page = drift(request);
      EXPECT_LE(page.changes.size(), request.limit);
      EXPECT_EQ(page.tally.verdict().is_no(), page.total > 0);
      totals.insert(page.total);
      changes.insert(changes.end(), page.changes.begin(), page.changes.end());
      request.after = page.next;
    } while (!request.after.empty());
    EXPECT_THAT(totals, ElementsAre(changes.size()));
    return changes;
  }

  // With few contents, so that many files seem to have moved, and with names that sort around a slash.
  void write_random_files(Files& present) {
    const std::array<std::string, 6> folders{"", "d/", "d-/", "d0/", "d/d/", "d/d.e/"};
    const std::array<std::string, 5> names{"a", "d.", "d!", "d1", "z"};
    for (int step = 0; step < 20; ++step) {
      const std::string name = folders[m_random() % folders.size()] + names[m_random() % names.size()];
      if (m_random() % 2 == 0) {
        files.remove(name);
        present.erase(name);
      } else {
        files.write(name, present[name] = std::to_string(m_random() % 3));
      }
    }
    ManualClock::advance(1min);
  }

  static std::vector<std::string> paths_that_differ(const Files& baseline, const Files& present) {
    std::vector<Files::value_type> differing;
    std::ranges::set_symmetric_difference(baseline, present, std::back_inserter(differing));
    std::set<std::string> paths;
    std::ranges::for_each(differing, [&](const auto& file) { paths.insert(file.first); });
    return {paths.begin(), paths.end()};
  }

  static std::vector<std::string> paths_in(const std::vector<Change>& changes) {
    std::vector<std::string> paths;
    for (const Change& change : changes) {
      paths.push_back(change.path.bytes());
      if (change.old_path) {
        paths.push_back(change.old_path->bytes());
      }
    }
    std::ranges::sort(paths);
    return paths;
  }

 private:
  std::mt19937 m_random{3};
};

TEST_F(Paging, PagesOfAnySizeNameEachPathThatDiffersOnce) {
  Files baseline;
  Files present;
  std::map<Timestamp, std::vector<Change>> moments;
  watch();
  for (std::uint64_t round = 0; round < 40; ++round) {
    write_random_files(present);
    const std::vector<std::string> expected = paths_that_differ(baseline, present);
    const std::vector<Change> changes = drift_in_pages({.limit = round % 4 + 1});
    ASSERT_EQ(paths_in(changes), expected) << round;
    EXPECT_TRUE(std::ranges::is_sorted(changes, {}, &Change::path));
    for (const Change& change : changes) {
      EXPECT_TRUE(!change.old_path ||
                  baseline.at(change.old_path->bytes()) == present.at(change.path.bytes()));
    }
    moments.emplace(now(), changes);
    EXPECT_EQ(drift().roots.at(0).drifted, expected.size());
    ManualClock::advance(1min);
    if (round % 2 == 0) {
      accept();
      baseline = present;
    }
  }
  for (const auto& [time, changes] : moments) {
    const std::vector<Change> past = drift_in_pages({.until = time, .limit = 3});
    EXPECT_EQ(listed(past), listed(changes)) << format_time(time);
    EXPECT_EQ(each_converted(past, &Change::old_path), each_converted(changes, &Change::old_path));
  }
}

TEST_F(Paging, AMoveIntoOrOutOfAFolderIsListedOnceForIt) {
  files.write("inside/leaves", "1");
  files.write("inside/renamed", "2");
  files.write("enters", "3");
  watch();
  for (const std::string name : {"inside/leaves", "inside/renamed", "enters"}) {
    files.remove(name);
  }
  files.write("left", "1");
  files.write("inside/anew", "2");
  files.write("inside/entered", "3");
  drift();
  EXPECT_THAT(listed(drift_in_pages({.place = {.path = AbsolutePath(path("store/inside"))}, .limit = 1})),
              UnorderedElementsAre("moved left", "moved inside/anew", "moved inside/entered"));
  EXPECT_THAT(listed(drift_in_pages(
                  {.place = {.path = AbsolutePath(path("store/inside"))}, .until = now(), .limit = 1})),
              UnorderedElementsAre("moved left", "moved inside/anew", "moved inside/entered"));
}

TEST_F(Paging, ALaterPageNeitherScansNorShiftsWhenEarlierChangesAreAccepted) {
  watch();
  for (const std::string name : {"a", "b", "c"}) {
    files.write(name, name);
  }
  const DriftAnswer first = drift({.limit = 1});
  service.ask(AcceptRequest{.place = {"store"}, .paths = {{"a"}}, .reason = "reviewed"});
  files.write("d", "d");
  files.take_reads();
  const DriftAnswer second = drift({.limit = 5, .after = first.next});
  EXPECT_THAT(listed(second.changes), ElementsAre("added b", "added c"));
  EXPECT_THAT(files.take_reads(), IsEmpty());
}

TEST_F(Paging, NoLaterPageSaysClean) {
  watch();
  files.write("a", "1");
  files.write("b", "2");
  const std::string next = drift({.limit = 1}).next;
  accept();
  EXPECT_TRUE(drift({.after = next}).tally.verdict().is_no());
  for (std::size_t size = 1; size < next.size(); ++size) {
    const auto answer = if_input_allows([&] { return drift({.after = next.substr(0, size)}); });
    EXPECT_FALSE(answer && answer->tally.verdict().is_yes()) << size;
  }
}

TEST_F(Paging, FindListsEachPlaceThatHasOrHadTheContentOnce) {
  for (const std::string name : {"kept", "edited", "removed", "superseded", "restored"}) {
    files.write(name, "abc");
  }
  files.write("other", "xyz");
  watch();
  files.write("superseded", "new");
  files.write("restored", "new");
  accept();
  files.write("restored", "abc");
  files.write("edited", "new");
  files.write("added", "abc");
  files.remove("removed");
  for (const std::uint64_t limit : {1, 2, 6, 7}) {
    FindRequest request;
    request.digest = fmt::format("sha256:{}", abc_sha256);
    request.limit = limit;
    std::vector<std::string> places;
    do {
      const FindAnswer page = service.ask(request);
      EXPECT_EQ(page.verdict, Agreement::yes);
      EXPECT_LE(page.hits.size(), limit);
      for (const Hit& hit : page.hits) {
        places.push_back(hit.path.bytes() + (hit.recorded ? " recorded" : "") +
                         (hit.current ? " current" : ""));
      }
      request.after = page.next;
    } while (!request.after.empty());
    EXPECT_THAT(places, UnorderedElementsAre("kept recorded current", "edited recorded", "removed recorded",
                                             "superseded", "restored current", "added current"));
  }
}

}  // namespace
}  // namespace digestry::test
