#include "digestry/index/migrations.hpp"

#include <array>
#include <string_view>

#include "digestry/base/embedded_file.hpp"
#include "digestry/base/error.hpp"

namespace digestry {
namespace {

constexpr auto migrations = std::to_array<EmbeddedFile>({
#include "index_migrations.inc"
});

constexpr std::int64_t application_id = 0x44475259;  // "DGRY"

std::size_t stored_version(Connection& connection) {
  return connection.value<std::size_t>("PRAGMA user_version").value_or(0);
}

}  // namespace

void check_index_version(Connection& connection) {
  const std::size_t version = stored_version(connection);
  if (version > migrations.size()) {
    throw Error(Failure::unsupported,
                "{}: the index has format version {}, from a newer digestry; this one reads up to {} and has "
                "left it untouched",
                connection.path(), version, migrations.size());
  }
  const bool is_empty = version == 0 && !connection.value<bool>("SELECT 1 FROM sqlite_schema");
  if (!is_empty && connection.value<std::int64_t>("PRAGMA application_id") != application_id) {
    throw Error(Failure::malformed, "{}: this is another program's database, not a digestry index",
                connection.path());
  }
}

void migrate(Connection& connection) {
  for (std::size_t version = stored_version(connection); version < migrations.size(); ++version) {
    connection.run_script(
        fmt::format("BEGIN IMMEDIATE; {} PRAGMA application_id = {}; PRAGMA user_version = {}; COMMIT",
                    migrations.at(version).text, application_id, version + 1));
  }
}

}  // namespace digestry
