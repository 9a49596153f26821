#pragma once

#include "digestry/digest/hasher.hpp"
#include "digestry/net/connection.hpp"
#include "digestry/remote/store.hpp"

namespace digestry::remote {

// Hashes bytes as they come. If their size is known beforehand, that may take several replies, and another
// size is Failure::damaged.
class Download final : public net::Receiver {
 public:
  // `read_plan` has to outlast it.
  Download(std::string name, std::optional<std::uint64_t> size, const ReadPlan& read_plan, Progress& progress,
           const Algorithms& further = {});

  // Where the next request should start.
  std::uint64_t offset() const { return is_short() && m_expected ? m_received : 0; }
  std::uint64_t furthest() const { return m_furthest; }
  bool is_short() const { return m_received < m_size.value_or(0); }
  // If not even the reply has said how long it is, the content gets no git id.
  bool has_size() const { return m_size.has_value(); }
  std::string_view start() const { return m_start; }

  void begin(const net::Reply& head) override;
  void take(std::string_view block) override;

  // Forgets what has come.
  void restart();

  Content finish();
  // Once the content has been found to be right.
  void hand_over_copy(const Content& content);

 private:
  void decide_on_copy(std::uint64_t size);

  std::string m_name;
  std::optional<std::uint64_t> m_expected;
  std::optional<std::uint64_t> m_size;
  const ReadPlan& m_read_plan;
  Progress& m_progress;
  Algorithms m_algorithms;
  std::optional<MultiHasher> m_hasher;
  std::uint64_t m_received = 0;
  std::uint64_t m_furthest = 0;
  std::string m_start;
  bool m_has_decided_on_copy = false;
  File m_copy;
};

}  // namespace digestry::remote
