#include "digestry/index/journal/past_refs.hpp"

#include "digestry/base/strings.hpp"
#include "digestry/index/audit/journal_reader.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::index {
namespace {

// Cuts the text at the last `separator`, and returns what came after that.
std::string_view take_last(std::string_view& text, std::string_view separator) {
  const std::size_t at = text.rfind(separator);
  if (at == std::string_view::npos) {
    throw Error(Failure::damaged, "the journal has a row about a ref that cannot be read: '{}'", text);
  }
  return std::exchange(text, text.substr(0, at)).substr(at + separator.size());
}

std::optional<std::string> object_in_note(std::string_view word) {
  return word == "none" ? std::nullopt : std::optional<std::string>(word);
}

// The fact is "ref NAME of repository ID", and the note is "REPOSITORY/NAME OLD -> NEW".
RefReplay::Drift read_ref_row(std::string_view fact, std::string_view note) {
  RefReplay::Drift drift;
  drift.repository =
      static_cast<RepositoryId>(parse_unsigned(take_last(fact, " of repository ")).value_or(0));
  consume(fact, "ref ");
  drift.name = fact;
  drift.target = object_in_note(take_last(note, " -> "));
  drift.baseline = object_in_note(take_last(note, " "));
  if (note.size() > fact.size() && note.ends_with(fact)) {
    drift.repository_path = RelativePath(note.substr(0, note.size() - fact.size() - 1));
  }
  return drift;
}

DigestSet digests_of_ref_target(const View& view, RepositoryId repository, const std::string& hex) {
  const ObjectId object(from_hex(hex).value_or(""));
  if (find_commit(view, repository, object)) {
    return RefTarget{object, object}.digests();
  }
  const auto tags = find_tag_object(view, object);
  return tags.empty() ? RefTarget{object}.digests() : tags.front().second.digests();
}

}  // namespace

RefNote RefNote::parse(std::string_view fact, std::string_view note) {
  std::string_view name = fact;
  take_last(name, " of repository ");
  consume(name, "ref ");
  // A reason may hold anything, and a ref's name no space.
  const std::size_t end = note.find(": ", note.find(" -> ", note.find(printable(name) + " ")));
  const RefReplay::Drift read = read_ref_row(fact, note.substr(0, end));
  const auto id_of = [](const std::optional<std::string>& hex) {
    return hex ? std::optional(ObjectId(from_hex(*hex).value_or(""))) : std::nullopt;
  };
  return {read.repository_path, read.name, id_of(read.baseline), id_of(read.target),
          std::string(end == std::string_view::npos ? "" : note.substr(end + 2))};
}

Change RefReplay::Drift::as_change(const std::string& root,
                                   const std::function<DigestSet(const std::string& id)>& digests_of) const {
  const auto version = [&](const std::optional<std::string>& id) {
    return id ? std::optional(Version{FileMode::gitlink(), 0, digests_of(*id)}) : std::nullopt;
  };
  return {.root = root,
          .path = RelativePath(name),
          .kind = kind_of_ref_change(name, baseline || is_baseline_forgotten, target.has_value()),
          .from = version(baseline),
          .to = version(target),
          .seen = seen,
          .reverted = is_reverted,
          .repository = repository_path};
}

void RefReplay::add(const Row& row) {
  auto before = m_drifted.extract(row.fact);
  if (row.kind == EventKind::ref_accepted) {
    return;
  }
  if (const std::string_view note = row.note; note.ends_with(ref_drift_mark)) {
    Drift drift = read_ref_row(row.fact, note.substr(0, note.size() - ref_drift_mark.size()));
    drift.seen = row.time;
    if (before) {
      drift.baseline = std::move(before.mapped().baseline);
      drift.is_baseline_forgotten = before.mapped().is_baseline_forgotten;
    } else if (row.sequence <= m_pruned_through) {
      // It may have left its baseline in a row that is gone.
      drift.is_baseline_forgotten = std::exchange(drift.baseline, std::nullopt).has_value();
    }
    m_drifted.emplace(row.fact, std::move(drift));
  } else if (before && row.sequence >= m_first) {
    Drift& drift = m_reverted[row.fact] = std::move(before.mapped());
    drift.seen = row.time;
    drift.is_reverted = true;
  }
}

std::vector<RefReplay::Drift> RefReplay::result() const {
  std::map<std::string, Drift> all = m_drifted;
  all.insert(m_reverted.begin(), m_reverted.end());
  return each_converted(all, [](const auto& one) { return one.second; });
}

std::vector<Change> replay_refs(const View& view, const Root& root, std::uint64_t first, std::uint64_t last) {
  // The numbers are literals, or SQLite would not use the partial index.
  static_assert(static_cast<int>(EventKind::ref_changed) == 12);
  const auto first_drift = view.sql().value<std::uint64_t>(
      "SELECT min(sequence) FROM journal INDEXED BY journal_ref_drift "
      "WHERE event = 12 AND note GLOB '*: drift' AND root = ?",
      root.id);
  if (!first_drift) {
    return {};
  }
  RefReplay replay(first, load_pruning(view).through);
  for (const Query& row : view.sql().query(
           "SELECT sequence, time, event, fact, note FROM journal INDEXED BY journal_by_event "
           "WHERE entry IS NULL AND event IN (?1, ?2) AND root = ?3 AND sequence BETWEEN ?4 AND ?5 "
           "AND fact IN (SELECT fact FROM journal INDEXED BY journal_ref_drift "
           "WHERE event = 12 AND note GLOB '*: drift' AND root = ?3) ORDER BY sequence",
           EventKind::ref_changed, EventKind::ref_accepted, root.id, first_drift, last)) {
    replay.add(row.as<RefReplay::Row, std::uint64_t, Timestamp, EventKind, std::string, std::string>());
  }
  return each_converted(replay.result(), [&](const RefReplay::Drift& drift) {
    Change change = drift.as_change(root.settings.name, [&](const std::string& id) {
      return digests_of_ref_target(view, drift.repository, id);
    });
    change.repository =
        load_repository(view, drift.repository).path;  // A note has it only in printable form.
    return change;
  });
}

}  // namespace digestry::index
