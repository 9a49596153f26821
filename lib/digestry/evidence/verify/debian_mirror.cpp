#include <algorithm>
#include <filesystem>
#include <set>

#include "digestry/base/limits.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/emit/release.hpp"
#include "digestry/evidence/indexes/store_index.hpp"
#include "digestry/evidence/loading.hpp"
#include "digestry/evidence/verify/checks.hpp"
#include "digestry/tree/disk/directory.hpp"

namespace digestry::evidence {
namespace {

class MirrorReader {
 public:
  MirrorReader(const Evidence& release, const SubjectSpec& mirror, const VerifyOptions& options)
      : m_top(mirror.operand),
        m_acceptance(options.acceptance),
        m_followed{
            .format = release.format, .signature = release.signature, .valid_until = release.valid_until} {
    if (!mirror.names_directory() || mirror.shape.strip > 0 || !mirror.shape.prefix.is_top()) {
      throw Error(Failure::usage,
                  "a Release is checked against a mirror's directory as it is, or against one file");
    }
    const auto own = path_in_subject(mirror, options.evidence_file);
    m_folder = own ? own->parent() : RelativePath();
    for (const std::string& suite : own ? std::vector<std::string>() : release.suites) {
      if (const auto folder = if_input_allows([&] { return RelativePath("dists") / suite; });
          !suite.empty() && folder && has(*folder)) {
        m_folder = *folder;
      }
    }
    // Names in Packages start above dists/, or in a flat repository beside it.
    const std::string whole = resolve_path((m_top / m_folder.bytes()).string()).path.bytes() + "/";
    m_reaches_packages = m_folder.has_name("dists") || whole.find("/dists/") == std::string::npos;
  }

  // From the indexes beside the Release, wherever the packages lie.
  Evidence follow_to_names(const Evidence& release) && {
    m_reaches_packages = true;
    Evidence all = std::move(*this).follow(release);
    std::erase_if(all.artifacts,
                  [](const Artifact& one) { return one.role == ArtifactRole::mentioned && !one.identity; });
    std::ranges::for_each(all.artifacts, [](Artifact& one) { one.download->is_only_at_path = false; });
    return all;
  }

  Evidence follow(const Evidence& release) && {
    for (Artifact index : release.artifacts) {
      const RelativePath listed = m_folder / index.download->path;
      const RelativePath by_hash =
          listed.parent() / "by-hash/SHA256" /
          (index.digests.has(algorithms::sha256) ? index.digests.hex(algorithms::sha256) : "none");
      const RelativePath path = has(listed) || !has(by_hash) ? listed : by_hash;
      if (!has(path)) {
        m_followed.pass_over({Skip::out_of_reach, listed.bytes(), "the mirror does not hold this index"});
        continue;
      }
      if (const auto format =
              store_index_format(std::array{Format::debian_packages, Format::debian_sources}, listed)) {
        follow_index(*format, path, index.digests);
      }
      place(std::move(index), path);
    }
    return std::move(m_followed);
  }

 private:
  bool has(const RelativePath& path) const {
    std::error_code absent;
    return std::filesystem::symlink_status(m_top / path.bytes(), absent).type() !=
           std::filesystem::file_type::not_found;
  }

  void place(Artifact artifact, const RelativePath& path) {
    if (m_placed.emplace(path, artifact.digests.packed(), artifact.download->size).second) {
      artifact.name = artifact.download->package = path.bytes();
      artifact.download->path = path;
      artifact.download->is_only_at_path = true;
      m_followed.artifacts.push_back(std::move(artifact));
    }
  }

  // One that does not agree is a finding by itself, and vouches for nothing.
  void follow_index(Format format, const RelativePath& path, const DigestSet& claimed) {
    if (!m_reaches_packages) {
      m_followed.pass_over({Skip::out_of_reach, "the packages of " + path.bytes(),
                            "name the mirror's top as the subject to check them"});
      return;
    }
    try {
      std::string bytes = open_regular_file(m_top / path.bytes()).read_all(limits::evidence_bytes);
      if (m_acceptance.compare(claimed, MultiHasher(claimed.algorithms()).hash(bytes)).agreement !=
          Agreement::yes) {
        m_followed.results.push_back(
            {path.bytes(), Status::mismatch, "it is not the index that the Release lists"});
        return;
      }
      const std::string text = decompressed(std::move(bytes));
      Evidence index = m_read.insert(hash_bytes(algorithms::sha256, text)).second
                           ? traits_of(format).read_index(text)
                           : Evidence();
      for (Artifact& artifact : index.artifacts) {
        const RelativePath in_mirror = archive_top(artifact.download->path) / artifact.download->path;
        place(std::move(artifact), in_mirror);
      }
    } catch (const Error& error) {
      error.rethrow_unless_about_input();
      m_followed.pass_over({Skip::damaged, path.bytes(), error.what()});
    }
  }

  RelativePath archive_top(const RelativePath& file) const {
    for (RelativePath above = m_folder; !above.is_top(); above = above.parent()) {
      if (above.name() == "dists") {
        return above.parent();
      }
    }
    return m_folder.contains(file) && !has(m_folder / file) ? RelativePath() : m_folder;
  }

  std::filesystem::path m_top;
  const Acceptance& m_acceptance;
  RelativePath m_folder;  // Of the Release, within the mirror.
  bool m_reaches_packages = false;
  Evidence m_followed;
  std::set<std::string> m_read;
  std::set<std::tuple<RelativePath, std::string, std::optional<std::uint64_t>>> m_placed;
};

}  // namespace

std::optional<Evidence> follow_release(const Evidence& release, const SubjectSpec& subject,
                                       const VerifyOptions& options) {
  if (subject.names_tree()) {
    Evidence mirror = MirrorReader(release, subject, options).follow(release);
    mirror.results.clear();  // Here each index is a claim of its own.
    return mirror;
  }
  // Every package and source archive has its version after an underscore, and no index has.
  const bool is_package = subject.operand.find('_', subject.operand.rfind('/') + 1) != std::string::npos;
  if (!is_package || !options.evidence_file) {
    return std::nullopt;
  }
  return MirrorReader(release, {options.evidence_file->parent().bytes()}, options).follow_to_names(release);
}

}  // namespace digestry::evidence
