#include "digestry/index/files/documents.hpp"

#include <algorithm>
#include <unordered_map>

#include "digestry/base/limits.hpp"
#include "digestry/canon/epcis/events.hpp"
#include "digestry/index/files/directories.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::index {
namespace {

struct StoredDocument {
  ContentId content{};
  std::string sha256;
  std::optional<std::string> data_model;  // An earlier release did not take it.
};

std::optional<StoredDocument> find_document(const View& view, const Version& file) {
  const auto content = find_by_sha256(view, file.digests.find(algorithms::sha256).value_or(""));
  if (!content || !file.mode.is_file()) {
    return std::nullopt;
  }
  Query row =
      view.sql().query("SELECT content, sha256, data_model FROM document WHERE content = ?", content->id);
  return row.first(
      [&] { return row.as<StoredDocument, ContentId, std::string, std::optional<std::string>>(); });
}

// Those that one document has and the other lacks. Equal events are told apart by their occurrence, so that
// repeating one shows.
std::vector<PartChange> parts_only_in(const View& view, ContentId one, ContentId other, ChangeKind kind) {
  std::vector<PartChange> parts;
  for (const Query& row : view.sql().query(
           "SELECT kind, name, sha256 FROM document_part own WHERE content = ? AND kind != ? AND NOT EXISTS "
           "(SELECT 1 FROM document_part INDEXED BY document_part_by_digest WHERE sha256 = own.sha256 "
           "AND content = ? AND occurrence = own.occurrence) ORDER BY position LIMIT ?",
           one, canon::OutlinePart::Kind::descriptor, other, limits::changed_parts + 1)) {
    const std::string id = row.get<canon::OutlinePart::Kind>(0) == canon::OutlinePart::Kind::event
                               ? canon::event_hash_id(algorithms::sha256, row.bytes(2))
                               : "";
    parts.push_back({row.get<std::string>(1), kind, kind == ChangeKind::removed ? id : "",
                     kind == ChangeKind::added ? id : ""});
  }
  return parts;
}

}  // namespace

bool is_document_known(const View& view, const Version& file) {
  const auto document = find_document(view, file);
  return document && document->data_model;
}

void store_outline(Index& index, const Version& file, const canon::Outline& outline) {
  constexpr std::size_t parts_per_transaction = 50'000;
  std::unordered_map<std::string_view, std::uint32_t> occurrences;
  std::size_t position = 0;
  do {
    Transaction transaction(index, Durability::observation);
    const ContentId content = intern_content(transaction, file.size, file.digests);
    for (const std::size_t end = std::min(position + parts_per_transaction, outline.parts.size());
         position < end; ++position) {
      const canon::OutlinePart& part = outline.parts[position];
      transaction.sql().run("INSERT OR REPLACE INTO document_part VALUES (?, ?, ?, ?, ?, ?)", content,
                            position, part.kind, part.name, Blob{part.sha256}, occurrences[part.sha256]++);
    }
    if (position == outline.parts.size()) {
      transaction.sql().run("INSERT OR REPLACE INTO document VALUES (?, ?, ?, ?)", content,
                            Blob{outline.sha256}, null_if_empty(lossy_utf8(outline.error)),
                            Blob{outline.data_model});
    }
    transaction.commit();
  } while (position < outline.parts.size());
}

void explain_document_change(const View& view, Change& change) {
  const auto from = find_document(view, *change.from);
  const auto to = from && !from->sha256.empty() ? find_document(view, *change.to) : std::nullopt;
  if (!to || to->sha256.empty()) {
    return;
  }
  if (from->data_model && from->data_model == to->data_model) {
    if (change.kind == ChangeKind::modified && change.from->mode == change.to->mode &&
        change.attributes().empty()) {
      change.kind = ChangeKind::reformatted;
    }
    return;
  }
  change.parts = parts_only_in(view, from->content, to->content, ChangeKind::removed);
  for (PartChange& added : parts_only_in(view, to->content, from->content, ChangeKind::added)) {
    const auto removed = std::ranges::find_if(change.parts, [&](const PartChange& one) {
      return one.kind == ChangeKind::removed && one.name == added.name;
    });
    if (removed == change.parts.end()) {
      change.parts.push_back(std::move(added));
    } else {
      *removed = {added.name, ChangeKind::modified, removed->from, added.to};
    }
  }
  change.has_more_parts = change.parts.size() > limits::changed_parts;
  change.parts.resize(std::min(change.parts.size(), limits::changed_parts));
}

std::vector<StoredPart> find_parts(const View& view, std::string_view sha256, std::size_t limit) {
  Query rows = view.sql().query(
      "SELECT id, digests, kind, name FROM document_part INDEXED BY document_part_by_digest "
      "CROSS JOIN content ON content.id = document_part.content "
      "WHERE sha256 = ? AND kind != ? AND occurrence < 10 LIMIT ?",
      Blob{sha256}, canon::OutlinePart::Kind::element, limit);
  return rows.all([&] {
    return StoredPart{StoredContent{rows.get<ContentId>(0), DigestSet::unpack(rows.bytes(1))},
                      rows.get<canon::OutlinePart::Kind>(2), rows.get<std::string>(3)};
  });
}

std::vector<Problem> load_document_problems(const View& view, const Root& root) {
  Query rows = view.sql().query(
      "SELECT path, name, error FROM document INDEXED BY document_failed CROSS JOIN entry "
      "ON entry.content = document.content CROSS JOIN directory ON directory.id = entry.directory "
      "WHERE error NOT NULL AND root = ? AND path != x'' ORDER BY path, name",
      root.id);
  return rows.all([&] {
    return Problem{root.settings.name, read_entry_path(rows, 0), ProblemKind::document,
                   rows.get<std::string>(2)};
  });
}

}  // namespace digestry::index
