#pragma once

namespace digestry {

// The settings of the whole process that the library relies on. A program calls this once, before it
// starts any thread.
void prepare_process();

}  // namespace digestry
