#pragma once

#include "digestry/index/db/index.hpp"
#include "digestry/tree/change.hpp"

// The new files of a root that need evidence, whether they are pending or unattested.
namespace digestry::index {

struct WaitingFile {
  RelativePath path;
  Timestamp since;               // Rewriting it does not move this, so that cannot keep it pending.
  std::optional<Timestamp> due;  // When to look whether its grace has ended. Nothing once it has.
  // A change of trust clears no drift, so after one only evidence that comes later counts.
  std::optional<Timestamp> counts_from;
  bool was_pending = false;   // It was seen without evidence before it was due.
  bool has_evidence = false;  // So it only has to settle.
  bool depends = false;       // Another file that comes or goes may let it join.
  bool needs_look = true;
  std::string cause;
};

std::optional<WaitingFile> find_waiting(const View& view, RootId root, const RelativePath& path);
void store_waiting(Transaction& transaction, RootId root, const WaitingFile& file);
void forget_waiting(Transaction& transaction, RootId root, const RelativePath& path);

std::vector<WaitingFile> load_waiting(const View& view, RootId root);
// Those that need a look, in the order in which they came.
std::vector<WaitingFile> load_waiting_to_judge(const View& view, RootId root);
std::vector<WaitingFile> load_waiting_due(const View& view, RootId root, Timestamp time);
std::optional<Timestamp> next_end_of_grace(const View& view, RootId root);

// These make files need a look: one, all, or those that depend on others.
void reconsider_waiting(Transaction& transaction, RootId root, const RelativePath& path);
void reconsider_all_waiting(Transaction& transaction, RootId root);
void reconsider_dependent_waiting(Transaction& transaction, RootId root);

// For a root whose rules, trust or grace have been set. All its evidence is then read again.
void restart_admission(Transaction& transaction, const Root& root, const std::optional<RootSettings>& before);

// Whether the journal has rows that admission has not followed, or a file needs a look or is due.
bool has_admission_work(const View& view, RootId root, Timestamp time);

struct AdmissionNews {
  struct Path {
    RelativePath path;
    bool has_other_bytes = true;  // If not, only its baseline has moved.
  };

  std::vector<Path> paths;
  bool concerns_all = false;  // As when evidence was imported.
};

AdmissionNews load_admission_news(const View& view, RootId root, std::uint64_t after_row);

// Gives an unattested change its cause.
void explain_unattested(const View& view, RootId root, Change& change);

// How many files the baseline had without evidence, when the root's trust was last set.
std::uint64_t load_without_evidence(const View& view, RootId root);
void store_without_evidence(Transaction& transaction, RootId root, std::uint64_t files);

}  // namespace digestry::index
