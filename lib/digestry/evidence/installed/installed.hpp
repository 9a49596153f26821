#pragma once

#include "digestry/evidence/verify/checks.hpp"

namespace digestry::evidence::installed {

// If the subject holds packages that were installed from this lockfile, holds each package's archive to the
// lockfile, and the installed files to that archive. False if the subject is still to be checked as a folder
// of archives.
bool check_installation(const Check& check);

// For VerifyOptions::archive_folders with any other evidence or subject.
Error no_use_for_archives();

}  // namespace digestry::evidence::installed
