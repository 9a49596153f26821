#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/scan/history_scan.hpp"
#include "digestry/tree/git/objects/object_audit.hpp"

namespace digestry::scan {
namespace {

// `name` is the object's path beneath the directory "objects".
bool is_still_lost(Repository& repository, const RelativePath& name) {
  std::string digits = name.bytes();
  std::erase(digits, '/');
  const auto id = ObjectId::from_hex(digits, repository.format());
  return id && !if_input_allows([&] { return repository.read(*id); });
}

}  // namespace

std::vector<ObjectId> tips_to_audit(Repository& repository, const index::RefStates& refs) {
  std::vector<ObjectId> tips;
  for (const auto& [name, state] : refs) {
    if (state.current) {
      tips.push_back(state.current->object);
    }
    if (state.baseline && state.baseline != state.current && repository.has(state.baseline->object)) {
      tips.push_back(state.baseline->object);
    }
  }
  return tips;
}

void audit_history(index::Index& index, const index::Root& root, const index::StoredRepository& stored,
                   const RelativePath& place, ScanRecorder& recorder, Progress& progress) {
  constexpr std::size_t most_named = 10;
  const RelativePath objects = place / "objects";
  const Scrutiny scrutiny = recorder.plan().at(place).scrutiny;
  std::vector<index::Problem> earlier;
  std::ranges::copy_if(recorder.earlier_problems(), std::back_inserter(earlier),
                       [&](const index::Problem& problem) { return objects.contains(problem.path); });
  if (scrutiny != Scrutiny::bytes && earlier.empty()) {
    return;
  }
  Repository repository((root.directory() / stored.path).bytes());
  if (scrutiny != Scrutiny::bytes) {
    std::erase_if(earlier, [&](const index::Problem& problem) {
      return !is_still_lost(repository, problem.path.relative_to(objects));
    });
    for (const index::Problem& problem : earlier) {
      recorder.note_problem(problem.path, problem.kind, problem.cause);
    }
    if (!earlier.empty()) {
      return;
    }
  }
  const index::RefStates refs = index::load_refs(index::Snapshot(index), stored.id);
  std::vector<LostObject> lost =
      audit_objects(repository, tips_to_audit(repository, refs), progress, [](std::size_t) {});
  if (lost.size() > most_named) {
    lost[most_named - 1].cause +=
        fmt::format(", and so for {}", counted(lost.size() - most_named, "more object"));
    lost.resize(most_named);
  }
  for (const auto& [id, cause] : lost) {
    recorder.note_problem(objects / id.hex().insert(2, "/"), index::ProblemKind::repository, cause);
  }
}

}  // namespace digestry::scan
