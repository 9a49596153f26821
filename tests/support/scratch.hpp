#pragma once

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>
#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"
#include "tests/support/layers.hpp"

namespace digestry::test {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;
using ::testing::UnorderedElementsAre;

struct Outcome {
  int code = -1;
  std::string out;
  std::string err;

  nlohmann::json json() const;
  std::vector<nlohmann::json> json_lines() const;
};

// Equal to its exit code, so that a failed expectation prints all that the program said. Comparing it with 2
// fails the test, since a mistyped option gives that code too. Use CannotTell for it.
bool operator==(const Outcome& outcome, int code);
std::ostream& operator<<(std::ostream& stream, const Outcome& outcome);

// NOLINTBEGIN(readability-identifier-naming): they are named like GoogleTest's matchers.
// This exit code, and `words` somewhere in what the program printed. With 2, the words cannot be empty.
::testing::Matcher<Outcome> ExitsSaying(int code, const std::string& words);
inline ::testing::Matcher<Outcome> CannotTell(const std::string& cause) {
  return ExitsSaying(2, cause);
}
// NOLINTEND(readability-identifier-naming)

// For a loop over inputs, each with the cause that it has to give.
using Causes = std::vector<std::pair<std::string, std::string>>;

// A shell script that runs beside the test, and is killed if it is still running at the end.
class Process {
 public:
  Process(const std::string& script, std::string output_prefix);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  pid_t id() const { return m_id; }
  void signal(int number) const;
  // Sends SIGTERM, and lets it go on if it is stopped.
  void terminate() const;
  // Frees it from `strace -D`, also in the middle of a delay.
  void kill_tracer() const;
  std::string errors_so_far() const;
  Outcome wait();

 private:
  std::string m_output_prefix;
  pid_t m_id = 0;
};

// A directory that lasts for one test. Scripts run in it, with the built programs on their PATH, an
// index of their own, and none of the user's settings.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  virtual ~Scratch();

  std::string path(const std::string& name = "") const;
  // Makes the directories above it too.
  void write(const std::string& name, std::string_view bytes) const;

  std::unique_ptr<Process> spawn(const std::string& script) const;
  Outcome run(const std::string& script) const { return spawn(script)->wait(); }
  // Throws unless each command succeeds. Returns the output without its last line feed.
  std::string sh(const std::string& script) const;

 private:
  std::string m_top;
  mutable int m_processes = 0;
};

// Polls until the condition holds. False if it has not after a generous while.
bool eventually(const std::function<bool()>& condition);

// The message of the Error that `work` throws, or "no error".
std::string error_of(const std::function<void()>& work);

// On loopback, where nothing listens just now.
std::vector<int> free_ports(std::size_t count);

std::string bytes_of(const std::string& path);
// Of a file of tab-separated values.
std::vector<std::vector<std::string>> rows_of(const std::string& path);

// Of a file in the checkout.
std::string source_path(const std::string& name);

// Public test vectors, which lie beside the checkout. Nothing if they are absent.
std::optional<std::string> vectors_directory(const std::string& name);

// The only reason for which a test may be skipped in CI, where the checkout may stand alone.
constexpr std::string_view absent_vectors = "these test vectors are not beside the checkout: ";

#define DIGESTRY_NEED_VECTORS(variable, name)                        \
  const std::string variable = vectors_directory(name).value_or(""); \
  if ((variable).empty())                                            \
  GTEST_SKIP() << absent_vectors << (name)

}  // namespace digestry::test
