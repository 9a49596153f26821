#include "digestry/tree/subject_spec.hpp"

#include <sys/stat.h>

#include "digestry/base/resolve_path.hpp"
#include "digestry/tree/archive/archive_source.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/git/layout.hpp"
#include "digestry/tree/git/revision_source.hpp"
#include "digestry/tree/git_tree.hpp"
#include "digestry/tree/remote/remote_subject.hpp"

namespace digestry::inline tree {
namespace {

void require_terms_of_file(const SubjectSpec& spec, const Algorithms& wanted) {
  if (!spec.shape.is_plain()) {
    throw Error(
        Failure::usage,
        "is a file, and --strip, --prefix and --exclude apply only to a tree; for an archive, add --unpack");
  }
  for (const Algorithm algorithm : wanted) {
    if (algorithm.scope() != Scope::file) {
      throw Error(Failure::usage, "is a file, and {} is not a digest of a file", algorithm.name());
    }
  }
}

}  // namespace

File SubjectSpec::open_file() const {
  if (is_remote()) {
    Progress unobserved;
    return RemoteSubject(*this, unobserved).copy();
  }
  if (!is_standard_input()) {
    return open_regular_file(operand);
  }
  static const File input = spool(File::standard_input());  // Some questions read their subject twice.
  return input.duplicate();
}

FileReading SubjectSpec::read_open_file(const File& file, const Algorithms& wanted,
                                        Progress& progress) const {
  require_terms_of_file(*this, wanted);
  return FileReader(wanted, progress).read(file);
}

bool SubjectSpec::names_prefix() const {
  return is_remote() && !names_image() &&
         (operand.ends_with('/') || AbsolutePath(operand).below_top().is_top());
}

bool SubjectSpec::names_directory() const {
  return !revision && !is_standard_input() && !is_remote() &&
         at_place(operand, [&] { return FileStamp::following(operand).mode.is_directory(); });
}

bool SubjectSpec::names_tree() const {
  if (unpack && revision) {
    throw Error(Failure::usage, "{}: can be read with --unpack or with --rev, but not both", operand);
  }
  if (form != RevisionForm::stored && !revision) {
    throw Error(Failure::usage, "--export needs a revision; name one with --rev");
  }
  if (revision && is_remote()) {
    throw Error(Failure::usage, "--rev is for a repository on a disk");
  }
  if (platform && !unpack) {
    throw Error(Failure::usage, "--platform needs --unpack");
  }
  return unpack || revision || names_folder();
}

Version SubjectSpec::read_file(const Algorithms& wanted, Progress& progress) const {
  if (!is_remote()) {
    return at_place(shown(), [&] { return read_open_file(open_file(), wanted, progress).version(); });
  }
  RemoteSubject subject(*this, progress);
  return at_place(shown(), [&] {
    require_terms_of_file(*this, wanted);
    return subject.read(wanted);
  });
}

std::unique_ptr<Source> SubjectSpec::source(LeaveOut leave_out, OnUnreadable on_unreadable) const {
  return std::make_unique<Source>(Source{*this, std::move(leave_out), std::move(on_unreadable)});
}

TreeReading Source::read(const ReadOptions& options, Progress& progress) const {
  if (spec.revision) {
    return at_place(spec.operand, [&] {
      return read_revision_tree(spec.operand, *spec.revision, spec.form, options, progress);
    });
  }
  if (spec.names_prefix()) {
    return read_prefix_tree(*this, options, progress);
  }
  if (spec.names_image()) {
    return read_image_tree(spec, options, progress);
  }
  if (spec.names_directory()) {
    return read_directory_tree(spec.operand, {spec.follow_links, leave_out, on_unreadable, spec.head_start},
                               options, progress);
  }
  return at_place(spec.shown(), [&] {
    return read_archive_tree(spec.open_file(), spec.archive_limits, options, progress);
  });
}

LeaveOut SubjectSpec::checkout_metadata() const {
  const bool is_checkout = has_work_tree_layout(operand);
  return [is_checkout](const RelativePath& path, bool /*is_directory*/) {
    return is_checkout && path.bytes() == git_directory_name;
  };
}

std::optional<AbsolutePath> file_of_operand(const std::string& operand, int standard_stream) {
  if (!scheme_of(operand).empty()) {
    return AbsolutePath(operand);
  }
  const std::string path = operand == "-" ? fmt::format("/proc/self/fd/{}", standard_stream) : operand;
  struct stat status {};
  if (::stat(path.c_str(), &status) == 0 ? !S_ISREG(status.st_mode) : operand == "-") {
    return std::nullopt;
  }
  return operand == "-" || operand.starts_with("/dev/") ? resolve_path(path).path : resolve_parent(path);
}

}  // namespace digestry::inline tree
