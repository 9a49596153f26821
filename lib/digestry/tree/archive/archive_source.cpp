#include "digestry/tree/archive/archive_source.hpp"

#include <map>

#include "digestry/tree/archive/member_reader.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

namespace digestry::inline tree {
namespace {

// Nothing for the entry that stands for the root.
std::optional<RelativePath> path_of_member(const MemberHeader& header) {
  if (header.is_encrypted) {
    throw Error(Failure::unsupported, "is encrypted");
  }
  if (!header.ambiguity.empty()) {
    throw Error(Failure::malformed, "{}", header.ambiguity);
  }
  if (header.mode.is_directory()) {
    return header.name == "/" ? std::nullopt : std::optional(RelativePath(header.name));
  }
  RelativePath path(header.name);
  if (path.is_top() || header.name.ends_with("/.") || header.name.ends_with('/')) {
    throw Error(Failure::malformed, "has a name that is not valid for {}", header.mode.description());
  }
  return path;
}

Version version_of_hard_link(const std::string& name, const MemberVersions& earlier) {
  const auto target = earlier.find(at_place("its hard link", [&] { return RelativePath(name).bytes(); }));
  if (target == earlier.end() || target->second.mode.is_directory()) {
    throw Error(Failure::malformed, "is a hard link to '{}', but not just another name for an earlier file",
                name);
  }
  return target->second;
}

// Directories and FIFOs count too: to make room for one, bsdtar removes a file that GNU tar keeps.
void check_nesting(const MemberVersions& members) {
  for (const auto& [path, version] : members) {
    if (version.mode.is_directory()) {
      continue;
    }
    const std::string start = path + '/';
    if (const auto next = members.lower_bound(start);
        next != members.end() && next->first.starts_with(start)) {
      throw Error(Failure::malformed, "'{}' lies beneath '{}', which is {}", next->first, path,
                  version.mode.description());
    }
  }
}

}  // namespace

TreeReading tree_of_members(MemberVersions members, const Shape& shape) {
  TreeReading reading;
  std::vector<Entry> entries;
  while (!members.empty()) {
    auto member = members.extract(members.begin());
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

TreeReading read_archive(const File& file, const ReadOptions& options, ArchiveBudget& budget,
                         Progress& progress, const MemberVisitor& on_member, const MemberChoice& is_wanted) {
  MemberReader reader(open_archive(file, budget), options.algorithms, budget, progress);
  MemberVersions members;
  reader.for_each([&](const MemberHeader& header) {
    const auto path = path_of_member(header);
    if (!path) {
      return;
    }
    const auto wants_copy = [&](std::string_view /*start*/) { return is_wanted && is_wanted(path->name()); };
    const auto [version, copy] =
        header.hard_link_target ? MemberReader::Data{version_of_hard_link(*header.hard_link_target, members)}
                                : reader.read(header, wants_copy);
    if (copy) {
      on_member({*path, version}, copy);
    }
    // Of a repeated name, some programs keep the first entry, and others the last.
    const Version& first = members.emplace(path->bytes(), version).first->second;
    if (first.mode.for_git() != version.mode.for_git() || first.digests != version.digests) {
      throw Error(Failure::malformed, "the name is repeated, with other content or another mode");
    }
  });
  // Before it is reshaped, so that excluding an entry cannot hide that another lies beneath it.
  check_nesting(members);
  TreeReading reading = tree_of_members(std::move(members), options.shape);
  reading.unread = reader.unread();
  reading.scripts = reader.scripts();
  return reading;
}

TreeReading read_archive_tree(const File& file, const ArchiveLimits& chosen, const ReadOptions& options,
                              Progress& progress) {
  const FileStamp stamp = FileStamp::of(file);
  ArchiveBudget budget(chosen, stamp.size);
  TreeReading reading = read_archive(file, options, budget, progress);
  if (FileStamp::of(file) != stamp) {
    throw Error(Failure::unstable, "changed while it was being read");
  }
  return reading;
}

}  // namespace digestry::inline tree
