#include "digestry/sign/ssh/keygen.hpp"

#include <filesystem>

#include "digestry/base/limits.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::sign::ssh {

// Without a terminal, ssh-keygen takes the passphrase from the first line of its input, which keeps it out of
// arguments and files. It would not read that line if an agent held the key, so it gets only one of the two.
std::string sign_with_keygen(const KeyFile& file, bool is_encrypted, std::string_view purpose,
                             const Message& message) {
  const bool gives_passphrase = is_encrypted && file.passphrase;
  Environment variables{"PATH=" + environment("PATH").value_or("/usr/bin:/bin")};
  if (const auto agent = environment("SSH_AUTH_SOCK"); agent && !gives_passphrase) {
    variables.push_back("SSH_AUTH_SOCK=" + *agent);
  }
  auto [ours, theirs] = File::socket_pair();
  const File output = File::in_memory();
  const File complaints = File::in_memory();
  ChildProcess keygen({"ssh-keygen", "-q", "-Y", "sign", "-n", std::string(purpose), "-f",
                       std::filesystem::absolute(file.path)},
                      {theirs.descriptor(), output.descriptor(), complaints.descriptor()},
                      std::move(variables));
  theirs = File();
  Message::Reading reading(message);
  std::string block = gives_passphrase ? file.passphrase->reveal() + "\n" : reading.next();
  // If it stops reading, it has given up, and its complaint says why.
  while (!block.empty() && ours.send(block)) {
    block = reading.next();
  }
  ours = File();
  if (keygen.wait().code == 0) {
    return output.read_at(0, limits::signature_bytes);
  }
  const std::string said = complaints.read_at(0, limits::reason_bytes);
  if (said.find("passphrase") != std::string::npos) {
    throw locked(file);
  }
  throw Error(
      Failure::denied,
      "{}: ssh-keygen cannot sign with it, and signing takes the private key or an agent that holds it: {}",
      file.path, trim(said));
}

}  // namespace digestry::sign::ssh
