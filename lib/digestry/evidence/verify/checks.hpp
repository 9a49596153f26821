#pragma once

#include "digestry/evidence/verify/ledger.hpp"

namespace digestry::evidence {

// The verifier's parts, one for each kind of subject. For the source files of this folder alone.

struct Check {
  const Evidence& evidence;
  const SubjectSpec& subject;
  const VerifyOptions& options;
  Progress& progress;
  Ledger& ledger;

  // Whether the subject is the directory in which the evidence lies, and so may hold much else.
  bool is_beside_evidence() const;
};

// The subject is one file: one of the claims has to be about it, and hold.
void check_file(const Check& check);

// The subject is a tree: every open claim has to hold in it. `compared` are places in it that another check
// has dealt with, as in a Go module cache. If there are any, the open claims' files may be absent.
void check_tree(const Check& check, const std::vector<RelativePath>& compared = {});

// The subject is a Go module in one of its forms, or a cache of them. False if it is neither.
bool check_go_modules(const Check& check);

// The evidence pins downloads. Each file with such a name has to be one of them.
void check_downloads(const Check& check);
// The evidence lists a package's own files, and the subject is that package or where it is installed.
void check_contents(const Check& check, bool is_the_package);

// The evidence that a Debian Release or a repomd.xml leads to: the indexes that the mirror holds, and their
// packages. If the subject is one package, only the packages. Nothing if it is one index, for which the
// Release itself will do.
std::optional<Evidence> follow_release(const Evidence& release, const SubjectSpec& subject,
                                       const VerifyOptions& options, Progress& progress);

// The subject is a folder of a remote store. Each location in it that an ArtifactPublished event gives has to
// have the bytes that the ArtifactCreated event does.
void check_publications(const Check& check);

// For a site, whose listing is never taken for the whole. This throws if the check would need the whole.
void require_only_named_files(const Check& check);
// Where the open claims say that their files are.
std::vector<RelativePath> names_to_fetch(const Check& check);

// The result of a file that lies elsewhere than the claim's name says, under that name.
Result found_as(Result result, const Claim& claim, const RelativePath& path);

// Makes the result a mismatch if the evidence gives a size, and it is wrong.
void hold_to_size(Result& result, std::optional<std::uint64_t> claimed, std::uint64_t actual);

}  // namespace digestry::evidence
