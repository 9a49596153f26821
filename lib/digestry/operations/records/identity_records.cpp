#include "digestry/operations/records/identity_records.hpp"

#include <algorithm>

#include "digestry/digest/acceptance.hpp"
#include "digestry/evidence/model/pairing.hpp"

namespace digestry::operations {
namespace {

// A listing of one file stands for that file as well as for a folder that holds it.
std::vector<DigestSet> readings_of(const Version& subject, const Manifest& files, bool is_evidence) {
  std::vector<DigestSet> readings{subject.digests};
  if (is_evidence && files.entries().size() == 1) {
    readings.push_back(files.entries().front().version.digests);
  }
  return readings;
}

Agreement exact_agreement(const DigestSet& one, const DigestSet& other) {
  return Acceptance{.strict = true, .allows_sha1 = true}.compare(one, other).agreement;
}

// "c/b/a/" for a/b/c, so that the names with one ending lie together.
std::string backwards(const RelativePath& name) {
  std::string key;
  for (RelativePath rest = name; !rest.is_top(); rest = rest.parent()) {
    key.append(rest.name()).append("/");
  }
  return key;
}

bool is_named_tree(const index::Record& record, const Manifest& files) {
  return record.subject.mode.is_directory() && files.entries().empty();
}

// It lists what is inside an archive, so it says nothing against a statement or a checksum of the archive.
bool is_sbom_of_contents(const index::Record& record) {
  return record.provenance.format == evidence::Format::spdx &&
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
  (is_partial(record, files) ? m_parts : m_wholes)
      .emplace_back(Earlier{&record, readings_of(record.subject, files, record.is_evidence()),
                            is_named_tree(record, files)});
  for (const NamedClaim& claim : named_parts(record, files)) {
    m_names.emplace(backwards(claim.name), NamedPart{claim, is_partial(record, files)});
  }
}

const index::Record* IdentityRecords::conflict_with(const index::Record& record,
                                                    const Manifest& files) const {
  if (evidence::traits_of(record.provenance.format).listing == evidence::Listing::downloads) {
    return conflict_with_download(record);
  }
  const bool is_part = is_partial(record, files);
  const bool is_named_file = is_part && files.entries().empty();
  bool any_agrees = is_part && m_wholes.empty();
  for (const NamedClaim& claim : named_parts(record, files)) {
    for (const NamedPart* const other : those_that_may_be(claim.name)) {
      const auto& [earlier, is_of_part] = *other;
      if (is_part || is_of_part) {
        const DigestSet& digests = earlier.entry.version.digests;
        if (digests != claim.entry.version.digests &&
            exact_agreement(digests, claim.entry.version.digests) != Agreement::yes) {
          return earlier.record;
        }
        any_agrees |= is_named_file || earlier.entry.path.is_top();
      }
    }
  }
  const std::vector<DigestSet> readings = readings_of(record.subject, files, record.is_evidence());
  for (const Earlier& earlier : m_wholes) {
    const Agreement agreement =
        is_part && !is_named_tree(record, files) && is_sbom_of_contents(*earlier.record)
            ? Agreement::yes
            : earlier.agreement_with(readings);
    if (agreement == Agreement::no) {
      return earlier.record;
    }
    any_agrees |= agreement == Agreement::yes;
  }
  for (const Earlier& part : is_part ? std::span<const Earlier>() : m_parts) {
    const Agreement agreement =
        is_sbom_of_contents(record) && !part.is_named_tree ? Agreement::yes : part.agreement_with(readings);
    if (agreement == Agreement::no) {
      return part.record;
    }
    any_agrees |= agreement == Agreement::yes;
  }
  return any_agrees || m_records.empty() ? nullptr : &m_records.front();
}

bool IdentityRecords::has_as_record(const DigestSet& digests) const {
  return std::ranges::any_of(m_wholes, [&](const Earlier& one) {
    return !one.record->is_evidence() && one.agreement_with({digests}) == Agreement::yes;
  });
}

Agreement IdentityRecords::Earlier::agreement_with(const std::vector<DigestSet>& others) const {
  Agreement agreement = Agreement::unknown;
  for (const DigestSet& one : readings) {
    for (const DigestSet& other : others) {
      const Agreement pair = exact_agreement(one, other);
      agreement = agreement == Agreement::no || pair == Agreement::unknown ? agreement : pair;
    }
  }
  return agreement;
}

// Two names may be of one file if either is an ending of the other.
std::vector<const IdentityRecords::NamedPart*> IdentityRecords::those_that_may_be(
    const RelativePath& name) const {
  std::vector<const NamedPart*> parts;
  const std::string key = backwards(name);
  for (std::size_t slash = key.find('/'); slash != std::string::npos; slash = key.find('/', slash + 1)) {
    const std::string ending = key.substr(0, slash + 1);
    for (auto other = m_names.lower_bound(ending);
         other != m_names.end() &&
         (other->first == ending || (ending == key && other->first.starts_with(key)));
         ++other) {
      parts.push_back(&other->second);
    }
  }
  return parts;
}

// A package has many files, and a lockfile may allow several digests for one. So only those of its name can
// speak against it, and only if none of them agrees.
const index::Record* IdentityRecords::conflict_with_download(const index::Record& record) const {
  const index::Record* conflicting = nullptr;
  const RelativePath name = evidence::path_in_name(record.name);
  for (const NamedPart* const other : those_that_may_be(RelativePath(name.name()))) {
    const NamedClaim& earlier = other->claim;
    const Agreement agreement = exact_agreement(earlier.entry.version.digests, record.subject.digests);
    if (agreement == Agreement::yes) {
      return nullptr;
    }
    conflicting = agreement == Agreement::no ? earlier.record : conflicting;
  }
  return conflicting;
}

}  // namespace digestry::operations
