# Binding the shared C++ library takes a quarter of the time of a whole question to the daemon.
option(DIGESTRY_BUILTIN_RUNTIME "Build the C++ library, fmt and toml++ into the command, which then starts sooner" ON)

# The shared fmt and toml++ would load the shared C++ library again, so they are compiled from their headers.
function(digestry_builtin_runtime target)
  if(NOT DIGESTRY_BUILTIN_RUNTIME OR DIGESTRY_SANITIZE OR fmt_VERSION VERSION_GREATER_EQUAL 12)
    return()
  endif()
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/builtin)
  file(CONFIGURE OUTPUT ${folder}/fmt.cpp CONTENT [[
#include <fmt/format-inl.h>
template auto fmt::detail::thousands_sep_impl<char>(fmt::detail::locale_ref) -> fmt::detail::thousands_sep_result<char>;
template auto fmt::detail::decimal_point_impl<char>(fmt::detail::locale_ref) -> char;
]])
  file(CONFIGURE OUTPUT ${folder}/toml.cpp CONTENT "#define TOML_IMPLEMENTATION\n#include <toml++/toml.h>\n")
  add_library(${target}_runtime OBJECT ${folder}/fmt.cpp ${folder}/toml.cpp)
  set_target_properties(${target}_runtime PROPERTIES UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)
  target_link_libraries(${target}_runtime PRIVATE fmt::fmt tomlplusplus::tomlplusplus)
  target_compile_options(${target}_runtime PRIVATE -w -O1)
  target_sources(${target} PRIVATE $<TARGET_OBJECTS:${target}_runtime>)
  target_link_options(${target} PRIVATE -static-libstdc++ -static-libgcc)
endfunction()
