#include "digestry/operations/roots/placement.hpp"

#include <algorithm>
#include <tuple>

#include "digestry/base/remote_address.hpp"
#include "digestry/index/files/entries.hpp"
#include "digestry/index/files/nodes.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/index/git/repositories.hpp"
#include "digestry/index/records/records.hpp"
#include "digestry/index/revocations/revocations.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/scan/root_filter.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/git/layout.hpp"

namespace digestry::operations {
namespace {

std::optional<Placement> innermost(const std::vector<index::Root>& roots, const AbsolutePath& path,
                                   const auto& admits) {
  std::optional<Placement> best;
  const auto rank = [](const index::Root& root, const RelativePath& below) {
    // A link that has come to lead to another root must not borrow that root's baseline.
    return std::tuple(root.phase == index::Phase::retired, below.depth(), !root.link);
  };
  for (const index::Root& root : roots) {
    const auto below = root.path.path_to(path);
    if (below && (!best || rank(root, *below) < rank(best->root, best->path)) && admits(root, *below)) {
      best = {root, *below};
    }
  }
  return best;
}

std::optional<Placement> place_by_name(const std::vector<index::Root>& roots, const std::string& name) {
  std::optional<Placement> found;
  for (const index::Root& root : roots) {
    if (root.settings.name == name && (!found || root.phase != index::Phase::retired)) {
      found = {root, {}};
    }
  }
  return found;
}

// The subject is read before the roots are scanned, and by then a forge may have a repository of either kind.
bool needs_sha256_ids(const index::View& view, const index::Root& root) {
  return root.settings.has_history() &&
         (index::may_have_sha256_ids(view, root.id) ||
          (root.settings.kind->has_bare_repositories && !has_git_layout(root.directory().bytes())));
}

}  // namespace

std::string Placement::shown() const {
  return path.is_top() ? root.settings.name : root.settings.name + ":" + path.bytes();
}

std::vector<index::Root> live_roots(index::Index& index) {
  std::vector<index::Root> roots = index.roots();
  std::erase_if(roots, [](const index::Root& root) { return root.phase == index::Phase::retired; });
  std::ranges::for_each(roots, index::follow_link);
  return roots;
}

std::optional<Placement> place_path(const index::Index& index, const std::vector<index::Root>& roots,
                                    const AbsolutePath& path, bool is_directory) {
  return innermost(roots, path, [&](const index::Root& root, const RelativePath& below) {
    return !scan::RootFilter(root, index.path()).hides(below, is_directory);
  });
}

std::optional<Placement> place_location(const index::Index& index, const std::vector<index::Root>& roots,
                                        const ResolvedPath& location, bool is_directory) {
  for (const FollowedLink& followed : location.links) {
    auto placement = place_path(index, roots, followed.on_the_way_to, is_directory);
    if (placement && followed.link.path_to(placement->root.path)) {
      return placement;
    }
  }
  return place_path(index, roots, location.path, is_directory);
}

bool is_known(const index::View& view, const Placement& at) {
  const auto holds_path = [&](const index::StoredRepository& repository) {
    return at.path.contains(repository.path) ||
           (repository.path.contains(at.path) &&
            index::has_refs_at(view, repository.id, at.path.relative_to(repository.path)));
  };
  return index::find_directory(view, at.root.id, at.path) || index::find_entry(view, at.root.id, at.path) ||
         index::has_had_nodes(view, at.root.id, at.path) ||
         std::ranges::any_of(index::load_repositories(view, at.root.id), holds_path);
}

void require_only_files(const index::View& view, const Placement& at) {
  if (!at.root.settings.kind->has_bare_repositories) {
    return;
  }
  for (const index::StoredRepository& repository : index::load_repositories(view, at.root.id)) {
    if (at.path.contains(repository.path)) {
      throw Error(
          Failure::usage,
          "{} holds repositories, which have no digest as files; ask 'drift', or name a revision with --rev",
          at.shown());
    }
  }
}

void require_known(const index::View& view, const Placement& at) {
  if (!is_known(view, at)) {
    throw Error(Failure::absent, "the root '{}' has never had a file at or beneath '{}'",
                at.root.settings.name, at.path.shown());
  }
}

Placement place_operand(const std::vector<index::Root>& roots, const api::Place& place, Prefer prefer) {
  const auto by_name = place_by_name(roots, place.name);
  const auto by_path =
      place.path ? innermost(roots, *place.path, [](const index::Root&, const RelativePath&) { return true; })
                 : std::nullopt;
  if (by_name && (prefer == Prefer::name || !by_path)) {
    if (place.is_directory && place.path && !by_name->root.path.path_to(*place.path)) {
      throw Error(Failure::usage, "'{0}' names both a directory here and the root at {1}; say ./{0} or {1}",
                  place.name, by_name->root.path.bytes());
    }
    return *by_name;
  }
  if (by_path) {
    return *by_path;
  }
  if (!place.path) {
    check_address(place.name, OperandKind::path_or_address);
  }
  if (roots.empty()) {
    throw Error(Failure::absent,
                "'{}' is not watched, and the index has no roots yet; start with 'digestry watch DIR'",
                place.shown());
  }
  std::vector<std::string_view> known;
  std::ranges::transform(roots, std::back_inserter(known),
                         [](const index::Root& root) { return std::string_view(root.settings.name); });
  throw Error(Failure::absent, "'{}' is neither a root's name nor a path under a root{}", place.shown(),
              suggestion(place.name, known));
}

void add_printed_reading(const index::Root& root, std::string_view text, std::vector<Placement>& readings) {
  if (const auto bytes = from_printable(text); bytes && !bytes->empty()) {
    if (auto path = if_input_allows([&] { return RelativePath(*bytes); })) {
      readings.push_back({root, std::move(*path)});
    }
  }
}

Placement place_printed(index::Index& index, const std::vector<index::Root>& roots, const api::Place& place,
                        Prefer prefer) {
  std::vector<Placement> readings;
  if (const auto plain = if_input_allows([&] { return place_operand(roots, place, prefer); })) {
    readings.push_back(*plain);
    add_printed_reading(plain->root, plain->path.bytes(), readings);
  }
  const std::size_t from_shell = readings.size();
  for (const index::Root& root : roots) {
    if (std::string_view rest = place.name; consume(rest, root.settings.name + ":")) {
      add_printed_reading(place_by_name(roots, root.settings.name)->root, rest, readings);
    }
  }
  if (readings.empty()) {
    return place_operand(roots, place, prefer);  // It throws the error that explains why.
  }
  const index::Snapshot view(index);
  const auto known = std::ranges::find_if(readings, [&](const Placement& at) { return is_known(view, at); });
  // A path that no scan has seen yet lies in the root that the operand names, if it names one.
  return known != readings.end() ? *known : readings[readings.size() > from_shell ? from_shell : 0];
}

api::LocateAnswer serve(const Context& context, const api::LocateRequest& request) {
  api::LocateAnswer answer{.index = context.index().path(),
                           .further = index::load_claim_algorithms(index::Snapshot(context.index())),
                           .trust = context.workspace.trust()};
  {
    const index::Snapshot view(context.index());
    const index::Revocations revocations(view);
    answer.has_revocations = !revocations.empty();
    answer.further = merged(answer.further, revocations.further_algorithms());
  }
  if (std::ranges::any_of(context.index().roots(), [&](const index::Root& root) {
        return needs_sha256_ids(index::Snapshot(context.index()), root);
      })) {
    answer.further = merged(answer.further, {algorithms::git_blob.in_format(ObjectFormat::sha256),
                                             algorithms::git_tree.in_format(ObjectFormat::sha256)});
  }
  if (auto placement = place_location(context.index(), live_roots(context.index()), request.location,
                                      request.is_directory)) {
    answer.root = std::move(placement->root);
    answer.path = std::move(placement->path);
  }
  return answer;
}

}  // namespace digestry::operations
