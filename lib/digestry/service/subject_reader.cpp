#include "digestry/service/subject_reader.hpp"

#include <algorithm>

#include "digestry/index/index_files.hpp"
#include "digestry/service/scan/root_filter.hpp"
#include "digestry/tree/archive/archive_source.hpp"
#include "digestry/tree/diff.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/disk/directory_source.hpp"
#include "digestry/tree/disk/file_reader.hpp"
#include "digestry/tree/git/lfs.hpp"
#include "digestry/tree/git/repository.hpp"
#include "digestry/tree/git/revision_source.hpp"
#include "digestry/tree/git_tree.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry {
namespace {

using LeaveOut = std::function<bool(const RelativePath&, bool)>;

bool is_standard_input(const SubjectSpec& spec) {
  return spec.operand == "-";
}

bool names_directory(const SubjectSpec& spec) {
  return !is_standard_input(spec) &&
         at_place(spec.operand, [&] { return FileStamp::following(spec.operand).mode.is_directory(); });
}

Algorithms with_scope(Algorithms list, Scope scope) {
  std::erase_if(list, [&](Algorithm algorithm) { return algorithm.scope() != scope; });
  return list;
}

bool names_tree(const SubjectSpec& spec) {
  if (spec.unpack && spec.revision) {
    throw Error(Failure::usage, "{}: is either an archive or a repository, not both", spec.operand);
  }
  return spec.unpack || spec.revision || names_directory(spec);
}

std::string shown_operand(const SubjectSpec& spec) {
  return is_standard_input(spec) ? "standard input" : spec.operand;
}

File open_operand(const SubjectSpec& spec) {
  return is_standard_input(spec) ? spool(File::standard_input()) : open_regular_file(spec.operand);
}

Version read_file(const SubjectSpec& spec, const Algorithms& wanted, Progress& progress) {
  return at_place(shown_operand(spec), [&] {
    if (!spec.shape.is_plain()) {
      throw Error(Failure::usage, "is a file, and only a tree can be reshaped; for an archive, add --unpack");
    }
    for (const Algorithm algorithm : wanted) {
      if (algorithm.scope() != Scope::file) {
        throw Error(Failure::usage, "is a file, and {} is not a digest of a file", algorithm.name());
      }
    }
    return FileReader(wanted, progress).read(open_operand(spec)).version();
  });
}

std::unique_ptr<Source> source_of(const SubjectSpec& spec, LeaveOut leave_out) {
  if (spec.revision) {
    return std::make_unique<RevisionSource>(spec.operand, *spec.revision);
  }
  if (names_directory(spec)) {
    return std::make_unique<DirectorySource>(
        spec.operand, DirectorySource::Options{spec.follow_links, std::move(leave_out)});
  }
  const std::string name = shown_operand(spec);
  return std::make_unique<ArchiveSource>(at_place(name, [&] { return open_operand(spec); }), name,
                                         spec.archive_limits);
}

// A checkout is compared by its files; its .git is different in every clone.
LeaveOut checkout_metadata(const std::string& directory) {
  const bool is_checkout = has_work_tree_layout(directory);
  return [is_checkout](const RelativePath& path, bool /*is_directory*/) {
    return is_checkout && path.bytes() == git_directory_name;
  };
}

LeaveOut unseen_by_index(const SubjectSpec& spec, const ResolvedPath& location, const LocateAnswer& located) {
  if (located.root) {
    return [filter = RootFilter(*located.root, located.index), top = located.path](const RelativePath& path,
                                                                                   bool is_directory) {
      return filter.leaves_out(top / path, is_directory);
    };
  }
  return [own = IndexFiles{located.index}.within(location.path), metadata = checkout_metadata(spec.operand)](
             const RelativePath& path, bool is_directory) {
    return metadata(path, is_directory) || (!is_directory && std::ranges::count(own, path) > 0);
  };
}

// A revision's own ids are given as they are stored; the rest is computed from the files.
DigestSet digest_reading(const TreeReading& reading, const Algorithms& wanted, const DigestChoice& choice) {
  DigestSet digests = reading.stored_ids.only(wanted);
  for (const Algorithm algorithm : wanted) {
    if (digests.has(algorithm)) {
      continue;
    }
    if (algorithm.scope() != Scope::revision) {
      digests.add(digest_tree(reading.manifest, {algorithm}, choice.spdx_excluded));
    } else if (!choice.algorithms.empty()) {
      throw Error(Failure::unsupported,
                  "has no {}: that takes {} in the repository's own object format, not reshaped",
                  algorithm.name(), algorithm.family() == Family::git_tag ? "an annotated tag" : "a commit");
    }
  }
  return digests;
}

void describe_tree_subject(const SubjectSpec& spec, const DigestChoice& choice, Algorithms wanted,
                           Progress& progress, Description& description) {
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
  TreeReading reading = source_of(spec, {})->read({per_file, spec.shape}, progress);
  description.kind = SubjectKind::tree;
  description.digests = at_place(spec.operand, [&] { return digest_reading(reading, wanted, choice); });
  description.size = reading.has_sizes ? std::optional(reading.manifest.total_size()) : std::nullopt;
  description.file_count = reading.manifest.file_count();
  description.skipped = std::move(reading.skipped);
  for (Entry& entry : std::move(reading.manifest).take_entries()) {
    description.links += entry.version.mode.is_symlink() ? 1 : 0;
    if (choice.list_files) {
      entry.version.digests = of_files.empty() ? entry.version.digests : entry.version.digests.only(of_files);
      description.files.push_back(std::move(entry));
    }
  }
}

void read_subject_tree(const SubjectSpec& spec, const Algorithms& further, LeaveOut leave_out,
                       Progress& progress, Subject& subject) {
  const Algorithms wanted = merged(algorithms::for_trees(), with_scope(further, Scope::tree));
  TreeReading reading =
      source_of(spec, std::move(leave_out))->read({per_file_algorithms(wanted), spec.shape}, progress);
  subject.manifest = std::move(reading.manifest);
  subject.version = {FileMode::directory(), subject.manifest.total_size(), reading.stored_ids};
  for (const DigestSet computed = identifying_digests(subject.manifest, wanted);
       const DigestView digest : computed.members()) {
    if (!reading.stored_ids.has(digest.algorithm)) {
      subject.version.digests.add(digest.algorithm, digest.bytes);
    }
  }
}

}  // namespace

Description describe_subject(const SubjectSpec& spec, const DigestChoice& choice, Progress& progress) {
  const bool is_tree = names_tree(spec);
  Algorithms wanted = choice.algorithms;
  if (wanted.empty()) {
    wanted = is_tree ? algorithms::for_trees() : algorithms::for_files();
    wanted = merged(wanted,
                    spec.revision ? Algorithms{algorithms::git_commit, algorithms::git_tag} : Algorithms());
  }
  if (choice.object_format != ObjectFormat::sha1) {
    std::ranges::transform(wanted, wanted.begin(),
                           [&](Algorithm one) { return one.in_format(choice.object_format); });
  }
  wanted = merged({}, wanted);

  Description description{.name = spec.operand};
  if (is_tree) {
    describe_tree_subject(spec, choice, wanted, progress, description);
  } else {
    Version version = read_file(spec, wanted, progress);
    description.digests = std::move(version.digests);
    description.size = version.size;
  }
  return description;
}

Subject read_subject(const SubjectSpec& spec, const Algorithms& further, Service& service,
                     Progress& progress) {
  Subject subject{.name = spec.operand, .shape = spec.shape};
  const bool is_tree = names_tree(spec);
  const bool is_directory = !spec.revision && names_directory(spec);
  if (!is_standard_input(spec) && !spec.revision) {
    subject.location = resolve_path(spec.operand);
  }
  if (!is_tree) {
    subject.version =
        read_file(spec, merged(algorithms::for_files(), with_scope(further, Scope::file)), progress);
    return subject;
  }
  const LocateAnswer located =
      subject.location
          ? service.ask(LocateRequest{.location = *subject.location, .is_directory = is_directory})
          : LocateAnswer();
  const auto read_archive_itself = [&] {
    return located.root && !is_directory
               ? std::optional(read_file({spec.operand}, algorithms::for_files(), progress))
               : std::nullopt;
  };
  subject.archive = read_archive_itself();
  read_subject_tree(spec, further,
                    is_directory ? unseen_by_index(spec, *subject.location, located) : LeaveOut(), progress,
                    subject);
  if (subject.archive != read_archive_itself()) {
    throw Error(Failure::unstable, "{}: changed while it was being read", spec.operand);
  }
  if (subject.location && !is_directory && !subject.archive) {
    subject.archive = Version();  // Under no root, so only the links on the way there count.
  }
  return subject;
}

Difference compare_trees(const SubjectSpec& from, const SubjectSpec& to, Progress& progress) {
  const auto read = [&](const SubjectSpec& spec) {
    return source_of(spec, checkout_metadata(spec.operand))
        ->read({algorithms::for_files(), spec.shape}, progress)
        .manifest;
  };
  const Manifest first = read(from);
  Difference difference{diff(first, read(to))};
  see_through_lfs(difference.changes, from.revision.has_value(), to.revision.has_value());
  return difference;
}

}  // namespace digestry
