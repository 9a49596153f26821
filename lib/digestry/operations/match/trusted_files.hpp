#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "digestry/api/content.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/roots/placement.hpp"

namespace digestry::operations {

// The baselines and records that `--allow-from` names, as far as they have the names of a subject's files.
class TrustedFiles {
 public:
  // Throws, naming it, if one is unknown or its baseline is not yet whole.
  TrustedFiles(const Context& context, const api::MatchRequest& request);

  // For an added file that one of them has under the same last name. Notes that file in the change, or
  // failing that the likeliest one of that name with other bytes.
  std::optional<Excuse> excuse(const index::View& view, Change& change) const;

 private:
  void add_record(const index::View& view, const std::string& identity);
  void add_root(const Context& context, const api::Place& place, const api::MatchRequest& question);
  std::optional<TrustedFile> find_in_history(const index::View& view, const Change& change) const;

  std::set<std::string_view> m_names;
  std::multimap<std::string, TrustedFile, std::less<>> m_by_name;
  std::vector<Placement> m_histories;
};

}  // namespace digestry::operations
