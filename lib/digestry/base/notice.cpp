#include "digestry/base/notice.hpp"

#include <mutex>
#include <set>
#include <string>

namespace digestry::inline base {
namespace {

void (*show_notice)(std::string_view) = nullptr;

}  // namespace

void show_notices_with(void (*show)(std::string_view text)) {
  show_notice = show;
}

void give_notice(std::string_view text) {
  static std::mutex mutex;
  static std::set<std::string> given;
  const std::scoped_lock lock(mutex);
  if (show_notice != nullptr && given.emplace(text).second) {
    show_notice(text);
  }
}

}  // namespace digestry::inline base
