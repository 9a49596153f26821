#include "digestry/tree/disk/directory.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <linux/openat2.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::inline tree {
namespace {

File open_quietly(int directory, const std::string& name, int flags,
                  std::atomic<bool>& may_spare_access_time) {
  flags |= O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
  const int sparing = may_spare_access_time ? O_NOATIME : 0;
  int descriptor = ::openat(directory, name.c_str(), flags | sparing);
  if (descriptor < 0 && errno == EPERM && sparing != 0) {  // O_NOATIME is for the owner alone.
    may_spare_access_time = false;
    descriptor = ::openat(directory, name.c_str(), flags);
  }
  if (descriptor < 0) {
    throw system_error("cannot open");
  }
  return File(descriptor);
}

File open_quietly(const std::string& path, int flags) {
  std::atomic<bool> may_spare_access_time = true;
  return open_quietly(AT_FDCWD, path, flags, may_spare_access_time);
}

// A name that is renamed away and back during the listing can appear twice.
template <typename Item, typename Name>
std::vector<Item> in_order(std::vector<Item> items, Name name) {
  std::ranges::sort(items, {}, name);
  const auto is_same = [&](const Item& a, const Item& b) {
    return std::invoke(name, a) == std::invoke(name, b);
  };
  items.erase(std::unique(items.begin(), items.end(), is_same), items.end());
  return items;
}

}  // namespace

SharedDirectory Directory::open(const std::string& path) {
  return std::make_shared<Directory>(open_quietly(path, O_DIRECTORY));
}

void Directory::for_each_name(const NameVisitor& visit) const {
  // Without a DIR stream, which would cost five more system calls for each directory.
  if (std::exchange(m_was_listed, true)) {
    m_file.rewind();
  }
  alignas(dirent64) std::array<char, 32 * limits::kib> buffer;  // NOLINT(*-member-init): the kernel fills it
  while (const ssize_t size = ::getdents64(m_file.descriptor(), buffer.data(), buffer.size())) {
    if (size < 0) {
      throw system_error("cannot list");
    }
    for (const char* item = buffer.data(); item < buffer.data() + size;
         item += reinterpret_cast<const dirent64*>(item)->d_reclen) {
      if (const std::string_view name = item + offsetof(dirent64, d_name); name != "." && name != "..") {
        visit(name, reinterpret_cast<const dirent64*>(item)->d_type == DT_REG);
      }
    }
  }
}

std::vector<std::string> Directory::names() const {
  std::vector<std::string> names;
  for_each_name([&](std::string_view name, bool /*seems_regular*/) { names.emplace_back(name); });
  return in_order(std::move(names), std::identity());
}

std::vector<ListedName> Directory::listing() const {
  std::vector<ListedName> names;
  for_each_name([&](std::string_view name, bool seems_regular) {
    names.push_back({std::string(name), seems_regular});
  });
  return in_order(std::move(names), &ListedName::name);
}

SharedDirectory Directory::open_directory(const std::string& name) const {
  return std::make_shared<Directory>(
      open_quietly(m_file.descriptor(), name, O_DIRECTORY | O_NOFOLLOW, m_may_spare_access_times));
}

std::string Directory::read_link(const std::string& name) const {
  std::array<char, PATH_MAX> target{};
  const ssize_t size = ::readlinkat(m_file.descriptor(), name.c_str(), target.data(), target.size());
  if (size < 0) {
    throw system_error("cannot read the link");
  }
  return {target.data(), static_cast<std::size_t>(size)};
}

File Directory::open_file(const std::string& name) const {
  return open_quietly(m_file.descriptor(), name, O_NOFOLLOW, m_may_spare_access_times);
}

File Directory::try_open_plain_file(const std::string& name) const {
  open_how how{
      .flags = O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK | (m_may_spare_access_times ? O_NOATIME : 0U),
      .resolve = RESOLVE_NO_XDEV | RESOLVE_NO_SYMLINKS};
  const auto open = [&] {
    return static_cast<int>(::syscall(SYS_openat2, m_file.descriptor(), name.c_str(), &how, sizeof how));
  };
  int descriptor = open();
  if (descriptor < 0 && errno == EPERM && (how.flags & O_NOATIME) != 0) {
    how.flags &= ~std::uint64_t{O_NOATIME};
    descriptor = open();
    m_may_spare_access_times = descriptor < 0;
  }
  return File(descriptor);
}

File open_beneath(const std::string& top, const RelativePath& path) {
  SharedDirectory directory = Directory::open(top);
  const RelativePath parent = path.parent();
  for (const std::string_view name : split(parent.bytes(), '/')) {
    directory = directory->open_directory(std::string(name));
  }
  return directory->open_file(std::string(path.name()));
}

File open_regular_file(const std::string& path) {
  if (const FileMode mode = FileStamp::following(path).mode; !mode.is_file()) {
    throw Error(Failure::unsupported, "is {}, not a regular file", mode.description());
  }
  return open_quietly(path, 0);
}

}  // namespace digestry::inline tree
