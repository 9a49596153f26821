#include "digestry/scan/admission/judge.hpp"

#include <algorithm>

#include "digestry/evidence/formats/checksums/checksums.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/evidence/model/package_files.hpp"
#include "digestry/index/admission/grounds.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::scan {
namespace {

constexpr std::string_view predates_trust =
    "its evidence is from before the root's trust was changed, which clears no drift; attest it anew, or "
    "accept it";
constexpr std::string_view own_announcement = "it is the daemon's own announcement";
constexpr std::string_view revoked_evidence = "it is revoked";

Ruling waiting_because(std::string cause, bool depends = false) {
  return {.cause = std::move(cause), .depends = depends};
}

}  // namespace

Ruling Judge::rule_on(const index::WaitingFile& file, const Version& version, bool is_last_chance) {
  const RelativePath& path = file.path;
  if (!version.mode.is_file()) {
    return waiting_because("evidence admits only regular files");
  }
  Ruling ruling = rule_on_claims(file, version, is_last_chance);
  if (ruling.grounds) {
    return ruling;
  }
  if (auto companion = rule_on_companion(file, version)) {
    companion->depends = companion->depends || ruling.depends || m_lacking.contains(path);
    return std::move(*companion);
  }
  // A record may give only a digest that the root does not keep, as npm's do.
  for (const Algorithm algorithm : index::load_claim_algorithms(m_view)) {
    if (algorithm.scope() == Scope::file && !version.digests.has(algorithm)) {
      m_lacking[path] = merged(m_lacking[path], {algorithm});
    }
  }
  ruling.depends = ruling.depends || m_lacking.contains(path);
  if (ruling.cause.empty() && m_root.settings.kind->paths_are_tags &&
      path.name().substr(path.name().find(':') + 1).starts_with("sha256-")) {
    ruling.cause = "cosign's own tags are not read as evidence; --rule 'sha256-*=mutable' would allow them";
  } else if (ruling.cause.empty()) {
    const auto beside = index::find_refused_evidence_beside(m_view, m_root.id, path);
    ruling.cause = beside ? fmt::format("{}: {}", beside->path.bytes(), beside->objection)
                          : "no signed evidence gives its name and its bytes";
  }
  return ruling;
}

Ruling Judge::rule_on_claims(const index::WaitingFile& file, const Version& version, bool is_last_chance) {
  Ruling refusal;
  std::vector<Ruling> fitting;
  for (const Candidate& claim : candidates_for(file.path, version)) {
    if (!claim.objection.empty()) {
      refusal.cause =
          refusal.cause.empty() ? fmt::format("{}: {}", claim.source, claim.objection) : refusal.cause;
    } else if (!agrees(claim.digests, file.path, version)) {
      refusal.cause = fmt::format("{} gives other bytes for it", claim.source);
    } else if (claim.seen <= file.counts_from) {
      refusal.cause = predates_trust;
    } else if (const auto other = spent_on(claim, file.path, version, is_last_chance)) {
      refusal.cause =
          fmt::format("{} admits one path, and these bytes have joined as {}", claim.source, other->bytes());
      refusal.depends = true;
    } else {
      fitting.push_back(
          {.grounds = claim.grounds,
           .evidence_came = claim.came,
           .claim = claim.admits_many ? std::nullopt : std::optional<evidence::FileClaim>(claim),
           .folder = claim.folder});
      if (claim.is_in_root || claim.admits_many ||
          index::has_release_use(m_view, m_root.id, claim, claim.folder)) {
        return std::move(fitting.back());
      }
    }
  }
  // Of the records of several releases, a file should spend the one whose other files lie with it. Failing
  // that, it spends the oldest.
  return fitting.size() == 1 || (is_last_chance && !fitting.empty()) ? std::move(fitting.back())
                                                                     : std::move(refusal);
}

bool Judge::has_evidence(const RelativePath& path, const Version& version) {
  const auto itself = index::find_evidence_in_root(m_view, m_root.id, path);
  return evidence::is_named_like_checksums(path) ||
         (itself && itself->role != evidence::EvidenceRole::refused) ||
         std::ranges::any_of(candidates_for(path, version), [&](const Candidate& claim) {
           return claim.objection.empty() &&
                  Acceptance().compare(claim.digests, version.digests).conflicts.empty();
         });
}

std::vector<Judge::Candidate> Judge::candidates_for(const RelativePath& path, const Version& version) {
  std::vector<Candidate> candidates;
  for (std::string& key : evidence::download_keys(path.name())) {
    add_claims_in_root(path, {path.parent(), std::move(key)}, candidates);
  }
  if (const DigestSet digest = digest_as_blob(path); !digest.empty()) {
    add_claims_in_root(path, evidence::ClaimPlace::of_blob(digest), candidates);
  }
  for (const index::StoredClaim& claim : index::load_signed_claims(m_view, version.digests)) {
    add_record(path, version, claim, candidates);
  }
  for (Candidate& claim : candidates) {
    if (claim.objection.empty() && index::is_own_announcement(m_view, claim.statement)) {
      claim.objection = own_announcement;
    } else if (claim.objection.empty() && index::is_withdrawn_statement(m_view, claim.statement)) {
      claim.objection = "its records have been withdrawn";
    }
  }
  return candidates;
}

void Judge::add_claims_in_root(const RelativePath& path, const evidence::ClaimPlace& place,
                               std::vector<Candidate>& candidates) const {
  for (const index::ClaimInRoot& claim : index::load_claims_at(m_view, m_root.id, place)) {
    const auto source = index::find_evidence_in_root(m_view, m_root.id, claim.source);
    const auto folder = folder_of(claim.name, path);
    if (source && folder && source->role != evidence::EvidenceRole::checksums) {
      const auto waiting = index::find_waiting(m_view, m_root.id, claim.source);
      candidates.push_back({{claim},
                            rests_on_revoked(*source, path) ? std::string(revoked_evidence) : claim.objection,
                            claim.source.bytes(),
                            index::note_on_admission(claim.source, source->sha256, source->signer),
                            *folder,
                            source->seen,
                            waiting ? std::optional(waiting->since) : std::nullopt,
                            true,
                            claim.statement.empty()});
    }
  }
}

void Judge::add_record(const RelativePath& path, const Version& version, const index::StoredClaim& claim,
                       std::vector<Candidate>& candidates) const {
  const DigestSet digests = evidence::vouching_digests(claim.entry.version.digests);
  if (digests.empty() || !Acceptance().compare(digests, version.digests).conflicts.empty()) {
    return;
  }
  const index::Record record = index::load_record(m_view, claim.record);
  const auto identity = evidence::purl_if_valid(record.identity);
  const bool is_tag = m_root.settings.kind->paths_are_tags;
  std::vector<std::string> names{claim.entry.path.is_top() ? record.name : claim.entry.path.bytes()};
  if (identity && claim.entry.path.is_top() &&
      (is_tag || evidence::traits_of(record.attribution.format).listing != evidence::Listing::subjects)) {
    names.push_back(record.identity);
  }
  Candidate& found = candidates.emplace_back(
      Candidate{{"", digests, record.statement, evidence::release_of(record.provenance, identity)}});
  found.source = record.attribution.document.empty() ? "the event " + record.attribution.event
                                                     : record.attribution.document;
  found.grounds = index::note_on_admission(record);
  found.came = found.seen = record.time;
  found.admits_many = is_tag || !digest_as_blob(path).empty();
  const bool has_its_name = std::ranges::any_of(names, [&](const std::string& stated) {
    if (is_tag) {
      return evidence::names_repository(stated, AbsolutePath((m_root.path / path).bytes()).store());
    }
    found.name = evidence::claimed_name(stated);
    const auto folder = found.name.empty() ? std::nullopt : folder_of(found.name, path);
    found.folder = folder.value_or(RelativePath());
    return found.admits_many ? Acceptance().compare(digest_as_blob(path), version.digests).conflicts.empty()
                             : folder.has_value();
  });
  if (!m_trust.signers.recognises(record.keys)) {
    found.objection =
        fmt::format("it is signed by {}, which is not what this root trusts", record.attribution.signer);
  } else if (is_revoked(from_hex(record.attribution.document_sha256).value_or(""))) {
    found.objection = revoked_evidence;
  } else if (index::is_own_announcement(m_view, record.attribution.event)) {
    found.objection = own_announcement;
  } else if (!has_its_name) {
    found.objection = fmt::format("it gives these bytes the name {}", names.front());
  } else {
    found.objection = m_trust.demands.objection_to(record.provenance).value_or("");
  }
}

// A name may also have the root's own folders in it.
std::optional<RelativePath> Judge::folder_of(std::string_view name, const RelativePath& path) const {
  if (auto folder = evidence::folder_of_claim(name, path)) {
    return folder;
  }
  return !name.starts_with("pkg:") && evidence::folder_of_claim(name, m_root.path.below_top() / path)
             ? std::optional(RelativePath())
             : std::nullopt;
}

bool Judge::is_revoked(std::string_view sha256) const {
  return !m_revocations.empty() && sha256.size() == algorithms::sha256.size() &&
         !m_revocations.parts_of(m_revocations.with_known_digests({algorithms::sha256, sha256})).empty();
}

// A signature brings the claims of the list that it signs, so revoking either withdraws them.
bool Judge::rests_on_revoked(const index::EvidenceInRoot& source, const RelativePath& path) const {
  const auto list = source.role == evidence::EvidenceRole::signature && !m_revocations.empty()
                        ? evidence::file_signed_by(source.path)
                        : std::nullopt;
  const auto entry = list && *list != path ? index::find_entry(m_view, m_root.id, *list) : std::nullopt;
  return is_revoked(source.sha256) || (entry && entry->current && entry->current->mode.is_file() &&
                                       is_revoked(entry->current->digests.at(algorithms::sha256)));
}

DigestSet Judge::digest_as_blob(const RelativePath& path) const {
  return m_root.settings.layout == index::Layout::oci
             ? evidence::vouching_digests(evidence::digest_in_name(path))
             : DigestSet();
}

bool Judge::agrees(const DigestSet& claimed, const RelativePath& path, const Version& version) {
  const Algorithms offered = claimed.algorithms();
  if (version.digests.only(offered).empty()) {
    if (!offered.empty()) {
      m_lacking[path] = merged(m_lacking[path], {offered.front()});
    }
    return false;
  }
  return Acceptance().compare(claimed, version.digests).conflicts.empty();
}

// Several statements may give one file, as its provenance and its checksums do, and together they still admit
// one path. But two releases may have the same file too, such as a licence. So the bytes may join again only
// with the rest of their statement, or if that is known to be of another release.
std::optional<RelativePath> Judge::spent_on(const Candidate& claim, const RelativePath& path,
                                            const Version& version, bool is_last_chance) const {
  if (claim.admits_many) {
    return std::nullopt;
  }
  const std::string_view sha256 = version.digests.at(algorithms::sha256);
  if (auto used = index::find_claim_use(m_view, m_root.id, claim, sha256)) {
    return used == path ? std::nullopt : used;
  }
  if (index::has_release_use(m_view, m_root.id, claim, claim.folder)) {
    return std::nullopt;
  }
  std::optional<RelativePath> twin;
  index::for_each_baseline_path(m_view, m_root.id, sha256, [&](const RelativePath& other) {
    if (other == path || !folder_of(claim.name, other)) {
      return true;
    }
    const std::vector<Agreement> releases = each_converted(
        index::load_releases_at(m_view, m_root.id, other, sha256),
        [&](const std::string& release) { return evidence::is_same_release(claim.release, release); });
    const bool is_another =
        std::ranges::count(releases, Agreement::no) > 0 && std::ranges::count(releases, Agreement::yes) == 0;
    if (!is_another || !is_last_chance) {
      twin = other;
    }
    return !twin;
  });
  return twin;
}

std::optional<Ruling> Judge::rule_on_companion(const index::WaitingFile& file, const Version& version) {
  const auto itself = index::find_evidence_in_root(m_view, m_root.id, file.path);
  if (!itself) {
    return rule_on_blob_link(file.path, version);
  }
  if (itself->role == evidence::EvidenceRole::refused) {
    return waiting_because(itself->objection);
  }
  Ruling ruling = itself->role == evidence::EvidenceRole::checksums ? rule_on_checksums(*itself)
                                                                    : rule_on_evidence(*itself);
  if (ruling.grounds &&
      std::max(itself->seen, ruling.evidence_came.value_or(Timestamp())) <= file.counts_from) {
    return waiting_because(std::string(predates_trust));
  }
  ruling.evidence_came.reset();
  return ruling;
}

Ruling Judge::rule_on_checksums(const index::EvidenceInRoot& list) {
  Ruling ruling = waiting_because("it has no checksums");
  std::optional<RelativePath> fault;
  // All lines are compared, so that the digests which they need are found at once.
  for (const index::ClaimInRoot& line : index::load_claims_from(m_view, m_root.id, list.path)) {
    const RelativePath file = line.place.folder / line.place.key;
    if (!is_in_baseline(file, line.digests)) {
      fault = fault.value_or(file);
    } else if (Ruling with = joining_with(file); with.evidence_came >= ruling.evidence_came) {
      ruling = std::move(with);
    }
  }
  return fault ? waiting_because(
                     fmt::format("{} is not in the baseline with the checksum that it gives", fault->bytes()),
                     true)
               : ruling;
}

Ruling Judge::rule_on_evidence(const index::EvidenceInRoot& document) {
  const std::vector<index::ClaimInRoot> claims = index::load_claims_from(m_view, m_root.id, document.path);
  for (const index::ClaimInRoot& claim : claims) {
    const auto file = claim.place.file();
    if (document.role == evidence::EvidenceRole::signature) {
      return file && is_in_baseline(*file, claim.digests)
                 ? joining_with(*file)
                 : waiting_because("the file that it signs has not joined the baseline", true);
    }
    const bool has_joined = file ? is_in_baseline(*file, claim.digests)
                                 : index::has_release_use(m_view, m_root.id, claim, claim.place.folder);
    if (!claim.objection.empty() || !has_joined || index::is_own_announcement(m_view, claim.statement)) {
      continue;
    }
    return joining_with(file.value_or(claim.place.folder));
  }
  const auto example = claims.empty() ? std::nullopt : claims.front().place.file();
  return waiting_because(fmt::format("none of the files that it gives has joined the baseline{}",
                                     example ? ", such as " + example->bytes() : ""),
                         true);
}

// A registry keeps ".../sha256/HEX/link" for each blob that a repository serves, and that holds the digest.
std::optional<Ruling> Judge::rule_on_blob_link(const RelativePath& path, const Version& version) const {
  const std::string hex(path.parent().name());
  const std::size_t repositories = ("/" + path.bytes()).find("/repositories/");
  if (m_root.settings.layout != index::Layout::oci || path.name() != "link" ||
      repositories == std::string::npos ||
      version.digests.at(algorithms::sha256) != hash_bytes(algorithms::sha256, "sha256:" + hex) ||
      !from_hex(hex)) {
    return std::nullopt;
  }
  const RelativePath blob(
      fmt::format("{}blobs/sha256/{}/{}/data", path.bytes().substr(0, repositories), hex.substr(0, 2), hex));
  const auto entry = index::find_entry(m_view, m_root.id, blob);
  return entry && entry->baseline
             ? Ruling{joining_with(blob).grounds}
             : waiting_because("the blob that it names has not joined the baseline", true);
}

// A mutable file is never in it, so its present bytes count.
bool Judge::is_in_baseline(const RelativePath& path, const DigestSet& claimed) {
  const auto entry = index::find_entry(m_view, m_root.id, path);
  return entry && entry->current && entry->current->mode.is_file() &&
         (entry->baseline ? same_content(*entry->baseline, *entry->current)
                          : entry->standing == index::Standing::transient) &&
         agrees(claimed, path, *entry->current);
}

Ruling Judge::joining_with(const RelativePath& path) const {
  const auto joined = index::load_last_baseline(m_view, m_root.id, path);
  return {.grounds = "it goes with " + printable(path.shown()),
          .evidence_came = joined ? std::optional(joined->since) : std::nullopt};
}

}  // namespace digestry::scan
