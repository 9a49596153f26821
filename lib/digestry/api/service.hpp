#pragma once

#include <variant>

#include "digestry/api/content.hpp"
#include "digestry/api/decisions.hpp"
#include "digestry/api/drift.hpp"
#include "digestry/api/events.hpp"
#include "digestry/api/find_list.hpp"
#include "digestry/api/inventory.hpp"
#include "digestry/api/maintenance.hpp"
#include "digestry/api/questions.hpp"
#include "digestry/api/report.hpp"
#include "digestry/api/revocations.hpp"

namespace digestry::api {

template <typename... Requests>
struct Protocol {
  using Request = std::variant<Requests...>;
  using Answer = std::variant<typename Requests::Answer...>;
};

// Each has a function `serve` in operations/. A request leaves out the JSON members that are at their
// defaults, so that an older daemon refuses only one that really needs a newer daemon. An answer starts with
// its verdict.
using Operations =
    Protocol<StatusRequest, LocateRequest, ShowRequest, MatchRequest, FindRequest, DriftRequest, LogRequest,
             WatchRequest, UnwatchRequest, RecordRequest, ImportRequest, AcceptRequest, PrepareRequest,
             IssueRequest, OutboxRequest, SettleRequest, CheckRequest, CheckpointRequest, PruneRequest,
             StopRequest, InventoryRequest, HostsRequest, FindListRequest, RevokeRequest, RevocationsRequest,
             ReportRequest, ExpandRequest>;
using AnyRequest = Operations::Request;
using AnyAnswer = Operations::Answer;

// An index, whether this process holds it or a daemon does.
class Service {
 public:
  virtual ~Service() = default;

  template <typename Request>
  typename Request::Answer ask(Request request) {
    return std::get<typename Request::Answer>(answer(AnyRequest(std::move(request))));
  }

  virtual AnyAnswer answer(const AnyRequest& request) = 0;
};

// Both ask for the first page. The answer's `further` fetches the others, so `service` has to outlast it.
DriftAnswer ask_in_pages(Service& service, DriftRequest request);
FindAnswer ask_in_pages(Service& service, FindRequest request);

}  // namespace digestry::api
