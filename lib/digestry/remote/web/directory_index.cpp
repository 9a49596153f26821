#include "digestry/remote/web/directory_index.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/base/url_parts.hpp"
#include "digestry/text/document.hpp"
#include "digestry/text/html_links.hpp"

namespace digestry::remote::web {
namespace {

bool is_one_name(std::string_view name) {
  return !name.empty() && name != "." && name != ".." &&
         name.find_first_of(std::string_view("/\0", 2)) == std::string_view::npos;
}

std::vector<IndexedName> read_json_index(std::string_view page) {
  const Document document = Document::from_json(page);
  return each_converted(document.top().items(), [](Node item) {
    IndexedName entry{std::string(item.at("name").text()), item.at("type").text() == "directory"};
    if (!is_one_name(entry.name)) {
      throw item.at("name").error("is not the name of a file");
    }
    entry.size = item.find("size") ? parse_unsigned(item.at("size").spelling()) : std::nullopt;
    entry.modified = if_input_allows([&] { return parse_mail_time(std::string(item.text_of("mtime"))); });
    return entry;
  });
}

// Nothing unless the link leads further down. Its text is of no use, since servers cut that short.
std::optional<IndexedName> name_in_link(std::string_view link, std::string_view origin,
                                        const RelativePath& directory) {
  link = take_until(link, "#");
  consume(link, link.substr(0, origin.size() + 1) == fmt::format("{}/", origin) ? origin : "");
  if (link.find('?') != std::string_view::npos || link.starts_with("//") || link.find(':') < link.find('/')) {
    return std::nullopt;
  }
  const std::string decoded = percent_decode(link).value_or(std::string(link));
  std::string_view rest = decoded;
  if (consume(rest, "/") && !directory.is_top() && !consume(rest, directory.bytes() + "/")) {
    return std::nullopt;
  }
  consume(rest, "./");
  const std::string_view name = take_until(rest, "/");
  return is_one_name(name) ? std::optional(IndexedName{std::string(name), !rest.empty()}) : std::nullopt;
}

// A login page, or an index.html, has links too. It must not pass for a directory that has lost its files.
void require_whole_index(const std::string& lower) {
  const auto has = [&](std::string_view part) { return has_substring(lower, part); };
  const bool has_title = has(">index of ") || has(">directory listing ");
  if (!(has_title || (has("<pre") && has("href=\"../\""))) || has("type=\"password\"")) {
    throw Error(
        Failure::unreadable,
        "the server answers with a page that is no directory index, such as a login page or an index.html");
  }
  if (!has("</body>") && !has("</html>")) {
    throw Error(Failure::unavailable, "its directory index is cut short");
  }
}

}  // namespace

std::vector<IndexedName> read_directory_index(std::string_view page, std::string_view origin,
                                              const RelativePath& directory) {
  std::vector<IndexedName> names;
  if (trim(page).starts_with('[')) {
    names = at_place("its directory index", [&] { return read_json_index(page); });
  } else {
    require_whole_index(ascii_lower(page));
    for_each_html_link(page, [&](HtmlAttributes attributes) {
      if (auto name = name_in_link(attributes["href"], origin, directory)) {
        names.push_back(std::move(*name));
      }
    });
  }
  const auto key_of = [](const IndexedName& one) { return std::tie(one.name, one.is_directory); };
  std::ranges::stable_sort(names, {}, key_of);
  names.erase(std::unique(names.begin(), names.end(),
                          [&](const auto& a, const auto& b) { return key_of(a) == key_of(b); }),
              names.end());
  return names;
}

}  // namespace digestry::remote::web
