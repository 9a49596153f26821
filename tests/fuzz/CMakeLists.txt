# The unit tests run the targets too, so that they cannot fall out of use.
add_library(fuzz_targets OBJECT EXCLUDE_FROM_ALL targets.cpp entry.cpp)
target_include_directories(fuzz_targets PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(fuzz_targets PUBLIC digestry::evidence PRIVATE lazy::crypto)
target_compile_definitions(fuzz_targets PRIVATE SAMPLES_DIRECTORY="${PROJECT_SOURCE_DIR}/tests/samples")

if(DIGESTRY_SANITIZE MATCHES fuzzer)
  add_executable(fuzzer)
  target_link_libraries(fuzzer PRIVATE fuzz_targets)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
endif()
