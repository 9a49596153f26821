#pragma once

#include <map>

#include "digestry/evidence/installed/python/environment.hpp"

// The scripts that pip, uv and Poetry write into `bin`.
namespace digestry::evidence::installed {

// The scripts that an entry_points.txt asks for: each name, with its "module:function".
std::map<std::string, std::string> entry_point_scripts(std::string_view entry_points);

// Whether an installer would write this script for that entry point.
bool is_entry_point_script(std::string_view script, std::string_view entry_point,
                           const PythonEnvironment& environment);

// Whether it is the wheel's script, with the environment's interpreter in place of "#!python".
bool is_script_with_new_header(std::string_view script, std::string_view shipped,
                               const PythonEnvironment& environment);

// Outside a virtual environment nothing says which Python ran the installer. So only one in the environment's
// own `bin`, or the system's, is taken on trust.
bool has_known_interpreter(std::string_view script, const PythonEnvironment& environment);

}  // namespace digestry::evidence::installed
