#include "digestry/digest/engine.hpp"

#include "digestry/digest/hasher.hpp"

namespace digestry {
namespace {

class SequentialEngine final : public HashEngine {
 public:
  explicit SequentialEngine(const Algorithms& wanted) : m_hasher(wanted) {}

  std::vector<DigestSet> hash(std::span<const std::string_view> files) override {
    std::vector<DigestSet> digests;
    digests.reserve(files.size());
    for (const std::string_view bytes : files) {
      digests.push_back(m_hasher.hash(bytes));
    }
    return digests;
  }

 private:
  MultiHasher m_hasher;
};

}  // namespace

std::unique_ptr<HashEngine> HashEngine::create(const Algorithms& wanted) {
  return std::make_unique<SequentialEngine>(wanted);
}

}  // namespace digestry
