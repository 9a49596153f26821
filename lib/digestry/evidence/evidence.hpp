#pragma once

#include <optional>
#include <string>
#include <vector>

#include "digestry/base/names.hpp"
#include "digestry/base/relative_path.hpp"
#include "digestry/digest/digest_set.hpp"
#include "digestry/evidence/purl.hpp"
#include "digestry/evidence/result.hpp"
#include "digestry/sign/trust.hpp"

namespace digestry {

// What a document claims, whatever its format. Nothing beyond the readers and writers knows a format's
// syntax.

enum class Format { eiffel, intoto, sigstore, spdx, cyclonedx, checksums, go_sum, epcis, ocm };

constexpr auto names(Format /*tag*/) {
  using enum Format;
  return std::to_array<Named<Format>>({{eiffel, "eiffel"},
                                       {intoto, "intoto"},
                                       {sigstore, "sigstore"},
                                       {spdx, "spdx"},
                                       {cyclonedx, "cyclonedx"},
                                       {checksums, "sums"},
                                       {go_sum, "gosum"},
                                       {epcis, "epcis"},
                                       {ocm, "ocm"}});
}

// "The file at this path has these digests."
struct ListedFile {
  RelativePath path;  // Empty if the evidence leaves it to the user to say which file is meant.
  DigestSet digests;
  bool is_absolute = false;  // The path starts at the top of the file system, not of the subject.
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
enum class Whereabouts {
  subject,    // it is the tree
  within,     // somewhere in the tree, by its name or else by its digests
  mentioned,  // likewise, but as a dependency it need not be there
};

struct Artifact {
  std::string name;
  Whereabouts whereabouts = Whereabouts::subject;
  std::optional<Purl> identity;
  DigestSet digests;              // Of the artifact as a whole: as one file, as a tree, or as a revision.
  std::vector<ListedFile> files;  // By path, each once. There may be others, unless there is a code.
  std::optional<VerificationCode> code;
  std::optional<GoModule> go_module;
  bool is_untrusted = false;  // Other parts of the evidence are signed by a trusted key, and this one is not.
};

struct Evidence {
  Format format = Format::checksums;
  SignatureCheck signature;
  std::vector<Artifact> artifacts;
  std::vector<std::string> notes;  // What the user should know of it, in sentences.
  std::string event;               // An Eiffel event's id.
  // A canonical document holds what it speaks of, so reading it is checking it.
  std::vector<Result> results;
  std::vector<Result> out_of_reach;  // What it also speaks of, and is not to be had offline.

  bool speaks_of_itself() const { return format == Format::epcis || format == Format::ocm; }
};

}  // namespace digestry
