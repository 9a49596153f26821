#pragma once

#include <map>
#include <set>

#include "digestry/api/drift.hpp"
#include "digestry/fleet/postgres.hpp"

namespace digestry::fleet {

// The files that differ from their baselines in the fleet's copies of the journals, but for those that their
// hosts report themselves. There may be millions, so they are read a page at a time.
class JournalDrift {
 public:
  using RootOfHost = std::pair<std::string, std::string>;

  // An empty name stands for every root.
  JournalDrift(Postgres& database, std::string root) : m_database(database), m_root(std::move(root)) {}

  // The changes of a root that no host has reported are listed as they are. It was renamed or unwatched in
  // the middle of a report.
  void add_report(const api::RootStatus& status, const api::DriftAnswer& findings);

  // Returns the roots whose journals show any difference.
  std::set<RootOfHost> for_each_page(const std::function<void(std::vector<Change>)>& visit) const;

 private:
  using Explained =
      std::map<std::pair<RelativePath, bool>, std::optional<Version>>;  // By path and is_of_node.

  struct Report {
    api::RootStatus status;
    Explained unattested;
    Explained all;
  };

  void settle(const RootOfHost& owner, std::vector<Change>& changes) const;
  static void drop_explained(const Explained& explained, std::vector<Change>& changes);

  Postgres& m_database;
  std::string m_root;
  std::map<RootOfHost, Report> m_reports;
};

}  // namespace digestry::fleet
