#include "digestry/tree/manifest.hpp"

#include <algorithm>

#include "digestry/base/error.hpp"
#include "digestry/base/packing.hpp"

namespace digestry::inline tree {
namespace {

// In byte order "a", "a.c" and "a/x" follow one another, so a file's would-be children need not come
// straight after it. They do come while its path is still a prefix, hence the stack.
void check_structure(const std::vector<Entry>& sorted) {
  std::vector<const Entry*> prefixes;
  for (const Entry& entry : sorted) {
    const FileMode mode = entry.version.mode;
    if (entry.path.is_top() || !(mode.is_file() || mode.is_symlink() || mode.is_gitlink())) {
      throw Error(Failure::malformed, "'{}' cannot be an entry of a tree", entry.path.shown());
    }
    while (!prefixes.empty() && !entry.path.bytes().starts_with(prefixes.back()->path.bytes())) {
      prefixes.pop_back();
    }
    for (const Entry* earlier : prefixes) {
      if (earlier->path == entry.path) {
        throw Error(Failure::malformed, "the name '{}' is repeated", entry.path.bytes());
      }
      if (earlier->path.contains(entry.path) && !earlier->version.mode.is_gitlink()) {
        throw Error(Failure::malformed, "'{}' lies beneath '{}', which is {}", entry.path.bytes(),
                    earlier->path.bytes(), earlier->version.mode.description());
      }
    }
    prefixes.push_back(&entry);
  }
}

}  // namespace

Manifest::Manifest(std::vector<Entry> entries) : m_entries(std::move(entries)) {
  if (!std::ranges::is_sorted(m_entries, {}, &Entry::path)) {
    std::ranges::sort(m_entries, {}, &Entry::path);
  }
  check_structure(m_entries);
  for (Entry& entry : m_entries) {
    entry.version.mode = entry.version.mode.for_git();
    entry.version.metadata = {};
  }
}

Manifest Manifest::unpack(std::string_view packed) {
  std::vector<Entry> entries;
  for (Unpacker fields(packed); !fields.done();) {
    Entry& entry = entries.emplace_back();
    entry.path = RelativePath(fields.bytes());
    entry.version.mode = FileMode(static_cast<std::uint32_t>(fields.number()));
    entry.version.size = fields.number();
    entry.version.digests = DigestSet::unpack(fields.bytes());
    entry.version.text_blob = fields.bytes();
  }
  return Manifest(std::move(entries));
}

std::string Manifest::packed() const {
  std::string packed;
  for (const auto& [path, version] : m_entries) {
    pack_bytes(packed, path.bytes());
    pack_number(packed, version.mode.bits());
    pack_number(packed, version.size);
    pack_bytes(packed, version.digests.packed());
    pack_bytes(packed, version.text_blob);
  }
  return packed;
}

const Entry* Manifest::find(const RelativePath& path) const {
  const auto found = std::ranges::lower_bound(m_entries, path, {}, &Entry::path);
  return found != m_entries.end() && found->path == path ? &*found : nullptr;
}

Manifest Manifest::without_gitlinks() const {
  Manifest rest;
  std::ranges::copy_if(m_entries, std::back_inserter(rest.m_entries),
                       [](const Entry& entry) { return !entry.version.mode.is_gitlink(); });
  return rest;
}

Manifest Manifest::regular_files() const {
  Manifest files;
  std::ranges::copy_if(m_entries, std::back_inserter(files.m_entries),
                       [](const Entry& entry) { return entry.version.mode.is_file(); });
  return files;
}

std::set<std::string_view> Manifest::last_names() const {
  std::set<std::string_view> last;
  for (const Entry& entry : m_entries) {
    last.insert(entry.path.name());
  }
  return last;
}

std::optional<RelativePath> Manifest::top_folder() const {
  if (m_entries.empty()) {
    return std::nullopt;
  }
  const RelativePath top = m_entries.front().path.first(1);
  const bool holds_all = std::ranges::all_of(m_entries, [&](const Entry& entry) {
    return top.contains(entry.path) && (entry.path != top || entry.version.mode.is_gitlink());
  });
  return holds_all && m_entries.back().path != top ? std::optional(top) : std::nullopt;
}

std::span<const Entry> Manifest::entries_beneath(const RelativePath& directory) const {
  const std::string start = directory.is_top() ? "" : directory.bytes() + "/";
  const auto beginning = [&](const Entry& one) {
    return std::string_view(one.path.bytes()).substr(0, start.size());
  };
  return {std::ranges::lower_bound(m_entries, std::string_view(start), {}, beginning),
          std::ranges::upper_bound(m_entries, std::string_view(start), {}, beginning)};
}

Manifest Manifest::inside(const RelativePath& directory) const {
  Manifest beneath;
  for (const Entry& entry : entries_beneath(directory)) {
    beneath.m_entries.push_back({entry.path.relative_to(directory), entry.version});
  }
  return beneath;
}

std::uint64_t Manifest::file_count() const {
  return std::ranges::count_if(m_entries, [](const Entry& entry) { return entry.version.mode.is_file(); });
}

std::uint64_t Manifest::total_size() const {
  std::uint64_t size = 0;
  for (const Entry& entry : m_entries) {
    size += entry.version.mode.is_file() ? entry.version.size : 0;
  }
  return size;
}

}  // namespace digestry::inline tree
