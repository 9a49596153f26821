#include <Poco/SAX/Attributes.h>
#include <Poco/SAX/DeclHandler.h>
#include <Poco/SAX/DefaultHandler.h>
#include <Poco/SAX/InputSource.h>
#include <Poco/SAX/LexicalHandler.h>
#include <Poco/SAX/Locator.h>
#include <Poco/SAX/SAXException.h>
#include <Poco/SAX/SAXParser.h>

#include <exception>
#include <istream>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/canon/epcis/events.hpp"
#include "digestry/canon/epcis/readers.hpp"

namespace digestry {
namespace {

namespace xml = Poco::XML;

// An exception that passed through expat would leak its parser. So the first one waits here, later calls are
// ignored, and the input ends.
class Postponement {
 public:
  template <typename Work>
  void attempt(Work work) {
    try {
      if (!m_failure) {
        work();
      }
    } catch (...) {
      m_failure = m_failure ? m_failure : std::current_exception();
    }
  }

  void throw_if_failed() const {
    if (m_failure) {
      std::rethrow_exception(m_failure);
    }
  }

 private:
  std::exception_ptr m_failure;
};

class TextBuffer final : public std::streambuf {
 public:
  TextBuffer(TextStream& text, const Postponement& failures) : m_text(text), m_failures(failures) {}

 private:
  int_type underflow() override {
    m_failures.throw_if_failed();
    const std::string_view block = m_text.next();
    char* const start = const_cast<char*>(block.data());
    setg(start, start, start + block.size());
    return block.empty() ? traits_type::eof() : traits_type::to_int_type(block.front());
  }

  TextStream& m_text;
  const Postponement& m_failures;
};

// Nothing outside the document is ever loaded. Passing over a reference to it would hash less than other
// readers see.
class OutsideRefuser final : public xml::DeclHandler, public xml::LexicalHandler {
 public:
  explicit OutsideRefuser(Postponement& failures) : m_failures(failures) {}

 private:
  using Text = const xml::XMLString&;

  void refuse() {
    m_failures.attempt([] {
      throw Error(Failure::unsupported, "external DTDs and entities, and parameter entities, are not read");
    });
  }

  void externalEntityDecl(Text /*name*/, const xml::XMLString* /*public_id*/, Text /*system_id*/) override {
    refuse();
  }
  void internalEntityDecl(Text name, Text /*value*/) override {
    if (name.starts_with('%')) {
      refuse();
    }
  }
  void startDTD(Text /*name*/, Text /*public_id*/, Text system_id) override {
    if (!system_id.empty()) {
      refuse();
    }
  }

  void attributeDecl(Text /*element*/, Text /*name*/, const xml::XMLString* /*type*/,
                     const xml::XMLString* /*value*/) override {}
  void elementDecl(Text /*name*/, Text /*model*/) override {}
  void endDTD() override {}
  void startEntity(Text /*name*/) override {}
  void endEntity(Text /*name*/) override {}
  void startCDATA() override {}
  void endCDATA() override {}
  void comment(const xml::XMLChar* /*text*/, int /*start*/, int /*size*/) override {}

  Postponement& m_failures;
};

class EventHandler final : public xml::DefaultHandler {
 public:
  EventHandler(TextStream& text, const EventSink& sink, Postponement& failures)
      : m_text(text), m_sink(sink), m_failures(failures) {}

  // Of the event that is being read, if one is.
  std::string place() const {
    return m_event.tree.depth() > 0 ? event_place(m_count, m_event.line) : fmt::format("line {}", m_line);
  }

 private:
  enum class Role { outside, event_list, wrapper, field };

  void setDocumentLocator(const xml::Locator* locator) override { m_locator = locator; }

  void startElement(const std::string& uri, const std::string& local, const std::string& /*qualified*/,
                    const xml::Attributes& attributes) override {
    m_failures.attempt([&] { open_element(uri, local, attributes); });
  }
  void characters(const xml::XMLChar* text, int start, int size) override {
    m_failures.attempt([&] { take_text(std::string_view(text + start, size)); });
  }
  void endElement(const std::string& /*uri*/, const std::string& /*local*/,
                  const std::string& /*qualified*/) override {
    m_failures.attempt([&] { close_element(); });
  }
  void skippedEntity(const std::string& name) override {
    m_failures.attempt([&] { throw Error(Failure::malformed, "the entity '{}' is not declared", name); });
  }

  void open_element(const std::string& uri, const std::string& local, const xml::Attributes& attributes) {
    if (m_roles.size() == limits::json_depth) {
      throw Error(Failure::limit, "it is nested deeper than the limit of {}", limits::json_depth);
    }
    charge(local.size());
    // The schema leaves its elements without a namespace, but some writers make its own the default.
    const std::string_view name_space = uri.starts_with("urn:epcglobal:epcis") ? "" : std::string_view(uri);
    const bool is_in_event = m_event.tree.depth() > 0;
    if (!is_in_event) {
      m_text.allow(limits::epcis_event_bytes);
      m_line = m_locator->getLineNumber();
    }
    m_takes_text = false;
    if (m_roles.empty() || m_roles.back() == Role::outside) {
      if (name_space.empty() && local.ends_with("Event")) {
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

  void open_field(std::string_view name_space, std::string_view local, const xml::Attributes& attributes) {
    EventTree& tree = m_event.tree;
    tree.open(name_space, local);
    for (int i = 0, count = attributes.getLength(); i < count; ++i) {
      if (attributes.getLocalName(i) != "type" ||
          attributes.getURI(i) != "http://www.w3.org/2001/XMLSchema-instance") {
        charge(attributes.getValue(i).size() + 1);
        tree.open(attributes.getURI(i), attributes.getLocalName(i)).text = attributes.getValue(i);
        tree.close();
      }
    }
    m_takes_text = true;
  }

  void take_text(std::string_view text) {
    charge(text.size());
    if (m_takes_text) {
      m_event.tree.innermost().text.append(text);
    } else if (m_event.tree.depth() > 0 && text.find_first_not_of(" \t\r\n") != std::string_view::npos) {
      m_event.fault = "it has text after an element, which no event hash covers";
    }
  }

  void close_element() {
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

  TextStream& m_text;
  const EventSink& m_sink;
  Postponement& m_failures;
  const xml::Locator* m_locator = nullptr;
  std::vector<Role> m_roles;
  ReadEvent m_event;
  std::size_t m_count = 0;
  std::size_t m_line = 1;
  std::uint64_t m_expanded = 0;
  bool m_takes_text = false;  // A field's text is what comes before its first child.
};

}  // namespace

void read_epcis_xml(const ReadAt& read, const EventSink& sink) {
  TextStream text(read);
  text.allow(limits::epcis_event_bytes);
  Postponement failures;
  TextBuffer buffer(text, failures);
  std::istream stream(&buffer);
  stream.exceptions(std::ios::badbit);
  xml::InputSource source(stream);
  EventHandler handler(text, sink, failures);
  OutsideRefuser refuser(failures);
  xml::SAXParser parser("UTF-8");
  // Without this, Poco 1.11 gives an element that has no namespace that of the last one that had.
  parser.setFeature(xml::XMLReader::FEATURE_NAMESPACE_PREFIXES, true);
  parser.setFeature(xml::XMLReader::FEATURE_EXTERNAL_GENERAL_ENTITIES, false);
  parser.setFeature(xml::XMLReader::FEATURE_EXTERNAL_PARAMETER_ENTITIES, false);
  parser.setProperty(xml::XMLReader::PROPERTY_DECLARATION_HANDLER, static_cast<xml::DeclHandler*>(&refuser));
  parser.setProperty(xml::XMLReader::PROPERTY_LEXICAL_HANDLER, static_cast<xml::LexicalHandler*>(&refuser));
  parser.setContentHandler(&handler);
  try {
    failures.attempt([&] { parser.parse(&source); });
    failures.throw_if_failed();
  } catch (const xml::SAXParseException& error) {
    const std::string& message = error.message();
    throw Error(Failure::malformed, "line {}, column {}: not XML: {}", error.getLineNumber(),
                error.getColumnNumber() + 1, message.substr(0, message.find(" in ")));
  } catch (const Poco::Exception& error) {
    throw Error(Failure::malformed, "{}: not XML: {}", handler.place(), error.displayText());
  } catch (const Error& error) {
    throw error.at(handler.place());
  }
}

}  // namespace digestry
