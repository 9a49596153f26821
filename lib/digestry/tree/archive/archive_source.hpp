#pragma once

#include <functional>

#include "digestry/base/file.hpp"
#include "digestry/tree/archive/archive_format.hpp"
#include "digestry/tree/archive/archive_limits.hpp"
#include "digestry/tree/source.hpp"

namespace digestry::inline tree {

// A tar or zip as the directory that it would unpack to. Nothing is extracted.
class ArchiveSource final : public Source {
 public:
  // Errors are put down to `name`.
  ArchiveSource(File file, std::string name, ArchiveLimits limits)
      : m_file(std::move(file)), m_name(std::move(name)), m_limits(limits) {}

  TreeReading read(const ReadOptions& options, Progress& progress) const override;

 private:
  File m_file;
  std::string m_name;
  ArchiveLimits m_limits;
};

// Gets a copy, in a nameless file, of each member whose name is wanted.
using MemberVisitor = std::function<void(const Entry&, const File&)>;
using MemberChoice = std::function<bool(std::string_view name)>;

// Throws, naming the entry, on one that leads out of the tree, is encrypted or is cut short, and wherever
// common programs would unpack different trees.
TreeReading read_archive(const File& file, const ReadOptions& options, ArchiveBudget& budget,
                         Progress& progress, const MemberVisitor& on_member = {},
                         const MemberChoice& is_wanted = {});

}  // namespace digestry::inline tree
