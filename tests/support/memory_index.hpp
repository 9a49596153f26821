#pragma once

#include "digestry/operations/local_service.hpp"
#include "tests/support/memory_storage.hpp"
#include "tests/support/scratch.hpp"

namespace digestry::test {

using namespace std::chrono_literals;

// The SHA-256 of "abc", from FIPS 180-2.
inline constexpr std::string_view abc_sha256 =
    "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

// The operations on a real index, with one root that lies in memory and a clock that the test moves.
class MemoryIndex : public ::testing::Test, public Scratch {
 protected:
  // Lets the files grow old enough for their stamps to be trusted, and takes the baseline.
  RootStatus watch(WatchRequest request = {}) {
    ManualClock::advance(1min);
    request.path = AbsolutePath(path("store"));
    return service.ask(std::move(request));
  }

  // The same for the remote store, as a bucket or as a registry's repository.
  RootStatus watch_address(std::string_view address, WatchRequest request = {}) {
    ManualClock::advance(1min);
    request.path = AbsolutePath(address);
    return service.ask(std::move(request));
  }

  DriftAnswer drift(DriftRequest request = {}) {
    request.counts_left_out = false;
    return service.ask(std::move(request));
  }

  AcceptAnswer accept(const std::string& reason = "reviewed") {
    return service.ask(AcceptRequest{.place = {"store"}, .reason = reason});
  }

  template <typename Request>
  typename Request::Answer about_abc() {
    Request request;
    request.digest = fmt::format("sha256:{}", abc_sha256);
    return service.ask(request);
  }

  // Each as "modified a/b".
  static std::vector<std::string> listed(const std::vector<Change>& changes) {
    std::vector<std::string> lines;
    std::ranges::transform(changes, std::back_inserter(lines), [](const Change& change) {
      return fmt::format("{} {}", name_of(change.kind), change.path.bytes());
    });
    return lines;
  }

  ManualClock clock;
  MemoryStorage files;
  Index database{AbsolutePath(path("index.db"))};
  Progress progress;
  OnDemandRefresher refresher{database, progress, files};
  Workspace workspace{.index = database, .refresher = refresher, .storage = files};
  LocalService service{workspace, {"tester", true}};
};

}  // namespace digestry::test
