#include "digestry/canon/epcis/prehash.hpp"

#include <algorithm>
#include <bit>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/time.hpp"
#include "digestry/canon/epcis/values.hpp"

namespace digestry::canon {
namespace {

const FieldRule* rule_named(const std::vector<FieldRule>& rules, std::string_view name) {
  const auto rule = std::ranges::find(rules, name, &FieldRule::name);
  return rule == rules.end() ? nullptr : &*rule;
}

// These two are quirks of the reference implementation, on which IDs now depend. Other extensions are left
// over for the tail.
bool keeps_extensions(const EventTree::Field& parent) {
  for (const EventTree::Field& child : EventTree::Children(parent)) {
    if (child.name.find("action") != std::string::npos || child.name.find("eventTime") != std::string::npos) {
      return false;
    }
  }
  return EventTree::Children(parent).has_several();
}

bool is_slash_extension(const EventTree::Field& child) {
  return child.name.starts_with('{') && child.name.find("/}") != std::string::npos;
}

bool has_block(const EventTree::Field& field, const FieldRule& rule) {
  for (const EventTree::Field& child : EventTree::Children(field)) {
    const FieldRule* const own = rule_named(rule.children, child.name);
    if (own != nullptr ? has_block(child, *own) : is_slash_extension(child)) {
      return !rule.is_typed_list;
    }
  }
  return false;
}

// Orders fields by name, then by text, then by their sorted children one by one.
std::string order_of_tree(const EventTree::Field& field) {
  std::vector<std::string> children;
  for (const EventTree::Field& child : EventTree::Children(field)) {
    children.push_back(order_of_tree(child));
  }
  std::ranges::sort(children);
  return fmt::format("{}\1{}\1{}", field.name, trim(field.text), join(children, "")) + '\0';
}

}  // namespace

template <typename Write>
void PrehashWriter::write_sorted(const Field& parent, Write write) {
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

void PrehashWriter::sort_pieces(std::size_t start, std::size_t first_piece) {
  m_unsorted.assign(m_text, start);
  m_pieces.clear();
  for (std::size_t i = first_piece, from = start; i < m_piece_ends.size(); from = m_piece_ends[i++]) {
    m_pieces.push_back(std::string_view(m_unsorted).substr(from - start, m_piece_ends[i] - from));
  }
  std::ranges::sort(m_pieces);
  m_text.resize(start);
  std::ranges::for_each(m_pieces, [&](std::string_view piece) { m_text += piece; });
}

void PrehashWriter::leave_out_from(std::size_t start) {
  m_left_out.append(m_text, start);
  m_text.resize(start);
}

std::string_view PrehashWriter::write(const EventTree& tree) {
  m_piece_ends.clear();
  m_left_out.clear();
  m_text.assign("eventType=").append(tree.event().name);
  write_head_children(tree.event(), m_profile.head);
  if (m_profile.gathers_extensions) {
    write_gathered_extensions(tree.event());
  }

  write_sorted(tree.event(), [&](const Field& field) { write_tail_field(field); });
  return m_text;
}

void PrehashWriter::write_name_and_value(const Field& field, bool is_time) {
  m_text += field.name;
  const std::string_view value = trim(field.text);
  if (is_time) {
    m_text.append(1, '=').append(
        at_place(field.name, [&] { return DateTime::parse(value).to_the_millisecond(); }));
  } else if (!value.empty()) {
    append_epcis_value(m_text += '=', value, m_profile);
  }
}

void PrehashWriter::write_head_children(const Field& parent, const FieldRule& rule) {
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

void PrehashWriter::write_head_field(const Field& field, const FieldRule& rule) {
  if (rule.is_typed_list) {
    write_typed_list(field, rule);
    return;
  }
  const std::size_t start = m_text.size();
  write_name_and_value(field, rule.is_time);
  if (field.size > 1) {
    write_head_children(field, rule);
    write_sorted(field,
                 [&, keeps = !m_profile.gathers_extensions && keeps_extensions(field)](const Field& child) {
                   if (keeps && is_slash_extension(child)) {
                     write_any(child);
                   }
                 });
  }
  if (rule.is_nameless || m_text.size() == start + field.name.size()) {
    m_text.erase(start, field.name.size());
  }
}

void PrehashWriter::write_gathered_extensions(const Field& event) {
  write_sorted(event, [&](const Field& field) {
    if (field.name == "ilmd") {
      write_any(field);
    }
  });
  write_blocks(event, m_profile.head);
}

void PrehashWriter::write_blocks(const Field& parent, const FieldRule& rule) {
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
      write_sorted(*field, [&](const Field& child) {
        if (is_slash_extension(child)) {
          write_any(child);
        }
      });
    }
  }
}

void PrehashWriter::write_tail_field(const Field& field) {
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
  } else if (std::ranges::count(m_profile.unhashed, field.name) == 0 &&
             (!m_profile.gathers_extensions || field.name != "ilmd")) {
    write_any(field);
  }
}

void PrehashWriter::write_leftovers(const Field& field, const FieldRule& rule) {
  if (field.size == 1) {
    return;
  }
  const std::size_t start = m_text.size();
  write_name_and_value(field, rule.is_time);
  const std::size_t inside = m_text.size();
  write_sorted(field,
               [&, keeps = m_profile.gathers_extensions || keeps_extensions(field)](const Field& child) {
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

void PrehashWriter::write_typed_list(const Field& list, const FieldRule& rule) {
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

void PrehashWriter::write_any(const Field& field) {
  write_name_and_value(field);
  write_sorted(field, [&](const Field& child) { write_any(child); });
}

}  // namespace digestry::canon
