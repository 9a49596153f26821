#pragma once

#include <functional>
#include <memory>

#include "digestry/base/progress.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/tree/archive/archive_source.hpp"
#include "digestry/tree/archive/member_stream.hpp"
#include "digestry/tree/manifest.hpp"

namespace digestry::inline tree {

// Tells the format by the content. `file` and `budget` must outlast the stream.
std::unique_ptr<MemberStream> open_archive(const File& file, ArchiveBudget& budget,
                                           TarKind kind = TarKind::archive);

// Goes through the entries of an archive, within its budget, and hashes those that it is asked to.
class MemberReader {
 public:
  // Says, by a file's first block, whether to keep a copy of it.
  using WantsCopy = std::function<bool(std::string_view start)>;

  struct Data {
    Version version;
    File copy;  // Nameless, and only if it was wanted.
  };

  // `budget` is that of the stream. It and `progress` must outlast the reader.
  MemberReader(std::unique_ptr<MemberStream> stream, const Algorithms& wanted, ArchiveBudget& budget,
               Progress& progress);

  // Puts the entry's name in front of what `visit` throws.
  void for_each(const std::function<void(const MemberHeader&)>& visit);

  // For `visit` to call, with the header that it was given, unless that is of a hard link.
  Data read(const MemberHeader& header, const WantsCopy& wants_copy = {});

  std::vector<std::string> unread() const { return m_stream->unread(); }
  std::optional<PackageScripts> scripts() const { return m_stream->scripts(); }

 private:
  ArchiveBudget& m_budget;
  Progress& m_progress;
  std::unique_ptr<MemberStream> m_stream;
  MultiHasher m_hasher;
  std::vector<char> m_block;
};

// All the files that an archive holds, whether or not they make one tree. A path may come more than once.
struct MemberListing {
  std::vector<Entry> files;
  std::optional<Error> fault;  // The first reason why there may be more.
};

// For a search, which should find a member even where read_archive would refuse the archive, as for a
// repeated name. `on_archive` gets each member that is_worth_listing. Throws only for what is no fault of the
// archive.
MemberListing list_members(const File& file, TarKind kind, const Algorithms& wanted, ArchiveBudget& budget,
                           Progress& progress, const MemberVisitor& on_archive);

// Whether a file is an archive by its content, or claims to be by its name.
bool is_worth_listing(std::string_view name, const File& file);

// Whether that may hold for a stream, of which only the start has been read and no copy made yet.
bool is_worth_copying(std::string_view name, std::uint64_t size, std::string_view start);

}  // namespace digestry::inline tree
