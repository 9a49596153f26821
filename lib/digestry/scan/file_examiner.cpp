#include "digestry/scan/file_examiner.hpp"

#include "digestry/index/files/archives.hpp"
#include "digestry/index/files/documents.hpp"
#include "digestry/scan/admission/admission.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/archive/member_reader.hpp"

namespace digestry::scan {
namespace {

constexpr Duration retry_interval = std::chrono::seconds{1};

class NestedListing {
 public:
  NestedListing(const index::RootSettings& settings, std::uint64_t size, Progress& progress)
      : m_algorithms(settings.algorithms()), m_budget(settings.archive_limits, size), m_progress(progress) {}

  // A bad archive inside a good one spoils only itself. The budget is for all of them together.
  void add(const File& file, const Version& archive, std::uint64_t depth, const std::string& place,
           TarKind kind = TarKind::archive) {
    const auto descend = [&](const Entry& member, const File& copy) {
      add(copy, member.version, depth - 1, fmt::format("{}entry '{}': ", place, member.path.bytes()));
    };
    MemberListing members =
        list_members(file, kind, m_algorithms, m_budget, m_progress, depth > 1 ? descend : MemberVisitor());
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

// Indexes the members of a file that a scan has just read, to the root's depth, if it is an archive and the
// index does not have them already. What is wrong with the archive is stored with it. Returns an error only
// if trying again could help, as when the file has changed since `reading`.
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

// Stores the outline of a file that has just been read and looks like a document, unless its bytes are known.
// Returns what kept it from reading the file again. A malformed document is no such error.
std::optional<Error> index_document(const ScanContext& scan, const AbsolutePath& root,
                                    const RelativePath& path, const FileReading& reading) {
  if (index::is_document_known(index::Snapshot(scan.index), reading.version())) {
    return std::nullopt;
  }
  std::optional<canon::Outline> outline;
  try {
    const SharedFolder folder = open_parent(scan.storage, root, path);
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

// Before the file itself is stored, or a crash in between would leave it unopened for good. Without
// `archive_directory`, no members are indexed.
std::optional<Error> index_contents(const ScanContext& scan, const index::Root& root,
                                    const RelativePath& path, const SharedFolder& archive_directory,
                                    const FileReading& reading) {
  std::optional<Error> error;
  if (archive_directory) {
    error = index_members(scan, root.settings, *archive_directory, std::string(path.name()), reading);
  }
  return !error && reading.document != DocumentKind::other ? index_document(scan, root.path, path, reading)
                                                           : error;
}

// What was wrong with a file stands until it has been read. Otherwise one question's scan would clear what
// another is about to report.
void keep_problem(ScanRecorder& recorder, const RelativePath& path) {
  for (const index::Problem& problem : recorder.earlier_problems()) {
    if (problem.path == path && problem.is_fault()) {
      recorder.note_problem(path, problem.kind, problem.cause);
    }
  }
}

// All that takes long about a large file. It holds no descriptor while it waits, and may outlast its scan.
struct LargeFileWork {
  index::Index& index;
  const Storage& storage;
  index::Root root;
  RelativePath path;
  FileStamp stamp;
  bool asks_for_writers = false;

  FileOutcome operator()(Progress& progress, FileReader::CoresToUse cores) const {
    const auto outcome = tolerating(Failure::absent, [&] { return read(progress, std::move(cores)); });
    // Only a scan may say that a file is gone, since this one may be back by then.
    return outcome.value_or(kept_changing());
  }

  std::optional<FileOutcome> read(Progress& progress, FileReader::CoresToUse cores) const {
    const SharedFolder folder = open_parent(storage, root.path, path);
    const std::string name(path.name());
    if (folder->stamp_of(name) != stamp) {
      return std::nullopt;
    }
    const File file = folder->open_file(name);
    const std::optional<bool> has_writers = asks_for_writers ? is_open_for_writing(file) : std::nullopt;
    FileReading reading = FileReader(root.settings.algorithms(), progress, std::move(cores)).read(file);
    reading.has_writers = has_writers;
    ScanListener nobody;
    if (const auto error = index_contents({index, storage, progress, nobody}, root, path,
                                          root.settings.archive_depth > 0 ? folder : nullptr, reading)) {
      throw Error(*error);
    }
    return reading;
  }
};

}  // namespace

FileExaminer::FileExaminer(const ScanContext& scan, const index::Root& root, ScanRecorder& recorder)
    : m_scan(scan),
      m_root(root),
      m_policies(root.settings.policies()),
      m_recorder(recorder),
      m_link_hasher(root.settings.algorithms()),
      m_queue(scan.storage.hash_queue(root.settings.algorithms(), scan.progress)) {}

void FileExaminer::examine(const FoundFile& found) {
  // An upload under way is left out of a first scan too, or its second half would be drift.
  Expectation expectation{
      .is_arrival = found.known != nullptr
                        ? found.known->is_arrival(found.written || found.known->stamp != found.stamp.packed())
                        : index::admits_new_files(m_policies.of(found.path))};
  if (expectation.is_arrival) {
    if (is_open_for_writing(found) && !is_overdue(m_scan.index, m_root, found.path, found.stamp.changed)) {
      postpone(found.path);
      return;
    }
    if (const Timestamp settles = found.stamp.changed + m_root.settings.settle; settles <= now()) {
      expectation.settled_stamp = found.stamp;
    } else {
      m_scan.listener.revisit(found.path, settles);
    }
  }

  if (found.known != nullptr && !found.written && found.known->stamp == found.stamp.packed()) {
    if (found.scrutiny != Scrutiny::bytes && !expectation.settled_stamp) {
      m_scan.progress.advance(found.stamp.mode.is_file() ? Amount{1, found.stamp.size} : Amount{});
      return;
    }
    expectation.trusted_stamp = found.known->stamp;
  }

  expectation.path = found.path;
  try {
    expectation.metadata = metadata_of(m_root, *found.directory, std::string(found.path.name()), found.stamp);
    expectation.metadata_of = found.stamp.changed;
  } catch (const Error& error) {
    // The name may be there all the same, since the way to it leads through /proc.
    const bool is_gone =
        error.failure() == Failure::absent && !found.directory->stamp_of(std::string(found.path.name()));
    conclude(expectation, is_gone ? error : Error(Failure::unreadable, "{}", error.what()));
    return;
  }
  expectation.is_unheard = !found.written;
  if (m_root.settings.archive_depth > 0 && found.stamp.mode.is_file()) {
    expectation.archive_directory = found.directory;
  }
  const bool is_recent = found.stamp.mode.is_file() && found.stamp.changed + longest_wait_for_writers > now();
  const bool asks_for_writers = is_recent || (found.known != nullptr && found.known->stamp.empty());
  expectation.may_have_writers = is_recent && !found.written;
  if (m_background != nullptr && found.stamp.mode.is_file() &&
      found.stamp.size >= BackgroundReader::smallest_file) {
    read_in_background(found, expectation, asks_for_writers);
    return;
  }
  auto on_done = [this, expectation = std::move(expectation)](FileOutcome outcome) {
    std::visit([&](auto& result) { conclude(expectation, std::move(result)); }, outcome);
  };
  if (found.stamp.mode.is_symlink()) {
    on_done(read_link(found));
  } else {
    m_queue->add(
        {found.directory, std::string(found.path.name()), found.stamp, std::move(on_done), asks_for_writers});
  }
}

bool FileExaminer::is_open_for_writing(const FoundFile& found) const {
  if (!found.stamp.mode.is_file()) {
    return false;
  }
  try {
    const auto known = found.directory->has_writers(std::string(found.path.name()));
    return known ? *known : m_scan.listener.is_being_written(found.path);
  } catch (const Error& error) {
    error.rethrow_if_cancelled();
    return false;  // Reading it comes next, and reports the cause.
  }
}

FileOutcome FileExaminer::read_link(const FoundFile& found) {
  try {
    const Timestamp began = now();
    const std::string target = found.directory->read_link(std::string(found.path.name()));
    return FileReading{found.stamp, began, m_link_hasher.hash(target)};
  } catch (const Error& error) {
    error.rethrow_if_cancelled();
    return error;
  }
}

void FileExaminer::read_in_background(const FoundFile& found, const Expectation& expectation,
                                      bool asks_for_writers) {
  const Timestamp settles = found.stamp.changed + m_root.settings.settle;
  auto [outcome, has_changed] = m_background->read(
      {found.path, found.stamp, found.written, expectation.trusted_stamp.empty(),
       expectation.is_arrival ? std::optional(settles) : std::nullopt,
       LargeFileWork{m_scan.index, m_scan.storage, m_root, found.path, found.stamp, asks_for_writers},
       m_follows_checkout});
  if (outcome && std::holds_alternative<Error>(*outcome)) {
    conclude(expectation, std::get<Error>(*outcome));
  } else if (outcome) {
    record(expectation, std::get<FileReading>(std::move(*outcome)));
  } else {
    m_recorder.note_unread(found.path);
    if (found.stamp.links > 1) {  // Now, so that its other names do not pass for unchanged meanwhile.
      m_scan.listener.read_linked_file(found.stamp);
    }
    if (has_changed) {
      conclude(expectation, kept_changing());
    } else {
      keep_problem(m_recorder, found.path);
    }
  }
}

void FileExaminer::conclude(const Expectation& expectation, FileReading reading) {
  if (const auto error =
          index_contents(m_scan, m_root, expectation.path, expectation.archive_directory, reading)) {
    conclude(expectation, *error);
    if (error->failure() == Failure::absent || error->failure() == Failure::unstable) {
      return;
    }
    // The bytes are known all the same. No stamp vouches for so early a reading, so it will be tried again.
    reading.began = Timestamp();
  }
  if (reading.stamp.links > 1) {
    m_scan.listener.read_linked_file(reading.stamp);
  }
  record(expectation, std::move(reading));
}

void FileExaminer::record(const Expectation& expectation, FileReading reading) {
  const FileStamp& stamp = reading.stamp;
  const bool has_stale_metadata = !expectation.metadata.empty() && expectation.metadata_of != stamp.changed;
  index::Observation observation{
      .path = expectation.path,
      .version = Version{stamp.mode.is_symlink() ? FileMode::symlink() : stamp.mode,
                         stamp.size,
                         std::move(reading.digests),
                         {},
                         expectation.metadata},
      .stamp = stamp.vouches_for_read(reading.began, stamp_quiet_period) && !has_stale_metadata
                   ? stamp.packed()
                   : "",
      .shared_inode =
          stamp.links > 1 || reading.has_writers.value_or(false) ? std::optional(stamp.inode) : std::nullopt,
      .under_trusted_stamp =
          !expectation.trusted_stamp.empty() && expectation.trusted_stamp == stamp.packed()};
  if (expectation.is_arrival && expectation.is_unheard &&
      (reading.has_writers == false || !expectation.may_have_writers)) {
    observation.unheard_change = stamp.changed;
  }
  if (expectation.may_have_writers && !reading.has_writers.has_value()) {
    m_scan.listener.may_have_writers(expectation.path);
  }
  m_recorder.observe(std::move(observation), expectation.settled_stamp == stamp);
}

void FileExaminer::conclude(const Expectation& expectation, const Error& error) {
  if (error.failure() == Failure::absent) {
    m_recorder.observe({expectation.path});
  } else if (error.failure() != Failure::unstable) {
    m_recorder.note_problem(expectation.path, index::problem_kind_of(error), error.what());
  } else if ((expectation.is_arrival && !is_overdue(m_scan.index, m_root, expectation.path)) ||
             m_policies.of(expectation.path) == index::Policy::transient) {
    postpone(expectation.path);
  } else {
    m_recorder.note_problem(expectation.path, index::ProblemKind::unstable, error.what());
    m_scan.listener.revisit(expectation.path, now() + retry_interval);
  }
}

void FileExaminer::postpone(const RelativePath& path) {
  m_recorder.note_problem(path, index::ProblemKind::arriving, "is still being written");
  m_scan.listener.revisit(path, now() + retry_interval);
}

void index_copy(const ScanContext& scan, const index::RootSettings& settings, std::string_view name,
                const Version& version, const File& copy) {
  if (settings.archive_depth > 0 && is_worth_listing(name, copy) &&
      !index::find_archive_outcome(index::Snapshot(scan.index), settings, version)) {
    NestedListing listing(settings, version.size, scan.progress);
    listing.add(copy, version, settings.archive_depth, "",
                settings.kind->has_parts ? TarKind::layer : TarKind::archive);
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
