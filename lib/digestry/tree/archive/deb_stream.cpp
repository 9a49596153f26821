#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/archive/member_stream.hpp"
#include "digestry/tree/archive/tar.hpp"

namespace digestry::inline tree {

// The format is that of deb(5).
namespace {

constexpr std::string_view control_folder = "DEBIAN";

struct ArMember {
  std::string name;
  FilePart data;
};

// Goes through the members of an ar archive.
class ArReader {
 public:
  explicit ArReader(const File& file) : m_file(file), m_size(FileStamp::of(file).size) {}

  std::uint64_t bytes_left() const { return m_size - std::min(m_position, m_size); }

  // Nothing if no whole member comes next.
  std::optional<ArMember> next() {
    constexpr std::size_t header_bytes = 60;
    if (++m_members > limits::deb_members) {
      throw Error(Failure::limit, "the package has more than the limit of {} members", limits::deb_members);
    }
    const std::string header = m_file.read_at(m_position, header_bytes);
    const auto size = header.size() == header_bytes && header.ends_with("`\n")
                          ? parse_unsigned(trim(std::string_view(header).substr(48, 10)))
                          : std::nullopt;
    if (!size || *size > bytes_left() - header_bytes) {
      return std::nullopt;
    }
    std::string name = header.substr(0, header.substr(0, 16).find_last_not_of(' ') + 1);
    name.resize(name.size() - (name.ends_with('/') ? 1 : 0));
    const std::uint64_t start = m_position + header_bytes;
    m_position = start + *size + *size % 2;
    return ArMember{std::move(name), {m_file, start, *size}};
  }

 private:
  const File& m_file;
  std::uint64_t m_size;
  std::uint64_t m_position = std::string_view("!<arch>\n").size();
  std::size_t m_members = 0;
};

// dpkg goes by the name alone.
void require_compressed_as_named(const ArMember& member) {
  using enum Compression;
  constexpr auto endings = std::to_array<std::pair<std::string_view, Compression>>({{".tar", none},
                                                                                    {".tar.gz", gzip},
                                                                                    {".tar.xz", xz},
                                                                                    {".tar.zst", zstd},
                                                                                    {".tar.bz2", bzip2},
                                                                                    {".tar.lzma", lzma}});
  const std::string_view ending = std::string_view(member.name).substr(member.name.find('.'));
  if (std::ranges::count(endings,
                         std::pair(ending, compression_of(member.data.read_at(0, TarBlock::size)))) == 0) {
    throw Error(Failure::malformed, "{}: is not compressed as its name says", member.name);
  }
}

class DebStream final : public MemberStream {
 public:
  DebStream(const File& file, ArchiveBudget& budget) : m_budget(budget) {
    ArReader members(file);
    const auto version = members.next();
    if (!version || version->name != "debian-binary" || version->data.read_at(0, 2) != "2.") {
      throw Error(Failure::unsupported, "is not a Debian package of format 2");
    }
    pass_over(version->data.size() -
                  std::min<std::uint64_t>(version->data.size(), std::string_view("2.0\n").size()),
              "after the package's version");
    const ArMember control = take(members, "control.tar");
    m_data = take(members, "data.tar");
    const std::uint64_t rest = members.bytes_left();
    while (const auto later = members.next()) {
      if (later->name.starts_with("data.tar") || later->name.starts_with("control.tar")) {
        throw Error(Failure::malformed, "the package has a second {}", later->name);
      }
    }
    pass_over(rest, "after the package's files");
    open(control);
  }

  std::optional<MemberHeader> next() override {
    std::optional<MemberHeader> header = at_place(m_place, [&] { return m_tar->next(); });
    if (!header) {
      std::ranges::move(m_tar->unread(), std::back_inserter(m_unread));
      if (!m_data) {
        return std::nullopt;
      }
      open(*std::exchange(m_data, std::nullopt));
      return next();
    }
    for (std::string* const name :
         {&header->name, header->hard_link_target ? &*header->hard_link_target : nullptr}) {
      if (name != nullptr && m_data) {
        *name = fmt::format("{}/{}", control_folder, *name);
      } else if (name != nullptr &&
                 if_input_allows([&] {
                   return RelativePath(control_folder).contains(RelativePath("./" + *name));
                 }).value_or(false)) {
        header->ambiguity = "lies where the package's own control files are shown";
      }
    }
    return header;
  }

  std::string_view read(std::span<char> buffer) override { return m_tar->read(buffer); }
  std::vector<std::string> unread() const override { return m_unread; }

 private:
  // dpkg passes over members whose names start with an underscore.
  ArMember take(ArReader& members, std::string_view wanted) {
    std::optional<ArMember> member = members.next();
    for (; member && member->name.starts_with('_'); member = members.next()) {
      pass_over(member->data.size(), "in a member that dpkg passes over");
    }
    if (!member || !member->name.starts_with(wanted)) {
      throw Error(Failure::malformed, "the package is cut short, or has no {} where it belongs", wanted);
    }
    require_compressed_as_named(*member);
    return std::move(*member);
  }

  void pass_over(std::uint64_t bytes, std::string_view where) {
    if (bytes > 0) {
      m_unread.push_back(fmt::format("{} {}", counted(bytes, "byte"), where));
    }
  }

  void open(const ArMember& member) {
    m_place = member.name;
    m_tar = at_place(m_place, [&] { return open_tar(member.data, m_budget, TarKind::archive); });
  }

  ArchiveBudget& m_budget;
  std::optional<ArMember> m_data;  // Until the control files have been read.
  std::string m_place;
  std::unique_ptr<MemberStream> m_tar;
  std::vector<std::string> m_unread;
};

}  // namespace

std::unique_ptr<MemberStream> open_deb(const File& file, ArchiveBudget& budget) {
  return std::make_unique<DebStream>(file, budget);
}

}  // namespace digestry::inline tree
