#include "digestry/evidence/installed/python/distribution.hpp"

#include <algorithm>
#include <array>

#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/installed/disk.hpp"
#include "digestry/evidence/installed/python/scripts.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence::installed {
namespace {

// What installers write or rewrite in a .dist-info folder. No code is loaded from them.
constexpr auto distribution_records =
    std::to_array<std::string_view>({"RECORD", "INSTALLER", "REQUESTED", "direct_url.json", "uv_cache.json"});

std::set<std::string> tags_in(std::string_view wheel_file) {
  std::set<std::string> tags;
  for (LineReader lines(wheel_file); auto line = lines.next();) {
    if (consume(*line, "Tag:")) {
      tags.emplace(trim(*line));
    }
  }
  return tags;
}

bool is_in_top_folder(const RelativePath& file, std::string_view ending) {
  return file.depth() > 1 && file.first(1).bytes().ends_with(ending);
}

}  // namespace

Distribution::Distribution(Installation& installation, const PythonEnvironment& environment,
                           RelativePath folder)
    : m_installation(&installation), m_environment(&environment), m_folder(std::move(folder)) {
  // NAME-VERSION.dist-info, or NAME-VERSION-py3.11.egg-info.
  std::string_view stem = m_folder.name().substr(0, m_folder.name().rfind('.'));
  stem = m_folder.name().ends_with(".egg-info") ? stem.substr(0, stem.rfind("-py")) : stem;
  const std::size_t dash = std::min(stem.rfind('-'), stem.size());
  m_name = stem.substr(0, dash);
  m_version = stem.substr(std::min(dash + 1, stem.size()));
}

std::vector<Distribution> Distribution::all_in(Installation& installation,
                                               const PythonEnvironment& environment) {
  std::vector<Distribution> found;
  for (const Entry& file : installation.manifest().entries()) {
    if ((is_in_top_folder(file.path, ".dist-info") || is_in_top_folder(file.path, ".egg-info")) &&
        (found.empty() || !found.back().folder().contains(file.path))) {
      found.push_back({installation, environment, file.path.first(1)});
    }
  }
  return found;
}

// Installers may spell the folder's name otherwise than the wheel does.
const Entry* Distribution::metadata_in(const Manifest& wheel, std::string_view file) const {
  if (const Entry* const entry = wheel.find(m_folder / file)) {
    return entry;
  }
  const auto entry = std::ranges::find_if(wheel.entries(), [&](const Entry& one) {
    return one.path.name() == file && one.path.depth() == 2 && is_in_top_folder(one.path, ".dist-info");
  });
  return entry == wheel.entries().end() ? nullptr : &*entry;
}

ArchiveRequest Distribution::request_for(const LockEntry& entry) const {
  const std::set<std::string> tags = tags_in(m_installation->text_of({m_folder / "WHEEL"}).value_or(""));
  const std::string tag = tags.empty() ? "" : *tags.begin();
  return {&entry, tag, [this](const Manifest& wheel) {
            const Entry* const file = metadata_in(wheel, "WHEEL");
            return file != nullptr && m_installation->agrees({m_folder / "WHEEL"}, file->version);
          }};
}

bool Distribution::has_other_tags_than(const PackageArchive& wheel) const {
  const Entry* const file = metadata_in(wheel.files, "WHEEL");
  const std::set<std::string> tags = tags_in(m_installation->text_of({m_folder / "WHEEL"}).value_or(""));
  return file == nullptr || m_folder.name().ends_with(".egg-info") ||
         (!tags.empty() &&
          tags != tags_in(m_installation->shipped_text(wheel, *file, {m_folder / "WHEEL"}).value_or("")));
}

// A row of RECORD is a path, a digest and a size. An .egg-info lists paths from its own folder.
std::vector<InstalledPath> Distribution::recorded_files() const {
  const bool is_egg = m_folder.name().ends_with(".egg-info");
  const std::string text =
      m_installation->text_of({m_folder / (is_egg ? "installed-files.txt" : "RECORD")}).value_or("");
  std::vector<InstalledPath> files;
  for (LineReader lines(text); auto line = lines.next();) {
    std::string_view path = *line;
    if (!is_egg) {
      path = path.substr(0, path.rfind(','));
      path = without_quotes(path.substr(0, path.rfind(',')));
    } else if (!consume(path, "../")) {
      continue;
    }
    if (path.starts_with('/')) {  // As Poetry lists the project's own files.
      const std::size_t site = path.rfind(fmt::format("/{}/", m_installation->top().name()));
      path = site == std::string_view::npos ? "" : path.substr(path.find('/', site + 1) + 1);
    }
    std::size_t steps_up = 0;
    while (consume(path, "../")) {
      ++steps_up;
    }
    if (auto listed = if_input_allows([&] { return RelativePath(path); }); listed && !listed->is_top()) {
      files.push_back({std::move(*listed), steps_up});
    }
  }
  return files;
}

std::vector<RelativePath> Distribution::unaccounted_files() const {
  const std::vector<RelativePath> own = m_installation->unaccounted(m_folder);
  std::set<RelativePath> files(own.begin(), own.end());
  for (const InstalledPath& file : recorded_files()) {
    // pip's --target moves the scripts into the folder after it has written RECORD.
    if ((file.steps_up == 0 || m_environment->steps_up == 0) &&
        m_installation->manifest().find(file.path) != nullptr &&
        !m_installation->is_accounted_for(file.path)) {
      files.insert(file.path);
    }
  }
  return {files.begin(), files.end()};
}

void Distribution::compare_with(const PackageArchive& wheel) const {
  for (const Entry& file : wheel.files.entries()) {
    if (is_in_top_folder(file.path, ".dist-info")) {
      if (const RelativePath rest = file.path.without_first(1);
          std::ranges::count(distribution_records, rest.bytes()) == 0) {
        const bool is_own = m_folder.contains(file.path) || wheel.files.entries_beneath(m_folder).empty();
        m_installation->compare({is_own ? m_folder / rest : file.path}, file.version);
      }
    } else if (is_in_top_folder(file.path, ".data") && file.path.depth() > 2) {
      compare_data_file(wheel, file);
    } else if (!file.path.has_name("__pycache__") || m_installation->agrees({file.path}, file.version)) {
      m_installation->compare({file.path},
                              file.version);  // Python replaces stale bytecode, and Poetry drops it.
    }
  }
  for (const std::string_view record : distribution_records) {
    m_installation->excuse_record(m_folder / record);
  }
  check_entry_points(wheel);
}

// A site-packages may have been copied out of its environment.
bool Distribution::is_out_of_reach(const InstalledPath& file) const {
  if (m_environment->steps_up > 0 || m_installation->has(file) ||
      std::ranges::none_of(recorded_files(), [&](const InstalledPath& one) {
        return one.steps_up == 3 && one.path == file.path;
      })) {
    return false;
  }
  m_installation->pass_over({file.path, 3}, "outside the subject",
                            "the folder does not lie in its environment");
  return true;
}

// Counts such a script as unchecked.
bool Distribution::has_unknown_interpreter(const InstalledPath& script, std::string_view text) const {
  if (has_known_interpreter(text, *m_environment)) {
    return false;
  }
  m_installation->pass_over(
      script, "run by another Python",
      "its first line names a Python that is neither the environment's nor the system's");
  return true;
}

void Distribution::compare_data_file(const PackageArchive& wheel, const Entry& file) const {
  const std::string kind(file.path.first(2).name());
  const RelativePath rest = file.path.without_first(2);
  InstalledPath copy =
      kind == "purelib" || kind == "platlib" ? InstalledPath{rest} : m_environment->in_prefix(rest);
  if (kind == "scripts") {
    copy.path = RelativePath("bin") / rest;
  } else if (kind == "headers") {
    // Each installer has a folder of its own for them, so RECORD may say where to look.
    copy.path = RelativePath("include") / m_name / rest;
    for (const InstalledPath& recorded : recorded_files()) {
      const std::string& path = recorded.path.bytes();
      copy.path = path.starts_with("include/") && path.ends_with("/" + rest.bytes()) &&
                          (!m_installation->has(copy) ||
                           m_installation->agrees(m_environment->in_prefix(recorded.path), file.version))
                      ? recorded.path
                      : copy.path;
    }
  }
  // A data file may lead back into the subject, as "lib/python3.11/site-packages/x.pth" does.
  if (const auto inside = m_installation->top().path_to(m_installation->on_disk(copy))) {
    copy = {*inside};
  }
  if (kind == "scripts" && !m_installation->agrees(copy, file.version)) {
    const auto script = m_installation->text_of(copy);
    if (script && is_script_with_new_header(*script, wheel.text_of(file).value_or(""), *m_environment)) {
      if (!has_unknown_interpreter(copy, *script)) {
        m_installation->settle(copy, Status::match, "with the environment's interpreter in its first line");
      }
      return;
    }
  }
  if (!is_out_of_reach(copy)) {
    m_installation->compare(copy, file.version);
  }
}

void Distribution::check_entry_points(const PackageArchive& wheel) const {
  const Entry* const file = metadata_in(wheel.files, "entry_points.txt");
  if (file == nullptr) {
    return;
  }
  auto scripts = entry_point_scripts(
      m_installation->shipped_text(wheel, *file, {m_folder / file->path.name()}).value_or(""));
  // Installers name the scripts of these two after the version of Python, in place of the wheel's own names.
  const auto is_versioned = [](std::string_view name) {
    return (consume(name, "pip") || consume(name, "easy_install")) &&
           name.find_first_not_of("-.0123456789") == std::string_view::npos;
  };
  for (const auto& [plain, start] : {std::pair("pip", "pip"), std::pair("easy_install", "easy_install-")}) {
    if (const auto script = scripts.find(plain); script != scripts.end()) {
      scripts.emplace(std::string(start) + "3", script->second);
      scripts.emplace(start + m_environment->version, script->second);
      for (const InstalledPath& recorded : recorded_files()) {
        if (recorded.path.parent().bytes() == "bin" && is_versioned(recorded.path.name())) {
          scripts.emplace(recorded.path.name(), script->second);
        }
      }
    }
  }
  for (const auto& [name, entry_point] : scripts) {
    const auto path = if_input_allows([&, &script = name] { return RelativePath("bin") / script; });
    const InstalledPath copy = m_environment->in_prefix(path.value_or(RelativePath()));
    if (path && (!is_versioned(name) || m_installation->has(copy)) && !is_out_of_reach(copy)) {
      const std::string text = m_installation->text_of(copy).value_or("");
      if (const bool is_as_made = is_entry_point_script(text, entry_point, *m_environment);
          !is_as_made || !has_unknown_interpreter(copy, text)) {
        m_installation->judge_generated(
            copy, is_as_made,
            fmt::format("it is not the script that an installer writes for {}", entry_point));
      }
    }
  }
}

std::vector<RelativePath> Distribution::files_that_lead_to(const AbsolutePath& project) const {
  const auto is_path_in_project = [&](std::string_view line) {
    const auto place = line.starts_with('/') ? place_named(project, trim(line)) : std::nullopt;
    return trim(line).empty() || (place && project.path_to(*place) && !m_environment->prefix.path_to(*place));
  };
  std::vector<RelativePath> files = unaccounted_files();
  std::erase_if(files, [&](const RelativePath& file) {
    const auto paths =
        file.depth() == 1 && file.name().ends_with(".pth") ? m_installation->text_of({file}) : std::nullopt;
    return !m_folder.contains(file) && !(paths && paths->find('\r') == std::string::npos &&
                                         std::ranges::all_of(split_lines(*paths), is_path_in_project));
  });
  return files;
}

}  // namespace digestry::evidence::installed
