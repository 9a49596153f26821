#pragma once

#include "digestry/api/service.hpp"

namespace digestry::api {

// Both ask for a first page, and leave the others to the answer's `further`, which needs `service` still.
DriftAnswer ask_in_pages(Service& service, DriftRequest request);
FindAnswer ask_in_pages(Service& service, FindRequest request);

}  // namespace digestry::api
