#include "cli/report.hpp"

#include <algorithm>
#include <map>

#include "cli/terminal.hpp"
#include "digestry/api/wire/wire.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::cli {
namespace {

std::string listed(const Algorithms& list) {
  return join(names_of(list), ", ");
}

std::string short_id(std::string_view bytes) {
  constexpr std::size_t shown_bytes = 6;
  return to_hex(bytes.substr(0, shown_bytes));
}

std::string shown_refs(const std::vector<std::string>& refs) {
  constexpr std::size_t most_shown = 6;
  std::vector<std::string> shown;
  for (std::string_view name : std::span(refs).first(std::min(refs.size(), most_shown))) {
    if (consume(name, "refs/tags/")) {
      shown.push_back("tag " + printable(name));
    } else {
      const bool is_branch = consume(name, "refs/heads/") || consume(name, "refs/remotes/");
      shown.push_back((is_branch ? "branch " : "") + printable(name));
    }
  }
  return join(shown, ", ") +
         (refs.size() > most_shown ? fmt::format(" and {} more", refs.size() - most_shown) : "");
}

std::string shown_git_origin(const api::Origin& origin) {
  const RelativePath repository = origin.repository.value_or(RelativePath());
  const std::string commit =
      fmt::format("commit {} of {}", short_id(origin.commit->bytes()), shown_place(origin.root, repository));
  if (origin.path == repository) {
    return (origin.as ? "the export of " : "") +
           (origin.subdirectory.is_top() ? "" : printable(origin.subdirectory.bytes()) + "/ in ") +
           (origin.refs.empty()
                ? commit
                : fmt::format("{} ({})",
                              shown_refs(origin.ref.empty() ? origin.refs : std::vector{origin.ref}),
                              commit));
  }
  return fmt::format("{}, first in {}{}", printable(origin.path.bytes()), commit,
                     origin.refs.empty() ? "" : "; held by " + shown_refs(origin.refs));
}

std::string shown_record(const api::Origin& origin) {
  const index::Attribution& from = origin.attribution;
  std::string text = origin.identity.empty() ? origin.name : origin.identity;
  const bool is_named_for_document = origin.identity.empty() && from.document.ends_with(text);
  text += origin.path.is_top() ? "" : ", at " + origin.path.bytes();
  text += from.event.empty() ? "" : ", event " + from.event;
  text += from.document.empty() || is_named_for_document ? "" : ", from " + from.document;
  return printable(text + (from.signer.empty() ? "" : ", signed by " + from.signer));
}

std::string_view shown_explanation(Explanation explanation) {
  switch (explanation) {
    case Explanation::line_endings: return "only line endings";
    case Explanation::mode: return "only the mode";
    case Explanation::export_ignore: return "export-ignore leaves it out of archives";
    case Explanation::submodule: break;
  }
  return "a submodule, which git archive leaves out";
}

std::string shown_ref_target(const std::optional<Version>& target) {
  return target ? short_id(target->digests.members().back().bytes) : "nothing";
}

std::string shown_hit_state(const api::Hit& hit) {
  if (hit.source == api::HitSource::git) {
    if (hit.current) {
      return hit.recorded ? "committed " + shown_time(hit.first_seen.value_or(Timestamp()))
                          : "no accepted branch or tag leads to it";
    }
    return hit.recorded ? "in the baseline, but no ref leads to it now" : "no longer reachable";
  }
  if (hit.source == api::HitSource::record || hit.source == api::HitSource::evidence) {
    return hit.recorded ? "recorded " + shown_time(hit.first_seen.value_or(Timestamp())) : "since replaced";
  }
  if (!hit.doubt.empty()) {
    return hit.recorded ? "in the baseline, and there when last seen" : "there when last seen";
  }
  if (hit.current) {
    return hit.recorded ? "in the baseline" : "there now, but not in the baseline";
  }
  if (hit.recorded) {
    return "in the baseline, but no longer there";
  }
  return hit.last_seen ? "there until " + shown_time(*hit.last_seen) : "there once";
}

std::string shown_stays(const std::vector<index::Stay>& stays) {
  std::string text;
  for (const index::Stay& stay : stays) {
    text += fmt::format("\n            from {} to {}", shown_time(stay.from),
                        stay.until ? shown_time(*stay.until) : "now");
  }
  return text;
}

// The copies of a file have one provenance, which is not repeated for each.
void list_hit(Listing& listing, const api::Hit& hit, evidence::Provenances& last_shown) {
  const std::string_view kind = hit.recorded ? "recorded" : "seen";
  std::string text = fmt::format(
      "  {}  {}  {}", paint(hit.recorded ? Tone::good : Tone::doubtful, fmt::format("{:8}", kind)),
      (hit.host.empty() ? "" : printable(hit.host) + "/") + shown_origin(hit),
      paint(Tone::faint, fmt::format("({}{}{})", shown_hit_state(hit), hit.matched.empty() ? "" : "; by ",
                                     listed(hit.matched))));
  if (hit.stays.size() > 1 || (!hit.stays.empty() && !(hit.recorded && hit.current))) {
    text += shown_stays(hit.stays);
  }
  if (hit.source == api::HitSource::evidence || hit.provenance != last_shown) {
    const bool is_signed = hit.source != api::HitSource::evidence || !hit.attribution.signer.empty();
    text += shown_provenance(hit.provenance, is_signed, "            ");
    last_shown = is_signed ? hit.provenance : evidence::Provenances();
  }
  if (!hit.conflicts.empty()) {
    const bool only_git_tree = hit.conflicts == Algorithms{algorithms::git_tree};
    text += fmt::format("\n  {}  {} disagrees{}; --strict would fail", paint(Tone::doubtful, "conflict"),
                        listed(hit.conflicts), only_git_tree ? ", so modes, links or submodules differ" : "");
  }
  listing.add(hit.conflicts.empty() ? Severity::note : Severity::doubt, kind, std::move(text));
}

Severity severity_of(const Change& change) {
  if (change.explanation || change.kind == ChangeKind::moved || change.kind == ChangeKind::mode ||
      change.kind == ChangeKind::reformatted) {
    return Severity::doubt;  // The content is the same.
  }
  const bool is_overwritten = change.kind != ChangeKind::added && change.kind != ChangeKind::removed;
  return (is_overwritten || change.trusted) && !change.reverted ? Severity::grave : Severity::failure;
}

}  // namespace

bool printed_as_json(const Arguments& arguments, const api::AnyAnswer& answer) {
  if (arguments.flag("json")) {
    api::write_json(answer, write_output);
  }
  return arguments.flag("json");
}

void print_verdict(const Tally& tally, VerdictWords words, std::string_view sentence) {
  const Verdict verdict = tally.verdict();
  const std::string_view unless_yes = verdict.is_no() ? words.no : "cannot tell";
  print_verdict(verdict.agreement(), verdict.is_yes() ? words.yes : unless_yes, "{}", sentence);
  say("  Coverage: {}.", printable(tally.summary()));
}

std::string shown_place(std::string_view root, const RelativePath& path) {
  if (root.empty() || path.is_top()) {
    return printable(root.empty() ? path.shown() : root);
  }
  return printable(root) + ":" + printable(path.bytes());
}

std::string shown_origin(const api::Origin& origin) {
  if (origin.commit) {
    return shown_git_origin(origin);
  }
  if (origin.source == api::HitSource::record || origin.source == api::HitSource::evidence) {
    return shown_record(origin);
  }
  const bool is_directory = origin.source == api::HitSource::tree && !origin.path.is_top();
  return shown_place(origin.root, origin.path) + (is_directory ? "/" : "") +
         (origin.member.empty() ? "" : "!/" + printable(origin.member)) +
         (origin.name.empty() ? "" : ", " + printable(origin.name));
}

std::string shown_trusted(const TrustedFile& file) {
  return printable(file.source + (file.source.starts_with("pkg:") ? ", at " : ":") + file.entry.path.bytes());
}

std::string shown_provenance(const evidence::Provenances& statements, bool is_signed,
                             std::string_view indent) {
  if (statements.empty() || !statements.all().front().describes_build()) {
    return {};
  }
  const evidence::Provenance& first = statements.all().front();
  std::string text;
  const auto add = [&](std::string_view label, std::string_view value) {
    text += value.empty() ? "" : fmt::format("\n{}{:14}  {}", indent, label, printable(value));
  };
  for (const evidence::DemandTraits& row : evidence::demand_traits()) {
    add(row.noun, first.*row.stated);
  }
  const std::size_t others = statements.all().size() - 1;
  add("also", others == 0 ? "" : counted(others, "other statement") + "; see --json");
  add("but",
      first.caveat == evidence::Caveat::other_type ? "that type does not describe a build" : first.cause);
  add("but", is_signed ? "" : "no checked signature covers this");
  return text;
}

std::string shown_time(Timestamp time) {
  return format_time(time).substr(0, std::string_view("2000-01-01T00:00:00").size()) + "Z";
}

std::string shown_change(const Change& change, bool with_root) {
  std::string text =
      shown_place(with_root ? api::root_of_host(change.host, change.root) : "", change.full_path());
  std::vector<std::string> notes;
  if (change.repository && change.kind != ChangeKind::revoked) {
    notes.push_back(shown_ref_target(change.from) + " -> " + shown_ref_target(change.to));
  } else if (change.kind == ChangeKind::ref_moved && change.from && change.to) {
    notes.push_back(short_id(change.from->digests.at(algorithms::sha256)) + " -> " +
                    short_id(change.to->digests.at(algorithms::sha256)));
  }
  if (change.explanation) {
    notes.emplace_back(shown_explanation(*change.explanation));
  }
  if (change.trusted) {
    notes.push_back("differs from " + shown_trusted(*change.trusted));
  }
  if (change.old_path) {
    notes.push_back("from " + printable(change.old_path->bytes()));
  }
  if (change.described_by) {
    notes.push_back(change.described_by == change.path
                        ? "not what its name says"
                        : "not as " + printable(change.described_by->bytes()) + " says");
  } else if (change.from && change.to && change.from->mode.type() != change.to->mode.type()) {
    notes.push_back(
        fmt::format("was {}, now {}", change.from->mode.description(), change.to->mode.description()));
  } else if (change.from && change.to && change.from->mode != change.to->mode) {
    notes.push_back(fmt::format("{} -> {}", change.from->mode.octal(), change.to->mode.octal()));
  }
  std::ranges::transform(change.attributes(), std::back_inserter(notes),
                         [](const AttributeChange& one) { return printable(one.text()); });
  if (const std::string_view kind = change.kind_of_node(); !kind.empty()) {
    notes.emplace_back(kind);
  }
  if (change.kind == ChangeKind::corrupt && !change.described_by) {
    notes.emplace_back("the bytes changed, but the size and times did not");
  }
  if (!change.revocation.empty()) {
    notes.push_back(printable(change.revocation));
  }
  if (!change.cause.empty()) {
    notes.push_back(printable(change.cause));
  }
  if (change.reverted) {
    notes.emplace_back(change.how_it_ended());
  }
  return notes.empty() ? text : text + paint(Tone::faint, "  (" + join(notes, "; ") + ")");
}

void print_digests(const DigestSet& digests) {
  const std::size_t width = widest(digests.algorithms(), &Algorithm::name);
  for (const DigestView digest : digests.members()) {
    say("  {:{}}  {}", digest.algorithm.name(), width, to_hex(digest.bytes));
    if (digest.algorithm == algorithms::dir_hash) {
      say("  {:{}}  {}", "", width, paint(Tone::faint, spell_h1(digest.bytes)));
    }
  }
}

void list_changes(Listing& listing, const std::vector<Change>& changes, bool with_roots) {
  const std::size_t width = widest(changes, [](const Change& change) { return name_of(change.kind); });
  for (const Change& change : changes) {
    const Severity severity = severity_of(change);
    std::string text = fmt::format("  {}  {}",
                                   paint(severity == Severity::doubt ? Tone::doubtful : Tone::bad,
                                         fmt::format("{:{}}", name_of(change.kind), width)),
                                   shown_change(change, with_roots));
    for (const PartChange& part : change.parts) {
      text += fmt::format("\n  {:{}}    {} {}  {}", "", width, name_of(part.kind), printable(part.name),
                          paint(Tone::faint, part.to.empty() ? part.from : part.to));
    }
    if (change.has_more_parts) {
      text += fmt::format("\n  {:{}}    and more", "", width);
    }
    listing.add(severity, name_of(change.kind), std::move(text));
  }
}

void print_changes(const std::vector<Change>& changes, bool with_roots, std::string_view hint) {
  Listing listing;
  list_changes(listing, changes, with_roots);
  listing.finish(hint);
}

void print_content_details(const api::ContentAnswer& answer) {
  Listing listing;
  evidence::Provenances last_shown;
  const auto list_page = [&](const std::vector<api::Hit>& page) {
    std::ranges::for_each(page, [&](const api::Hit& hit) { list_hit(listing, hit, last_shown); });
  };
  list_page(answer.hits);
  if (answer.further) {
    answer.further(list_page);
  }
  listing.finish();
  if (answer.truncated && !answer.further) {
    say("  There are more places than these; 'digestry find --all' lists every file.");
  }
  print_remarks(answer.reasons);
}

void print_listings(const std::vector<index::Span>& spans) {
  std::map<std::string, Duration> longest;
  for (const index::Span& span : spans) {
    if (span.closeness.listed_every) {
      Duration& interval = longest[api::root_of_host(span.host, span.root)];
      interval = std::max(interval, *span.closeness.listed_every);
    }
  }
  for (const auto& [root, interval] : longest) {
    say("{}",
        paint(Tone::faint, fmt::format("All or part of {} was listed every {}, so a change that was undone "
                                       "sooner may be missing.",
                                       printable(root), format_duration(interval))));
  }
}

void print_gaps(const std::vector<index::Gap>& gaps) {
  if (gaps.empty()) {
    return;
  }
  say("A change that was undone again may be missing from these times:");
  Listing listing;
  for (std::size_t i = 0; i < gaps.size(); ++i) {
    const index::Gap& gap = gaps[i];
    const std::string place = api::root_of_host(gap.host, gap.root);
    const bool is_recent = gaps.size() - i <= Listing::shown_when_folded;
    listing.add(
        is_recent ? Severity::doubt : Severity::note, "",
        fmt::format("  {}  {:20} to {}{}", paint(Tone::doubtful, fmt::format("{:14}", name_of(gap.cause))),
                    gap.from == Timestamp() ? "the start" : shown_time(gap.from),
                    gap.until ? shown_time(*gap.until) : "now",
                    place.empty() ? "" : "  " + printable(place)));
  }
  listing.finish();
}

void print_bus(const api::BusStatus& bus) {
  const auto print_link = [](std::string_view role, const api::LinkStatus& link) {
    say("{} at {}{}", role, printable(link.broker),
        link.is_connected ? ""
                          : paint(Tone::bad, ", but not connected") +
                                (link.error.empty() ? "" : ": " + printable(link.error)));
  };
  if (bus.publishing) {
    print_link("Publishing", *bus.publishing);
  }
  if (bus.consuming) {
    print_link("Consuming", *bus.consuming);
  }
  if (bus.outbox.waiting + bus.outbox.parked > 0) {
    say("The outbox has {} waiting, and {} parked.", counted(bus.outbox.waiting, "event"), bus.outbox.parked);
  }
  if (bus.unheard > 0) {
    say("Sequences on the bus have gaps of {}; 'digestry log' names them.", counted(bus.unheard, "event"));
  }
}

void complain_of(const std::vector<index::Problem>& problems) {
  Listing listing(Stream::errors);
  for (const index::Problem& problem : problems) {
    const std::string place = api::root_of_host(problem.host, problem.root) +
                              (problem.path.is_top() ? "" : ":" + problem.path.bytes());
    // A problem of a whole root matters more than that of one file.
    listing.add(problem.path.is_top() ? Severity::failure : Severity::doubt, "",
                place.empty() ? problem.cause : place + ": " + problem.cause);
  }
  listing.finish();
}

}  // namespace digestry::cli
