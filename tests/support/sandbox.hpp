#pragma once

#include "tests/support/scratch.hpp"

namespace digestry::test {

// For tests that drive the real programs.
class Sandbox : public ::testing::Test, public Scratch {
 protected:
  void TearDown() override;

  Outcome cli(const std::string& words) const { return run("exec $plainly digestry " + words); }
  nlohmann::json ask(const std::string& words) const { return cli(words + " --json").json(); }

  // Each change as "modified a/b", or as "moved new from old".
  static std::vector<std::string> changes_in(const nlohmann::json& answer);
  std::vector<std::string> drift(const std::string& words = "") const {
    return changes_in(ask("drift " + words));
  }

  // What the real git makes of a directory, which is left untouched.
  std::string git_tree_of(const std::string& directory, const std::string& format = "sha1") const;

  // And what coreutils make of it, by Go's rule.
  std::string dir_hash_of(const std::string& directory) const;

  // Returns when it answers. It sweeps for no question, so that tests see what its events alone find.
  void start_daemon(const std::string& config = "", const std::string& words = "");
  // Expects a clean exit.
  void stop_daemon();
  Process& daemon() { return *m_daemon; }
  void forget_daemon() { m_daemon.reset(); }

  // Until the files are old enough for their stamps to be trusted.
  void await_quiet(const std::string& directory) const;

 private:
  std::unique_ptr<Process> m_daemon;
};

// For what must hold both with a daemon and without one.
class EitherWay : public Sandbox, public ::testing::WithParamInterface<bool> {
 protected:
  void SetUp() override;
};

}  // namespace digestry::test

#define DIGESTRY_TEST_EITHER_WAY(suite)                \
  INSTANTIATE_TEST_SUITE_P(, suite, ::testing::Bool(), \
                           [](const auto& test) { return test.param ? "WithDaemon" : "Alone"; })
