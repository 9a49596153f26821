#include <algorithm>
#include <filesystem>

#include "digestry/base/limits.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/evidence/emit/release.hpp"
#include "digestry/evidence/indexes/store_index.hpp"
#include "digestry/evidence/verify/checks.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/remote/remote_subject.hpp"

namespace digestry::evidence {
namespace {

StoreFiles files_on_disk(const std::filesystem::path& top) {
  const auto has = [top](const RelativePath& path) {
    std::error_code absent;
    return std::filesystem::symlink_status(top / path.bytes(), absent).type() !=
           std::filesystem::file_type::not_found;
  };
  const auto read = [top](const RelativePath& path) {
    return open_regular_file(top / path.bytes()).read_all(limits::evidence_bytes);
  };
  return {has, read, has};
}

// `top` ends in a slash.
StoreFiles remote_files(const std::string& top, const remote::Settings& settings, Progress& progress) {
  const auto folder =
      std::make_shared<RemoteSubject>(SubjectSpec{.operand = top, .remote = settings}, progress);
  const auto has = [folder](const RelativePath& path) {
    return folder->store().find(folder->path() / path).has_value();
  };
  const auto read = [folder](const RelativePath& path) {
    File copy;
    folder->store().read(folder->store().named(folder->path() / path), remote::ReadPlan::copying_into(copy));
    return copy.read_all(limits::evidence_bytes);
  };
  return {has, read, [=](const RelativePath& path) {
            return has(path) || folder->store().has_folder(folder->path() / path);
          }};
}

StoreFiles files_in(const std::string& top, const SubjectSpec& subject, Progress& progress) {
  return scheme_of(top).empty()
             ? files_on_disk(top)
             : remote_files(top.ends_with('/') ? top : top + "/", subject.remote, progress);
}

// For a Release that lies outside the mirror.
RelativePath folder_of_suite(const Evidence& release, const StoreFiles& mirror) {
  RelativePath found;
  for (const std::string& suite : release.suites) {
    if (const auto folder = if_input_allows([&] { return RelativePath("dists") / suite; });
        !suite.empty() && folder && mirror.reaches(*folder)) {
      found = *folder;
    }
  }
  return found;
}

Evidence follow_into_mirror(const Evidence& release, const SubjectSpec& mirror, const VerifyOptions& options,
                            Progress& progress) {
  if (!mirror.names_folder() || mirror.shape.strip > 0 || !mirror.shape.prefix.is_top()) {
    throw Error(Failure::usage,
                "this index can be checked only against a mirror's directory, with its paths unchanged, or "
                "against one file");
  }
  const StoreFiles store = files_in(mirror.operand, mirror, progress);
  const auto own = path_in_subject(mirror, options.evidence_file);
  if (release.format == Format::repomd) {
    return follow_repomd(release, own ? own->parent().parent() : RelativePath(), store, options.acceptance);
  }
  const RelativePath folder = own ? own->parent() : folder_of_suite(release, store);
  // Names in Packages start above dists/, or in a flat repository beside it.
  const bool reaches_packages =
      folder.has_name("dists") ||
      !resolve_path((resolve_path(mirror.operand).path / folder).bytes()).path.below_top().has_name("dists");
  Evidence found = follow_indexes(
      release, folder, store, reaches_packages ? Follow::all_indexes : Follow::no_index, options.acceptance);
  found.results.clear();  // Here each index is a claim of its own.
  std::ranges::move(find_lost_indexes(release, folder, store), std::back_inserter(found.unread));
  return found;
}

}  // namespace

std::optional<Evidence> follow_release(const Evidence& release, const SubjectSpec& subject,
                                       const VerifyOptions& options, Progress& progress) {
  if (subject.names_tree()) {
    return follow_into_mirror(release, subject, options, progress);
  }
  // Every package and source archive has its version after an underscore. Of the indexes, only a translation
  // such as Translation-pt_BR has one.
  const std::string_view name = std::string_view(subject.operand).substr(subject.operand.rfind('/') + 1);
  const bool is_of_yum = release.format == Format::repomd;
  const bool is_package = is_of_yum
                              ? name.ends_with(".rpm")
                              : name.find('_') != std::string_view::npos && !name.starts_with("Translation-");
  if (!is_package || !options.evidence_file) {
    return std::nullopt;
  }
  // A lone package is known by its name, from the indexes beside the evidence.
  const AbsolutePath folder = options.evidence_file->parent();
  Evidence found = is_of_yum
                       ? follow_repomd(release, {}, files_in(folder.parent().bytes(), subject, progress),
                                       options.acceptance)
                       : follow_indexes(release, {}, files_in(folder.bytes(), subject, progress),
                                        Follow::all_indexes, options.acceptance);
  std::erase_if(found.artifacts, [&](const Artifact& one) {
    return is_of_yum ? !one.download->path.name().ends_with(".rpm")
                     : one.role == ArtifactRole::mentioned && !one.identity;
  });
  std::ranges::for_each(found.artifacts, [](Artifact& one) { one.download->is_only_at_path = false; });
  return found;
}

}  // namespace digestry::evidence
