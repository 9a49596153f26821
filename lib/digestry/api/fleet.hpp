#pragma once

#include <algorithm>

#include "digestry/digest/acceptance.hpp"
#include "digestry/index/journal/followers.hpp"
#include "digestry/index/roots/problems.hpp"
#include "digestry/tree/file_mode.hpp"

namespace digestry::api {

// A daemon's connection to its fleet.
struct FleetLink {
  std::string database;
  std::string host;
  bool is_connected = false;
  bool is_refused = false;  // This journal, or another under the same name.
  std::string error;
  std::optional<Timestamp> last_contact;
};

struct ShippingStatus : index::Shipping {
  FleetLink link;  // Blank unless a daemon with a fleet holds the index.
};

void fields(auto& io, ShippingStatus& status) {
  io("connected", status.link.is_connected);
  io("refused", status.link.is_refused);
  io("shipped", status.shipped);
  io("lag", status.lag);
  io.if_set("waitingSince", status.waiting_since);
  io.if_set("host", status.link.host);
  io.if_set("database", status.link.database);
  io.if_set("lastContact", status.link.last_contact);
  io.if_set("error", status.link.error);
}

enum class HostState { reporting, silent, refused };

constexpr auto names(HostState /*tag*/) {
  using enum HostState;
  return std::to_array<Named<HostState>>(
      {{reporting, "reporting"}, {silent, "silent"}, {refused, "refused"}});
}

struct FleetHost {
  std::string name;
  HostState state = HostState::reporting;
  std::uint64_t shipped = 0;
  std::optional<Timestamp> last_contact;
  std::vector<std::string> roots;
  std::vector<index::Problem> problems;  // Its silence or refusal first.
};

void fields(auto& io, FleetHost& host) {
  io("host", host.name);
  io("state", host.state);
  io("lastContact", host.last_contact);
  io("shipped", host.shipped);
  io("roots", host.roots);
  io.derived("complete", host.problems.empty());
  io("problems", host.problems);
}

struct FleetStatus {
  std::vector<FleetHost> hosts;

  bool is_complete() const {
    return !hosts.empty() &&
           std::ranges::all_of(hosts, [](const FleetHost& host) { return host.problems.empty(); });
  }
};

void fields(auto& io, FleetStatus& status) {
  io.derived("complete", status.is_complete());
  io("hosts", status.hosts);
}

// What some hosts have at a path. Without a mode, they have nothing there.
struct Variant {
  std::optional<FileMode> mode;
  std::optional<DigestSet> digests;
  std::vector<std::string> hosts;
};

void fields(auto& io, Variant& variant) {
  io("digest", variant.digests);
  io.if_set("mode", variant.mode);
  io("hosts", variant.hosts);
}

struct Disagreement {
  std::string root;
  RelativePath path;
  std::vector<Variant> variants;
};

void fields(auto& io, Disagreement& disagreement) {
  io("root", disagreement.root);
  io("path", disagreement.path);
  io("variants", disagreement.variants);
}

struct SharedRoot {
  std::string name;
  std::vector<std::string> hosts;
};

void fields(auto& io, SharedRoot& root) {
  io("name", root.name);
  io("hosts", root.hosts);
}

struct FleetComparison {
  std::vector<Disagreement> disagreements;
  bool truncated = false;
  std::vector<SharedRoot> roots;
  std::vector<index::Problem> problems;

  Agreement verdict() const {
    return both(disagreements.empty() ? Agreement::yes : Agreement::no,
                problems.empty() ? Agreement::yes : Agreement::unknown);
  }
};

void fields(auto& io, FleetComparison& comparison) {
  io.derived("same", comparison.verdict() == Agreement::yes);
  io.derived("complete", comparison.problems.empty());
  io("disagreements", comparison.disagreements);
  io.if_set("truncated", comparison.truncated);
  io("roots", comparison.roots);
  io("problems", comparison.problems);
}

// "host/root", or as much of that as there is. Neither name can hold a slash.
inline std::string root_of_host(const std::string& host, const std::string& root) {
  return host.empty() || root.empty() ? host + root : host + "/" + root;
}

}  // namespace digestry::api
