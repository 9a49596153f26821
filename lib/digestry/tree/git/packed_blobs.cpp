#include "digestry/tree/git/packed_blobs.hpp"

#include <libdeflate.h>

#include "digestry/base/limits.hpp"
#include "digestry/base/shared_library.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/git/pack_index.hpp"

namespace digestry::inline tree {
namespace {

// A damaged header must not make it ask for much memory.
constexpr std::uint64_t largest_packed_blob = 32 * limits::mib;

struct Libdeflate : SharedLibrary {
  Libdeflate() : SharedLibrary(DIGESTRY_DEFLATE_SONAME) {}

  DIGESTRY_IMPORT(libdeflate_alloc_decompressor);
  DIGESTRY_IMPORT(libdeflate_free_decompressor);
  DIGESTRY_IMPORT(libdeflate_zlib_decompress);
};

const Libdeflate& libdeflate() {
  static const Libdeflate library;
  return library;
}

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

}  // namespace

class PackedBlobs::Pack {
 public:
  Pack(const std::string& name, ObjectFormat format)
      : m_index(name + ".idx", format),
        m_file(open_regular_file(name + ".pack")),
        m_decompressor(libdeflate().libdeflate_alloc_decompressor()) {}

  // An entry starts with three bits of type and its size, the lowest bits first. A top bit says that more
  // follow.
  std::optional<std::string> read(const ObjectId& id) {
    constexpr unsigned blob_type = 3;
    const auto offset = m_decompressor ? m_index.offset_of(id) : std::nullopt;
    const std::string header = offset ? m_file.read_at(*offset, 5) : "";
    if (header.empty() || (static_cast<std::uint8_t>(header[0]) >> 4U & 7U) != blob_type) {
      return std::nullopt;
    }
    std::uint64_t size = header[0] & 0x0f;
    std::size_t length = 1;
    for (; (header[length - 1] & 0x80) != 0 && length < header.size(); ++length) {
      size |= static_cast<std::uint64_t>(header[length] & 0x7f) << (7 * length - 3);
    }
    return size <= largest_packed_blob ? inflate_at(*offset + length, size) : std::nullopt;
  }

 private:
  // Nothing says where the compressed bytes end, so it tries what text takes, and then what anything does.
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

PackedBlobs::PackedBlobs(const GitDirectories& directories, ObjectFormat format) {
  try {
    if (const std::string name = largest_pack_in(directories.common + "objects/pack/"); !name.empty()) {
      m_pack = std::make_unique<Pack>(name, format);
    }
  } catch (const Error&) {
    // The usual way says what is wrong, if anything is.
  }
}

PackedBlobs::~PackedBlobs() = default;

std::optional<std::string> PackedBlobs::read(const ObjectId& id) {
  try {
    return m_pack ? m_pack->read(id) : std::nullopt;
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace digestry::inline tree
