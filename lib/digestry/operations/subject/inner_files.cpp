#include "digestry/operations/subject/inner_files.hpp"

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/archive/member_reader.hpp"
#include "digestry/tree/contents.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/remote/remote_subject.hpp"

namespace digestry::operations {
namespace {

class ArchiveOpener {
 public:
  ArchiveOpener(const SubjectSpec& spec, const Algorithms& wanted, Progress& progress)
      : m_spec(spec), m_wanted(wanted), m_progress(progress) {}

  std::vector<api::OpenedArchive> open_all(const Manifest& files) && {
    if (m_spec.names_image()) {
      open_image();
    } else if (!m_spec.revision && !m_spec.names_folder()) {
      open("", m_spec.open_file());
    } else if (!m_spec.revision && m_spec.shape.strip == 0) {
      open_in_folder(files);
    } else {
      open_copies(files);
    }
    return std::move(m_opened);
  }

 private:
  void open(const std::string& name, const File& file, TarKind kind = TarKind::archive) {
    ArchiveBudget budget(m_spec.archive_limits, FileStamp::of(file).size);
    list(lossy_utf8(name), file, kind, budget, 1);
  }

  void list(const std::string& name, const File& file, TarKind kind, ArchiveBudget& budget,
            std::uint64_t depth) {
    if (!is_worth_listing("", file)) {
      return;
    }
    if (depth > limits::archive_depth) {
      m_opened.push_back({name, {}, "it is nested too deeply"});
      return;
    }
    MemberListing members =
        list_members(file, kind, m_wanted, budget, m_progress, [&](const Entry& member, const File& copy) {
          list((name.empty() ? "" : name + "!/") + lossy_utf8(member.path.bytes()), copy, TarKind::archive,
               budget, depth + 1);
        });
    if (members.fault && members.fault->failure() == Failure::limit) {
      throw Error(*members.fault);
    }
    m_opened.push_back(
        {name, std::move(members.files), members.fault ? lossy_utf8(members.fault->what()) : ""});
  }

  // An object has to be downloaded to see what it is, so its name decides.
  void open_in_folder(const Manifest& files) {
    for (const Entry& entry : files.entries()) {
      if (!entry.version.mode.is_file() ||
          (m_spec.is_remote() && !is_named_like_archive(entry.path.name()))) {
        continue;
      }
      const std::string path = entry.path.without_first(m_spec.shape.prefix.depth()).bytes();
      const SubjectSpec file{.operand = m_spec.operand + (m_spec.operand.ends_with('/') ? "" : "/") + path,
                             .remote = m_spec.remote};
      at_place(path, [&] { open(entry.path.bytes(), file.open_file()); });
    }
  }

  // For a tree whose files do not lie at their paths.
  void open_copies(const Manifest& files) {
    for (const Entry& entry : files.entries()) {
      if (!entry.version.mode.is_file() || !is_named_like_archive(entry.path.name())) {
        continue;
      }
      const Contents contents = read_contents(m_spec, {entry});
      if (contents.empty()) {
        m_opened.push_back({lossy_utf8(entry.path.bytes()), {}, "it is too large, or cannot be read again"});
        continue;
      }
      File copy = File::temporary();
      copy.write(contents.begin()->second);
      at_place(entry.path.bytes(), [&] { open(entry.path.bytes(), copy); });
    }
  }

  // As a scan does, this follows every platform.
  void open_image() {
    const RemoteSubject image(m_spec, m_progress);
    const remote::ReadPlan plan{m_wanted, is_worth_copying,
                                [&](std::string_view name, const remote::Content&, const File& copy) {
                                  open(std::string(name), copy, TarKind::layer);
                                }};
    remote::Examination examined = image.store().examine(image.object(), "", plan);
    if (examined.outcome != remote::Examination::Outcome::read) {
      throw Error(Failure::unstable, "changed while it was being read");
    }
    api::OpenedArchive whole;
    for (remote::Part& part : examined.parts) {
      const bool holds = part.state == remote::Part::State::holds;
      if (!holds) {
        m_opened.push_back({part.name.bytes(), {}, "the registry does not give its bytes"});
      }
      whole.files.push_back({part.name, version_of(holds ? part.content : remote::Content{0, part.claimed})});
    }
    m_opened.push_back(std::move(whole));
  }

  const SubjectSpec& m_spec;
  const Algorithms& m_wanted;
  Progress& m_progress;
  std::vector<api::OpenedArchive> m_opened;
};

}  // namespace

std::vector<api::OpenedArchive> open_archives(const SubjectSpec& spec, const Manifest& files,
                                              const Algorithms& wanted, Progress& progress) {
  return at_place(spec.shown() + " cannot be searched for revoked content",
                  [&] { return ArchiveOpener(spec, wanted, progress).open_all(files); });
}

}  // namespace digestry::operations
