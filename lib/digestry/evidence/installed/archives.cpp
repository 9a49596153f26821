#include "digestry/evidence/installed/archives.hpp"

#include <algorithm>
#include <atomic>
#include <filesystem>
#include <future>
#include <map>

#include "digestry/base/limits.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/evidence/model/package_files.hpp"
#include "digestry/tree/archive/member_reader.hpp"
#include "digestry/tree/archive/zip_directory.hpp"
#include "digestry/tree/contents.hpp"
#include "digestry/tree/disk/directory.hpp"

namespace digestry::evidence::installed {
namespace {

// One request's search. Several run at once, and share nothing that they change.
class ArchiveSearch {
 public:
  ArchiveSearch(const ArchiveRequest& request, const ArchiveRules& rules, const Check& check)
      : m_request(request), m_entry(*request.entry), m_rules(rules), m_check(check) {}

  FoundArchive run(Candidates given, Candidates cached) && {
    for (const Candidate& candidate : likely_first(std::move(given))) {
      examine(candidate);
    }
    const std::size_t given_mismatches = m_found.mismatches.size();
    for (const Candidate& candidate : likely_first(std::move(cached))) {
      if (!m_fits) {
        examine(candidate);
      }
    }
    if (m_found.archive) {  // A cache may also hold another registry's package of this name.
      m_found.mismatches.resize(given_mismatches);
    } else if (m_found.why_none.empty()) {
      m_found.why_none =
          fmt::format("the archive of {} is not at hand; '{}' gets it, and --packages names its folder",
                      m_entry.shown(), m_rules.command_to_get(m_entry));
    }
    return std::move(m_found);
  }

 private:
  Candidates likely_first(Candidates candidates) const {
    std::stable_partition(candidates.begin(), candidates.end(), [&](const Candidate& one) {
      return has_substring(one.path, m_request.likely_name_part);
    });
    return candidates;
  }

  void examine(const Candidate& candidate) {
    try {
      const File file = open_regular_file(candidate.path);
      const FileReading reading = FileReader(algorithms_of_claims(), m_check.progress).read(file);
      if (is_pinned(candidate, reading.digests) && !m_fits) {
        unpack(candidate.path, file, reading.stamp);
      }
    } catch (const Error& error) {
      error.rethrow_unless_about_input();
      m_found.why_none = fmt::format("its archive cannot be read: {}: {}", candidate.path, error.what());
    }
  }

  Algorithms algorithms_of_claims() const {
    Algorithms wanted;
    for (const Claim* const claim : m_entry.claims) {
      wanted = merged(wanted, claim->digests().algorithms());
    }
    return wanted.empty() ? Algorithms{file_algorithm} : wanted;
  }

  bool is_pinned(const Candidate& candidate, const DigestSet& digests) {
    std::optional<Result> refusal;
    for (const Claim* const claim : m_entry.claims) {
      Result result = judge(candidate.path, claim->digests(), digests, m_check.options.acceptance);
      if (result.status == Status::match) {
        return true;
      }
      if (!refusal || result.status != Status::mismatch) {
        refusal = std::move(result);
      }
    }
    if (refusal && refusal->status != Status::mismatch) {
      m_found.why_none = fmt::format("its archive cannot be trusted: {}", refusal->note);
    } else if (refusal && candidate.is_named_so && !is_of_namesake(digests)) {
      m_found.why_none = "its archive is not the one that the lockfile pins";
      refusal->note = fmt::format("the lockfile pins other bytes for {}", m_entry.shown());
      m_found.mismatches.push_back(std::move(*refusal));
    }
    return false;
  }

  // A lockfile may pin one version from two sources, whose archives then have one name.
  bool is_of_namesake(const DigestSet& digests) const {
    const std::string& name = m_entry.claims.front()->artifact->download->names.front();
    return std::ranges::any_of(m_check.ledger.claims(), [&](const Claim& claim) {
      return claim.artifact->download->names.front() == name &&
             m_check.options.acceptance.compare(claim.digests(), digests).agreement == Agreement::yes;
    });
  }

  // It reads the descriptor that was hashed, so no other file can take the archive's place in between.
  void unpack(const std::string& path, const File& file, const FileStamp& when_hashed) {
    if (const std::string_view why = m_rules.why_unusable ? m_rules.why_unusable(path) : ""; !why.empty()) {
      m_found.why_none = why;
      return;
    }
    PackageArchive archive = read_package_archive(path, file, m_rules.strip, m_check);
    if (FileStamp::of(file) != when_hashed) {
      throw kept_changing();
    }
    m_fits = !m_request.fits || m_request.fits(archive.files);
    if (m_fits || !m_found.archive) {
      m_found.archive = std::move(archive);
    }
  }

  const ArchiveRequest& m_request;
  const LockEntry& m_entry;
  const ArchiveRules& m_rules;
  const Check& m_check;
  FoundArchive m_found;
  bool m_fits = false;
};

// A zip that was updated in place, as Debian's wheel of pip is, still has the old entries, which its
// directory no longer lists. Installers go by the directory alone. Nothing for any other archive.
std::optional<Manifest> files_of_updated_zip(const File& file, const ArchiveLimits& chosen,
                                             Progress& progress) {
  if (recognise_archive(file) != ArchiveFormat::zip) {
    return std::nullopt;
  }
  ArchiveBudget budget(chosen, FileStamp::of(file).size);
  const ZipDirectory directory = read_zip_directory(file, budget);
  if (!directory.unlisted) {
    return std::nullopt;
  }
  MemberListing listing = list_members(file, TarKind::archive, {file_algorithm}, budget, progress, {});
  const auto is_file = [](const ZipEntry& entry) { return !header_of_zip_entry(entry).mode.is_directory(); };
  if (std::ssize(listing.files) != std::ranges::count_if(directory.entries, is_file)) {
    return std::nullopt;
  }
  return Manifest(std::move(listing.files));
}

// For such a zip, which cannot be read as a tree.
std::string text_of_member(const SubjectSpec& source, const RelativePath& path) {
  const File file = open_regular_file(source.operand);
  ArchiveBudget budget(source.archive_limits, FileStamp::of(file).size);
  Progress progress;
  MemberReader reader(open_archive(file, budget), {file_algorithm}, budget, progress);
  std::string text;
  if_input_allows([&] {  // It ends by refusing the unlisted entries.
    reader.for_each([&](const MemberHeader& header) {
      if (header.name == path.bytes() && header.mode.is_file() && header.size <= limits::kept_file_bytes) {
        text =
            reader.read(header, [](std::string_view /*start*/) { return true; }).copy.read_at(0, header.size);
      }
    });
    return true;
  });
  return text;
}

void on_every_core(std::size_t count, const std::function<void(std::size_t)>& work) {
  std::atomic<std::size_t> next = 0;
  const auto take_turns = [&] {
    for (std::size_t position = 0; (position = next++) < count;) {
      work(position);
    }
  };
  std::vector<std::future<void>> helpers;
  while (helpers.size() + 1 < std::min<std::size_t>(usable_cores(), count)) {
    helpers.push_back(std::async(std::launch::async, take_turns));
  }
  take_turns();
  std::ranges::for_each(helpers, &std::future<void>::get);
}

}  // namespace

std::optional<std::string> PackageArchive::text_of(const Entry& file) const {
  const Contents contents =
      if_input_allows([&] { return read_contents(source, {file}); }).value_or(Contents());
  if (!contents.empty()) {
    return contents.begin()->second;
  }
  const auto text = if_input_allows([&] { return text_of_member(source, file.path); });
  return text && is_content_of(file.version, *text) ? text : std::nullopt;
}

PackageArchive read_package_archive(const std::string& path, const File& file, std::size_t strip,
                                    const Check& check) {
  SubjectSpec source{.operand = path, .unpack = true, .archive_limits = check.subject.archive_limits};
  if (auto files =
          strip == 0 ? files_of_updated_zip(file, source.archive_limits, check.progress) : std::nullopt) {
    return {std::move(source), std::move(*files)};
  }
  TreeReading reading =
      read_archive_tree(file, source.archive_limits, {{file_algorithm}, Shape{strip}}, check.progress);
  return {std::move(source), std::move(reading.manifest)};
}

ArchiveFolders::ArchiveFolders(const std::vector<std::string>& folders) {
  for (const std::string& folder : folders) {
    std::error_code failure;
    std::filesystem::recursive_directory_iterator walk(
        folder, std::filesystem::directory_options::skip_permission_denied, failure);
    for (; !failure && walk != end(walk); walk.increment(failure)) {
      if (std::error_code ignored; walk->is_regular_file(ignored)) {
        for (std::string& key : download_keys(walk->path().filename().native())) {
          m_paths.emplace(std::move(key), walk->path());
        }
      }
    }
    if (failure) {
      throw Error(Failure::unreadable, "{}: cannot look for archives in it: {}", folder, failure.message());
    }
  }
}

Candidates ArchiveFolders::files_of(const LockEntry& entry) const {
  std::map<std::string, bool> named_so;
  const auto look_up = [&](const std::string& key, bool is_own) {
    for (auto [file, last] = m_paths.equal_range(key); file != last; ++file) {
      named_so[file->second] |= is_own;
    }
  };
  for (const Claim* const claim : entry.claims) {
    const Download& download = *claim->artifact->download;
    std::ranges::for_each(download.names, [&](const std::string& name) { look_up(name, true); });
    look_up(download.shared_name, false);
  }
  return each_converted(named_so, [&](const auto& file) {
    const std::optional<Purl>& identity = entry.claims.front()->artifact->identity;
    const RelativePath path = resolve_parent(file.first).below_top();
    return Candidate{file.first,
                     file.second && !(identity && lies_with_other_package(identity->parts(), path))};
  });
}

std::vector<FoundArchive> find_archives(const std::vector<ArchiveRequest>& requests,
                                        const ArchiveRules& rules, const Check& check) {
  const ArchiveFolders given(check.options.archive_folders);
  std::vector<FoundArchive> found(requests.size());
  on_every_core(requests.size(), [&](std::size_t position) {
    const ArchiveRequest& request = requests[position];
    if (request.entry->claims.empty()) {
      found[position].why_none =
          "the lockfile has no digest of it, as with a package from git; --exclude skips it";
      return;
    }
    found[position] = ArchiveSearch(request, rules, check)
                          .run(given.files_of(*request.entry), rules.find_in_caches(*request.entry));
  });
  return found;
}

}  // namespace digestry::evidence::installed
