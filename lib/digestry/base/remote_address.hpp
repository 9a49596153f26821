#pragma once

#include <map>
#include <optional>
#include <utility>

#include "digestry/base/path.hpp"

namespace digestry::inline base {

// How the addresses of one scheme are spelled. An AbsolutePath is checked on construction, so this cannot
// wait for the table of kinds, which lies in a later layer.
struct AddressSyntax {
  std::string_view scheme;
  std::string_view form;  // As messages show it. Empty for a variant of another.
  // Splits an address into the store's own and a path in the store, or throws without quoting it.
  std::pair<std::string, RelativePath> (*split)(std::string_view address);
  // Joins those two again, for a path that is not the top.
  std::string (*join)(const std::string& store, const RelativePath& path);
};

// Null unless the text starts with a known scheme.
const AddressSyntax* address_syntax(std::string_view text);

// For a store that takes in others, as a whole registry does its repositories: where in it a path of one of
// those lies.
std::optional<RelativePath> path_among_stores(std::string_view all, std::string_view one,
                                              const RelativePath& path);

// What to ask a web server for, by the address that stands for it, where the two differ. A query may be a
// credential, so it is kept out of the address, which gets printed and stored.
using ExactTargets = std::map<std::string, std::string>;

// Takes any query off a web address, and throws if that or a repository's address is malformed.
void keep_target_apart(std::string& operand, ExactTargets& targets);

// What an operand, an option or a key of the configuration may name.
enum class OperandKind {
  local_path,
  path_or_address,
  other,  // Such as a root's name, or a path inside a tree.
};

// Whether the text is written like an address that digestry does not support. SCHEME://... always is.
// Forms that a file's name can have too, such as s3:/bucket and git@host:path, are addresses unless
// `directory` has such a file.
bool is_unknown_address(std::string_view text, std::string_view directory = ".");

// Throws Failure::usage if the text is an address that this kind of operand cannot be. Whatever takes a path
// from a user calls this first, so that an address is never read or created as a file.
void check_address(std::string_view text, OperandKind kind, std::string_view directory = ".");

// The two ways to name an image in a repository.
bool is_tag(std::string_view text);
bool is_blob_digest(std::string_view text);

bool is_repository_name(std::string_view text);

}  // namespace digestry::inline base
