#pragma once

#include <git2.h>
#if __has_include(<git2/sys/errors.h>)
#include <git2/sys/errors.h>
#endif
#include <git2/sys/odb_backend.h>
#include <git2/sys/repository.h>

#include <array>
#include <string_view>

#include "digestry/base/c_handle.hpp"
#include "digestry/base/error.hpp"
#include "digestry/base/shared_library.hpp"

// For the source files of this folder alone.

// The extensions of the repository format that change neither how objects are stored nor how refs are.
inline constexpr auto harmless_extensions =
    std::to_array({"compatobjectformat", "noop", "noop-v1", "partialclone", "preciousobjects",
                   "relativeworktrees", "submodulepathconfig", "worktreeconfig"});

namespace digestry::inline tree {

struct Libgit2 : SharedLibrary {
  Libgit2() : SharedLibrary(DIGESTRY_GIT2_SONAME) {
    git_libgit2_init();
    // Git distrusts another user's repository because its configuration can name programs to run.
    // Nothing here runs any, and no repository is opened but the one that was named.
    git_libgit2_opts(GIT_OPT_SET_OWNER_VALIDATION, 0);
    // Repository checks each object with a faster SHA-1, and keeps the trees that it needs again.
    git_libgit2_opts(GIT_OPT_ENABLE_STRICT_HASH_VERIFICATION, 0);
    git_libgit2_opts(GIT_OPT_ENABLE_CACHING, 0);
    git_libgit2_opts(GIT_OPT_SET_MWINDOW_FILE_LIMIT, std::size_t{256});
    // Repository comes here only if the last two have their default values.
    std::vector<const char*> extensions(harmless_extensions.begin(), harmless_extensions.end());
    extensions.insert(extensions.end(), {"objectformat", "refstorage"});
    git_libgit2_opts(GIT_OPT_SET_EXTENSIONS, extensions.data(), extensions.size());
  }

  DIGESTRY_IMPORT(git_buf_dispose);
  DIGESTRY_IMPORT(git_config_add_file_ondisk);
  DIGESTRY_IMPORT(git_config_free);
  DIGESTRY_IMPORT(git_config_iterator_free);
  DIGESTRY_IMPORT(git_config_iterator_new);
  DIGESTRY_IMPORT(git_config_new);
  DIGESTRY_IMPORT(git_config_next);
  DIGESTRY_IMPORT(git_config_open_ondisk);
  DIGESTRY_IMPORT(git_config_parse_bool);
  DIGESTRY_IMPORT(git_error_last);
  DIGESTRY_IMPORT(git_error_set_str);
  DIGESTRY_IMPORT(git_libgit2_init);
  DIGESTRY_IMPORT(git_libgit2_opts);
  DIGESTRY_IMPORT(git_object_free);
  DIGESTRY_IMPORT(git_object_id);
  DIGESTRY_IMPORT(git_odb_add_backend);
  DIGESTRY_IMPORT(git_odb_backend_data_alloc);
  DIGESTRY_IMPORT(git_odb_exists_prefix);
  DIGESTRY_IMPORT(git_odb_free);
  DIGESTRY_IMPORT(git_odb_object_data);
  DIGESTRY_IMPORT(git_odb_object_free);
  DIGESTRY_IMPORT(git_odb_object_size);
  DIGESTRY_IMPORT(git_odb_object_type);
  DIGESTRY_IMPORT(git_odb_read);
  DIGESTRY_IMPORT(git_odb_read_header);
  DIGESTRY_IMPORT(git_oid_fromstrn);
  DIGESTRY_IMPORT(git_patch_free);
  DIGESTRY_IMPORT(git_patch_from_buffers);
  DIGESTRY_IMPORT(git_patch_to_buf);
  DIGESTRY_IMPORT(git_repository_free);
  DIGESTRY_IMPORT(git_repository_odb);
  DIGESTRY_IMPORT(git_repository_open_bare);
  DIGESTRY_IMPORT(git_repository_set_config);
  DIGESTRY_IMPORT(git_revparse_single);
};

inline constexpr auto libgit2 = load_once<Libgit2>;

// If `status` is negative, throws libgit2's message, after "<action>: ".
inline void check_git(int status, std::string_view action) {
  if (status >= 0) {
    return;
  }
  const git_error* const cause = libgit2().git_error_last();
  throw Error(status == GIT_ENOTFOUND ? Failure::absent : Failure::damaged, "{}: {}", action,
              cause != nullptr ? cause->message : "libgit2 gave no reason");
}

template <typename T, auto release>
using GitHandle = LibraryHandle<T, libgit2, release>;
using ConfigHandle = GitHandle<git_config, &Libgit2::git_config_free>;
using RepositoryHandle = GitHandle<git_repository, &Libgit2::git_repository_free>;

}  // namespace digestry::inline tree
