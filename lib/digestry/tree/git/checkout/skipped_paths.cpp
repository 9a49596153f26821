#include "digestry/base/error.hpp"
#include "digestry/tree/git/checkout/checkout_settings.hpp"

namespace digestry::inline tree {
namespace {

// The format is that of gitformat-index(5).
class IndexBytes {
 public:
  explicit IndexBytes(std::string_view bytes) : m_rest(bytes) {}

  std::size_t left() const { return m_rest.size(); }

  std::string_view take(std::size_t size) {
    if (size > m_rest.size()) {
      throw Error(Failure::damaged, "it is cut short");
    }
    const std::string_view taken = m_rest.substr(0, size);
    m_rest.remove_prefix(size);
    return taken;
  }

  std::uint32_t number(std::size_t size) {
    std::uint32_t value = 0;
    for (const char byte : take(size)) {
      value = value << 8U | static_cast<unsigned char>(byte);
    }
    return value;
  }

  std::uint64_t offset() {
    std::uint32_t byte = number(1);
    std::uint64_t value = byte & 0x7fU;
    while ((byte & 0x80U) != 0) {
      byte = number(1);
      value = (value + 1) << 7U | (byte & 0x7fU);
    }
    return value;
  }

  std::string_view name() {
    const std::string_view text = take(m_rest.find('\0'));
    take(1);
    return text;
  }

 private:
  std::string_view m_rest;
};

}  // namespace

SkippedPaths::SkippedPaths(const Repository& repository) {
  const std::string path = repository.directories().own + "index";
  if (const auto index = read_git_file(path)) {
    at_place(path, [&] { parse(*index, id_size(repository.format())); });
  }
}

void SkippedPaths::parse(std::string_view index, std::size_t id_bytes) {
  constexpr std::size_t stat_bytes = 40;
  constexpr std::uint32_t has_more_flags = 0x4000;
  constexpr std::uint32_t skip_worktree = 0x4000;
  IndexBytes bytes(index);
  const std::uint32_t version = bytes.take(4) == "DIRC" ? bytes.number(4) : 0;
  if (version < 2 || version > 4) {
    throw Error(Failure::damaged, "it is no index of version 2, 3 or 4");
  }
  std::string name;
  for (std::uint32_t count = bytes.number(4); count > 0; --count) {
    const std::size_t start = bytes.left();
    bytes.take(stat_bytes + id_bytes);
    const bool is_skipped = (bytes.number(2) & has_more_flags) != 0 && (bytes.number(2) & skip_worktree) != 0;
    if (version == 4) {
      name.resize(name.size() - std::min<std::uint64_t>(bytes.offset(), name.size()));
      name += bytes.name();
    } else {
      name = bytes.name();
      bytes.take((8 - (start - bytes.left()) % 8) % 8);
    }
    if (is_skipped) {
      m_skipped.insert(name);
    } else if (!name.empty()) {
      m_others.emplace_back(name);
    }
  }
  while (bytes.left() > id_bytes) {
    if (bytes.take(4) == "link") {
      throw Error(
          Failure::unsupported,
          "a split index does not say what a sparse checkout omits; run 'git update-index --no-split-index'");
    }
    bytes.take(bytes.number(4));
  }
}

bool SkippedPaths::contains(const RelativePath& file) const {
  const std::string_view name = file.bytes();
  for (std::size_t slash = name.find('/'); slash != std::string_view::npos;
       slash = name.find('/', slash + 1)) {
    if (m_skipped.contains(name.substr(0, slash + 1))) {
      return true;
    }
  }
  return m_skipped.contains(name);
}

}  // namespace digestry::inline tree
