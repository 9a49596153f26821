#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/scan/history_scan.hpp"
#include "digestry/tree/git/objects/object_audit.hpp"

namespace digestry::scan {

void HistoryAudit::run(Scrutiny scrutiny, ScanRecorder& recorder, Progress& progress) const {
  constexpr std::size_t most_named = 10;
  std::vector<index::Problem> earlier;
  std::ranges::copy_if(recorder.earlier_problems(), std::back_inserter(earlier),
                       [&](const index::Problem& problem) { return m_objects.contains(problem.path); });
  if (scrutiny != Scrutiny::bytes && earlier.empty()) {
    return;
  }
  Repository repository((m_root.path / m_stored.path).bytes());
  if (scrutiny != Scrutiny::bytes) {
    std::erase_if(earlier,
                  [&](const index::Problem& problem) { return !is_still_lost(repository, problem); });
    for (const index::Problem& problem : earlier) {
      recorder.note_problem(problem.path, problem.kind, problem.cause);
    }
    if (!earlier.empty()) {
      return;
    }
  }
  std::vector<LostObject> lost = audit_objects(repository, tips(repository), progress);
  if (lost.size() > most_named) {
    lost[most_named - 1].cause +=
        fmt::format(", and so for {}", counted(lost.size() - most_named, "more object"));
    lost.resize(most_named);
  }
  for (const auto& [id, cause] : lost) {
    recorder.note_problem(m_objects / id.hex().insert(2, "/"), index::ProblemKind::repository, cause);
  }
}

bool HistoryAudit::is_still_lost(Repository& repository, const index::Problem& problem) const {
  std::string digits = problem.path.relative_to(m_objects).bytes();
  std::erase(digits, '/');
  const auto id = ObjectId::from_hex(digits, repository.format());
  return id && !if_input_allows([&] { return repository.read(*id); });
}

// Git prunes what a ref has left behind. That ref is drift already, so its baseline counts only while it is
// there.
std::vector<ObjectId> HistoryAudit::tips(Repository& repository) const {
  std::vector<ObjectId> tips;
  for (const auto& [name, state] : index::load_refs(index::Snapshot(m_index), m_stored.id)) {
    if (state.current) {
      tips.push_back(state.current->object);
    }
    if (state.baseline && state.baseline != state.current && repository.has(state.baseline->object)) {
      tips.push_back(state.baseline->object);
    }
  }
  return tips;
}

}  // namespace digestry::scan
