#include <algorithm>

#include "digestry/digest/acceptance.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/records/records.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/search/nearest.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::search {
namespace {

// Evidence has no modes and digests of its own choice, so where a file agrees, the subject's version stands
// for it. Of a tree that it knows only by one digest, all that can be said is that it covers no links.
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
  if (entries.empty()) {
    std::ranges::copy_if(subject.entries(), std::back_inserter(entries),
                         [](const Entry& entry) { return entry.version.mode.is_file(); });
  }
  return Manifest(std::move(entries));
}

std::vector<Change> changes_from_record(const index::View& view, const api::Origin& origin,
                                        const Manifest& subject) {
  const Manifest files = index::load_record_manifest(view, *origin.record).inside(origin.path);
  return origin.provenance.format
             ? diff(listing_as_far_as_it_differs(files, subject), subject.without_gitlinks())
             : diff(files, subject);
}

}  // namespace

api::Nearest compare_with_recorded(const index::View& view, const api::Origin& origin,
                                   const Manifest& subject) {
  if (origin.source == api::HitSource::git) {
    return compare_with_commit(view, origin, subject, CommitForms::stored).nearest;
  }
  if (origin.record) {
    return {origin, changes_from_record(view, origin, subject)};
  }
  const Manifest baseline(
      index::load_entries(view, live_root_named(view, origin.root).id, origin.path, index::Side::baseline));
  return {origin, diff(baseline, subject.without_gitlinks())};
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
