#include "digestry/tree/archive/archive_source.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "digestry/base/text.hpp"
#include "digestry/digest/multi_hasher.hpp"
#include "digestry/tree/archive/member_stream.hpp"
#include "digestry/tree/disk/file_reader.hpp"
#include "digestry/tree/line_endings.hpp"

namespace digestry {
namespace {

class ArchiveReader {
 public:
  ArchiveReader(const File& file, const Algorithms& wanted, ArchiveBudget& budget, Progress& progress,
                const MemberVisitor& on_member, bool (*is_wanted)(std::string_view))
      : m_budget(budget),
        m_progress(progress),
        m_on_member(on_member),
        m_is_wanted(is_wanted),
        m_stream(open_archive(file, budget)),
        m_hasher(wanted) {}

  TreeReading read(const Shape& shape) {
    constexpr std::size_t longest_quote = 300;
    std::string last;
    while (const auto header = last.empty() ? m_stream->next()
                                            : at_place("after " + last, [&] { return m_stream->next(); })) {
      last = fmt::format("entry '{}'", header->name.substr(0, longest_quote));
      at_place(last, [&] { add(*header); });
    }
    TreeReading reading;
    std::vector<Entry> entries;
    while (!m_members.empty()) {
      auto member = m_members.extract(m_members.begin());
      const FileMode mode = member.mapped().mode;
      if (mode.is_file() || mode.is_symlink()) {
        entries.push_back({std::move(member.key()), std::move(member.mapped())});
      } else if (!mode.is_directory() && !shape.drops(member.key(), false)) {
        reading.skipped.push_back({std::move(member.key()), mode});
      }
    }
    // Checked before it is reshaped, so that excluding an entry cannot hide that another lies beneath it.
    reading.manifest = shape.apply(Manifest(std::move(entries)).take_entries());
    return reading;
  }

 private:
  void add(const MemberHeader& header) {
    m_budget.spend(header.name, header.size);
    if (header.is_encrypted) {
      throw Error(Failure::unsupported, "is encrypted");
    }
    const RelativePath path(header.name);
    const bool is_directory = header.mode.is_directory() && !header.hard_link_target;
    if (const auto earlier = m_members.find(path);
        earlier != m_members.end() && !(is_directory && earlier->second.mode.is_directory())) {
      throw Error(Failure::malformed, "the name is repeated");
    }
    if (path.is_top() && !is_directory) {
      throw Error(Failure::malformed, "has no name");
    }
    m_members.emplace(path, version_of(path, header));
  }

  Version version_of(const RelativePath& path, const MemberHeader& header) {
    if (header.hard_link_target) {
      const auto target =
          m_members.find(at_place("its hard link", [&] { return RelativePath(*header.hard_link_target); }));
      if (target == m_members.end() || target->second.mode.is_directory() || header.size > 0) {
        throw Error(Failure::malformed,
                    "is a hard link to '{}', but not just another name for an earlier file",
                    *header.hard_link_target);
      }
      return target->second;
    }
    if (header.mode.is_symlink()) {
      if (header.link_target.empty()) {
        throw Error(Failure::malformed, "is a symbolic link whose target cannot be read");
      }
      return {FileMode::symlink(), header.link_target.size(), m_hasher.hash(header.link_target)};
    }
    if (!header.mode.is_file()) {
      return {header.mode};
    }
    const File copy = m_on_member && m_is_wanted(path.name()) ? File::temporary() : File();
    Version version = read_data(header, copy);
    if (copy) {
      m_on_member({path, version}, copy);
    }
    return version;
  }

  Version read_data(const MemberHeader& header, const File& copy) {
    LineEndingProbe probe;
    m_hasher.begin(header.size);
    std::uint64_t size = 0;
    for (std::string_view block = m_stream->read(m_block); !block.empty() && size <= header.size;
         block = m_stream->read(m_block)) {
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
    return {header.mode, size, m_hasher.finish(), probe.finish()};
  }

  ArchiveBudget& m_budget;
  Progress& m_progress;
  const MemberVisitor& m_on_member;
  bool (*m_is_wanted)(std::string_view);
  std::unique_ptr<MemberStream> m_stream;
  MultiHasher m_hasher;
  std::vector<char> m_block = std::vector<char>(read_block_bytes);
  std::map<RelativePath, Version> m_members;
};

}  // namespace

TreeReading read_archive(const File& file, const ReadOptions& options, ArchiveBudget& budget,
                         Progress& progress, const MemberVisitor& on_member,
                         bool (*is_wanted)(std::string_view name)) {
  return ArchiveReader(file, options.algorithms, budget, progress, on_member, is_wanted).read(options.shape);
}

TreeReading ArchiveSource::read(const ReadOptions& options, Progress& progress) const {
  return at_place(m_name, [&] {
    const FileStamp stamp = FileStamp::of(m_file);
    ArchiveBudget budget(m_limits, stamp.size);
    TreeReading reading = read_archive(m_file, options, budget, progress);
    if (FileStamp::of(m_file) != stamp) {
      throw Error(Failure::unstable, "changed while it was being read");
    }
    return reading;
  });
}

bool is_named_like_archive(std::string_view name) {
  constexpr auto extensions = std::to_array<std::string_view>(
      {".tar", ".tar.gz", ".tar.bz2", ".tar.xz", ".tar.zst", ".tgz", ".tbz2", ".txz", ".tzst",  ".crate",
       ".gem", ".zip",    ".jar",     ".war",    ".ear",     ".aar", ".whl",  ".egg", ".nupkg", ".vsix"});
  const std::string lower = ascii_lower(name);
  return std::ranges::any_of(extensions,
                             [&](std::string_view extension) { return lower.ends_with(extension); });
}

}  // namespace digestry
