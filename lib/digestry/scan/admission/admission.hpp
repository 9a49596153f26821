#pragma once

#include "digestry/scan/scanner.hpp"

// The policy `attested`: new files join a baseline on signed evidence, or become drift when their grace ends.
namespace digestry::scan {

// Follows a scan of `scanned`, which began at `scanned_at`. If a file there lacks evidence, it scans further
// for that, unless the listener hears of every change. Like a scan, only one may run for a root at a time.
void admit_attested_files(const ScanContext& scan, index::RootId id, const ScanPlan& scanned,
                          Timestamp scanned_at);

// For a daemon that has nothing to scan: evidence may have been imported, or a grace may have ended.
void review_waiting_files(const ScanContext& scan, index::RootId id, Timestamp caught_up_at);

// Whether a new file has been without evidence for too long to be passed over as still being written.
bool is_overdue(index::Index& index, const index::Root& root, const RelativePath& path,
                Timestamp changed = Timestamp::max());

}  // namespace digestry::scan
