#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "digestry/text/text_stream.hpp"

namespace digestry::inline text {

struct XmlName {
  std::string_view uri;  // Empty without a namespace.
  std::string_view local;
};

struct XmlAttribute {
  XmlName name;
  std::string_view value;
};

// Its arguments are valid only during the call. It may throw, which ends the parsing.
class XmlHandler {
 public:
  virtual ~XmlHandler() = default;

  virtual void open_element(XmlName name, std::span<const XmlAttribute> attributes) = 0;
  virtual void take_text(std::string_view text) = 0;
  virtual void close_element() = 0;

  // A prefix that holds within the next element. The default namespace has an empty one.
  virtual void bind_prefix(std::string_view /*prefix*/, std::string_view /*uri*/) {}
  virtual void take_instruction(std::string_view /*target*/, std::string_view /*data*/) {}
  // What to put in front of an error that is not one of syntax.
  virtual std::string place() const = 0;
};

// Reads one document with expat. Nothing outside it is ever loaded, and a reference to something outside is
// an error: passing over it would see less than other readers do.
class XmlParser {
 public:
  explicit XmlParser(XmlHandler& handler);
  ~XmlParser();

  void parse(TextStream& text);
  std::size_t line() const;

 private:
  class Callbacks;
  std::unique_ptr<Callbacks> m_callbacks;
};

}  // namespace digestry::inline text
