#include "digestry/evidence/formats/spdx/graph.hpp"

#include <algorithm>

#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/model/package_files.hpp"

namespace digestry::evidence {
namespace {

std::string archive_name_of(const SpdxGraph::Package& package) {
  if (!package.file_name.empty()) {
    return package.file_name;
  }
  const std::string& location = package.download_location;
  const bool is_of_file = (location.starts_with("http") || location.starts_with("ftp")) &&
                          !location.ends_with('/') && std::ranges::count(location, '/') > 2 &&
                          !with_scope(package.artifact.digests, Scope::file).empty();
  return is_of_file ? location : file_name_in(package.artifact.identity);
}

// Nothing if it is described only as a tree, or by its files and no package URL.
std::optional<Download> download_of_package(const SpdxGraph::Package& package) {
  const Artifact& artifact = package.artifact;
  if ((with_scope(artifact.digests, Scope::file).empty() && !is_damaged(artifact.digests)) ||
      (!artifact.files.empty() && !artifact.identity)) {
    return std::nullopt;
  }
  Download download =
      component_download(artifact.identity, artifact.name, package.version, artifact.file_name);
  download.source = artifact.digests.packed();
  return download;
}

// A file that no package holds and that has no checksum is only mentioned, as a library that a program loads.
void pass_over_foreign_files(std::vector<ListedFile>& files, Evidence& evidence) {
  std::erase_if(files, [&](const ListedFile& file) {
    if (file.digests.empty()) {
      evidence.pass_over({Skip::no_digest, file.path.bytes(), "no package holds it, and it has no checksum"});
    }
    return file.digests.empty();
  });
}

}  // namespace

void SpdxGraph::claim_id(Ids& ids, std::string_view id, std::size_t position) {
  if (!ids.emplace(id, position).second) {
    throw Error(Failure::malformed, "the id '{}' is used twice", id);
  }
}

void SpdxGraph::relate(std::string_view from, std::string_view type, std::string_view to) {
  if (type == "CONTAINS" || type == "contains") {
    m_containments_by_id.emplace_back(from, to);
  } else if (type == "CONTAINED_BY") {
    m_containments_by_id.emplace_back(to, from);
  } else if (type == "DESCRIBES" || type == "describes") {
    m_wholes.insert(to);
  } else if (type == "DESCRIBED_BY") {
    m_wholes.insert(from);
  }
}

void SpdxGraph::put_file_in_package(std::string_view file_id, std::string_view package_id) {
  m_containments_by_id.emplace_back(package_id, file_id);
  m_promised_files.push_back(file_id);
}

void SpdxGraph::put_last_file_in_last_package() {
  if (!m_packages.empty()) {
    m_containments.emplace_back(m_packages.size() - 1, m_files.size() - 1);
  }
}

// The last list is of the files that no package holds.
std::vector<std::vector<std::size_t>> SpdxGraph::files_of_packages() {
  for (const auto& [package_id, file_id] : m_containments_by_id) {
    const auto package = m_package_ids.find(package_id);
    const auto file = m_file_ids.find(file_id);
    if (m_package_ids.contains(file_id)) {
      m_wholes.insert(package_id);
    }
    if (package != m_package_ids.end() && file != m_file_ids.end()) {
      m_containments.emplace_back(package->second, file->second);
    }
  }
  std::ranges::sort(m_containments);
  m_containments.erase(std::unique(m_containments.begin(), m_containments.end()), m_containments.end());
  std::vector<std::vector<std::size_t>> lists(m_packages.size() + 1);
  std::vector<bool> is_held(m_files.size());
  for (const auto& [package, file] : m_containments) {
    lists[package].push_back(file);
    is_held[file] = true;
  }
  for (std::size_t file = 0; file < m_files.size(); ++file) {
    if (!is_held[file]) {
      lists.back().push_back(file);
    }
  }
  return lists;
}

Evidence SpdxGraph::finish() {
  const std::vector<std::vector<std::size_t>> lists = files_of_packages();
  add_package("files outside any package");
  const bool is_shared = m_containments.size() + lists.back().size() > m_files.size();
  // Such a package is described by what it holds, so it needs no checksum of its own.
  std::vector<bool> is_whole(m_packages.size());
  is_whole.back() = true;
  for (const auto& [id, position] : m_package_ids) {
    is_whole[position] = m_wholes.contains(id);
  }
  Evidence evidence = std::move(m_evidence);
  for (const std::string_view id : m_promised_files) {
    if (!m_file_ids.contains(id)) {
      evidence.pass_over({id.starts_with("DocumentRef-") ? Skip::out_of_reach : Skip::damaged,
                          std::string(id),
                          "a package refers to this file, but the document does not describe it"});
    }
  }
  for (std::size_t i = 0; i < m_packages.size(); ++i) {
    Artifact& artifact = m_packages[i].artifact;
    artifact.files.reserve(lists[i].size());
    for (const std::size_t file : lists[i]) {
      artifact.files.push_back(is_shared ? m_files[file] : std::move(m_files[file]));
    }
    settle_listing(artifact.files);
    if (i + 1 == m_packages.size() && !m_containments.empty()) {
      pass_over_foreign_files(artifact.files, evidence);
    }
    if (artifact.code && !m_packages[i].has_files_analysed) {
      evidence.notes.push_back(fmt::format(
          "The package {} has a verification code, though its files were not analysed.", artifact.name));
    }
    artifact.file_name = archive_name_of(m_packages[i]);
    if (!artifact.files.empty() || !artifact.code) {
      artifact.download = download_of_package(m_packages[i]);
    }
    if (artifact.files.empty() && !artifact.code) {
      artifact.role = ArtifactRole::mentioned;
      artifact.name = m_packages[i].file_name.empty() ? artifact.name : m_packages[i].file_name;
    }
    if (artifact.role == ArtifactRole::subject || !artifact.digests.empty()) {
      evidence.artifacts.push_back(std::move(artifact));
    } else if (!is_whole[i]) {
      evidence.pass_over({Skip::no_digest, artifact.name, "the package has no checksum",
                          artifact.identity ? artifact.identity->text() : ""});
    }
  }
  return evidence;
}

VerificationCode read_verification_code(Algorithm function, std::string_view hex) {
  if (hex == "0") {  // How 3.0.1 spells the code of no files.
    return {function.verification_code(), hash_bytes(function, "")};
  }
  const bool is_placeholder = hex.find_first_not_of('0') == std::string_view::npos;
  return {function.verification_code(), is_placeholder ? "" : digest_bytes(function, hex)};
}

void add_spdx_reference(Artifact& package, std::string_view type, std::string_view locator) {
  if (type == "gitoid" || type == "swh" || type == "swhid") {
    if (!is_damaged(package.digests)) {
      add_content_identifier(package.digests, locator);
    }
  } else if ((type == "purl" || type == "packageUrl") && !package.identity) {
    package.identity = purl_if_valid(locator);
  }
}

}  // namespace digestry::evidence
