#include "tests/support/scratch.hpp"

#include <netinet/in.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <thread>

#include "digestry/base/file.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/time.hpp"

namespace digestry::test {
namespace {

// A sanitizer's report must not pass for the exit code 1 of an honest "no". And `plainly` runs a program
// that obeys file permissions even if the tests run as root.
constexpr std::string_view prelude = R"(
  cd '{0}/work' || exit 125
  unset GITHUB_ACTIONS GITLAB_CI JENKINS_URL DIGESTRY_SERVER DIGESTRY_TRUSTED_ROOT GNUPGHOME SSH_AUTH_SOCK TUF_ROOT NO_COLOR XDG_STATE_HOME XDG_CONFIG_HOME DOCKER_CONFIG DOCKER_AUTH_CONFIG REGISTRY_AUTH_FILE BOTO_CONFIG "${{!GIT_@}}" "${{!AWS_@}}"
  export PATH='{1}':$PATH:'{2}/build/tools/bin':'{2}/build/installers/bin' HOME='{0}/home' DIGESTRY_DB='{0}/state/index.db' LC_ALL=C
  export ASAN_OPTIONS=$ASAN_OPTIONS:exitcode=99 UBSAN_OPTIONS=exitcode=99:print_stacktrace=1
  export LSAN_OPTIONS='suppressions="{2}/tests/support/leaks.txt":print_suppressions=0'
export GIT_CONFIG_NOSYSTEM=1 GIT_{{AUTHOR,COMMITTER}}_NAME=test GIT_{{AUTHOR,COMMITTER}}_EMAIL=test@localhost
  if [[ -f ~/.profile ]]; then source ~/.profile; fi
  plainly=
  if ((EUID == 0)); then plainly='setpriv --bounding-set=-dac_override,-dac_read_search'; fi
  umask 022
)";

// NOLINTNEXTLINE(readability-identifier-naming): GoogleMock spells its matchers so.
MATCHER_P2(HasCodeAndWords, code, words, "") {
  return arg.code == code && (code != 2 || !words.empty()) &&
         (arg.err + arg.out).find(words) != std::string::npos;
}

}  // namespace

nlohmann::json Outcome::json() const {
  auto value = nlohmann::json::parse(out, nullptr, false);
  if (value.is_discarded()) {
    throw std::runtime_error("the output is not JSON: " + ::testing::PrintToString(*this));
  }
  return value;
}

std::vector<nlohmann::json> Outcome::json_lines() const {
  std::vector<nlohmann::json> values;
  std::istringstream lines(out);
  for (std::string line; std::getline(lines, line);) {
    values.push_back(nlohmann::json::parse(line));
  }
  return values;
}

bool operator==(const Outcome& outcome, int code) {
  EXPECT_NE(code, 2) << "demand the cause too, with CannotTell";
  return outcome.code == code;
}

::testing::Matcher<Outcome> ExitsSaying(int code, const std::string& words) {
  return HasCodeAndWords(code, words);
}

std::ostream& operator<<(std::ostream& stream, const Outcome& outcome) {
  return stream << "exit " << outcome.code << "\nout: " << outcome.out.substr(0, 3000)
                << "\nerr: " << outcome.err;
}

Process::Process(const std::string& script, std::string output_prefix)
    : m_output_prefix(std::move(output_prefix)) {
  std::string shell = "bash";
  std::string option = "-c";
  std::string text = fmt::format("exec </dev/null >'{0}.out' 2>'{0}.err'\n{1}", m_output_prefix, script);
  std::array<char*, 4> argv{shell.data(), option.data(), text.data(), nullptr};
  if (::posix_spawnp(&m_id, argv[0], nullptr, nullptr, argv.data(), environ) != 0) {
    throw std::runtime_error("cannot run bash");
  }
}

Process::~Process() {
  if (m_id != 0) {
    signal(SIGKILL);
    ::waitpid(m_id, nullptr, 0);
  }
}

void Process::signal(int number) const {
  if (m_id != 0) {
    ::kill(m_id, number);
  }
  // Its threads run on until one of them gets round to the signal.
  if (siginfo_t stopped{}; m_id != 0 && number == SIGSTOP) {
    ::waitid(P_PID, m_id, &stopped, WSTOPPED | WEXITED | WNOWAIT);
  }
}

// A process that is ending may be stopping itself for LeakSanitizer. SIGCONT would cancel that, and leave it
// waiting for good.
void Process::terminate() const {
  if (siginfo_t stopped{}; m_id != 0 && ::waitid(P_PID, m_id, &stopped, WSTOPPED | WNOHANG | WNOWAIT) == 0 &&
                           stopped.si_pid != 0) {
    signal(SIGCONT);
  }
  signal(SIGTERM);
}

void Process::kill_tracer() const {
  const std::string status = bytes_of(fmt::format("/proc/{}/status", m_id));
  constexpr std::string_view label = "TracerPid:";
  const pid_t tracer = std::stoi(status.substr(status.find(label) + label.size()));
  ASSERT_GT(tracer, 0);
  ::kill(tracer, SIGKILL);
}

std::string Process::errors_so_far() const {
  return bytes_of(m_output_prefix + ".err");
}

Outcome Process::wait() {
  int status = 0;
  ::waitpid(std::exchange(m_id, 0), &status, 0);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
          bytes_of(m_output_prefix + ".out"), errors_so_far()};
}

Scratch::Scratch()
    : m_top(std::filesystem::canonical(std::filesystem::temp_directory_path()) / "digestry-test-XXXXXX") {
  if (::mkdtemp(m_top.data()) == nullptr) {
    throw system_error("cannot make a scratch directory");
  }
  for (const char* const name : {"/work", "/home", "/output"}) {
    std::filesystem::create_directory(m_top + name);
  }
}

Scratch::~Scratch() {
  run(fmt::format("chmod -R u+rwx '{0}'; rm -rf '{0}'", m_top));
}

std::string Scratch::path(const std::string& name) const {
  return m_top + "/work" + (name.empty() ? "" : "/" + name);
}

void Scratch::write(const std::string& name, std::string_view bytes) const {
  std::filesystem::create_directories(std::filesystem::path(path(name)).parent_path());
  std::ofstream(path(name), std::ios::binary) << bytes;
}

std::unique_ptr<Process> Scratch::spawn(const std::string& script) const {
  return std::make_unique<Process>(fmt::format(prelude, m_top, PROGRAM_DIRECTORY, SOURCE_DIRECTORY) + script,
                                   fmt::format("{}/output/{}", m_top, ++m_processes));
}

std::string Scratch::sh(const std::string& script) const {
  Outcome outcome = run("set -eo pipefail\n" + script);
  if (outcome.code != 0) {
    throw std::runtime_error(script + "\nfailed with " + ::testing::PrintToString(outcome));
  }
  if (outcome.out.ends_with('\n')) {
    outcome.out.pop_back();
  }
  return outcome.out;
}

bool eventually(const std::function<bool()>& condition) {
  for (const Deadline deadline = deadline_in(std::chrono::seconds{60}); !has_passed(deadline);) {
    if (condition()) {
      return true;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds{25});
  }
  return false;
}

std::string error_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

std::vector<int> free_ports(std::size_t count) {
  std::vector<File> sockets;
  std::vector<int> ports;
  while (ports.size() < count) {
    const int socket = sockets.emplace_back(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)).descriptor();
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    auto* const generic = reinterpret_cast<sockaddr*>(&address);
    if (::bind(socket, generic, size) != 0 || ::getsockname(socket, generic, &size) != 0) {
      throw system_error("cannot find a free port");
    }
    ports.push_back(ntohs(address.sin_port));
  }
  return ports;
}

std::string bytes_of(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

std::vector<std::vector<std::string>> rows_of(const std::string& path) {
  std::vector<std::vector<std::string>> rows;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    const std::vector<std::string_view> cells = split(line, '\t');
    rows.emplace_back(cells.begin(), cells.end());
  }
  return rows;
}

std::string source_path(const std::string& name) {
  return SOURCE_DIRECTORY "/" + name;
}

std::optional<std::string> vectors_directory(const std::string& name) {
  const std::string directory = source_path("../shared/vectors/" + name);
  return std::filesystem::is_directory(directory) ? std::optional(directory) : std::nullopt;
}

}  // namespace digestry::test
