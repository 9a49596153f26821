#include <algorithm>
#include <filesystem>

#include "digestry/base/file.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/evidence/formats/go/go_module.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/evidence/verify/checks.hpp"
#include "digestry/tree/git/layout.hpp"
#include "digestry/tree/tree_digest.hpp"

namespace digestry::evidence {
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
  return exists(std::filesystem::symlink_status(path, ignored));
}

// Go finds a module below the top of its repository by the end of its path, with or without a major version.
bool may_lie_in(const GoModule& module, const RelativePath& directory) {
  const std::string ending = "/" + directory.bytes();
  const std::string major = "/" + module.version.substr(0, module.version.find('.'));
  return directory.is_top() || module.path.ends_with(ending) || module.path.ends_with(ending + major);
}

// Whether the directory is what "go mod vendor" writes, or lies in that.
bool is_vendored(std::filesystem::path directory) {
  const bool has_list = is_on_disk(directory / "modules.txt") && !is_on_disk(directory / "go.mod");
  for (; directory.has_relative_path(); directory = directory.parent_path()) {
    if (directory.filename() == "vendor" &&
        (is_on_disk(directory / "modules.txt") || is_on_disk(directory.parent_path() / "go.mod"))) {
      return true;
    }
  }
  return has_list;
}

class GoCheck {
 public:
  // If the evidence `is_only_modules`, a subject that does not say which module it is may be any of them.
  GoCheck(const Check& check, bool is_only_modules) : m_check(check), m_is_only_modules(is_only_modules) {}

  bool run() {
    if (m_subject.names_directory()) {
      const std::string directory = resolve_path(m_subject.operand).path.bytes();
      return check_named_directory(directory) || (!has_source(directory) && check_cache()) ||
             check_bare_directory(directory);
    }
    if (m_subject.names_tree() || m_subject.operand.ends_with(".zip")) {
      SubjectSpec packed = m_subject;
      packed.unpack = !packed.revision;
      return check_packed(read_tree(packed));
    }
    return m_is_only_modules && m_subject.operand.ends_with(".mod") && check_go_mod();
  }

 private:
  // One way to take a tree as a module.
  struct Reading {
    RelativePath directory;
    Manifest files;
  };

  // The open claims about modules, or about go.mod files alone. All of them, unless `is_wanted` is given.
  Claims modules(bool is_go_mod_alone, const std::function<bool(const GoModule&)>& is_wanted = {}) const {
    return m_ledger.open_claims([&](const Claim& claim) {
      const auto& module = claim.artifact->go_module;
      return module && module->is_go_mod_alone == is_go_mod_alone && (!is_wanted || is_wanted(*module));
    });
  }

  // A proxy or a cache names a download for its version.
  Claims narrowed_by_file_name(Claims claims) const {
    const std::string stem = std::filesystem::path(m_subject.operand).stem();
    const auto is_other = [&](const Claim* one) {
      return cache_spelling(one->artifact->go_module->version) != stem;
    };
    if (!std::ranges::all_of(claims, is_other)) {
      std::erase_if(claims, is_other);
    }
    return claims;
  }

  WholeTree read_tree(const SubjectSpec& spec) const {
    return read_whole_tree(spec, {algorithms::sha256}, m_check.progress);
  }

  WholeTree read_go_mod(const SubjectSpec& spec) const {
    return {Manifest({{RelativePath("go.mod"), spec.read_file({algorithms::sha256}, m_check.progress)}})};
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
              fmt::format("a module cannot hold symbolic links, and {} is one", link->path.bytes())};
    }
    result.items = result.status == Status::match ? files.file_count() : 1;
    return result;
  }

  // The subject is one module, whose version may not be known.
  void check_among(const Claims& candidates, const WholeTree& tree, const std::vector<Reading>& readings,
                   bool needs_prefix) {
    const Claim* chosen = nullptr;
    const Reading* taken_as = nullptr;
    Result result{m_subject.shown(), Status::mismatch, "no module in the evidence has these files"};
    for (const Claim* const claim : candidates) {
      for (const Reading& reading : readings) {
        Result one = judge_module(*claim->artifact, reading.files, needs_prefix);
        if (result.status != Status::match && may_lie_in(*claim->artifact->go_module, reading.directory) &&
            (one.status != Status::mismatch || candidates.size() == 1)) {
          result = std::move(one);
          chosen = claim;
          taken_as = &reading;
        }
      }
    }
    const bool is_match = result.status == Status::match;
    if (const std::string_view doubt =
            result.status == Status::mismatch && !m_is_named ? why_no_module(tree.manifest) : "";
        !doubt.empty()) {
      m_ledger.add({m_subject.shown(), Status::unverifiable, std::string(doubt)});
    } else if (chosen != nullptr) {
      m_ledger.settle(*chosen, std::move(result));
    } else {
      m_ledger.add(std::move(result));
    }
    if (is_match) {
      m_ledger.tolerate_damage();
      check_own_go_mod(*chosen->artifact->go_module, taken_as->files, needs_prefix);
      enter_omitted(tree.manifest, *taken_as);
    }
    m_ledger.add_left_out(tree.left_out);
    m_ledger.excuse_open_claims("about other modules");
  }

  // Why a tree that agrees with no module may be sound all the same. Empty if it has to be one.
  std::string_view why_no_module(const Manifest& files) const {
    const auto has_file = [&](const auto& is_sought) {
      return std::ranges::any_of(files.entries(), [&](const Entry& entry) { return is_sought(entry.path); });
    };
    const bool is_vendor =
        m_subject.names_directory()
            ? is_vendored(resolve_path(m_subject.operand).path.bytes())
            : files.find(RelativePath("go.mod")) == nullptr && has_file([](const RelativePath& path) {
                return path.bytes() == "modules.txt" || path.bytes() == "vendor/modules.txt";
              });
    if (is_vendor) {
      return "Go vendors only a part of each module, so the hash of a whole module cannot speak for it";
    }
    const auto is_in_own_folder = [&](const GoModule& module) {
      return !files.entries_beneath(RelativePath(module.path)).empty();
    };
    // Evidence of a single claim is the user's word for what the subject is meant to be.
    const bool has_code =
        (m_ledger.claims().size() == 1 && !files.entries().empty()) || has_file([](const RelativePath& path) {
          return path.name().ends_with(".go") || path.name() == "go.mod";
        });
    const bool holds_modules =
        files.find(RelativePath("go.mod")) == nullptr &&
        (!modules(false, is_in_own_folder).empty() ||
         has_file([](const RelativePath& path) { return contains(path.parent().bytes(), "@v"); }));
    return has_code && !holds_modules ? ""
                                      : "it is not one module, nor a cache with any module that is listed";
  }

  void check_own_go_mod(const GoModule& module, const Manifest& files, bool lacks_prefix) {
    const RelativePath go_mod("go.mod");
    const Entry* const entry = files.find(lacks_prefix ? go_mod : RelativePath(module.prefix()) / go_mod);
    const auto is_own = [&](const GoModule& other) {
      return entry != nullptr && other.prefix() == module.prefix();
    };
    for (const Claim* const claim : modules(true, is_own)) {
      if (Result result = judge_module(*claim->artifact, Manifest({{go_mod, entry->version}}), false);
          result.status == Status::match) {
        m_ledger.drop(*claim);
      } else {
        m_ledger.settle(*claim, std::move(result));
      }
    }
  }

  void enter_omitted(const Manifest& checkout, const Reading& module) {
    for (const auto& [path, version] : checkout.entries()) {
      const bool is_inherited = path.bytes() == "LICENSE" && module.files.find(path) != nullptr &&
                                checkout.find(module.directory / path) == nullptr;
      if (!is_inherited && (!module.directory.contains(path) ||
                            module.files.find(path.relative_to(module.directory)) == nullptr)) {
        m_ledger.add_unlisted({path.bytes()}, "no part of the module");
      }
    }
  }

  // A repository holds more than its modules do. Nothing else may be read with omissions, or files planted
  // there would pass. A module that says the same as the one at the top is only a copy of that.
  static std::vector<Reading> modules_in_checkout(const Manifest& checkout, bool is_at_top) {
    const Entry* const at_top = checkout.find(RelativePath("go.mod"));
    std::vector<RelativePath> directories{{}};
    for (const Entry& entry : checkout.entries()) {
      if (!is_at_top && entry.path.name() == "go.mod" && entry.path.depth() > 1 &&
          (at_top == nullptr || at_top->version.digests != entry.version.digests)) {
        directories.push_back(entry.path.parent());
      }
    }
    std::vector<Reading> readings;
    for (const RelativePath& directory : directories) {
      readings.push_back({directory, go_module_files(checkout, directory, false)});
      if (Manifest newer = go_module_files(checkout, directory, true); newer != readings.back().files) {
        readings.push_back({directory, std::move(newer)});
      }
    }
    return readings;
  }

  static std::vector<Reading> whole(const Manifest& files) { return {Reading{{}, files}}; }

  bool check_packed(const WholeTree& tree) {
    const Manifest& files = tree.manifest;
    const Claims named = modules(false, [&](const GoModule& module) {
      return !files.entries().empty() &&
             files.entries().front().path.bytes().starts_with(module.prefix() + "/");
    });
    m_is_named = !named.empty();
    if (m_is_named) {
      check_among(as_file_is_named(named), tree, whole(files), false);
    } else if (m_is_only_modules || m_subject.revision) {
      check_among(modules(false), tree, m_subject.revision ? modules_in_checkout(files, false) : whole(files),
                  true);
    } else {
      return false;
    }
    return true;
  }

  // The module that a zip says it is, unless the file is named for another version of that.
  Claims as_file_is_named(const Claims& named) const {
    const Claims versions = modules(false, [&](const GoModule& module) {
      return module.path == named.front()->artifact->go_module->path;
    });
    const Claims narrowed = narrowed_by_file_name(versions);
    return narrowed.size() < versions.size() ? narrowed : named;
  }

  bool check_directory(const std::string& directory, const Claims& candidates, bool is_at_top) {
    if (!candidates.empty()) {
      const WholeTree tree = read_tree(m_subject);
      check_among(candidates, tree,
                  has_work_tree_layout(directory) ? modules_in_checkout(tree.manifest, is_at_top)
                                                  : whole(tree.manifest),
                  m_subject.shape.prefix.is_top());
    }
    return !candidates.empty();
  }

  // By its own name, or else by its go.mod.
  bool check_named_directory(const std::string& directory) {
    Claims candidates = modules(false, [&](const GoModule& module) {
      return directory.ends_with("/" + cache_spelling(module.prefix())) ||
             directory.ends_with("/" + module.prefix());
    });
    m_is_named = !candidates.empty();
    if (candidates.empty() && is_on_disk(directory + "/go.mod")) {
      const std::string go_mod = read_file(directory + "/go.mod", limits::go_mod_bytes);
      candidates =
          modules(false, [&](const GoModule& module) { return module.path == go_module_path(go_mod); });
    }
    return check_directory(directory, candidates, true);
  }

  // Old modules have no go.mod.
  bool check_bare_directory(const std::string& directory) {
    return m_is_only_modules && !m_check.is_beside_evidence() && !is_on_disk(directory + "/go.mod") &&
           check_directory(directory, modules(false), false);
  }

  // A directory with Go source is a module and no cache, so a module further down must not pass for it.
  static bool has_source(const std::string& directory) {
    std::error_code ignored;
    return std::ranges::any_of(
        std::filesystem::directory_iterator(directory, ignored), [](const auto& entry) {
          return entry.path().filename() == "go.mod" || entry.path().extension() == ".go";
        });
  }

  bool check_go_mod() {
    const std::string go_mod = read_file(m_subject.operand, limits::go_mod_bytes);
    const WholeTree file = read_go_mod(m_subject);
    m_is_named = true;
    const auto is_own = [&](const GoModule& module) { return module.path == go_module_path(go_mod); };
    check_among(narrowed_by_file_name(modules(true, is_own)), file, whole(file.manifest), false);
    return true;
  }

  // go.sum lists more than any build downloads, so what the cache lacks is not missing.
  bool check_cache() {
    const auto cached_name = [](const Claim* claim) {
      const GoModule& module = *claim->artifact->go_module;
      return fmt::format("cache/download/{}/@v/{}", cache_spelling(module.path),
                         cache_spelling(module.version));
    };
    for (const Claim* const claim : modules(false)) {
      check_cached_form(*claim, cache_spelling(claim->artifact->go_module->prefix()));
      check_cached_form(*claim, cached_name(claim) + ".zip");
    }
    for (const Claim* const claim : modules(true)) {
      check_cached_form(*claim, cached_name(claim) + ".mod");
    }
    if (!m_compared.empty()) {
      check_tree(m_check, m_compared);
    }
    return !m_compared.empty();
  }

  void check_cached_form(const Claim& claim, const std::string& name) {
    const bool is_zip = name.ends_with(".zip");
    const SubjectSpec form{.operand = m_subject.operand + "/" + name, .unpack = is_zip};
    if (!is_on_disk(form.operand)) {
      return;
    }
    const bool is_go_mod = claim.artifact->go_module->is_go_mod_alone;
    const WholeTree tree = is_go_mod ? read_go_mod(form) : read_tree(form);
    Result result = judge_module(*claim.artifact, tree.manifest, !is_go_mod && !is_zip);
    result.name += is_zip ? ".zip" : "";
    m_ledger.settle(claim, std::move(result));
    m_ledger.add_left_out(tree.left_out);
    m_compared.emplace_back(name);
  }

  const Check& m_check;
  const SubjectSpec& m_subject = m_check.subject;
  Ledger& m_ledger = m_check.ledger;
  bool m_is_only_modules;
  bool m_is_named = false;  // The subject's name says which module it is meant to be.
  std::vector<RelativePath> m_compared;
};

}  // namespace

bool check_go_modules(const Check& check) {
  return GoCheck(check, false).run();
}

void check_go_sum(const Check& check) {
  if (!check.evidence.artifacts.empty() && !GoCheck(check, true).run()) {
    check.ledger.excuse_open_claims("about other modules");
    check.ledger.note("Name a module's zip, directory or go.mod as the subject, or the module cache.");
  }
}

}  // namespace digestry::evidence
