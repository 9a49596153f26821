#include "digestry/report/markup.hpp"

#include <array>

#include "digestry/base/strings.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::report {
namespace {

// Always in quotes, since a spreadsheet may split at semicolons too. An apostrophe keeps it from running a
// formula.
std::string csv_cell(std::string_view text) {
  std::string cell = trim(text).find_first_of("=+-@") == 0 || text.starts_with('\'') ? "\"'" : "\"";
  for (const char byte : text) {
    cell.append(byte == '"' ? 2 : 1, byte);
  }
  return cell + '"';
}

constexpr std::string_view styles = R"(
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif }
body { margin: 2rem auto; max-width: 80rem; padding: 0 1rem }
h1 { border-left: .4rem solid; padding-left: .8rem }
h2 { margin-top: 2rem; break-after: avoid }
.yes { border-color: #2a9d5c } .no { border-color: #d64545 } .unknown { border-color: #d99100 }
table { border-collapse: collapse; width: 100% }
tr, figure { break-inside: avoid }
th, td { border-bottom: 1px solid #8884; padding: .3rem .6rem; text-align: left; vertical-align: top }
td { overflow-wrap: anywhere; unicode-bidi: plaintext; white-space: pre-wrap }
dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: .2rem 1.2rem }
dt, small, figcaption { opacity: .75 } dd { margin: 0; overflow-wrap: anywhere }
.findings td:nth-child(5), .findings td:nth-child(6) { font: 11px/1.8 ui-monospace, monospace; width: 17rem }
.findings td:nth-child(3), .word, time { white-space: nowrap }
code { font: .85em ui-monospace, monospace }
figure { margin: .8rem 0 } svg { display: block; width: 100%; height: 2rem }
.axis { display: flex; justify-content: space-between; font-size: .85rem }
.unobserved { fill: #8883 } .observed { fill: #4a86d9 } .alarm { fill: #d64545 } .settled { fill: #888 }
.key { display: inline; width: .8rem; height: .8rem; margin-left: .8rem }
strong.open, strong.put-back { color: #d64545 }
@page { size: A4 landscape; margin: 14mm }
@media print { :root { color-scheme: light; font-size: 11px } body { margin: 0; max-width: none } }
)";

}  // namespace

std::string markup_escaped(std::string_view printable_text) {
  constexpr std::string_view specials = "<>&\"'";
  constexpr std::array entities{"&lt;", "&gt;", "&amp;", "&quot;", "&#39;"};

  std::string escaped;
  while (!printable_text.empty()) {
    const std::string_view from = printable_text;
    const auto code = static_cast<std::uint32_t>(take_character(printable_text));
    if (const std::size_t special = specials.find(from.front()); special < specials.size()) {
      escaped += entities.at(special);
    } else if (code == 0xfffe || code == 0xffff) {
      escaped += fmt::format("\\u{:x}", code);  // XML has no way to hold these.
    } else {
      escaped += from.substr(0, from.size() - printable_text.size());
    }
  }
  return escaped;
}

std::string html_head(std::string_view title) {
  return fmt::format(R"(<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{}</title>
<style>{}</style>
)",
                     markup_escaped(title), styles);
}

std::string html_row(std::string_view tag, std::initializer_list<std::string_view> cells) {
  std::string row = "<tr>";
  for (const std::string_view cell : cells) {
    row += fmt::format("<{0}>{1}</{0}>", tag, markup_escaped(cell));
  }
  return row + "</tr>\n";
}

std::string csv_row(std::initializer_list<std::string_view> cells) {
  return join(each_converted(cells, csv_cell), ",") + "\r\n";
}

std::string first_digest(const std::optional<Version>& version) {
  const bool has_digests = version && (version->mode.has_content() || version->mode.is_gitlink());
  const std::vector<DigestView> digests =
      has_digests ? version->digests.members() : std::vector<DigestView>();
  if (digests.empty()) {
    return "";
  }
  // A tag that is made anew on the same commit differs only in the tag's own id.
  const DigestView digest = version->mode.is_gitlink() ? digests.back() : digests.front();
  return fmt::format("{}:{}", digest.algorithm.name(), to_hex(digest.bytes));
}

std::vector<std::string> notes_on(const Change& change) {
  std::vector<std::string> notes;
  if (change.old_path) {
    notes.push_back("from " + change.old_path->bytes());
  }
  if (change.described_by) {
    notes.push_back("not as " + change.described_by->bytes() + " says");
  } else if (change.from && change.to && change.from->mode != change.to->mode) {
    notes.push_back(fmt::format("mode {} to {}", change.from->mode.octal(), change.to->mode.octal()));
  }
  std::ranges::transform(change.attributes(), std::back_inserter(notes), &AttributeChange::text);
  if (const std::string_view kind = change.kind_of_node(); !kind.empty()) {
    notes.emplace_back(kind);
  }
  for (const std::string& why : {change.revocation, change.cause}) {
    if (!why.empty()) {
      notes.push_back(why);
    }
  }
  return notes;
}

std::vector<std::string> notes_on_parts(const Change& change) {
  return each_converted(change.parts, [](const PartChange& part) {
    return fmt::format("{} {}", name_of(part.kind), part.name);
  });
}

}  // namespace digestry::report
