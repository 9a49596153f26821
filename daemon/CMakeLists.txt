digestry_sources(sources .)
add_executable(digestryd ${sources})
target_include_directories(digestryd PRIVATE ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_BINARY_DIR}/embedded)
target_link_libraries(digestryd PRIVATE digestry::client digestry::fleet digestry::manual digestry::report PkgConfig::systemd Poco::Net Poco::NetSSL
                                        OpenSSL::SSL OpenSSL::Crypto tomlplusplus::tomlplusplus)

file(GLOB page CONFIGURE_DEPENDS web/*.html web/*.js web/*.css web/*.svg)
digestry_embed(${CMAKE_CURRENT_BINARY_DIR}/embedded/assets.inc ${page} ${PROJECT_SOURCE_DIR}/schema/openapi.yaml)
target_compile_options(digestryd PRIVATE -Wno-overlength-strings)

# A template of Poco 1.11 that we never use is ambiguous beside std::format.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 15)
  target_compile_options(digestryd PRIVATE -Wno-template-body)
endif()
