#include "digestry/operations/drift/drift_listing.hpp"

#include "digestry/base/limits.hpp"
#include "digestry/index/admission/waiting.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/journal/past_files.hpp"
#include "digestry/tree/diff.hpp"

namespace digestry::operations {
namespace {

std::vector<Change> changes_besides_files_at(const index::View& view, const index::Root& root,
                                             const std::optional<Timestamp>& until) {
  if (!until) {
    return load_changes_besides_files(view, root);
  }
  std::vector<Change> changes = index::PastFiles(view, root, *until).node_changes();
  std::ranges::move(index::load_ref_drift_at(view, root, *until), std::back_inserter(changes));
  return changes;
}

void for_each_file_change_at(const index::View& view, const index::Root& root,
                             const std::optional<Timestamp>& until, const RelativePath& under,
                             const RelativePath& after, const FileChangeVisitor& visit) {
  if (until) {
    for_each_past_file_change(view, root, *until, under, after, visit);
  } else {
    for_each_file_change(view, root, under, after, visit);
  }
}

// Earlier drift that is still there stays in the answer: leaving it out would be a false "clean".
std::vector<Change> reverted_changes(const index::View& view, const index::Root& root,
                                     const RelativePath& under, const api::DriftRequest& request) {
  if (!request.since) {
    return {};
  }
  std::vector<Change> changes = index::load_reverted(view, root, *request.since, request.until);
  std::erase_if(changes, [&](const Change& change) { return !concerns(change, under); });
  drop_passing_arrivals(root.settings, changes);
  return changes;
}

enum class DriftSection { drift, pending, allowed, none };

DriftSection section_of(const index::View& view, const index::Root& root, const index::PathPolicies& policies,
                        const Change& change) {
  if (change.kind == ChangeKind::reformatted && root.settings.allows_reformatting) {
    return DriftSection::allowed;
  }
  const index::Policy policy = change.kind == ChangeKind::added && !change.is_of_node
                                   ? policies.of(change.path)
                                   : index::Policy::frozen;
  const auto entry =
      policy == index::Policy::frozen ? std::nullopt : index::find_entry(view, root.id, change.path);
  // A past addition goes by today's rules, unless the file is still new.
  const bool is_still_new = entry && entry->current && !entry->baseline;
  if (!entry || (is_still_new && entry->standing == index::Standing::drift)) {
    return DriftSection::drift;
  }
  const bool is_arriving = is_still_new ? entry->awaits_admission() : index::admits_new_files(policy);
  return is_arriving ? DriftSection::pending : DriftSection::none;
}

bool is_among_file_changes(const index::View& view, const index::Root& root,
                           const std::optional<Timestamp>& until, const RelativePath& path) {
  bool is_drift = false;
  for_each_file_change_at(
      view, root, until, path, {}, [&](const RelativePath& /*place*/, const Change& change) {
        is_drift = change.path == path &&
                   section_of(view, root, root.settings.policies(), change) == DriftSection::drift;
        return false;
      });
  return is_drift;
}

}  // namespace

DriftListing::DriftListing(const api::DriftRequest& request, api::DriftAnswer& answer)
    : m_request(request),
      m_answer(answer),
      m_cursor(api::DriftCursor::parse(request.after)),
      m_needs_whole_answer(!m_cursor || (m_cursor->has_other_lists && !request.changes_only)),
      m_fits_filter(request.filter.test()) {
  if (!m_cursor && !request.after.empty()) {
    throw Error(Failure::usage, "after: is not the 'next' of an earlier answer");
  }
}

void DriftListing::begin(const index::View& view, const std::optional<index::Root>& only) {
  m_moment = index::journal_head(view);
  if (m_request.wants_summary && !m_cursor) {
    m_answer.summary = api::DriftSummary{m_moment};
  }
  m_only = only ? std::optional(only->id) : std::nullopt;
  m_only_name = only ? only->settings.name : "";
}

bool DriftListing::needs(const index::Root& root) const {
  return m_needs_whole_answer || (!m_has_more && root.settings.name >= m_cursor->position.root);
}

std::uint64_t DriftListing::add_root(const index::View& view, const index::Root& root,
                                     const RelativePath& under, SelfCheck findings, RevokedFindings revoked) {
  // A revoked file is listed as that, whatever else it is.
  std::set<RelativePath> copies;
  std::set<RelativePath> disputed;
  std::uint64_t disputed_refs = 0;
  for (const Change& change : revoked.changes) {
    if (change.repository) {
      ++disputed_refs;
      continue;
    }
    disputed.insert(change.path);
    if (!change.reverted) {
      copies.insert(change.path);
    }
  }
  Findings failing;
  for (Change& finding : findings.changes) {
    failing.insert_or_assign(RelativePath(finding.path), std::move(finding));
  }
  const bool resumes = !m_needs_whole_answer && root.settings.name == m_cursor->position.root;
  if (!resumes || m_cursor->position.list == files) {
    add_files(view, root, under, resumes ? m_cursor->position.path : RelativePath(), failing, copies);
  }
  if (is_done()) {
    return 0;
  }
  std::vector<Change> of_refs = changes_besides_files_at(view, root, m_request.until);
  std::erase_if(of_refs, [&](const Change& change) { return !concerns(change, under); });
  add_list(view, root, refs, std::move(of_refs));
  std::vector<Change> put_back = reverted_changes(view, root, under, m_request);
  std::erase_if(put_back, [&](const Change& change) { return disputed.contains(change.path); });
  for (const Change& change : put_back) {
    if (change.repository) {
      disputed_refs += change.from ? 1 : 0;
    } else if (!change.is_of_node) {
      disputed.insert(change.path);
    }
  }
  add_list(view, root, reverted, std::move(put_back));

  std::vector<Change> unreported;
  for (auto& [path, finding] : failing) {
    if (!resumes || !is_among_file_changes(view, root, m_request.until, path)) {
      disputed.insert(findings.is_of_images ? *finding.described_by : path);
      unreported.push_back(std::move(finding));
    }
  }
  add_list(view, root, checksums, std::move(unreported));
  add_list(view, root, revoked_copies, std::move(revoked.changes));
  std::ranges::move(revoked.problems, std::back_inserter(m_answer.problems));
  std::ranges::move(findings.problems, std::back_inserter(m_answer.problems));
  return disputed_refs + std::ranges::count_if(disputed, [&](const RelativePath& path) {
           const auto entry = index::find_entry(view, root.id, path);
           return entry && entry->current && !classify(entry->baseline, entry->current);
         });
}

// A file that fails its checksum too is reported once, so that finding is taken out.
void DriftListing::add_files(const index::View& view, const index::Root& root, const RelativePath& under,
                             const RelativePath& after, Findings& failing,
                             const std::set<RelativePath>& revoked) {
  const index::PathPolicies policies = root.settings.policies();
  std::set<RelativePath> pending;
  const auto add = [&](const RelativePath& place, Change change) {
    const DriftSection section = change.to && revoked.contains(change.path)
                                     ? DriftSection::none
                                     : section_of(view, root, policies, change);
    if (section == DriftSection::pending && m_needs_whole_answer) {
      pending.insert(std::move(change.path));
    } else if (section == DriftSection::allowed && m_needs_whole_answer) {
      m_answer.allowed.push_back(std::move(change));
      add_times_unless_past(view, root, m_answer.allowed.back());
    } else if (section == DriftSection::drift) {
      if (auto finding = failing.extract(change.path)) {
        change.described_by = std::move(finding.mapped().described_by);
      }
      offer(view, root, {root.settings.name, files, {}, place}, std::move(change));
    }
    return !is_done();
  };
  for_each_file_change_at(view, root, m_request.until, under, after, add);
  for (const index::Problem& problem : index::load_problems(view, root)) {
    if (m_needs_whole_answer && !problem.is_fault() && under.contains(problem.path) &&
        !revoked.contains(problem.path)) {
      pending.insert(problem.path);
    }
  }
  for (const RelativePath& path : pending) {
    api::PendingFile& file = m_answer.pending.emplace_back(api::PendingFile{root.settings.name, path});
    if (const auto waiting = policies.needs_evidence(path) && !m_request.until
                                 ? index::find_waiting(view, root.id, path)
                                 : std::nullopt;
        waiting && !waiting->cause.empty()) {
      file.until = waiting->due;
      file.cause = waiting->cause;
    }
  }
}

void DriftListing::add_list(const index::View& view, const index::Root& root, List list,
                            std::vector<Change> changes) {
  std::ranges::sort(changes, {},
                    [](const Change& change) { return std::tie(change.repository, change.path); });
  for (Change& change : changes) {
    Position position{root.settings.name, list, change.repository.value_or(RelativePath()), change.path};
    offer(view, root, std::move(position), std::move(change));
  }
}

// Times and rows cost more than finding a change did, so only those get them that need them.
void DriftListing::offer(const index::View& view, const index::Root& root, Position position, Change change) {
  const api::SeenFilter& seen = m_request.seen;
  const bool has_row = !m_request.until && (position.list == files || position.list == refs);
  bool fits = m_fits_filter(change);
  if (fits && position.list == files && (seen.from || seen.before)) {
    add_times_unless_past(view, root, change);
  }
  if (fits && has_row && seen.needs_rows()) {
    change.row = index::last_row_about(view, root.id, change);
  }
  fits = fits && seen.lets_through(change);
  if (m_answer.summary) {
    summarise(change, fits && has_row);
  }
  if (!fits) {
    ++m_answer.filtered;
    return;
  }
  ++m_answer.total;
  m_changed.add(tally_changes({&change, 1}));
  if (m_cursor ? position <= m_cursor->position : m_answer.total <= m_request.skip) {
    return;
  }
  if (m_has_more = m_has_more || m_answer.changes.size() >= page_size(position); m_has_more) {
    return;
  }
  if (position.list == files) {
    add_times_unless_past(view, root, change);
  }
  if (has_row && m_answer.summary) {
    change.row = index::last_row_about(view, root.id, change);
  }
  m_last = std::move(position);
  m_answer.changes.push_back(std::move(change));
}

void DriftListing::summarise(const Change& change, bool is_acceptable) {
  std::vector<api::KindCount>& kinds = m_answer.summary->kinds;
  const auto known = std::ranges::find(kinds, change.kind, &api::KindCount::kind);
  ++(known != kinds.end() ? *known : kinds.emplace_back(api::KindCount{change.kind})).changes;
  m_answer.summary->acceptable += is_acceptable ? 1 : 0;
  std::optional<std::uint64_t>& of_root = m_answer.roots.back().changes;
  of_root = of_root.value_or(0) + 1;
}

std::uint64_t DriftListing::page_size(const Position& position) const {
  constexpr auto no_limit = std::numeric_limits<std::uint64_t>::max();
  if (m_request.limit || !m_cursor) {
    return m_request.limit.value_or(no_limit);
  }
  if (!m_request.changes_only) {
    return limits::log_page;
  }
  // Any other list is worked out whole, and would have to be again for each page.
  return position.list == files ? limits::streamed_page : no_limit;
}

void DriftListing::add_times_unless_past(const index::View& view, const index::Root& root,
                                         Change& change) const {
  if (!m_request.until) {
    add_times(view, root.id, change);
  }
}

void DriftListing::finish(const index::View& view) {
  api::DriftCursor next{m_last, m_answer.total, m_answer.filtered, m_answer.tally,
                        !(m_answer.problems.empty() && m_answer.pending.empty() && m_answer.allowed.empty() &&
                          m_answer.gaps.empty())};
  if (!m_needs_whole_answer) {
    next = *m_cursor;
    next.position = m_last;
    std::tie(m_answer.total, m_answer.filtered, m_answer.tally) =
        std::tie(next.total, next.filtered, next.tally);
  }
  // The next page need only look at the rows since this one, unless it has to repeat the complaint.
  next.moment = m_moment;
  if (m_cursor && index::has_moved_on(view, m_cursor->moment, m_only, m_request.until.has_value())) {
    next.moment = m_cursor->moment;
    m_answer.problems.push_back(api::changed_between_pages(m_only_name));
  }
  m_answer.next = m_has_more && !m_answer.changes.empty() ? next.text() : "";
  if (m_request.brief) {
    for (Change& change : m_answer.changes) {
      change.from = change.to = std::nullopt;
    }
  }
}

}  // namespace digestry::operations
