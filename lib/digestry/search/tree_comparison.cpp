#include "digestry/search/tree_comparison.hpp"

#include <algorithm>

#include "digestry/digest/acceptance.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/records/records.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/search/nearest.hpp"
#include "digestry/tree/git/objects/walks.hpp"

namespace digestry::search {
namespace {

// Evidence has no modes, and has digests of its own choice. So where a file agrees, the subject's own version
// is put in the listing.
Manifest listing_as_far_as_it_differs(const Manifest& listing, const Manifest& subject) {
  std::vector<Entry> entries = listing.entries();
  for (Entry& entry : entries) {
    const Entry* const other = subject.find(entry.path);
    if (other != nullptr && other->version.mode.is_file() &&
        Acceptance{.strict = true, .allows_sha1 = true}
                .compare(entry.version.digests, other->version.digests)
                .agreement == Agreement::yes) {
      entry.version = other->version;
    }
  }
  return Manifest(std::move(entries));
}

TreeDiff diff_from_evidence(const index::Record& record, const api::Hit& hit, const Manifest& listing,
                            const Manifest& subject) {
  const bool has_listing = !listing.entries().empty();
  if (!has_listing && hit.matched.empty()) {
    return {.items = subject.entries().size()};
  }
  // Without a listing, it is the digest of the whole tree that has shown its regular files to agree.
  TreeDiff result =
      diff(has_listing ? listing_as_far_as_it_differs(listing, subject) : subject.regular_files(), subject);
  // No listing has links. If a git id covers them they may be as attested, which cannot be told one by one.
  if (std::ranges::any_of(record.subject.digests.algorithms(), &Algorithm::is_git_id)) {
    std::erase_if(result.changes,
                  [](const Change& change) { return !change.from && change.to->mode.is_symlink(); });
  }
  return result;
}

}  // namespace

TreeComparison compare_with_recorded(const index::View& view, const api::Hit& hit, const Manifest& subject,
                                     CommitForms forms, const ContentReader& read_subject) {
  if (hit.commit) {
    return compare_with_commit(repository_path(view, hit), *hit.commit, hit.subdirectory, subject, forms,
                               read_subject);
  }
  if (!hit.record) {
    const Manifest baseline(
        index::load_entries(view, live_root_named(view, hit.root).id, hit.path, index::Side::baseline));
    return {diff(baseline, subject.without_gitlinks())};
  }
  const Manifest files = index::load_record_manifest(view, *hit.record).inside(hit.path);
  if (hit.attribution.format) {
    return {
        diff_from_evidence(index::load_record(view, *hit.record), hit, files, subject.without_gitlinks())};
  }
  return {diff(files, subject)};
}

std::vector<Entry> files_around(const index::View& view, const api::Origin& origin, const Manifest& subject) {
  if (origin.commit) {
    Repository repository(repository_path(view, origin).bytes());
    return list_tree(repository, repository.read_commit(*origin.commit).tree);
  }
  if (origin.record) {
    return index::load_record_manifest(view, *origin.record).take_entries();
  }
  return index::load_baseline_named(view, live_root_named(view, origin.root).id, {}, subject.last_names());
}

AbsolutePath repository_path(const index::View& view, const api::Origin& commit) {
  return live_root_named(view, commit.root).directory() / commit.repository.value_or(RelativePath());
}

index::Root live_root_named(const index::View& view, const std::string& name) {
  for (index::Root& root : index::load_roots(view)) {
    if (root.phase != index::Phase::retired && root.settings.name == name) {
      return std::move(root);
    }
  }
  throw Error(Failure::absent, "the root '{}' is no longer watched", name);
}

}  // namespace digestry::search
