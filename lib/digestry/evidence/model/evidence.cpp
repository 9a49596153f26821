#include "digestry/evidence/model/evidence.hpp"

#include <algorithm>

#include "digestry/base/packing.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/hasher.hpp"

namespace digestry::evidence {
namespace {

std::string why_incomparable(const DigestSet& claimed, const DigestSet& actual) {
  Algorithms common = claimed.only(actual.algorithms()).algorithms();
  if (!common.empty()) {
    return fmt::format("it agrees by {0} alone, which is not acceptable; --accept {0} allows it",
                       join(names_of(common), ","));
  }
  std::vector<std::string> offered = names_of(claimed.algorithms());
  std::ranges::transform(claimed.foreign(), std::back_inserter(offered), &ForeignDigest::key);
  if (offered.empty()) {
    return "the evidence has no digest for it";
  }
  const bool is_of_revision = !with_scope(claimed, Scope::revision).empty();
  return fmt::format("the evidence has only {}, which {}", join(offered, ", "),
                     is_of_revision ? "can be checked only with --rev" : "cannot be checked here");
}

}  // namespace

void Evidence::pass_over(Unread part) {
  constexpr std::size_t most_named = 100;
  if (unread.size() < most_named || (!part.package.empty() && traits_of(format).holds_its_subject)) {
    unread.push_back(std::move(part));
    return;
  }
  const auto others = std::find_if(unread.begin() + most_named, unread.end(), [&](const Unread& one) {
    return one.why == part.why && one.package.empty();
  });
  if (others == unread.end()) {
    part.place += " and others";
    part.package.clear();
    unread.push_back(std::move(part));
  } else {
    others->items += part.items;
  }
}

DigestSet with_scope(const DigestSet& digests, Scope scope) {
  return digests.only(with_scope(digests.algorithms(), scope));
}

Result judge(std::string name, const DigestSet& claimed, const DigestSet& actual,
             const Acceptance& acceptance) {
  Comparison comparison = acceptance.compare(claimed, actual);
  Result result{.name = std::move(name), .conflicts = std::move(comparison.conflicts)};
  if (comparison.agreement == Agreement::yes) {
    result.status = Status::match;
    result.matched = std::move(comparison.matched);
  } else if (!result.conflicts.empty()) {
    // Even an algorithm too weak to prove that two things are the same proves that they differ.
    result.status = Status::mismatch;
    result.expected = claimed.only(result.conflicts);
    result.actual = actual.only(result.conflicts);
  } else {
    result.note = why_incomparable(claimed, actual);
  }
  return result;
}

SignedStatement Evidence::as_statement() const {
  if (!signature.is_valid() || artifacts.empty()) {
    return {};
  }
  SignedStatement statement{signature.keys, event, artifacts.front().provenance};
  if (statement.id.empty()) {
    std::string claims = statement.provenance.packed();
    for (const Artifact& artifact : artifacts) {
      // A list of checksums goes by the name of its own file, which nobody has signed.
      pack_bytes(claims, artifact.files.empty() || artifact.identity ? artifact.name : "");
      pack_bytes(claims, artifact.digests.packed());
      for (const ListedFile& file : artifact.files) {
        pack_bytes(claims, file.is_unnamed ? "" : file.path.bytes());
        pack_bytes(claims, file.digests.packed());
      }
    }
    statement.id = to_hex(hash_bytes(algorithms::sha256, claims));
  }
  return statement;
}

}  // namespace digestry::evidence
