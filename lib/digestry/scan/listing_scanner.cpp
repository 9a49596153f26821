#include <algorithm>

#include "digestry/index/files/archives.hpp"
#include "digestry/index/files/descriptions.hpp"
#include "digestry/index/files/drifted_entries.hpp"
#include "digestry/remote/request_pool.hpp"
#include "digestry/remote/store.hpp"
#include "digestry/scan/file_examiner.hpp"
#include "digestry/scan/scan_recorder.hpp"
#include "digestry/scan/scanner.hpp"
#include "digestry/tree/archive/member_reader.hpp"
#include "digestry/tree/remote/remote_subject.hpp"

namespace digestry::scan {
namespace {

// Stores what a scan learns of the parts of images. Intact ones become members of their manifest, so that
// they are recorded whenever its tag is. The others are reported until the registry is mended, and no
// `accept` clears them.
class ImageRecorder {
 public:
  ImageRecorder(index::Index& index, const index::Root& root) : m_index(index), m_root(root) {}

  void add(const RelativePath& tag, const remote::Examination& image) {
    using State = remote::Part::State;
    m_examined.insert(tag);
    index::ArchiveListing listing{version_of(image.content)};
    for (const remote::Part& part : image.parts) {
      if (part.state == State::holds) {
        listing.files.push_back({part.name, version_of(part.content)});
      } else {
        const auto state =
            part.state == State::differs ? index::DescriptionState::differs : index::DescriptionState::absent;
        m_findings.push_back({tag, part.name, part.claimed,
                              part.state == State::doubtful ? index::DescriptionState::doubtful : state,
                              part.doubt});
      }
    }
    if (listing.files.empty()) {
      return;
    }
    index::Transaction transaction(m_index, index::Durability::observation);
    std::optional<std::string> first_error;
    for (const Entry& part : listing.files) {
      if (const auto error = index::find_archive_outcome(transaction, m_root.settings, part.version);
          error && !error->empty()) {
        first_error = fmt::format("{}: {}", part.path.bytes(), *error);
        break;
      }
    }
    index::store_archive(transaction, m_root.settings, listing.archive, {listing}, first_error);
    transaction.commit();
  }

  // The findings about tags that this scan has not been able to look at stay as they are.
  void finish(const ScanRecorder& recorder) {
    const std::vector<index::SelfDescription> earlier =
        index::load_open_descriptions(index::Snapshot(m_index), m_root.id);
    if (earlier.empty() && m_findings.empty()) {
      return;
    }
    std::ranges::copy_if(earlier, std::back_inserter(m_findings), [&](const index::SelfDescription& one) {
      return !m_examined.contains(one.source) &&
             (!recorder.plan().reaches(one.source) || recorder.is_in_doubt(one.source));
    });
    index::Transaction transaction(m_index, index::Durability::observation);
    index::forget_descriptions(transaction, m_root.id);
    for (const index::SelfDescription& finding : m_findings) {
      index::store_description(transaction, m_root.id, finding);
    }
    transaction.commit();
  }

 private:
  index::Index& m_index;
  const index::Root& m_root;
  std::set<RelativePath> m_examined;
  std::vector<index::SelfDescription> m_findings;
};

class ListingScan {
 public:
  ListingScan(const ScanContext& scan, const index::Root& root, ScanPlan& plan)
      : m_scan(scan),
        m_root(root),
        m_recorder(scan.index, root, plan),
        m_is_seen(static_cast<std::size_t>(index::last_entry_id(index::Snapshot(scan.index))) + 1) {}

  void run() {
    try {
      m_store = m_scan.storage.open_store(m_root, m_scan.progress);
      m_store->spare_folders([this](const RelativePath& folder) {
        return m_root.settings.excludes.covers(folder.relative_to(m_root.path.below_top()), true);
      });
      m_pool.emplace(*m_store, m_root.settings.remote, [this] { m_recorder.flush(); });
      recall_stamps();
      for (const RelativePath& place : m_recorder.plan().places()) {
        scan_place(place);
      }
    } catch (const Error& error) {
      m_scan.progress.throw_if_cancelled();
      give_up(error);
    }
    // What has been found before a listing failed still counts.
    if (m_pool) {
      m_pool->finish();
    }
    if (has_parts()) {
      m_images.finish(m_recorder);
    }
    m_recorder.finish();
  }

 private:
  using Outcome = remote::Examination::Outcome;

  struct Found {
    RelativePath path;  // From the root.
    std::optional<index::KnownFile> known;
  };

  bool has_parts() const { return m_root.settings.kind->has_parts; }

  void give_up(const Error& error) {
    if (!std::exchange(m_has_given_up, true)) {
      const std::string since =
          m_root.swept_at ? "; it was last listed whole at " + format_time(*m_root.swept_at) : "";
      m_recorder.note_problem({}, index::problem_kind_of(error), error.what() + since);
    }
  }

  // Tells the store which parts earlier scans have read, so that it need not read a shared one again.
  void recall_stamps() {
    if (has_parts() && !m_recorder.plan().reads_all_somewhere()) {
      index::for_each_present(index::Snapshot(m_scan.index), m_root.id, {},
                              [&](index::EntryId, const RelativePath& tag, std::string_view stamp) {
                                m_store->recall(tag, std::string(stamp), m_recorder.plan().wants_read(tag));
                              });
    }
  }

  void scan_place(const RelativePath& place) {
    using ListingScope = remote::Store::ListingScope;
    const RelativePath& top = m_root.path.below_top();
    bool has_any = false;
    m_store->list(top / place, place.is_top() ? ListingScope::beneath : ListingScope::at_and_beneath,
                  [&](remote::Object object) {
                    has_any = true;
                    if (RelativePath path = object.path.relative_to(top); object.fault) {
                      fail(path, *object.fault);
                    } else if (!m_root.settings.excludes.covers(path, false)) {
                      look_at(tick_off(std::move(path)), std::move(object));
                    }
                    return !m_store->is_down();
                  });
    if (m_store->is_down()) {
      throw Error(Failure::unavailable, "the store has stopped answering");
    }
    if (!has_any && m_root.phase == index::Phase::enrolling) {
      throw nothing_in_store();
    }
    look_for_unseen(place);
  }

  // No snapshot stays open while the store is asked, or the index's log would grow for that long.
  void look_for_unseen(const RelativePath& place) {
    std::vector<bool> is_unseen(m_is_seen.size());
    index::for_each_present(index::Snapshot(m_scan.index), m_root.id, place,
                            [&](index::EntryId id, const RelativePath& path, std::string_view /*stamp*/) {
                              if (const auto at = static_cast<std::size_t>(id);
                                  at < m_is_seen.size() && !m_is_seen[at]) {
                                is_unseen[at] = path.is_top() || !m_recorder.is_in_doubt(path.parent());
                              }
                            });
    for (std::size_t id = 0; id < is_unseen.size(); ++id) {
      if (is_unseen[id]) {
        RelativePath path =
            index::load_entry(index::Snapshot(m_scan.index), static_cast<index::EntryId>(id)).path;
        look_at(tick_off(std::move(path)), std::nullopt);
      }
    }
  }

  // Looks the path up in the index, and notes that the listing has it.
  Found tick_off(RelativePath path) {
    const index::Snapshot view(m_scan.index);
    if (RelativePath parent = path.parent(); !m_directory || m_directory->path != parent) {
      m_directory = index::find_directory(view, m_root.id, parent);
    }
    auto entry = m_directory ? index::find_known_entry(view, m_directory->id, path.name()) : std::nullopt;
    if (entry && static_cast<std::size_t>(entry->id) < m_is_seen.size()) {
      m_is_seen[static_cast<std::size_t>(entry->id)] = true;
    }
    return {std::move(path), entry ? std::move(entry->file) : std::nullopt};
  }

  // Without `listed`, the store is asked for the name.
  void look_at(Found found, std::optional<remote::Object> listed) {
    std::string stamp = found.known && !m_recorder.plan().wants_read(found.path) ? found.known->stamp : "";
    if (listed && !stamp.empty() && listed->stamp == stamp) {
      m_scan.progress.advance({1, listed->size});
      conclude(found, {.modified = listed->modified});
      return;
    }
    m_pool->add([this, found = std::move(found), listed = std::move(listed),
                 stamp = std::move(stamp)]() -> remote::RequestPool::Callback {
      try {
        const auto object = listed ? listed : m_store->find(m_root.path.below_top() / found.path);
        remote::Examination result =
            object ? m_store->examine(*object, stamp, m_read_plan) : remote::Examination{Outcome::gone};
        return [this, found, result = std::move(result)] { conclude(found, result); };
      } catch (const Error& error) {
        return [this, path = found.path, error] { fail(path, error); };
      }
    });
  }

  // A passing fault, such as a timeout, leaves a first scan unfinished. Otherwise the baseline would lack the
  // object, and the next scan would report it as added.
  void fail(const RelativePath& path, const Error& error) {
    error.rethrow_if_cancelled();
    if (m_store->is_down() || (!error.is_about_input() && m_root.phase == index::Phase::enrolling)) {
      give_up(error.at(path.bytes()));
    } else {
      const bool is_unstable = error.failure() == Failure::unstable;
      m_recorder.note_problem(
          path, is_unstable ? index::ProblemKind::unstable : index::problem_kind_of(error), error.what());
    }
  }

  void conclude(const Found& found, const remote::Examination& result) {
    const auto& [path, known] = found;
    if (has_parts()) {
      m_images.add(path, result);
    }
    const bool is_arrival = known ? known->is_arrival(result.outcome == Outcome::read)
                                  : index::admits_new_files(m_policies.of(path));
    const bool has_settled = is_arrival && result.modified + m_root.settings.settle <= now();
    index::Observation observation{.path = path, .stamp = result.stamp};
    if (result.outcome == Outcome::read) {
      observation.version = version_of(result.content);
      observation.under_trusted_stamp =
          !has_parts() && known && !result.stamp.empty() && known->stamp == result.stamp;
      observation.unheard_change = is_arrival ? std::optional(result.modified) : std::nullopt;
    } else if (result.outcome != Outcome::gone) {
      if (!known || (result.outcome == Outcome::unchanged && !has_settled)) {
        return;
      }
      observation.version = index::find_entry(index::Snapshot(m_scan.index), m_root.id, path)->current;
      observation.stamp = result.outcome == Outcome::unchanged ? known->stamp : "";
    }
    const bool joins = has_settled && observation.version;
    m_recorder.observe(std::move(observation), joins);
  }

  remote::ReadPlan read_plan() const {
    const auto wants_copy = [this](std::string_view name, std::uint64_t size, std::string_view start) {
      return (m_root.settings.archive_depth > 0 && is_worth_copying(name, size, start)) ||
             (!has_parts() && recognise_document(start) != DocumentKind::other);
    };
    const auto take_copy = [this](std::string_view name, const remote::Content& content, const File& copy) {
      try {
        index_copy(m_scan, m_root.settings, name, version_of(content), copy);
      } catch (const Error& error) {  // The fault is ours, and not that of the object.
        error.rethrow_if_cancelled();
        throw Error(Failure::unavailable, "{}", error.what());
      }
    };
    return {m_root.settings.algorithms(), wants_copy, take_copy};
  }

  const ScanContext& m_scan;
  const index::Root& m_root;
  const index::PathPolicies m_policies = m_root.settings.policies();
  const remote::ReadPlan m_read_plan = read_plan();
  ScanRecorder m_recorder;
  ImageRecorder m_images{m_scan.index, m_root};
  std::vector<bool> m_is_seen;  // By the ids of the entries that there were at the start.
  std::optional<index::StoredDirectory> m_directory;
  bool m_has_given_up = false;
  std::unique_ptr<remote::Store> m_store;
  std::optional<remote::RequestPool> m_pool;  // Last, so that its threads end first.
};

class ListingScanner final : public Scanner {
 public:
  void scan(const ScanContext& scan, const index::Root& root, ScanPlan& plan) const override {
    ListingScan(scan, root, plan).run();
  }

  void require_present(const Storage& storage, const index::Root& root, bool may_be_away,
                       Progress& progress) const override {
    if (!may_be_away && !storage.open_store(root, progress)->has_any(root.path.below_top())) {
      throw nothing_in_store();
    }
  }

  Timestamp last_change(const Storage& storage, const index::Root& root, const RelativePath& path,
                        Progress& progress) const override {
    try {
      const auto object = storage.open_store(root, progress)->find(root.path.below_top() / path);
      return object ? object->modified : Timestamp();
    } catch (const Error& error) {
      error.rethrow_if_cancelled();
      return {};
    }
  }

  bool has_directory(const index::View& view, const index::Root& root,
                     const RelativePath& path) const override {
    return index::has_entries(view, root.id, path, index::Side::current);
  }
};

}  // namespace

const Scanner& listing_scanner() {
  static const ListingScanner scanner;
  return scanner;
}

}  // namespace digestry::scan
