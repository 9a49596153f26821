digestry_sources(sources .)
add_executable(digestryd ${sources})
target_include_directories(digestryd PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(digestryd PRIVATE digestry::service Poco::Net tomlplusplus::tomlplusplus)
