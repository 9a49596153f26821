#pragma once

#include <functional>
#include <span>

#include "digestry/evidence/model/evidence.hpp"

// What the index files of a package store say of its other files. All paths are from the top of the store.
namespace digestry::evidence {

struct StoreFiles {
  std::function<bool(const RelativePath&)> has;
  std::function<std::string(const RelativePath&)> read;
  std::function<bool(const RelativePath&)> reaches;  // Like `has`, but also for a folder, and through links.
};

// Which of these formats a file of that name is an index in.
std::optional<Format> store_index_format(std::span<const Format> candidates, const RelativePath& path);

// Decompressed, and in UTF-8.
std::string text_of_index(std::string bytes);

// Where an index says that one release of a package lies.
struct ReleaseAddress {
  std::string release;  // It is unique within the store.
  std::string address;
  RelativePath path;  // Of the file in the store that the address stands for.
};

struct StoreClaims {
  std::vector<ListedFile> files;  // A path may come more than once, and each claim has to hold.
  std::string doubt;              // Why there may be more, if some part could not be read.
  std::vector<ReleaseAddress> addresses;
};

// Throws if the index, or a manifest that it leads to, is malformed.
StoreClaims read_store_index(Format format, const RelativePath& path, const StoreFiles& store);

// The way from a Debian Release, which lies in `folder` of a store, through its indexes to the packages.

// Whose packages are wanted.
enum class Follow { no_index, indexes_held_by_hash, all_indexes };

// Each index that the store holds, and the packages of those that agree with the Release, all at their paths
// in the store. An index that does not agree has a Result.
Evidence follow_indexes(const Evidence& release, const RelativePath& folder, const StoreFiles& store,
                        Follow which, const Acceptance& acceptance);

// A mirror may leave out architectures, components and compressions. But it has lost a Packages or a Sources
// if it has the folder and no form of the index, or if it has no such index that lists anything.
std::vector<Unread> find_lost_indexes(const Evidence& release, const RelativePath& folder,
                                      const StoreFiles& store);

// The indexes that a repomd.xml lists, and the packages of its primary one if that agrees with it, all at
// their paths in the store. `top` is the folder above repodata/.
Evidence follow_repomd(const Evidence& repomd, const RelativePath& top, const StoreFiles& store,
                       const Acceptance& acceptance);

// The text of the index at `held`. Nothing unless it has the size and the digests that are claimed for it.
std::optional<std::string> text_of_listed_index(const Artifact& index, const RelativePath& held,
                                                const StoreFiles& store, const Acceptance& acceptance);

}  // namespace digestry::evidence
