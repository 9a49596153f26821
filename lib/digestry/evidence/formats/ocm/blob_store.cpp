#include "digestry/evidence/formats/ocm/blob_store.hpp"

#include <algorithm>
#include <filesystem>

#include "digestry/base/resolve_path.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/tree/archive/archive_source.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/disk/file_reader.hpp"

namespace digestry::evidence {

DigestSet digest_of_reference(std::string_view reference) {
  const std::size_t mark = reference.find_first_of(":.");
  const auto function =
      mark == std::string_view::npos ? std::nullopt : hash_function_named(reference.substr(0, mark));
  return function ? DigestSet(*function, digest_bytes(*function, reference.substr(mark + 1))) : DigestSet();
}

BlobStore::BlobStore(const File& archive, const ArchiveLimits& limits, Progress& progress) {
  ArchiveBudget budget(limits, FileStamp::of(archive).size);
  const TreeReading reading = read_archive(
      archive, {{algorithms::sha256}}, budget, progress,
      [&](const Entry& member, const File& copy) { m_members.emplace(member.path, copy.duplicate()); },
      [](std::string_view /*name*/) { return true; });
  for (const Entry& entry : reading.manifest.entries()) {
    m_names.push_back({entry.path, Omission::unwanted});
  }
  for (const Skipped& special : reading.skipped) {
    m_names.push_back({special.path, Omission::unwanted});
  }
  for (const std::string& bytes : reading.unread) {
    m_names.push_back({RelativePath(bytes), Omission::unread});
  }
}

std::vector<LeftOut> BlobStore::unopened() const {
  std::vector<LeftOut> unopened;
  std::ranges::copy_if(m_names, std::back_inserter(unopened),
                       [&](const LeftOut& name) { return !m_opened.contains(name.path); });
  const auto omit = [&](const RelativePath& path, bool is_directory) -> std::optional<Omission> {
    if (!m_opened.contains(path)) {
      return Omission::unwanted;
    }
    return is_directory ? std::nullopt : std::optional(Omission::foreign);
  };
  return m_directory ? list_left_out(*m_directory, omit) : unopened;
}

std::optional<File> BlobStore::open(const RelativePath& path) const {
  for (RelativePath way = path; !way.is_top(); way = way.parent()) {
    m_opened.insert(way);
  }
  if (!m_directory) {
    const auto member = m_members.find(path);
    return member == m_members.end() ? std::nullopt : std::optional(member->second.duplicate());
  }
  const AbsolutePath resolved = resolve_path((*m_directory / path).bytes()).path;
  if (!m_directory->path_to(resolved)) {
    throw Error(Failure::denied, "{}: a link leads out of the archive", path.bytes());
  }
  std::error_code ignored;
  return std::filesystem::exists(resolved.bytes(), ignored)
             ? std::optional(at_place(path.bytes(), [&] { return open_regular_file(resolved.bytes()); }))
             : std::nullopt;
}

std::optional<File> BlobStore::open_blob(std::string_view reference) const {
  // OCM's layouts have a dot after the algorithm, and OCI's a slash.
  std::string name(reference);
  for (const char separator : {'.', '/'}) {
    if (const std::size_t mark = reference.find_first_of(":."); mark != std::string_view::npos) {
      name[mark] = separator;
    }
    if (auto file = open(RelativePath("blobs") / listed_path(name))) {
      return file;
    }
  }
  return std::nullopt;
}

File BlobStore::require_blob(std::string_view reference, Progress& progress) const {
  const DigestSet named = digest_of_reference(reference);
  if (named.empty()) {
    throw Error(Failure::malformed, "'{}' is not a digest", reference);
  }
  auto file = open_blob(reference);
  if (!file) {
    throw Error(Failure::absent, "the blob {} is not there", reference);
  }
  if (FileReader(named.algorithms(), progress).read(*file).digests != named) {
    throw Error(Failure::conflict, "the blob {} does not hash to its name", reference);
  }
  file->rewind();
  return std::move(*file);
}

}  // namespace digestry::evidence
