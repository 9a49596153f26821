#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace digestry::inline tree {

// By what follows the "%", such as "an". Each has more than one spelling only where versions of git differ.
using CommitFields = std::map<std::string, std::vector<std::string>, std::less<>>;

// The placeholders of `git log --format` that a commit's author, committer and message decide.
// With `has_mailmap`, those that would go through it are left out.
CommitFields fields_of_commit(std::string_view commit, bool has_mailmap);

// The time in an object's header of that name, such as "tagger". Zero if there is none.
std::uint64_t signature_time(std::string_view object, std::string_view header);

}  // namespace digestry::inline tree
