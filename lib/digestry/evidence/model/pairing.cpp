#include "digestry/evidence/model/pairing.hpp"

#include <algorithm>
#include <set>
#include <unordered_map>
#include <unordered_set>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/tree/archive/archive_format.hpp"

namespace digestry::evidence {
namespace {

std::string without_scheme(std::string_view name) {
  // Witness puts the type of its attestation in front, as in "https://witness.dev/…/file:dist/app".
  if (const std::size_t mark = name.find("/file:"); mark != std::string_view::npos) {
    name.remove_prefix(mark + 1);
  }
  const bool is_url = name.find("://") != std::string_view::npos || name.starts_with("file:/");
  if (!consume(name, "file:") && is_url) {
    name.remove_prefix(name.find("://") + 2);
    name = name.substr(0, name.find_first_of("?#"));
  }
  return (is_url ? percent_decode(name) : std::nullopt).value_or(std::string(name));
}

std::size_t shared_ending(const RelativePath& a, const RelativePath& b) {
  if (a.name() != b.name() || a.is_top()) {
    return 0;
  }
  const std::vector<std::string_view> one = split(a.bytes(), '/');
  const std::vector<std::string_view> other = split(b.bytes(), '/');
  return std::mismatch(one.rbegin(), one.rend(), other.rbegin(), other.rend()).first - one.rbegin();
}

// The last `count` names of a path that has at least so many.
std::string_view last_names(const RelativePath& path, std::size_t count) {
  const std::string_view bytes = path.bytes();
  std::size_t slash = bytes.size();
  for (; count > 0 && slash != std::string_view::npos; --count) {
    slash = bytes.rfind('/', slash - 1);
  }
  return bytes.substr(slash + 1);
}

std::string backwards(const RelativePath& name) {
  std::string key;
  const std::vector<std::string_view> parts = split(name.bytes(), '/');
  std::for_each(parts.rbegin(), parts.rend(), [&](std::string_view part) { key.append(part).append("/"); });
  return key;
}

// The free files that may fit one of the names, in order.
std::vector<RelativePath> namesakes(std::span<const SoughtFile> sought, const SearchedTree& tree) {
  std::set<RelativePath> files;
  std::unordered_set<std::string_view> may_lie_deeper;
  for (const SoughtFile& one : sought) {
    std::ranges::copy_if(endings_of(one.name), std::inserter(files, files.end()),
                         std::cref(tree.is_free_file));
    if (one.listing == nullptr) {
      may_lie_deeper.insert(one.name.name());
    }
  }
  if (!may_lie_deeper.empty()) {
    for (const Entry& entry : tree.manifest.entries()) {
      if (may_lie_deeper.contains(entry.path.name()) && tree.is_free_file(entry.path)) {
        files.insert(entry.path);
      }
    }
  }
  return {files.begin(), files.end()};
}

class EndingSearch {
 public:
  EndingSearch(std::span<const SoughtFile> sought, const SearchedTree& tree)
      : m_sought(sought),
        m_tree(tree),
        m_files(namesakes(sought, tree)),
        m_is_found(sought.size()),
        m_is_taken(m_files.size()) {}

  // A file whose whole path is the end of the name comes before one that lies deeper.
  std::vector<FilePair> run() && {
    std::size_t deepest = 0;
    for (const RelativePath& path : m_files) {
      deepest = std::max(deepest, path.depth());
    }
    for (std::size_t shared = deepest; shared > 0; --shared) {
      pair_sharing(shared, false);
      pair_sharing(shared, true);
    }
    mark_moves();
    return std::move(m_pairs);
  }

 private:
  // The positions of claims and files that their names do not tell apart.
  struct Group {
    std::vector<std::size_t> claims;
    std::vector<std::size_t> files;
  };

  // How the files of one listing were found.
  struct Shift {
    RelativePath lost;             // The leading folders that its first file lacks.
    std::size_t files = 0;         // How many lack just those.
    bool explains_folder = false;  // One of them lies in a folder that is called like the lost one.
  };

  void pair_sharing(std::size_t shared, bool is_deeper) {
    std::map<std::string_view, Group> groups;
    for (std::size_t i = 0; i < m_sought.size(); ++i) {
      const SoughtFile& sought = m_sought[i];
      if (!m_is_found[i] && sought.name.depth() >= shared && (!is_deeper || sought.listing == nullptr)) {
        groups[last_names(sought.name, shared)].claims.push_back(i);
      }
    }
    for (std::size_t i = 0; i < m_files.size(); ++i) {
      const RelativePath& path = m_files[i];
      if (!m_is_taken[i] && (is_deeper ? path.depth() > shared : path.depth() == shared)) {
        if (const auto group = groups.find(last_names(path, shared)); group != groups.end()) {
          group->second.files.push_back(i);
        }
      }
    }
    for (const auto& [ending, group] : groups) {
      if (!group.files.empty()) {
        pair_group(group);
      }
    }
  }

  // Every file gets a claim, so that a changed one cannot hide behind a good copy.
  void pair_group(const Group& group) {
    std::unordered_multimap<std::string_view, std::size_t> by_digest;
    for (const std::size_t claim : group.claims) {
      for (const DigestView digest : m_sought[claim].digests->members()) {
        by_digest.emplace(digest.bytes, claim);
      }
    }
    // Files that no free claim agrees with, each with the claim to compare it with if none stays free.
    std::vector<std::pair<std::size_t, std::size_t>> spare;
    for (const std::size_t file : group.files) {
      std::size_t fallback = group.claims.front();
      const DigestSet digests = m_tree.digests_at(m_files[file]);
      for (const DigestView digest : digests.members()) {
        for (auto [one, end] = by_digest.equal_range(digest.bytes); one != end; ++one) {
          fallback = one->second;
          if (!m_is_found[fallback]) {
            pair(fallback, file);
          }
        }
      }
      if (!m_is_taken[file]) {
        spare.emplace_back(file, fallback);
      }
    }
    auto next = group.claims.begin();
    for (const auto& [file, fallback] : spare) {
      next = std::find_if(next, group.claims.end(), [&](std::size_t claim) { return !m_is_found[claim]; });
      pair(next == group.claims.end() ? fallback : *next, file);
    }
  }

  void pair(std::size_t claim, std::size_t file) {
    m_is_found[claim] = true;
    m_is_taken[file] = true;
    m_pairs.push_back({claim, m_files[file]});
  }

  RelativePath lost_folders(const FilePair& pair) const {
    const RelativePath& name = m_sought[pair.sought].name;
    return name.first(name.depth() - pair.file.depth());
  }

  void mark_moves() {
    std::map<const ListingShape*, Shift> shifts;
    for (const FilePair& pair : m_pairs) {
      if (const ListingShape* const listing = m_sought[pair.sought].listing) {
        const RelativePath lost = lost_folders(pair);
        Shift& shift = shifts.try_emplace(listing, Shift{lost}).first->second;
        shift.files += lost == shift.lost ? 1 : 0;
        shift.explains_folder |= lost.contains(pair.file);
      }
    }
    for (FilePair& pair : m_pairs) {
      const ListingShape* const listing = m_sought[pair.sought].listing;
      pair.has_moved = listing != nullptr && has_moved(lost_folders(pair), *listing, shifts.at(listing));
    }
  }

  // A listed file may lie higher up because the listing was made from further out, or because downloads have
  // lost their folders. But it has been moved if its folder is still there, or if it parts from the other
  // files of a complete listing.
  bool has_moved(const RelativePath& lost, const ListingShape& listing, const Shift& shift) const {
    if (lost.is_top() || (shift.files == listing.files && shift.explains_folder)) {
      return false;
    }
    if (lost.contains(listing.folder)) {
      return (listing.is_complete && lost != shift.lost) || m_tree.has_directory(lost);
    }
    return listing.is_complete || m_tree.has_directory(lost.first(1)) ||
           m_tree.has_directory(RelativePath(lost.name()));
  }

  std::span<const SoughtFile> m_sought;
  const SearchedTree& m_tree;
  std::vector<RelativePath> m_files;
  std::vector<bool> m_is_found;  // For each claim.
  std::vector<bool> m_is_taken;  // For each file.
  std::vector<FilePair> m_pairs;
};

}  // namespace

RelativePath path_in_name(std::string_view name) {
  if (name.starts_with("pkg:") || name == "_" || name.find('\0') != std::string_view::npos) {
    return {};
  }
  std::string text = without_scheme(name);
  std::ranges::replace(text, '\\', '/');
  std::erase(text, '\0');
  std::string path;
  for (const std::string_view part : split(text, '/')) {
    if (part == "..") {
      path.clear();
    } else if (!part.empty()) {
      path.append(part).append("/");
    }
  }
  return RelativePath(path);
}

std::vector<RelativePath> endings_of(const RelativePath& path) {
  std::vector<RelativePath> endings;
  for (RelativePath ending = path; !ending.is_top(); ending = ending.without_first(1)) {
    endings.push_back(ending);
  }
  return endings;
}

std::string loose_file_name(const RelativePath& path) {
  return ascii_lower(trim(path.name().substr(path.name().rfind('\\') + 1)));
}

bool is_tree_named(std::string_view own_name, const RelativePath& claimed) {
  if (claimed.is_top() || !consume(own_name, claimed.name())) {
    return false;
  }
  consume(own_name, ".tar");
  return own_name.empty() ||
         (own_name.rfind('.') == 0 && is_named_like_archive(fmt::format("x.tar{}", own_name)));
}

std::vector<std::size_t> names_that_fit(std::span<const RelativePath> names, const RelativePath& file) {
  std::vector<std::size_t> best;
  std::pair<std::size_t, bool> best_fit{1, false};
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::size_t shared = shared_ending(names[i], file);
    const std::pair fit{shared, shared > 0 && shared == names[i].depth()};
    if (fit > best_fit) {
      best.clear();
      best_fit = fit;
    }
    if (fit == best_fit) {
      best.push_back(i);
    }
  }
  if (!best.empty() || file.is_top()) {
    return best;
  }
  const std::string loose = loose_file_name(file);
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!names[i].is_top() && loose_file_name(names[i]) == loose) {
      best.push_back(i);
    }
  }
  return best;
}

RelativePath common_folder(const RelativePath& file, const RelativePath& other_file) {
  RelativePath folder = file.parent();
  while (!folder.contains(other_file)) {
    folder = folder.parent();
  }
  return folder;
}

std::vector<FilePair> pair_by_ending(std::span<const SoughtFile> sought, const SearchedTree& tree) {
  return EndingSearch(sought, tree).run();
}

std::vector<const Entry*> pair_listing(std::span<const Entry> listing, const Manifest& tree,
                                       bool is_complete) {
  std::vector<const Entry*> files;
  std::vector<bool> is_taken(tree.entries().size());
  std::vector<SoughtFile> sought;
  std::vector<std::size_t> positions;  // Of those in the listing.
  ListingShape shape{.files = listing.size(), .is_complete = is_complete};
  for (const Entry& listed : listing) {
    RelativePath name = path_in_name(listed.path.bytes());
    shape.folder = files.empty() ? name.parent() : common_folder(name, shape.folder);
    if (const Entry* const file = files.emplace_back(tree.find(listed.path))) {
      is_taken[file - tree.entries().data()] = true;
    } else {
      sought.push_back({std::move(name), &listed.version.digests, &shape});
      positions.push_back(files.size() - 1);
    }
  }
  const auto is_free_file = [&](const RelativePath& path) {
    const Entry* const file = tree.find(path);
    return file != nullptr && !is_taken[file - tree.entries().data()];
  };
  const SearchedTree searched{tree, is_free_file,
                              [&](const RelativePath& path) { return tree.find(path)->version.digests; },
                              [&](const RelativePath& path) { return !tree.entries_beneath(path).empty(); }};
  for (const FilePair& pair : pair_by_ending(sought, searched)) {
    files[positions[pair.sought]] = pair.has_moved ? nullptr : tree.find(pair.file);
  }
  return files;
}

const Entry* pair_subject(const RelativePath& name, const Manifest& tree) {
  for (const RelativePath& ending : endings_of(name)) {
    if (const Entry* const file = tree.find(ending)) {
      return file;
    }
  }
  return nullptr;
}

void NameIndex::add(const RelativePath& name) {
  m_positions.emplace(backwards(name), m_positions.size());
}

std::vector<std::size_t> NameIndex::ending_in(const RelativePath& ending) const {
  std::vector<std::size_t> positions;
  const std::string key = backwards(ending);
  for (auto one = m_positions.lower_bound(key);
       !key.empty() && one != m_positions.end() && one->first.starts_with(key); ++one) {
    positions.push_back(one->second);
  }
  return positions;
}

std::vector<std::size_t> NameIndex::best_fits(const RelativePath& name,
                                              const std::function<bool(std::size_t)>& is_taken) const {
  const std::string key = backwards(name);
  const bool is_here = m_positions.contains(key);
  std::map<std::size_t, std::vector<std::size_t>> by_depth;
  for (auto one = m_positions.lower_bound(key); !key.empty() && one != m_positions.end() &&
                                                (is_here ? one->first == key : one->first.starts_with(key));
       ++one) {
    if (is_here || !is_taken(one->second)) {
      by_depth[std::ranges::count(one->first, '/')].push_back(one->second);
    }
  }
  std::vector<std::size_t> fits = by_depth.empty() ? std::vector<std::size_t>() : by_depth.begin()->second;
  // The key of each ending is a start of the name's own.
  for (std::string ending = key; fits.empty() && !ending.empty();) {
    ending.pop_back();
    ending.erase(ending.rfind('/') + 1);
    for (auto [one, end] = m_positions.equal_range(ending); !ending.empty() && one != end; ++one) {
      if (!is_taken(one->second)) {
        fits.push_back(one->second);
      }
    }
  }
  return fits;
}

bool is_about_package(const Purl& stated, const Purl& demanded) {
  Purl::Parts parts = stated.parts();
  for (const char* const key :
       {"checksum", "download_url", "file_name", "vcs_url", "resource", "resource_version"}) {
    if (!demanded.parts().qualifiers.contains(key)) {
      parts.qualifiers.erase(key);
    }
  }
  if (demanded.parts().subpath.empty() && parts.subpath == "go.mod") {
    parts.subpath.clear();
  }
  return Purl(std::move(parts)) == demanded;
}

}  // namespace digestry::evidence
