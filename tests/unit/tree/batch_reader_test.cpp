#include "digestry/tree/disk/batch_reader.hpp"

#include "digestry/base/process.hpp"
#include "tests/support/sandbox.hpp"

namespace digestry::test {
namespace {

using Batches = Sandbox;

TEST_F(Batches, AFileThatIsReplacedByAnotherTypeIsUnstableAndNotUnreadable) {
  for (const std::string replacement : {"ln -s x f", "mkdir f", "mkfifo f"}) {
    sh("rm -rf f; echo 1 >f");
    const SharedDirectory directory = Directory::open(path());
    FileJob job{directory, "f", directory->stamp("f")};
    sh("rm f; " + replacement);
    Progress progress;
    BatchReader({algorithms::sha256}, progress, usable_cores).read({&job, 1});
    EXPECT_EQ(std::get<Error>(*job.outcome).failure(), Failure::unstable) << replacement;
  }
}

}  // namespace

}  // namespace digestry::test
