#include "digestry/operations/subject/subject_reader.hpp"

#include <algorithm>
#include <map>

#include "digestry/canon/outline.hpp"
#include "digestry/index/db/index_files.hpp"
#include "digestry/scan/root_filter.hpp"
#include "digestry/tree/git/repository.hpp"
#include "digestry/tree/git/revision_source.hpp"
#include "digestry/tree/git_tree.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry::operations {
namespace {

Omit omissions_of_index(const api::Subject& subject, const api::LocateAnswer& located, RootRules rules) {
  if (located.root && rules == RootRules::apply) {
    return omissions_of_root(*located.root, located.index, located.path);
  }
  return [own = index::IndexFiles{located.index}.within(subject.location->path)](const RelativePath& path,
                                                                                 bool is_directory) {
    return !is_directory && std::ranges::count(own, path) > 0 ? std::optional(Omission::foreign)
                                                              : std::nullopt;
  };
}

void take_settings_of_root(const api::LocateAnswer& located, SubjectSpec& spec) {
  if (located.root && spec.is_remote()) {
    spec.remote = kinds::with_default_endpoint(located.root->path, spec.remote)
                      .with_defaults(located.root->settings.remote);
  }
}

ObjectFormat own_object_format(const SubjectSpec& spec) {
  return spec.revision ? at_place(spec.operand, [&] { return Repository(spec.operand).format(); })
                       : ObjectFormat::sha1;
}

// A revision's own ids are given as they are stored; the rest is computed from the files.
DigestSet digest_reading(const TreeReading& reading, const Algorithms& wanted, const DigestChoice& choice) {
  DigestSet digests = reading.stored_ids.only(wanted);
  Algorithms to_compute;
  for (const Algorithm algorithm : wanted) {
    if (digests.has(algorithm)) {
      continue;
    }
    if (algorithm.scope() != Scope::revision) {
      to_compute.push_back(algorithm);
    } else if (!choice.algorithms.empty()) {
      throw Error(Failure::unsupported,
                  "has no {}: that needs {} in the repository's own object format, without --strip, --prefix "
                  "or --exclude",
                  algorithm.name(), algorithm.family() == Family::git_tag ? "an annotated tag" : "a commit");
    }
  }
  digests.add(digest_tree(reading.manifest, to_compute, choice.spdx_excluded));
  return digests;
}

void describe_tree_subject(const SubjectSpec& spec, const DigestChoice& choice, Algorithms wanted,
                           Progress& progress, api::Description& description) {
  // With --files, the algorithms of a file may stand beside those of the tree.
  const Algorithms of_files = choice.list_files ? with_scope(wanted, Scope::file) : Algorithms();
  std::erase_if(wanted, [&](Algorithm algorithm) { return std::ranges::count(of_files, algorithm) > 0; });
  if (wanted.empty()) {
    wanted = algorithms::for_trees();
  }
  for (const Algorithm algorithm : wanted) {
    if (!spec.revision || algorithm.scope() != Scope::revision) {
      at_place(spec.operand, [&] { TreeDigester::create(algorithm); });  // Refuse before the long read.
    }
  }

  const Algorithms per_file = merged(per_file_algorithms(with_scope(wanted, Scope::tree)), of_files);
  TreeReading reading = spec.source()->read({per_file, spec.shape, /*trusts_stored_ids=*/true}, progress);
  description.kind = api::SubjectKind::tree;
  description.digests = at_place(spec.operand, [&] { return digest_reading(reading, wanted, choice); });
  description.size = reading.has_sizes ? std::optional(reading.manifest.total_size()) : std::nullopt;
  description.file_count = reading.manifest.file_count();
  description.skipped = std::move(reading.skipped);
  description.unread = reading.uncovered();
  for (Entry& entry : std::move(reading.manifest).take_entries()) {
    description.links += entry.version.mode.is_symlink() ? 1 : 0;
    if (choice.list_files) {
      entry.version.digests = of_files.empty() ? entry.version.digests : entry.version.digests.only(of_files);
      description.files.push_back(std::move(entry));
    }
  }
}

// An OCM descriptor also gets its canonical digest, by which it is known wherever it has been transported.
Version read_subject_file(const SubjectSpec& spec, const Algorithms& wanted, Progress& progress) {
  if (spec.is_remote()) {
    return spec.read_file(wanted, progress);
  }
  return at_place(spec.shown(), [&] {
    const File file = spec.open_file();
    const FileReading reading = spec.read_open_file(file, wanted, progress);
    Version version = reading.version();
    if (reading.document == DocumentKind::ocm) {
      version.digests.add(canon::descriptor_digest(reader_of(file)));
      if (!is_still_as_read(file, reading, progress)) {
        throw Error(Failure::unstable, "changed while it was being read");
      }
    }
    return version;
  });
}

void read_subject_tree(const SubjectSpec& spec, const Algorithms& further, const Omit& omit,
                       Progress& progress, api::Subject& subject) {
  const Algorithms wanted = merged(algorithms::for_trees(), with_scope(further, Scope::tree));
  WholeTree tree = read_whole_tree(
      spec, merged(per_file_algorithms(wanted), with_scope(further, Scope::file)), progress, omit);
  subject.manifest = std::move(tree.manifest);
  subject.left_out = std::move(tree.left_out);
  subject.version = {FileMode::directory(), subject.manifest.total_size(),
                     with_identifying_digests(tree.stored_ids, subject.manifest, wanted)};
}

}  // namespace

api::Description describe_subject(const SubjectSpec& spec, const DigestChoice& choice, Progress& progress) {
  const bool is_tree = spec.names_tree();
  Algorithms wanted = choice.algorithms;
  if (wanted.empty()) {
    wanted = is_tree ? algorithms::for_trees() : algorithms::for_files();
    wanted = merged(wanted,
                    spec.revision ? Algorithms{algorithms::git_commit, algorithms::git_tag} : Algorithms());
  }
  if ((choice.object_format ? *choice.object_format : own_object_format(spec)) == ObjectFormat::sha256) {
    std::ranges::transform(wanted, wanted.begin(),
                           [](Algorithm one) { return one.in_format(ObjectFormat::sha256); });
  }
  wanted = merged({}, wanted);

  api::Description description{.name = spec.operand};
  if (is_tree) {
    describe_tree_subject(spec, choice, wanted, progress, description);
  } else {
    Version version = spec.read_file(wanted, progress);
    description.digests = std::move(version.digests);
    description.size = version.size;
  }
  return description;
}

Omit omissions_of_root(const index::Root& root, const AbsolutePath& index, const RelativePath& top) {
  return [filter = scan::RootFilter(root, index), own = index::IndexFiles{index}.within(root.path),
          settings = root.settings,
          top](const RelativePath& path, bool is_directory) -> std::optional<Omission> {
    const RelativePath in_root = top / path;
    if (!filter.leaves_out(in_root, is_directory)) {
      return std::nullopt;
    }
    // A repository is watched by its refs, and the index is no part of what it watches.
    const bool is_repository =
        path.name() == git_directory_name ||
        (settings.kind->has_bare_repositories && !settings.excludes.matches(in_root, is_directory));
    return is_repository || std::ranges::count(own, in_root) > 0 ? Omission::foreign : Omission::ignored;
  };
}

SubjectSpec with_settings_of_root(SubjectSpec spec, api::Service& service) {
  if (spec.is_remote()) {
    take_settings_of_root(service.ask(api::LocateRequest{.location = resolve_path(spec.operand),
                                                         .is_directory = spec.names_folder()}),
                          spec);
  }
  return spec;
}

api::Subject read_subject(SubjectSpec spec, const Algorithms& further, api::Service& service,
                          Progress& progress, RootRules rules) {
  api::Subject subject{.name = spec.operand, .shape = spec.shape};
  const bool is_tree = spec.names_tree();
  const bool is_directory = spec.names_folder();
  // A digest names content, and no place in a root.
  const bool is_pinned = spec.names_image() && spec.operand.find('@') != std::string::npos;
  if (!spec.is_standard_input() && !spec.revision) {
    subject.location = resolve_path(spec.operand);
  }
  api::LocateAnswer located = service.ask(api::LocateRequest{
      .location = subject.location.value_or(ResolvedPath()), .is_directory = is_directory});
  take_settings_of_root(located, spec);
  subject.location = is_pinned ? std::nullopt : subject.location;
  located.root = subject.location ? located.root : std::nullopt;
  const Algorithms wanted = merged(further, located.further);
  if (!is_tree) {
    subject.version =
        read_subject_file(spec, merged(algorithms::for_files(), with_scope(wanted, Scope::file)), progress);
    return subject;
  }
  const auto read_archive_itself = [&] {
    return (located.root || located.has_revocations) && !is_directory && !spec.revision
               ? std::optional(SubjectSpec{.operand = spec.operand, .remote = spec.remote}.read_file(
                     merged(algorithms::for_files(), with_scope(wanted, Scope::file)), progress))
               : std::nullopt;
  };
  subject.archive = read_archive_itself();
  read_subject_tree(spec, wanted, is_directory ? omissions_of_index(subject, located, rules) : Omit(),
                    progress, subject);
  if (subject.archive != read_archive_itself()) {
    throw Error(Failure::unstable, "{}: changed while it was being read", spec.operand);
  }
  if (subject.location && !is_directory && !subject.archive) {
    subject.archive = Version();  // Under no root, so only the links on the way there count.
  }
  return subject;
}

}  // namespace digestry::operations
