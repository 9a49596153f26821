#include "cli/listing.hpp"

#include <unistd.h>

#include <algorithm>

#include "cli/terminal.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::cli {
namespace {

bool folding_is_stopped = false;

void write_item(Stream stream, std::string_view text) {
  if (stream == Stream::errors) {
    write_error(text);
  } else {
    say("{}", text);
  }
}

}  // namespace

void stop_folding() {
  folding_is_stopped = true;
}

bool is_folding(Stream stream) {
  // Asked once, since each result of a long list has listings of its own.
  static const bool errors_fold = ::isatty(STDERR_FILENO) == 1;
  static const bool output_folds = output_is_terminal();
  return !folding_is_stopped && (stream == Stream::errors ? errors_fold : output_folds);
}

void print_fold(std::string_view rest, std::string_view hint, Stream stream) {
  write_item(stream, fmt::format("{}and {}; {}", stream == Stream::errors ? "" : "  ... ", rest, hint));
}

void Listing::add(Severity severity, std::string_view kind, std::string text) {
  if (!m_folds) {
    write_item(m_stream, text);
    return;
  }
  ++m_total;
  Group group(severity, kind);
  if (const std::size_t place = m_counts[group]++; place < most_unfolded) {
    m_items.push_back({std::move(group), place, std::move(text)});
  }
}

void Listing::finish(std::string_view hint) {
  if (m_total > most_unfolded) {
    // Kinds of one severity take turns, so that a thousand added files cannot hide a removed one.
    std::ranges::stable_sort(
        m_items, {}, [](const Item& item) { return std::pair(item.group.first, item.place_in_group); });
    m_items.resize(shown_when_folded);
    std::ranges::stable_sort(m_items, {}, &Item::group);
  }
  for (const Item& item : m_items) {
    write_item(m_stream, item.text);
    --m_counts[item.group];
  }
  if (m_items.size() == m_total) {
    return;
  }
  std::map<std::string_view, std::size_t> hidden;
  for (const auto& [group, count] : m_counts) {
    hidden[group.second] += count;
  }
  std::vector<std::string> kinds;
  for (const auto& [kind, count] : hidden) {
    if (count > 0 && !kind.empty()) {
      kinds.push_back(fmt::format("{} {}", with_commas(count), kind));
    }
  }
  print_fold(fmt::format("{} more{}", with_commas(m_total - m_items.size()),
                         kinds.empty() ? "" : " (" + join(kinds, ", ") + ")"),
             hint, m_stream);
}

void print_remarks(const std::vector<std::string>& remarks) {
  Listing listing;
  for (const std::string& remark : remarks) {
    listing.add(Severity::note, "", "  " + printable(remark));
  }
  listing.finish();
}

}  // namespace digestry::cli
