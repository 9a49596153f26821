# Sets OUT to every source file in and beneath FOLDER.
function(digestry_sources out folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/*.cpp)
  set(${out} ${sources} PARENT_SCOPE)
endfunction()

# Defines digestry::NAME from the folder NAME. Further arguments are as for target_link_libraries.
function(digestry_layer name)
  digestry_sources(sources ${name})
  add_library(digestry_${name} STATIC ${sources})
  add_library(digestry::${name} ALIAS digestry_${name})
  target_include_directories(digestry_${name} PUBLIC ${PROJECT_SOURCE_DIR}/lib)
  target_link_libraries(digestry_${name} ${ARGN})
endfunction()

# Writes OUTPUT, a list of initialisers: one for each further argument, with that file's name and its text.
function(digestry_embed output)
  set(literals "")
  foreach(file IN LISTS ARGN)
    file(READ ${file} text)
    cmake_path(GET file FILENAME name)
    string(APPEND literals "{\"${name}\", R\"embedded(${text})embedded\"},\n")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  endforeach()
  file(CONFIGURE OUTPUT ${output} CONTENT "@literals@" @ONLY)
endfunction()
