#include "digestry/tree/disk/head_start.hpp"

#include "digestry/base/helper_threads.hpp"
#include "digestry/base/process.hpp"
#include "digestry/tree/disk/directory_walk.hpp"
#include "digestry/tree/disk/hash_pool.hpp"
#include "digestry/tree/git_tree.hpp"

namespace digestry::inline tree {

HeadStart::HeadStart(std::string directory, Shape shape, Algorithms algorithms)
    : m_algorithms(std::move(algorithms)),
      m_thread([this, directory = std::move(directory), shape = std::move(shape)] {
        try {
          read(directory, shape);
        } catch (const std::exception&) {
          // It has been stopped, or has met what the reader will report if it matters.
        }
      }) {}

void HeadStart::read(const std::string& directory, const Shape& shape) {
  HashPool pool(m_algorithms, m_progress, std::max(usable_cores() - 1, 1U));
  DirectoryWalk(directory, [&](const WalkedName& found) {
    m_progress.throw_if_cancelled();
    if (found.name == git_directory_name || shape.drops(found.path, found.mode.is_directory())) {
      return false;
    }
    if (found.mode.is_file()) {
      pool.add({found.directory, found.name, found.stamp, [this, path = found.path](FileOutcome outcome) {
                  auto* const reading = std::get_if<FileReading>(&outcome);
                  if (reading != nullptr && reading->stamp.mode.is_file() &&
                      reading->stamp.vouches_for_read(reading->began, stamp_quiet_period)) {
                    m_readings.emplace(path.bytes(), std::move(*reading));
                  }
                }});
    }
    return !found.stamp || !found.stamp->is_mount_point;
  }).run();
  pool.finish();
}

void HeadStart::stop(const Algorithms& wanted) {
  m_progress.cancel();
  if (m_thread.joinable()) {
    m_thread.join();
  }
  if (std::ranges::any_of(wanted,
                          [&](Algorithm one) { return std::ranges::count(m_algorithms, one) == 0; })) {
    m_readings.clear();
  }
}

std::optional<FileReading> HeadStart::take(const Directory& parent, const RelativePath& path) {
  auto reading = m_readings.empty() ? decltype(m_readings)::node_type() : m_readings.extract(path.bytes());
  const auto is_same = [&] { return parent.stamp(std::string(path.name())) == reading.mapped().stamp; };
  return reading && if_input_allows(is_same).value_or(false) ? std::optional(std::move(reading.mapped()))
                                                             : std::nullopt;
}

}  // namespace digestry::inline tree
