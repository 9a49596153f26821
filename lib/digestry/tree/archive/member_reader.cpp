#include "digestry/tree/archive/member_reader.hpp"

#include <map>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/archive/archive_format.hpp"
#include "digestry/tree/archive/member_stream.hpp"
#include "digestry/tree/disk/file_reader.hpp"
#include "digestry/tree/line_endings.hpp"

namespace digestry::inline tree {

namespace {

// A zip may have a script in front, and then only its end shows what it is. So any member up to this size is
// copied, in case it is one.
constexpr std::uint64_t largest_copy_on_chance = 256 * limits::mib;

bool is_fault_of_archive(const Error& error) {
  const Failure failure = error.failure();
  return failure == Failure::malformed || failure == Failure::unsupported || failure == Failure::usage ||
         failure == Failure::limit;
}

// The name without any ".." or leading slash. One that is then empty becomes "-".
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

void list_into(MemberListing& listing, MemberReader& reader, const MemberVisitor& on_archive) {
  std::map<RelativePath, std::size_t> latest;  // Where in the listing each path came last.
  const auto keep = [&](Entry file) {
    latest.insert_or_assign(file.path, listing.files.size());
    listing.files.push_back(std::move(file));
  };
  reader.for_each([&](const MemberHeader& header) {
    const RelativePath path = path_within_archive(header.name);
    if (header.is_encrypted) {
      listing.fault = listing.fault.value_or(
          Error(Failure::unsupported, "{}: is encrypted", place_of_entry(header.name)));
    } else if (header.hard_link_target) {
      if (const auto target = latest.find(path_within_archive(*header.hard_link_target));
          target != latest.end()) {
        keep({path, listing.files[target->second].version});
      }
    } else if (header.mode.is_file()) {
      const auto [version, copy] = reader.read(header, [&](std::string_view start) {
        return on_archive && is_worth_copying(path.name(), header.size, start);
      });
      keep({path, version});
      if (copy && is_worth_listing(path.name(), copy)) {
        on_archive(listing.files.back(), copy);
      }
    }
  });
}

}  // namespace

std::unique_ptr<MemberStream> open_archive(const File& file, ArchiveBudget& budget, TarKind kind) {
  switch (recognise_archive(file)) {
    case ArchiveFormat::blank:
    case ArchiveFormat::tar: return open_tar(file, budget, kind);
    case ArchiveFormat::zip: return open_zip(file, budget);
    case ArchiveFormat::deb: return open_deb(file, budget);
    case ArchiveFormat::rpm: return open_rpm(file, budget);
    case ArchiveFormat::other: throw Error(Failure::unsupported, "{}", unreadable_kind_of_archive);
    case ArchiveFormat::none: break;
  }
  throw Error(Failure::malformed, "{}", not_an_archive);
}

MemberReader::MemberReader(std::unique_ptr<MemberStream> stream, const Algorithms& wanted,
                           ArchiveBudget& budget, Progress& progress)
    : m_budget(budget),
      m_progress(progress),
      m_stream(std::move(stream)),
      m_hasher(wanted),
      m_block(read_block_bytes) {}

void MemberReader::for_each(const std::function<void(const MemberHeader&)>& visit) {
  for (auto header = m_stream->next(); header;) {
    const std::string place = place_of_entry(header->name);
    at_place(place, [&] {
      m_budget.spend(header->name, header->size);
      visit(*header);
    });
    header = at_place("after " + place, [&] { return m_stream->next(); });
  }
}

MemberReader::Data MemberReader::read(const MemberHeader& header, const WantsCopy& wants_copy) {
  if (header.mode.is_symlink()) {
    if (header.link_target.empty() || header.link_target.find('\0') != std::string::npos) {
      throw Error(Failure::malformed, "is a symbolic link whose target cannot be read");
    }
    return {Version{FileMode::symlink(), header.link_target.size(), m_hasher.hash(header.link_target)}};
  }
  if (!header.mode.is_file()) {
    return {Version{header.mode}};
  }
  LineEndingProbe probe;
  m_hasher.begin(header.size);
  std::uint64_t size = 0;
  std::string_view block = m_stream->read(m_block);
  File copy = wants_copy && wants_copy(block) ? File::temporary() : File();
  for (; !block.empty() && size <= header.size; block = m_stream->read(m_block)) {
    m_hasher.update(block);
    probe.update(block);
    if (copy) {
      at_place("its temporary copy", [&] { copy.write(block); });
    }
    size += block.size();
    m_progress.advance({.bytes = block.size()});
  }
  if (size != header.size) {
    throw Error(Failure::malformed, "does not have the {} that it declares", counted(header.size, "byte"));
  }
  m_progress.advance({.files = 1});
  return {Version{header.mode, size, m_hasher.finish(), probe.finish()}, std::move(copy)};
}

std::string place_of_entry(std::string_view name) {
  constexpr std::size_t longest_quote = 300;
  return fmt::format("entry '{}'", name.substr(0, longest_quote));
}

MemberListing list_members(const File& file, TarKind kind, const Algorithms& wanted, ArchiveBudget& budget,
                           Progress& progress, const MemberVisitor& on_archive) {
  MemberListing listing;
  try {
    MemberReader reader(open_archive(file, budget, kind), wanted, budget, progress);
    list_into(listing, reader, on_archive);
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
