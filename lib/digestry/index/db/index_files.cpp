#include "digestry/index/db/index_files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <cstdlib>

#include "digestry/base/error.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/index/db/index.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

namespace digestry::index {
namespace {

struct flock whole_file(short type) {
  return {.l_type = type, .l_whence = SEEK_SET};
}

bool is_missing(const AbsolutePath& path) {
  const std::string bytes = path.bytes();
  return ::access(bytes.c_str(), F_OK) != 0 && errno == ENOENT;
}

void make_directories(const AbsolutePath& path) {
  if (!is_missing(path)) {
    return;
  }
  make_directories(path.parent());
  // Private, since whoever can reach a daemon's socket may by default ask it questions.
  if (const std::string bytes = path.bytes(); ::mkdir(bytes.c_str(), 0700) != 0 && errno != EEXIST) {
    throw system_error("cannot create its directory");
  }
}

}  // namespace

std::vector<RelativePath> IndexFiles::within(const AbsolutePath& directory) const {
  std::vector<RelativePath> paths;
  for (const AbsolutePath& file :
       {index, index.with_suffix("-wal"), index.with_suffix("-shm"), index.with_suffix("-journal"), lock(),
        sending_lock(), socket(), head(), next_head(), log()}) {
    if (auto path = directory.path_to(file)) {
      paths.push_back(std::move(*path));
    }
  }
  return paths;
}

bool IndexFiles::is_absent() const {
  return is_missing(index);
}

void IndexFiles::require_index() const {
  if (is_absent()) {
    throw Error(Failure::absent,
                "{}: there is no index here; 'digestry watch', 'record' or 'import' starts one",
                index.bytes());
  }
  check_index_header(index);
}

bool IndexFiles::is_read_only() const {
  const auto may_write = [](const AbsolutePath& path) {
    return ::faccessat(AT_FDCWD, path.bytes().c_str(), W_OK, AT_EACCESS) == 0;
  };
  struct stat status {};
  return !may_write(index) || !may_write(index.parent()) ||
         (::stat(index.bytes().c_str(), &status) == 0 &&
          (status.st_mode & (S_IWUSR | S_IWGRP | S_IWOTH)) == 0);
}

std::optional<IndexLock> IndexLock::try_acquire(const IndexFiles& files, Use use) {
  const bool opens = use == Use::open;
  if (!opens && is_missing(files.lock())) {
    return IndexLock(File());  // Nobody has ever opened it here.
  }
  return at_place(files.lock().bytes(), [&]() -> std::optional<IndexLock> {
    make_directories(files.index.parent());
    File file =
        File::open(files.lock().bytes(), O_NOFOLLOW | (opens ? O_RDWR | O_CREAT | O_APPEND : O_RDONLY), 0644);
    struct flock lock = whole_file(opens ? F_WRLCK : F_RDLCK);
    const bool is_locked = ::fcntl(file.descriptor(), F_OFD_SETLK, &lock) == 0;
    if (!is_locked && (errno == EAGAIN || errno == EACCES)) {
      return std::nullopt;
    }
    if (!is_locked || (opens && ::ftruncate(file.descriptor(), 0) != 0)) {
      throw system_error("cannot lock");
    }
    return IndexLock(std::move(file));
  });
}

void IndexLock::announce(const AbsolutePath& socket) const {
  m_file.write(socket.bytes() + "\n");
}

std::optional<AbsolutePath> IndexLock::announced_socket(const IndexFiles& files) {
  try {
    const File file = File::open(files.lock().bytes(), O_RDONLY | O_NONBLOCK);
    struct flock holder = whole_file(F_WRLCK);
    if (::fcntl(file.descriptor(), F_OFD_GETLK, &holder) != 0 || holder.l_type != F_WRLCK) {
      return std::nullopt;
    }
    const std::string line = file.read_all(PATH_MAX);
    return line.ends_with('\n') ? std::optional(AbsolutePath(line.substr(0, line.size() - 1))) : std::nullopt;
  } catch (const Error& error) {
    error.rethrow_unless_about_input();
    return std::nullopt;  // Taking the lock is the next step, and it reports what is wrong.
  }
}

IndexCopy::IndexCopy(AbsolutePath index) : m_index(std::move(index)) {
  std::error_code unknown;
  const std::uintmax_t size =
      std::filesystem::exists(m_index.bytes(), unknown) ? FileStamp::following(m_index.bytes()).size : 0;
  for (const std::string& parent : {environment("TMPDIR").value_or("/tmp"), m_index.parent().bytes()}) {
    std::string pattern = parent + "/digestry-XXXXXX";
    if (std::filesystem::space(parent, unknown).available > size && ::mkdtemp(pattern.data()) != nullptr) {
      m_directory = resolve_path(pattern).path.bytes();
      return;
    }
  }
  throw Error(Failure::unavailable,
              "{}: there is no writable directory for a working copy of it; name one in TMPDIR",
              m_index.bytes());
}

IndexCopy::~IndexCopy() {
  std::error_code ignored;
  std::filesystem::remove_all(m_directory, ignored);
}

AbsolutePath IndexCopy::file() const {
  return AbsolutePath(m_directory.native()) / "index.db";
}

void IndexCopy::fill() const {
  namespace fs = std::filesystem;
  const FileStamp before = FileStamp::following(m_index.bytes());
  // A holder that was killed has left its last transactions in one of the logs.
  for (const std::string_view suffix : {"", "-wal", "-journal"}) {
    const std::string from = m_index.with_suffix(suffix).bytes();
    const std::string to = file().with_suffix(suffix).bytes();
    try {
      if (suffix.empty() || fs::exists(from)) {
        fs::copy_file(from, to);
        fs::permissions(to, fs::perms::owner_read | fs::perms::owner_write);
      }
    } catch (const fs::filesystem_error& error) {
      throw Error(Failure::unreadable, "{}: cannot copy it to {}: {}", from,
                  m_directory.parent_path().native(), error.code().message());
    }
  }
  if (FileStamp::following(m_index.bytes()) != before) {
    throw Error(Failure::unstable, "{}: the index changed while it was read", m_index.bytes());
  }
}

}  // namespace digestry::index
