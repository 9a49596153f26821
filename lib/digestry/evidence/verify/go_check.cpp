#include <algorithm>
#include <filesystem>

#include "digestry/base/file.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/evidence/go_module.hpp"
#include "digestry/evidence/verify/checks.hpp"
#include "digestry/tree/git/layout.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry {
namespace {

// As the module cache spells it, for file systems that ignore case.
std::string cache_spelling(std::string_view name) {
  std::string spelled;
  for (const char letter : name) {
    spelled += letter >= 'A' && letter <= 'Z' ? "!" + ascii_lower({&letter, 1}) : std::string{letter};
  }
  return spelled;
}

bool is_on_disk(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::exists(path, ignored);
}

class GoCheck {
 public:
  explicit GoCheck(const Check& check)
      : m_check(check), m_subject(check.subject), m_results(check.verification.results) {}

  bool run() {
    if (m_subject.names_directory()) {
      check_cache();
      if (m_results.empty()) {
        check_directory();
      }
    } else if (m_subject.names_tree() || m_subject.operand.ends_with(".zip")) {
      SubjectSpec packed = m_subject;
      packed.unpack = !packed.revision;
      check_packed(read_tree(packed));
    } else if (m_check.evidence.format == Format::go_sum && m_subject.operand.ends_with(".mod")) {
      check_go_mod();
    }
    return !m_results.empty();
  }

 private:
  template <typename Predicate>
  std::vector<const Artifact*> modules(bool is_go_mod_alone, Predicate is_wanted) const {
    std::vector<const Artifact*> found;
    for (const Artifact& artifact : m_check.evidence.artifacts) {
      if (artifact.go_module && artifact.go_module->is_go_mod_alone == is_go_mod_alone &&
          is_wanted(*artifact.go_module)) {
        found.push_back(&artifact);
      }
    }
    return found;
  }

  Manifest read_tree(const SubjectSpec& spec) const {
    return spec.source(spec.checkout_metadata())
        ->read({{algorithms::sha256}, spec.shape}, m_check.progress)
        .manifest;
  }

  Manifest read_go_mod(const SubjectSpec& spec) const {
    return Manifest({{RelativePath("go.mod"), spec.read_file({algorithms::sha256}, m_check.progress)}});
  }

  Result judge_module(const Artifact& artifact, const Manifest& files, bool needs_prefix) const {
    const Shape shape{.prefix = RelativePath(needs_prefix ? artifact.go_module->prefix() : "")};
    Result result = judge(artifact.name, artifact.digests,
                          identifying_digests(shape.apply(files.entries()), {algorithms::dir_hash}),
                          m_check.options.acceptance);
    const auto link = std::ranges::find_if(
        files.entries(), [](const Entry& entry) { return entry.version.mode.is_symlink(); });
    if (result.status == Status::match && link != files.entries().end()) {
      return {artifact.name, Status::mismatch,
              fmt::format("no module holds a symbolic link, and {} is one", link->path.bytes())};
    }
    return result;
  }

  // The subject is one module, whose version may not be known.
  void check_among(const std::vector<const Artifact*>& candidates, const std::vector<Manifest>& readings,
                   bool needs_prefix) {
    Result result{m_subject.shown(), Status::mismatch, "no module in the evidence has these files"};
    for (const Artifact* const artifact : candidates) {
      for (const Manifest& files : readings) {
        Result one = judge_module(*artifact, files, needs_prefix);
        if (result.status != Status::match && (one.status != Status::mismatch || candidates.size() == 1)) {
          result = std::move(one);
        }
      }
    }
    m_results.push_back(std::move(result));
  }

  // A repository holds more than its modules do. Nothing else may be read with omissions, or files planted
  // there would pass.
  static std::vector<Manifest> modules_in_checkout(const Manifest& checkout) {
    std::vector<RelativePath> directories{{}};
    for (const Entry& entry : checkout.entries()) {
      if (entry.path.name() == "go.mod" && entry.path.depth() > 1) {
        directories.push_back(entry.path.parent());
      }
    }
    std::vector<Manifest> readings;
    for (const RelativePath& directory : directories) {
      readings.push_back(go_module_files(checkout, directory, false));
      if (Manifest newer = go_module_files(checkout, directory, true); newer != readings.back()) {
        readings.push_back(std::move(newer));
      }
    }
    return readings;
  }

  void check_packed(const Manifest& files) {
    const auto named = modules(false, [&](const GoModule& module) {
      return !files.entries().empty() &&
             files.entries().front().path.bytes().starts_with(module.prefix() + "/");
    });
    if (!named.empty()) {
      check_among(named, {files}, false);
    } else if (m_check.evidence.format == Format::go_sum || m_subject.revision) {
      check_among(modules(false, [](const GoModule& /*module*/) { return true; }),
                  m_subject.revision ? modules_in_checkout(files) : std::vector{files}, true);
    }
  }

  void check_directory() {
    const std::string directory = resolve_path(m_subject.operand).path.bytes();
    auto candidates = modules(false, [&](const GoModule& module) {
      return directory.ends_with("/" + cache_spelling(module.prefix())) ||
             directory.ends_with("/" + module.prefix());
    });
    if (candidates.empty()) {
      const bool has_go_mod = is_on_disk(directory + "/go.mod");
      const std::string go_mod = has_go_mod ? read_file(directory + "/go.mod", limits::go_mod_bytes) : "";
      const bool may_be_any =
          !has_go_mod && m_check.evidence.format == Format::go_sum && !m_check.is_beside_evidence();
      candidates = modules(
          false, [&](const GoModule& module) { return may_be_any || module.path == go_module_path(go_mod); });
    }
    if (!candidates.empty()) {
      const Manifest files = read_tree(m_subject);
      check_among(candidates,
                  has_work_tree_layout(directory) ? modules_in_checkout(files) : std::vector{files},
                  m_subject.shape.prefix.is_top());
    }
  }

  void check_go_mod() {
    const std::string go_mod = read_file(m_subject.operand, limits::go_mod_bytes);
    check_among(modules(true, [&](const GoModule& module) { return module.path == go_module_path(go_mod); }),
                {read_go_mod(m_subject)}, false);
  }

  // go.sum lists more than any build downloads, so what the cache lacks is not missing.
  void check_cache() {
    std::size_t absent = 0;
    for (const Artifact& artifact : m_check.evidence.artifacts) {
      const std::size_t before = m_results.size();
      if (artifact.go_module) {
        check_cached(artifact);
      }
      absent += m_results.size() == before ? 1 : 0;
    }
    if (!m_results.empty() && absent > 0) {
      m_check.verification.notes.push_back(
          fmt::format("The cache has nothing for {} of its entries, which were not checked.", absent));
    }
  }

  void check_cached(const Artifact& artifact) {
    const GoModule& module = *artifact.go_module;
    const std::string download = fmt::format("{}/cache/download/{}/@v/{}", m_subject.operand,
                                             cache_spelling(module.path), cache_spelling(module.version));
    const std::string unpacked = m_subject.operand + "/" + cache_spelling(module.prefix());
    if (module.is_go_mod_alone) {
      if (is_on_disk(download + ".mod")) {
        m_results.push_back(judge_module(artifact, read_go_mod({download + ".mod"}), false));
      }
      return;
    }
    if (is_on_disk(unpacked)) {
      m_results.push_back(judge_module(artifact, read_tree({unpacked}), true));
    }
    if (is_on_disk(download + ".zip")) {
      m_results.push_back(
          judge_module(artifact, read_tree({.operand = download + ".zip", .unpack = true}), false));
      m_results.back().name += ".zip";
    }
  }

  const Check& m_check;
  const SubjectSpec& m_subject;
  std::vector<Result>& m_results;
};

}  // namespace

bool check_go_modules(const Check& check) {
  return GoCheck(check).run();
}

}  // namespace digestry
