#include <algorithm>
#include <map>

#include "digestry/index/admission/grounds.hpp"
#include "digestry/index/bus/outbox.hpp"
#include "digestry/index/bus/sequences.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/index/revocations/revoked_copies.hpp"
#include "digestry/operations/events/created_events.hpp"
#include "digestry/operations/events/events.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::operations {
namespace {

constexpr std::size_t events_per_transaction = 200;

std::string sha256_of_file(const std::optional<Version>& version) {
  return version && version->mode.is_file() ? std::string(version->digests.at(algorithms::sha256)) : "";
}

class Announcer {
 public:
  Announcer(index::Transaction& transaction, const index::Root& root, const evidence::EventSender& sender,
            std::vector<Remark>& remarks)
      : m_transaction(transaction), m_root(root), m_sender(sender), m_remarks(remarks) {}

  void follow(const index::Event& event) {
    const Change& change = *event.change;
    if (event.kind == index::EventKind::accepted) {
      if (index::is_admission(event.decision) || !m_policies.needs_evidence(change.path)) {
        announce_artifact(change);
      }
      pair_with_event(change.path);
      return;
    }
    if (m_root.settings.excludes.covers(change.path, false)) {
      return;  // It has only left the index.
    }
    auto publication = index::find_publication(m_transaction, m_root.id, change.path);
    const bool was_paired = publication.has_value();
    const index::Policy policy = m_policies.of(change.path);
    const bool is_allowed =
        policy == index::Policy::transient || (!change.to && index::allows_removal(policy));
    if (was_paired && is_allowed && m_revocations.parts_of(change.from).empty()) {
      index::forget_publication(m_transaction, m_root.id, change.path);
      publication.reset();
    } else if (was_paired && event.sequence <= publication->since) {
      publication.reset();
    }
    report(change, index::find_announcement(m_transaction, m_root.id, change.path), std::move(publication));
    if (!was_paired) {
      pair_with_event(change.path);
    }
  }

  // An event may come after its files.
  void follow_records(std::uint64_t after, std::uint64_t through) {
    std::set<RelativePath> paths;
    std::map<std::string, Algorithms> incomparable;
    for (const index::CreatedFile& file : index::load_created_files(m_transaction, after, through)) {
      std::set<RelativePath> found = baseline_paths_of(m_transaction, m_root.id, file.digests);
      if (found.empty() && file.digests.only(m_root.settings.algorithms()).empty()) {
        incomparable[file.event] = file.digests.algorithms();
      }
      paths.merge(found);
    }
    std::ranges::for_each(paths, [&](const RelativePath& path) { pair_with_event(path); });
    for (const auto& [event, used] : incomparable) {
      m_remarks.push_back({true, fmt::format("{} may miss the files of event {}; watch it with --alg {}",
                                             m_root.settings.name, event, join(names_of(used), ","))});
    }
  }

  // A revocation, and its undoing, change no file and so have no row for one.
  void follow_revocations(std::uint64_t after) {
    if (!index::has_revoked_after(m_transaction, after)) {
      return;
    }
    const index::Revocations earlier(m_transaction, after);
    for (const index::Revocations* const revocations : {&earlier, &m_revocations}) {
      for (index::EntryState& entry :
           index::load_revoked_entries(m_transaction, *revocations, m_root.id, index::Side::current)) {
        const Change change = index::change_of(m_root.settings.name, std::move(entry));
        report(change, index::find_announcement(m_transaction, m_root.id, change.path),
               index::find_publication(m_transaction, m_root.id, change.path));
        pair_with_event(change.path);
      }
    }
  }

 private:
  std::optional<evidence::Purl> identity_of(const RelativePath& path) {
    try {
      for (const evidence::IdentityRule& rule : m_root.settings.announce) {
        if (auto identity = rule.identity_of(path)) {
          if (!is_utf8(path.name())) {
            throw Error(Failure::unsupported, "its name is not UTF-8");
          }
          return identity;
        }
      }
    } catch (const Error& error) {
      error.rethrow_unless_about_input();
      m_remarks.push_back(
          {true, fmt::format("cannot announce {}:{}: {}", m_root.settings.name, path.bytes(), error.what())});
    }
    return std::nullopt;
  }

  evidence::EventHeader next_header() {
    evidence::EventHeader header;
    if (m_sender.author) {
      header.positions = index::next_positions(m_transaction, *m_sender.author, m_sender.sequences);
      index::store_positions(m_transaction, *m_sender.author, header.positions);
    }
    for (const evidence::SequencePosition& place : header.positions) {
      if (place.position == 1) {
        m_remarks.push_back({true, first_position_warning(*m_sender.author, place.name)});
      }
    }
    return header;
  }

  void send(std::string_view type, const evidence::EventHeader& header, std::string json,
            std::string follows = {}) {
    index::enqueue(m_transaction,
                   {.event = header.id.text(),
                    .routing_key = evidence::eiffel_routing_key(type, m_sender.routing_tag, m_sender.domain),
                    .queued = header.time,
                    .body = std::move(json),
                    .follows = std::move(follows)});
  }

  void announce_artifact(const Change& change) {
    const std::string sha256 = sha256_of_file(change.to);
    const auto announced = index::find_announcement(m_transaction, m_root.id, change.path);
    if (sha256.empty() || (announced && announced->sha256 == sha256) ||
        !m_revocations.parts_of(change.to).empty()) {
      return;
    }
    const auto identity = identity_of(change.path);
    if (!identity) {
      return;
    }
    evidence::EventHeader header = next_header();
    if (const auto previous = index::find_previous_version(m_transaction, *identity)) {
      header.links.push_back({"PREVIOUS_VERSION", *previous});
    }
    const evidence::Release release{.manifest = Manifest({{RelativePath(change.path.name()), *change.to}})};
    send(evidence::artifact_created_type, header,
         evidence::write_event(m_sender, header, {*identity}, release));
    index::store_artifact_event(m_transaction, *identity, header.id.text());
    index::store_announcement(m_transaction, m_root.id, change.path, {header.id.text(), sha256});
    m_remarks.push_back({false, fmt::format("announcing {}:{} as {}", m_root.settings.name,
                                            change.path.bytes(), identity->text())});
  }

  // This goes by the file as it is now, and not by the journal, so that no location is given for bytes that
  // have since gone.
  void pair_with_event(const RelativePath& path) {
    const auto entry = index::find_entry(m_transaction, m_root.id, path);
    const std::string sha256 = entry ? sha256_of_file(entry->baseline) : "";
    if (sha256.empty()) {
      return;
    }
    auto present = index::find_publication(m_transaction, m_root.id, path);
    if (present && present->told.sha256 != sha256) {
      present.reset();
    }
    if (const auto created = find_better_event(m_transaction, {path, *entry->baseline}, present)) {
      report(index::change_of(m_root.settings.name, *entry), std::nullopt,
             index::Publication{index::Announcement{created->event, sha256}, created->identity, created->name,
                                false, index::journal_head(m_transaction)});
    }
  }

  // Tells the bus whatever is news, now that the file is `change.to`.
  void report(Change change, std::optional<index::Announcement> announced,
              std::optional<index::Publication> publication) {
    const std::string sha256 = sha256_of_file(change.to);
    const bool is_revoked = !m_revocations.parts_of(change.to).empty();
    change.kind = is_revoked ? ChangeKind::revoked : change.kind;
    std::map<bool, std::vector<evidence::EventLink>> subjects;  // By whether they are intact.
    for (index::Announcement* const told :
         {announced ? &*announced : nullptr, publication ? &publication->told : nullptr}) {
      if (told != nullptr && told->is_failing == (told->sha256 == sha256 && !is_revoked)) {
        subjects[told->is_failing].push_back({"SUBJECT", Uuid::parse(told->event)});
        told->is_failing = !told->is_failing;
      }
    }
    for (const auto& [is_intact, links] : subjects) {
      send_confidence(change, links, is_intact);
    }
    if (announced) {
      index::store_announcement(m_transaction, m_root.id, change.path, *announced);
    }
    if (!publication) {
      return;
    }
    if (!publication->is_published && !publication->told.is_failing && !m_root.settings.base_url.empty()) {
      send_location(change.path, *publication);
      publication->is_published = true;
    }
    index::store_publication(m_transaction, m_root.id, change.path, *publication);
  }

  void send_confidence(const Change& change, const std::vector<evidence::EventLink>& subjects,
                       bool is_intact) {
    evidence::EventHeader header = next_header();
    header.links = subjects;
    evidence::ConfidenceLevelModified data{
        "digestry.integrity",
        is_intact,
        {evidence::CustomDatum::text("root", m_root.settings.name),
         evidence::CustomDatum::text("path", lossy_utf8(change.path.bytes())),
         evidence::CustomDatum::text("change", is_intact ? "restored" : name_of(change.kind))}};
    if (const std::string sha256 = sha256_of_file(change.to); !sha256.empty()) {
      data.custom.push_back(evidence::CustomDatum::text("sha256", to_hex(sha256)));
    }
    send(evidence::confidence_level_type, header, evidence::write_event(m_sender, header, data));
  }

  void send_location(const RelativePath& path, const index::Publication& publication) {
    const std::string uri = evidence::BaseUrl(m_root.settings.base_url).uri_of(path);
    const evidence::ArtifactPublished data{
        .created = Uuid::parse(publication.told.event),
        .locations = {evidence::Location{lossy_utf8(publication.name), uri}}};
    const evidence::EventHeader header = next_header();
    send(evidence::artifact_published_type, header, evidence::write_event(m_sender, header, data),
         publication.told.event);
    m_remarks.push_back({false, fmt::format("publishing {} for event {}", uri, publication.told.event)});
  }

  index::Transaction& m_transaction;
  const index::Root& m_root;
  index::PathPolicies m_policies = m_root.settings.policies();
  const index::Revocations m_revocations{m_transaction};
  const evidence::EventSender& m_sender;
  std::vector<Remark>& m_remarks;
};

// False once there is nothing more.
bool announce_some(index::Index& index, const index::Root& root, const evidence::EventSender& sender,
                   std::vector<Remark>& remarks) {
  if (const index::Snapshot view(index);
      index::load_cursor(view, root.id, index::Follower::announcer).value_or(index::journal_head(view)) ==
      index::journal_head(view)) {
    return false;
  }
  // An event must not be sent and then forgotten, or its position would be used again.
  index::Transaction transaction(index, index::Durability::decision);
  const std::uint64_t head = index::journal_head(transaction);
  const std::uint64_t after =
      index::load_cursor(transaction, root.id, index::Follower::announcer).value_or(head);
  const std::vector<index::Event> events =
      index::load_changes_after(transaction, root.id, after, events_per_transaction);
  const std::uint64_t through = events.size() == events_per_transaction ? events.back().sequence : head;
  Announcer announcer(transaction, root, sender, remarks);
  for (const index::Event& event : events) {
    announcer.follow(event);
  }
  announcer.follow_records(after, through);
  announcer.follow_revocations(after);
  index::store_cursor(transaction, root.id, index::Follower::announcer, through);
  transaction.commit();
  return true;
}

}  // namespace

std::vector<Remark> announce_changes(index::Index& index, const evidence::EventSender& sender) {
  std::vector<Remark> remarks;
  // A busy root gets a turn of bounded length, so that the outbox is sent in between.
  constexpr int transactions_per_turn = 10;
  for (const index::Root& root : live_roots(index)) {
    bool has_more = root.settings.tells_the_bus();
    for (int turn = 0; has_more && turn < transactions_per_turn; ++turn) {
      has_more = announce_some(index, root, sender, remarks);
    }
  }
  return remarks;
}

}  // namespace digestry::operations
