#include "digestry/search/history.hpp"

#include <algorithm>

#include "digestry/evidence/formats/go/go_module.hpp"
#include "digestry/index/git/commits.hpp"
#include "digestry/tree/git/objects/walks.hpp"
#include "digestry/tree/git/revision_source.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry::search {
namespace {

struct UndigestedTag {
  index::StoredCommit commit;
  std::string name;
};

std::vector<UndigestedTag> undigested_tags(const index::View& view, const History& history,
                                           const std::optional<ObjectId>& only) {
  std::vector<UndigestedTag> tags;
  for (const auto& [name, hash] : history.tagged_commits()) {
    const auto id =
        only.value_or(hash) == hash ? index::find_commit(view, history.stored().id, hash) : std::nullopt;
    if (id && !index::has_tag_digests(view, *id, name)) {
      tags.push_back({index::load_commit(view, *id), name});
    }
  }
  return tags;
}

DigestSet go_module_digest(Repository& repository, const Manifest& files, std::string_view ref) {
  const auto tag = evidence::GoVersionTag::parse(ref.substr(index::tags_prefix.size()));
  if (!tag) {
    return {};
  }
  for (const RelativePath& directory : tag->module_directories()) {
    if (const Entry* const go_mod = files.find(directory / "go.mod");
        go_mod != nullptr && go_mod->version.mode.is_file()) {
      const std::string text = repository.read_blob(blob_of(go_mod->version, repository.format()));
      const auto hash = evidence::go_module_hash(files, directory, text, tag->version);
      return hash ? DigestSet(algorithms::dir_hash, *hash) : DigestSet();
    }
  }
  return {};
}

void digest_tag(index::Index& index, Repository& repository, BlobDigester& blobs, const UndigestedTag& tag) {
  std::vector<Entry> entries = list_tree(repository, tag.commit.tree);
  blobs.complete(entries);
  const Manifest files(std::move(entries));
  const index::TagDigests digests{tag.commit.id, tag.name,
                                  identifying_digests(files, {algorithms::dir_hash, algorithms::spdx_code}),
                                  go_module_digest(repository, files, tag.name)};
  index::Transaction transaction(index, index::Durability::observation);
  // The history may have been stored anew in the meantime, under other ids.
  if (index::find_commit(transaction, tag.commit.repository, tag.commit.hash) == tag.commit.id) {
    index::store_tag_digests(transaction, digests);
  }
  transaction.commit();
}

std::optional<index::Problem> digest_tags_of(index::Index& index, History& history, Deadline deadline,
                                             const std::optional<ObjectId>& only) {
  const std::vector<UndigestedTag> tags = undigested_tags(index::Snapshot(index), history, only);
  Progress unobserved;
  std::optional<BlobDigester> blobs;
  std::optional<index::Problem> problem;
  for (std::size_t done = 0; done < tags.size(); ++done) {
    if (has_passed(deadline)) {
      return index::Problem{
          history.root().settings.name, history.stored().path, index::ProblemKind::behind,
          fmt::format("the files of {} have not been read yet; ask again, or allow more time with --wait",
                      counted(tags.size() - done, "tag"))};
    }
    try {
      if (!blobs) {
        blobs.emplace(history.repository(), algorithms::for_files(), unobserved);
      }
      digest_tag(index, history.repository(), *blobs, tags[done]);
    } catch (const Error& error) {
      error.rethrow_if_cancelled();
      problem = history.problem_from(error.at(tags[done].name));
    }
  }
  return problem;
}

}  // namespace

Repository& History::repository() {
  if (!m_repository) {
    m_repository = std::make_unique<Repository>((m_root.directory() / m_stored.path).bytes());
  }
  return *m_repository;
}

api::Hit History::hit_on(const index::StoredCommit& commit) const {
  api::Hit hit{api::Origin{.source = api::HitSource::git,
                           .root = m_root.settings.name,
                           .path = m_stored.path,
                           .repository = m_stored.path,
                           .commit = commit.hash},
               vouches_for(commit.reach),
               m_root.phase != index::Phase::retired && (commit.reach & index::reached::from_present) != 0};
  hit.first_seen = commit.time;
  for (const auto& [name, state] : m_refs) {
    if (const auto& target = state.side(hit.recorded ? index::Side::baseline : index::Side::current);
        target && target->commit == commit.hash) {
      hit.refs.push_back(name);
    }
  }
  std::stable_partition(hit.refs.begin(), hit.refs.end(),
                        [](const std::string& name) { return name.starts_with(index::tags_prefix); });
  return hit;
}

std::vector<std::pair<std::string, ObjectId>> History::tagged_commits() const {
  std::vector<std::pair<std::string, ObjectId>> tags;
  for (const auto& [name, state] : m_refs) {
    for (const auto& target :
         {state.baseline, state.current != state.baseline ? state.current : std::nullopt}) {
      if (name.starts_with(index::tags_prefix) && target && target->commit) {
        tags.emplace_back(name, *target->commit);
      }
    }
  }
  return tags;
}

index::Problem History::problem_from(const Error& error) const {
  return {m_root.settings.name, m_stored.path, index::ProblemKind::repository, error.what()};
}

std::vector<index::Problem> digest_tags(index::Index& index, const std::vector<index::Root>& roots,
                                        Deadline deadline, const std::optional<ObjectId>& only) {
  std::vector<index::Problem> problems;
  for (const index::Root& root : roots) {
    std::vector<index::StoredRepository> repositories =
        index::load_repositories(index::Snapshot(index), root.id);
    for (index::StoredRepository& stored : repositories) {
      History history(index::Snapshot(index), root, std::move(stored));
      if (auto problem = digest_tags_of(index, history, deadline, only)) {
        problems.push_back(std::move(*problem));
      }
    }
  }
  return problems;
}

}  // namespace digestry::search
