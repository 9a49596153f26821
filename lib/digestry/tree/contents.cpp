#include "digestry/tree/contents.hpp"

#include <algorithm>
#include <filesystem>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/archive/archive_source.hpp"
#include "digestry/tree/diff.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/git/export/export.hpp"
#include "digestry/tree/git/objects/walks.hpp"
#include "digestry/tree/git/revision_source.hpp"

namespace digestry::inline tree {
namespace {

// It goes by a file's last name and its digests, so it need not undo what has reshaped the tree.
class ContentCollector {
 public:
  explicit ContentCollector(const std::vector<Entry>& wanted) {
    std::uint64_t total = 0;
    for (const Entry& entry : wanted) {
      if (entry.version.mode.is_file() && entry.version.size <= limits::kept_file_bytes &&
          (total += entry.version.size) <= limits::kept_files_bytes) {
        m_wanted.emplace(entry.path.name(), &entry);
      }
    }
  }

  bool wants(std::string_view name) const { return m_wanted.contains(name); }

  void offer(std::string_view name, const std::function<std::string()>& read) {
    const auto bytes = wants(name) ? if_input_allows(read) : std::nullopt;
    for (auto [one, end] = m_wanted.equal_range(name); bytes && one != end;) {
      if (is_content_of(one->second->version, *bytes)) {
        m_contents.emplace(one->second->path, *bytes);
        one = m_wanted.erase(one);
      } else {
        ++one;
      }
    }
  }

  Contents take() && { return std::move(m_contents); }

 private:
  std::multimap<std::string_view, const Entry*> m_wanted;
  Contents m_contents;
};

void collect_from_revision(const SubjectSpec& spec, ContentCollector& collector) {
  Repository repository(spec.operand);
  const Revision revision = resolve_revision(repository, *spec.revision);
  std::optional<Export> exported;
  if (spec.form != RevisionForm::stored) {
    exported.emplace(repository, revision);
  }
  for (const Entry& entry : list_tree(repository, *revision.tree)) {
    if (exported && exported->may_rewrite(entry.path)) {
      collector.offer(entry.path.name(), [&] { return exported->content(entry.path); });
    }
    if (entry.version.mode.is_file()) {
      collector.offer(entry.path.name(),
                      [&] { return repository.read_blob(blob_of(entry.version, repository.format())); });
    }
  }
}

void collect_from_directory(const std::filesystem::path& top, std::size_t strip,
                            const std::vector<RelativePath>& paths, ContentCollector& collector) {
  if (strip > 0) {
    std::error_code no_directory;
    for (const auto& below : std::filesystem::directory_iterator(top, no_directory)) {
      collect_from_directory(below.path(), strip - 1, paths, collector);
    }
    return;
  }
  for (const RelativePath& path : paths) {
    collector.offer(path.name(),
                    [&] { return open_regular_file(top / path.bytes()).read_all(limits::kept_file_bytes); });
  }
}

void collect_from_archive(const SubjectSpec& spec, ContentCollector& collector) {
  const File file = spec.open_file();
  ArchiveBudget budget(spec.archive_limits, FileStamp::of(file).size);
  Progress unobserved;
  read_archive(
      file, {{algorithms::sha256}}, budget, unobserved,
      [&](const Entry& member, const File& copy) {
        collector.offer(member.path.name(), [&] {
          return copy.read_at(0, std::min(member.version.size, limits::kept_file_bytes));
        });
      },
      [&](std::string_view name) { return collector.wants(name); });
}

}  // namespace

bool is_content_of(const Version& version, std::string_view bytes) {
  const Algorithms known = with_scope(version.digests.algorithms(), Scope::file);
  return !known.empty() &&
         same_content(version, {version.mode, bytes.size(), MultiHasher(known).hash(bytes)});
}

Contents read_contents(const SubjectSpec& spec, const std::vector<Entry>& wanted) {
  ContentCollector collector(wanted);
  const auto paths = each_converted(
      wanted, [&](const Entry& entry) { return entry.path.without_first(spec.shape.prefix.depth()); });
  at_place(spec.shown(), [&] {
    if (spec.revision) {
      collect_from_revision(spec, collector);
    } else if (spec.names_directory()) {
      collect_from_directory(spec.operand, spec.shape.strip, paths, collector);
    } else if (spec.names_prefix() && spec.shape.strip == 0) {
      for (const RelativePath& path : paths) {
        const SubjectSpec object{.operand = (AbsolutePath(spec.operand) / path).bytes(),
                                 .remote = spec.remote};
        collector.offer(path.name(), [&] { return object.open_file().read_all(limits::kept_file_bytes); });
      }
    } else if (!spec.names_prefix() && !spec.names_image()) {
      collect_from_archive(spec, collector);
    }
  });
  return std::move(collector).take();
}

}  // namespace digestry::inline tree
