#include "digestry/tree/archive/rpm_header.hpp"

#include "digestry/base/byte_reader.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/packing.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/archive/tar.hpp"

namespace digestry::inline tree {
namespace {

enum class RpmTag : std::uint16_t {
  sizes = 1028,
  modes = 1030,
  digests = 1035,
  link_targets = 1036,
  flags = 1037,
  devices = 1095,
  inodes = 1096,
  folder_indexes = 1116,
  base_names = 1117,
  folder_names = 1118,
  payload_format = 1124,
  compressor = 1125,
  long_sizes = 5008,
  digest_algorithm = 5011,
};

// With the tags of each one's text, interpreter, flags and conditions. A capability, or replacing another
// package, does what a script could.
const std::map<std::string, std::vector<std::uint64_t>>& script_tags() {
  static const std::map<std::string, std::vector<std::uint64_t>> tags{
      {"%pre", {1023, 1085, 5020}},
      {"%post", {1024, 1086, 5021}},
      {"%preun", {1025, 1087, 5022}},
      {"%postun", {1026, 1088, 5023}},
      {"%pretrans", {1151, 1153, 5024}},
      {"%posttrans", {1152, 1154, 5025}},
      {"%verifyscript", {1079, 1091, 5026}},
      {"%preuntrans", {5103, 5105, 5107}},
      {"%postuntrans", {5104, 5106, 5108}},
      {"%trigger", {1065, 1066, 1067, 1068, 1069, 1092, 5027}},
      {"%filetrigger", {5066, 5067, 5068, 5069, 5070, 5071, 5072, 5084}},
      {"%transfiletrigger", {5076, 5077, 5078, 5079, 5080, 5081, 5082, 5085}},
      {"%caps", {5010}},
      {"Obsoletes", {1090, 1114, 1115}}};
  return tags;
}

// The signature's header or the main one.
class RpmTags {
 public:
  RpmTags(const File& file, std::uint64_t start) {
    constexpr std::uint64_t entry_bytes = 16;
    constexpr std::uint64_t most_entries = 0xffff;
    const std::string front = file.read_at(start, entry_bytes);
    ByteReader counts(front);
    if (counts.number(8) != 0x8ead'e801'0000'0000) {
      throw Error(Failure::malformed, "it does not start as one");
    }
    const std::uint64_t entries = counts.number(4);
    const std::uint64_t data_bytes = counts.number(4);
    if (entries > most_entries || data_bytes > limits::rpm_header_bytes) {
      throw Error(Failure::limit, "it is larger than the limit of {} entries or {} bytes",
                  with_commas(most_entries), limits::rpm_header_bytes);
    }
    m_end = start + entry_bytes * (1 + entries) + data_bytes;
    m_bytes = FilePart(file).read_at(start + entry_bytes, m_end - start - entry_bytes);
    ByteReader index(m_bytes);
    for (std::uint64_t i = 0; i < entries; ++i) {
      const std::uint64_t tag = index.number(4);
      if (!m_entries.emplace(tag, Entry{index.number(4), index.number(4), index.number(4)}).second) {
        throw Error(Failure::malformed, "it has the tag {} twice", tag);
      }
    }
    m_data = index.take(data_bytes);
  }
  RpmTags(const RpmTags&) = delete;
  RpmTags& operator=(const RpmTags&) = delete;

  std::uint64_t end() const { return m_end; }

  // The bytes of each of its values. None if it is absent.
  std::vector<std::string_view> values(std::uint64_t tag) const {
    constexpr auto widths =
        std::to_array<std::size_t>({0, 1, 1, 2, 4, 8, 0, 1, 0, 0});  // By type. 0 is for text.
    const auto found = m_entries.find(tag);
    if (found == m_entries.end()) {
      return {};
    }
    const auto [type, offset, count] = found->second;
    if (type == 0 || type >= widths.size() || count > std::min(limits::text_pieces, m_data.size())) {
      throw Error(Failure::malformed, "its tag {} has an unknown type, or too many values", tag);
    }
    ByteReader data(m_data);
    data.take(offset);
    std::vector<std::string_view> all;
    while (all.size() < count) {
      const std::size_t width = widths.at(type);
      all.push_back(data.take(width > 0 ? width : data.rest().find('\0')));
      data.take(width > 0 ? 0 : 1);
    }
    return all;
  }

  std::vector<std::string_view> values(RpmTag tag) const { return values(static_cast<std::uint64_t>(tag)); }

  std::uint64_t count(RpmTag tag) const {
    const auto found = m_entries.find(static_cast<std::uint64_t>(tag));
    return found == m_entries.end() ? 0 : found->second.count;
  }

  std::string_view first(RpmTag tag) const { return count(tag) == 0 ? "" : values(tag).front(); }

 private:
  struct Entry {
    std::uint64_t type;
    std::uint64_t offset;
    std::uint64_t count;
  };

  std::uint64_t m_end = 0;
  std::string m_bytes;
  std::string_view m_data;
  std::map<std::uint64_t, Entry> m_entries;
};

std::vector<RpmFile> files_in(const RpmTags& tags, const ArchiveBudget& budget) {
  const std::uint64_t count = tags.count(RpmTag::base_names);
  budget.check_entries(count);
  std::vector<RpmFile> files(tags.values(RpmTag::base_names).size());
  const auto fill = [&](RpmTag tag, const auto& set) {
    const std::vector<std::string_view> values = tags.values(tag);
    if (values.size() != count) {
      throw Error(Failure::malformed, "its tag {} does not have a value for each file",
                  static_cast<unsigned>(tag));
    }
    for (std::size_t i = 0; i < count; ++i) {
      set(files[i], values[i]);
    }
  };
  const std::vector<std::string_view> folders = tags.values(RpmTag::folder_names);
  std::uint64_t name_bytes = 0;
  fill(RpmTag::folder_indexes, [&](RpmFile& file, std::string_view index) {
    if (big_endian(index) >= folders.size() ||
        (name_bytes += folders[big_endian(index)].size()) > limits::rpm_header_bytes) {
      throw Error(Failure::malformed, "a file lies in no folder, or their names are too long");
    }
    std::string_view folder = folders[big_endian(index)];
    consume(folder, "/");
    file.name = folder;
  });
  constexpr std::uint64_t ghost_flag = 1U << 6U;
  fill(RpmTag::base_names, [](RpmFile& file, std::string_view name) { file.name += name; });
  fill(RpmTag::modes, [](RpmFile& file, std::string_view mode) {
    file.mode = FileMode(static_cast<std::uint32_t>(big_endian(mode)));
  });
  fill(tags.count(RpmTag::long_sizes) > 0 ? RpmTag::long_sizes : RpmTag::sizes,
       [](RpmFile& file, std::string_view size) { file.size = big_endian(size); });
  fill(RpmTag::digests, [](RpmFile& file, std::string_view digest) { file.digest = ascii_lower(digest); });
  fill(RpmTag::link_targets, [](RpmFile& file, std::string_view target) { file.link_target = target; });
  fill(RpmTag::flags,
       [](RpmFile& file, std::string_view flags) { file.is_ghost = (big_endian(flags) & ghost_flag) != 0; });
  fill(RpmTag::devices,
       [](RpmFile& file, std::string_view device) { file.inode.first = big_endian(device); });
  fill(RpmTag::inodes, [](RpmFile& file, std::string_view inode) { file.inode.second = big_endian(inode); });
  return files;
}

PackageScripts scripts_in(const RpmTags& tags, const std::vector<RpmFile>& files) {
  PackageScripts scripts;
  for (const RpmFile& file : files) {
    if (file.is_ghost) {  // The payload lacks it, but rpm removes it with the package.
      pack_bytes(scripts["%ghost"], file.name + " " + file.mode.octal());
    }
  }
  for (const auto& [name, numbers] : script_tags()) {
    std::string packed;
    bool has_any = false;
    for (const std::uint64_t tag : numbers) {
      const std::vector<std::string_view> values = tags.values(tag);
      has_any = has_any || std::ranges::any_of(values, std::not_fn(&std::string_view::empty));
      pack_number(packed, values.size());
      std::ranges::for_each(values, [&](std::string_view value) { pack_bytes(packed, value); });
    }
    if (has_any) {
      scripts.emplace(name, std::move(packed));
    }
  }
  return scripts;
}

// By OpenPGP's numbers.
Algorithm digest_algorithm_in(const RpmTags& tags) {
  const std::map<std::uint64_t, std::string_view> known{{0, "md5"},     {1, "md5"},       {2, "sha1"},
                                                        {8, "sha256"},  {9, "sha384"},    {10, "sha512"},
                                                        {11, "sha224"}, {12, "sha3_256"}, {14, "sha3_512"}};
  const auto found = known.find(big_endian(tags.first(RpmTag::digest_algorithm)));
  if (found == known.end()) {
    throw Error(Failure::unsupported, "its files have digests by an unknown algorithm");
  }
  return Algorithm::parse(found->second);
}

// rpm goes by the header, and there "gzip" also stands for none.
Compression compression_in(const RpmTags& tags, std::string_view payload) {
  using enum Compression;
  constexpr auto allowed = std::to_array<std::pair<std::string_view, Compression>>({{"", none},
                                                                                    {"", gzip},
                                                                                    {"gzip", none},
                                                                                    {"gzip", gzip},
                                                                                    {"bzip2", bzip2},
                                                                                    {"xz", xz},
                                                                                    {"lzma", lzma},
                                                                                    {"zstd", zstd}});
  const std::pair found(tags.first(RpmTag::compressor), compression_of(payload));
  if (const std::string_view format = tags.first(RpmTag::payload_format);
      (!format.empty() && format != "cpio") || std::ranges::count(allowed, found) == 0) {
    throw Error(Failure::unsupported, "the payload is not a cpio archive that is compressed as this says");
  }
  return found.second;
}

}  // namespace

RpmHeader RpmHeader::read(const File& file, const ArchiveBudget& budget) {
  constexpr std::uint64_t lead_bytes = 96;
  const std::uint64_t signature_end =
      at_place("the package's signature", [&] { return RpmTags(file, lead_bytes).end(); });
  return at_place("the package's header", [&] {
    const RpmTags tags(file, (signature_end + 7) / 8 * 8);
    RpmHeader header{files_in(tags, budget),
                     digest_algorithm_in(tags),
                     {},
                     compression_in(tags, file.read_at(tags.end(), TarBlock::size)),
                     tags.end()};
    header.scripts = scripts_in(tags, header.files);
    return header;
  });
}

}  // namespace digestry::inline tree
