#include "digestry/evidence/model/file_claim.hpp"
#include "digestry/index/records/records.hpp"
#include "tests/support/memory_index.hpp"

namespace digestry::test {
namespace {

class AdmissionInTime : public MemoryIndex {
 protected:
  AdmissionInTime() {
    sh("openssl genpkey -algorithm ED25519 -out ci.pem; printf abc >a; digestry emit intoto a --key ci.pem "
       ">evidence");
    files.write("old", "old");
    files.store.put("old", "old");
  }

  WatchRequest attested() const {
    WatchRequest request{.policy = Policy::attested};
    request.trust = with_contents({{"key", path("ci.pem")}});
    return request;
  }

  std::vector<std::string> after(Duration time) {
    ManualClock::advance(time);
    return listed(drift().changes);
  }

  std::string evidence() const { return bytes_of(path("evidence")); }
};

TEST_F(AdmissionInTime, RewritingAFileDoesNotExtendItsGrace) {
  watch(attested());
  for (int minute = 0; minute < 9; ++minute) {
    files.write("a", std::to_string(minute));
    EXPECT_THAT(after(1min), IsEmpty());
    EXPECT_EQ(drift().pending.size(), 1);
  }
  files.write("a", "again");
  EXPECT_THAT(after(1min), ElementsAre("unattested a"));
  files.write("a", "abc");
  files.write("a.intoto.jsonl", evidence());
  EXPECT_THAT(after(5s), IsEmpty());
}

TEST_F(AdmissionInTime, AGraceEndsWhileNothingLooks) {
  watch(attested());
  files.write("planted", "x");
  files.write("open", "y");
  files.at("open").has_writers = true;
  EXPECT_THAT(after(10min), ElementsAre("unattested open", "unattested planted"));
}

TEST_F(AdmissionInTime, AFileWithEvidenceStillSettlesAndAWaitingOneIsNotReadAgain) {
  watch(attested());
  files.write("a", "abc");
  files.write("b", "b");
  files.write("a.intoto.jsonl", evidence());
  ManualClock::advance(1s);
  EXPECT_EQ(drift().pending.size(), 3);
  ManualClock::advance(5s);
  EXPECT_EQ(drift().pending.size(), 1);
  files.take_reads();
  EXPECT_THAT(after(1min), IsEmpty());
  EXPECT_THAT(files.take_reads(), IsEmpty());
}

TEST_F(AdmissionInTime, ADelayIsListedThoughNoScanSawIt) {
  watch(attested());
  const Timestamp start = now();
  files.write("a", "abc");
  EXPECT_THAT(after(1min), IsEmpty());
  ManualClock::advance(1h);
  files.write("a.intoto.jsonl", evidence());
  EXPECT_THAT(after(1min), IsEmpty());
  EXPECT_THAT(listed(drift({.since = start}).changes), ElementsAre("unattested a"));
}

TEST_F(AdmissionInTime, EvidenceCountsOnlyWithTheBytesThatTheScanHasHashed) {
  watch_address("s3://bucket", attested());
  files.store.put("a.intoto.jsonl", std::string(evidence().size(), ' '));
  EXPECT_THAT(after(1min), IsEmpty());
  files.store.rot("a.intoto.jsonl", evidence());
  files.store.put("a", "abc");
  WatchRequest reread;
  reread.grace = 0s;
  watch_address("s3://bucket", reread);
  EXPECT_THAT(after(1min), ElementsAre("unattested a", "unattested a.intoto.jsonl"));
}

TEST_F(AdmissionInTime, ABucketHasItsEvidenceBesideItsObjects) {
  watch_address("s3://bucket", attested());
  files.store.put("1/a", "abc");
  files.store.put("1/planted", "x");
  EXPECT_THAT(after(10min), ElementsAre("unattested 1/a", "unattested 1/planted"));
  files.store.put("1/a.intoto.jsonl", evidence());
  EXPECT_THAT(after(1min), ElementsAre("unattested 1/planted"));
  files.store.take_reads();
  EXPECT_THAT(after(1min), ElementsAre("unattested 1/planted"));
  EXPECT_THAT(files.store.take_reads(), IsEmpty());
}

TEST(NamesOfImages, GiveTheRepositoryWhole) {
  for (const char* const name :
       {"ghcr.io/acme/app", "ghcr.io/acme/app:1.0", "acme/app@sha256:00", "app:1", "oci://ghcr.io/acme/app:1",
        "pkg:oci/app@sha256%3A00?repository_url=ghcr.io/acme/app", "pkg:docker/ghcr.io/acme/app@1.0"}) {
    EXPECT_TRUE(names_repository(name, "ghcr.io/acme/app")) << name;
  }
  for (const char* const name : {"", "pp", "quay.io/acme/app", "ghcr.io/acme/app2", "ghcr.io/acme",
                                 "pkg:npm/app@1", "pkg:oci/app?repository_url=ghcr.io/evil/app"}) {
    EXPECT_FALSE(names_repository(name, "ghcr.io/acme/app")) << name;
  }
  EXPECT_TRUE(names_repository("localhost:5000/app", "localhost:5000/app"));
}

}  // namespace
}  // namespace digestry::test
