#include <fcntl.h>
#include <unistd.h>

#include <array>

#include "digestry/base/error.hpp"
#include "digestry/base/file.hpp"
#include "digestry/index/db/index.hpp"

namespace digestry::index {
namespace {

constexpr auto migrations = std::to_array<EmbeddedFile>({
#include "index_migrations.inc"
});

constexpr std::int64_t application_id = 0x44475259;  // "DGRY"

Error foreign_database(const std::string& path) {
  return {Failure::malformed, "{}: this is another program's database, not a digestry index", path};
}

}  // namespace

void check_index_version(Connection& connection) {
  const std::size_t version = connection.number("PRAGMA user_version");
  if (version > migrations.size()) {
    throw Error(Failure::unsupported,
                "{}: the index has format version {}, from a newer digestry; this one reads up to {} and has "
                "left it untouched",
                connection.path(), version, migrations.size());
  }
  const bool is_empty = version == 0 && !connection.value<bool>("SELECT 1 FROM sqlite_schema");
  if (!is_empty && connection.value<std::int64_t>("PRAGMA application_id") != application_id) {
    throw foreign_database(connection.path());
  }
}

void check_index_header(const AbsolutePath& path) {
  constexpr std::size_t header_size = 100;
  constexpr std::size_t application_id_offset = 68;
  const std::string header = at_place(
      path.bytes(), [&] { return File::open(path.bytes(), O_RDONLY | O_NONBLOCK).read_at(0, header_size); });
  if (header.empty()) {
    throw Error(Failure::malformed, "{}: the file is empty, and not a digestry index", path.bytes());
  }
  if (header.size() < header_size || !header.starts_with("SQLite format 3")) {
    throw Error(Failure::damaged, "{}: the file is not a digestry index, or a damaged one", path.bytes());
  }
  // A new index has its id only in its log.
  const std::string id = header.substr(application_id_offset, sizeof(std::uint32_t));
  const bool may_be_new =
      id == std::string(id.size(), '\0') && ::access(path.with_suffix("-wal").bytes().c_str(), F_OK) == 0;
  if (id != "DGRY" && !may_be_new) {
    throw foreign_database(path.bytes());
  }
}

void migrate(Connection& connection) {
  for (std::size_t version = connection.number("PRAGMA user_version"); version < migrations.size();
       ++version) {
    connection.run_script(
        fmt::format("BEGIN IMMEDIATE; {} PRAGMA application_id = {}; PRAGMA user_version = {}; COMMIT",
                    migrations.at(version).text, application_id, version + 1));
  }
}

}  // namespace digestry::index
