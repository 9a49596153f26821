#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/fleet/fleet_view.hpp"
#include "digestry/fleet/journal_drift.hpp"

namespace digestry::fleet {
namespace {

template <typename Item>
void add_those_of(const std::string& root, const std::vector<Item>& items, std::vector<Item>& all) {
  std::ranges::copy_if(items, std::back_inserter(all), [&](const Item& item) { return item.root == root; });
}

void add_root(const api::RootStatus& status, const api::DriftAnswer& findings, api::DriftAnswer& answer) {
  const std::string& root = status.root.settings.name;
  add_those_of(root, findings.changes, answer.changes);
  add_those_of(root, findings.allowed, answer.allowed);
  add_those_of(root, findings.pending, answer.pending);
  answer.roots.push_back(status);
}

// Drops what is not to be listed, and says how many changes the question's filter has hidden.
using Sieve = std::function<std::uint64_t(std::vector<Change>&)>;

struct Paging {
  std::set<JournalDrift::RootOfHost> owners;
  Tally further;
};

// The first pages go into the answer, each root's before what its host has reported. The others are only
// counted, and are read again when they are printed.
Paging add_pages(const std::shared_ptr<const JournalDrift>& journals, const Sieve& sieve,
                 api::DriftAnswer& answer) {
  Paging paging;
  std::vector<Change> first;
  std::size_t first_pages = 0;
  paging.owners = journals->for_each_page([&](std::vector<Change> page) {
    answer.filtered += sieve(page);
    answer.total += page.size();
    if (first.size() < limits::streamed_page) {
      std::ranges::move(page, std::back_inserter(first));
      ++first_pages;
    } else {
      paging.further.add(tally_changes(page));
    }
  });
  if (answer.total > first.size()) {
    answer.further = [=](const api::PageVisitor<Change>& visit) {
      std::size_t pages = 0;
      journals->for_each_page([&](std::vector<Change> page) {
        if (++pages > first_pages) {
          sieve(page);
          visit(page);
        }
      });
    };
  }
  answer.filtered += sieve(answer.changes);
  answer.total += answer.changes.size();
  std::ranges::move(answer.changes, std::back_inserter(first));
  std::ranges::stable_sort(first, {},
                           [](const Change& one) { return std::tie(one.reverted, one.host, one.root); });
  answer.changes = std::move(first);
  return paging;
}

}  // namespace

api::DriftAnswer FleetView::drift(const std::string& root, std::optional<Timestamp> since,
                                  const api::ChangeFilter& filter) {
  api::DriftAnswer answer{.problems = problems_of(root)};
  const auto journals = std::make_shared<JournalDrift>(m_database, root);
  std::set<JournalDrift::RootOfHost> unexplained;  // Their reports count drift, and list none.
  for (PostgresRows rows =
           m_database.query("SELECT name, findings FROM digestry.host WHERE NOT retired ORDER BY name");
       rows.next();) {
    const api::DriftAnswer findings = read_host_findings(rows.text(0), rows.text(1));
    std::ranges::copy(findings.problems, std::back_inserter(answer.problems));
    std::ranges::copy_if(findings.given_up, std::back_inserter(answer.given_up),
                         [&](const api::GivenUpRoot& one) { return root.empty() || one.root == root; });
    for (const api::RootStatus& status : findings.roots) {
      if (const std::string& name = status.root.settings.name; root.empty() || name == root) {
        journals->add_report(status, findings);
        add_root(status, findings, answer);
        if (status.drifted > 0 && std::ranges::count(findings.changes, name, &Change::root) == 0) {
          unexplained.emplace(status.host, name);
        }
      }
    }
  }
  for (const api::GivenUpRoot& one : answer.given_up) {
    if (answer.roots.empty()) {
      answer.problems.push_back(
          {one.root, {}, index::ProblemKind::missing, "it is no longer watched", one.host});
    }
  }
  if (answer.roots.empty() && answer.problems.empty()) {
    throw Error(Failure::absent, "no host of the fleet watches {}",
                root.empty() ? "anything" : "a root named '" + root + "'");
  }
  m_database.run_script(since ? "SET LOCAL enable_seqscan = on" : "SET LOCAL enable_seqscan = off");
  if (since) {
    add_history(root, *since, answer);
  }
  const Sieve sieve = [is_of_revoked = add_revoked(root, since, answer),
                       filter](std::vector<Change>& changes) {
    std::erase_if(changes, is_of_revoked);
    return filter.apply(changes);
  };
  add_unsearched_revocations(answer);
  const Paging paging = add_pages(journals, sieve, answer);
  for (const auto& [host, name] : unexplained) {
    if (!paging.owners.contains({host, name})) {
      answer.problems.push_back(
          {name,
           {},
           index::ProblemKind::behind,
           "its last report counts drift that its journal does not show; if that lasts, "
           "run 'digestry index check' there",
           host});
    }
  }
  answer.tally = api::tally_reported_drift(answer, paging.further);
  api::explain_empty_tally(answer);
  return answer;
}

}  // namespace digestry::fleet
