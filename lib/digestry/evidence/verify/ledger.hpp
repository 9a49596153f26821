#pragma once

#include <functional>
#include <span>

#include "digestry/evidence/verify/verification.hpp"

namespace digestry::evidence {

// One thing that evidence says: of a file that it lists, or of an artifact as a whole.
struct Claim {
  const Artifact* artifact = nullptr;
  const ListedFile* file = nullptr;

  const DigestSet& digests() const { return file != nullptr ? file->digests : artifact->digests; }
  std::string name() const;
  // As far as its name tells where its file is.
  RelativePath path() const;
  // path(), and also the package's own name if it is downloaded under another.
  std::vector<RelativePath> paths() const;
  // Whether it is about the archive of a package whose files are listed too. Such a claim is counted only if
  // the subject holds that archive.
  bool is_of_packed_form() const { return file == nullptr && !artifact->files.empty(); }
};

using Claims = std::vector<const Claim*>;

// The account of one verification. It is opened with every claim of the evidence, and a claim that no check
// settles or excuses is unverifiable when it is closed. So no check can pass over one.
class Ledger {
 public:
  Ledger(const Evidence& evidence, const VerifyOptions& options);

  // Those of one artifact lie together, the one about all of it last.
  std::span<const Claim> claims() const { return m_claims; }
  // False also for the claims of other packages than the one that is demanded.
  bool is_open(const Claim& claim) const { return m_is_open[position_of(claim)]; }
  Claims open_claims(const std::function<bool(const Claim&)>& is_wanted) const;
  bool is_demanded(const Artifact& artifact) const;

  bool agrees(const Claim& claim) const {
    return m_verification.results[position_of(claim)].status == Status::match;
  }

  // If the claim is settled already, the result is of a further item, such as a second file of its name.
  void settle(const Claim& claim, Result result);
  // These two are for what need not be compared, unless the check has to be complete.
  void excuse(const Claim& claim, Result result, std::string_view reason);
  void excuse_open_claims(std::string_view reason);
  // For a claim that is no item of its own, as when it says what another has said.
  void drop(const Claim& claim) { m_is_open[position_of(claim)] = false; }
  void drop_all() { m_is_open.assign(m_claims.size(), false); }

  // For what is no claim of its own, such as a verification code.
  void add(Result result);
  // The same, but --ignore-missing does not excuse it.
  void add_inexcusable(Result result);
  // It is named as not checked, and fails a check that has to be complete.
  void add_unchecked(Result result, std::string_view reason);
  // For items that are as they should be, although they equal no claim.
  void add_excused(std::string_view reason, std::uint64_t items = 1) {
    m_verification.tally.count(Outcome::excused, reason, items);
  }
  // For a file that was compared with the claim, which stays open.
  void add(const Claim& claim, Result result);
  // Adds Evidence::results, which the reader has checked itself.
  void add_own_results();
  // An item of the subject that nothing speaks for.
  void add_unlisted(Result extra, std::string_view reason, bool is_allowed = true);
  void add_left_out(std::span<const LeftOut> names);
  void add_condition(Outcome outcome, std::string_view what) { m_verification.tally.count(outcome, what); }
  void note(std::string sentence) { m_verification.notes.push_back(std::move(sentence)); }

  // Damage elsewhere in the evidence does not matter to a lone file that an undamaged claim names.
  void tolerate_damage() { m_tolerates_damage = true; }
  // For a check that has accounted for a lockfile's entries without digests itself.
  void drop_entries_without_digests() { m_counts_entries_without_digests = false; }

  Verification close() &&;

 private:
  std::size_t position_of(const Claim& claim) const { return &claim - m_claims.data(); }
  bool is_demanded(const std::string& package) const;
  // Both add to the tally, and return whether the result is to be shown.
  bool count(Result& result);
  bool count_excused(const Result& result, std::string_view reason);
  void add_unread(const Unread& unread);
  Provenances provenance_of_results() const;

  const Evidence& m_evidence;
  const VerifyOptions& m_options;
  std::vector<Claim> m_claims;
  std::vector<bool> m_is_open;
  std::vector<bool> m_is_shown;
  std::vector<Result> m_further;
  Verification m_verification;  // With a result for each claim, until it is closed.
  bool m_tolerates_damage = false;
  bool m_counts_entries_without_digests = true;
};

}  // namespace digestry::evidence
