#include "digestry/remote/download.hpp"

#include "digestry/base/strings.hpp"

namespace digestry::remote {

Download::Download(std::string name, std::optional<std::uint64_t> size, const ReadPlan& read_plan,
                   Progress& progress, const Algorithms& further)
    : m_name(std::move(name)),
      m_expected(size),
      m_size(size),
      m_read_plan(read_plan),
      m_progress(progress),
      m_algorithms(merged(read_plan.algorithms, further)) {}

void Download::begin(const net::Reply& head) {
  if (head.status == 206 && offset() > 0 &&
      head.header("content-range").starts_with(fmt::format("bytes {}-", offset()))) {
    return;
  }
  if (head.status != 200) {
    throw Error(Failure::unavailable, "the store sent a range of bytes that was not asked for");
  }
  m_size = m_expected ? m_expected : parse_unsigned(head.header("content-length"));
  restart();
}

void Download::restart() {
  m_progress.take_back({0, std::exchange(m_received, 0)});
  Algorithms possible = m_algorithms;
  std::erase_if(possible, [&](Algorithm one) { return one.is_git_id() && !m_size; });
  m_hasher.emplace(merged(possible, m_size ? Algorithms() : Algorithms{algorithms::sha256}))
      .begin(m_size.value_or(0));
  m_start.clear();
  m_has_decided_on_copy = false;
  m_copy = File();
}

void Download::take(std::string_view block) {
  if (!m_size && block.size() > limits::unsized_reply_bytes - m_received) {
    throw Error(Failure::limit,
                "the server states no size, and sends more than the limit of {} bytes for that",
                limits::unsized_reply_bytes);
  }
  if (m_size && block.size() > *m_size - m_received) {
    throw Error(Failure::damaged, "the store sent more than the expected {}", counted(*m_size, "byte"));
  }
  m_hasher->update(block);
  m_received += block.size();
  m_furthest = std::max(m_furthest, m_received);
  if (m_copy) {
    at_place("its temporary copy", [&] { m_copy.write(block); });
  } else if (!m_has_decided_on_copy && m_start.append(block).size() >= 64 * limits::kib) {
    decide_on_copy(m_size.value_or(limits::unsized_reply_bytes));
  }
  m_progress.advance({0, block.size()});
}

void Download::decide_on_copy(std::uint64_t size) {
  if (!std::exchange(m_has_decided_on_copy, true) && m_read_plan.wants_copy &&
      m_read_plan.wants_copy(m_name, size, m_start)) {
    at_place("its temporary copy", [&] { (m_copy = File::temporary()).write(m_start); });
  }
}

Content Download::finish() {
  if (is_short() || !m_hasher) {
    throw Error(Failure::damaged, "the store sent {} instead of the expected {}", counted(m_received, "byte"),
                m_size.value_or(0));
  }
  decide_on_copy(m_received);
  m_progress.advance({1, 0});
  return {m_received, m_hasher->finish()};
}

void Download::hand_over_copy(const Content& content) {
  if (m_copy) {
    m_copy.rewind();
    m_read_plan.take_copy(m_name, content, std::move(m_copy));
  }
}

}  // namespace digestry::remote
