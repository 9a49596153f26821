#include "digestry/evidence/model/file_claim.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/evidence/model/package_files.hpp"
#include "digestry/evidence/model/pairing.hpp"

namespace digestry::evidence {
namespace {

bool is_ending_of(std::string_view ending, std::string_view path) {
  return !ending.empty() && path.ends_with(ending) &&
         (path.size() == ending.size() || path[path.size() - ending.size() - 1] == '/');
}

std::string repository_in(const Purl::Parts& image) {
  const auto url = image.qualifiers.find("repository_url");
  const std::string home = url == image.qualifiers.end() ? "" : url->second;
  if (image.type == "oci") {
    return is_ending_of(image.name, home) ? home : home + (home.empty() ? "" : "/") + image.name;
  }
  return image.type == "docker" ? fmt::format("{}/{}/{}", home, image.name_space, image.name) : "";
}

}  // namespace

std::string claimed_name(std::string_view stated) {
  if (stated.starts_with("pkg:")) {
    return purl_if_valid(stated) ? std::string(stated) : "";
  }
  // It would otherwise pass for a package URL.
  const std::string path = path_in_name(stated).bytes();
  return path.starts_with("pkg:") ? "" : path;
}

std::optional<RelativePath> folder_of_claim(std::string_view name, const RelativePath& file) {
  if (name.empty()) {
    return file.parent();
  }
  if (name.starts_with("pkg:")) {
    const auto package = purl_if_valid(name);
    return package && is_file_of(*package, file) ? std::optional(file.parent()) : std::nullopt;
  }
  if (!is_ending_of(name, file.bytes())) {
    return std::nullopt;
  }
  return RelativePath(std::string_view(file.bytes()).substr(0, file.bytes().size() - name.size()));
}

bool names_repository(std::string_view name, std::string_view repository) {
  const auto image = name.starts_with("pkg:") ? purl_if_valid(name) : std::nullopt;
  std::string stated = path_in_name(image ? repository_in(image->parts()) : name).bytes();
  stated.erase(std::min(stated.find('@'), stated.size()));
  stated.erase(std::min(stated.find(':', stated.rfind('/') + 1), stated.size()));
  // Docker Hub has several names.
  for (std::string_view rest = stated;
       const std::string_view hub : {"docker.io/", "index.docker.io/", "registry-1.docker.io/"}) {
    if (consume(rest, hub) && repository.substr(0, repository.find('/')).ends_with("docker.io")) {
      return is_ending_of(rest, repository);
    }
  }
  return is_ending_of(stated, repository);
}

DigestSet vouching_digests(const DigestSet& digests) {
  Algorithms strong = digests.algorithms();
  std::erase_if(strong, [](Algorithm one) { return one.is_weak() || one.scope() != Scope::file; });
  return digests.only(strong);
}

std::string release_of(const Provenances& provenance, const std::optional<Purl>& identity) {
  for (const Provenance& statement : provenance.all()) {
    if (!statement.ref.empty()) {
      return fmt::format("ref {} {}", statement.ref, statement.commit);
    }
  }
  return identity && !identity->parts().version.empty() ? "version " + identity->parts().version : "";
}

Agreement is_same_release(std::string_view one, std::string_view other) {
  if (one.empty() || one.substr(0, one.find(' ')) != other.substr(0, other.find(' '))) {
    return Agreement::unknown;
  }
  // One of them may be silent on the commit.
  const auto lacks_only_commit = [](std::string_view part, std::string_view whole) {
    return part.ends_with(' ') && whole.starts_with(part);
  };
  return one == other || lacks_only_commit(one, other) || lacks_only_commit(other, one) ? Agreement::yes
                                                                                        : Agreement::no;
}

}  // namespace digestry::evidence
