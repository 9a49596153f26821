#include "digestry/tree/archive/archive_source.hpp"

#include <map>

#include "digestry/tree/archive/member_reader.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

namespace digestry::inline tree {
namespace {

class ArchiveReader {
 public:
  ArchiveReader(const File& file, const Algorithms& wanted, ArchiveBudget& budget, Progress& progress,
                const MemberVisitor& on_member, const MemberChoice& is_wanted)
      : m_reader(file, wanted, budget, progress), m_on_member(on_member), m_is_wanted(is_wanted) {}

  TreeReading read(const Shape& shape) {
    m_reader.for_each([&](const MemberHeader& header) { add(header); });
    // Before it is reshaped, so that excluding an entry cannot hide that another lies beneath it.
    check_nesting();
    TreeReading reading{.unread = m_reader.unread()};
    std::vector<Entry> entries;
    while (!m_members.empty()) {
      auto member = m_members.extract(m_members.begin());
      RelativePath path(member.key());
      const FileMode mode = member.mapped().mode;
      if (!mode.is_directory() && shape.drops(path, false)) {
        reading.excluded.push_back(std::move(path));
      } else if (mode.is_file() || mode.is_symlink()) {
        entries.push_back({std::move(path), std::move(member.mapped())});
      } else if (!mode.is_directory()) {
        reading.skipped.push_back({std::move(path), mode});
      }
    }
    reading.manifest = shape.apply(Manifest(std::move(entries)).take_entries());
    return reading;
  }

 private:
  void add(const MemberHeader& header) {
    if (header.is_encrypted) {
      throw Error(Failure::unsupported, "is encrypted");
    }
    if (!header.ambiguity.empty()) {
      throw Error(Failure::malformed, "{}", header.ambiguity);
    }
    const bool is_directory = header.mode.is_directory();
    if (is_directory && header.name == "/") {
      return;
    }
    const RelativePath path(header.name);
    if (!is_directory && (path.is_top() || header.name.ends_with("/.") || header.name.ends_with('/'))) {
      throw Error(Failure::malformed, "has no name that {} can have", header.mode.description());
    }
    const Version version = version_of(path, header);
    // Some programs keep the first, and others the last.
    const Version& first = m_members.emplace(path.bytes(), version).first->second;
    if (first.mode.for_git() != version.mode.for_git() || first.digests != version.digests) {
      throw Error(Failure::malformed, "the name is repeated, with other content or another mode");
    }
  }

  Version version_of(const RelativePath& path, const MemberHeader& header) {
    if (header.hard_link_target) {
      const auto target = m_members.find(
          at_place("its hard link", [&] { return RelativePath(*header.hard_link_target).bytes(); }));
      if (target == m_members.end() || target->second.mode.is_directory()) {
        throw Error(Failure::malformed,
                    "is a hard link to '{}', but not just another name for an earlier file",
                    *header.hard_link_target);
      }
      return target->second;
    }
    if (header.mode.is_symlink()) {
      return m_reader.read_link(header);
    }
    if (!header.mode.is_file()) {
      return {header.mode};
    }
    MemberReader::Data data = m_reader.read_file(
        header, [&](std::string_view /*start*/) { return m_is_wanted && m_is_wanted(path.name()); });
    if (data.copy) {
      m_on_member({path, data.version}, data.copy);
    }
    return std::move(data.version);
  }

  // Directories and FIFOs count too: to make room for one, bsdtar removes a file that GNU tar keeps.
  void check_nesting() const {
    for (const auto& [path, version] : m_members) {
      if (version.mode.is_directory()) {
        continue;
      }
      const std::string start = path + '/';
      if (const auto next = m_members.lower_bound(start);
          next != m_members.end() && next->first.starts_with(start)) {
        throw Error(Failure::malformed, "'{}' lies beneath '{}', which is {}", next->first, path,
                    version.mode.description());
      }
    }
  }

  MemberReader m_reader;
  const MemberVisitor& m_on_member;
  const MemberChoice& m_is_wanted;
  std::map<std::string, Version> m_members;  // By the bytes of a RelativePath.
};

}  // namespace

TreeReading read_archive(const File& file, const ReadOptions& options, ArchiveBudget& budget,
                         Progress& progress, const MemberVisitor& on_member, const MemberChoice& is_wanted) {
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

}  // namespace digestry::inline tree
