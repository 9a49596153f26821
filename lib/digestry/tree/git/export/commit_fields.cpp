
#include <fmt/chrono.h>

#include <algorithm>
#include <cctype>
#include <ctime>

#include "digestry/base/strings.hpp"
#include "digestry/tree/git/export/commit_names.hpp"

namespace digestry::inline tree {
namespace {

std::string_view object_header(std::string_view object, std::string_view name) {
  for (std::string_view line : split(object.substr(0, object.find("\n\n")), '\n')) {
    if (consume(line, name) && consume(line, " ")) {
      return line;
    }
  }
  return {};
}

std::string_view without_trailing_space(std::string_view text) {
  return text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
}

// The seconds and the zone, in "Name <address> 1700000000 +0100".
std::vector<std::string_view> date_words(std::string_view signature) {
  return split_words(signature.substr(signature.rfind('>') + 1));
}

void add_dates(CommitFields& fields, const std::string& who, std::string_view signature) {
  const std::vector<std::string_view> words = date_words(signature);
  const auto seconds = words.size() == 2 ? parse_unsigned(words[0]) : std::nullopt;
  const auto hhmm = seconds && words[1].size() == 5 ? parse_unsigned(words[1].substr(1)) : std::nullopt;
  if (!hhmm || *seconds >> 37U != 0) {
    return;
  }
  const bool is_west = words[1].starts_with('-') && *hhmm > 0;
  const auto offset = static_cast<std::time_t>(*hhmm / 100 * 3600 + *hhmm % 100 * 60);
  const std::tm local = fmt::gmtime(static_cast<std::time_t>(*seconds) + (is_west ? -offset : offset));
  const std::string zone = fmt::format("{}{:04}", is_west ? '-' : '+', *hhmm);
  const std::string iso = fmt::format("{:%Y-%m-%dT%H:%M:%S}", local);
  fields[who + 't'] = {std::string(words[0])};
  fields[who + 's'] = {fmt::format("{:%Y-%m-%d}", local)};
  fields[who + 'i'] = {fmt::format("{:%Y-%m-%d %H:%M:%S} {}", local, zone)};
  fields[who + 'd'] = {fmt::format("{0:%a %b} {1} {0:%H:%M:%S %Y} {2}", local, local.tm_mday, zone)};
  fields[who + 'D'] = {fmt::format("{0:%a}, {1} {0:%b %Y %H:%M:%S} {2}", local, local.tm_mday, zone)};
  fields[who + 'I'] = {iso + zone.substr(0, 3) + ':' + zone.substr(3)};
  if (*hhmm == 0) {
    fields[who + 'I'].push_back(iso + 'Z');  // Since git 2.45.
  }
}

void add_person(CommitFields& fields, const std::string& who, std::string_view signature, bool has_mailmap) {
  const std::size_t open = signature.find('<');
  const std::size_t close = signature.find('>', open);
  if (close == std::string_view::npos) {
    return;
  }
  const std::string address(signature.substr(open + 1, close - open - 1));
  fields[who + 'n'] = {std::string(without_trailing_space(signature.substr(0, open)))};
  fields[who + 'e'] = {address};
  fields[who + 'l'] = {address.substr(0, address.find('@'))};
  if (!has_mailmap) {
    for (const char mapped : {'N', 'E', 'L'}) {
      fields[who + mapped] = fields.at(who + static_cast<char>(std::tolower(mapped)));
    }
  }
  add_dates(fields, who, signature);
}

// The subject is the first paragraph, as one line.
void add_message(CommitFields& fields, std::string_view message) {
  fields["B"] = {std::string(message)};
  std::vector<std::string> subject;
  bool is_past_subject = false;
  while (!message.empty()) {
    const std::string_view line = message.substr(0, std::min(message.find('\n'), message.size() - 1) + 1);
    if (const std::string_view text = without_trailing_space(line); text.empty()) {
      is_past_subject = !subject.empty();
    } else if (is_past_subject) {
      break;
    } else {
      subject.emplace_back(text);
    }
    message.remove_prefix(line.size());
  }
  fields["s"] = {join(subject, " ")};
  fields["b"] = {std::string(message)};
}

}  // namespace

CommitFields fields_of_commit(std::string_view commit, bool has_mailmap) {
  CommitFields fields;
  add_person(fields, "a", object_header(commit, "author"), has_mailmap);
  add_person(fields, "c", object_header(commit, "committer"), has_mailmap);
  add_message(fields, commit.substr(std::min(commit.find("\n\n"), commit.size() - 2) + 2));
  if (!object_header(commit, "encoding").empty()) {  // Git would convert what is not ASCII.
    std::erase_if(fields, [](const auto& field) {
      return std::ranges::any_of(field.second.front(), [](unsigned char byte) { return byte >= 0x80; });
    });
  }
  return fields;
}

std::uint64_t signature_time(std::string_view object, std::string_view header) {
  const std::vector<std::string_view> words = date_words(object_header(object, header));
  return words.empty() ? 0 : parse_unsigned(words.front()).value_or(0);
}

}  // namespace digestry::inline tree
