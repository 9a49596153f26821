#include "digestry/tree/git/patch.hpp"

#include <algorithm>

#include "digestry/tree/git/libgit2.hpp"

namespace digestry::inline tree {

std::optional<std::string> unified_diff(std::string_view from, std::string_view to) {
  if (from.find('\0') != std::string_view::npos || to.find('\0') != std::string_view::npos) {
    return std::nullopt;
  }
  const Libgit2& git = libgit2();
  // As text even if it has many control characters, which must not be a way to hide a line.
  const git_diff_options options{
      .version = GIT_DIFF_OPTIONS_VERSION, .flags = GIT_DIFF_FORCE_TEXT, .context_lines = 3};
  GitHandle<git_patch, &Libgit2::git_patch_free> patch;
  check_git(git.git_patch_from_buffers(Out(patch), from.data(), from.size(), "a", to.data(), to.size(), "b",
                                       &options),
            "cannot compare the lines");
  git_buf buffer{};
  const GitHandle<git_buf, &Libgit2::git_buf_dispose> disposal(&buffer);
  check_git(git.git_patch_to_buf(&buffer, patch.get()), "cannot write the patch");
  const std::string_view text(buffer.ptr, buffer.size);
  return std::string(text.substr(std::min(text.find("\n@@ "), text.size() - 1) + 1));
}

}  // namespace digestry::inline tree
