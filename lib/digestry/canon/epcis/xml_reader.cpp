#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/canon/epcis/event_tree.hpp"
#include "digestry/canon/epcis/events.hpp"
#include "digestry/text/xml_parser.hpp"

namespace digestry::canon {
namespace {

class EventHandler final : public XmlHandler {
 public:
  EventHandler(const ReadAt& document, const EventSink& sink) : m_text(document), m_sink(sink) {}

  void read() {
    m_text.allow(limits::epcis_event_bytes);
    m_parser.parse(m_text);
  }

 private:
  enum class Role { outside, event_list, wrapper, field };

  // Of the event that is being read, if one is.
  std::string place() const override {
    return m_event.tree.depth() > 0 ? event_place(m_count, m_event.line) : fmt::format("line {}", m_line);
  }

  void open_element(XmlName name, std::span<const XmlAttribute> attributes) override {
    const auto [uri, local] = name;
    if (m_roles.size() == limits::json_depth) {
      throw Error(Failure::limit, "it is nested deeper than the limit of {}", limits::json_depth);
    }
    charge(local.size());
    // The schema leaves its elements without a namespace, but some writers make its own the default.
    const std::string_view name_space = uri.starts_with("urn:epcglobal:epcis") ? "" : uri;
    const bool is_in_event = m_event.tree.depth() > 0;
    if (!is_in_event) {
      m_text.allow(limits::epcis_event_bytes);
      m_line = m_parser.line();
    }
    m_takes_text = false;
    const bool is_event = name_space.empty() && local.ends_with("Event");
    if (m_roles.empty() ? !is_event : m_roles.back() == Role::outside) {
      if (is_event) {
        throw Error(Failure::malformed, "this {} is outside the EventList", local);
      }
      m_roles.push_back(local == "EventList" ? Role::event_list : Role::outside);
    } else if (name_space.empty() && (local == "extension" || local == "baseExtension")) {
      m_roles.push_back(Role::wrapper);
    } else {
      m_roles.push_back(Role::field);
      m_event.line = is_in_event ? m_event.line : m_line;
      open_field(name_space, local, attributes);
    }
  }

  void open_field(std::string_view name_space, std::string_view local,
                  std::span<const XmlAttribute> attributes) {
    EventTree& tree = m_event.tree;
    tree.open(name_space, local);
    for (const auto& [name, value] : attributes) {
      if (name.local != "type" || name.uri != "http://www.w3.org/2001/XMLSchema-instance") {
        charge(value.size() + 1);
        tree.open(name.uri, name.local).text = value;
        tree.close();
      }
    }
    m_takes_text = true;
  }

  void take_text(std::string_view text) override {
    charge(text.size());
    if (m_takes_text) {
      m_event.tree.innermost().text.append(text);
    } else if (m_event.tree.depth() > 0 && text.find_first_not_of(" \t\r\n") != std::string_view::npos) {
      m_event.fault = "it has text after an element, which no event hash covers";
    }
  }

  void close_element() override {
    const Role role = m_roles.back();
    m_roles.pop_back();
    m_takes_text = false;
    if (role != Role::field) {
      return;
    }
    m_event.tree.close();
    if (m_event.tree.depth() == 0) {
      m_event.index = m_count++;
      m_sink(m_event);
      m_event.tree.clear();
      m_event.fault.clear();
    }
  }

  void charge(std::size_t bytes) {
    m_expanded += bytes;
    if (m_expanded > m_text.delivered() + limits::xml_entity_bytes) {
      throw Error(Failure::limit, "its entities expand by more than the limit of {} MiB",
                  limits::xml_entity_bytes / limits::mib);
    }
  }

  TextStream m_text;
  const EventSink& m_sink;
  XmlParser m_parser{*this};
  std::vector<Role> m_roles;
  ReadEvent m_event;
  std::size_t m_count = 0;
  std::size_t m_line = 1;
  std::uint64_t m_expanded = 0;
  bool m_takes_text = false;  // A field's text is what comes before its first child.
};

}  // namespace

void read_epcis_xml(const ReadAt& read, const EventSink& sink) {
  EventHandler(read, sink).read();
}

}  // namespace digestry::canon
