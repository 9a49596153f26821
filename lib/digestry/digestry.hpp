#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

// digestry's public interface. A program written against this header builds with every later release. No
// other header is installed, and any of them may change.
namespace digestry {

// Each member does what the option of `digestry hash` does.
struct HashOptions {
  std::vector<std::string> algorithms;  // --alg. If empty, the usual three for a file or for a tree.
  bool unpack = false;                  // --unpack
  std::optional<std::string> revision;  // --rev
  std::size_t strip = 0;                // --strip
  std::vector<std::string> excludes;    // --exclude
  std::string prefix;                   // --prefix
};

// An in-toto DigestSet: lower-case hex under each algorithm's name, such as "gitTree".
using HexDigests = std::map<std::string, std::string, std::less<>>;

// Reads a file or a tree once, on every core, for all its digests. Several threads may call it at a time.
//
// Throws a std::runtime_error that names the place and the cause if any part cannot be read, or keeps
// changing. It never gives the digests of less than the whole.
[[nodiscard, gnu::visibility("default")]] HexDigests hash(const std::filesystem::path& subject,
                                                          const HashOptions& options = {});

}  // namespace digestry
