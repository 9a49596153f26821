#pragma once

#include <string_view>

// For what the user should know although no answer has a place for it. The library itself prints nothing.
namespace digestry::inline base {

// A program calls this once, before it starts any thread.
void show_notices_with(void (*show)(std::string_view text));

// Each text is shown only once in the life of the process. Any thread may call it.
void give_notice(std::string_view text);

}  // namespace digestry::inline base
