#include "digestry/tree/disk/directory_source.hpp"

#include "digestry/tree/disk/hash_pool.hpp"
#include "digestry/tree/git/repository.hpp"
#include "digestry/tree/git_tree.hpp"

namespace digestry::inline tree {
namespace {

bool sorts_before_children(std::string_view name, std::string_view directory) {
  return name.starts_with(directory) && name.substr(directory.size()) < "/";
}

struct Found {
  const SharedDirectory& directory;
  const std::string& name;
  const RelativePath& path;
  FileMode mode;
  const std::optional<FileStamp>& stamp;  // Nothing for a name that seems regular.
};

// Calls `visit` for every name beneath a directory, so that files come in the order of their paths, and
// enters the directories for which it returns true.
class Walk {
 public:
  Walk(std::string top, std::function<bool(const Found&)> visit)
      : m_top(std::move(top)), m_visit(std::move(visit)) {}

  void run() const {
    enter(at({}, [&] { return Directory::open(m_top); }), {}, 0);
  }

  std::string shown(const RelativePath& path) const {
    return path.is_top() ? m_top : m_top + (m_top.ends_with('/') ? "" : "/") + path.bytes();
  }

  FileStamp stamp_at(const Directory& directory, const RelativePath& path) const {
    return at(path, [&] {
      const auto stamp = directory.stamp(std::string(path.name()));
      if (!stamp) {
        throw vanished();
      }
      return *stamp;
    });
  }

  // As at_place, but spells the place only when it is needed.
  template <typename Work>
  std::invoke_result_t<Work> at(const RelativePath& path, Work work) const {
    try {
      return work();
    } catch (const Error& error) {
      throw error.at(shown(path));
    }
  }

 private:
  void enter(const SharedDirectory& directory, const RelativePath& path, std::size_t depth) const {
    if (depth > limits::directory_depth) {
      throw Error(Failure::limit, "{}: nested deeper than the limit of {} directories", m_top,
                  limits::directory_depth);
    }
    // "a/x" comes after "a.c", so a directory waits until such longer names have had their turn.
    std::vector<RelativePath> waiting;
    const auto enter_those_before = [&](std::string_view next) {
      for (; !waiting.empty() && !sorts_before_children(next, waiting.back().name()); waiting.pop_back()) {
        const RelativePath& child = waiting.back();
        enter(at(child, [&] { return directory->open_directory(std::string(child.name())); }), child,
              depth + 1);
      }
    };
    for (const ListedName& listed : at(path, [&] { return directory->listing(); })) {
      const std::string& name = listed.name;
      enter_those_before(name);
      RelativePath child = path / name;
      const auto stamp = listed.seems_regular ? std::nullopt : std::optional(stamp_at(*directory, child));
      const FileMode mode = stamp ? stamp->mode : FileMode::file(false);
      if (m_visit({directory, name, child, mode, stamp}) && mode.is_directory()) {
        waiting.push_back(std::move(child));
      }
    }
    enter_those_before({});
  }

  std::string m_top;
  std::function<bool(const Found&)> m_visit;
};

class DirectoryReader {
 public:
  DirectoryReader(const std::string& top, const DirectoryOptions& own, const ReadOptions& options,
                  Progress& progress)
      : m_own(own),
        m_options(options),
        m_progress(progress),
        m_walk(top, [this](const Found& found) { return visit(found); }),
        m_link_hasher(options.algorithms),
        m_pool(options.algorithms, progress) {}

  TreeReading read() {
    m_walk.run();
    m_pool.finish();
    if (std::erase_if(m_entries, [](const Entry& entry) { return entry.path.is_top(); }) > 0) {
      std::ranges::sort(m_skipped, {}, &Skipped::path);
    }
    return {m_walk.at({}, [&] { return m_options.shape.apply(std::move(m_entries)); }), std::move(m_skipped)};
  }

 private:
  bool visit(const Found& found) {
    const FileMode mode = found.mode;
    if (found.name == git_directory_name) {
      add_nested_repository(found);
    }
    if (m_options.shape.drops(found.path, mode.is_directory()) ||
        (m_own.leave_out && m_own.leave_out(found.path, mode.is_directory()))) {
      return false;
    }
    if (mode.is_file()) {
      add_file(found);
    } else if (mode.is_symlink()) {
      m_walk.at(found.path, [&] { add_link(found); });
    } else if (!mode.is_directory()) {
      m_skipped.push_back({found.path, mode});
    }
    return true;
  }

  void add_file(const Found& found) {
    const std::size_t slot = m_entries.size();
    m_entries.push_back({found.path});
    m_pool.add({found.directory, found.name, found.stamp, [this, slot](FileOutcome outcome) {
                  if (auto* const reading = std::get_if<FileReading>(&outcome)) {
                    take(m_entries[slot], std::move(*reading));
                  } else if (m_own.on_unreadable) {
                    m_own.on_unreadable(m_entries[slot].path, std::get<Error>(outcome));
                  } else {
                    throw std::get<Error>(outcome).at(m_walk.shown(m_entries[slot].path));
                  }
                }});
  }

  // A device or a socket may be mounted over a regular file. Its entry is left without a path.
  void take(Entry& entry, FileReading reading) {
    const FileMode mode = reading.stamp.mode;
    if (mode.is_file()) {
      entry.version = {mode, reading.stamp.size, std::move(reading.digests), std::move(reading.text_blob)};
    } else if (mode.is_directory() || mode.is_symlink()) {
      throw Error(Failure::unstable, "{}: became {} while it was being read", m_walk.shown(entry.path),
                  mode.description());
    } else {
      m_skipped.push_back({std::exchange(entry.path, {}), mode});
    }
  }

  void add_link(const Found& found) {
    const std::string through_link = found.directory->file().proc_path() + "/" + found.name;
    if (m_own.follow_links && FileStamp::following(through_link).mode.is_file()) {
      FileReader reader(m_options.algorithms, m_progress);
      m_entries.push_back({found.path, reader.read(open_regular_file(through_link)).version()});
      return;
    }
    const std::string target = found.directory->read_link(found.name);
    m_entries.push_back({found.path, {FileMode::symlink(), target.size(), m_link_hasher.hash(target)}});
  }

  void add_nested_repository(const Found& git_directory) {
    const RelativePath holder = git_directory.path.parent();
    if (holder.is_top() || holder.has_name(git_directory_name)) {
      return;
    }
    if (auto gitlink = read_gitlink(m_walk.shown(holder))) {
      m_entries.push_back({holder, std::move(*gitlink)});
    }
  }

  const DirectoryOptions& m_own;
  const ReadOptions& m_options;
  Progress& m_progress;
  Walk m_walk;
  MultiHasher m_link_hasher;
  std::vector<Entry> m_entries;
  std::vector<Skipped> m_skipped;
  HashPool m_pool;
};

}  // namespace

TreeReading read_directory_tree(const std::string& path, const DirectoryOptions& own,
                                const ReadOptions& options, Progress& progress) {
  return DirectoryReader(path, own, options, progress).read();
}

void survey(const std::string& path, const Shape& shape, Progress& total) {
  if (const FileStamp stamp = FileStamp::following(path); !stamp.mode.is_directory()) {
    total.advance({1, stamp.size});
    return;
  }
  Walk(path, [&](const Found& found) {
    const bool kept = !shape.drops(found.path, found.mode.is_directory());
    const auto stamp = kept && found.mode.is_file() ? found.directory->stamp(found.name) : std::nullopt;
    total.advance(stamp ? Amount{1, stamp->size} : Amount{});
    return kept;
  }).run();
}

}  // namespace digestry::inline tree
