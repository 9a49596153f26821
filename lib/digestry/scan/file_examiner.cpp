#include "digestry/scan/file_examiner.hpp"

namespace digestry::scan {
namespace {

constexpr Duration retry_interval = std::chrono::seconds{1};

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
  Expectation expectation{.is_arrival = found.known != nullptr
                                            ? found.known->is_arriving
                                            : index::admits_new_files(m_policies.of(found.path))};
  if (expectation.is_arrival) {
    if (is_open_for_writing(found)) {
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
  expectation.is_unheard = !found.written;
  if (m_root.settings.archive_depth > 0 && found.stamp.mode.is_file()) {
    expectation.archive_directory = found.directory;
  }
  const bool is_recent = found.stamp.mode.is_file() && found.stamp.changed + longest_wait_for_writers > now();
  const bool asks_for_writers = is_recent || (found.known != nullptr && found.known->stamp.empty());
  expectation.may_have_writers = is_recent && !found.written;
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

void FileExaminer::conclude(const Expectation& expectation, FileReading reading) {
  // Before the file itself is stored, or a crash in between would leave it unopened for good.
  if (const SharedFolder& directory = expectation.archive_directory) {
    if (const auto error = index_members(m_scan, m_root.settings, *directory,
                                         std::string(expectation.path.name()), reading)) {
      conclude(expectation, *error);
      return;
    }
  }
  if (const auto error = reading.document == DocumentKind::other
                             ? std::nullopt
                             : index_document(m_scan, m_root.path, expectation.path, reading)) {
    conclude(expectation, *error);
    return;
  }
  const FileStamp& stamp = reading.stamp;
  index::Observation observation{
      .path = expectation.path,
      .version = Version{stamp.mode.is_symlink() ? FileMode::symlink() : stamp.mode, stamp.size,
                         std::move(reading.digests)},
      .stamp = stamp.vouches_for_read(reading.began, stamp_quiet_period) ? stamp.packed() : "",
      .shared_inode =
          stamp.links > 1 || reading.has_writers.value_or(false) ? std::optional(stamp.inode) : std::nullopt,
      .under_trusted_stamp =
          !expectation.trusted_stamp.empty() && expectation.trusted_stamp == stamp.packed()};
  if (expectation.is_arrival && expectation.is_unheard &&
      (reading.has_writers == false || !expectation.may_have_writers)) {
    observation.unheard_change = stamp.changed;
  }
  if (stamp.links > 1) {
    m_scan.listener.read_linked_file(stamp);
  }
  if (expectation.may_have_writers && !reading.has_writers.has_value()) {
    m_scan.listener.may_have_writers(expectation.path);
  }
  if (expectation.settled_stamp == stamp) {
    m_recorder.admit(std::move(observation));
  } else {
    m_recorder.observe(std::move(observation));
  }
}

void FileExaminer::conclude(const Expectation& expectation, const Error& error) {
  if (error.failure() == Failure::absent) {
    m_recorder.observe({expectation.path});
  } else if (error.failure() != Failure::unstable) {
    m_recorder.note_problem(expectation.path, index::problem_kind_of(error), error.what());
  } else if (expectation.is_arrival || m_policies.of(expectation.path) == index::Policy::transient) {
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

}  // namespace digestry::scan
