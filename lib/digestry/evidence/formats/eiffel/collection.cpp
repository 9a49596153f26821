#include <algorithm>
#include <functional>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/formats/eiffel/event.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {
namespace {

// `strangers` are the other items of a list that holds events. Each may be an event with a damaged type.
void collect_events(Node node, std::vector<Node>& events, std::vector<Node>& strangers) {
  if (node.is(NodeKind::object) && is_eiffel_event(node)) {
    events.push_back(node);
    return;
  }
  if (!node.is(NodeKind::object) && !node.is(NodeKind::list)) {
    return;
  }
  const std::size_t before = events.size();
  std::vector<Node> empty_handed;
  for (const Node child : node.is(NodeKind::list) ? node.items() : node.members()) {
    const std::size_t so_far = events.size();
    collect_events(child, events, strangers);
    if (events.size() == so_far) {
      empty_handed.push_back(child);
    }
  }
  if (node.is(NodeKind::list) && events.size() > before) {
    std::ranges::copy(empty_handed, std::back_inserter(strangers));
  }
}

// Events of other types claim nothing, but they use up positions too.
void add_positions(const std::vector<Node>& events, const sign::Trust& trust, Evidence& all) {
  for (const Node event : events) {
    const auto other = if_input_allows([&] { return *try_eiffel(event, trust); });
    if (other && (other->signature.is_valid() || !all.signature.is_valid())) {
      std::ranges::copy(other->sequences, std::back_inserter(all.sequences));
    }
  }
}

// What is amiss with such an event matters only to one who goes by it, so it becomes a location of no
// artifact.
void add_publications(Node event, const sign::Trust& trust, Evidence& all) {
  if (event.at("meta").at("type").spelling() != "EiffelArtifactPublishedEvent") {
    return;
  }
  const auto artifact = if_input_allows([&] {
    std::vector<Node> links = event.items_of("links").all();
    std::erase_if(links, [](Node link) { return link.text_of("type") != "ARTIFACT"; });
    return std::string(links.size() == 1 ? links.front().text_of("target") : "");
  });
  const auto signature = if_input_allows([&] { return check_event_signature(event, trust).state; });
  for (const Node location : if_input_allows([&] {
                               return event.at("data").items_of("locations").all();
                             }).value_or(std::vector<Node>())) {
    if (location.is(NodeKind::object)) {
      all.publications.push_back({artifact.value_or(""), std::string(text_if_any(location, "name")),
                                  std::string(text_if_any(location, "uri")),
                                  signature.value_or(sign::SignatureState::bad)});
    }
  }
}

}  // namespace

std::vector<Node> find_eiffel_events(Node top) {
  std::vector<Node> events;
  std::vector<Node> strangers;
  collect_events(top, events, strangers);
  return events;
}

// The events in a list, or inside other objects, as one document.
std::optional<Evidence> try_eiffel_events(Node top, const sign::Trust& trust) {
  std::vector<Node> events;
  std::vector<Node> strangers;
  collect_events(top, events, strangers);
  if (events.empty()) {
    return std::nullopt;
  }
  std::vector<Node> others = events;
  std::erase_if(others, is_artifact_created);
  std::erase_if(events, std::not_fn(is_artifact_created));
  std::vector<Evidence> parts(1, Evidence{Format::eiffel});
  for (const Node event : events) {
    try {
      parts.push_back(*try_eiffel(event, trust));
    } catch (const Error& error) {
      error.rethrow_unless_about_input();
      parts.front().pass_over({Skip::damaged, event.place(), error.what()});
    }
  }
  for (const Node stranger : strangers) {
    const bool looks_like_event = stranger.is(NodeKind::object) && stranger.find("data");
    parts.front().pass_over({looks_like_event ? Skip::damaged : Skip::unknown_kind, stranger.place(),
                             "it is not an Eiffel event"});
  }
  const std::string id = parts.size() == 2 ? parts.back().event : "";
  Evidence all = joined(std::move(parts));
  all.event = id;
  add_positions(others, trust, all);
  std::ranges::for_each(others, [&](Node event) { add_publications(event, trust, all); });
  if (!others.empty()) {
    all.notes.push_back(fmt::format("It also has {} of other types, which hold no digests.",
                                    counted(others.size(), "event")));
  }
  return all;
}

}  // namespace digestry::evidence
