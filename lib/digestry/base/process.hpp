#pragma once

#include <optional>
#include <string>

namespace digestry {

// The settings of the whole process that the library relies on. A program calls this once, before it
// starts any thread.
void prepare_process();

// The cores that this process may run on.
unsigned usable_cores();

// Nothing if the variable is unset or empty.
std::optional<std::string> environment(const char* name);

}  // namespace digestry
