#pragma once

#include "digestry/service/cases/context.hpp"

namespace digestry {

// Keeps scans away from a root while it is being changed. Afterwards they resume if the root is still
// watched, whether or not the change went through.
class Intermission {
 public:
  Intermission(const Context& context, RootId root);
  Intermission(const Intermission&) = delete;
  Intermission& operator=(const Intermission&) = delete;
  ~Intermission();

 private:
  const Context& m_context;
  RootId m_root;
};

}  // namespace digestry
