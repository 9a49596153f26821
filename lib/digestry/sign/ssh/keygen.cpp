#include "digestry/sign/ssh/keygen.hpp"

#include <sys/socket.h>
#include <sys/wait.h>

#include <filesystem>

#include "digestry/base/limits.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::sign::ssh {
namespace {

// It stops reading when it gives up, and its complaint then says more than ours would.
bool send_all(const File& socket, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t sent = ::send(socket.descriptor(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) {
      return false;
    }
    bytes.remove_prefix(std::max<ssize_t>(sent, 0));
  }
  return true;
}

}  // namespace

// Without a terminal it takes the passphrase from the first line of its input, so that is in no argument and
// no file. With an agent that holds the key it would ask for none, so it gets only one of the two.
std::string sign_with_keygen(const KeyFile& file, bool is_encrypted, std::string_view purpose,
                             const Message& message) {
  const bool gives_passphrase = is_encrypted && file.passphrase;
  std::vector<std::string> variables{"PATH=" + environment("PATH").value_or("/usr/bin:/bin")};
  if (const auto agent = environment("SSH_AUTH_SOCK"); agent && !gives_passphrase) {
    variables.push_back("SSH_AUTH_SOCK=" + *agent);
  }
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw system_error("cannot run ssh-keygen");
  }
  File ours(ends[0]);
  const File output = File::temporary();
  const File complaints = File::temporary();
  const pid_t child = spawn_in_own_session(
      {"ssh-keygen", "-q", "-Y", "sign", "-n", std::string(purpose), "-f",
       std::filesystem::absolute(file.path)},
      {File(ends[1]).descriptor(), output.descriptor(), complaints.descriptor()}, std::move(variables));
  Message::Reading reading(message);
  std::string block = gives_passphrase ? file.passphrase->reveal() + "\n" : reading.next();
  while (!block.empty() && send_all(ours, block)) {
    block = reading.next();
  }
  ours = File();
  if (int status = 0; ::waitpid(child, &status, 0) == child && status == 0) {
    return output.read_at(0, limits::signature_bytes);
  }
  const std::string said = complaints.read_at(0, limits::reason_bytes);
  throw said.find("passphrase") != std::string::npos
      ? locked(file)
      : Error(Failure::denied,
              "{}: ssh-keygen cannot sign with it, and signing takes the private key or an agent that holds "
              "it: {}",
              file.path, trim(said));
}

}  // namespace digestry::sign::ssh
