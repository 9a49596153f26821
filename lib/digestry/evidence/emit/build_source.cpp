#include "digestry/evidence/emit/build_source.hpp"

#include <algorithm>
#include <cstring>
#include <filesystem>

#include "digestry/base/resolve_path.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/url_parts.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/evidence/model/provenance.hpp"
#include "digestry/tree/git/checkout/local_changes.hpp"
#include "digestry/tree/git/repository.hpp"

namespace digestry::evidence {
namespace {

std::string enclosing_repository(const std::string& directory) {
  if (std::error_code ignored; !std::filesystem::is_directory(directory, ignored)) {
    throw Error(Failure::absent, "is not a directory");
  }
  for (AbsolutePath path = resolve_path(directory).path;; path = path.parent()) {
    if (has_work_tree_layout(path.bytes()) || has_git_layout(path.bytes())) {
      return path.bytes();
    }
    if (path.below_top().is_top()) {
      throw Error(Failure::absent, "is not in a git repository; name the checkout with --source");
    }
  }
}

// Provenance is public and cannot be taken back, so this throws if a credential may be left.
std::string publishable_url(std::string_view remote) {
  // As in "gcrypt::https://…", which names a remote helper.
  if (const std::size_t end = remote.find("::");
      end != std::string_view::npos && end < remote.find_first_of("/[@")) {
    remote.remove_prefix(end + 2);
  }
  const std::string url = public_repository_url(remote);
  const UrlParts parts = split_url(url);
  // Some hosts have paths such as "/@acme/app". A token that ends in '/' looks the same, but has no '.'.
  const std::size_t at_sign = url.find('@');
  const bool starts_a_folder = at_sign == url.rfind("/@") + 1 && at_sign < url.find_first_of("?#;") &&
                               !parts.port && (parts.scheme == "file" || contains(parts.host, '.'));
  const bool may_end_a_login = at_sign != std::string::npos && !starts_a_folder;
  const bool may_be_password = parts.port && !parse_unsigned(*parts.port);
  if (may_end_a_login || may_be_password || parts.rest.empty() ||
      (parts.scheme != "file" && contains(url, ' '))) {
    throw Error(Failure::unsupported,
                "the repository's URL has a form in which a credential could hide; give a plain one with "
                "--source-repository");
  }
  return url.substr(0, url.find_first_of("?#;"));
}

std::string origin_of(const Repository& repository) {
  const std::string url = value_or_throw(repository.config().text("remote.origin.url"), Failure::absent,
                                         "has no remote named origin; give its URL with --source-repository");
  const bool is_local_path = !contains(url, ':') || url.find('/') < url.find(':');
  if (!is_local_path) {
    return url;
  }
  return "file://" +
         resolve_path((std::filesystem::path(repository.directory()) / url).native()).path.bytes();
}

// Finds the name under which HEAD was built.
class RefChooser {
 public:
  RefChooser(Repository& repository, const ObjectId& head, std::vector<std::string>& warnings)
      : m_repository(repository), m_head(head), m_warnings(warnings) {}

  std::string check(const std::string& ref) {
    if (const auto target = m_repository.follow_ref(ref); target && !leads_to_head(*target)) {
      m_warnings.push_back(fmt::format("{} names another commit than the one that is checked out", ref));
    }
    return ref;
  }

  std::string choose(const CiRun& run) {
    const std::string started_for = is_checked_out(run) ? run.ref : "";
    if (started_for.starts_with("refs/tags/")) {
      return started_for;
    }
    if (std::string tag = best_tag(); !tag.empty()) {
      return tag;
    }
    std::string branch =
        started_for.empty() ? m_repository.symbolic_target("HEAD").value_or("") : started_for;
    if (branch.empty()) {
      m_warnings.emplace_back(
          "HEAD is detached and has no tag, so the statement names no ref; --source-ref gives one");
    }
    return branch;
  }

 private:
  // A partial clone may lack the object.
  bool leads_to_head(const ObjectId& id) {
    return id == m_head || (m_repository.has(id) && m_repository.peel(id).commit == m_head);
  }

  // A runner's clone is often shallow and detached, and may lack the very ref that it was made for.
  bool is_checked_out(const CiRun& run) {
    if (!run.ref.starts_with("refs/")) {
      return false;
    }
    auto target = m_repository.follow_ref(run.ref);
    if (target && run.ref.starts_with("refs/tags/")) {
      return leads_to_head(*target);
    }
    if (const auto commit = ObjectId::from_hex(run.commit, m_repository.format())) {
      return leads_to_head(*commit);
    }
    if (std::string_view branch = run.ref; !target && consume(branch, "refs/heads/")) {
      target = m_repository.follow_ref(fmt::format("refs/remotes/origin/{}", branch));
    }
    return target && leads_to_head(*target);
  }

  // Of several, the one that looks most like a release: annotated, then without a suffix such as "-rc1", and
  // then the highest version.
  std::string best_tag() {
    const Refs refs = m_repository.refs().refs;
    std::vector<std::string> tags;
    for (const auto& [name, target] : refs) {
      if (name.starts_with("refs/tags/") && leads_to_head(target)) {
        tags.push_back(name);
      }
    }
    const auto rank = [&](const std::string& name) {
      return std::pair(refs.at(name) != m_head, !contains(name, '-'));
    };
    std::ranges::sort(tags, [&](const std::string& a, const std::string& b) {
      return rank(a) != rank(b) ? rank(a) > rank(b) : ::strverscmp(a.c_str(), b.c_str()) > 0;
    });
    if (tags.size() > 1) {
      m_warnings.push_back(fmt::format(
          "the commit has the tags {}; the statement names the first, unless --source-ref chooses",
          join(tags, ", ")));
    }
    return tags.empty() ? "" : tags.front();
  }

  Repository& m_repository;
  ObjectId m_head;
  std::vector<std::string>& m_warnings;
};

}  // namespace

BuildSource read_build_source(const std::string& directory, const SourceChoices& choices, const CiRun& run,
                              Progress& progress) {
  Repository repository(enclosing_repository(directory));
  const ObjectId head = value_or_throw(repository.head(), Failure::absent, "has no commit yet");
  BuildSource source{
      .repository = publishable_url(choices.repository ? *choices.repository : origin_of(repository)),
      .commit = head.hex()};
  RefChooser refs(repository, head, source.warnings);
  source.ref = choices.ref ? refs.check(*choices.ref) : refs.choose(run);
  if (has_work_tree_layout(repository.directory())) {
    source.changed = find_local_changes(repository.directory(), progress);
  }
  return source;
}

}  // namespace digestry::evidence
