#include "digestry/index/admission/grounds.hpp"

#include "digestry/base/strings.hpp"
#include "digestry/index/admission/claims.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::index {
namespace {

constexpr std::string_view admitted_by_record = "attested by record ";
constexpr std::string_view admitted_by_file = "attested by evidence sha256:";

std::optional<std::string> follow_record(const View& view, const JournalReader& row, RecordId id) {
  bool gives_it = false;
  if (const auto version = row.version()) {
    gives_it =
        std::ranges::any_of(load_claims_of_record(view, id, version->digests), [&](const DigestSet& claimed) {
          return Acceptance{.strict = true}
                     .compare(evidence::vouching_digests(claimed), version->digests)
                     .agreement == Agreement::yes;
        });
  }
  const std::string name = fmt::format("record {}", static_cast<std::int64_t>(id));
  if (!gives_it || load_record(view, id).keys.empty()) {
    return fmt::format("it was admitted by {}, which is gone, unsigned, or of other bytes", name);
  }
  const bool was_withdrawn =
      load_record(view, id).replaced && view.sql().has_row(
                                            "SELECT 1 FROM journal INDEXED BY journal_by_event WHERE entry "
                                            "IS NULL AND event = ? AND fact = ? AND sequence < ?",
                                            EventKind::withdrawn, Blob{name}, row.sequence());
  return was_withdrawn ? std::optional(fmt::format("it was admitted by {}, which had been withdrawn", name))
                       : std::nullopt;
}

bool had_seen_in_root(const View& view, const JournalReader& row, std::string_view sha256) {
  const auto content = find_by_sha256(view, sha256);
  return content && view.sql().has_row(
                        "SELECT 1 FROM journal INDEXED BY journal_by_content WHERE content = ? AND root = ? "
                        "AND sequence < ?",
                        content->id, row.root(), row.sequence());
}

}  // namespace

std::string note_on_admission(const Record& record) {
  const Attribution& from = record.attribution;
  return fmt::format("{}{} (sha256:{}{}{}), signed by {}", admitted_by_record,
                     static_cast<std::int64_t>(record.id), from.document_sha256,
                     from.document.empty() ? "" : ", from " + printable(from.document),
                     from.event.empty() ? "" : ", event " + from.event, printable(from.signer));
}

std::string note_on_admission(const RelativePath& evidence, std::string_view sha256,
                              std::string_view signer) {
  return fmt::format("{}{} at {}{}", admitted_by_file, to_hex(sha256), printable(evidence.bytes()),
                     signer.empty() ? "" : ", signed by " + printable(signer));
}

bool is_admission(const Decision& decision) {
  return decision.actor == "policy" &&
         (decision.reason.starts_with(admitted_by_record) || decision.reason.starts_with(admitted_by_file));
}

std::optional<std::string> follow_admission(const View& view, const JournalReader& row,
                                            std::uint64_t pruned_through) {
  const Decision decision = row.decision();
  if (!is_admission(decision)) {
    return std::nullopt;
  }
  std::string_view rest = decision.reason;
  if (consume(rest, admitted_by_record)) {
    return follow_record(view, row,
                         static_cast<RecordId>(parse_unsigned(rest.substr(0, rest.find(' '))).value_or(0)));
  }
  consume(rest, admitted_by_file);
  // Pruning takes the rows of evidence that has since been replaced.
  if (pruned_through > 0 ||
      had_seen_in_root(view, row, from_hex(rest.substr(0, rest.find(' '))).value_or(""))) {
    return std::nullopt;
  }
  return "it was admitted by evidence that the journal had not seen in its root";
}

}  // namespace digestry::index
