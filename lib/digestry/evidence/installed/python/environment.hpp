#pragma once

#include "digestry/evidence/installed/installation.hpp"

namespace digestry::evidence::installed {

// What the place of a site-packages says of the Python that uses it. Text is empty where that is not known.
struct PythonEnvironment {
  explicit PythonEnvironment(const AbsolutePath& site_packages);

  AbsolutePath prefix;  // It has `bin` and `include`. For `pip install --target`, it is the folder itself.
  std::size_t steps_up = 0;  // To the prefix.
  bool is_virtual = false;
  std::string version;                      // "3.11"
  std::string full_version;                 // "3.11.2"
  std::optional<AbsolutePath> base_prefix;  // Of the Python from which a virtual environment was made.

  InstalledPath in_prefix(const RelativePath& path) const { return {path, steps_up}; }

  // Whether an installer would write this interpreter into a script's first line.
  bool is_run_by(const std::string& interpreter) const;
  // Where venv and virtualenv keep the wheels of pip and setuptools that they put into a new environment.
  std::vector<AbsolutePath> seed_folders() const;
  // Whether these bytes are the _virtualenv.py of uv or of virtualenv.
  static bool is_virtualenv_patch(std::string_view text);
};

// Whether a dependency with this environment marker, such as "sys_platform == 'win32'", is needed.
Need need_by_marker(std::string_view marker, const PythonEnvironment& environment);

}  // namespace digestry::evidence::installed
