#pragma once

#include <optional>
#include <string>
#include <vector>

#include "digestry/api/fleet.hpp"
#include "digestry/api/status.hpp"
#include "digestry/api/subject.hpp"

// The questions about what there is: in a root, and in a fleet.
namespace digestry::api {

enum class ItemState {
  recorded,
  drifted,
  settling,
  transient,
  waiting,
  unattested,
  revoked,
  corrupt,
  unchecked
};

constexpr auto names(ItemState /*tag*/) {
  using enum ItemState;
  return std::to_array<Named<ItemState>>({{recorded, "recorded"},
                                          {drifted, "drifted"},
                                          {settling, "settling"},
                                          {transient, "mutable"},
                                          {waiting, "waiting"},
                                          {unattested, "unattested"},
                                          {revoked, "revoked"},
                                          {corrupt, "corrupt"},
                                          {unchecked, "unchecked"}});
}

struct InventoryFile {
  Entry entry;
  index::Policy policy = index::Policy::frozen;
  ItemState state = ItemState::drifted;
};

void fields(auto& io, InventoryFile& file) {
  fields(io, file.entry);
  io("policy", file.policy);
  io("state", file.state);
}

struct InventoryDirectory {
  RelativePath path;
  std::optional<FileMode> mode;  // These two only if the root tracks it.
  std::optional<ItemState> state;
  Metadata metadata;
};

void fields(auto& io, InventoryDirectory& directory) {
  io("path", directory.path);
  io.if_set("mode", directory.mode);
  io.if_set("state", directory.state);
  wire::metadata_member(io, "metadata", directory.metadata);
}

struct InventoryRef {
  RelativePath repository;
  std::string name;
  std::optional<ObjectId> commit;
  ItemState state = ItemState::drifted;
};

void fields(auto& io, InventoryRef& ref) {
  io("repository", ref.repository);
  io("name", ref.name);
  io("commit", ref.commit);
  io("state", ref.state);
}

// Of each list, at most limits::log_page, unless the question has a limit.
struct InventoryAnswer {
  std::string root;
  RelativePath path;
  std::vector<InventoryDirectory> directories;
  std::vector<InventoryFile> files;
  std::vector<InventoryRef> refs;  // Of the repositories at or beneath the path.
  std::uint64_t omitted = 0;
  std::vector<index::Problem> problems;
};

void fields(auto& io, InventoryAnswer& answer) {
  io("root", answer.root);
  io("path", answer.path);
  io("directories", answer.directories);
  io("files", answer.files);
  io("refs", answer.refs);
  io("omitted", answer.omitted);
  io.derived("complete", answer.problems.empty());
  io.if_set("problems", answer.problems);
}

// What one directory of a root holds now.
struct InventoryRequest : Question {
  using Answer = InventoryAnswer;
  static constexpr std::string_view route = "inventory";

  Place place;
  // These two count directories, files and refs together.
  std::uint64_t skip = 0;
  std::optional<std::uint64_t> limit;
};

void fields(auto& io, InventoryRequest& request) {
  place_members(io, request.place);
  io.if_set("skip", request.skip);
  io.if_set("limit", request.limit);
  io.if_set("wait", request.wait);
}

// The hosts of the fleet that a daemon ships to. None if it has no fleet.
struct HostsRequest : Question {
  using Answer = FleetStatus;
  static constexpr std::string_view route = "hosts";
};

void fields(auto& io, HostsRequest& request) {
  io.if_set("wait", request.wait);
}

}  // namespace digestry::api
