#include "digestry/tree/disk/directory_source.hpp"

#include "digestry/tree/disk/directory_walk.hpp"
#include "digestry/tree/disk/hash_pool.hpp"
#include "digestry/tree/disk/head_start.hpp"
#include "digestry/tree/git/repository.hpp"
#include "digestry/tree/git_tree.hpp"

namespace digestry::inline tree {
namespace {

class DirectoryReader {
 public:
  DirectoryReader(const std::string& top, const DirectoryOptions& own, const ReadOptions& options,
                  Progress& progress)
      : m_own(own),
        m_options(options),
        m_progress(progress),
        m_walk(top, [this](const WalkedName& found) { return visit(found); }),
        m_link_hasher(options.algorithms),
        m_pool(options.algorithms, progress) {}

  TreeReading read() {
    if (m_own.head_start) {
      m_own.head_start->stop(m_options.algorithms);
    }
    m_walk.run();
    m_pool.finish();
    if (std::erase_if(m_entries, [](const Entry& entry) { return entry.path.is_top(); }) > 0) {
      std::ranges::sort(m_skipped, {}, &Skipped::path);
    }
    return {m_walk.at({}, [&] { return m_options.shape.apply(std::move(m_entries)); }), std::move(m_skipped)};
  }

 private:
  bool visit(const WalkedName& found) {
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

  void add_file(const WalkedName& found) {
    const std::size_t slot = m_entries.size();
    m_entries.push_back({found.path});
    if (auto early = m_own.head_start ? m_own.head_start->take(*found.directory, found.path) : std::nullopt) {
      m_progress.advance({1, early->stamp.size});
      early->digests = early->digests.only(m_options.algorithms);
      take(m_entries[slot], std::move(*early));
      return;
    }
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

  void add_link(const WalkedName& found) {
    const std::string through_link = found.directory->file().proc_path() + "/" + found.name;
    if (m_own.follow_links && FileStamp::following(through_link).mode.is_file()) {
      FileReader reader(m_options.algorithms, m_progress);
      m_entries.push_back({found.path, reader.read(open_regular_file(through_link)).version()});
      return;
    }
    const std::string target = found.directory->read_link(found.name);
    m_entries.push_back({found.path, {FileMode::symlink(), target.size(), m_link_hasher.hash(target)}});
  }

  void add_nested_repository(const WalkedName& git_directory) {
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
  DirectoryWalk m_walk;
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
  DirectoryWalk(path, [&](const WalkedName& found) {
    const bool kept = !shape.drops(found.path, found.mode.is_directory());
    const auto stamp = kept && found.mode.is_file() ? found.directory->stamp(found.name) : std::nullopt;
    total.advance(stamp ? Amount{1, stamp->size} : Amount{});
    return kept;
  }).run();
}

}  // namespace digestry::inline tree
