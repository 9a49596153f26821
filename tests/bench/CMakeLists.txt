add_executable(empty_handler EXCLUDE_FROM_ALL empty_handler.cpp)
target_link_libraries(empty_handler PRIVATE Poco::Net)
