#pragma once

#include "digestry/evidence/installed/python/environment.hpp"

namespace digestry::evidence::installed {

// The releases of a Python lockfile of any kind, and which of them an environment needs.
class PythonLock {
 public:
  PythonLock(const Check& check, const PythonEnvironment& environment);

  LockGraph& graph() { return m_graph; }
  // The entry for an installed release. An entry without a version stands for any.
  LockEntry* find(std::string_view name, std::string_view version);
  // Whether it includes files that were not read, and so may pin more.
  bool is_partial() const { return m_is_partial; }

 private:
  std::size_t entry_for(std::string_view name, std::string_view version);
  std::vector<std::size_t> entries_named(std::string_view name) const;

  void add_claims(const Check& check);
  void read_requirements(std::string_view text);
  void read_uv_lock(Node top);
  void add_uv_dependencies(std::vector<Dependency>& list, Node dependencies, const std::string& group) const;
  void read_flat_lock(Node top, const std::optional<Document>& project);
  void add_poetry_dependencies(std::vector<Dependency>& list, Node table) const;

  const PythonEnvironment& m_environment;
  LockGraph m_graph;
  std::map<std::string, std::size_t> m_releases;  // By python_release_key.
  bool m_is_partial = false;
};

}  // namespace digestry::evidence::installed
