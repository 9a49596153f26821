#include <gcrypt.h>

#include "digestry/base/c_handle.hpp"
#include "digestry/base/error.hpp"
#include "digestry/base/shared_library.hpp"
#include "digestry/digest/hasher.hpp"

namespace digestry::inline digest {
namespace {

struct Gcrypt : SharedLibrary {
  Gcrypt() : SharedLibrary(DIGESTRY_GCRYPT_SONAME) { gcry_check_version(nullptr); }

  DIGESTRY_IMPORT(gcry_check_version);
  DIGESTRY_IMPORT(gcry_md_close);
  DIGESTRY_IMPORT(gcry_md_open);
  DIGESTRY_IMPORT(gcry_md_read);
  DIGESTRY_IMPORT(gcry_md_reset);
  DIGESTRY_IMPORT(gcry_md_write);
};

const Gcrypt& gcrypt() {
  static const Gcrypt library;
  return library;
}

void close_context(gcry_md_hd_t context) {
  gcrypt().gcry_md_close(context);
}

int gcrypt_id(Algorithm algorithm) {
  if (algorithm.family() == Family::gost) {
    return algorithm.size() == 32 ? GCRY_MD_STRIBOG256 : GCRY_MD_STRIBOG512;
  }
  if (algorithm.family() == Family::blake2b && algorithm.size() < 64) {
    return algorithm.size() == 32 ? GCRY_MD_BLAKE2B_256 : GCRY_MD_BLAKE2B_384;
  }
  return GCRY_MD_NONE;
}

class GcryptHasher final : public Hasher {
 public:
  GcryptHasher(int id, std::size_t size, std::string_view name) : m_size(size) {
    gcry_md_hd_t context = nullptr;
    if (gcrypt().gcry_md_open(&context, id, 0) != 0) {
      throw Error(Failure::unsupported, "libgcrypt does not offer {} on this system", name);
    }
    m_context.reset(context);
  }

  void update(std::string_view bytes) override {
    gcrypt().gcry_md_write(m_context.get(), bytes.data(), bytes.size());
  }

  std::string finish() override {
    std::string digest(reinterpret_cast<const char*>(gcrypt().gcry_md_read(m_context.get(), 0)), m_size);
    gcrypt().gcry_md_reset(m_context.get());
    return digest;
  }

 private:
  std::size_t m_size;
  CHandle<gcry_md_handle, close_context> m_context;
};

}  // namespace

std::unique_ptr<Hasher> create_gcrypt_hasher(Algorithm algorithm) {
  return gcrypt_id(algorithm) == GCRY_MD_NONE
             ? nullptr
             : std::make_unique<GcryptHasher>(gcrypt_id(algorithm), algorithm.size(), algorithm.name());
}

std::unique_ptr<Hasher> create_crc32_hasher() {
  return std::make_unique<GcryptHasher>(GCRY_MD_CRC32, sizeof(std::uint32_t), "CRC-32");
}

}  // namespace digestry::inline digest
