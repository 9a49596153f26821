add_library(fuzz_targets STATIC EXCLUDE_FROM_ALL targets.cpp entry.cpp)
target_include_directories(fuzz_targets PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(fuzz_targets PUBLIC digestry::evidence)

if(DIGESTRY_SANITIZE MATCHES fuzzer)
  add_executable(fuzzer entry.cpp)
  target_link_libraries(fuzzer PRIVATE fuzz_targets)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
endif()
