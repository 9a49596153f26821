#pragma once

#include <map>

#include "digestry/base/progress.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/manifest.hpp"
#include "digestry/tree/shape.hpp"

namespace digestry::inline tree {

struct ReadOptions {
  Algorithms algorithms = algorithms::for_files();
  Shape shape;
  // Git's own ids may then be given without reading the files behind them. Never for a verdict.
  bool trusts_stored_ids = false;
};

// A name that no digest covers, such as a FIFO.
struct Skipped {
  RelativePath path;
  FileMode mode;
};

// What a package runs when it is installed, apart from its files, by such names as "%post".
using PackageScripts = std::map<std::string, std::string>;

struct TreeReading {
  Manifest manifest;
  std::vector<Skipped> skipped;
  DigestSet stored_ids;   // gitTree, gitCommit and gitTag, for a revision that has not been reshaped.
  bool has_sizes = true;  // A partial clone can give git's ids without the blobs.
  // Of an archive or a revision. What a directory leaves out is up to its LeaveOut.
  std::vector<RelativePath> excluded;
  // The bytes of an archive that belong to no entry, such as "45 bytes in front of the zip".
  std::vector<std::string> unread;
  bool is_artifact =
      false;  // It lies in a registry, but is an archive that no runtime would take for an image.
  std::optional<PackageScripts> scripts;  // Set for an RPM package, even if it has none.

  std::vector<std::string> scripts_in_words() const {
    return each_converted(scripts.value_or(PackageScripts()),
                          [](const auto& script) { return script.first + " in the package's header"; });
  }

  // All that no digest of the tree covers, for a message.
  std::vector<std::string> uncovered() const {
    std::vector<std::string> all = scripts_in_words();
    all.insert(all.end(), unread.begin(), unread.end());
    return all;
  }
};

enum class RevisionForm {
  stored,
  exported,    // As `git archive` writes it.
  comparable,  // Likewise, but a file whose export is not known is no error. See Export.
};

}  // namespace digestry::inline tree
