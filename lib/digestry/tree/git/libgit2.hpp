#pragma once

#include <git2.h>
#include <git2/sys/repository.h>

#include <string_view>

#include "digestry/base/c_handle.hpp"
#include "digestry/base/shared_library.hpp"

// For the source files of this folder alone.
namespace digestry {

struct Libgit2 : SharedLibrary {
  Libgit2();

  DIGESTRY_IMPORT(git_config_free);
  DIGESTRY_IMPORT(git_config_get_bool);
  DIGESTRY_IMPORT(git_config_get_string);
  DIGESTRY_IMPORT(git_error_last);
  DIGESTRY_IMPORT(git_libgit2_init);
  DIGESTRY_IMPORT(git_libgit2_opts);
  DIGESTRY_IMPORT(git_object_free);
  DIGESTRY_IMPORT(git_object_id);
  DIGESTRY_IMPORT(git_odb_free);
  DIGESTRY_IMPORT(git_odb_object_data);
  DIGESTRY_IMPORT(git_odb_object_free);
  DIGESTRY_IMPORT(git_odb_object_size);
  DIGESTRY_IMPORT(git_odb_object_type);
  DIGESTRY_IMPORT(git_odb_read);
  DIGESTRY_IMPORT(git_odb_read_header);
  DIGESTRY_IMPORT(git_reference_free);
  DIGESTRY_IMPORT(git_reference_iterator_free);
  DIGESTRY_IMPORT(git_reference_iterator_new);
  DIGESTRY_IMPORT(git_reference_lookup);
  DIGESTRY_IMPORT(git_reference_name);
  DIGESTRY_IMPORT(git_reference_name_to_id);
  DIGESTRY_IMPORT(git_reference_next);
  DIGESTRY_IMPORT(git_reference_symbolic_target);
  DIGESTRY_IMPORT(git_reference_target);
  DIGESTRY_IMPORT(git_repository_commondir);
  DIGESTRY_IMPORT(git_repository_config_snapshot);
  DIGESTRY_IMPORT(git_repository_free);
  DIGESTRY_IMPORT(git_repository_odb);
  DIGESTRY_IMPORT(git_repository_open_ext);
  DIGESTRY_IMPORT(git_repository_path);
  DIGESTRY_IMPORT(git_revparse_single);
};

const Libgit2& libgit2();

// Throws libgit2's own account of a negative `status`, after "<action>: ".
void check_git(int status, std::string_view action);

template <typename T, auto release>
using GitHandle = LibraryHandle<T, libgit2, release>;

}  // namespace digestry
