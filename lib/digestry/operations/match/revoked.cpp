#include <algorithm>
#include <set>

#include "digestry/base/strings.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/operations/match/match.hpp"
#include "digestry/operations/revocations/revoked_findings.hpp"
#include "digestry/scan/revoked_refs.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry::operations {
namespace {

class RevocationCheck {
 public:
  RevocationCheck(const Match& match, Finding& finding)
      : m_request(match.request), m_view(match.context.index()), m_finding(finding) {}

  Algorithms run() {
    if (m_revocations.empty()) {
      return {};
    }
    if (is_about_tree(m_request)) {
      check_tree(*m_request.subject);
    } else {
      for (const DigestSet& reading : search::SearchTarget::in(m_request).readings) {
        check_whole(reading);
      }
    }
    for (const api::OpenedArchive& archive : m_request.archives) {
      check_archive(archive);
    }
    if (m_request.signed_tag) {
      check_signed_tags(m_request.signed_tag->checks);
    }
    if (m_request.identity) {
      for (const index::Revocation& revocation : m_revocations.of_identity(m_request.identity->text())) {
        refuse({index::RevokedPart{"", revocation.decision.reason}}, revocation.identity);
      }
    }
    if (m_objections.empty() && m_finding.is_yes()) {
      check_hits();
    }
    if (!m_objections.empty()) {
      m_finding.is_inconclusive = false;
      m_finding.besides.count(Outcome::fails, "revoked");
      m_finding.revocation = m_first_reason;
      m_finding.reasons.insert(m_finding.reasons.begin(), m_objections.begin(), m_objections.end());
    } else if (m_finding.is_yes() && !is_about_tree(m_request)) {
      demand_comparable_digests();
    }
    return merged(algorithms::for_files(), with_scope(m_revocations.further_algorithms(), Scope::file));
  }

 private:
  void refuse(const index::RevokedParts& parts, std::string_view what) {
    for (const index::RevokedPart& part : parts) {
      std::string sentence = sentence_on(part, what);
      m_first_reason = m_objections.empty() ? part.reason : m_first_reason;
      if (m_objections.size() < limits::changed_parts && std::ranges::count(m_objections, sentence) == 0) {
        m_objections.push_back(std::move(sentence));
      }
    }
  }

  // A question may give one digest, and the revocation another. Since this can only lead to a no, what
  // evidence claims to be the same content counts too.
  void check_whole(const DigestSet& digests) {
    std::vector<DigestSet> aliases{m_revocations.with_known_digests(digests)};
    const Acceptance any{digests.algorithms(), /*strict=*/true};
    for (index::StoredClaim& claim : index::candidate_claims(m_view, digests, limits::hits)) {
      if (any.compare(digests, claim.entry.version.digests).agreement == Agreement::yes) {
        aliases.push_back(std::move(claim.entry.version.digests));
      }
    }
    for (const DigestSet& alias : aliases) {
      refuse(m_revocations.parts_of(alias), "It");
      // Of the many readings of bare hex, only one that the index knows says what the content is.
      if (m_request.subject || aliases.size() > 1 || alias != digests) {
        m_compared = merged(m_compared, alias.algorithms());
      }
    }
  }

  void check_tree(const api::Subject& subject) {
    refuse(m_revocations.parts_of(subject.version.digests), "It");
    if (subject.archive) {
      refuse(m_revocations.parts_of(subject.archive->digests), "It");
    }
    if (m_objections.empty()) {
      check_files(subject.manifest);
    }
  }

  void check_files(const Manifest& files) {
    if (!files.entries().empty()) {
      m_compared = merged(m_compared, files.entries().front().version.digests.algorithms());
    }
    check_each_file(files.entries(), "");
    check_directories(files, "");
  }

  void check_archive(const api::OpenedArchive& archive) {
    const std::string inside = archive.name.empty() ? "Its member " : archive.name + "!/";
    check_each_file(archive.files, inside);
    if (m_has_revoked_trees) {
      const Manifest files = if_input_allows([&] { return Manifest(archive.files); }).value_or(Manifest());
      check_directory(files, archive.name.empty() ? "The tree in it" : "The tree in " + archive.name);
      check_directories(files, inside);
    }
    if (!archive.fault.empty()) {
      m_finding.besides.count(Outcome::passed_over, "not searched for revoked content");
      if (++m_unopened <= limits::changed_parts) {
        m_finding.reasons.push_back(fmt::format("{} could not be searched for revoked content: {}",
                                                archive.name.empty() ? "It" : archive.name, archive.fault));
      }
    }
  }

  void check_each_file(const std::vector<Entry>& files, const std::string& inside) {
    for (const Entry& entry : files) {
      if (!entry.version.mode.is_symlink()) {
        refuse(m_revocations.parts_of(entry.version.digests), inside + entry.path.bytes());
      }
    }
  }

  void check_directories(const Manifest& files, const std::string& inside) {
    std::set<RelativePath> seen;
    for (const Entry& entry : files.entries()) {
      for (RelativePath above = entry.path.parent();
           m_has_revoked_trees && !above.is_top() && seen.insert(above).second; above = above.parent()) {
        check_directory(files.inside(above), inside + above.bytes() + "/");
      }
    }
  }

  void check_directory(const Manifest& files, std::string_view name) {
    if (!files.entries().empty()) {
      const auto digests = if_input_allows([&] { return identifying_digests(files); });
      refuse(m_revocations.parts_of(digests.value_or(DigestSet())), name);
    }
  }

  void check_signed_tags(const std::vector<api::TagCheck>& tags) {
    for (const api::TagCheck& tag : tags) {
      if (tag.state == sign::SignatureState::valid) {
        refuse(m_revocations.parts_of(tag.object.as(algorithms::git_tag)), "The tag " + tag.ref);
      }
    }
  }

  // What is revoked vouches for nothing, not even for a part of it. Another hit may still do so.
  void check_hits() {
    std::vector<api::Hit> sound;
    for (const api::Hit& hit : m_finding.hits) {
      if (is_sound(hit)) {
        sound.push_back(hit);
      }
    }
    // A file that was built from a ref needs both: some evidence, and the commit, which comes last.
    const bool is_built_from_ref = m_request.terms.ref && !is_about_tree(m_request);
    if (is_built_from_ref ? sound.size() > 1 && sound.back().commit : !sound.empty()) {
      m_objections.clear();
      m_finding.hits = std::move(sound);
    }
    if (!m_request.subject && m_objections.empty()) {
      for (const api::Hit& hit : m_finding.hits) {
        m_compared = merged(m_compared, hit.matched);
        if (std::ranges::any_of(hit.matched, &Algorithm::is_of_many_files)) {
          check_files_at(hit);
        } else if (hit.source == api::HitSource::document) {
          const DigestSet file = baseline_at(hit).value_or(Version()).digests;
          refuse(m_revocations.parts_of(file), "The document");
          m_compared = merged(m_compared, file.algorithms());
        }
      }
    }
  }

  bool is_sound(const api::Hit& hit) {
    index::RevokedParts parts;
    if (hit.record) {
      const index::Record record = index::load_record(m_view, *hit.record);
      parts = m_revocations.parts_of(record.subject.digests);
      for (const index::Revocation& revocation : m_revocations.of_identity(record.identity)) {
        parts.push_back({"", revocation.decision.reason});
      }
      std::erase_if(parts, [](const index::RevokedPart& part) { return !part.member.empty(); });
      refuse(parts, record.identity.empty() ? record.name : record.identity);
    } else if (hit.commit && hit.path == hit.repository) {
      DigestSet ids = hit.commit->as(algorithms::git_commit);
      for (const index::CommitId id : index::commits_with(m_view, *hit.commit, 1)) {
        ids.add(index::load_commit(m_view, id).tree.as(algorithms::git_tree));
      }
      parts = m_revocations.parts_of(ids);
      refuse(parts, "The commit " + hit.commit->hex());
      if (parts.empty() && hit.ref.starts_with(index::tags_prefix)) {
        const index::RefStates refs = index::load_refs(m_view, repository_of(hit).id);
        const auto tag = refs.find(hit.ref);
        if (tag != refs.end() && tag->second.baseline) {
          parts = m_revocations.parts_of(tag->second.baseline->digests());
          refuse(parts, "The tag " + hit.ref);
        }
      }
    } else if (hit.source == api::HitSource::member) {
      parts = m_revocations.parts_of(baseline_at(hit));
      std::erase_if(parts, [](const index::RevokedPart& part) { return !part.member.empty(); });
      refuse(parts, fmt::format("The archive {}:{}", hit.root, hit.path.bytes()));
    } else if (!hit.commit && (hit.source == api::HitSource::file || hit.source == api::HitSource::tree)) {
      if (const auto head = revoked_head(m_revocations, root_of(hit))) {
        parts = {index::RevokedPart{"", head->revocation}};
        refuse(parts, "The HEAD of " + hit.root);
      }
    }
    return parts.empty();
  }

  // A digest of a tree does not list the files, so they are taken from where it was found.
  void check_files_at(const api::Hit& hit) {
    if (hit.record) {
      const Manifest files = index::load_record_manifest(m_view, *hit.record);
      check_files(hit.path.is_top() ? files : files.inside(hit.path));
    } else if (hit.source == api::HitSource::tree) {
      check_files(Manifest(index::load_entries(m_view, root_of(hit).id, hit.path, index::Side::baseline)));
    } else if (hit.commit && hit.path == hit.repository) {
      refuse(scan::RevokedRefs(m_view, m_revocations, root_of(hit))
                 .parts_of(repository_of(hit), {*hit.commit, hit.commit}),
             "It");
      m_compared = merged(m_compared, m_revocations.lacked_by({}));
    }
  }

  index::StoredRepository repository_of(const api::Hit& hit) const {
    return index::load_repository(m_view,
                                  index::find_repository_id(m_view, root_of(hit).id, hit.path).value());
  }

  std::optional<Version> baseline_at(const api::Hit& hit) const {
    const auto entry = index::find_entry(m_view, root_of(hit).id, hit.path);
    return entry ? entry->baseline : std::nullopt;
  }

  index::Root root_of(const api::Hit& hit) const {
    for (index::Root& root : index::load_roots(m_view)) {
      if (root.settings.name == hit.root && root.phase != index::Phase::retired) {
        return std::move(root);
      }
    }
    throw Error(Failure::unstable, "the root '{}' was given up while it was being asked about", hit.root);
  }

  void demand_comparable_digests() {
    if (const Algorithms lacking = m_revocations.lacked_by(m_compared); !lacking.empty()) {
      m_finding.besides.count(Outcome::unverifiable, "may be revoked");
      m_finding.reasons.push_back(
          fmt::format("Some content is revoked by {}, and no such digest is known of this. Ask with the file "
                      "or tree itself.",
                      join(names_of(lacking), " and ")));
    }
  }

  const api::MatchRequest& m_request;
  index::Snapshot m_view;
  index::Revocations m_revocations{m_view};
  bool m_has_revoked_trees = m_revocations.may_cover_trees();
  Finding& m_finding;
  std::size_t m_unopened = 0;
  std::vector<std::string> m_objections;
  std::string m_first_reason;
  Algorithms m_compared;  // Those by which the file, or the files of a tree, are known.
};

}  // namespace

Algorithms hold_to_revocations(const Match& match, Finding& finding) {
  return RevocationCheck(match, finding).run();
}

}  // namespace digestry::operations
