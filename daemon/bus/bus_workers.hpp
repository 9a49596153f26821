#pragma once

#include <condition_variable>
#include <thread>

#include "digestry/bus/consumer.hpp"
#include "digestry/evidence/formats/eiffel/writer.hpp"
#include "digestry/operations/events/events.hpp"
#include "digestry/operations/local_service.hpp"

namespace digestry::daemon {

class TableReader;

// docs/reference/configuration.md describes each key.
struct BusConfig {
  bus::Broker broker;
  evidence::EventSender sender;
  std::optional<bus::Subscription> subscription;
  operations::ReceptionPolicy policy;
};

// Reads the keys and secrets too, so that a fault in one shows when the configuration is checked.
BusConfig read_bus_config(TableReader& keys);

// One thread that announces and sends the outbox, and one that consumes. Each connects again for as long as
// it takes.
class BusWorkers final : public operations::BusLink {
 public:
  explicit BusWorkers(operations::Workspace& workspace) : m_workspace(workspace) {}

  // Stops any that run, and starts those that the configuration asks for.
  void configure(const std::optional<BusConfig>& config);

  std::optional<api::LinkStatus> publishing() const override;
  std::optional<api::LinkStatus> consuming() const override;
  void wake() override;

 private:
  void publish(const BusConfig& config, const std::stop_token& stop);
  void consume(const BusConfig& config, const std::stop_token& stop);
  // Logs only a change, so that an outage takes one line.
  void report(std::optional<api::LinkStatus>& link, std::string_view role, const std::string& error);

  operations::Workspace& m_workspace;
  mutable std::mutex m_mutex;  // Guards the three members after the condition variable.
  std::condition_variable_any m_woken;
  bool m_has_news = false;
  std::optional<api::LinkStatus> m_publishing;
  std::optional<api::LinkStatus> m_consuming;
  std::vector<std::jthread> m_threads;
};

}  // namespace digestry::daemon
