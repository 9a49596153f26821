#include "digestry/index/bus/outbox.hpp"
#include "digestry/index/bus/sequences.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/journal/journal.hpp"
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
    const auto announced = index::find_announcement(m_transaction, m_root.id, change.path);
    const std::string sha256 = sha256_of_file(change.to);
    const bool is_as_announced = announced && announced->sha256 == sha256;
    if (event.kind == index::EventKind::accepted && !sha256.empty() && !is_as_announced) {
      announce_artifact(change);
    } else if (event.kind != index::EventKind::accepted && announced &&
               announced->is_failing == is_as_announced) {
      announce_confidence(change, *announced, is_as_announced);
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

  evidence::EventHeader next_header() const {
    evidence::EventHeader header;
    if (m_sender.author) {
      header.positions = index::next_positions(m_transaction, *m_sender.author, m_sender.sequences);
      index::store_positions(m_transaction, *m_sender.author, header.positions);
    }
    return header;
  }

  void send(std::string_view type, const evidence::EventHeader& header, std::string json) {
    const std::string key = evidence::eiffel_routing_key(type, m_sender.routing_tag, m_sender.domain);
    index::enqueue(m_transaction, {header.id.text(), key, header.time, {}, std::move(json)});
  }

  void announce_artifact(const Change& change) {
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
    index::store_announcement(m_transaction, m_root.id, change.path,
                              {header.id.text(), sha256_of_file(change.to)});
    m_remarks.push_back({false, fmt::format("announcing {}:{} as {}", m_root.settings.name,
                                            change.path.bytes(), identity->text())});
  }

  void announce_confidence(const Change& change, index::Announcement announced, bool is_intact) {
    evidence::EventHeader header = next_header();
    header.links.push_back({"SUBJECT", Uuid::parse(announced.event)});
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
    announced.is_failing = !is_intact;
    index::store_announcement(m_transaction, m_root.id, change.path, announced);
  }

  index::Transaction& m_transaction;
  const index::Root& m_root;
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
  const std::vector<index::Event> events = index::load_changes_after(
      transaction, root.id,
      index::load_cursor(transaction, root.id, index::Follower::announcer).value_or(head),
      events_per_transaction);
  Announcer announcer(transaction, root, sender, remarks);
  for (const index::Event& event : events) {
    announcer.follow(event);
  }
  index::store_cursor(transaction, root.id, index::Follower::announcer,
                      events.size() == events_per_transaction ? events.back().sequence : head);
  transaction.commit();
  return true;
}

}  // namespace

std::vector<Remark> announce_changes(index::Index& index, const evidence::EventSender& sender) {
  std::vector<Remark> remarks;
  // A busy root gets a turn of bounded length, so that the outbox is sent in between.
  constexpr int transactions_per_turn = 10;
  for (const index::Root& root : live_roots(index)) {
    bool has_more = !root.settings.announce.empty();
    for (int turn = 0; has_more && turn < transactions_per_turn; ++turn) {
      has_more = announce_some(index, root, sender, remarks);
    }
  }
  return remarks;
}

}  // namespace digestry::operations
