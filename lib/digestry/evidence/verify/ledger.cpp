#include "digestry/evidence/verify/ledger.hpp"

#include <algorithm>
#include <set>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/model/pairing.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::evidence {
namespace {

bool has_combining_mark(std::string_view name) {
  while (!name.empty()) {
    // Accents, and the parts of Korean and Japanese letters.
    if (const char32_t code = take_character(name); (code >= 0x300 && code <= 0x36f) ||
                                                    (code >= 0x1160 && code <= 0x11ff) || code == 0x3099 ||
                                                    code == 0x309a) {
      return true;
    }
  }
  return false;
}

// Names are compared as bytes, so an editor can make a file go missing in ways that the eye does not see.
std::string_view why_name_may_be_garbled(std::string_view name) {
  if (!is_utf8(name)) {
    return "its name is not UTF-8; if the evidence was saved in another encoding, save it as UTF-8";
  }
  if (trim(name) != name) {
    return "its name starts or ends with a space, which is part of the name";
  }
  if (name.find('\\') != std::string_view::npos) {
    return "its name has a backslash, which does not separate directories here";
  }
  return has_combining_mark(name) ? "its name has decomposed letters (NFD), which differ from composed ones"
                                  : "";
}

Outcome outcome_of(const Result& result) {
  switch (result.status) {
    case Status::match: return Outcome::agrees;
    case Status::mismatch: return result.items == 0 ? Outcome::fails : Outcome::differs;
    case Status::missing: return Outcome::missing;
    case Status::extra: return Outcome::extra;
    case Status::unverifiable: break;
  }
  return Outcome::unverifiable;
}

// A file fails if it is that of a claim which the demands have refused, whatever its bytes.
Result unless_refused(const Claim& claim, Result result) {
  if (claim.artifact->refusal.empty() || result.status == Status::missing) {
    return result;
  }
  return {.name = result.name,
          .status = Status::mismatch,
          .note = claim.artifact->refusal,
          .items = result.items};
}

}  // namespace

std::string Claim::name() const {
  return file == nullptr ? artifact->name : (file->is_absolute ? "/" : "") + file->path.bytes();
}

RelativePath Claim::path() const {
  if (file != nullptr) {
    return file->path.bytes().find_first_of(":\\") == std::string::npos ? file->path
                                                                        : path_in_name(file->path.bytes());
  }
  return path_in_name(artifact->file_name.empty() ? artifact->name : artifact->file_name);
}

std::vector<RelativePath> Claim::paths() const {
  if (file != nullptr || is_of_packed_form() || artifact->file_name.empty()) {
    return {path()};
  }
  return {path(), path_in_name(artifact->name)};
}

Ledger::Ledger(const Evidence& evidence, const VerifyOptions& options)
    : m_evidence(evidence),
      m_options(options),
      m_verification{.format = evidence.format,
                     .signature = evidence.signature,
                     .refusal = evidence.refusal,
                     .notes = evidence.notes} {
  for (const Artifact& artifact : evidence.artifacts) {
    for (const ListedFile& file : artifact.files) {
      m_claims.push_back({&artifact, &file});
    }
    m_claims.push_back({&artifact});
    m_is_open.resize(m_claims.size(), is_demanded(artifact));
    if (artifact.identity && artifact.role == ArtifactRole::subject && is_demanded(artifact)) {
      m_verification.identities.push_back(artifact.identity->text());
    }
  }
  m_is_shown.resize(m_claims.size());
  m_verification.results.resize(m_claims.size());
}

Claims Ledger::open_claims(const std::function<bool(const Claim&)>& is_wanted) const {
  Claims found;
  for (const Claim& claim : m_claims) {
    if (is_open(claim) && is_wanted(claim)) {
      found.push_back(&claim);
    }
  }
  return found;
}

bool Ledger::is_demanded(const Artifact& artifact) const {
  const std::optional<Purl>& stated = artifact.identity ? artifact.identity : artifact.part_of;
  return !m_options.identity || (stated && is_about_package(*stated, *m_options.identity));
}

bool Ledger::is_demanded(const std::string& package) const {
  return !m_options.identity || package.empty() ||
         is_about_package(Purl::parse(package), *m_options.identity);
}

bool Ledger::count(Result& result) {
  if (result.status == Status::missing && result.note.empty()) {
    result.note = why_name_may_be_garbled(result.name);
  }
  if (result.status == Status::missing && m_options.ignores_missing) {
    return count_excused(result, "missing");
  }
  // A condition that holds says nothing of the subject's files, so it does not support a yes.
  m_verification.tally.count(outcome_of(result), {},
                             std::max<std::uint64_t>(result.items, result.status == Status::match ? 0 : 1));
  return true;
}

bool Ledger::count_excused(const Result& result, std::string_view reason) {
  m_verification.tally.count(Outcome::passed_over, reason, result.items);
  return m_options.is_complete();
}

void Ledger::settle(const Claim& claim, Result result) {
  result = unless_refused(claim, std::move(result));
  const std::size_t position = position_of(claim);
  if (!m_is_open[position]) {
    add(std::move(result));
    return;
  }
  m_is_open[position] = false;
  m_is_shown[position] = count(result);
  m_verification.results[position] = std::move(result);
}

void Ledger::excuse(const Claim& claim, Result result, std::string_view reason) {
  m_is_open[position_of(claim)] = false;
  if (count_excused(result, reason)) {
    result.status = Status::unverifiable;
    m_further.push_back(std::move(result));
  }
}

void Ledger::excuse_open_claims(std::string_view reason) {
  const std::uint64_t open = std::ranges::count_if(
      m_claims, [&](const Claim& claim) { return is_open(claim) && !claim.is_of_packed_form(); });
  drop_all();
  const Result rest{.name = counted(open, "claim"), .note = std::string(reason), .items = open};
  if (open > 0 && count_excused(rest, reason)) {
    m_further.push_back(rest);
  }
}

void Ledger::add(const Claim& claim, Result result) {
  add(unless_refused(claim, std::move(result)));
}

void Ledger::add(Result result) {
  if (count(result)) {
    m_further.push_back(std::move(result));
  }
}

void Ledger::add_inexcusable(Result result) {
  m_verification.tally.count(outcome_of(result), {}, result.items);
  m_further.push_back(std::move(result));
}

void Ledger::add_unchecked(Result result, std::string_view reason) {
  (count_excused(result, reason) ? m_further : m_verification.unchecked).push_back(std::move(result));
}

void Ledger::add_own_results() {
  for (Result result : m_evidence.results) {
    const auto is_accepted = [&](Algorithm one) { return m_options.acceptance.accepts(one); };
    if (!result.matched.empty() && std::ranges::none_of(result.matched, is_accepted)) {
      result.status = Status::unverifiable;
      result.note = "it agrees by an algorithm that --accept leaves out";
    }
    if (is_demanded(result.package)) {
      add(std::move(result));
    }
  }
}

void Ledger::add_unlisted(Result extra, std::string_view reason, bool is_allowed) {
  m_verification.tally.count(is_allowed ? Outcome::unlisted : Outcome::extra, reason, extra.items);
  if (!is_allowed || m_options.is_complete()) {
    extra.status = Status::extra;
    m_further.push_back(std::move(extra));
  }
}

void Ledger::add_left_out(std::span<const LeftOut> names) {
  for (const LeftOut& name : names) {
    if (name.why == Omission::script) {
      add_unchecked({.name = name.path.bytes(), .note = "no digest of a file covers it"}, name_of(name.why));
      continue;
    }
    Result extra{.name = name.path.bytes(), .items = name.items};
    if (name.why == Omission::special) {
      extra.note = fmt::format("it is {}", name.mode.description());
    } else if (name.why == Omission::excluded) {
      extra.note = "it is excluded";
    } else if (name.why == Omission::unread) {
      note(fmt::format("No digest covers the {}.", extra.name));
    }
    add_unlisted(std::move(extra), name_of(name.why));
  }
}

void Ledger::add_unread(const Unread& unread) {
  const Result result{.name = unread.place, .note = unread.cause, .items = unread.items};
  if (unread.why == Skip::damaged && !m_tolerates_damage) {
    m_verification.tally.count(Outcome::unverifiable, name_of(unread.why), unread.items);
    m_further.push_back(result);
  } else if (unread.why != Skip::no_digest || m_counts_entries_without_digests) {
    add_unchecked(result, name_of(unread.why));
  }
}

Provenances Ledger::provenance_of_results() const {
  std::vector<Provenance> statements;
  std::set<const Provenance*> seen;  // The subjects of one statement share it.
  for (const Claim& claim : m_claims) {
    const std::span<const Provenance> own = claim.artifact->provenance.all();
    if (!own.empty() && agrees(claim) && seen.insert(own.data()).second) {
      statements.insert(statements.end(), own.begin(), own.end());
    }
  }
  if (!statements.empty() || m_claims.empty()) {
    return Provenances(std::move(statements));
  }
  const auto shown = std::find(m_is_shown.begin(), m_is_shown.end(), true);
  return m_claims[shown == m_is_shown.end() ? 0 : shown - m_is_shown.begin()].artifact->provenance;
}

Verification Ledger::close() && {
  m_verification.provenance = provenance_of_results();
  for (const Claim& claim : m_claims) {
    if (is_open(claim) && !claim.is_of_packed_form()) {
      settle(claim,
             {claim.name(), Status::unverifiable, "no part of it could be compared with this subject"});
    }
  }
  for (const Unread& unread : m_evidence.unread) {
    // What has no digests, and is not known to be the package, is not one of its claims.
    const bool is_of_other = m_options.identity && unread.why == Skip::no_digest && unread.package.empty();
    if (!is_of_other && is_demanded(unread.package)) {
      add_unread(unread);
    }
  }
  std::vector<Result>& results = m_verification.results;
  std::erase_if(results, [&](const Result& one) { return !m_is_shown[&one - results.data()]; });
  std::ranges::move(m_further, std::back_inserter(results));
  if (m_options.is_complete()) {
    m_verification.tally.demand_completeness();
  }
  return std::move(m_verification);
}

}  // namespace digestry::evidence
