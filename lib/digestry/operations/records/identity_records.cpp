#include "digestry/operations/records/identity_records.hpp"

#include <algorithm>

#include "digestry/digest/acceptance.hpp"

namespace digestry::operations {
namespace {

// A listing of one file stands for that file as well as for a folder that holds it.
std::vector<DigestSet> readings_of(const index::Record& record, const Manifest& files) {
  std::vector<DigestSet> readings{record.subject.digests};
  if (record.is_evidence() && files.entries().size() == 1) {
    readings.push_back(files.entries().front().version.digests);
  }
  return readings;
}

Agreement exact_agreement(const DigestSet& one, const DigestSet& other) {
  return Acceptance{.strict = true, .allows_sha1 = true}.compare(one, other).agreement;
}

// Equal digests count even if they are weak, since they vouch for nothing that was not vouched for before.
bool is_same_content(const DigestSet& one, const DigestSet& other) {
  return one == other || exact_agreement(one, other) == Agreement::yes;
}

Agreement agreement_of(const std::vector<DigestSet>& readings, const std::vector<DigestSet>& others) {
  Agreement agreement = Agreement::unknown;
  for (const DigestSet& one : readings) {
    for (const DigestSet& other : others) {
      const Agreement pair = exact_agreement(one, other);
      agreement = agreement == Agreement::no || pair == Agreement::unknown ? agreement : pair;
    }
  }
  return agreement;
}

bool is_named_tree(const index::Record& record, const Manifest& files) {
  return record.subject.mode.is_directory() && files.entries().empty();
}

// It lists what is inside an archive, so it says nothing against a statement or a checksum of the archive.
bool is_sbom_of_contents(const index::Record& record) {
  return evidence::traits_of(record.attribution.format).describes_contents &&
         evidence::with_scope(record.subject.digests, Scope::file).empty();
}

std::vector<NamedClaim> named_parts(const index::Record& record, const Manifest& files) {
  std::vector<NamedClaim> parts;
  if (files.entries().empty() && record.is_evidence()) {
    parts.push_back({&record, evidence::path_in_name(record.name), Entry{{}, record.subject}});
  }
  for (const Entry& file : files.entries()) {
    parts.push_back({&record, evidence::path_in_name(file.path.bytes()), file});
  }
  return parts;
}

}  // namespace

IdentityRecords::IdentityRecords(const index::View& view, const evidence::Purl& identity) {
  for (index::Record& record : index::find_records(view, identity)) {
    add(view, std::move(record));
  }
}

void IdentityRecords::add(const index::View& view, index::Record stored) {
  const index::Record& record = m_records.emplace_back(std::move(stored));
  const Manifest files =
      record.subject.mode.is_directory() ? index::load_record_manifest(view, record.id) : Manifest();
  const bool is_part = is_partial(record, files);
  std::vector<Earlier>& earlier = is_part ? m_parts : m_wholes;
  earlier.push_back({&record, readings_of(record, files), is_named_tree(record, files)});
  for (NamedClaim& claim : named_parts(record, files)) {
    m_names.add(claim.name);
    m_parts_by_name.push_back({std::move(claim), is_part});
  }
}

IdentityRecords::NameFindings IdentityRecords::compare_names(const index::Record& record,
                                                             const Manifest& files,
                                                             const std::set<RelativePath>& subjects) const {
  const bool is_part = is_partial(record, files);
  const auto is_taken = [&](std::size_t position) {
    const RelativePath& name = m_parts_by_name[position].claim.name;
    return subjects.contains(name) || files.find(name) != nullptr;
  };
  NameFindings findings;
  for (const NamedClaim& claim : named_parts(record, files)) {
    const DigestSet& digests = claim.entry.version.digests;
    const std::vector<std::size_t> fits = m_names.best_fits(claim.name, is_taken);
    const auto agrees_with = [&](const DigestSet& other) {
      return [&](std::size_t fit) {
        return is_same_content(m_parts_by_name[fit].claim.entry.version.digests, other);
      };
    };
    const auto same = std::ranges::find_if(fits, agrees_with(digests));
    findings.is_any_known |= !fits.empty();
    findings.all_agree &= same != fits.end();
    findings.agreeing = same != fits.end() ? &m_parts_by_name[*same].claim : nullptr;
    for (const std::size_t fit : fits) {
      const auto& [earlier, is_of_part] = m_parts_by_name[fit];
      // Between two wholes a name binds only if both list it. Their own names may be those of packages.
      const bool is_listed_by_both = !claim.entry.path.is_top() && claim.entry.path == earlier.entry.path;
      if (agrees_with(digests)(fit)) {
        findings.is_confirmed |=
            (is_part && files.entries().empty()) || ((is_part || is_of_part) && earlier.entry.path.is_top());
      } else if ((is_part || is_of_part ||
                  (is_listed_by_both &&
                   exact_agreement(earlier.entry.version.digests, digests) == Agreement::no)) &&
                 (findings.agreeing == nullptr ||
                  agrees_with(findings.agreeing->entry.version.digests)(fit))) {
        return {.conflict = earlier.record};
      }
    }
  }
  return findings;
}

std::vector<DigestSet> IdentityRecords::repeated_claim(const index::Record& record, const Manifest& files,
                                                       const NameFindings& by_name) const {
  const bool lists_files = !files.entries().empty();
  const bool is_of_one_file = !lists_files || (files.entries().size() == 1 && is_partial(record, files));
  if (is_of_one_file && by_name.all_agree && by_name.is_any_known &&
      by_name.agreeing->record->is_evidence()) {
    return {by_name.agreeing->entry.version.digests};
  }
  if (lists_files ? by_name.all_agree : !by_name.is_any_known) {
    for (const Earlier& earlier : is_partial(record, files) && lists_files ? m_parts : m_wholes) {
      if (is_same_content(earlier.record->subject.digests, record.subject.digests)) {
        return earlier.readings;
      }
    }
  }
  return {};
}

const index::Record* IdentityRecords::conflict_with(const index::Record& record, const Manifest& files,
                                                    const std::set<RelativePath>& subjects) const {
  if (evidence::traits_of(record.attribution.format).listing == evidence::Listing::downloads) {
    return conflict_with_download(record);
  }
  const NameFindings by_name = compare_names(record, files, subjects);
  if (by_name.conflict != nullptr) {
    return by_name.conflict;
  }
  const std::vector<DigestSet> readings = readings_of(record, files);
  const std::vector<DigestSet> repeated = repeated_claim(record, files, by_name);
  if (readings == repeated) {
    return nullptr;
  }
  const bool is_part = is_partial(record, files);
  bool any_agrees = by_name.is_confirmed || !repeated.empty() || (is_part && m_wholes.empty());
  const auto disagrees = [&](const Earlier& earlier, bool is_archive_and_its_contents) {
    const Agreement agreement =
        is_archive_and_its_contents ? Agreement::yes : agreement_of(earlier.readings, readings);
    any_agrees |= agreement == Agreement::yes;
    return agreement == Agreement::no && agreement_of(earlier.readings, repeated) != Agreement::no;
  };
  for (const Earlier& whole : m_wholes) {
    if (disagrees(whole, is_part && !is_named_tree(record, files) && is_sbom_of_contents(*whole.record))) {
      return whole.record;
    }
  }
  if (!is_part) {
    for (const Earlier& part : m_parts) {
      if (disagrees(part, is_sbom_of_contents(record) && !part.is_named_tree)) {
        return part.record;
      }
    }
  }
  return any_agrees || m_records.empty() ? nullptr : &m_records.front();
}

bool IdentityRecords::has_as_record(const DigestSet& digests) const {
  return std::ranges::any_of(m_wholes, [&](const Earlier& one) {
    return !one.record->is_evidence() && agreement_of(one.readings, {digests}) == Agreement::yes;
  });
}

// A package has many files, and a lockfile may allow several digests for one. So only those of its name can
// speak against it, and only if none of them agrees.
const index::Record* IdentityRecords::conflict_with_download(const index::Record& record) const {
  const index::Record* conflicting = nullptr;
  const RelativePath name = evidence::path_in_name(record.name);
  for (const std::size_t position : m_names.ending_in(RelativePath(name.name()))) {
    const NamedClaim& earlier = m_parts_by_name[position].claim;
    const Agreement agreement = exact_agreement(earlier.entry.version.digests, record.subject.digests);
    if (agreement == Agreement::yes) {
      return nullptr;
    }
    conflicting = agreement == Agreement::no ? earlier.record : conflicting;
  }
  return conflicting;
}

}  // namespace digestry::operations
