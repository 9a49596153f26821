# A layer may use only those above it.
digestry_layer(base PUBLIC fmt::fmt Threads::Threads PRIVATE cxxopts::cxxopts nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
digestry_layer(digest PUBLIC digestry::base PRIVATE nlohmann_json::nlohmann_json PkgConfig::cbor lazy::crypto lazy::gcrypt)
digestry_layer(canon PUBLIC digestry::digest PRIVATE nlohmann_json::nlohmann_json EXPAT::EXPAT lazy::yaml)
digestry_layer(tree PUBLIC digestry::canon PRIVATE ZLIB::ZLIB lazy::archive lazy::git2)
digestry_layer(sign PUBLIC digestry::digest PRIVATE lazy::crypto)

digestry_layer(evidence PUBLIC digestry::sign digestry::tree)
digestry_layer(index PUBLIC digestry::evidence PRIVATE SQLiteCpp SQLite::SQLite3)
digestry_layer(bus PUBLIC digestry::digest PRIVATE lazy::crypto lazy::rabbitmq)
digestry_layer(service PUBLIC digestry::bus digestry::index PRIVATE nlohmann_json::nlohmann_json lazy::curl)
digestry_layer(report PUBLIC digestry::service)
digestry_layer(fleet PUBLIC digestry::service PRIVATE lazy::pq)

# With regular expressions, cxxopts would add milliseconds to every start and refuse a line feed in a value.
target_compile_definitions(digestry_base PRIVATE CXXOPTS_NO_REGEX DIGESTRY_VERSION="${PROJECT_VERSION}")

# Unoptimised, the kernels are too slow to test. Their vectors never cross a call, so the ABI for that is no matter.
set_source_files_properties(digest/sha/interleaved_kernel.cpp digest/sha/lane_kernels.cpp
                            PROPERTIES COMPILE_OPTIONS "-O2;-Wno-psabi")

foreach(layer index fleet)
  file(GLOB migrations CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/schema/${layer}/*.sql)
  digestry_embed(${CMAKE_CURRENT_BINARY_DIR}/embedded/${layer}_migrations.inc ${migrations})
  target_include_directories(digestry_${layer} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded)
endforeach()
