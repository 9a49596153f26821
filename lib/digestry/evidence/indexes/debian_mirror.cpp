#include <algorithm>
#include <map>
#include <set>

#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/indexes/store_index.hpp"

namespace digestry::evidence {
namespace {

std::optional<Format> package_index_format(const RelativePath& path) {
  return store_index_format(std::array{Format::debian_packages, Format::debian_sources}, path);
}

// apt takes names from the directory above dists/. In a flat repository, that is whichever directory the
// clients have been told of.
RelativePath archive_top(const RelativePath& index, const Evidence& packages, const StoreFiles& store) {
  for (RelativePath above = index.parent(); !above.is_top(); above = above.parent()) {
    if (above.name() == "dists") {
      return above.parent();
    }
  }
  for (RelativePath above = index; !above.is_top();) {
    above = above.parent();
    if (std::ranges::any_of(packages.artifacts,
                            [&](const Artifact& one) { return store.has(above / one.download->path); })) {
      return above;
    }
  }
  return index.parent();
}

// The packages of the Packages or Sources at `index`, each with its path in the store.
Evidence placed_packages(const RelativePath& index, std::string_view text, const StoreFiles& store) {
  Evidence packages = package_index_format(index) == Format::debian_sources ? read_debian_sources(text)
                                                                            : read_debian_packages(text);
  const RelativePath top = archive_top(index, packages, store);
  for (Artifact& package : packages.artifacts) {
    package.download->path = top / package.download->path;
  }
  return packages;
}

// Under its own name, or else under a digest, as apt asks for it with Acquire-By-Hash.
std::optional<RelativePath> held_path(const Artifact& index, const RelativePath& folder,
                                      const StoreFiles& store) {
  const RelativePath listed = folder / index.download->path;
  std::vector<RelativePath> paths{listed};
  for (const DigestView digest : index.digests.members()) {
    if (digest.algorithm == algorithms::sha256 || digest.algorithm.family() == Family::sha512) {
      paths.push_back(listed.parent() / fmt::format("by-hash/SHA{}/{}", 8 * digest.bytes.size(),
                                                    index.digests.hex(digest.algorithm)));
    }
  }
  const auto held = std::ranges::find_if(paths, std::cref(store.reaches));
  return held == paths.end() ? std::nullopt : std::optional(*held);
}

}  // namespace

Evidence follow_indexes(const Evidence& release, const RelativePath& folder, const StoreFiles& store,
                        Follow which, const Acceptance& acceptance) {
  Evidence found{.format = release.format,
                 .signature = release.signature,
                 .unread = release.unread,
                 .valid_until = release.valid_until};
  std::set<std::string> texts;  // The SHA-256 of each. Most indexes are there in several compressions.
  std::set<std::tuple<RelativePath, std::string, std::optional<std::uint64_t>>> added;
  const auto add = [&](Artifact artifact, const RelativePath& path) {
    if (added.emplace(path, artifact.digests.packed(), artifact.download->size).second) {
      artifact.name = artifact.download->package = path.bytes();
      artifact.download->path = path;
      artifact.download->is_only_at_path = true;
      found.artifacts.push_back(std::move(artifact));
    }
  };
  const auto follow = [&](const Artifact& index, const RelativePath& listed, const RelativePath& held) {
    const auto text = text_of_listed_index(index, held, store, acceptance);
    if (!text) {
      found.results.push_back({held.bytes(), Status::mismatch, "it is not the index that the Release lists"});
    } else if (texts.insert(hash_bytes(algorithms::sha256, *text)).second) {
      Evidence packages = placed_packages(listed, *text, store);
      for (Unread& part : packages.unread) {
        part.cause = fmt::format("{}: {}", held.bytes(), part.cause);
        found.pass_over(std::move(part));
      }
      for (Artifact& package : packages.artifacts) {
        const RelativePath path = package.download->path;
        add(std::move(package), path);
      }
    }
  };
  for (const Artifact& index : release.artifacts) {
    const RelativePath listed = folder / index.download->path;
    const auto held = held_path(index, folder, store);
    if (!held) {
      found.pass_over({Skip::out_of_reach, listed.bytes(), "the mirror does not hold this index"});
      continue;
    }
    if (package_index_format(listed) && which == Follow::no_index) {
      found.pass_over({Skip::out_of_reach, "the packages of " + held->bytes(),
                       "give the mirror's top directory as the subject to check them"});
    } else if (package_index_format(listed) && (which == Follow::all_indexes || held != listed)) {
      try {
        follow(index, listed, *held);
      } catch (const Error& error) {
        error.rethrow_unless_about_input();
        found.pass_over({Skip::damaged, held->bytes(), error.what()});
      }
    }
    add(index, *held);
  }
  return found;
}

std::vector<Unread> find_lost_indexes(const Evidence& release, const RelativePath& folder,
                                      const StoreFiles& store) {
  struct Forms {
    bool is_held = false;
    bool is_empty = false;  // Then apt does not ask for it.
  };
  std::map<RelativePath, Forms> indexes;  // By their paths without compression.
  for (const Artifact& index : release.artifacts) {
    if (const RelativePath& path = index.download->path; package_index_format(path)) {
      Forms& forms = indexes[folder / path.parent() / path.name().substr(0, path.name().find('.'))];
      forms.is_held = forms.is_held || held_path(index, folder, store);
      forms.is_empty |= index.download->size == 0;
    }
  }
  const bool holds_any = std::ranges::any_of(
      indexes, [](const auto& one) { return one.second.is_held && !one.second.is_empty; });
  std::vector<Unread> lost;
  for (const auto& [path, forms] : indexes) {
    // In a flat repository the folder of Sources is there anyway.
    const bool is_expected = !holds_any || (path != folder / "Sources" && store.reaches(path.parent()));
    if (!forms.is_held && !forms.is_empty && is_expected) {
      lost.push_back({Skip::damaged, path.bytes(),
                      "the mirror does not hold this index in any form, so its packages cannot be checked"});
    }
  }
  return lost;
}

Evidence walk_debian_packages(const RelativePath& index, const StoreFiles& store) {
  return placed_packages(index, text_of_index(store.read(index)), store);
}

// An index under its own name is walked in its own turn, whether or not a Release lists it.
Evidence walk_debian_release(const RelativePath& index, const StoreFiles& store) {
  const Evidence release = read_debian_release(text_of_index(store.read(index)));
  Evidence found = follow_indexes(release, index.parent(), store, Follow::indexes_held_by_hash, {});
  std::ranges::move(find_lost_indexes(release, index.parent(), store), std::back_inserter(found.unread));
  return found;
}

}  // namespace digestry::evidence
