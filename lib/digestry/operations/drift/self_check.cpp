#include <algorithm>
#include <filesystem>
#include <set>
#include <utility>

#include "digestry/base/limits.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/url_parts.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/formats/checksums/checksums.hpp"
#include "digestry/evidence/indexes/store_index.hpp"
#include "digestry/index/files/descriptions.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/index/revocations/revocations.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/disk/file_reader.hpp"
#include "digestry/tree/subject_spec.hpp"

namespace digestry::operations {
namespace {

class SelfChecker {
 public:
  SelfChecker(index::Index& index, const index::Root& root, Progress& progress)
      : m_index(index), m_root(root), m_progress(progress) {}

  // Files are read between transactions, so that scans are not held up.
  void catch_up() {
    std::set<RelativePath> changed;
    std::optional<std::uint64_t> cursor;
    std::uint64_t head = 0;
    {
      const index::Snapshot view(m_index);
      cursor = index::load_cursor(view, m_root.id, index::Follower::self_check);
      head = index::journal_head(view);
      const std::vector<RelativePath> paths = cursor
                                                  ? index::load_paths_changed_after(view, m_root.id, *cursor)
                                                  : index::load_paths_beneath(view, m_root.id, {});
      changed.insert(paths.begin(), paths.end());
      if (cursor) {
        add_indexes_to_reread(view, changed);
      }
    }
    if (cursor && changed.empty()) {
      return;
    }
    std::vector<index::SelfDescription> found;
    std::ranges::for_each(changed, [&](const RelativePath& path) { read_descriptions(path, found); });
    // If one source speaks twice of a file, the later row replaces the earlier, so the faults come last.
    std::stable_partition(found.begin(), found.end(), [](const index::SelfDescription& one) {
      return one.state == index::DescriptionState::holds;
    });
    index::Transaction transaction(m_index, index::Durability::observation);
    if (cursor) {
      for (const RelativePath& path : changed) {
        index::reopen_descriptions(transaction, m_root.id, path);
      }
    } else {
      index::forget_descriptions(transaction, m_root.id);
    }
    for (const index::SelfDescription& one : found) {
      index::store_description(transaction, m_root.id, one);
    }
    for (const evidence::ReleaseAddress& one : std::exchange(m_new_addresses, {})) {
      index::store_address(transaction, m_root.id, one.release, {one.address, one.path});
    }
    index::store_cursor(transaction, m_root.id, index::Follower::self_check, head);
    transaction.commit();
  }

  std::vector<index::SelfDescription> judge_open() {
    std::vector<index::SelfDescription> open =
        index::load_open_descriptions(index::Snapshot(m_index), m_root.id);
    std::vector<const index::SelfDescription*> judged;
    for (index::SelfDescription& one : open) {
      if (!one.target.is_top() && (one.state == index::DescriptionState::unchecked ||
                                   one.state == index::DescriptionState::doubtful)) {
        judge_description(one);
        judged.push_back(&one);
      }
    }
    if (!judged.empty()) {
      index::Transaction transaction(m_index, index::Durability::observation);
      for (const index::SelfDescription* const one : judged) {
        index::store_description(transaction, m_root.id, *one);
      }
      transaction.commit();
    }
    return open;
  }

  std::optional<Version> present(const RelativePath& path) const {
    const auto entry = index::find_entry(index::Snapshot(m_index), m_root.id, path);
    return entry ? entry->current : std::nullopt;
  }

  std::optional<evidence::Format> index_format(const RelativePath& path) const {
    return evidence::store_index_format(index::index_formats(m_root.settings.layout), path);
  }

  // A checksum file may outlast a file that was free to go, but an index must not.
  bool may_be_absent(const index::SelfDescription& description) const {
    return !index_format(description.source) && index::allows_removal(m_policies.of(description.target));
  }

 private:
  // What an index says may depend on other files than itself.
  void add_indexes_to_reread(const index::View& view, std::set<RelativePath>& changed) const {
    std::set<RelativePath> folders;
    for (const RelativePath& path : changed) {
      for (RelativePath above = path; !above.is_top() && folders.insert(above.parent()).second;) {
        above = above.parent();
      }
    }
    // A Release speaks of those indexes beneath it that are there.
    for (const evidence::Format format : index::index_formats(m_root.settings.layout)) {
      if (const evidence::FormatTraits& row = evidence::traits_of(format); row.lists_indexes) {
        for (const std::string_view name : split_words(row.index_names)) {
          for (const RelativePath& folder : folders) {
            if (index::find_entry(view, m_root.id, folder / name)) {
              changed.insert(folder / name);
            }
          }
        }
      }
    }
    // A source may be readable by now, or lead through a manifest that has come or been mended. And only the
    // source has the size that a changed file must have.
    for (const index::SelfDescription& open : index::load_open_descriptions(view, m_root.id)) {
      if (open.target.is_top() || evidence::traits_of(index_format(open.source)).lists_indexes ||
          (changed.contains(open.target) && index_format(open.source))) {
        changed.insert(open.source);
      }
    }
  }

  SubjectSpec file_at(const RelativePath& path) const {
    return {.operand = (m_root.path / path).bytes(),
            .remote = m_root.settings.remote.with_defaults({.endpoint = ""})};
  }

  // A store that is away makes this answer incomplete. It must not keep back those about other roots.
  void rethrow_unless_doubt(const Error& error) const {
    error.rethrow_if_cancelled();
    if (!m_root.path.is_remote()) {
      error.rethrow_unless_about_input();
    }
  }

  // Only the bytes that the index knows count. So no link can lead this out of the root, either.
  static void require_indexed(std::string_view sha256, const Version& version) {
    if (sha256 != version.digests.find(algorithms::sha256)) {
      throw Error(Failure::unstable, "it has changed since it was scanned");
    }
  }

  // Mirrors have links for their pools, suites and indexes.
  std::optional<Version> present_through_links(const RelativePath& path) const {
    auto version = present(path);
    if (m_root.settings.layout == index::Layout::none || (version && version->mode.is_file())) {
      return version;
    }
    const auto inside = m_root.path.path_to(resolve_path((m_root.path / path).bytes()).path);
    if (!inside) {
      throw Error(Failure::unsupported, "it is reached through a link that leads out of the root");
    }
    return present(*inside);
  }

  // Empty folders and excluded files are not in the index. A link that leads out of the root counts, so that
  // judging it says why it cannot be checked.
  bool reaches(const RelativePath& path) const {
    std::error_code absent;
    const auto on_disk = std::filesystem::status((m_root.path / path).bytes(), absent);
    return (is_directory(on_disk) && !m_root.settings.excludes.covers(path, true)) ||
           (exists(on_disk) && !is_directory(on_disk) && m_root.settings.excludes.covers(path, false)) ||
           if_input_allows([&] {
             return present_through_links(path).has_value();
           }).value_or(exists(on_disk)) ||
           !index::load_paths_beneath(index::Snapshot(m_index), m_root.id, path).empty();
  }

  std::string read_indexed(const RelativePath& path) const {
    std::string bytes = file_at(path).open_file().read_all(limits::evidence_bytes);
    require_indexed(hash_bytes(algorithms::sha256, bytes), present_through_links(path).value_or(Version()));
    return bytes;
  }

  evidence::StoreClaims read_claims(const RelativePath& path) const {
    const auto format = index_format(path);
    if (!format) {
      return {evidence::read_self_description(path, read_indexed(path))};
    }
    return evidence::read_store_index(*format, path,
                                      {[&](const RelativePath& one) { return present(one).has_value(); },
                                       [&](const RelativePath& one) { return read_indexed(one); },
                                       [&](const RelativePath& one) { return reaches(one); }});
  }

  void read_descriptions(const RelativePath& path, std::vector<index::SelfDescription>& found) {
    const DigestSet in_name = evidence::digest_in_name(path);
    const auto version = !in_name.empty() || evidence::is_named_like_checksums(path) || index_format(path)
                             ? present(path)
                             : std::nullopt;
    if (!version || (!version->mode.is_file() && m_root.settings.layout == index::Layout::none)) {
      return;
    }
    if (!in_name.empty()) {
      found.push_back({path, path, in_name});
      return;
    }
    evidence::StoreClaims claims;
    try {
      claims = read_claims(path);
    } catch (const Error& error) {
      rethrow_unless_doubt(error);
      claims.doubt = error.what();
    }
    if (!claims.doubt.empty()) {
      found.push_back({path, {}, {}, index::DescriptionState::doubtful, claims.doubt});
    }
    for (evidence::ListedFile& file : claims.files) {
      if (file.path != path && !m_root.settings.excludes.covers(file.path, false)) {
        found.push_back({path, std::move(file.path), std::move(file.digests)});
        judge_description(found.back(), file.size);
      }
    }
    for (evidence::ReleaseAddress& given : claims.addresses) {
      hold_to_first_address(path, std::move(given), found);
    }
  }

  // Or an index could send its clients to other bytes, and leave the released file as it is.
  void hold_to_first_address(const RelativePath& source, evidence::ReleaseAddress given,
                             std::vector<index::SelfDescription>& found) {
    const std::vector<index::KnownAddress> known =
        index::load_addresses(index::Snapshot(m_index), m_root.id, given.release);
    if (known.empty()) {
      if (present(given.path) && m_policies.of(given.path) != index::Policy::transient) {
        m_new_addresses.push_back(std::move(given));
      }
    } else if (std::ranges::count(known, given.address, &index::KnownAddress::address) == 0) {
      found.push_back({source,
                       known.front().path,
                       {},
                       index::DescriptionState::readdressed,
                       fmt::format("its release now has the address {}",
                                   lossy_utf8(without_credentials(given.address)))});
    }
  }

  DigestSet digests_for(const index::SelfDescription& description, const Version& version) const {
    const Algorithms wanted = description.digests.algorithms();
    if (wanted.empty() || !version.mode.is_file()) {
      throw Error(Failure::unsupported, "{}",
                  wanted.empty() ? "its checksum uses an unknown algorithm"
                                 : "it has a checksum, but is not a regular file");
    }
    // An index is held to each of its digests. For a checksum file, one is enough.
    if (const std::size_t known = version.digests.only(wanted).algorithms().size();
        known >= (index_format(description.source) ? wanted.size() : 1)) {
      return version.digests;
    }
    DigestSet digests =
        file_at(description.target).read_file(merged(wanted, {algorithms::sha256}), m_progress).digests;
    require_indexed(digests.at(algorithms::sha256), version);
    return digests;
  }

  // Weak algorithms count here: the question is damage, and nothing is vouched for.
  // The size need not be stored. Once it has agreed along with the digests, the digests imply it.
  void judge_description(index::SelfDescription& description, std::optional<std::uint64_t> size = {}) const {
    description.state = index::DescriptionState::absent;
    try {
      if (const auto version = present_through_links(description.target)) {
        const bool differs =
            (version->mode.is_file() && size && size != version->size) ||
            !Acceptance().compare(description.digests, digests_for(description, *version)).conflicts.empty();
        description.state = differs ? index::DescriptionState::differs : index::DescriptionState::holds;
      }
    } catch (const Error& error) {
      rethrow_unless_doubt(error);
      description.state = index::DescriptionState::doubtful;
      description.doubt = error.what();
    }
  }

  index::Index& m_index;
  const index::Root& m_root;
  Progress& m_progress;
  index::PathPolicies m_policies = m_root.settings.policies();
  std::vector<evidence::ReleaseAddress> m_new_addresses;
};

// For a description that the file at its target does not meet.
Change fault_of(const index::Root& root, const index::SelfDescription& one) {
  return {.root = root.settings.name,
          .path = one.target,
          .kind = one.state == index::DescriptionState::absent ? ChangeKind::removed : ChangeKind::corrupt,
          .from = Version{.digests = one.digests},
          .described_by = one.source,
          .cause = one.state == index::DescriptionState::readdressed ? one.doubt : ""};
}

// Removing a revoked copy is no drift, even if a checksum file still lists it.
bool was_revoked(index::Index& index, const index::Root& root, const RelativePath& path) {
  const index::Snapshot view(index);
  const index::Revocations revocations(view);
  const auto last = revocations.empty() ? std::nullopt : index::load_last_baseline(view, root.id, path);
  return last && !revocations.parts_of(last->version).empty();
}

// Scans have found them already. A part comes once for each tag that leads to it.
SelfCheck faults_of_images(const Context& context, const index::Root& root) {
  SelfCheck result{.is_of_images = true};
  for (const index::SelfDescription& one :
       index::load_open_descriptions(index::Snapshot(context.index()), root.id)) {
    if (one.state == index::DescriptionState::doubtful) {
      result.problems.push_back({root.settings.name, one.source, index::ProblemKind::checksum,
                                 fmt::format("{}: {}", one.target.bytes(), one.doubt)});
    } else {
      result.changes.push_back(fault_of(root, one));
    }
  }
  return result;
}

}  // namespace

SelfCheck check_self_descriptions(const Context& context, const index::Root& root,
                                  const RelativePath& under) {
  if (!root.settings.checks_itself) {
    return {};
  }
  if (root.settings.kind->has_parts) {
    return faults_of_images(context, root).about(under);
  }
  const std::scoped_lock lock(context.workspace.self_checks.of(root.id));
  const std::vector<RelativePath> unread = context.refresher().activity(root).unread;
  SelfChecker checker(context.index(), root, context.progress());
  checker.catch_up();
  const std::vector<index::Problem> unseen = index::load_problems(index::Snapshot(context.index()), root);
  SelfCheck result;
  for (const index::SelfDescription& one : checker.judge_open()) {
    const RelativePath& path = one.target.is_top() ? one.source : one.target;
    const auto hides = [&](const index::Problem& problem) {
      return problem.path.contains(path) || problem.path.contains(one.source);
    };
    if (one.state == index::DescriptionState::holds || std::ranges::any_of(unseen, hides) ||
        (one.state == index::DescriptionState::absent &&
         (checker.may_be_absent(one) || was_revoked(context.index(), root, path)))) {
      continue;
    }
    if (std::ranges::binary_search(unread, path) || std::ranges::binary_search(unread, one.source)) {
      result.problems.push_back({root.settings.name, path, index::ProblemKind::behind,
                                 "it cannot be held to its checksum while a large file is still being read"});
    } else if (one.state == index::DescriptionState::doubtful) {
      result.problems.push_back({root.settings.name, path, index::ProblemKind::checksum, one.doubt});
    } else if (result.changes.empty() || result.changes.back().path != path) {
      result.changes.emplace_back(fault_of(root, one)).to = checker.present(path);
    }
  }
  for (const index::Problem& problem : unseen) {
    if (problem.is_fault() && !under.contains(problem.path) &&
        (evidence::is_named_like_checksums(problem.path) || checker.index_format(problem.path))) {
      result.problems.push_back(problem);
    }
  }
  return result.about(under);
}

std::string SelfCheck::objection(const index::Root& root) const {
  const Change& first = changes.front();
  return fmt::format("It equals the baseline of {}, but {} is not what {} says.", root.settings.name,
                     first.path.bytes(),
                     first.described_by == first.path ? "its name" : first.described_by->bytes());
}

SelfCheck SelfCheck::about(const RelativePath& path) const {
  SelfCheck part{.is_of_images = is_of_images};
  std::ranges::copy_if(changes, std::back_inserter(part.changes), [&](const Change& one) {
    return path.contains(one.path) || (is_of_images && one.described_by == path);
  });
  std::ranges::copy_if(problems, std::back_inserter(part.problems), [&](const index::Problem& one) {
    return path.contains(one.path) ||
           (evidence::is_named_like_checksums(one.path) && evidence::may_describe(one.path, path));
  });
  return part;
}

}  // namespace digestry::operations
