#include "digestry/index/files/archives.hpp"
#include "digestry/index/files/documents.hpp"
#include "digestry/scan/file_examiner.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/archive/member_reader.hpp"

namespace digestry::scan {
namespace {

class NestedListing {
 public:
  NestedListing(const index::RootSettings& settings, std::uint64_t size, Progress& progress)
      : m_algorithms(settings.algorithms()), m_budget(settings.archive_limits, size), m_progress(progress) {}

  // A bad archive inside a good one spoils only itself. The budget is for all of them together.
  void add(const File& file, const Version& archive, std::uint64_t depth, const std::string& place) {
    const auto descend = [&](const Entry& member, const File& copy) {
      add(copy, member.version, depth - 1, fmt::format("{}entry '{}': ", place, member.path.bytes()));
    };
    MemberListing members =
        list_members(file, m_algorithms, m_budget, m_progress, depth > 1 ? descend : MemberVisitor());
    m_listings.push_back({archive, std::move(members.files)});
    if (!members.fault) {
      return;
    }
    if (members.fault->failure() == Failure::limit && !place.empty()) {
      throw Error(*members.fault);
    }
    m_first_error = m_first_error.value_or(lossy_utf8(place + members.fault->what()));
  }

  void store(index::Index& index, const index::RootSettings& settings, const Version& archive) const {
    index::Transaction transaction(index, index::Durability::observation);
    index::store_archive(transaction, settings, archive, m_listings, m_first_error);
    transaction.commit();
  }

 private:
  Algorithms m_algorithms;
  ArchiveBudget m_budget;
  Progress& m_progress;
  std::vector<index::ArchiveListing> m_listings;
  std::optional<std::string> m_first_error;
};

}  // namespace

std::optional<Error> index_members(const ScanContext& scan, const index::RootSettings& settings,
                                   const Folder& folder, const std::string& name,
                                   const FileReading& reading) {
  NestedListing listing(settings, reading.stamp.size, scan.progress);
  try {
    const File file = folder.open_file(name);
    if (!is_worth_listing(name, file) ||
        index::find_archive_outcome(index::Snapshot(scan.index), settings, reading.version())) {
      return std::nullopt;
    }
    if (folder.stamp_of(name) == reading.stamp) {
      listing.add(file, reading.version(), settings.archive_depth, "");
    }
    if (!folder.is_as_read(file, reading, scan.progress)) {
      return kept_changing();
    }
  } catch (const Error& error) {
    scan.progress.throw_if_cancelled();
    return error;
  }
  listing.store(scan.index, settings, reading.version());
  return std::nullopt;
}

std::optional<Error> index_document(const ScanContext& scan, const AbsolutePath& root,
                                    const RelativePath& path, const FileReading& reading) {
  if (index::is_document_known(index::Snapshot(scan.index), reading.version())) {
    return std::nullopt;
  }
  std::optional<canon::Outline> outline;
  try {
    SharedFolder folder = scan.storage.open(root);
    const RelativePath parent = path.parent();
    for (const std::string_view step : split(parent.bytes(), '/')) {
      folder = folder->open(std::string(step));
    }
    const File file = folder->open_file(std::string(path.name()));
    const ReadAt read = [&](std::uint64_t offset, std::size_t size) {
      scan.progress.throw_if_cancelled();
      return file.read_at(offset, size);
    };
    outline = folder->stamp_of(std::string(path.name())) == reading.stamp
                  ? canon::outline_document(read, reading.document)
                  : std::nullopt;
    if (!folder->is_as_read(file, reading, scan.progress)) {
      return kept_changing();
    }
  } catch (const Error& error) {
    scan.progress.throw_if_cancelled();
    return error;
  }
  if (outline) {
    index::store_outline(scan.index, reading.version(), *outline);
  }
  return std::nullopt;
}

void index_copy(const ScanContext& scan, const index::RootSettings& settings, std::string_view name,
                const Version& version, const File& copy) {
  if (settings.archive_depth > 0 && is_worth_listing(name, copy) &&
      !index::find_archive_outcome(index::Snapshot(scan.index), settings, version)) {
    NestedListing listing(settings, version.size, scan.progress);
    listing.add(copy, version, settings.archive_depth, "");
    listing.store(scan.index, settings, version);
  }
  const ReadAt read = reader_of(copy);
  if (const DocumentKind kind = recognise_document(read);
      kind != DocumentKind::other && !index::is_document_known(index::Snapshot(scan.index), version)) {
    if (const auto outline = canon::outline_document(read, kind)) {
      index::store_outline(scan.index, version, *outline);
    }
  }
}

}  // namespace digestry::scan
