#pragma once

#include "digestry/digest/digest_set.hpp"
#include "digestry/index/db/index.hpp"
#include "digestry/index/roots/root.hpp"

namespace digestry::index {

// Indexes store these numbers, so they never change.
enum class DescriptionState : std::uint8_t {
  holds = 0,
  unchecked = 1,
  differs = 2,
  absent = 3,
  doubtful = 4,
  readdressed = 5  // The source gives its release another address than it did, which `doubt` names.
};

// A digest that a root itself gives for one of its files: in a checksum file, in an index, or in the file's
// name.
struct SelfDescription {
  RelativePath source;
  RelativePath target;  // Empty if the source could not be read.
  DigestSet digests;
  DescriptionState state = DescriptionState::unchecked;
  std::string doubt;
};

void store_description(Transaction& transaction, RootId root, const SelfDescription& description);
// For a path that has changed: drops the digests that it gave, and marks those given for it as unchecked.
void reopen_descriptions(Transaction& transaction, RootId root, const RelativePath& path);
void forget_descriptions(Transaction& transaction, RootId root);

bool has_descriptions(const View& view, RootId root);
// Whether an index of the root's layout has been removed, nobody has accepted that, and nothing describes the
// root's files any more but their own names.
bool has_lost_its_indexes(const View& view, const Root& root, const RelativePath& under);

// All that are not known to hold.
std::vector<SelfDescription> load_open_descriptions(const View& view, RootId root);

// The address that a store's index gave a release when it was first read, and the file that it stood for.
struct KnownAddress {
  std::string address;
  RelativePath path;
};

std::vector<KnownAddress> load_addresses(const View& view, RootId root, const std::string& release);
void store_address(Transaction& transaction, RootId root, const std::string& release,
                   const KnownAddress& known);
// Those of one file, or for the top, all.
void forget_addresses(Transaction& transaction, RootId root, const RelativePath& path);

}  // namespace digestry::index
