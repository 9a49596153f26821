#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>

namespace digestry::inline text {

// By their names in lower case, and with entities resolved.
using HtmlAttributes = std::map<std::string, std::string>;

// Visits each `a` element outside comments. An error names the line.
void for_each_html_link(std::string_view text, const std::function<void(HtmlAttributes)>& visit);

}  // namespace digestry::inline text
