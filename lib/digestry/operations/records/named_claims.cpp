#include "digestry/operations/records/named_claims.hpp"

#include <algorithm>

#include "digestry/evidence/model/claims.hpp"
#include "digestry/evidence/model/package_files.hpp"
#include "digestry/evidence/model/pairing.hpp"

namespace digestry::operations {
namespace {

// Whether evidence gives the digest of a package as one file, which its ecosystem would put at this path.
bool is_its_package_file(const NamedClaim& claim, const RelativePath& path) {
  const index::Record& record = *claim.record;
  const auto package = record.is_evidence() && !record.subject.mode.is_directory()
                           ? evidence::purl_if_valid(record.identity)
                           : std::nullopt;
  // A Python release has other files than the one that a claim names.
  return package && !evidence::is_python_file(package->parts().type == "pypi" ? claim.name.name() : "") &&
         evidence::is_file_of(*package, path);
}

NamedClaim claim_of_listed(const index::Record& record, Entry file) {
  RelativePath name = evidence::path_in_name(file.path.bytes());
  return {&record, std::move(name), std::move(file)};
}

}  // namespace

RelativePath name_of_subject(const index::Record& record) {
  const std::string file_name =
      record.name.starts_with("pkg:") ? evidence::file_name_in(evidence::purl_if_valid(record.name)) : "";
  return evidence::path_in_name(file_name.empty() ? record.name : file_name);
}

bool is_partial(const index::Record& record, const Manifest& files) {
  const evidence::Listing listing = evidence::traits_of(record.attribution.format).listing;
  if (listing == evidence::Listing::subjects) {
    return !evidence::path_in_name(record.name).is_top();
  }
  return listing == evidence::Listing::downloads ||
         ((listing == evidence::Listing::some || listing == evidence::Listing::contents) &&
          !files.entries().empty());
}

std::vector<NamedClaim> file_claims_of(const index::Record& record, const Manifest& files) {
  std::vector<NamedClaim> claims;
  if (!std::ranges::all_of(record.subject.digests.algorithms(), &Algorithm::is_of_many_files)) {
    claims.push_back({&record, record.is_evidence() ? name_of_subject(record) : RelativePath(),
                      Entry{{}, record.subject}});
  }
  if (record.is_evidence()) {
    for (const Entry& file : files.entries()) {
      claims.push_back(claim_of_listed(record, file));
    }
  }
  return claims;
}

void for_each_file_claim(const index::View& view, std::span<const index::Record> records,
                         const std::function<void(NamedClaim)>& visit) {
  for (const index::Record& record : records) {
    std::ranges::for_each(file_claims_of(record, {}), visit);
    if (record.is_evidence() && record.subject.mode.is_directory()) {
      index::for_each_recorded_file(view, record.id,
                                    [&](Entry file) { visit(claim_of_listed(record, std::move(file))); });
    }
  }
}

RelativePath pairing_path(const api::Subject& subject) {
  const RelativePath typed = subject.name == "-" ? RelativePath() : evidence::path_in_name(subject.name);
  // A link stands for itself, so only the name that was typed counts for it.
  return subject.location && subject.location->path.name() == typed.name()
             ? subject.location->path.below_top()
             : typed;
}

std::vector<NamedClaim> trees_naming(std::span<const index::Record> records, const api::Subject& subject) {
  const RelativePath path = subject.location && !subject.archive ? RelativePath(subject.location->path.name())
                                                                 : pairing_path(subject);
  std::vector<NamedClaim> named;
  for (const index::Record& record : records) {
    if (record.subject.mode.is_directory() && is_partial(record, {}) &&
        evidence::is_tree_named(path.name(), name_of_subject(record))) {
      named.push_back({&record, name_of_subject(record), Entry{{}, record.subject}});
    }
  }
  return named;
}

std::vector<NamedClaim> claims_naming(const index::View& view, std::span<const index::Record> records,
                                      const api::Subject& subject) {
  const RelativePath path = pairing_path(subject);
  const std::string loose_name = evidence::loose_file_name(path);
  std::vector<NamedClaim> claims;  // No other listed file can fit.
  for_each_file_claim(view, records, [&](NamedClaim claim) {
    if (claim.entry.path.is_top() || evidence::loose_file_name(claim.name) == loose_name) {
      claims.push_back(std::move(claim));
    }
  });
  std::vector<NamedClaim> fitting;
  for (const std::size_t position :
       evidence::names_that_fit(each_converted(claims, &NamedClaim::name), path)) {
    fitting.push_back(claims[position]);
  }
  if (fitting.empty()) {
    std::ranges::copy_if(claims, std::back_inserter(fitting),
                         [&](const NamedClaim& claim) { return is_its_package_file(claim, path); });
  }
  return fitting;
}

}  // namespace digestry::operations
