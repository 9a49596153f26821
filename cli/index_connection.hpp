#pragma once

#include <memory>
#include <variant>

#include "cli/progress_meter.hpp"
#include "digestry/base/command_line.hpp"
#include "digestry/index/index_files.hpp"
#include "digestry/service/remote/network_service.hpp"
#include "digestry/service/service.hpp"

namespace digestry::cli {

// The index that the options and the environment choose. Each request goes to the daemon that holds it
// just then, or else opens it for just as long as it takes.
class IndexConnection final : public Service {
 public:
  explicit IndexConnection(const Arguments& arguments);

  AnyAnswer answer(const AnyRequest& request) override;

  // Asks with a progress meter for any scan that the request waits for.
  template <typename Request>
  typename Request::Answer ask_patiently(Request request, ProgressMeter::Survey survey = {}) {
    const ProgressMeter meter([this] { return scan_gauge(); }, std::move(survey));
    return ask(std::move(request));
  }

  // Null if no daemon would get a request now.
  std::unique_ptr<Service> daemon() const;
  bool is_on_network() const { return std::holds_alternative<ServerUrl>(m_target); }
  // Nothing if a daemon was chosen rather than an index.
  std::optional<IndexFiles> files() const;

 private:
  Gauge scan_gauge() const;

  std::variant<IndexFiles, AbsolutePath, ServerUrl> m_target;
  Progress m_progress;
};

}  // namespace digestry::cli
