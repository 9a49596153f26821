#pragma once

#include "digestry/canon/ocm/descriptor.hpp"
#include "digestry/canon/ocm/normalisation.hpp"

namespace digestry {

struct NormalForm {
  std::string text;
  bool signs_less =
      false;  // A dialect has dropped something of this descriptor that the current form covers.
};

NormalForm normal_form(const Descriptor& descriptor, const Normalisation& rules);

// The signed fields, before they are written as text.
Document signed_fields(const Descriptor& descriptor, const Normalisation& rules);

}  // namespace digestry
