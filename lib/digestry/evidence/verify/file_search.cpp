#include "digestry/evidence/verify/file_search.hpp"

#include <algorithm>

#include "digestry/evidence/model/pairing.hpp"

namespace digestry::evidence {
namespace {

Result found_as(Result result, const Claim& claim, const RelativePath& path) {
  result.name = claim.name();
  result.note = fmt::format("found as {}{}{}", path.bytes(), result.note.empty() ? "" : "; ", result.note);
  return result;
}

class NameSearch {
 public:
  NameSearch(const Check& check, const TreePlan& plan, SubjectTree& tree,
             std::span<const Claim* const> claims)
      : m_ledger(check.ledger), m_plan(plan), m_tree(tree) {
    for (const Claim* const claim : claims) {
      const bool is_absolute = claim->file != nullptr && claim->file->is_absolute;
      m_sought.push_back(
          {claim, (is_absolute ? plan.exact_path(*claim) : std::nullopt).value_or(claim->path())});
    }
    find_namesakes();
  }

  // A file whose whole path is the end of the name comes before one that lies deeper.
  Relocations run() && {
    std::size_t deepest = 0;
    for (const RelativePath& path : m_namesakes) {
      deepest = std::max(deepest, path.depth());
    }
    for (std::size_t shared = deepest; shared > 0; --shared) {
      pair_by_ending(shared, false);
      pair_by_ending(shared, true);
    }
    return std::move(m_relocations);
  }

 private:
  struct PlacedClaim {
    const Claim* claim;
    RelativePath name;
  };

  // Claims and files that their names do not tell apart.
  struct Group {
    std::vector<const PlacedClaim*> claims;
    std::vector<const RelativePath*> files;
  };

  void find_namesakes() {
    std::unordered_set<std::string_view> last_names;
    for (const PlacedClaim& sought : m_sought) {
      last_names.insert(sought.name.name());
      for (RelativePath ending = sought.name; !ending.is_top(); ending = ending.without_first(1)) {
        if (m_tree.is_unlisted(ending)) {
          m_namesakes.insert(ending);
        }
      }
    }
    for (const Entry& entry : m_tree.manifest().entries()) {
      if (last_names.contains(entry.path.name()) && m_tree.is_unlisted(entry.path)) {
        m_namesakes.insert(entry.path);
      }
    }
  }

  // A listing gives the layout of its files, so those are never looked for deeper down.
  void pair_by_ending(std::size_t shared, bool is_deeper) {
    std::map<std::string_view, Group> groups;
    for (const PlacedClaim& sought : m_sought) {
      if (m_ledger.is_open(*sought.claim) && sought.name.depth() >= shared &&
          (!is_deeper || sought.claim->file == nullptr)) {
        groups[ending_of(sought.name, shared)].claims.push_back(&sought);
      }
    }
    for (const RelativePath& path : m_namesakes) {
      if (is_deeper ? path.depth() > shared : path.depth() == shared) {
        if (const auto group = groups.find(ending_of(path, shared));
            group != groups.end() && m_tree.is_unlisted(path)) {
          group->second.files.push_back(&path);
        }
      }
    }
    for (const auto& [ending, group] : groups) {
      if (!group.files.empty()) {
        settle_group(group);
      }
    }
  }

  // Each file has to be what one of the claims says, so a changed one cannot hide behind a good copy.
  void settle_group(const Group& group) {
    std::unordered_multimap<std::string_view, const PlacedClaim*> by_digest;
    for (const PlacedClaim* const sought : group.claims) {
      for (const DigestView digest : sought->claim->digests().members()) {
        by_digest.emplace(digest.bytes, sought);
      }
    }
    // Files that no open claim agrees with, each with a claim to hold it to if none stays open.
    std::vector<std::pair<const RelativePath*, const PlacedClaim*>> spare;
    for (const RelativePath* const file : group.files) {
      const PlacedClaim* agreeing = nullptr;
      bool is_taken = false;
      const DigestSet digests = digests_at(*file);
      for (const DigestView digest : digests.members()) {
        for (auto [one, end] = by_digest.equal_range(digest.bytes); one != end; ++one) {
          agreeing = one->second;
          if (m_ledger.is_open(*agreeing->claim)) {
            enter(*agreeing, *file);
            is_taken = true;
          }
        }
      }
      if (!is_taken) {
        spare.emplace_back(file, agreeing == nullptr ? group.claims.front() : agreeing);
      }
    }
    auto next = group.claims.begin();
    for (const auto& [file, settled] : spare) {
      next = std::find_if(next, group.claims.end(),
                          [&](const PlacedClaim* one) { return m_ledger.is_open(*one->claim); });
      enter(next == group.claims.end() ? *settled : **next, *file);
    }
  }

  // Empty for what is no readable file. Judging it then says why.
  DigestSet digests_at(const RelativePath& path) const {
    return if_input_allows([&] { return m_tree.file_at(path).value_or(Version()).digests; })
        .value_or(DigestSet());
  }

  void enter(const PlacedClaim& sought, const RelativePath& file) {
    const Claim& claim = *sought.claim;
    const bool is_move =
        has_moved(sought, file) && m_tree.compare_file(file, claim.digests()).status == Status::match;
    Result result = is_move ? Result{claim.name(), Status::missing, "its bytes are at " + file.bytes()}
                            : found_as(m_tree.judge_file(file, claim.digests()), claim, file);
    m_ledger.settle(claim, std::move(result));
    m_relocations.emplace(claim.file, file);
  }

  // A listed file may lie higher up because the listing was made from further out, or because downloads have
  // lost their folders. But if its folder is there, or the listing is of a whole tree, it has been moved.
  bool has_moved(const PlacedClaim& sought, const RelativePath& file) const {
    const Claim& claim = *sought.claim;
    if (claim.file == nullptr || sought.name == file) {
      return false;
    }
    const RelativePath lost = sought.name.first(sought.name.depth() - file.depth());
    const std::vector<ListedFile>& listing = claim.artifact->files;
    if (const auto has_lost_it =
            [&](const ListedFile& one) {
              return lost.contains(Claim{claim.artifact, &one}.path());
            };
        has_lost_it(listing.front()) && has_lost_it(listing.back())) {
      return m_tree.has_directory(lost);
    }
    return m_plan.fails_extras() || claim.artifact->code || m_tree.has_directory(lost.first(1)) ||
           m_tree.has_directory(RelativePath(lost.name()));
  }

  Ledger& m_ledger;
  const TreePlan& m_plan;
  SubjectTree& m_tree;
  std::vector<PlacedClaim> m_sought;
  std::set<RelativePath> m_namesakes;
  Relocations m_relocations;
};

}  // namespace

Relocations search_by_name(const Check& check, const TreePlan& plan, SubjectTree& tree,
                           std::span<const Claim* const> claims) {
  return claims.empty() ? Relocations() : NameSearch(check, plan, tree, claims).run();
}

void search_by_digest(const Check& check, SubjectTree& tree, std::span<const Claim* const> claims) {
  if (claims.empty()) {
    return;
  }
  std::unordered_set<std::string> claimed_names;
  for (const Claim& claim : check.ledger.claims()) {
    std::ranges::transform(claim.paths(), std::inserter(claimed_names, claimed_names.end()), loose_file_name);
  }
  std::unordered_set<std::string> present_names;
  for (const LeftOut& name : tree.left_out()) {
    present_names.insert(loose_file_name(name.path));
  }
  std::unordered_multimap<std::string_view, const Entry*> by_digest;
  for (const Entry& entry : tree.manifest().entries()) {
    present_names.insert(loose_file_name(entry.path));
    if (entry.version.mode.is_file() && entry.version.size > 0) {
      std::ranges::for_each(entry.version.digests.members(),
                            [&](DigestView one) { by_digest.emplace(one.bytes, &entry); });
    }
  }
  for (const Claim* const claim : claims) {
    const RelativePath name = claim->path();
    if (!name.is_top() &&
        (present_names.contains(loose_file_name(name)) || tree.has_directory(RelativePath(name.name())))) {
      continue;
    }
    // A claim that names no file may be of one that has a claim of its own, and has been held to that.
    const auto is_free = [&](const auto& pair) {
      const RelativePath& path = pair.second->path;
      return !claimed_names.contains(loose_file_name(path)) || (name.is_top() && !tree.is_unlisted(path));
    };
    for (const DigestView digest : claim->digests().members()) {
      const auto [first, last] = by_digest.equal_range(digest.bytes);
      const auto found = std::find_if(first, last, is_free);
      if (found != last && check.ledger.is_open(*claim)) {
        const RelativePath& path = found->second->path;
        check.ledger.settle(*claim, found_as(tree.judge_file(path, claim->digests()), *claim, path));
      }
    }
  }
}

}  // namespace digestry::evidence
