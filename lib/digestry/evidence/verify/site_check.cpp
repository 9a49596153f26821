#include <algorithm>
#include <set>

#include "digestry/evidence/model/pairing.hpp"
#include "digestry/evidence/verify/checks.hpp"
#include "digestry/evidence/verify/subject_tree.hpp"
#include "digestry/evidence/verify/tree_plan.hpp"

namespace digestry::evidence {
namespace {

// Its own, or else the last part of an absolute path or a URL, which lies on some other machine.
RelativePath name_on_site(const Claim& claim, const AbsolutePath& site) {
  if (claim.file != nullptr && !claim.file->is_absolute) {
    return claim.file->path;
  }
  if (const auto& download = claim.artifact->download; download && claim.file == nullptr) {
    const bool has_name = !download->names.empty() && !download->names.front().starts_with('/');
    return !download->path.is_top() || !has_name ? download->path : path_in_name(download->names.front());
  }
  const std::string name = claim.name();
  if (const auto inside =
          if_input_allows([&] { return site.path_to(AbsolutePath(name)); }).value_or(std::nullopt)) {
    return *inside;
  }
  const RelativePath path = claim.path();
  return name.starts_with('/') || has_substring(name, "://") ? RelativePath(path.name()) : path;
}

struct Location {
  const Publication* publication;
  RelativePath path;  // Within the subject.
  Claims claims;
};

using ClaimsByEvent = std::map<std::string_view, std::multimap<RelativePath, const Claim*>>;

// The claim about an artifact as one file has the top for its path.
ClaimsByEvent claims_by_event(const Ledger& ledger) {
  ClaimsByEvent all;
  for (const Claim& claim : ledger.claims()) {
    if (!claim.is_of_packed_form()) {
      all[claim.artifact->event].emplace(claim.file != nullptr ? claim.file->path : RelativePath(), &claim);
    }
  }
  return all;
}

// A location without a name is of the file whose name it ends in, or of the only one.
Claims claims_about(const Publication& publication, const RelativePath& address, const ClaimsByEvent& all) {
  const auto event = all.find(publication.artifact);
  if (event == all.end() || publication.artifact.empty()) {
    return {};
  }
  std::vector<RelativePath> names =
      publication.name.empty() ? endings_of(address) : std::vector{path_in_name(publication.name)};
  names.push_back(publication.name.empty() && event->second.size() == 1 ? event->second.begin()->first
                                                                        : RelativePath());
  for (const RelativePath& name : names) {
    if (const auto [first, last] = event->second.equal_range(name); first != last) {
      Claims claims;
      std::transform(first, last, std::back_inserter(claims), [](const auto& one) { return one.second; });
      return claims;
    }
  }
  return {};
}

std::vector<Location> locations_in_subject(const Check& check) {
  const AbsolutePath top(check.subject.operand);
  const ClaimsByEvent claims = claims_by_event(check.ledger);
  std::vector<Location> locations;
  for (const Publication& publication : check.evidence.publications) {
    const auto address = if_input_allows([&] { return AbsolutePath(publication.uri); });
    const auto path = address ? top.path_to(*address) : std::nullopt;
    const std::string shown = publication.uri.substr(0, publication.uri.find('?'));
    if (path && !path->is_top() && !publication.uri.ends_with('/')) {
      locations.push_back({&publication, *path, claims_about(publication, address->below_top(), claims)});
    } else if (path || (!address && publication.uri.starts_with(check.subject.operand))) {
      check.ledger.add(
          {shown, Status::unverifiable, "it is not the plain address of a file, so it was not fetched"});
    }
  }
  return locations;
}

// Nothing if its bytes will tell.
std::string_view objection_to(const Location& location) {
  if (location.publication->signature == sign::SignatureState::bad) {
    return "the event that names it fails its signature";
  }
  if (location.claims.empty()) {
    return "no ArtifactCreated event here has its file";
  }
  return std::ranges::all_of(location.claims,
                             [](const Claim* claim) { return claim->artifact->is_untrusted; })
             ? "no trusted signature covers its claim"
             : "";
}

}  // namespace

void require_only_named_files(const Check& check) {
  const auto needs_whole = [&](const Artifact& one) {
    const bool is_tree =
        one.code || one.go_module ||
        (has_tree_digests(one) && (!one.files.empty() || with_scope(one.digests, Scope::file).empty()));
    return check.ledger.is_demanded(one) && is_tree &&
           (one.files.empty() || (one.code && check.options.extras != Extras::pass));
  };
  if (check.options.is_complete() || check.subject.shape.strip > 0) {
    throw Error(Failure::unsupported,
                "a web server may hold files that it does not list, so --complete and --strip cannot be used "
                "with one");
  }
  if (std::ranges::any_of(check.evidence.artifacts, needs_whole)) {
    throw Error(Failure::unsupported,
                "the evidence is about a whole tree, and a web server may hold files that it does not list; "
                "if it also lists files, --listed-only checks those");
  }
}

std::vector<RelativePath> names_to_fetch(const Check& check) {
  const AbsolutePath site(check.subject.operand);
  const RelativePath& prefix = check.subject.shape.prefix;
  std::set<RelativePath> names;
  for (const Claim& claim : check.ledger.claims()) {
    const RelativePath name = check.ledger.is_open(claim) && !claim.is_of_packed_form()
                                  ? name_on_site(claim, site)
                                  : RelativePath();
    if (prefix.contains(name) && name != prefix) {
      names.insert(name.relative_to(prefix));
    }
  }
  return {names.begin(), names.end()};
}

void check_publications(const Check& check) {
  if (check.options.is_complete() && check.subject.names_site()) {
    require_only_named_files(check);
  }
  std::vector<Location> locations = locations_in_subject(check);
  if (locations.empty()) {
    throw Error(Failure::absent,
                "no ArtifactPublished event gives a file's location under {}, so nothing was checked",
                check.subject.operand);
  }
  const auto is_of_other = [&](const Claim* claim) { return !check.ledger.is_demanded(*claim->artifact); };
  std::erase_if(locations, [&](const Location& one) {
    return !one.claims.empty() && std::ranges::all_of(one.claims, is_of_other);
  });
  ReadingPlan plan;
  std::set<RelativePath> paths;
  for (const Location& location : locations) {
    std::ranges::for_each(location.claims, [&](const Claim* claim) { plan.want_digests(claim->digests()); });
    if (objection_to(location).empty()) {
      paths.insert(location.path);
    }
  }
  SubjectSpec spec{.operand = check.subject.operand,
                   .remote = check.subject.remote,
                   .only = {{paths.begin(), paths.end()}}};
  std::map<RelativePath, std::string> unreadable;
  const Manifest fetched =
      spec.source({}, [&](const RelativePath& path,
                          const Error& error) { unreadable.emplace(path, error.what()); })
          ->read({merged(plan.algorithms, {algorithms::sha256})}, check.progress)
          .manifest;
  for (const Location& location : locations) {
    const std::string name = (AbsolutePath(spec.operand) / location.path).bytes();
    const std::string objection = unreadable.contains(location.path) ? unreadable.at(location.path)
                                                                     : std::string(objection_to(location));
    if (!objection.empty()) {
      check.ledger.add({name, Status::unverifiable, objection});
      continue;
    }
    const Entry* const file = fetched.find(location.path);
    for (const Claim* const claim : location.claims) {
      if (!claim->artifact->is_untrusted) {
        check.ledger.settle(*claim, file != nullptr ? judge(name, claim->digests(), file->version.digests,
                                                            check.options.acceptance)
                                                    : Result{name, Status::missing});
      }
    }
  }
  check.ledger.excuse_open_claims("not published there");
}

}  // namespace digestry::evidence
