#include <algorithm>

#include "digestry/evidence/formats/checksums/checksums.hpp"

namespace digestry::evidence {
namespace {

std::string checksum_tag(Algorithm algorithm) {
  std::string tag = algorithm.name();
  if (algorithm.family() == Family::blake2b || algorithm.family() == Family::blake2s) {
    return tag.replace(0, std::string_view("blake").size(), "BLAKE");
  }
  std::ranges::transform(tag, tag.begin(), [](unsigned char letter) { return std::toupper(letter); });
  std::ranges::replace(tag, '_', tag.starts_with("SHA512") ? '/' : '-');
  return tag;
}

std::string escaped_name(const std::string& name) {
  if (name.find_first_of("\\\n\r") == std::string::npos) {
    return name;
  }
  std::string escaped;
  for (const char byte : name) {
    const std::size_t special = std::string_view("\\\n\r").find(byte);
    escaped += special == std::string_view::npos ? std::string{byte} : std::string{'\\', "\\nr"[special]};
  }
  return escaped;
}

}  // namespace

std::string write_checksums(const Manifest& files, const Algorithms& wanted, bool is_tagged) {
  std::string text;
  for (const Algorithm algorithm : wanted) {
    const std::string tag = checksum_tag(algorithm);
    for (const auto& [path, version] : files.entries()) {
      if (!version.mode.is_file()) {
        continue;
      }
      const std::string spelled = path.bytes() == "-" ? "./-" : path.bytes();  // Alone, it is standard input.
      const std::string name = escaped_name(spelled);
      const std::string hex = version.digests.hex(algorithm);
      text += name == spelled ? "" : "\\";
      text += is_tagged ? fmt::format("{} ({}) = {}\n", tag, name, hex) : fmt::format("{}  {}\n", hex, name);
    }
  }
  return text;
}

}  // namespace digestry::evidence
