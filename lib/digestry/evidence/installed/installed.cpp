#include "digestry/evidence/installed/installed.hpp"

#include "digestry/base/resolve_path.hpp"

namespace digestry::evidence::installed {

Error no_use_for_archives() {
  return {
      Failure::usage,
      "--packages has no effect here; it needs a lockfile of npm, Yarn 1, pnpm, pip, uv, Poetry or Cargo, "
      "and a folder on disk in which its packages are installed"};
}

bool check_installation(const Check& check) {
  InstalledCheck* const check_installed = traits_of(check.evidence.format).check_installed;
  const SubjectSpec& subject = check.subject;
  const bool is_on_disk =
      subject.names_directory() && subject.shape.strip == 0 && subject.shape.prefix.is_top();
  const Holds holds = check_installed != nullptr && is_on_disk
                          ? check_installed(check, resolve_path(subject.operand).path)
                          : Holds::archives;
  if (holds == Holds::archives && !check.options.archive_folders.empty()) {
    throw no_use_for_archives();
  }
  return holds == Holds::installed;
}

}  // namespace digestry::evidence::installed
