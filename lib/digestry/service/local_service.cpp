#include "digestry/service/local_service.hpp"

#include "digestry/service/cases/cases.hpp"

namespace digestry {

AnyAnswer LocalService::answer(const AnyRequest& request) {
  return std::visit(
      [&]<typename Request>(const Request& asked) -> AnyAnswer {
        if (Request::is_decision && !m_context.caller.is_administrator) {
          throw Error(Failure::denied,
                      "{} may ask questions, but '{}' is for root, the daemon's user and its 'admins'",
                      m_context.caller.name, Request::route);
        }
        return serve(m_context, asked);
      },
      request);
}

}  // namespace digestry
