#include <deque>

#include "digestry/base/byte_reader.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/tree/archive/member_stream.hpp"
#include "digestry/tree/archive/rpm_header.hpp"

namespace digestry::inline tree {
namespace {

// rpm goes by the header for all but a file's bytes, and cpio by the payload, so the two have to agree.
//
// The payload is cpio in the form of SVR4, or rpm's own, which has only each file's number in the header.
// libarchive does not read that one.
class RpmStream final : public MemberStream {
 public:
  RpmStream(const File& file, ArchiveBudget& budget)
      : m_budget(budget),
        m_header(RpmHeader::read(file, budget)),
        m_input({file, m_header.payload_start, FileStamp::of(file).size - m_header.payload_start},
                m_header.compression) {
    for (const RpmFile& one : m_header.files) {
      if (!one.is_ghost && !m_awaited.emplace(one.name, &one).second) {
        throw Error(Failure::malformed, "the package's header has '{}' twice", one.name);
      }
      if (!one.is_ghost && one.mode.is_file()) {
        m_inodes[one.inode].last = &one;
      }
    }
  }

  std::optional<MemberHeader> next() override {
    finish_file();
    while (m_links.empty()) {
      const auto [file, stored_bytes] = take_entry();
      if (file == nullptr) {
        check_end();
        return std::nullopt;
      }
      if (auto header = begin_file(*file, stored_bytes)) {
        return header;
      }
    }
    const RpmFile& link = *m_links.front();
    m_links.pop_front();
    const RpmFile& holder = *m_inodes.at(link.inode).holder;
    if (link.digest != holder.digest || link.mode != holder.mode) {
      throw disagreement(link);
    }
    return MemberHeader{.name = link.name, .mode = link.mode, .hard_link_target = holder.name};
  }

  std::string_view read(std::span<char> buffer) override {
    const std::string_view data = take(buffer.first(std::min<std::uint64_t>(buffer.size(), m_left)));
    m_left -= data.size();
    if (m_hasher) {
      m_hasher->update(data);
    }
    return data;
  }

  std::vector<std::string> unread() const override {
    const std::uint64_t bytes = m_input.leftovers().bytes;
    return bytes == 0 ? std::vector<std::string>()
                      : std::vector{counted(bytes, "byte") + " beside the compressed stream"};
  }

  std::optional<PackageScripts> scripts() const override { return m_header.scripts; }

 private:
  // Of a set of hard links, only one has the bytes.
  struct Inode {
    const RpmFile* last = nullptr;
    const RpmFile* holder = nullptr;
    std::vector<const RpmFile*> waiting;
  };

  static Error disagreement(const RpmFile& file) {
    return {Failure::malformed, "the package's header and its payload disagree on '{}'", file.name};
  }

  bool has_input() {
    m_block = m_block.empty() ? m_input.next_block() : m_block;
    return !m_block.empty();
  }

  std::string_view take(std::span<char> buffer) {
    for (std::size_t filled = 0; filled < buffer.size();) {
      if (!has_input()) {
        throw Error(Failure::malformed, "the payload is cut short");
      }
      const std::size_t size = m_block.copy(&buffer[filled], buffer.size() - filled);
      m_block.remove_prefix(size);
      filled += size;
    }
    m_budget.check_stream(m_position += buffer.size());
    return {buffer.data(), buffer.size()};
  }

  std::string take(std::size_t size) {
    std::string bytes(size, '\0');
    take(std::span(bytes));
    return bytes;
  }

  void take_padding() { take(-m_position % 4); }

  std::uint64_t take_number() {
    return big_endian(
        value_or_throw(from_hex(take(8)), Failure::malformed, "the payload has a number that is not hex"));
  }

  // Null at the trailer.
  std::pair<const RpmFile*, std::uint64_t> take_entry() {
    take_padding();
    const std::string magic = take(6);
    if (magic == "07070X") {
      const std::uint64_t number = take_number();
      take_padding();
      const RpmFile& file = claim(number < m_header.files.size() ? m_header.files[number].name : "");
      const bool has_bytes =
          file.mode.is_symlink() || (file.mode.is_file() && m_inodes.at(file.inode).last == &file);
      return {&file, has_bytes ? file.size : 0};
    }
    if (magic != "070701" && magic != "070702") {
      throw Error(Failure::malformed, "the payload is not a cpio archive of a kind that rpm writes");
    }
    enum Field { mode = 1, size = 6, name_size = 11, fields = 13 };
    std::array<std::uint64_t, fields> numbers{};
    std::ranges::generate(numbers, [&] { return take_number(); });
    const std::string stated =
        take(std::min<std::uint64_t>(numbers[name_size], limits::archive_name_bytes + 1));
    take_padding();
    std::string_view name = std::string_view(stated).substr(0, stated.size() - 1);
    if (!stated.ends_with('\0')) {
      throw Error(Failure::malformed, "the payload has a name that is too long, or has no end");
    }
    if (name == "TRAILER!!!") {
      return {nullptr, 0};
    }
    consume(name, name.starts_with("./") ? "./" : "/");
    const RpmFile& file = claim(name);
    if (FileMode(static_cast<std::uint32_t>(numbers[mode])) != file.mode) {
      throw disagreement(file);
    }
    return {&file, numbers[size]};
  }

  const RpmFile& claim(std::string_view name) {
    const auto found = m_awaited.extract(name);
    if (!found) {
      throw Error(Failure::malformed, "the payload has '{}' more often than the package's header does", name);
    }
    return *found.mapped();
  }

  // Nothing for a hard link, which comes once its bytes have.
  std::optional<MemberHeader> begin_file(const RpmFile& file, std::uint64_t stored_bytes) {
    if (file.mode.is_file() && stored_bytes == 0 && file.size > 0) {
      Inode& inode = m_inodes.at(file.inode);
      inode.holder != nullptr ? m_links.push_back(&file) : inode.waiting.push_back(&file);
      return std::nullopt;
    }
    const std::uint64_t due = file.mode.is_symlink() ? file.link_target.size()
                              : file.mode.is_file()  ? file.size
                                                     : 0;
    if (stored_bytes != due || (file.mode.is_symlink() && take(due) != file.link_target)) {
      throw disagreement(file);
    }
    if (file.mode.is_file()) {
      Inode& inode = m_inodes.at(file.inode);
      inode.holder = m_file = &file;
      std::ranges::move(std::exchange(inode.waiting, {}), std::back_inserter(m_links));
      m_left = due;
      m_hasher = Hasher::create(m_header.algorithm);
    }
    return MemberHeader{file.name.empty() ? "/" : file.name, file.mode, m_left, file.link_target};
  }

  void finish_file() {
    for (std::vector<char> rest(std::min<std::uint64_t>(m_left, limits::mib)); m_left > 0;) {
      read(rest);
    }
    if (const auto hasher = std::exchange(m_hasher, nullptr);
        hasher && to_hex(hasher->finish()) != m_file->digest) {
      throw disagreement(*m_file);
    }
  }

  void check_end() {
    if (!m_awaited.empty()) {
      throw disagreement(*m_awaited.begin()->second);
    }
    for (const auto& [number, inode] : m_inodes) {
      if (!inode.waiting.empty()) {
        throw disagreement(*inode.waiting.front());
      }
    }
    while (has_input()) {
      if (m_block.find_first_not_of('\0') != std::string_view::npos) {
        throw Error(Failure::malformed, "there is more data after the payload's end mark");
      }
      m_budget.check_stream(m_position += std::exchange(m_block, {}).size());
    }
  }

  ArchiveBudget& m_budget;
  RpmHeader m_header;
  Decompression m_input;
  std::string_view m_block;
  std::uint64_t m_position = 0;
  std::map<std::string_view, const RpmFile*> m_awaited;
  std::map<decltype(RpmFile::inode), Inode> m_inodes;
  std::deque<const RpmFile*> m_links;  // Those that are due next.
  const RpmFile* m_file = nullptr;     // The one that is being read, with the next two.
  std::uint64_t m_left = 0;
  std::unique_ptr<Hasher> m_hasher;
};

}  // namespace

std::unique_ptr<MemberStream> open_rpm(const File& file, ArchiveBudget& budget) {
  return std::make_unique<RpmStream>(file, budget);
}

}  // namespace digestry::inline tree
