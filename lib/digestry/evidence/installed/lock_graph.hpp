#pragma once

#include <set>

#include "digestry/evidence/verify/ledger.hpp"

namespace digestry::evidence::installed {

// Whether a package has to be installed on this machine. The order is that of false, unknown and true.
enum class Need { never, maybe, always };

struct Dependency {
  std::size_t entry = 0;
  Need need = Need::always;
  std::string name;   // By which it is asked for, if that decides where it is installed.
  std::string group;  // Such as "dev", if the user may leave out the project's dependencies of this group.
};

struct LockEntry {
  std::string name;
  std::string version;
  Claims claims;  // Of its archives, any of which will do.
  std::vector<Dependency> dependencies;
  std::string place;      // Its installed path, if the lockfile decides that.
  bool is_local = false;  // It is a folder of the project, and so has no archive.
  bool is_for_other_platform = false;
  bool is_patched = false;  // The installer changes its files by a patch of the project.
  bool is_installed = false;

  // Its package URL, or else its name and version.
  std::string shown() const;
};

// What a lockfile says of which packages are to be installed.
struct LockGraph {
  std::vector<LockEntry> entries;
  std::vector<Dependency> roots;  // The project's own dependencies.

  // The unnamed group, and each that has an installed package which no other group asks for.
  std::set<std::string> groups_in_use() const;
  // For each entry. One that nothing asks for may be absent.
  std::vector<Need> needs() const;
};

}  // namespace digestry::evidence::installed
