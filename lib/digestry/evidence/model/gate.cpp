#include "digestry/evidence/model/gate.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace digestry::evidence {
namespace {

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
void drop_superseded(Evidence& evidence) {
  ArtifactSet passed;
  for (const Artifact& artifact : evidence.artifacts) {
    if (!artifact.is_untrusted) {
      passed.add(artifact);
    }
  }
  std::vector<Artifact> kept;
  for (const Artifact& artifact : evidence.artifacts) {
    if (!artifact.refusal.empty() && passed.find_content_of(artifact) != nullptr) {
      continue;
    }
    if (!artifact.refusal.empty() && passed.has_name_of(artifact)) {
      evidence.pass_over({Skip::refused, artifact.name,
                          "it is also listed with other content, for which " + artifact.refusal});
    } else {
      kept.push_back(artifact);
    }
  }
  evidence.artifacts = std::move(kept);
}

// Each note comes once, however many subjects its statement has.
void note_caveats(const Provenances& all, const Provenances& meeting, std::set<std::string>& notes) {
  if (const Provenance* const failed = all.failed()) {
    notes.insert(fmt::format("Another statement meets the demands, although {}.", failed->failure));
  }
  for (const Provenance& statement : meeting.all()) {
    if (statement.caveat == Caveat::disputed) {
      notes.insert(fmt::format("It would meet no demand on its source, since {}.", statement.cause));
    } else if (statement.caveat == Caveat::dirty) {
      notes.insert(fmt::format("It would meet no demand on its ref or commit, since {}.", statement.cause));
    }
  }
}

}  // namespace

void apply_demands(Evidence& evidence, const Demands& demands) {
  const bool is_demanding = !demands.empty();
  ArtifactSet failed;
  std::set<std::string> notes;
  std::string first_refusal;
  for (Artifact& artifact : evidence.artifacts) {
    if (artifact.is_untrusted || (!is_demanding && artifact.provenance.empty())) {
      continue;
    }
    Provenances meeting = demands.met_by(artifact.provenance);
    if (is_demanding && !evidence.signature.is_valid()) {
      refuse(artifact, "no trusted signature covers it, so it meets no demand");
    } else if (meeting.empty()) {
      refuse(artifact, demands.objection_to(artifact.provenance).value_or(""));
    } else if (const Provenance* const statement = meeting.failed()) {
      refuse(artifact, statement->failure);
      artifact.provenance = Provenances({*statement});
      failed.add(artifact);
    } else {
      note_caveats(artifact.provenance, meeting, notes);
      artifact.provenance = std::move(meeting);
    }
    first_refusal = first_refusal.empty() ? artifact.refusal : first_refusal;
  }
  for (const std::string& note : notes) {
    if (std::ranges::count(evidence.notes, note) == 0) {
      evidence.notes.push_back(note);
    }
  }
  if (!first_refusal.empty()) {
    spread_failures(evidence.artifacts, failed);
    drop_superseded(evidence);
  }
  if ((is_demanding || !first_refusal.empty()) && evidence.refusal.empty() &&
      std::ranges::all_of(evidence.artifacts, &Artifact::is_untrusted)) {
    evidence.refusal =
        first_refusal.empty() ? demands.objection_to(Provenance()).value_or("") : first_refusal;
  }
}

std::optional<std::string> refusal_of_all(const Evidence& evidence) {
  return evidence.refusal.empty() ? std::nullopt : std::optional(evidence.refusal);
}

void require_signer_for(const Demands& demands, const sign::Trust& trust) {
  if (!demands.empty() && trust.empty()) {
    throw Error(Failure::usage,
                "anybody can write a statement that meets {}, so name whom to trust, with an option such as "
                "--key or --certificate-identity",
                demands.text());
  }
  if (trust.needs_repository() && !demands.repository) {
    throw Error(
        Failure::usage,
        "GitHub attests to every repository's releases under one identity, so add --source-repository");
  }
}

}  // namespace digestry::evidence
