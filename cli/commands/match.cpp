#include <algorithm>

#include "cli/command.hpp"
#include "cli/evidence_options.hpp"
#include "cli/options.hpp"
#include "cli/release.hpp"
#include "cli/report.hpp"
#include "cli/terminal.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/client/index_service.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/archive/archive_source.hpp"
#include "digestry/verdict/tally.hpp"

namespace digestry::cli {
namespace {

void print_nearest(const Arguments& arguments, const api::MatchAnswer& answer) {
  const api::Nearest& nearest = *answer.nearest;
  const bool is_match = answer.tally.verdict().is_yes();
  if (!is_match || !nearest.changes.empty()) {
    say("{} {}, with {}{}", is_match ? "It is" : "Nearest is", shown_origin(nearest),
        counted(nearest.changes.size(), "change"), nearest.changes.empty() ? "." : ":");
  }
  print_review(nearest.changes, nearest.allowed, answer.unused);
  if (!is_match && nearest.commit) {
    print_ways_out(arguments, nearest.changes, "the subject", true);
  }
}

// With the user's own rights, as the subject is: the service hands out no file. A record keeps no bytes.
Contents read_recorded(const api::StatusAnswer& status, const api::Origin& origin,
                       const std::vector<Entry>& wanted) {
  const auto watched = std::ranges::find_if(
      status.roots, [&](const api::RootStatus& one) { return one.root.settings.name == origin.root; });
  if (watched == status.roots.end() || watched->root.path.is_remote()) {
    return {};
  }
  const SubjectSpec spec{.operand = (watched->root.path / origin.path).bytes(),
                         .revision = origin.commit ? std::optional(origin.commit->hex()) : std::nullopt,
                         .form = origin.as ? RevisionForm::exported : RevisionForm::stored};
  return if_input_allows([&] { return read_contents(spec, wanted); }).value_or(Contents());
}

void print_match_patches(IndexConnection& index, const SubjectSpec& spec, const api::MatchAnswer& answer) {
  const api::StatusAnswer status = index.ask(api::StatusRequest{});
  SubjectSpec subject = spec;
  if (answer.stripped) {
    subject.shape.strip += spec.shape.prefix.is_top() ? 1 : 0;
    subject.shape.prefix = spec.shape.prefix.without_first(spec.shape.prefix.is_top() ? 0 : 1);
  }
  print_patches(answer.nearest->changes,
                {std::bind_front(read_recorded, status, *answer.nearest),
                 std::bind_front(read_contents, subject), [&](const TrustedFile& file) {
                   const Contents contents = read_recorded(status, {.root = file.source}, {file.entry});
                   return contents.empty() ? std::nullopt : std::optional(contents.begin()->second);
                 }});
}

api::ReleaseTerms release_terms(const Arguments& arguments) {
  if (arguments.value("save-expected") && !arguments.value("ref")) {
    throw Error(Failure::usage,
                "--save-expected needs --ref, so that the list is made against a tag that you chose");
  }
  return {arguments.value("ref"), parsed_option(arguments, "repository", api::place_of),
          tolerance_of(arguments), parsed_options(arguments, "allow-from", [](const std::string& text) {
            return text.starts_with("pkg:") ? api::Place{text} : api::place_of(text);
          })};
}

// `ref` is the one that a file had to be built from.
std::string verdict_phrase(const api::MatchAnswer& answer, const std::optional<std::string>& ref) {
  const Verdict verdict = answer.tally.verdict();
  if (verdict.is_yes()) {
    return ref ? " was built from " + *ref : " is what was recorded";
  }
  if (std::ranges::any_of(answer.tally.lines(), [](const Tally::Line& line) {
        return line.outcome == Outcome::fails && line.reason == "provenance";
      })) {
    return " does not have the provenance that was demanded";
  }
  if (!answer.signed_tag.state.empty()) {
    return " has no signed tag that counts";
  }
  if (!verdict.is_no()) {
    return {};
  }
  return ref ? " is not shown to be built from " + *ref : " is not what was recorded";
}

void print_match(const Arguments& arguments, const api::MatchAnswer& answer, bool is_file) {
  const bool could_unpack = !arguments.flag("unpack") && is_named_like_archive(answer.name);
  const Verdict verdict = answer.tally.verdict();
  if (!answer.revocation.empty()) {
    print_verdict(answer.tally, {"match", "no match"}, printable(answer.name) + " must not be trusted");
    print_content_details(answer);
    return;
  }
  print_verdict(
      answer.tally, {"match", "no match"},
      printable(answer.name + verdict_phrase(answer, is_file ? arguments.value("ref") : std::nullopt)));
  print_content_details(answer);
  if (!answer.expected.empty()) {
    say("Expected:");
    print_digests(answer.expected);
  }
  if (answer.nearest) {
    print_nearest(arguments, answer);
  } else if (verdict.is_no() && answer.hits.empty() && could_unpack) {
    say("To compare the files inside it: digestry match --unpack {}", shell_word(answer.name));
  } else if (verdict.is_no() && answer.hits.empty()) {
    say("To see where this content has been: digestry find {}", shell_word(answer.name));
  }
}

sign::Trust trust_in_tags(const Arguments& arguments) {
  sign::TrustSettings settings = trust_settings(arguments);
  if (!settings.allowed_signers.empty()) {
    settings.ssh_namespace = "git";
  }
  return settings.load();
}

Verdict run_match(const Arguments& arguments) {
  const auto identity = parsed_option(arguments, "identity", evidence::Purl::parse);
  api::ReleaseTerms terms = release_terms(arguments);
  const evidence::Demands demands = demands_of(arguments);
  const sign::Trust trust = trust_in_tags(arguments);
  const SubjectSpec spec = subject_spec(arguments, arguments.operands().front());
  IndexConnection index(arguments);
  api::MatchRequest request{content_question(arguments, &index), identity, std::move(terms),
                            arguments.flag("complete")};
  request.demands = demands;
  const bool is_file = !request.subject || request.subject->kind() != api::SubjectKind::tree;
  if (is_file && arguments.flag("save-expected")) {
    throw Error(Failure::usage, "--save-expected is for a tree; for an archive, add --unpack");
  }
  const api::MatchAnswer answer = [&] {
    const ProgressMeter meter = index.scan_meter();
    return client::match_subject(index, std::move(request), spec, trust);
  }();
  if (!printed_as_json(arguments, answer)) {
    print_match(arguments, answer, is_file);
  }
  if (answer.nearest && arguments.flag("patch")) {
    print_match_patches(index, spec, answer);
  }
  if (answer.nearest) {
    save_expected(arguments, answer.nearest->changes);
  }
  complain_of(answer.problems);
  return answer.tally.verdict();
}

}  // namespace

const Command match_command{
    .name = "match",
    .summary = "Say whether a file or tree is what was recorded",
    .operands = "SUBJECT|DIGEST",
    .operand_kind = OperandKind::path_or_address,
    .details =
        "Reads the bytes. A path under a root must equal the baseline of that very path. Anything else "
        "may\n"
        "equal any recorded content. That the index has seen it is never enough. A tree may also equal\n"
        "what git archive writes for a commit, unless you pass --strict. With --keyring "
        "or\n--allowed-signers, it must equal a commit that has a tag which such a key has signed.\n\n"
        "A DIGEST is alg:hex, bare hex, h1:base64, sha384-base64, a gitoid:, swh:1: or ni:/// URI, or "
        "a\nDigestSet as JSON.",
    .option_groups =
        {{"What to compare with",
          {{"identity", "PURL", "It must be what was recorded under this identity"},
           {"complete", "", "Fail unless all that was recorded was checked, and nothing is left out"},
           {"ref", "REF",
            "Compare only with this ref of the watched repositories, or REF:DIR. A file must have been built "
            "from it"},
           {"repository", "ROOT[:PATH]", "Look --ref up in this repository alone"},
           {"allow-from", "ROOT|PURL",
            "Excuse added files that this root or record has with the same name and bytes (may be repeated)"},
           wait_option}},
         release_options("The subject may lack files"),
         keyring_options,
         provenance_options,
         acceptance_options,
         subject_options,
         remote_options},
    .examples =
        "digestry match ~/Downloads/app-1.0.tar.gz\n"
        "digestry match --unpack xz-5.6.0.tar.gz\n"
        "digestry match --unpack ms-2.1.3.tgz --ref 2.1.3 --ignore-missing\n"
        "digestry match /opt/app --identity pkg:generic/app@1.0\n"
        "digestry match app.bin --ref v1.0 --repository app\n"
        "digestry match \\\n"
        "  sha256:9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08",
    .judge = run_match};

}  // namespace digestry::cli
