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
#include "digestry/base/shared_library.hpp"

// For the source files of this folder alone.
namespace digestry::inline tree {

struct Libgit2 : SharedLibrary {
  Libgit2();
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

const Libgit2& libgit2();

// If `status` is negative, throws libgit2's message, after "<action>: ".
void check_git(int status, std::string_view action);

template <typename T, auto release>
using GitHandle = LibraryHandle<T, libgit2, release>;
using ConfigHandle = GitHandle<git_config, &Libgit2::git_config_free>;
using RepositoryHandle = GitHandle<git_repository, &Libgit2::git_repository_free>;

// The extensions of the repository format that change neither how objects are stored nor how refs are.
inline constexpr auto harmless_extensions =
    std::to_array({"compatobjectformat", "noop", "noop-v1", "partialclone", "preciousobjects",
                   "relativeworktrees", "submodulepathconfig", "worktreeconfig"});

}  // namespace digestry::inline tree
