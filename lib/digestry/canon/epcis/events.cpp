#include "digestry/canon/epcis/events.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "digestry/base/background_consumer.hpp"
#include "digestry/base/error.hpp"
#include "digestry/base/names.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/time.hpp"
#include "digestry/canon/epcis/event_tree.hpp"
#include "digestry/canon/epcis/values.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::canon {
namespace {

using Field = EventTree::Field;

// These only concern the recording of the event.
constexpr auto unhashed_fields =
    std::to_array<std::string_view>({"eventID", "recordTime", "errorDeclaration"});

// These two are quirks of the reference implementation, on which IDs now depend. Other extensions are left
// over for the tail.
bool keeps_extensions(const Field& parent) {
  for (const Field& child : EventTree::Children(parent)) {
    if (child.name.find("action") != std::string::npos || child.name.find("eventTime") != std::string::npos) {
      return false;
    }
  }
  return EventTree::Children(parent).has_several();
}

bool is_slash_extension(const Field& child) {
  return child.name.starts_with('{') && child.name.find("/}") != std::string::npos;
}

bool has_block(const Field& field, const FieldRule& rule) {
  for (const Field& child : EventTree::Children(field)) {
    const FieldRule* const own = rule_named(rule.children, child.name);
    if (own != nullptr ? has_block(child, *own) : is_slash_extension(child)) {
      return !rule.is_typed_list;
    }
  }
  return false;
}

// Orders fields by name, then by text, then by their sorted children one by one.
std::string order_of_tree(const Field& field) {
  std::vector<std::string> children;
  for (const Field& child : EventTree::Children(field)) {
    children.push_back(order_of_tree(child));
  }
  std::ranges::sort(children);
  return fmt::format("{}\1{}\1{}", field.name, trim(field.text), join(children, "")) + '\0';
}

// Writes the string whose hash is an event's ID: its type, the standard fields in their order (the head), and
// all else in sorted order (the tail).
class PrehashWriter {
 public:
  explicit PrehashWriter(const EpcisProfile& profile) : m_profile(profile) {}

  // Valid until the next call. Throws, naming the field, on a time that is none.
  std::string_view write(const EventTree& tree) {
    m_piece_ends.clear();
    m_left_out.clear();
    m_text.assign("eventType=").append(tree.event().name);
    write_head_children(tree.event(), m_profile.head);
    if (m_profile.gathers_extensions) {
      write_sorted(tree.event(), [&](const Field& field) {
        if (field.name == "ilmd") {
          write_any(field);
        }
      });
      write_blocks(tree.event(), m_profile.head);
    }

    write_sorted(tree.event(), [&](const Field& field) { write_tail_field(field); });
    return m_text;
  }

  // The fields of that event which the profile leaves out of the string, spelt as they would be in it.
  std::string_view left_out() const { return m_left_out; }

 private:
  void write_name_and_value(const Field& field, bool is_time = false) {
    m_text += field.name;
    const std::string_view value = trim(field.text);
    if (is_time) {
      m_text.append(1, '=').append(
          at_place(field.name, [&] { return DateTime::parse(value).to_the_millisecond(); }));
    } else if (!value.empty()) {
      append_epcis_value(m_text += '=', value, m_profile);
    }
  }

  void write_head_children(const Field& parent, const FieldRule& rule) {
    // A rule has a few dozen children at most, and an event uses few of them.
    std::uint64_t present = 0;
    for (const Field& child : EventTree::Children(parent)) {
      const FieldRule* const own = rule_named(rule.children, child.name);
      present |= own != nullptr ? std::uint64_t{1} << (own - rule.children.data()) : 0;
    }
    for (; present != 0; present &= present - 1) {
      const FieldRule& own = rule.children[std::countr_zero(present)];
      write_sorted(parent, [&](const Field& child) {
        if (child.name == own.name) {
          write_head_field(child, own);
        }
      });
    }
  }

  void write_head_field(const Field& field, const FieldRule& rule) {
    if (rule.is_typed_list) {
      write_typed_list(field, rule);
      return;
    }
    const std::size_t start = m_text.size();
    write_name_and_value(field, rule.is_time);
    if (field.size > 1) {
      write_head_children(field, rule);
      if (!m_profile.gathers_extensions && keeps_extensions(field)) {
        write_slash_extensions(field);
      }
    }
    if (rule.is_nameless || m_text.size() == start + field.name.size()) {
      m_text.erase(start, field.name.size());
    }
  }

  void write_slash_extensions(const Field& parent) {
    write_sorted(parent, [&](const Field& child) {
      if (is_slash_extension(child)) {
        write_any(child);
      }
    });
  }

  void write_blocks(const Field& parent, const FieldRule& rule) {
    for (const FieldRule& own : rule.children) {
      std::vector<std::pair<std::string, const Field*>> siblings;
      for (const Field& child : EventTree::Children(parent)) {
        if (child.name == own.name && has_block(child, own)) {
          siblings.emplace_back(order_of_tree(child), &child);
        }
      }
      std::ranges::sort(siblings);
      for (const auto& [order, field] : siblings) {
        m_text += own.is_nameless ? "" : own.name;
        write_blocks(*field, own);
        write_slash_extensions(*field);
      }
    }
  }

  void write_tail_field(const Field& field) {
    const std::size_t start = m_text.size();
    if (const FieldRule* const rule = rule_named(m_profile.head.children, field.name)) {
      if (!rule->is_typed_list) {
        write_leftovers(field, *rule);
      }
      if (m_profile.gathers_extensions && has_block(field, *rule)) {
        leave_out_from(start);
      }
    } else if (const FieldRule* const list = rule_named(m_profile.typed_lists, field.name)) {
      write_typed_list(field, *list);
    } else if (std::ranges::count(m_profile.left_out, field.name) > 0) {
      write_any(field);
      leave_out_from(start);
    } else if (std::ranges::count(unhashed_fields, field.name) == 0 &&
               (!m_profile.gathers_extensions || field.name != "ilmd")) {
      write_any(field);
    }
  }

  void write_leftovers(const Field& field, const FieldRule& rule) {
    if (field.size == 1) {
      return;
    }
    const std::size_t start = m_text.size();
    write_name_and_value(field, rule.is_time);
    const std::size_t inside = m_text.size();
    const bool keeps = m_profile.gathers_extensions || keeps_extensions(field);
    write_sorted(field, [&](const Field& child) {
      if (const FieldRule* const own = rule_named(rule.children, child.name)) {
        write_leftovers(child, *own);
      } else if (!keeps || !is_slash_extension(child)) {
        write_any(child);
      }
    });
    if (m_text.size() == inside) {
      m_text.resize(start);
    }
  }

  void write_typed_list(const Field& list, const FieldRule& rule) {
    if (list.size == 1 && trim(list.text).empty()) {
      return;
    }
    write_name_and_value(list);
    write_sorted(list, [&](const Field& item) {
      if (rule_named(rule.children, item.name) == nullptr) {
        write_any(item);
        return;
      }
      write_sorted(item, [&](const Field& type) { write_any(type); });
      write_name_and_value(item);
    });
  }

  void write_any(const Field& field) {
    write_name_and_value(field);
    write_sorted(field, [&](const Field& child) { write_any(child); });
  }

  // Runs `write` for each child, and sorts the strings that it has added.
  template <typename Write>
  void write_sorted(const Field& parent, Write write) {
    const std::size_t start = m_text.size();
    const std::size_t first_piece = m_piece_ends.size();
    for (const Field& child : EventTree::Children(parent)) {
      const std::size_t before = m_text.size();
      write(child);
      if (m_text.size() > before) {
        m_piece_ends.push_back(m_text.size());
      }
    }
    if (m_piece_ends.size() > first_piece + 1) {
      sort_pieces(start, first_piece);
    }
    m_piece_ends.resize(first_piece);
  }

  void sort_pieces(std::size_t start, std::size_t first_piece) {
    m_unsorted.assign(m_text, start);
    m_pieces.clear();
    for (std::size_t i = first_piece, from = start; i < m_piece_ends.size(); from = m_piece_ends[i++]) {
      m_pieces.push_back(std::string_view(m_unsorted).substr(from - start, m_piece_ends[i] - from));
    }
    std::ranges::sort(m_pieces);
    m_text.resize(start);
    std::ranges::for_each(m_pieces, [&](std::string_view piece) { m_text += piece; });
  }

  void leave_out_from(std::size_t start) {
    m_left_out.append(m_text, start);
    m_text.resize(start);
  }

  const EpcisProfile& m_profile;
  std::string m_text;
  std::string m_left_out;
  std::vector<std::size_t> m_piece_ends;
  std::vector<std::string_view> m_pieces;
  std::string m_unsorted;
};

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
