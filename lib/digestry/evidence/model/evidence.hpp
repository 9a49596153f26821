#pragma once

#include <memory>

#include "digestry/base/file.hpp"
#include "digestry/base/names.hpp"
#include "digestry/base/path.hpp"
#include "digestry/digest/acceptance.hpp"
#include "digestry/digest/digest_set.hpp"
#include "digestry/evidence/formats.hpp"
#include "digestry/evidence/formats/eiffel/vocabulary.hpp"
#include "digestry/evidence/model/provenance.hpp"
#include "digestry/evidence/model/purl.hpp"
#include "digestry/sign/trust.hpp"
#include "digestry/tree/whole_tree.hpp"

namespace digestry::evidence {

enum class Status { match, mismatch, missing, extra, unverifiable };

constexpr auto names(Status /*tag*/) {
  using enum Status;
  return std::to_array<Named<Status>>({{match, "match"},
                                       {mismatch, "mismatch"},
                                       {missing, "missing"},
                                       {extra, "extra"},
                                       {unverifiable, "unverifiable"}});
}

// The outcome of comparing one claim with the subject.
struct Result {
  std::string name;
  Status status = Status::unverifiable;
  std::string note;
  Algorithms matched;
  Algorithms conflicts;
  DigestSet expected;  // These two only for a mismatch.
  DigestSet actual;
  std::uint64_t items = 1;  // How many files it covers. 0 for a condition, such as a verification code.
  std::string package;      // The package URL that it concerns, in a document that holds its own subject.
};

// A match, a mismatch, or unverifiable with the reason if no acceptable algorithm is on both sides.
Result judge(std::string name, const DigestSet& claimed, const DigestSet& actual,
             const Acceptance& acceptance);

DigestSet with_scope(const DigestSet& digests, Scope scope);

// What a document claims, whatever its format. Nothing beyond the readers and writers knows a format's
// syntax.

// "The file at this path has these digests."
struct ListedFile {
  RelativePath path;  // Empty if the evidence leaves it to the user to say which file is meant.
  DigestSet digests;
  bool is_absolute = false;  // The path starts at the top of the file system, not of the subject.
  bool is_unnamed = false;   // The path is only a guess from the name of the evidence.
  bool is_remote = false;    // The path is that of a URL with a host, which may be another's.
  std::size_t steps_up = 0;  // How many times "../" came before the path.
  std::optional<std::uint64_t> size;
  bool is_link = false;  // It has to be a symbolic link, of which nothing more is known.
};

struct VerificationCode {
  Algorithm algorithm = algorithms::spdx_code;
  std::string bytes;  // Empty for a placeholder.
  std::vector<RelativePath> excluded;
};

struct GoModule {
  std::string path;
  std::string version;
  bool is_go_mod_alone = false;

  std::string prefix() const { return path + "@" + version; }
};

// Where an artifact is to be found when a tree is verified.
enum class ArtifactRole {
  subject,    // it is the tree
  within,     // somewhere in the tree, by its name or else by its digests
  mentioned,  // likewise, but as a dependency it need not be there
};

// One file of a package, as a lockfile, an index or an SBOM pins it. Several with one name are alternatives.
struct Download {
  std::string package;               // The package is missing only if none of its files is there.
  std::vector<std::string> names;    // What its ecosystem calls it. See download_keys.
  std::string shared_name;           // A further name, which counts only if no other package has it.
  std::vector<std::string> folders;  // One of these in a path chooses among downloads of one name.
  RelativePath path;                 // Where an index says that it lies.
  std::optional<std::uint64_t> size;
  bool is_only_at_path = false;
  std::string source;              // A package that is pinned from two sources is two claims.
  std::string local_path;          // Where a lockfile says that it lies, from the lockfile's own folder.
  std::string version;             // Of a component that has no package URL.
  bool is_one_of_several = false;  // The names also fit files of the package that the evidence leaves out.
  std::string address;  // Where a store's index sends its clients for it, as the index spells that.
};

// One statement under a valid signature. A document may hold several, by different signers.
struct SignedStatement {
  std::vector<sign::SigningKey> keys;
  // An Eiffel event's id, or else a digest of what it claims. So it is the same for every copy, however that
  // is spelled.
  std::string id;
  Provenances provenance;
};

struct Artifact {
  std::string name;
  ArtifactRole role = ArtifactRole::subject;
  std::optional<Purl> identity;
  DigestSet digests;              // Of the artifact as a whole: as one file, as a tree, or as a revision.
  std::vector<ListedFile> files;  // By path, each once. There may be others, unless there is a code.
  std::optional<VerificationCode> code;
  std::optional<GoModule> go_module;
  bool is_untrusted = false;  // Other parts of the evidence are signed by a trusted key, and this one is not.
  std::string file_name;      // Of its archive, if the evidence gives that apart from its name.
  std::optional<Purl> part_of;
  std::optional<Download> download;
  Provenances provenance;
  std::string refusal;  // Why apply_demands has made it untrusted, if it has.
  std::string event;    // The id of the Eiffel event that describes it.
  std::vector<std::shared_ptr<const SignedStatement>> statements;  // Only in a document of several parts.
};

// Why a part of a document has not become a claim.
enum class Skip { damaged, junk, unknown_kind, no_digest, not_signed, refused, out_of_reach };

constexpr auto names(Skip /*tag*/) {
  using enum Skip;
  return std::to_array<Named<Skip>>({{damaged, "damaged"},
                                     {junk, "no checksum line"},
                                     {unknown_kind, "of an unknown kind"},
                                     {no_digest, "without a digest"},
                                     {not_signed, "not signed"},
                                     {refused, "refused by the demands"},
                                     {out_of_reach, "out of reach"}});
}

// What a reader has not understood, or could not follow. It is counted as unchecked.
struct Unread {
  Skip why = Skip::damaged;
  std::string place;
  std::string cause;
  std::string package;  // As in a Result.
  std::uint64_t items = 1;
};

// Where an ArtifactPublished event says that a file of an artifact can be fetched.
struct Publication {
  std::string artifact;  // The id of its ArtifactCreated event.
  std::string name;      // Empty if the event does not say which file it is.
  std::string uri;
  sign::SignatureState signature = sign::SignatureState::none;
};

// What is checked if the user names no subject.
enum class Home {
  beside,  // the directory of the evidence
  above,   // the one above that
  itself,  // the package or image that holds the evidence
};

struct Evidence {
  Format format = Format::checksums;
  sign::SignatureCheck signature;
  std::vector<Artifact> artifacts;
  std::vector<Unread> unread;
  std::vector<std::string> notes;  // What the user should know of it, in sentences.
  std::string event;               // An Eiffel event's id.
  std::string refusal;             // Why apply_demands has left it nothing to vouch for, if it has.
  // What the reader has checked itself, as it does for EPCIS, OCM and detached signatures.
  std::vector<Result> results;
  std::vector<LeftOut> unlisted;  // What lies in its archive or directory besides.

  // Of a lockfile whose packages can be checked where they are installed. What it says of their places is
  // read only then.
  std::string text;

  Home home = Home::beside;
  std::vector<std::string> suites;       // What a Debian mirror may call the folder of this Release.
  std::optional<Timestamp> valid_until;  // After this time its signature no longer counts.
  std::shared_ptr<const File> payload;   // An archive within the package, which holds its files.
  // If it is set, a package may hold no file that is neither listed nor at or beneath one of these.
  std::optional<std::vector<RelativePath>> may_hold_besides;
  RelativePath own_path;                   // Of the list within its package, if it is no item of that.
  std::vector<AuthorPositions> sequences;  // Of its Eiffel events.
  std::vector<Publication> publications;

  // Adds to `unread`. Past the first hundred, parts share one entry for each reason, to bound the memory.
  void pass_over(Unread part);
  // The whole of it as one statement. Without a valid signature, that has no keys and no id.
  SignedStatement as_statement() const;
};

}  // namespace digestry::evidence
