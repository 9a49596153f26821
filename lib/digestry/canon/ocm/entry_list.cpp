#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "digestry/canon/jcs.hpp"
#include "digestry/canon/ocm/normalisation.hpp"
#include "digestry/text/json_writer.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::canon {
namespace {

struct EntryListWriter {
  bool drops_nulls;
  bool is_python;
  std::string out;

  void write(Node node, bool is_in_label = false, bool is_plain = false) {
    if (node.is(NodeKind::object)) {
      write_map(node, is_in_label, is_plain);
    } else if (node.is(NodeKind::list)) {
      write_each('[', node.items().all(), ']',
                 [&](Node item) { write(item, is_in_label, is_python && is_in_label); });
    } else if (node.is(NodeKind::text)) {
      write_string(node.text());
    } else {
      out += node.is(NodeKind::number) ? number(node) : std::string(node.spelling());
    }
  }

  template <typename Write>
  void write_each(char open, const std::vector<Node>& nodes, char close, Write write_one) {
    out += open;
    for (const Node node : nodes) {
      out += node == nodes.front() ? "" : ",";
      write_one(node);
    }
    out += close;
  }

  void write_map(Node object, bool is_in_label, bool is_plain) {
    std::vector<Node> members = object.members().all();
    std::erase_if(members, [&](Node member) { return drops_nulls && member.is(NodeKind::null); });
    if (!is_plain) {
      std::ranges::sort(members, {}, &Node::key);
    }
    write_each(is_plain ? '{' : '[', members, is_plain ? '}' : ']', [&](Node member) {
      out += is_plain ? "" : "{";
      write_string(member.key());
      out += ':';
      write(member, is_in_label || member.key() == "value", is_plain);
      out += is_plain ? "" : "}";
    });
  }

  void write_string(std::string_view text) {
    std::string quoted;
    append_json_string(quoted, text);
    for (std::string_view rest = quoted; !rest.empty();) {
      const std::string_view from = rest;
      const auto code = static_cast<std::uint32_t>(take_character(rest));
      if (is_python ? code < 0x7f
                    : code != '<' && code != '>' && code != '&' && code != 0x2028 && code != 0x2029) {
        out += from.substr(0, from.size() - rest.size());
      } else if (code < 0x10000) {
        out += fmt::format("\\u{:04x}", code);
      } else {
        out += fmt::format("\\u{:04x}\\u{:04x}", 0xd7c0 + (code >> 10U), 0xdc00 + (code & 0x3ffU));
      }
    }
  }

  std::string number(Node node) const {
    const double value = double_of(node);
    if (!is_python) {
      return value == 0 && std::signbit(value) ? "-0" : canonical_number(value);
    }
    if (node.spelling().find_first_of(".eE") == std::string_view::npos) {
      return std::string(node.spelling());
    }
    const std::string shortest = fmt::to_string(value);
    return shortest.find_first_of(".e") == std::string::npos ? shortest + ".0" : shortest;
  }
};

}  // namespace

std::string entry_list(Node node, bool drops_nulls, EntryListStyle style) {
  EntryListWriter writer{drops_nulls, style == EntryListStyle::python};
  writer.write(node);
  return std::move(writer.out);
}

}  // namespace digestry::canon
