#include "digestry/index/roots/problems.hpp"

#include "digestry/index/journal/alerts.hpp"

namespace digestry::index {

std::vector<Problem> load_problems(const View& view, const Root& root) {
  Query rows = view.sql().query(
      "SELECT path, kind, cause, pending_since FROM problem WHERE root = ? ORDER BY path", root.id);
  return rows.all([&] {
    return Problem{root.settings.name,
                   rows.get<RelativePath>(0),
                   parse_name<ProblemKind>(rows.bytes(1), "kind of problem"),
                   rows.get<std::string>(2),
                   {},
                   rows.get<std::optional<Timestamp>>(3)};
  });
}

void replace_problems(Transaction& transaction, RootId root, const std::vector<Problem>& problems) {
  for (const Problem& problem : problems) {
    if (problem.is_fault() &&
        !transaction.sql().has_row("SELECT 1 FROM problem WHERE root = ? AND path = ? AND kind = ?", root,
                                   problem.path, name_of(problem.kind))) {
      queue_alert(transaction, {root, problem});
    }
  }
  transaction.sql().run("DELETE FROM problem WHERE root = ?", root);
  for (const Problem& problem : problems) {
    transaction.sql().run("INSERT OR IGNORE INTO problem VALUES (?, ?, ?, ?, ?)", root, problem.path,
                          name_of(problem.kind), problem.cause, problem.pending_since);
  }
}

}  // namespace digestry::index
