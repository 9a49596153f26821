#include "tests/support/sandbox.hpp"

#include <csignal>

#include "digestry/tree/disk/file_stamp.hpp"

namespace digestry::test {

void Sandbox::TearDown() {
  if (m_daemon) {
    stop_daemon();
  }
}

std::vector<std::string> Sandbox::changes_in(const nlohmann::json& answer) {
  std::vector<std::string> lines;
  for (const nlohmann::json& change : answer.at("changes")) {
    lines.push_back(change.value("change", "") + " " + change.value("path", "") +
                    (change.contains("oldPath") ? " from " + change.value("oldPath", "") : ""));
  }
  return lines;
}

std::string Sandbox::git_tree_of(const std::string& directory, const std::string& format) const {
  return sh(fmt::format(R"(
    export GIT_DIR=$(mktemp -d -p "$HOME") GIT_WORK_TREE=$PWD/{0}
    cd {0}; git init -q --object-format={1}; git add -Af . 2>/dev/null; git write-tree)",
                        directory, format));
}

std::string Sandbox::dir_hash_of(const std::string& directory) const {
  return sh("cd " + directory +
            "; find . -type f -printf '%P\\0' | sort -z | xargs -0r sha256sum -- | sha256sum | cut -c-64");
}

void Sandbox::start_daemon(const std::string& config, const std::string& words) {
  write("../daemon.toml", "small-root-files = 0\n" + config);
  m_daemon = spawn("exec $plainly digestryd --config ../daemon.toml " + words);
  ASSERT_TRUE(eventually([&] { return m_daemon->errors_so_far().find("listens at") != std::string::npos; }))
      << m_daemon->errors_so_far();
}

void Sandbox::stop_daemon() {
  m_daemon->terminate();
  EXPECT_EQ(m_daemon->wait(), 0);
  m_daemon.reset();
}

void Sandbox::await_quiet(const std::string& directory) const {
  const double newest = std::stod(sh("find " + directory + " -printf '%C@\\n' | sort -n | tail -1"));
  const Timestamp quiet =
      Timestamp(std::chrono::duration_cast<Duration>(std::chrono::duration<double>(newest + 0.01))) +
      stamp_quiet_period;
  ASSERT_TRUE(eventually([&] { return now() > quiet; }));
}

void EitherWay::SetUp() {
  if (GetParam()) {
    start_daemon();
  }
}

}  // namespace digestry::test
