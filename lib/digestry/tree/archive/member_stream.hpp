#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "digestry/base/file.hpp"
#include "digestry/digest/digest_set.hpp"
#include "digestry/tree/archive/archive_limits.hpp"
#include "digestry/tree/archive/decompression.hpp"
#include "digestry/tree/file_mode.hpp"
#include "digestry/tree/source.hpp"

namespace digestry::inline tree {

// As GNU tar or unzip would read it. The name may still lead out of the tree.
struct MemberHeader {
  std::string name;
  FileMode mode;
  std::uint64_t size = 0;
  std::string link_target;
  std::optional<std::string> hard_link_target;
  bool is_encrypted = false;
  std::string ambiguity;  // Why common programs would give it different names or types, if they would.
};

// "entry 'NAME'", for a message.
std::string place_of_entry(std::string_view name);

// The entries of an archive, one after another.
class MemberStream {
 public:
  virtual ~MemberStream() = default;

  // Nothing at the end, once it is certain that the archive is whole and hides no more.
  virtual std::optional<MemberHeader> next() = 0;
  // Fills `buffer`, or less of it if the entry ends first.
  virtual std::string_view read(std::span<char> buffer) = 0;

  // At the end, a few words on each run of bytes that belongs to no entry.
  virtual std::vector<std::string> unread() const = 0;

  virtual std::optional<PackageScripts> scripts() const { return std::nullopt; }
};

// An image's layer is unpacked by container runtimes, which read a tar with Go's archive/tar. It needs no end
// mark, since its digest shows that it is whole. But an entry that they would read otherwise is ambiguous.
enum class TarKind { archive, layer };

// Plain or compressed. `file` and `budget` must outlast the stream. At its end it throws unless the plain tar
// has had the `diff_id`, if there is one.
std::unique_ptr<MemberStream> open_tar(FilePart file, ArchiveBudget& budget, TarKind kind,
                                       DigestSet diff_id = {});

// `file` must outlast the stream.
std::unique_ptr<MemberStream> open_zip(const File& file, const ArchiveBudget& budget);

// As `dpkg-deb -R` writes it, with what controls the package under DEBIAN/. Both must outlast the stream.
std::unique_ptr<MemberStream> open_deb(const File& file, ArchiveBudget& budget);

// Its payload, which has to be as its header says. Both must outlast the stream.
std::unique_ptr<MemberStream> open_rpm(const File& file, ArchiveBudget& budget);

}  // namespace digestry::inline tree
