#include "digestry/tree/git/checkout/lfs.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::inline tree {
namespace {

constexpr std::string_view pointer_start = "version https://git-lfs.github.com/spec/v1\noid sha256:";

std::string spell_pointer(std::string_view sha256, std::uint64_t size) {
  return fmt::format("{}{}\nsize {}\n", pointer_start, to_hex(sha256), size);
}

// Whether `stored`, a version in a repository, is the pointer to `real`.
bool is_lfs_pointer_to(const Version& stored, const Version& real) {
  return stored.mode.is_file() && std::ranges::any_of(object_formats, [&](ObjectFormat format) {
           const auto pointer = lfs_pointer_to(real, format);
           return pointer && pointer->is_in(stored.digests, algorithms::git_blob);
         });
}

}  // namespace

std::optional<ObjectId> lfs_pointer_to(const Version& version, ObjectFormat format) {
  const auto sha256 = version.digests.find(algorithms::sha256);
  if (!sha256 || !version.mode.is_file()) {
    return std::nullopt;
  }
  const auto hasher = Hasher::create(git_hash_function(algorithms::git_blob.in_format(format)));
  return id_of({ObjectType::blob, spell_pointer(*sha256, version.size)}, *hasher);
}

std::optional<std::string> lfs_pointee(std::string_view bytes) {
  if (!bytes.starts_with(pointer_start)) {
    return std::nullopt;
  }
  const auto sha256 = from_hex(bytes.substr(pointer_start.size(), 2 * algorithms::sha256.size()));
  const auto size = parse_unsigned(trim(bytes.substr(bytes.rfind(' '))));
  const bool is_whole = sha256 && sha256->size() == algorithms::sha256.size() && size;
  return is_whole && bytes == spell_pointer(*sha256, *size) ? sha256 : std::nullopt;
}

void see_through_lfs(TreeDiff& diff, bool from_is_stored, bool to_is_stored) {
  diff.take_as_equal([&](const Change& change) {
    return (from_is_stored && is_lfs_pointer_to(*change.from, *change.to)) ||
           (to_is_stored && is_lfs_pointer_to(*change.to, *change.from));
  });
}

}  // namespace digestry::inline tree
