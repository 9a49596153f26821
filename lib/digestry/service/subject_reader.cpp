#include "digestry/service/subject_reader.hpp"

#include <algorithm>

#include "digestry/index/index_files.hpp"
#include "digestry/service/scan/root_filter.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/disk/directory_source.hpp"
#include "digestry/tree/disk/file_reader.hpp"
#include "digestry/tree/git/repository.hpp"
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

Version read_file(const SubjectSpec& spec, const Algorithms& wanted, Progress& progress) {
  return at_place(is_standard_input(spec) ? "standard input" : spec.operand, [&] {
    if (!spec.shape.is_plain()) {
      throw Error(Failure::usage, "is a file, and only a tree can be reshaped");
    }
    for (const Algorithm algorithm : wanted) {
      if (algorithm.scope() != Scope::file) {
        throw Error(Failure::usage, "is a file, and {} is not a digest of a file", algorithm.name());
      }
    }
    const File file =
        is_standard_input(spec) ? spool(File::standard_input()) : open_regular_file(spec.operand);
    return FileReader(wanted, progress).read(file).version();
  });
}

TreeReading read_directory(const SubjectSpec& spec, const Algorithms& per_file, LeaveOut leave_out,
                           Progress& progress) {
  return DirectorySource(spec.operand, {spec.follow_links, std::move(leave_out)})
      .read({per_file, spec.shape}, progress);
}

// A checkout is compared by its files; its .git is different in every clone.
LeaveOut checkout_metadata(const std::string& directory) {
  const bool is_checkout =
      Directory::open(directory)->stamp(std::string(git_directory_name)) && read_gitlink(directory);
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
  return [own = IndexFiles{located.index}.within(location.path),
          metadata = at_place(spec.operand, [&] { return checkout_metadata(spec.operand); })](
             const RelativePath& path, bool is_directory) {
    return metadata(path, is_directory) || (!is_directory && std::ranges::count(own, path) > 0);
  };
}

void describe_directory(const SubjectSpec& spec, const DigestChoice& choice, const Algorithms& wanted,
                        Progress& progress, Description& description) {
  // With --files, the algorithms of a file may stand beside those of the tree.
  const Algorithms of_files = choice.list_files ? with_scope(wanted, Scope::file) : Algorithms();
  Algorithms of_tree = wanted;
  std::erase_if(of_tree, [&](Algorithm algorithm) { return std::ranges::count(of_files, algorithm) > 0; });
  if (of_tree.empty()) {
    of_tree = algorithms::for_trees();
  }
  for (const Algorithm algorithm : of_tree) {
    at_place(spec.operand, [&] { TreeDigester::create(algorithm); });  // Refuse before the long read.
  }

  TreeReading reading = read_directory(spec, merged(per_file_algorithms(of_tree), of_files), {}, progress);
  description.kind = SubjectKind::tree;
  description.digests =
      at_place(spec.operand, [&] { return digest_tree(reading.manifest, of_tree, choice.spdx_excluded); });
  description.size = reading.manifest.total_size();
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

}  // namespace

Description describe_subject(const SubjectSpec& spec, const DigestChoice& choice, Progress& progress) {
  const bool is_tree = names_directory(spec);
  Algorithms wanted = choice.algorithms;
  if (wanted.empty()) {
    wanted = is_tree ? algorithms::for_trees() : algorithms::for_files();
  }
  if (choice.object_format != ObjectFormat::sha1) {
    std::ranges::transform(wanted, wanted.begin(),
                           [&](Algorithm one) { return one.in_format(choice.object_format); });
  }
  wanted = merged({}, wanted);

  Description description{.name = spec.operand};
  if (is_tree) {
    describe_directory(spec, choice, wanted, progress, description);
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
  const bool is_tree = names_directory(spec);
  if (!is_standard_input(spec)) {
    subject.location = resolve_path(spec.operand);
  }
  if (!is_tree) {
    subject.version =
        read_file(spec, merged(algorithms::for_files(), with_scope(further, Scope::file)), progress);
    return subject;
  }
  const LocateAnswer located =
      service.ask(LocateRequest{.location = *subject.location, .is_directory = true});
  const Algorithms wanted = merged(algorithms::for_trees(), with_scope(further, Scope::tree));
  subject.manifest = read_directory(spec, per_file_algorithms(wanted),
                                    unseen_by_index(spec, *subject.location, located), progress)
                         .manifest;
  subject.version = {FileMode::directory(), subject.manifest.total_size(),
                     identifying_digests(subject.manifest, wanted)};
  return subject;
}

Manifest read_tree(const SubjectSpec& spec, Progress& progress) {
  if (!names_directory(spec)) {
    throw Error(Failure::usage, "{}: is not a directory", spec.operand);
  }
  const LeaveOut metadata = at_place(spec.operand, [&] { return checkout_metadata(spec.operand); });
  return read_directory(spec, algorithms::for_files(), metadata, progress).manifest;
}

}  // namespace digestry
