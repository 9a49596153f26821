#include <map>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/archive/member_reader.hpp"

namespace digestry::inline tree {
namespace {

// Only its end shows that a file is a zip behind a launcher, so a member is copied on the chance up to this
// size.
constexpr std::uint64_t largest_copy_on_chance = 256 * limits::mib;

bool is_fault_of_archive(const Error& error) {
  const Failure failure = error.failure();
  return failure == Failure::malformed || failure == Failure::unsupported || failure == Failure::usage ||
         failure == Failure::limit;
}

// Without what would lead out of the archive.
RelativePath path_within_archive(std::string_view name) {
  std::string path;
  for (const std::string_view part : split(name.substr(0, name.find('\0')), '/')) {
    if (!part.empty() && part != "..") {
      path.append(part).append("/");
    }
  }
  const RelativePath within(path);
  return within.is_top() ? RelativePath("-") : within;
}

class MemberLister {
 public:
  MemberLister(MemberListing& listing, MemberReader& reader, const MemberVisitor& on_archive)
      : m_listing(listing), m_reader(reader), m_on_archive(on_archive) {}

  void add(const MemberHeader& header) {
    const RelativePath path = path_within_archive(header.name);
    if (header.is_encrypted) {
      m_listing.fault = m_listing.fault.value_or(
          Error(Failure::unsupported, "{}: is encrypted", place_of_entry(header.name)));
    } else if (header.hard_link_target) {
      if (const auto target = m_latest.find(path_within_archive(*header.hard_link_target));
          target != m_latest.end()) {
        keep({path, m_listing.files[target->second].version});
      }
    } else if (header.mode.is_file()) {
      add_file(path, header);
    }
  }

 private:
  void add_file(const RelativePath& path, const MemberHeader& header) {
    const auto wants_copy = [&](std::string_view start) {
      return m_on_archive && is_worth_copying(path.name(), header.size, start);
    };
    const MemberReader::Data data = m_reader.read_file(header, wants_copy);
    keep({path, data.version});
    if (data.copy && is_worth_listing(path.name(), data.copy)) {
      m_on_archive(m_listing.files.back(), data.copy);
    }
  }

  void keep(Entry file) {
    m_latest.insert_or_assign(file.path, m_listing.files.size());
    m_listing.files.push_back(std::move(file));
  }

  MemberListing& m_listing;
  MemberReader& m_reader;
  const MemberVisitor& m_on_archive;
  std::map<RelativePath, std::size_t> m_latest;
};

}  // namespace

MemberListing list_members(const File& file, const Algorithms& wanted, ArchiveBudget& budget,
                           Progress& progress, const MemberVisitor& on_archive) {
  MemberListing listing;
  try {
    MemberReader reader(file, wanted, budget, progress);
    MemberLister lister(listing, reader, on_archive);
    reader.for_each([&](const MemberHeader& header) { lister.add(header); });
  } catch (const Error& error) {
    if (!is_fault_of_archive(error)) {
      throw;
    }
    if (!listing.fault || error.failure() == Failure::limit) {
      listing.fault = error;
    }
  }
  return listing;
}

bool is_worth_copying(std::string_view name, std::uint64_t size, std::string_view start) {
  return is_named_like_archive(name) ||
         (start.size() == size ? may_be_archive(start)
                               : size <= largest_copy_on_chance || starts_like_archive(start));
}

bool is_worth_listing(std::string_view name, const File& file) {
  if (is_named_like_archive(name)) {
    return true;
  }
  const ArchiveFormat format = recognise_archive(file);
  return format != ArchiveFormat::none && format != ArchiveFormat::blank;
}

}  // namespace digestry::inline tree
