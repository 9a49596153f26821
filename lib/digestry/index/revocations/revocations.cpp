#include "digestry/index/revocations/revocations.hpp"

#include <algorithm>
#include <limits>
#include <set>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/acceptance.hpp"
#include "digestry/index/files/archives.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::index {
namespace {

// Spells out what is revoked, so that the journal's hashes cover it.
std::string note_on_revoking(const Revocation& revocation, std::string_view reason) {
  std::string note = revocation.spelled();
  if (const std::string& name = revocation.identity.empty() ? revocation.name : revocation.identity;
      name != note) {
    note += fmt::format(" ({})", printable(name));
  }
  return reason.empty() ? note : fmt::format("{}: {}", note, reason);
}

std::vector<Revocation> read_revocations(const View& view, Query ids) {
  return ids.all([&] { return load_revocation(view, ids.get<RevocationId>(0)); });
}

// Steps from each value in the index to the next, so that a long list of one kind costs no more than a short
// one.
std::vector<Algorithms> load_algorithm_sets(const View& view, std::optional<std::uint64_t> at_row) {
  std::vector<Algorithms> sets;
  if (at_row) {
    for (const Query& row :
         view.sql().query("SELECT DISTINCT algorithms FROM revocation WHERE since_row <= ?1 "
                          "AND coalesce(undone_row > ?1, 1)",
                          *at_row)) {
      sets.push_back(parse_algorithms({row.get<std::string>(0)}));
    }
    return sets;
  }
  for (std::optional<std::string> last = "";
       (last = view.sql().value<std::string>(
            "SELECT min(algorithms) FROM revocation WHERE undone_row IS NULL AND algorithms > ?", *last));) {
    sets.push_back(parse_algorithms({*last}));
  }
  return sets;
}

}  // namespace

bool Revocation::covers(const DigestSet& content) const {
  if (is_bare) {
    return std::ranges::count(content.members(), digests.members().front().bytes, &DigestView::bytes) > 0;
  }
  return Acceptance{digests.algorithms()}.compare(digests, content).agreement == Agreement::yes;
}

std::string Revocation::spelled() const {
  const std::vector<DigestView> members = digests.members();
  const DigestView best = std::ranges::min(members, {}, [](DigestView one) {
    return std::pair(one.algorithm != algorithms::sha256, one.algorithm.is_weak());
  });
  return is_bare ? to_hex(best.bytes) : fmt::format("{}:{}", best.algorithm.name(), to_hex(best.bytes));
}

Algorithms rivals_of(Algorithm usual) {
  Algorithms rivals = with_scope(Algorithm::with_size(usual.size()), Scope::file);
  std::erase_if(rivals, [&](Algorithm one) {
    return one == usual || one.is_git_id() || (one.is_extendable() && one != Algorithm::usual(one.family()));
  });
  return rivals;
}

bool are_rivals_tried(Algorithm usual) {
  return usual.size() != algorithms::sha1.size() && usual.size() != algorithms::sha256.size();
}

Revocation store_revocation(Journal& journal, Revocation revocation) {
  Transaction& transaction = journal.transaction();
  Connection& sql = transaction.sql();
  revocation.row = journal.next_row();
  revocation.id = sql.insert<RevocationId>(
      "INSERT INTO revocation VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL)", Blob{revocation.name},
      revocation.identity, Blob{revocation.digests.packed()},
      join(names_of(revocation.digests.algorithms()), ","), revocation.is_bare, revocation.time,
      revocation.decision.actor, revocation.decision.reason, revocation.row);
  for (const DigestView digest : revocation.digests.members()) {
    sql.run("INSERT OR IGNORE INTO revocation_key VALUES (?, ?)", revocation.id, digest_prefix(digest.bytes));
  }
  journal.append(EventKind::revoked, std::nullopt,
                 {revocation.decision.actor, note_on_revoking(revocation, revocation.decision.reason)},
                 revocation_seal(transaction, revocation.id));
  return revocation;
}

void undo_revocation(Journal& journal, const Revocation& revocation, const Decision& decision) {
  Transaction& transaction = journal.transaction();
  transaction.sql().run("UPDATE revocation SET undone_row = ? WHERE id = ?", journal.next_row(),
                        revocation.id);
  journal.append(EventKind::revocation_undone, std::nullopt,
                 {decision.actor, note_on_revoking(revocation, decision.reason)},
                 revocation_seal(transaction, revocation.id));
}

Revocation load_revocation(const View& view, RevocationId id) {
  Query row = view.sql().query(
      "SELECT name, identity, digests, is_bare, time, actor, reason, since_row FROM revocation WHERE id = ?",
      id);
  if (!row.next() || row.bytes(2).empty()) {
    throw view.sql().missing("a revocation");
  }
  Revocation revocation{id,
                        row.get<std::string>(0),
                        row.get<std::string>(1),
                        DigestSet::unpack(row.bytes(2)),
                        row.get<bool>(3),
                        row.get<Timestamp>(4)};
  revocation.decision = row.as<Decision, std::string, std::string>(5);
  revocation.row = row.get<std::uint64_t>(7);
  return revocation;
}

bool is_revoked_already(const View& view, const Revocation& draft) {
  return view.sql().has_row(
      "SELECT 1 FROM revocation_key CROSS JOIN revocation ON id = revocation WHERE prefix = ? "
      "AND undone_row IS NULL AND digests = ? AND is_bare >= ? AND ? IN ('', identity)",
      digest_prefix(draft.digests.members().front().bytes), Blob{draft.digests.packed()}, draft.is_bare,
      draft.identity);
}

bool has_revoked_after(const View& view, std::uint64_t row) {
  return view.sql().has_row(
      "SELECT 1 FROM journal INDEXED BY journal_by_event "
      "WHERE entry IS NULL AND event IN (?, ?) AND sequence > ?",
      EventKind::revoked, EventKind::revocation_undone, row);
}

void mark_as_revoked(Change& change, const RevokedParts& parts) {
  change.kind = ChangeKind::revoked;
  change.revocation = parts.front().reason;
  change.parts.clear();
  change.has_more_parts = parts.size() > limits::changed_parts;
  for (const RevokedPart& part : parts) {
    if (!part.member.empty() && change.parts.size() < limits::changed_parts) {
      change.parts.push_back({part.member, ChangeKind::revoked});
    }
  }
}

Revocations::Revocations(const View& view, std::optional<std::uint64_t> at_row)
    : m_view(view), m_at_row(at_row), m_algorithm_sets(load_algorithm_sets(view, at_row)) {}

std::vector<Revocation> Revocations::all() const {
  return read_revocations(
      m_view, m_view.sql().query("SELECT id FROM revocation WHERE undone_row IS NULL ORDER BY id"));
}

std::vector<Revocation> Revocations::of_identity(std::string_view identity) const {
  return read_revocations(m_view, m_view.sql().query("SELECT id FROM revocation WHERE undone_row IS NULL AND "
                                                     "identity != '' AND identity = ? ORDER BY id",
                                                     identity));
}

std::vector<Revocation> Revocations::of_trees() const {
  std::vector<Revocation> revocations;
  for (const Algorithms& set : m_algorithm_sets) {
    if (!with_scope(set, Scope::tree).empty()) {
      for (const Query& row :
           m_view.sql().query("SELECT id FROM revocation WHERE undone_row IS NULL AND algorithms = ?",
                              join(names_of(set), ","))) {
        revocations.push_back(load_revocation(m_view, row.get<RevocationId>(0)));
      }
    }
  }
  return revocations;
}

bool Revocations::may_cover_trees() const {
  return has_any_of(Scope::tree) ||
         m_view.sql().has_row("SELECT 1 FROM revocation WHERE undone_row IS NULL AND is_bare");
}

bool Revocations::has_any_of(Scope scope) const {
  return std::ranges::any_of(m_algorithm_sets,
                             [&](const Algorithms& set) { return !with_scope(set, scope).empty(); });
}

Algorithms Revocations::lacked_by(const Algorithms& known) const {
  Algorithms lacking;
  for (const Algorithms& set : m_algorithm_sets) {
    const Algorithms of_files = with_scope(set, Scope::file);
    if (!of_files.empty() && std::ranges::find_first_of(of_files, known) == of_files.end()) {
      lacking = merged(lacking, {of_files.front()});
    }
  }
  return lacking;
}

Algorithms Revocations::further_algorithms() const {
  const Algorithms usual = merged(algorithms::for_files(), algorithms::for_trees());
  Algorithms further;
  for (const Algorithms& set : m_algorithm_sets) {
    if (std::ranges::find_first_of(set, usual) == set.end()) {
      further = merged(merged(further, with_scope(set, Scope::file)), with_scope(set, Scope::tree));
    }
    if (are_rivals_tried(set.front()) &&
        m_view.sql().has_row(
            "SELECT 1 FROM revocation WHERE undone_row IS NULL AND algorithms = ? AND is_bare",
            set.front().name())) {
      further = merged(further, rivals_of(set.front()));
    }
  }
  return further;
}

DigestSet Revocations::with_known_digests(DigestSet digests) const {
  const Acceptance any{digests.algorithms(), /*strict=*/true};
  for (const StoredContent& content : candidate_contents(m_view, digests)) {
    if (any.compare(digests, content.digests).agreement == Agreement::yes) {
      digests.add(content.digests);
    }
  }
  return digests;
}

std::vector<Revocation> Revocations::of(const DigestSet& content) const {
  std::vector<Revocation> revocations;
  if (empty()) {
    return revocations;
  }
  std::set<RevocationId> candidates;
  for (const DigestView digest : content.members()) {
    for (const Query& row : m_view.sql().query(
             "SELECT id FROM revocation_key CROSS JOIN revocation ON id = revocation WHERE prefix = ?1 AND "
             "iif(?2 IS NULL, undone_row IS NULL, since_row <= ?2 AND coalesce(undone_row > ?2, 1))",
             digest_prefix(digest.bytes), m_at_row)) {
      candidates.insert(row.get<RevocationId>(0));
    }
  }
  for (const RevocationId id : candidates) {
    if (Revocation revocation = load_revocation(m_view, id); revocation.covers(content)) {
      revocations.push_back(std::move(revocation));
    }
  }
  return revocations;
}

RevokedParts Revocations::parts_of(const DigestSet& content) const {
  if (empty()) {
    return {};
  }
  const auto sha256 = content.find(algorithms::sha256);
  const auto stored = sha256 ? find_by_sha256(m_view, *sha256) : std::nullopt;
  std::vector<Revocation> own = of(content);
  if (own.empty() && stored && stored->digests != content) {
    own = of(stored->digests);
  }
  if (!own.empty()) {
    return {RevokedPart{"", own.front().decision.reason, own.front().row}};
  }
  // Loading `contents` costs as much as there are revocations, so only an archive is worth it.
  if (!stored || !m_view.sql().has_row("SELECT 1 FROM archive WHERE content = ?1 UNION ALL "
                                       "SELECT 1 FROM member WHERE content = ?1",
                                       stored->id)) {
    return {};
  }
  const auto holder = contents().find(stored->id);
  return holder == contents().end() ? RevokedParts() : holder->second;
}

RevokedParts Revocations::parts_of(const std::optional<Version>& version) const {
  return version && version->mode.is_file() ? parts_of(version->digests) : RevokedParts();
}

const std::map<ContentId, RevokedParts>& Revocations::contents() const {
  if (m_contents) {
    return *m_contents;
  }
  m_contents.emplace();
  if (empty()) {
    return *m_contents;
  }
  std::map<ContentId, RevokedPart> revoked;
  for (const Query& row :
       m_view.sql().query("SELECT id, digests FROM content WHERE id IN (SELECT content FROM revocation_key "
                          "INDEXED BY revocation_key_by_prefix CROSS JOIN any_content_key USING (prefix))")) {
    if (const std::vector<Revocation> own = of(DigestSet::unpack(row.bytes(1))); !own.empty()) {
      revoked.emplace(row.get<ContentId>(0), RevokedPart{"", own.front().decision.reason, own.front().row});
    }
  }
  for (const auto& [content, part] : revoked) {
    add_part(content, part, 0);
  }
  return *m_contents;
}

// Each archive takes a bounded number of parts, so nesting cannot multiply the work.
void Revocations::add_part(ContentId content, const RevokedPart& part, std::uint64_t depth) const {
  RevokedParts& parts = (*m_contents)[content];
  if (parts.size() > limits::changed_parts) {
    return;
  }
  parts.insert(part.member.empty() ? parts.begin() : parts.end(), part);
  if (depth > limits::archive_depth) {
    return;
  }
  for (const Container& container : load_containers(m_view, content, std::numeric_limits<int>::max())) {
    const std::string member = container.member.bytes() + (part.member.empty() ? "" : "!/" + part.member);
    add_part(container.archive, {member, part.reason, part.row}, depth + 1);
  }
}

}  // namespace digestry::index
