#include "digestry/canon/epcis/events.hpp"

#include <algorithm>
#include <utility>

#include "digestry/base/background_consumer.hpp"
#include "digestry/base/names.hpp"
#include "digestry/canon/epcis/event_tree.hpp"
#include "digestry/canon/epcis/prehash.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::canon {
namespace {

EpcisEvent prehashed(const ReadEvent& read, PrehashWriter& writer) {
  EpcisEvent event{.index = read.index};
  try {
    if (!read.fault.empty()) {
      throw Error(Failure::malformed, "{}", read.fault);
    }
    event.type = read.tree.event().name;
    for (const EventTree::Field& field : EventTree::Children(read.tree.event())) {
      if (field.name == "eventID" && !std::exchange(event.stated_id, trim(field.text)).empty()) {
        throw Error(Failure::malformed, "it has more than one eventID");
      }
    }
    event.prehash = writer.write(read.tree);
    event.left_out = writer.left_out();

  } catch (const Error& error) {
    error.rethrow_unless_about_input();
    event.error = error.at(event_place(read.index, read.line)).what();
  }
  return event;
}

}  // namespace

void read_epcis_events(const ReadAt& read, DocumentKind kind,
                       const std::function<void(const EpcisEvent&)>& on_event, const EpcisProfile& profile) {
  PrehashWriter writer(profile);
  BackgroundConsumer<ReadEvent> background(
      [&](const ReadEvent& event) { on_event(prehashed(event, writer)); });
  bool has_events = false;
  const EventSink sink = [&](ReadEvent& event) {
    has_events = true;
    background.pass(event, event.tree.held_bytes());
  };
  try {
    if (kind == DocumentKind::epcis_xml) {
      read_epcis_xml(read, sink);
    } else {
      read_epcis_json(read, profile, sink);
    }
  } catch (const Error&) {
    background.finish();
    throw;
  }
  background.finish();
  if (!has_events) {
    throw Error(Failure::absent, "holds no EPCIS events");
  }
}

std::string event_hash_id(Algorithm algorithm, std::string_view digest, const EpcisProfile& profile) {
  constexpr auto labels = std::to_array<Named<Family>>({{Family::sha256, "sha-256"},
                                                        {Family::sha384, "sha-384"},
                                                        {Family::sha512, "sha-512"},
                                                        {Family::sha3_256, "sha3-256"}});
  const auto* const label = std::ranges::find(labels, algorithm.family(), &Named<Family>::value);
  if (label == labels.end() || algorithm.is_verification_code()) {
    throw Error(Failure::usage, "an event hash ID is made with sha256, sha384, sha512 or sha3_256, not {}",
                algorithm.name());
  }
  return fmt::format("ni:///{};{}?ver={}", label->name, to_hex(digest), profile.label);
}

std::string event_place(std::size_t index, std::size_t line) {
  return line == 0 ? fmt::format("event[{}]", index) : fmt::format("event[{}], line {}", index, line);
}

}  // namespace digestry::canon
