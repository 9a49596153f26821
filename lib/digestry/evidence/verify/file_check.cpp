#include <algorithm>

#include "digestry/base/resolve_path.hpp"
#include "digestry/evidence/claims.hpp"
#include "digestry/evidence/verify/checks.hpp"
#include "digestry/tree/archive/archive_source.hpp"

namespace digestry {
namespace {

struct Candidate {
  std::string_view name;
  const DigestSet* digests;
};

std::vector<Candidate> file_claims(const Evidence& evidence) {
  std::vector<Candidate> claims;
  for (const Artifact& artifact : evidence.artifacts) {
    const bool may_be_file = !with_scope(artifact.digests, Scope::file).empty() ||
                             (artifact.digests.members().empty() && !artifact.digests.empty());
    if (may_be_file && !artifact.is_untrusted) {
      claims.push_back({artifact.name, &artifact.digests});
    }
    for (const ListedFile& file : artifact.files) {
      claims.push_back({file.path.bytes(), &file.digests});
    }
  }
  return claims;
}

// How many names, counted from the end, two paths have in common.
std::size_t shared_ending(std::string_view a, std::string_view b) {
  if (a.substr(a.rfind('/') + 1) != b.substr(b.rfind('/') + 1)) {
    return 0;
  }
  const std::vector<std::string_view> one = split(a, '/');
  const std::vector<std::string_view> other = split(b, '/');
  return std::mismatch(one.rbegin(), one.rend(), other.rbegin(), other.rend()).first - one.rbegin();
}

std::vector<Candidate> claims_by_name(const std::vector<Candidate>& claims, const std::string& path) {
  std::vector<Candidate> best;
  std::pair<std::size_t, bool> best_fit{1, false};
  for (const Candidate& claim : claims) {
    const std::size_t shared = shared_ending(claim.name, path);
    const std::pair fit{shared, shared == static_cast<std::size_t>(std::ranges::count(claim.name, '/')) + 1};
    if (fit > best_fit) {
      best.clear();
      best_fit = fit;
    }
    if (fit == best_fit) {
      best.push_back(claim);
    }
  }
  if (best.empty()) {
    std::ranges::copy_if(claims, std::back_inserter(best),
                         [name = loose_file_name(path)](const Candidate& claim) {
                           return loose_file_name(claim.name) == name;
                         });
  }
  return best;
}

// The one that tells most: a match, else an agreement that does not count, else the first.
Result best_result(const std::vector<Candidate>& claims, const DigestSet& actual,
                   const Acceptance& acceptance) {
  std::optional<Result> best;
  const auto rank = [](const Result& result, const DigestSet& claimed) {
    return std::pair(result.status == Status::match,
                     result.status == Status::unverifiable && !claimed.members().empty());
  };
  std::pair best_rank{false, false};
  for (const Candidate& claim : claims) {
    Result result = judge(std::string(claim.name), *claim.digests, actual, acceptance);
    if (!best || rank(result, *claim.digests) > best_rank) {
      best_rank = rank(result, *claim.digests);
      best = std::move(result);
    }
  }
  return *best;
}

Result judge_file(const Check& check, const std::vector<Candidate>& claims, const DigestSet& actual) {
  const Acceptance& acceptance = check.options.acceptance;
  const std::vector<Candidate> named =
      check.subject.is_standard_input()
          ? std::vector<Candidate>()
          : claims_by_name(claims, resolve_parent(check.subject.operand).bytes());
  // Evidence binds a name to its digest: another file of the same release must not pass under this name.
  if (!named.empty()) {
    return best_result(named, actual, acceptance);
  }
  Result by_digest = best_result(claims, actual, acceptance);
  return by_digest.status != Status::mismatch || claims.size() == 1
             ? by_digest
             : Result{check.subject.shown(), Status::mismatch,
                      "nothing in the evidence has its name or its digest"};
}

}  // namespace

void check_file(const Check& check) {
  const std::vector<Candidate> claims = file_claims(check.evidence);
  Algorithms wanted;
  for (const Candidate& claim : claims) {
    wanted = merged(wanted, with_scope(claim.digests->algorithms(), Scope::file));
  }
  const DigestSet actual = check.subject.read_file(wanted, check.progress).digests;
  Result result = claims.empty() ? Result{check.subject.shown(), Status::unverifiable,
                                          "the evidence has no digest of a file"}
                                 : judge_file(check, claims, actual);
  result.name = result.name.empty() ? check.subject.shown() : result.name;
  std::vector<std::string>& notes = check.verification.notes;
  const auto describes_tree = [](const Artifact& one) {
    return one.files.size() > 1 || one.code || !with_scope(one.digests, Scope::tree).empty();
  };
  if (result.status != Status::match && is_named_like_archive(check.subject.operand) &&
      check.evidence.format != Format::checksums &&
      std::ranges::any_of(check.evidence.artifacts, describes_tree)) {
    notes.emplace_back("To check the files inside it, add --unpack.");
  }
  if (result.status == Status::match && std::ranges::any_of(claims, [&](const Candidate& claim) {
        return *claim.digests != *claims.front().digests && claim.name != result.name;
      })) {
    notes.emplace_back("The evidence also describes other files, which were not checked.");
  }
  check.verification.results.push_back(std::move(result));
}

}  // namespace digestry
