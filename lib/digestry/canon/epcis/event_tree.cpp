#include "digestry/canon/epcis/event_tree.hpp"

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"

namespace digestry::canon {

void EventTree::clear() {
  m_used = 0;
  m_open.clear();
  // Fields are reused, so without this each would keep the memory of the longest text that it has ever had.
  if (held_bytes() > 64 * limits::kib) {
    m_fields = std::vector<Field>();
  }
  m_held_bytes = 0;
}

EventTree::Field& EventTree::open(std::string_view name_space, std::string_view local_name) {
  if (m_used == limits::epcis_event_fields || depth() == limits::json_depth) {
    throw Error(Failure::limit, "it has more than the limit of {} fields, or of {} levels",
                limits::epcis_event_fields, limits::json_depth);
  }
  Field& field = m_used < m_fields.size() ? m_fields[m_used] : m_fields.emplace_back();
  m_open.push_back(m_used++);
  field.name.clear();
  if (!name_space.empty()) {
    field.name.append(1, '{').append(name_space).append(1, '}');
  }
  field.name += local_name;
  field.text.clear();
  return field;
}

void EventTree::close() {
  Field& field = innermost();
  field.size = m_used - m_open.back();
  m_open.pop_back();
  m_held_bytes += field.name.capacity() + field.text.capacity();
  // A short prefix may stand for a long namespace, so this is not bounded by the size of the text.
  if (m_held_bytes > 4 * limits::epcis_event_bytes) {
    throw Error(Failure::limit, "with its prefixes expanded, it is larger than the limit of {} MiB",
                4 * limits::epcis_event_bytes / limits::mib);
  }
}

}  // namespace digestry::canon
