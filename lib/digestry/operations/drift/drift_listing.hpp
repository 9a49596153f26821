#pragma once

#include <map>
#include <set>

#include "digestry/api/drift.hpp"
#include "digestry/operations/drift/drifted.hpp"
#include "digestry/operations/revocations/revoked_findings.hpp"

namespace digestry::operations {

// Puts one page of changes into an answer. For a first page it goes through all the others too, but only to
// count them. A later page takes those counts from its cursor, and costs only what it lists.
class DriftListing {
 public:
  // Throws if the request has a cursor that is none.
  DriftListing(const api::DriftRequest& request, api::DriftAnswer& answer);

  // If not, the answer needs nothing but its changes.
  bool needs_whole_answer() const { return m_needs_whole_answer; }
  bool needs(const index::Root& root) const;

  // Comes after the scans, and before the roots. `only` is the root that was asked about, if it was one.
  void begin(const index::View& view, const std::optional<index::Root>& only);
  // The roots have to come in the order of their names. Returns how many of the files that it lists equal
  // their baseline all the same: those that were put back, fail a checksum or are revoked.
  std::uint64_t add_root(const index::View& view, const index::Root& root, const RelativePath& under,
                         SelfCheck findings, RevokedFindings revoked);

  // Of all pages, where the whole answer is needed.
  const Tally& changed() const { return m_changed; }
  // Comes after the answer's tally is complete.
  void finish(const index::View& view);

 private:
  using Position = api::DriftCursor::Position;
  using Findings = std::map<RelativePath, Change>;
  enum List : std::uint64_t { files, refs, reverted, checksums, revoked_copies };

  void add_files(const index::View& view, const index::Root& root, const RelativePath& under,
                 const RelativePath& after, Findings& failing, const std::set<RelativePath>& revoked);
  void add_list(const index::View& view, const index::Root& root, List list, std::vector<Change> changes);
  void offer(const index::View& view, const index::Root& root, Position position, Change change);
  void summarise(const Change& change, bool is_acceptable);
  std::uint64_t page_size(const Position& position) const;
  void add_times_unless_past(const index::View& view, const index::Root& root, Change& change) const;
  bool is_done() const { return m_has_more && !m_needs_whole_answer; }

  const api::DriftRequest& m_request;
  api::DriftAnswer& m_answer;
  std::optional<api::DriftCursor> m_cursor;
  bool m_needs_whole_answer;
  std::function<bool(const Change&)> m_fits_filter;
  Tally m_changed;

  std::uint64_t m_moment = 0;  // The journal's head when this page was begun.
  std::optional<index::RootId> m_only;
  std::string m_only_name;

  Position m_last;
  bool m_has_more = false;
};

}  // namespace digestry::operations
