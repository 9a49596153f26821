#include "digestry/tree/git/repository.hpp"

#include "digestry/tree/git/libgit2.hpp"

namespace digestry {

std::optional<Version> read_gitlink(const std::string& directory) {
  git_repository* opened = nullptr;
  const int status =
      libgit2().git_repository_open_ext(&opened, directory.c_str(), GIT_REPOSITORY_OPEN_NO_SEARCH, nullptr);
  const GitHandle<git_repository, &Libgit2::git_repository_free> repository(opened);
  if (status == GIT_ENOTFOUND) {
    return std::nullopt;
  }
  Version gitlink{.mode = FileMode::gitlink()};
  git_oid head{};
  if (repository && libgit2().git_reference_name_to_id(&head, repository.get(), "HEAD") == 0) {
    gitlink.digests.add(algorithms::git_commit, {reinterpret_cast<const char*>(head.id), sizeof head.id});
  }
  return gitlink;
}

}  // namespace digestry
