#include <filesystem>

#include "digestry/index/git/refs.hpp"
#include "digestry/remote/git/upstream.hpp"
#include "digestry/scan/history_scan.hpp"
#include "digestry/scan/scan_recorder.hpp"
#include "digestry/scan/scanner.hpp"
#include "digestry/tree/git/layout.hpp"

namespace digestry::scan {
namespace {

using remote::git::Upstream;

Upstream::Refs known_refs(const index::View& view, const index::Root& root) {
  Upstream::Refs known;
  for (const index::StoredRepository& repository : index::load_repositories(view, root.id)) {
    for (const auto& [name, state] : index::load_refs(view, repository.id)) {
      if (state.current) {
        known.emplace(name, state.current->object.hex());
      }
    }
  }
  return known;
}

class MirrorScanner final : public Scanner {
 public:
  void scan(const ScanContext& scan, const index::Root& root, ScanPlan& plan) const override {
    plan.add({});
    ScanRecorder recorder(scan.index, root, plan);
    bool is_unchanged = false;
    try {
      const Upstream upstream(root.path, root.settings.remote, scan.progress);
      const Upstream::Refs listed = upstream.list();
      const std::string mirror = root.directory().bytes();
      is_unchanged = root.phase == index::Phase::watched && recorder.earlier_problems().empty() &&
                     !plan.reads_all_somewhere() && listed == known_refs(index::Snapshot(scan.index), root) &&
                     has_git_layout(mirror);
      if (!is_unchanged) {
        upstream.fetch_into(mirror, listed);
      }
    } catch (const Error& error) {
      scan.progress.throw_if_cancelled();
      recorder.note_problem({}, index::ProblemKind::unavailable, error.what());
    }
    // After a fetch that has failed, the mirror may be half way between two states.
    if (!is_unchanged && !recorder.is_in_doubt({})) {
      scan_histories(scan, root, recorder);
    }
    recorder.finish();
  }

  void require_present(const Storage& /*storage*/, const index::Root& root, bool may_be_away,
                       Progress& progress) const override {
    const Upstream upstream(root.path, root.settings.remote, progress);
    if (!may_be_away) {
      upstream.list();
    }
  }

  Timestamp last_change(const Storage& /*storage*/, const index::Root& /*root*/, const RelativePath& /*path*/,
                        Progress& /*progress*/) const override {
    return {};
  }

  bool has_directory(const index::View& /*view*/, const index::Root& /*root*/,
                     const RelativePath& path) const override {
    return path.is_top();
  }

  void let_go(const index::Root& root) const override {
    std::error_code left_behind;
    std::filesystem::remove_all(root.mirror.value().bytes(), left_behind);
  }
};

}  // namespace

const Scanner& mirror_scanner() {
  static const MirrorScanner scanner;
  return scanner;
}

}  // namespace digestry::scan
