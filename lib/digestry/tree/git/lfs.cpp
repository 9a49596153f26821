#include "digestry/tree/git/lfs.hpp"

#include "digestry/base/encoding.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/digest/multi_hasher.hpp"

namespace digestry {
namespace {

constexpr std::string_view pointer_start = "version https://git-lfs.github.com/spec/v1\noid sha256:";

std::string spell_pointer(std::string_view sha256, std::uint64_t size) {
  return fmt::format("{}{}\nsize {}\n", pointer_start, to_hex(sha256), size);
}

}  // namespace

std::optional<ObjectId> lfs_pointer_to(const Version& version) {
  const auto sha256 = version.digests.find(algorithms::sha256);
  if (!sha256 || !version.mode.is_file()) {
    return std::nullopt;
  }
  return ObjectId(git_blob_id(spell_pointer(*sha256, version.size)));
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

bool is_lfs_pointer_to(const Version& stored, const Version& real) {
  const auto pointer = stored.mode.is_file() ? lfs_pointer_to(real) : std::nullopt;
  return pointer && stored.digests.find(algorithms::git_blob) == pointer->bytes();
}

void see_through_lfs(std::vector<Change>& changes, bool from_is_stored, bool to_is_stored) {
  for (Change& change : changes) {
    if (change.kind == ChangeKind::modified &&
        ((from_is_stored && is_lfs_pointer_to(*change.from, *change.to)) ||
         (to_is_stored && is_lfs_pointer_to(*change.to, *change.from)))) {
      change.kind = ChangeKind::mode;
      change.explanation = Explanation::mode;
    }
  }
  std::erase_if(changes, [](const Change& change) {
    return change.kind == ChangeKind::mode && change.from->mode == change.to->mode;
  });
}

}  // namespace digestry
