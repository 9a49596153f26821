#include "digestry/evidence/model/gate.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace digestry::evidence {
namespace {

const Provenance* failed_statement(const Provenances& statements) {
  const auto failed =
      std::ranges::find_if(statements.all(), [](const Provenance& one) { return !one.failure.empty(); });
  return failed == statements.all().end() ? nullptr : &*failed;
}

void refuse(Artifact& artifact, std::string why) {
  artifact.is_untrusted = true;
  artifact.refusal = std::move(why);
}

// Several statements may give one file under other names, or by other algorithms.
class ArtifactSet {
 public:
  void add(const Artifact& artifact) {
    m_by_name.emplace(artifact.name, &artifact);
    for (const DigestView digest : artifact.digests.members()) {
      m_by_digest.emplace(digest.bytes, &artifact);
    }
  }

  bool has_name_of(const Artifact& artifact) const { return m_by_name.contains(artifact.name); }

  // One that has a digest of this artifact, or else has its name and no digest that could tell them apart.
  const Artifact* find_content_of(const Artifact& artifact) const {
    for (const DigestView digest : artifact.digests.members()) {
      if (const auto found = m_by_digest.find(digest.bytes); found != m_by_digest.end()) {
        return found->second;
      }
    }
    const auto named = m_by_name.find(artifact.name);
    const bool may_be_it =
        named != m_by_name.end() && named->second->digests.only(artifact.digests.algorithms()).empty();
    return may_be_it ? named->second : nullptr;
  }

 private:
  std::map<std::string_view, const Artifact*> m_by_name;
  std::map<std::string_view, const Artifact*> m_by_digest;
};

void spread_failures(std::vector<Artifact>& artifacts, const ArtifactSet& failed) {
  for (Artifact& artifact : artifacts) {
    if (const Artifact* const same = artifact.is_untrusted ? nullptr : failed.find_content_of(artifact)) {
      refuse(artifact, same->refusal);
      artifact.provenance = same->provenance;
    }
  }
}

// What a refused statement says of a file does not count against one that has passed.
void drop_superseded(std::vector<Artifact>& artifacts) {
  ArtifactSet passed;
  for (const Artifact& artifact : artifacts) {
    if (!artifact.is_untrusted) {
      passed.add(artifact);
    }
  }
  std::vector<Artifact> kept;
  std::ranges::copy_if(artifacts, std::back_inserter(kept), [&](const Artifact& one) {
    return one.refusal.empty() || (!passed.has_name_of(one) && passed.find_content_of(one) == nullptr);
  });
  artifacts = std::move(kept);
}

}  // namespace

void apply_demands(Evidence& evidence, const Demands& demands) {
  ArtifactSet failed;
  std::set<std::string> ignored_failures;
  bool has_refused = false;
  for (Artifact& artifact : evidence.artifacts) {
    if (artifact.is_untrusted) {
      continue;
    }
    const Provenances meeting = demands.met_by(artifact.provenance);
    if (!demands.empty() && !evidence.signature.is_valid()) {
      refuse(artifact, "no trusted signature covers it, so it meets no demand");
    } else if (!demands.empty() && meeting.empty()) {
      refuse(artifact, demands.objection_to(artifact.provenance).value_or(""));
    } else if (const Provenance* const statement = failed_statement(meeting)) {
      refuse(artifact, statement->failure);
      artifact.provenance = Provenances({*statement});
      failed.add(artifact);
    } else {
      if (const Provenance* const other = failed_statement(artifact.provenance)) {
        ignored_failures.insert(other->failure);
      }
      artifact.provenance = meeting;
    }
    has_refused = has_refused || artifact.is_untrusted;
  }
  for (const std::string& failure : ignored_failures) {
    evidence.notes.push_back(fmt::format("The demands are met by another statement, although {}.", failure));
  }
  if (has_refused) {
    spread_failures(evidence.artifacts, failed);
    drop_superseded(evidence.artifacts);
  }
}

std::optional<std::string> refusal_of_all(const Evidence& evidence) {
  const auto refused =
      std::ranges::find_if(evidence.artifacts, [](const Artifact& one) { return !one.refusal.empty(); });
  if (refused == evidence.artifacts.end() ||
      !std::ranges::all_of(evidence.artifacts, &Artifact::is_untrusted)) {
    return std::nullopt;
  }
  return refused->refusal;
}

}  // namespace digestry::evidence
