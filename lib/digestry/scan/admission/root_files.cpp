#include "digestry/scan/admission/root_files.hpp"

#include "digestry/base/strings.hpp"
#include "digestry/index/files/entries.hpp"

namespace digestry::scan {
namespace {

auto reading_again(const RelativePath& path, const auto& work) {
  try {
    return work();
  } catch (const Error& error) {
    error.rethrow_if_cancelled();
    throw Error(Failure::unstable, "{}: {}", path.bytes(), error.what());
  }
}

}  // namespace

std::optional<Version> RootFiles::present(const RelativePath& path) const {
  const auto entry = index::find_entry(index::Snapshot(m_scan.index), m_root.id, path);
  return entry && entry->current && entry->current->mode.is_file() ? entry->current : std::nullopt;
}

std::optional<File> RootFiles::open(const RelativePath& path) {
  if (!present(path)) {
    return std::nullopt;
  }
  return reading_again(path, [&] {
    if (!m_root.settings.kind->is_listed()) {
      return open_parent(m_scan.storage, m_root.path, path)->open_file(std::string(path.name()));
    }
    File copy;
    store().read(object_at(path), remote::ReadPlan::copying_into(copy));
    return copy;
  });
}

std::string RootFiles::read(const RelativePath& path) {
  const std::optional<Version> version = present(path);
  if (version && version->size > limits::evidence_bytes) {
    throw Error(Failure::limit, "{}: larger than the limit of {} bytes", path.bytes(),
                limits::evidence_bytes);
  }
  const std::optional<File> file = open(path);
  std::string bytes =
      reading_again(path, [&] { return file && version ? file->read_at(0, version->size) : ""; });
  require_indexed(path, hash_bytes(algorithms::sha256, bytes));
  return bytes;
}

Version RootFiles::hash(const RelativePath& path, const Algorithms& wanted) {
  const Algorithms all = merged(wanted, algorithms::for_files());
  const std::optional<File> file = open(path);
  Version version = reading_again(path, [&] {
    if (!file) {
      throw kept_changing();
    }
    return FileReader(all, m_scan.progress).read(*file).version();
  });
  require_indexed(path, version.digests.at(algorithms::sha256));
  return version;
}

evidence::StoreFiles RootFiles::as_store() {
  const auto has = [this](const RelativePath& path) { return present(path).has_value(); };
  return {has, [this](const RelativePath& path) { return read(path); }, has};
}

std::optional<Timestamp> RootFiles::arrival(const RelativePath& path) {
  const auto on_disk = [&] {
    Timestamp latest;
    SharedFolder folder = m_scan.storage.open(m_root.path);
    const RelativePath parent = path.parent();
    for (const std::string_view name : split(parent.bytes(), '/')) {
      folder = folder->open(std::string(name));
      // Moving a folder into the root changes its ctime alone, and nothing of the files in it.
      if (const FileStamp stamp = folder->stamp(); stamp.changed != stamp.modified) {
        latest = std::max(latest, stamp.changed);
      }
    }
    const auto stamp = folder->stamp_of(std::string(path.name()));
    return stamp ? std::max(latest, stamp->changed) : Timestamp();
  };
  try {
    const Timestamp time = m_root.settings.kind->is_listed() ? object_at(path).modified : on_disk();
    return time == Timestamp() ? std::nullopt : std::optional(time);
  } catch (const Error& error) {
    error.rethrow_if_cancelled();
    return std::nullopt;
  }
}

remote::Store& RootFiles::store() {
  if (!m_store) {
    m_store = m_scan.storage.open_store(m_root, m_scan.progress);
  }
  return *m_store;
}

remote::Object RootFiles::object_at(const RelativePath& path) {
  return value_or_throw(store().find(m_root.path.below_top() / path), Failure::absent, "it is gone");
}

void RootFiles::require_indexed(const RelativePath& path, std::string_view sha256) const {
  if (const auto version = present(path); !version || version->digests.at(algorithms::sha256) != sha256) {
    throw Error(Failure::unstable, "{}: it has changed since it was scanned", path.bytes());
  }
}

}  // namespace digestry::scan
