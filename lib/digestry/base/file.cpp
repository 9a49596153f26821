#include "digestry/base/file.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdlib>
#include <functional>
#include <system_error>

#include "digestry/base/environment.hpp"
#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"

namespace digestry::inline base {
namespace {

File opened(int descriptor, std::string_view action) {
  if (descriptor < 0) {
    throw system_error(action);
  }
  return File(descriptor);
}

// Calls write(2) or the like until it has taken all the bytes. False on a failure, with errno set.
template <typename Write>
bool write_fully(std::string_view bytes, Write write) {
  while (!bytes.empty()) {
    if (const ssize_t size = write(bytes.data(), bytes.size()); size >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(size));
    } else if (errno != EINTR) {
      return false;
    }
  }
  return true;
}

}  // namespace

const char* plain_message(const std::exception& error) {
  const auto* const of_system = dynamic_cast<const std::system_error*>(&error);
  return of_system != nullptr && of_system->code() == std::errc::resource_unavailable_try_again
             ? "a thread cannot be started, since there is not enough memory or there are too many threads"
             : error.what();
}

Error system_error(std::string_view action) {
  const int code = errno;
  const Failure failure = code == ENOENT || code == ENOTDIR ? Failure::absent : Failure::unreadable;
  return {failure, "{}: {}", action, std::generic_category().message(code)};
}

File& File::operator=(File&& other) noexcept {
  std::swap(m_descriptor, other.m_descriptor);
  return *this;
}

File::~File() {
  if (m_descriptor >= 0) {
    ::close(m_descriptor);
  }
}

File File::open(const std::string& path, int flags, unsigned mode) {
  return opened(::open(path.c_str(), flags | O_CLOEXEC | O_NOCTTY, mode), "cannot open");
}

File File::standard_input() {
  return opened(::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0), "cannot open");
}

File File::temporary() {
  const std::string directory = environment("TMPDIR").value_or("/tmp");
  const std::string action = "cannot make a temporary file in " + directory;
  std::string path = directory + "/digestry-XXXXXX";
  File file(::mkostemp(path.data(), O_CLOEXEC));
  if (!file) {
    // Never `absent`, which a caller would take to be about the file that it wants to copy.
    throw Error(Failure::unavailable, "{}", system_error(action).what());
  }
  ::unlink(path.c_str());
  return file;
}

File File::in_memory(std::string_view bytes) {
  File file = opened(::memfd_create("digestry", MFD_CLOEXEC), "cannot make a file in memory");
  file.write(bytes);
  file.rewind();
  return file;
}

std::pair<File, File> File::socket_pair() {
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw system_error("cannot make a pair of sockets");
  }
  return {File(ends[0]), File(ends[1])};
}

std::string_view File::read(std::span<char> buffer) const {
  std::size_t filled = 0;
  while (filled < buffer.size()) {
    const ssize_t size = ::read(m_descriptor, buffer.data() + filled, buffer.size() - filled);
    if (size == 0) {
      break;
    }
    if (size > 0) {
      filled += static_cast<std::size_t>(size);
    } else if (errno != EINTR) {
      throw system_error("cannot read");
    }
  }
  return {buffer.data(), filled};
}

std::string_view File::read_at(std::uint64_t offset, std::span<char> buffer) const {
  std::size_t filled = 0;
  for (ssize_t count = 1; count > 0 && filled < buffer.size(); filled += static_cast<std::size_t>(count)) {
    count = ::pread(m_descriptor, buffer.data() + filled, buffer.size() - filled,
                    static_cast<off_t>(offset + filled));
    if (count < 0) {
      throw system_error("cannot read");
    }
  }
  return {buffer.data(), filled};
}

std::string File::read_at(std::uint64_t offset, std::size_t size) const {
  std::string bytes(size, '\0');
  bytes.resize(read_at(offset, std::span(bytes)).size());
  return bytes;
}

std::optional<std::string_view> File::read_once(std::span<char> buffer) const {
  const ssize_t size = ::pread(m_descriptor, buffer.data(), buffer.size(), 0);
  return size < 0 ? std::nullopt : std::optional(std::string_view(buffer.data(), size));
}

std::string File::read_all(std::size_t limit) const {
  std::string bytes;
  const auto too_large = [&] { return Error(Failure::limit, "larger than the limit of {} bytes", limit); };
  if (struct stat status{}; ::fstat(m_descriptor, &status) == 0 && S_ISREG(status.st_mode)) {
    const auto size = static_cast<std::size_t>(status.st_size);
    if (size > limit) {
      throw too_large();
    }
    bytes.reserve(size);
  }
  std::array<char, 16 * limits::kib> buffer{};
  for (std::string_view block = read(buffer); !block.empty(); block = read(buffer)) {
    if (bytes.size() + block.size() > limit) {
      throw too_large();
    }
    bytes += block;
  }
  return bytes;
}

void File::write(std::string_view bytes) const {
  if (!write_fully(bytes, std::bind_front(::write, m_descriptor))) {
    throw system_error("cannot write");
  }
}

File File::duplicate() const {
  File copy = opened(::fcntl(m_descriptor, F_DUPFD_CLOEXEC, 0), "cannot keep a copy");
  copy.rewind();
  return copy;
}

bool File::send(std::string_view bytes) const {
  return write_fully(bytes, [&](const char* data, std::size_t size) {
    return ::send(m_descriptor, data, size, MSG_NOSIGNAL);
  });
}

void File::rewind() const {
  if (::lseek(m_descriptor, 0, SEEK_SET) < 0) {
    throw system_error("cannot seek");
  }
}

std::string read_file(const std::string& path, std::size_t limit) {
  return at_place(path, [&] {
    // Opening must not wait for a FIFO's writer, but reading should wait for one that is there.
    const File file = File::open(path, O_RDONLY | O_NONBLOCK);
    ::fcntl(file.descriptor(), F_SETFL, 0);
    return file.read_all(limit);
  });
}

void replace_file(const std::string& path, std::string_view bytes) {
  at_place(path, [&] {
    if (struct stat status{}; ::lstat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode)) {
      File::open(path, O_WRONLY | O_TRUNC).write(bytes);  // A link, pipe or device stays what it is.
      return;
    }
    const std::string draft = fmt::format("{}.{}.part", path, ::getpid());
    const File file = File::open(draft, O_WRONLY | O_CREAT | O_EXCL, 0666);
    try {
      file.write(bytes);
      if (::fsync(file.descriptor()) != 0 || ::rename(draft.c_str(), path.c_str()) != 0) {
        throw system_error("cannot write");
      }
    } catch (const Error&) {
      ::unlink(draft.c_str());
      throw;
    }
  });
}

}  // namespace digestry::inline base
