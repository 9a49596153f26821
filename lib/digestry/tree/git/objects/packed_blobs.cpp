#include "digestry/tree/git/objects/packed_blobs.hpp"

#include <libdeflate.h>

#include "digestry/base/byte_reader.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/shared_library.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/git/objects/pack_index.hpp"

namespace digestry::inline tree {
namespace {

// A damaged header must not make it ask for much memory.
constexpr std::uint64_t largest_packed_blob = 32 * limits::mib;
// libgit2 keeps the bases that it has made, which pays on longer chains.
constexpr int longest_delta_chain = 4;

// A number in a delta has only the bytes whose bits are set in `present`.
std::uint64_t sparse_number(ByteReader& delta, std::uint64_t present) {
  std::uint64_t number = 0;
  for (unsigned shift = 0; present != 0; present >>= 1U, shift += 8) {
    number |= (present & 1U) != 0 ? delta.number(1) << shift : 0;
  }
  return number;
}

std::optional<std::string> apply_delta(std::string_view base, ByteReader delta) {
  const bool fits_base = delta.leb128() == base.size();
  const std::uint64_t size = delta.leb128();
  std::string bytes;
  bytes.reserve(std::min(size, largest_packed_blob));
  while (!delta.empty() && bytes.size() < largest_packed_blob) {
    if (const std::uint64_t step = delta.number(1); step < 0x80) {
      bytes += delta.take(step);
    } else {
      ByteReader copied(base);
      copied.take(sparse_number(delta, step & 0x0fU));
      const std::uint64_t length = sparse_number(delta, step >> 4U & 7U);
      bytes += copied.take(length == 0 ? 0x10000 : length);
    }
  }
  return fits_base && bytes.size() == size ? std::optional(std::move(bytes)) : std::nullopt;
}

struct Libdeflate : SharedLibrary {
  Libdeflate() : SharedLibrary(DIGESTRY_DEFLATE_SONAME) {}

  DIGESTRY_IMPORT(libdeflate_alloc_decompressor);
  DIGESTRY_IMPORT(libdeflate_free_decompressor);
  DIGESTRY_IMPORT(libdeflate_zlib_decompress);
};

constexpr auto libdeflate = load_once<Libdeflate>;

// Without ".pack". Empty if there is none.
std::string largest_pack_in(const std::string& path) {
  const SharedDirectory directory = Directory::open(path);
  std::pair<std::uint64_t, std::string> largest;
  for (const std::string& name : directory->names()) {
    if (const auto stamp = name.ends_with(".pack") ? directory->stamp(name) : std::nullopt) {
      largest = std::max(largest, {stamp->size, path + name.substr(0, name.rfind('.'))});
    }
  }
  return largest.second;
}

class Pack {
 public:
  Pack(const std::string& name, ObjectFormat format)
      : m_index(name + ".idx", format),
        m_file(open_regular_file(name + ".pack")),
        m_decompressor(libdeflate().libdeflate_alloc_decompressor()) {}

  std::optional<std::string> read(const ObjectId& id) {
    try {
      const auto offset = m_decompressor ? m_index.offset_of(id) : std::nullopt;
      return offset ? read_at(*offset, longest_delta_chain) : std::nullopt;
    } catch (const Error&) {
      return std::nullopt;
    }
  }

 private:
  // By gitformat-pack(5), an entry starts with its type and its size, and a delta then with the way back to
  // its base.
  std::optional<std::string> read_at(std::uint64_t offset, int deltas_left) {
    constexpr unsigned blob = 3;
    constexpr unsigned delta = 6;
    const std::string header = m_file.read_at(offset, 24);
    ByteReader fields(header);
    const std::uint64_t first = fields.number(1);
    const std::uint64_t type = first >> 4U & 7U;
    const std::uint64_t size = (first & 0x0fU) | (first >= 0x80 ? fields.leb128() << 4U : 0);
    if (size > largest_packed_blob || (type != blob && (type != delta || deltas_left == 0))) {
      return std::nullopt;
    }
    const auto base = type == delta ? read_at(offset - fields.git_offset(), deltas_left - 1) : std::nullopt;
    auto bytes =
        type == blob || base ? inflate_at(offset + header.size() - fields.rest().size(), size) : std::nullopt;
    return base && bytes ? apply_delta(*base, ByteReader(*bytes)) : std::move(bytes);
  }

  // A pack does not store compressed sizes, so this first reads as much as text usually needs, and then the
  // most that any data can.
  std::optional<std::string> inflate_at(std::uint64_t offset, std::size_t size) {
    std::string bytes(size, '\0');
    for (const std::size_t guess : {size / 3, size + size / 8}) {
      const std::string packed = m_file.read_at(offset, guess + 4 * limits::kib);
      if (libdeflate().libdeflate_zlib_decompress(m_decompressor.get(), packed.data(), packed.size(),
                                                  bytes.data(), size, nullptr) == LIBDEFLATE_SUCCESS) {
        return bytes;
      }
    }
    return std::nullopt;
  }

  PackIndex m_index;
  File m_file;
  LibraryHandle<libdeflate_decompressor, libdeflate, &Libdeflate::libdeflate_free_decompressor>
      m_decompressor;
};

}  // namespace

PackedBlobs open_packed_blobs(const GitDirectories& directories, ObjectFormat format) {
  try {
    if (const std::string name = largest_pack_in(directories.common + "objects/pack/"); !name.empty()) {
      return std::bind_front(&Pack::read, std::make_shared<Pack>(name, format));
    }
  } catch (const Error&) {
    // The caller then reads it the usual way, which reports any damage.
  }
  return [](const ObjectId& /*id*/) { return std::nullopt; };
}

}  // namespace digestry::inline tree
