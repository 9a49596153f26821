#pragma once

#include "digestry/base/process.hpp"
#include "digestry/tree/git/layout.hpp"

namespace digestry::inline tree {

// Runs one of git's plumbing commands on a repository that may be hostile. So git is given no way to fetch,
// to run what the repository's configuration names, or to see our environment. The destructor kills it.
class GitProcess {
 public:
  // Throws Failure::unavailable if there is no git to run.
  GitProcess(const GitDirectories& directories, const std::vector<std::string>& arguments);

  // If git has ended, the next read shows it.
  void write_line(const std::string& line) { m_channel.send(line + "\n"); }
  // Both give nothing if git has ended first, and throw Failure::unavailable if it stays silent.
  std::optional<std::string> read_line();
  std::optional<std::string> read(std::size_t size);

  // Call it once git's output has ended.
  int exit_code() { return m_git->wait().code; }
  // What git has written to standard error since the last call, as one line.
  std::string take_complaints();

 private:
  bool receive();

  File m_channel;
  File m_complaints = File::in_memory();
  std::uint64_t m_complaints_taken = 0;
  std::string m_received;
  std::optional<ChildProcess> m_git;
};

struct GitOutput {
  int exit_code = 0;
  std::vector<std::string> lines;
  std::string complaints;
};

GitOutput run_git(const GitDirectories& directories, const std::vector<std::string>& arguments);

}  // namespace digestry::inline tree
