#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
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
  bool as_export = false;               // --export
};

// An in-toto DigestSet: lower-case hex under each algorithm's name, such as "gitTree".
using HexDigests = std::map<std::string, std::string, std::less<>>;

// Reads a file or a tree once, on every core, for all its digests. Several threads may call it at a time.
//
// Throws a std::runtime_error that names the place and the cause if any part cannot be read, or keeps
// changing. It never gives the digests of less than the whole.
[[nodiscard, gnu::visibility("default")]] HexDigests hash(const std::filesystem::path& subject,
                                                          const HashOptions& options = {});

// Everything below throws a std::runtime_error where the command would print an error and no answer.

// The same numbers as the commands' exit codes.
enum class Answer { yes = 0, no = 1, cannot_tell = 2 };

struct Report {
  Answer answer = Answer::cannot_tell;
  // How many items were compared, how many the evidence names that were not, and how many it does not name.
  std::uint64_t checked = 0;
  std::uint64_t unchecked = 0;
  std::uint64_t unlisted = 0;
  std::vector<std::string> notes;  // Sentences that explain the answer, and whatever could not be read.
  std::string json;                // All that the command prints with --json.

  [[nodiscard]] bool is_yes() const { return answer == Answer::yes; }
};

// How a path is taken as a tree, as in HashOptions.
struct SubjectOptions {
  bool unpack = false;
  std::optional<std::string> revision;
  std::size_t strip = 0;
  std::vector<std::string> excludes;
  std::string prefix;
  bool as_export = false;
};

// Each member does what the option of `digestry verify`, `match` or `find` does.
struct CheckOptions {
  SubjectOptions subject;
  std::vector<std::string> accept;      // --accept
  bool strict = false;                  // --strict
  bool complete = false;                // --complete; not for find
  std::optional<std::string> identity;  // --identity; likewise
};

struct EvidenceOptions {
  std::vector<std::filesystem::path> keys;  // --key. With any, evidence that none of them has signed is a no.
  bool ignore_missing = false;              // --ignore-missing
};

struct ClaimReport : Report {
  struct Claim {
    std::string name;
    std::string status;  // "match", "mismatch", "missing", "extra" or "unverifiable".
    std::string note;
  };
  std::string format;
  std::optional<std::string> signer;  // Only if one of the keys has signed it.
  std::vector<Claim> claims;
};

struct ChangeReport : Report {
  struct Change {
    std::string root;  // Only for drift.
    std::string path;
    std::string kind;  // Such as "added", "removed", "modified", "moved" and "mode".
  };
  std::vector<Change> changes;
};

struct HitReport : Report {
  struct Hit {
    std::string source;  // Such as "file", "tree", "record", "git" and "evidence".
    std::string root;
    std::string path;
    std::string identity;
    bool recorded = false;  // Somebody vouches for the content here. Having seen it is not enough.
  };
  std::vector<Hit> hits;
};

// As `digestry verify`: whether the subject is what a document of evidence says.
[[nodiscard, gnu::visibility("default")]] ClaimReport verify(const std::filesystem::path& evidence,
                                                             const std::filesystem::path& subject,
                                                             const CheckOptions& check = {},
                                                             const EvidenceOptions& options = {});

// As `digestry diff`: yes if two directories, archives or revisions hold the same.
[[nodiscard, gnu::visibility("default")]] ChangeReport diff(const std::filesystem::path& from,
                                                            const std::filesystem::path& to,
                                                            const SubjectOptions& from_options = {},
                                                            const SubjectOptions& to_options = {});

// What is not given here is taken from the environment, as the commands take it.
struct ClientOptions {
  std::optional<std::string> db;                  // --db
  std::optional<std::string> server;              // --server
  std::optional<std::string> server_ca;           // --server-ca
  std::optional<std::string> token;               // DIGESTRY_TOKEN
  std::optional<std::chrono::milliseconds> wait;  // --wait
};

struct DriftOptions {
  std::string place;  // A root's name, or a path. If empty, every root.
  bool full = false;  // --full
};

// Asks an index: through its daemon if one runs, and else in this process. Several threads may share one.
class __attribute__((visibility("default"))) Client {
 public:
  explicit Client(ClientOptions options = {}) : m_options(std::move(options)) {}

  // Yes if this is what was recorded.
  [[nodiscard]] HitReport match(const std::filesystem::path& subject, const CheckOptions& check = {}) const;
  [[nodiscard]] HitReport match_digest(const std::string& digest, const CheckOptions& check = {}) const;
  // Yes if the index has ever seen this, which is no reason to trust it.
  [[nodiscard]] HitReport find(const std::filesystem::path& subject, const CheckOptions& check = {}) const;
  [[nodiscard]] HitReport find_digest(const std::string& digest, const CheckOptions& check = {}) const;
  // Yes if nothing has drifted.
  [[nodiscard]] ChangeReport drift(const DriftOptions& options = {}) const;

 private:
  ClientOptions m_options;
};

}  // namespace digestry
