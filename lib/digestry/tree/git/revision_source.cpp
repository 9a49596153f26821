#include "digestry/tree/git/revision_source.hpp"

#include "digestry/base/limits.hpp"
#include "digestry/tree/git/export/export.hpp"
#include "digestry/tree/git/objects/parallel.hpp"
#include "digestry/tree/git/objects/walks.hpp"
#include "digestry/tree/line_endings.hpp"

namespace digestry::inline tree {
namespace {

constexpr std::size_t blobs_per_run = 128;

DigestSet ids_of(const Revision& revision) {
  DigestSet ids = revision.tree->as(algorithms::git_tree);
  if (revision.commit) {
    ids.add(revision.commit->as(algorithms::git_commit));
  }
  if (revision.tag) {
    ids.add(revision.tag->as(algorithms::git_tag));
  }
  return ids;
}

TreeReading read_export(Repository& repository, const Revision& revision, RevisionForm form,
                        const ReadOptions& options, Progress& progress) {
  Export exported(repository, revision);
  MultiHasher hasher(merged({algorithms::git_blob.in_format(repository.format())}, options.algorithms));
  TreeReading reading;
  std::vector<Entry> as_stored;
  std::vector<Entry> rewritten;
  for (const Entry& entry : exported.entries()) {
    if (entry.version.mode.is_gitlink()) {
      continue;  // It becomes an empty directory.
    }
    if (options.shape.drops(entry.path, false)) {
      reading.excluded.push_back(entry.path);
    } else if (exported.may_rewrite(entry.path)) {
      rewritten.push_back({entry.path, form == RevisionForm::comparable
                                           ? exported.comparable_version(entry, hasher)
                                           : exported.version(entry, hasher)});
    } else {
      as_stored.push_back(entry);
    }
  }
  BlobDigester(repository, options.algorithms, progress).complete(as_stored);
  std::ranges::move(rewritten, std::back_inserter(as_stored));
  reading.manifest = options.shape.apply(Manifest(std::move(as_stored)).take_entries());
  return reading;
}

}  // namespace

TreeReading read_revision_tree(const std::string& directory, const std::string& name, RevisionForm form,
                               const ReadOptions& options, Progress& progress) {
  Repository repository(directory);
  const Revision revision = resolve_revision(repository, name);
  if (!revision.tree) {
    throw Error(Failure::usage, "'{}' is a blob, not a commit, tag or tree", name);
  }
  if (form != RevisionForm::stored) {
    return read_export(repository, revision, form, options, progress);
  }
  std::vector<Entry> entries = list_tree(repository, *revision.tree);
  TreeReading reading{.stored_ids = options.shape.is_plain() ? ids_of(revision) : DigestSet()};
  for (const auto& [path, version] : entries) {
    if (options.shape.drops(path, version.mode.is_gitlink())) {
      reading.excluded.push_back(path);
    }
  }
  entries = options.shape.apply(std::move(entries)).take_entries();
  if (options.trusts_stored_ids &&
      merged({algorithms::git_blob.in_format(repository.format())}, options.algorithms).size() == 1) {
    reading.has_sizes = add_sizes(repository, entries);
  } else {
    BlobDigester(repository, options.algorithms, progress).complete(entries);
  }
  reading.manifest = Manifest(std::move(entries));
  return reading;
}

bool add_sizes(Repository& repository, std::vector<Entry>& entries) {
  for (auto& [path, version] : entries) {
    if (version.mode.is_gitlink()) {
      continue;
    }
    const ObjectId blob = blob_of(version, repository.format());
    if (repository.has_not_fetched(blob)) {
      return false;
    }
    version.size = repository.size_of(blob);
  }
  return true;
}

Version read_blob_version(Repository& repository, FileMode mode, const ObjectId& blob, MultiHasher& hasher) {
  auto [bytes, digests] = repository.read_blob(blob, hasher);
  return {mode, bytes.size(), std::move(digests), LineEndingProbe::of(bytes)};
}

void BlobDigester::complete(std::vector<Entry>& entries) {
  if (m_known.size() > limits::revision_entries / 4) {
    m_known.clear();
  }
  const ObjectFormat format = m_repository.format();
  std::vector<std::pair<const ObjectId, Version>*> unread;
  for (const Entry& entry : entries) {
    if (!entry.version.mode.is_gitlink()) {
      if (const auto [slot, is_new] = m_known.try_emplace(blob_of(entry.version, format)); is_new) {
        unread.push_back(&*slot);
      }
    }
  }
  const Algorithms wanted = merged({algorithms::git_blob.in_format(format)}, m_wanted);
  const auto read_run = [&](Repository& repository, std::size_t begin, std::size_t end) {
    MultiHasher hasher(wanted);
    for (auto* const slot : std::span(unread).subspan(begin, end - begin)) {
      slot->second = read_blob_version(repository, FileMode(), slot->first, hasher);
      m_progress.advance({1, slot->second.size});
    }
  };
  try {
    for_each_run_in_any_order(m_repository, unread.size(), blobs_per_run, read_run);
  } catch (...) {
    m_known.clear();
    throw;
  }
  for (Entry& entry : entries) {
    if (const FileMode mode = entry.version.mode; !mode.is_gitlink()) {
      entry.version = m_known.at(blob_of(entry.version, format));
      entry.version.mode = mode;
    }
  }
}

}  // namespace digestry::inline tree
