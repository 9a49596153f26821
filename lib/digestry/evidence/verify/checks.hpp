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

// The subject is one file: some one claim has to be about it, and hold.
void check_file(const Check& check);

// The subject is a tree: every open claim has to hold in it. If other claims have been held to some places
// in it, those are `compared`, and the open claims need not be there.
void check_tree(const Check& check, const std::vector<RelativePath>& compared = {});

// The subject is a Go module in one of its forms, or a cache of them. False if it is neither.
bool check_go_modules(const Check& check);

// The evidence pins downloads. Each file with such a name has to be one of them.
void check_downloads(const Check& check);
// The evidence lists a package's own files, and the subject is that package or where it is installed.
void check_contents(const Check& check, bool is_the_package);

// A Debian Release, with each index that the mirror holds at its place there, and the packages of those that
// agree with it. For one file, those packages alone; or nothing, if it may be an index itself.
std::optional<Evidence> follow_release(const Evidence& release, const SubjectSpec& subject,
                                       const VerifyOptions& options);

// A digest settles it, but evidence that also gives a size has to be right about that.
void hold_to_size(Result& result, std::optional<std::uint64_t> claimed, std::uint64_t actual);

void add_left_out(Ledger& ledger, const LeftOut& name);

}  // namespace digestry::evidence
