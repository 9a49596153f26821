#include <algorithm>

#include "digestry/operations/subject/subject_reader.hpp"
#include "digestry/tree/git/checkout/lfs.hpp"
#include "digestry/tree/git/export/export.hpp"
#include "digestry/tree/git/revision_source.hpp"

namespace digestry::operations {
namespace {

// One side of `diff`, as it was asked for or as some further options would make it.
struct Side {
  SubjectSpec spec;
  WholeTree tree;
  std::vector<std::string> options;
};

Side read_side(SubjectSpec spec, Progress& progress) {
  spec.form = spec.form == RevisionForm::stored ? spec.form : RevisionForm::comparable;
  WholeTree tree = read_whole_tree(spec, algorithms::for_files(), progress);
  return {std::move(spec), std::move(tree)};
}

// A server's index may leave out a file that it serves, such as one whose name starts with a dot.
void fetch_unlisted(Side& side, const Side& other, Progress& progress) {
  const RelativePath& prefix = side.spec.shape.prefix;
  if (!side.spec.names_site() || side.spec.shape.strip > 0) {
    return;
  }
  SubjectSpec narrowed = side.spec;
  narrowed.only.emplace();
  for (const Entry& entry : other.tree.manifest.entries()) {
    if (prefix.contains(entry.path) && entry.path != prefix &&
        side.tree.manifest.find(entry.path) == nullptr) {
      narrowed.only->push_back(entry.path.relative_to(prefix));
    }
  }
  if (auto found = narrowed.only->empty() ? std::nullopt : tolerating(Failure::absent, [&] {
        return std::optional(read_side(narrowed, progress));
      })) {
    std::vector<Entry> entries = std::move(side.tree.manifest).take_entries();
    std::ranges::copy(found->tree.manifest.entries(), std::back_inserter(entries));
    side.tree.manifest = Manifest(std::move(entries));
  }
}

// A FIFO or a device has no content, but one that only one side has is a change all the same.
void compare_special_files(const Side& from, const Side& to, TreeDiff& found) {
  std::map<RelativePath, Change> pairs;
  for (const auto& [side, version] : {std::pair(&from, &Change::from), std::pair(&to, &Change::to)}) {
    const Shape& shape = side->spec.shape;
    for (const LeftOut& name : side->tree.left_out) {
      if (name.why == Omission::special) {
        const bool is_stripped = name.path.depth() > shape.strip;
        pairs[is_stripped ? shape.prefix / name.path.without_first(shape.strip) : name.path].*version =
            Version{FileMode(name.mode.type())};
      }
    }
  }
  for (auto& [path, change] : pairs) {
    found.items += change.to ? 1 : 0;
    if (const auto kind = classify(change.from, change.to)) {
      change.path = path;
      change.kind = *kind;
      found.changes.push_back(std::move(change));
    } else {
      ++found.equal;
    }
  }
}

// If only one side has a header, its scripts stay unchecked.
void compare_scripts(const Side& from, const Side& to, TreeDiff& found) {
  if (!from.tree.scripts || !to.tree.scripts) {
    return;
  }
  const auto as_files = [](const PackageScripts& scripts) {
    return Manifest(each_converted(scripts, [](const auto& script) {
      return Entry{RelativePath(script.first),
                   Version{FileMode::file(false), script.second.size(),
                           MultiHasher(algorithms::for_files()).hash(script.second)}};
    }));
  };
  TreeDiff of_scripts = diff(as_files(*from.tree.scripts), as_files(*to.tree.scripts));
  found.items += of_scripts.items;
  found.equal += of_scripts.equal;
  std::ranges::move(of_scripts.changes, std::back_inserter(found.changes));
}

void see_through_export(TreeDiff& found, const SubjectSpec& spec, std::optional<Version> Change::*other_side,
                        const SubjectSpec& other) {
  if (spec.revision && spec.form != RevisionForm::stored && !found.changes.empty()) {
    Repository repository(spec.operand);
    Export(repository, resolve_revision(repository, *spec.revision))
        .see_through(found, other_side, spec.shape,
                     [&](const std::vector<Entry>& wanted) { return read_contents(other, wanted); });
  }
}

TreeDiff compare_sides(const Side& from, const Side& to, const Tolerance& tolerance) {
  TreeDiff found = diff(from.tree.manifest, to.tree.manifest);
  see_through_lfs(found, from.spec.revision.has_value(), to.spec.revision.has_value());
  see_through_export(found, from.spec, &Change::to, to.spec);
  see_through_export(found, to.spec, &Change::from, from.spec);
  if (from.spec.names_prefix() || to.spec.names_prefix()) {  // An object has no mode.
    found.equal += std::erase_if(found.changes, [](const Change& change) {
      return change.kind == ChangeKind::mode && change.from->mode.type() == change.to->mode.type();
    });
  }
  compare_special_files(from, to, found);
  compare_scripts(from, to, found);
  if (tolerance.is_given()) {
    tolerance.excuse(found);
  }
  return found;
}

std::optional<Side> without_top_folder(const Side& side, const Side& other, std::string_view letter) {
  const auto top = side.tree.manifest.top_folder();
  if (!top || top == other.tree.manifest.top_folder() || !side.spec.shape.prefix.is_top()) {
    return std::nullopt;
  }
  Side inside{side.spec, WholeTree{side.tree.manifest.inside(*top), {}, side.tree.left_out}};
  inside.options = {fmt::format("--strip-{}", letter), std::to_string(++inside.spec.shape.strip)};
  return inside;
}

std::optional<Side> as_export(const Side& side, const Side& other) {
  const Shape& shape = side.spec.shape;
  if (!side.spec.revision || other.spec.revision || side.spec.form != RevisionForm::stored ||
      shape.strip > 0 || !shape.prefix.is_top()) {
    return std::nullopt;
  }
  Repository repository(side.spec.operand);
  Export exported(repository, resolve_revision(repository, *side.spec.revision));
  const auto is_submodule = [](const Entry& entry) { return entry.version.mode.is_gitlink(); };
  if (!exported.differs_from_tree() && std::ranges::none_of(exported.entries(), is_submodule)) {
    return std::nullopt;
  }
  Side result{side.spec,
              WholeTree{exported.manifest_beside(side.tree.manifest, other.tree.manifest).without_gitlinks()},
              {"--export"}};
  result.spec.form = RevisionForm::comparable;
  return result;
}

// The top folder and the export are guesses, so they only explain a difference, and never make a verdict.
std::optional<api::CloserDifference> closer_difference(const Side& from, const Side& to,
                                                       const Tolerance& tolerance, const TreeDiff& asked) {
  const auto distance_of = [](const TreeDiff& found) {
    return std::pair(-static_cast<std::int64_t>(found.equal), found.changes.size());
  };
  auto least_distance = distance_of(asked);
  std::optional<api::CloserDifference> closer;
  const auto try_pair = [&](const Side& a, const Side& b) {
    TreeDiff found = compare_sides(a, b, tolerance);
    if (found.paths_in_common() > 0 && distance_of(found) < least_distance) {
      least_distance = distance_of(found);
      closer = {a.options, std::move(found.changes)};
      closer->options.insert(closer->options.end(), b.options.begin(), b.options.end());
    }
  };
  const auto try_export = [&](const Side& a, const Side& b) {
    if (const auto exported = as_export(a, b)) {
      try_pair(*exported, b);
    }
    if (const auto exported = as_export(b, a)) {
      try_pair(a, *exported);
    }
  };
  const std::optional<Side> from_inside = without_top_folder(from, to, "a");
  const std::optional<Side> to_inside = without_top_folder(to, from, "b");
  try_export(from, to);
  if (to_inside) {
    try_pair(from, *to_inside);
    try_export(from, *to_inside);
  }
  if (from_inside) {
    try_pair(*from_inside, to);
    try_export(*from_inside, to);
  }
  if (from_inside && to_inside) {
    try_pair(*from_inside, *to_inside);
  }
  return closer;
}

// Their files may be the same, but only one of the two can be run.
void refuse_artifact_for_image(const Side& artifact, const Side& image) {
  if (artifact.tree.is_artifact && image.spec.names_image() && !image.tree.is_artifact) {
    throw Error(Failure::usage, "{} is an image, but {} is an artifact, from which a runtime gets no files",
                image.spec.shown(), artifact.spec.shown());
  }
}

void count_left_out(const Side& side, const Side& other, Outcome outcome, api::Difference& difference) {
  std::vector<LeftOut> names = side.tree.left_out;
  std::erase_if(names, [&](const LeftOut& name) {
    return name.why == Omission::special || (name.why == Omission::script && other.tree.scripts);
  });
  difference.tally.add(tally_left_out(names, outcome));
  if (side.spec.names_site()) {
    difference.tally.count(Outcome::unlisted, "for all else that the site may hold");
    difference.reasons.push_back(
        fmt::format("Not compared in {}: any further file that its index leaves out.", side.spec.shown()));
  }
  std::erase_if(names, [](const LeftOut& name) {
    return name.why != Omission::unread && name.why != Omission::script;
  });
  if (!names.empty()) {
    difference.reasons.push_back(
        fmt::format("Not compared in {}: {}.", side.spec.shown(), shown_left_out(names)));
  }
}

}  // namespace

api::Difference compare_trees(const SubjectSpec& from, const SubjectSpec& to, Progress& progress,
                              const Tolerance& tolerance) {
  Side a = read_side(from, progress);
  Side b = read_side(to, progress);
  fetch_unlisted(a, b, progress);
  fetch_unlisted(b, a, progress);
  TreeDiff found = compare_sides(a, b, tolerance);
  api::Difference difference{tally_diff(found)};
  count_left_out(a, b, Outcome::passed_over, difference);
  count_left_out(b, a, Outcome::unlisted, difference);
  if (difference.tally.lines().empty()) {
    difference.tally.count(Outcome::holds, "both are empty");
  }
  if (!difference.tally.verdict().is_no()) {
    refuse_artifact_for_image(a, b);
    refuse_artifact_for_image(b, a);
  } else {
    // A guess that cannot be tried takes nothing from the answer.
    difference.closer =
        if_input_allows([&] { return closer_difference(a, b, tolerance, found); }).value_or(std::nullopt);
  }
  difference.unused = tolerance.unused(found.excused);
  difference.changes = std::move(found.changes);
  difference.allowed = std::move(found.excused);
  return difference;
}

}  // namespace digestry::operations
