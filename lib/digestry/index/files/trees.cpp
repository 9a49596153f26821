#include "digestry/index/files/trees.hpp"

#include <array>
#include <deque>

#include "digestry/index/files/entries.hpp"
#include "digestry/tree/git_tree.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry::index {
namespace {

struct TreeRow {
  TreeSummary summary;
  bool holds_git = false;
  bool has_listing_digests = false;
};

// Reads three columns from `first` on: git_tree, dir_hash, spdx_code.
DigestSet read_tree_digests(const Query& row, int first) {
  DigestSet digests;
  for (const Algorithm algorithm : {algorithms::git_tree, algorithms::dir_hash, algorithms::spdx_code}) {
    if (const std::string_view bytes = row.bytes(first++); !bytes.empty()) {
      digests.add(algorithm, bytes);
    }
  }
  return digests;
}

std::optional<TreeRow> load_row(const View& view, DirectoryId directory, Side side) {
  Query row = view.sql().query(
      "SELECT entries, size, holds_git, git_tree, dir_hash, spdx_code FROM tree "
      "WHERE directory = ? AND baseline = ?",
      directory, side == Side::baseline);
  if (!row.next()) {
    return std::nullopt;
  }
  return TreeRow{TreeSummary{row.get<std::uint64_t>(0), row.get<std::uint64_t>(1), read_tree_digests(row, 3)},
                 row.get<bool>(2), !row.is_null(4)};
}

// Makes the rows that are missing, with their gitTree, from those of their subdirectories.
TreeRow merkle_row(Transaction& transaction, const StoredDirectory& directory, Side side, Hasher& sha1) {
  if (auto known = load_row(transaction, directory.id, side)) {
    return std::move(*known);
  }
  TreeRow row;
  GitTreeBody body;
  bool has_nested_repository = false;
  const auto add = [&](std::string_view name, FileMode mode, std::optional<std::string_view> id) {
    if (name == git_directory_name) {
      row.holds_git = true;
    } else if (id) {
      body.add(mode, name, *id);
    } else {
      has_nested_repository = true;
    }
  };
  const auto add_entry = [&](const Entry& entry) {
    ++row.summary.entries;
    row.summary.size += entry.version.mode.is_file() ? entry.version.size : 0;
    add(entry.path.name(), entry.version.mode, entry.version.digests.at(algorithms::git_blob));
  };
  const auto add_directory = [&](const StoredDirectory& subdirectory) {
    const TreeRow below = merkle_row(transaction, subdirectory, side, sha1);
    row.summary.entries += below.summary.entries;
    row.summary.size += below.summary.size;
    if (below.summary.entries > 0) {
      add(subdirectory.path.name(), FileMode::directory(),
          below.holds_git ? std::nullopt : below.summary.digests.find(algorithms::git_tree));
    }
  };
  list_directory(transaction, directory, side, add_entry, add_directory);
  if (!has_nested_repository) {
    row.summary.digests.add(algorithms::git_tree, body.id(sha1));
  }
  transaction.sql().run(
      "INSERT INTO tree (directory, baseline, entries, size, holds_git, git_tree) VALUES (?, ?, ?, ?, ?, ?)",
      directory.id, side == Side::baseline, row.summary.entries, row.summary.size, row.holds_git,
      Blob{row.summary.digests.find(algorithms::git_tree).value_or("")});
  return row;
}

// Reads the listing once, and feeds each entry to every directory above it that lacks its digests.
class ListingPass {
 public:
  ListingPass(Transaction& transaction, Side side) : m_transaction(transaction), m_side(side) {}

  void visit(const StoredDirectory& directory) {
    const bool is_stale = !load_row(m_transaction, directory.id, m_side)->has_listing_digests;
    if (is_stale) {
      m_open.push_back({directory.path});
    } else if (m_open.empty()) {
      return;
    }
    list_directory(
        m_transaction, directory, m_side, [&](const Entry& entry) { feed(entry); },
        [&](const StoredDirectory& subdirectory) { visit(subdirectory); });
    if (is_stale) {
      OpenTree& tree = m_open.back();
      m_transaction.sql().run(
          "UPDATE tree SET dir_hash = ?, spdx_code = ? WHERE directory = ? AND baseline = ?",
          Blob{tree.dir_hash ? tree.dir_hash->finish() : ""}, Blob{tree.spdx_code->finish()}, directory.id,
          m_side == Side::baseline);
      m_open.pop_back();
    }
  }

 private:
  struct OpenTree {
    RelativePath path;
    std::unique_ptr<TreeDigester> dir_hash = TreeDigester::create(algorithms::dir_hash);
    std::unique_ptr<TreeDigester> spdx_code = TreeDigester::create(algorithms::spdx_code);
  };

  void feed(const Entry& entry) {
    for (OpenTree& tree : m_open) {
      const RelativePath path = entry.path.relative_to(tree.path);
      tree.spdx_code->add(path, entry.version);
      try {
        if (tree.dir_hash) {
          tree.dir_hash->add(path, entry.version);
        }
      } catch (const Error& error) {
        error.rethrow_unless_about_input();
        tree.dir_hash.reset();  // A name that dirHash cannot express.
      }
    }
  }

  Transaction& m_transaction;
  Side m_side;
  std::deque<OpenTree> m_open;
};

}  // namespace

std::optional<TreeSummary> cached_tree(const View& view, DirectoryId directory, Side side,
                                       TreeEffort effort) {
  auto row = load_row(view, directory, side);
  if (!row || (effort == TreeEffort::all_digests && !row->has_listing_digests)) {
    return std::nullopt;
  }
  return std::move(row->summary);
}

TreeSummary summarise_tree(Transaction& transaction, const StoredDirectory& directory, Side side,
                           TreeEffort effort) {
  merkle_row(transaction, directory, side, *Hasher::create(algorithms::sha1));
  if (effort == TreeEffort::all_digests) {
    ListingPass(transaction, side).visit(directory);
  }
  return *cached_tree(transaction, directory.id, side, effort);
}

void forget_tree_digests(Transaction& transaction, std::set<std::pair<DirectoryId, Side>> changed) {
  if (changed.empty() || !transaction.sql().has_row("SELECT 1 FROM tree")) {
    return;
  }
  // A parent's id is the smaller, so each directory comes up once, however many have changed beneath it.
  while (!changed.empty()) {
    const auto [directory, side] = *changed.rbegin();
    changed.erase(std::prev(changed.end()));
    transaction.sql().run("DELETE FROM tree WHERE directory = ? AND baseline = ?", directory,
                          side == Side::baseline);
    if (const auto parent =
            transaction.sql().value<DirectoryId>("SELECT parent FROM directory WHERE id = ?", directory)) {
      changed.emplace(*parent, side);
    }
  }
}

std::vector<StoredTree> candidate_trees(const View& view, const DigestSet& digests, std::size_t limit) {
  const auto wanted = [&](Algorithm algorithm) {
    return null_if_empty(Blob{digests.find(algorithm).value_or("")});
  };

  // A directory that has lost all its files is no longer a tree, but an empty root is one.
  Query rows = view.sql().query(
      "SELECT root, path, '', baseline, git_tree, dir_hash, spdx_code FROM tree CROSS JOIN directory "
      "ON directory.id = tree.directory WHERE (git_tree = ?1 OR dir_hash = ?2 OR spdx_code = ?3) "
      "AND (entries > 0 OR parent IS NULL) ORDER BY dir_hash IS NOT ?2, baseline DESC, path LIMIT ?4",
      wanted(algorithms::git_tree), wanted(algorithms::dir_hash), wanted(algorithms::spdx_code), limit);
  return rows.all([&] {
    return StoredTree{rows.get<RootId>(0), read_entry_path(rows, 1),
                      rows.get<bool>(3) ? Side::baseline : Side::current, read_tree_digests(rows, 4)};
  });
}

}  // namespace digestry::index
