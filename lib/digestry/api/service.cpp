#include "digestry/api/service.hpp"

#include "digestry/base/limits.hpp"

namespace digestry::api {
namespace {

template <typename Request, typename List>
auto pages_after(Service& service, const Request& request, List list) {
  return [&service, request, list](const auto& visit) {
    for (Request later = request; !later.after.empty();) {
      const typename Request::Answer page = service.ask(later);
      visit(page.*list);
      later.after = page.next;
    }
  };
}

}  // namespace

DriftAnswer ask_in_pages(Service& service, DriftRequest request) {
  request.limit = limits::streamed_page;
  DriftAnswer answer = service.ask(request);
  request.after = std::exchange(answer.next, {});
  request.full = request.sweep = false;
  if (DriftCursor::parse(request.after)) {
    request.changes_only = true;
    request.limit.reset();
  }
  if (!request.after.empty()) {
    answer.further = pages_after(service, request, &DriftAnswer::changes);
  }
  return answer;
}

FindAnswer ask_in_pages(Service& service, FindRequest request) {
  request.limit = limits::streamed_page;
  FindAnswer answer = service.ask(request);
  request.after = std::exchange(answer.next, {});
  if (!request.after.empty()) {
    answer.further = pages_after(service, request, &FindAnswer::hits);
  }
  return answer;
}

}  // namespace digestry::api
