#include "digestry/tree/git/export/export_subst.hpp"

#include <algorithm>
#include <cctype>

#include "digestry/base/strings.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/tree/git/objects/walks.hpp"

namespace digestry::inline tree {
namespace {

constexpr std::size_t fewest_digits = 4;
constexpr std::size_t longest_ref_name = 255;
constexpr std::size_t longest_ref_list = 16 * 1024;
constexpr std::size_t most_readings = 256;

Error unknown_placeholder(std::string_view format) {
  constexpr std::size_t longest_quote = 24;
  return {Failure::unsupported, "export-subst has a placeholder that is not known here, at '%{}'",
          format.substr(0, longest_quote)};
}

// Git allows quotes, "$(" and ";" in the name of a ref.
bool is_inert_in_code(unsigned char byte) {
  return byte >= 0x80 || std::isalnum(byte) != 0 ||
         std::string_view("._/+-@").find(byte) != std::string_view::npos;
}

void add_abbreviations(const ObjectId& id, std::string_view text, std::size_t start,
                       std::vector<std::size_t>& sizes) {
  const std::string hex = id.hex();
  for (std::size_t size = fewest_digits;
       size <= hex.size() && text.substr(start, size) == hex.substr(0, size); ++size) {
    sizes.push_back(start + size);
  }
}

DescribeOptions parse_describe_options(std::string_view placeholder) {
  DescribeOptions options;
  const std::size_t colon = placeholder.find(':');
  if (colon == std::string_view::npos) {
    return options;
  }
  for (std::string_view option : split(placeholder.substr(colon + 1, placeholder.size() - colon - 2), ',')) {
    if (option == "tags" || option == "tags=true" || option == "tags=yes" || option == "tags=on" ||
        option == "tags=1") {
      options.takes_lightweight_tags = true;
    } else if (option == "tags=false" || option == "tags=no" || option == "tags=off" || option == "tags=0") {
      options.takes_lightweight_tags = false;
    } else if (consume(option, "match=")) {
      options.matching.emplace_back(option);
    } else if (consume(option, "exclude=")) {
      options.excluded.emplace_back(option);
    } else if (consume(option, "abbrev=") && parse_unsigned(option)) {
      options.digits = parse_unsigned(option);
    } else {
      throw unknown_placeholder(placeholder);
    }
  }
  return options;
}

}  // namespace

ExportSubst::ExportSubst(Repository& repository, const ObjectId& commit)
    : m_commit(repository.read_commit(commit)),
      m_fields(fields_of_commit(repository.read(commit).bytes,
                                find_item(repository, m_commit.tree, RelativePath(".mailmap")).has_value())),
      m_names(repository, commit) {
  m_fields.insert({{"%", {"%"}}, {"n", {"\n"}}});
}

std::string ExportSubst::expanded(std::string_view text) {
  std::string stamped;
  for (const Piece& piece : parse(text)) {
    const std::string today = piece.today();
    if (std::ranges::count(piece.sizes_at(today), today.size()) == 0) {
      throw Error(Failure::unsupported, "export-subst would write '{}', which could be taken for code",
                  today);
    }
    stamped += today;
  }
  return stamped;
}

bool ExportSubst::admits(std::string_view text, std::string_view stamped) {
  const auto pieces = if_input_allows([&] { return parse(text); });
  if (!pieces) {
    return false;
  }
  std::set<std::size_t> readings{0};  // Where in `stamped` the pieces so far may have ended.
  for (std::size_t i = 0; i < pieces->size(); ++i) {
    if (i % 2 == 1 && readings.size() > most_readings) {
      return false;
    }
    for (const std::size_t start : std::exchange(readings, {})) {
      for (const std::size_t size : (*pieces)[i].sizes_at(stamped.substr(start))) {
        readings.insert(start + size);
      }
    }
  }
  return readings.contains(stamped.size());
}

ExportSubst::Piece ExportSubst::one_of(std::vector<std::string> spellings) {
  return {[first = spellings.front()] { return first; },
          [spellings](std::string_view text) {
            Sizes sizes;
            for (const std::string& spelling : spellings) {
              if (text.starts_with(spelling)) {
                sizes.push_back(spelling.size());
              }
            }
            return sizes;
          }};
}

// Plain text and placeholders take turns, and text is first and last.
std::vector<ExportSubst::Piece> ExportSubst::parse(std::string_view text) {
  constexpr std::string_view opening = "$Format:";
  std::vector<Piece> pieces;
  std::string plain;
  for (;;) {
    const std::size_t start = std::min(text.find(opening), text.size());
    const std::size_t end = text.find('$', start + opening.size());
    if (end == std::string_view::npos) {
      pieces.push_back(one_of({plain.append(text)}));
      return pieces;
    }
    plain += text.substr(0, start);
    std::string_view format = text.substr(start + opening.size(), end - start - opening.size());
    for (std::size_t sign = 0; (sign = format.find('%')) != std::string_view::npos;) {
      pieces.push_back(one_of({std::exchange(plain, {}).append(format.substr(0, sign))}));
      format.remove_prefix(sign + 1);
      take_placeholder(format, pieces);
    }
    plain += format;
    text.remove_prefix(end + 1);
  }
}

void ExportSubst::take_placeholder(std::string_view& format, std::vector<Piece>& pieces) {
  const std::string_view letter = format.substr(0, 1);
  const auto field = m_fields.find(format.substr(0, letter == "a" || letter == "c" ? 2 : 1));
  const std::map<std::string, std::vector<ObjectId>> ids{
      {"h", {m_commit.id}}, {"t", {m_commit.tree}}, {"p", m_commit.parents}};
  std::size_t size = 1;
  if (field != m_fields.end()) {
    pieces.push_back(one_of(field->second));
    size = field->first.size();
  } else if (const std::string lower = ascii_lower(letter); ids.contains(lower)) {
    add_ids(ids.at(lower), lower == letter, pieces);
  } else if (letter == "d" || letter == "D") {
    pieces.push_back(letter == "d" ? decorations(" (", ")") : decorations("", ""));
  } else if (letter == "x" && format.size() >= 3 && from_hex(format.substr(1, 2))) {
    pieces.push_back(one_of({*from_hex(format.substr(1, 2))}));
    size = 3;
  } else if (format.starts_with("(describe)") ||
             (format.starts_with("(describe:") && format.find(')') != std::string_view::npos)) {
    size = format.find(')') + 1;
    pieces.push_back(description(format.substr(0, size), parse_describe_options(format.substr(0, size))));
  } else {
    throw unknown_placeholder(format);
  }
  format.remove_prefix(size);
}

void ExportSubst::add_ids(const std::vector<ObjectId>& ids, bool is_abbreviated, std::vector<Piece>& pieces) {
  if (ids.empty()) {
    pieces.push_back(one_of({""}));
  }
  for (const ObjectId& id : ids) {
    if (&id != &ids.front()) {
      pieces.push_back(one_of({" "}));
    }
    const auto sizes_at = [id](std::string_view text) {
      Sizes sizes;
      add_abbreviations(id, text, 0, sizes);
      return sizes;
    };
    pieces.push_back(is_abbreviated ? Piece{[this, id] { return m_names.abbreviated(id); }, sizes_at}
                                    : one_of({id.hex()}));
  }
}

ExportSubst::Piece ExportSubst::decorations(std::string_view open, std::string_view close) {
  return {[this, open, close] {
            const std::string list = join(m_names.decorations(), ", ");
            return list.empty() ? list : fmt::format("{}{}{}", open, list, close);
          },
          [this, open, close](std::string_view text) {
            Sizes sizes{0};
            if (!consume(text, open)) {
              return sizes;
            }
            for (const std::size_t size : ref_list_sizes(text)) {
              if (text.substr(size).starts_with(close)) {
                sizes.push_back(open.size() + size + close.size());
              }
            }
            return sizes;
          }};
}

ExportSubst::Sizes ExportSubst::ref_list_sizes(std::string_view text) {
  Sizes sizes;
  text = text.substr(0, longest_ref_list);
  std::string_view rest = text;
  for (bool has_head = false;
       rest.size() == text.size() ||
       (!sizes.empty() && sizes.back() == text.size() - rest.size() && consume(rest, ", "));) {
    if (!has_head && consume(rest, "HEAD -> ")) {
      has_head = true;
    } else {
      consume(rest, "tag: ");
    }
    const auto size =
        static_cast<std::size_t>(std::ranges::find_if_not(rest, is_inert_in_code) - rest.begin());
    for (std::size_t part = 1; part <= std::min(size, longest_ref_name); ++part) {
      if (is_harmless_ref(rest.substr(0, part))) {
        sizes.push_back(text.size() - rest.size() + part);
      }
    }
    if (size == 0) {
      break;
    }
    rest.remove_prefix(size);
  }
  return sizes;
}

// Beyond ASCII lie other quotes and line ends, so such a name has to be one that the repository has.
bool ExportSubst::is_harmless_ref(std::string_view name) {
  const auto is_known = [&](const auto& ref) { return ref.first.ends_with("/" + std::string(name)); };
  return std::ranges::all_of(name, is_inert_in_code) && is_valid_ref_name("refs/" + std::string(name)) &&
         (std::ranges::all_of(name, [](unsigned char byte) { return byte < 0x80; }) ||
          std::ranges::any_of(m_names.refs(), is_known));
}

// Git expands only the first of these in an archive, and before version 2.32 none.
ExportSubst::Piece ExportSubst::description(std::string_view placeholder, const DescribeOptions& options) {
  const std::string unexpanded = "%" + std::string(placeholder);
  const auto sizes_at = [this, unexpanded, options](std::string_view text) {
    Sizes sizes = one_of({"", unexpanded}).sizes_at(text);
    for (const auto& [full_name, target] : m_names.refs()) {
      std::string_view tag = full_name;
      const bool is_named = consume(tag, "refs/tags/") && text.starts_with(tag) && is_harmless_ref(tag);
      const auto distance = is_named ? m_names.distance_from(*target.commit) : std::nullopt;
      if (distance == 0U || (distance && options.digits == 0U)) {
        sizes.push_back(tag.size());
      } else if (std::string_view rest = text.substr(std::min(tag.size(), text.size()));
                 distance && consume(rest, "-")) {
        const std::size_t end = rest.find("-g");
        const auto count = end == std::string_view::npos || rest.starts_with('0')
                               ? std::nullopt
                               : parse_unsigned(rest.substr(0, end));
        // Among merges, git may count too many.
        if (count == *distance || (count > *distance && m_names.has_merges())) {
          add_abbreviations(m_commit.id, text, tag.size() + end + 3, sizes);
        }
      }
    }
    return sizes;
  };
  return {[this, unexpanded, options] {
            return std::exchange(m_has_described, true) ? unexpanded : m_names.described(options);
          },
          sizes_at};
}

}  // namespace digestry::inline tree
