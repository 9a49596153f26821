#pragma once

#include "digestry/api/service.hpp"

namespace digestry::api {

// Both ask for the first page. The answer's `further` fetches the others, so `service` has to outlast it.
DriftAnswer ask_in_pages(Service& service, DriftRequest request);
FindAnswer ask_in_pages(Service& service, FindRequest request);

}  // namespace digestry::api
