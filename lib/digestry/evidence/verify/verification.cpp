#include "digestry/evidence/verify/verification.hpp"

#include <algorithm>

#include "digestry/base/resolve_path.hpp"
#include "digestry/base/unicode.hpp"
#include "digestry/evidence/verify/checks.hpp"

namespace digestry {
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
                     is_of_revision ? "takes --rev to check" : "cannot be checked here");
}

// With a file as the subject, the question is whether that is one of a descriptor's resources.
void take_own_results(const Check& check) {
  const Evidence& evidence = check.evidence;
  Verification& verification = check.verification;
  verification.results = evidence.results;
  if (!check.subject.names_directory()) {
    evidence.format == Format::ocm && !check.subject.names_tree()
        ? check_file(check)
        : throw Error(Failure::usage, "{} evidence does not take this subject", name_of(evidence.format));
    return;
  }
  std::ranges::copy(evidence.out_of_reach,
                    std::back_inserter(check.options.extras == Extras::fail ? verification.results
                                                                            : verification.unchecked));
}

void check_subject(const Check& check) {
  const bool has_modules = std::ranges::any_of(check.evidence.artifacts,
                                               [](const Artifact& one) { return one.go_module.has_value(); });
  if (has_modules && check_go_modules(check)) {
    return;
  }
  if (check.evidence.format == Format::go_sum) {
    check.verification.notes.emplace_back(
        "Name a module's zip, directory or go.mod as the subject, or the module cache.");
    return;
  }
  check.subject.names_tree() ? check_tree(check) : check_file(check);
}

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
    return "its name is not UTF-8; if the evidence was saved in a code page, save it as UTF-8";
  }
  if (trim(name) != name) {
    return "its name starts or ends with a space, which counts";
  }
  if (name.find('\\') != std::string_view::npos) {
    return "its name has a backslash, which does not separate directories here";
  }
  return has_combining_mark(name) ? "its name has decomposed letters (NFD), which differ from composed ones"
                                  : "";
}

void add_closing_notes(const VerifyOptions& options, Verification& verification) {
  for (Result& result : verification.results) {
    if (result.status == Status::missing && result.note.empty()) {
      result.note = why_name_may_be_garbled(result.name);
    }
  }
  if (const std::size_t absent =
          options.ignores_missing
              ? std::erase_if(verification.results,
                              [](const Result& one) { return one.status == Status::missing; })
              : 0) {
    verification.notes.push_back(
        fmt::format("Passed over {} of its claims, whose files are missing.", absent));
  }
  if (std::ranges::any_of(verification.results, [](const Result& one) {
        return one.status == Status::match && one.matched == Algorithms{algorithms::sha1};
      })) {
    verification.notes.emplace_back("Some files match by SHA-1 alone, which is weak.");
  } else if (verification.results.size() == 1 &&
             verification.results.front().matched == Algorithms{algorithms::spdx_code}) {
    verification.notes.emplace_back(
        "The verification code is weak: it rests on SHA-1, and is blind to names.");
  }
}

}  // namespace

bool Check::is_beside_evidence() const {
  return options.evidence_file && subject.names_directory() &&
         resolve_path(subject.operand).path == options.evidence_file->parent();
}

DigestSet with_scope(const DigestSet& digests, Scope scope) {
  return digests.only(with_scope(digests.algorithms(), scope));
}

Result judge(std::string name, const DigestSet& claimed, const DigestSet& actual,
             const Acceptance& acceptance) {
  Comparison comparison = acceptance.compare(claimed, actual);
  Result result{.name = std::move(name), .conflicts = std::move(comparison.conflicts)};
  if (comparison.verdict == Verdict::yes) {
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

Verdict verdict_of(const std::vector<Result>& results) {
  Verdict verdict = results.empty() ? Verdict::unknown : Verdict::yes;
  for (const Result& result : results) {
    if (result.status != Status::match) {
      verdict = both(verdict, result.status == Status::unverifiable ? Verdict::unknown : Verdict::no);
    }
  }
  return verdict;
}

Verification verify(const Evidence& evidence, const std::optional<SubjectSpec>& subject,
                    VerifyOptions options, Progress& progress) {
  Verification verification{
      .format = evidence.format, .signature = evidence.signature, .notes = evidence.notes};
  const bool fails_signature = options.needs_signature && !evidence.signature.is_valid();
  options.acceptance.allows_sha1 = evidence.format == Format::spdx;
  for (const Artifact& artifact : evidence.artifacts) {
    if (artifact.identity && artifact.whereabouts == Whereabouts::subject) {
      verification.identities.push_back(artifact.identity->text());
    }
  }
  try {
    if (subject && evidence.speaks_of_itself()) {
      take_own_results({evidence, *subject, options, progress, verification});
    } else if (subject && !evidence.artifacts.empty()) {
      check_subject({evidence, *subject, options, progress, verification});
    }
  } catch (const Error& error) {
    if (!fails_signature) {
      throw;
    }
    verification.notes.emplace_back(error.what());
  }
  add_closing_notes(options, verification);
  const Verdict by_signature = evidence.signature.is_valid() ? Verdict::yes : Verdict::unknown;
  verification.verdict = subject ? verdict_of(verification.results) : by_signature;
  verification.verdict = fails_signature ? Verdict::no : verification.verdict;
  return verification;
}

}  // namespace digestry
