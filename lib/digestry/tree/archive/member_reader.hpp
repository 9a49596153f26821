#pragma once

#include <functional>
#include <memory>

#include "digestry/base/progress.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/tree/archive/archive_source.hpp"
#include "digestry/tree/archive/member_stream.hpp"
#include "digestry/tree/manifest.hpp"

namespace digestry::inline tree {

// Goes through the entries of an archive, within its budget, and hashes those that it is asked to.
class MemberReader {
 public:
  // Says, by a file's first block, whether to keep a copy of it.
  using WantsCopy = std::function<bool(std::string_view start)>;

  struct Data {
    Version version;
    File copy;  // Nameless, and only if it was wanted.
  };

  MemberReader(const File& file, const Algorithms& wanted, ArchiveBudget& budget, Progress& progress);

  // Puts the entry's name in front of what `visit` throws.
  void for_each(const std::function<void(const MemberHeader&)>& visit);

  // For `visit`, with the header that it was given.
  Data read_file(const MemberHeader& header, const WantsCopy& wants_copy);
  Version read_link(const MemberHeader& header);

  std::vector<std::string> unread() const { return m_stream->unread(); }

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

// For a search, where a class in a jar counts even if the jar has two licences. `on_archive` gets each member
// that is an archive by its content, or claims to be by its name. Throws only for what is no fault of the
// archive.
MemberListing list_members(const File& file, const Algorithms& wanted, ArchiveBudget& budget,
                           Progress& progress, const MemberVisitor& on_archive);

// Whether list_members() has anything to say of a file.
bool is_worth_listing(std::string_view name, const File& file);

// Whether it might, by the start of one that is not in a file yet.
bool is_worth_copying(std::string_view name, std::uint64_t size, std::string_view start);

}  // namespace digestry::inline tree
