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

}  // namespace

Relocations search_by_name(const Check& check, const TreePlan& plan, SubjectTree& tree,
                           std::span<const Claim* const> claims) {
  std::map<const Artifact*, ListingShape> listings;
  std::vector<SoughtFile> sought;
  for (const Claim* const claim : claims) {
    const Artifact* const artifact = claim->artifact;
    if (claim->file != nullptr && !listings.contains(artifact)) {
      listings[artifact] = {common_folder(Claim{artifact, &artifact->files.front()}.path(),
                                          Claim{artifact, &artifact->files.back()}.path()),
                            artifact->files.size(), plan.fails_extras() || artifact->code};
    }
    const bool is_absolute = claim->file != nullptr && claim->file->is_absolute;
    sought.push_back({(is_absolute ? plan.exact_path(*claim) : std::nullopt).value_or(claim->path()),
                      &claim->digests(), claim->file != nullptr ? &listings.at(artifact) : nullptr});
  }
  // What is no readable file has no digests. Judging it says why.
  const auto digests_at = [&](const RelativePath& path) {
    return if_input_allows([&] { return tree.file_at(path).value_or(Version()).digests; })
        .value_or(DigestSet());
  };
  const SearchedTree searched{tree.manifest(), std::bind_front(&SubjectTree::is_unlisted, &tree), digests_at,
                              std::bind_front(&SubjectTree::has_directory, &tree)};
  Relocations relocations;
  for (const FilePair& pair : pair_by_ending(sought, searched)) {
    const Claim& claim = *claims[pair.sought];
    if (pair.has_moved && tree.compare_file(pair.file, claim.digests()).status == Status::match) {
      check.ledger.settle(claim, {claim.name(), Status::missing, "its bytes are at " + pair.file.bytes()});
    } else {
      check.ledger.settle(claim, found_as(tree.judge_file(pair.file, claim.digests()), claim, pair.file));
    }
    relocations.emplace(claim.file, pair.file);
  }
  return relocations;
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
