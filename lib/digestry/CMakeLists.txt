# A layer may use only those above it; scripts/lint checks that.
digestry_layer(base PUBLIC fmt::fmt Threads::Threads PRIVATE cxxopts::cxxopts ${CMAKE_DL_LIBS})
digestry_layer(text PUBLIC digestry::base PRIVATE nlohmann_json::nlohmann_json EXPAT::EXPAT tomlplusplus::tomlplusplus lazy::pcre lazy::yaml)
digestry_layer(net PUBLIC digestry::text PRIVATE lazy::curl)
digestry_layer(digest PUBLIC digestry::text PRIVATE PkgConfig::cbor lazy::crypto lazy::gcrypt)
digestry_layer(remote PUBLIC digestry::digest digestry::net PRIVATE lazy::crypto)
digestry_layer(kinds PUBLIC digestry::remote)
digestry_layer(tree PUBLIC digestry::kinds PRIVATE ZLIB::ZLIB lazy::archive lazy::deflate lazy::git2)
digestry_layer(verdict PUBLIC digestry::tree)
digestry_layer(sign PUBLIC digestry::digest PRIVATE lazy::crypto lazy::sodium)
digestry_layer(canon PUBLIC digestry::digest PRIVATE nlohmann_json::nlohmann_json)
digestry_layer(evidence PUBLIC digestry::canon digestry::sign digestry::verdict)
digestry_layer(index PUBLIC digestry::evidence PRIVATE SQLiteCpp SQLite::SQLite3)
digestry_layer(bus PUBLIC digestry::digest)
digestry_layer(scan PUBLIC digestry::index)
digestry_layer(api PUBLIC digestry::index)
digestry_layer(search PUBLIC digestry::api)
digestry_layer(operations PUBLIC digestry::bus digestry::scan digestry::search)
digestry_layer(client PUBLIC digestry::net digestry::operations)
digestry_layer(report PUBLIC digestry::api)
digestry_layer(fleet PUBLIC digestry::operations)
digestry_layer(manual PUBLIC digestry::text)

digestry_optional_part(bus bus FILES channel.cpp consumer.cpp publisher.cpp LIBRARIES lazy::crypto lazy::rabbitmq)
digestry_optional_part(fleet fleet FILES postgres.cpp LIBRARIES lazy::pq)
digestry_optional_part(openpgp sign LIBRARIES lazy::crypto FILES openpgp/hash.cpp openpgp/key_packet.cpp openpgp/key_store.cpp
                       openpgp/keyring.cpp openpgp/signature_packet.cpp openpgp/validity.cpp)

# The public interface.
add_library(digestry_library SHARED digestry.cpp)
add_library(digestry::digestry ALIAS digestry_library)
set_target_properties(digestry_library PROPERTIES OUTPUT_NAME digestry EXPORT_NAME digestry
                                                  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_sources(digestry_library PUBLIC FILE_SET HEADERS BASE_DIRS ${PROJECT_SOURCE_DIR}/lib FILES digestry.hpp)
target_compile_features(digestry_library PUBLIC cxx_std_20)
target_link_libraries(digestry_library PRIVATE digestry::client)
target_link_options(digestry_library PRIVATE LINKER:--exclude-libs,ALL,--gc-sections)

# With regular expressions, cxxopts would add milliseconds to every start and refuse a line feed in a value.
target_compile_definitions(digestry_base PRIVATE CXXOPTS_NO_REGEX DIGESTRY_VERSION="${PROJECT_VERSION}")

# Only these layers go through every byte. The others spend their time in them, in SQLite or in the kernel, so a
# release leaves them at -O1, which compiles in three quarters of the time.
if(CMAKE_BUILD_TYPE STREQUAL Release AND CMAKE_CXX_FLAGS_RELEASE MATCHES -O1)
  foreach(layer base text digest canon tree)
    target_compile_options(digestry_${layer} PRIVATE -O2)
  endforeach()
endif()

# Most features change this layer, so an edit should have little to compile again.
set_target_properties(digestry_operations PROPERTIES UNITY_BUILD_BATCH_SIZE 9)

# Unoptimised, the kernels are too slow to test. Their vectors never cross a call, so the ABI for that is no matter.
set(kernel_optimisation -O2)
if(DIGESTRY_SANITIZE)
  set(kernel_optimisation -O1) # It compiles in a third of the time.
endif()
set_source_files_properties(digest/sha/interleaved_kernel.cpp digest/sha/lane_kernels.cpp
                            PROPERTIES COMPILE_OPTIONS "${kernel_optimisation};-Wno-psabi")

foreach(layer index fleet)
  file(GLOB migrations CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/schema/${layer}/*.sql)
  digestry_embed(${CMAKE_CURRENT_BINARY_DIR}/embedded/${layer}_migrations.inc ${migrations})
  target_include_directories(digestry_${layer} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded)
endforeach()
