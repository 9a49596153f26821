#include <algorithm>
#include <functional>
#include <map>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/formats/packages/other_lockfiles.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/toml.hpp"

// The lockfiles of Cargo, uv and Poetry, and pylock.toml.
namespace digestry::evidence {
namespace {

PinnedPackage package_of(const char* type, Node entry) {
  return PinnedPackage(
      {type, "", std::string(entry.at("name").text()), std::string(entry.text_of("version"))});
}

// The first versions of Cargo's and Poetry's formats keep all checksums in one table, apart from the
// packages.
std::map<std::string, Node> members_by_key(Node owner, std::string_view table,
                                           std::string (*normal)(std::string_view)) {
  std::map<std::string, Node> members;
  for (const Node member : members_of(owner, table)) {
    members.emplace(normal(member.key()), member);
  }
  return members;
}

Evidence read_cargo_lock(Node top) {
  DownloadList list(Format::cargo);
  const auto old_checksums =
      members_by_key(top, "metadata", [](std::string_view key) { return std::string(key); });
  for (const Node entry : top.items_of("package")) {
    const std::string_view name = entry.at("name").text();
    const std::string_view version = entry.at("version").text();
    const auto old =
        old_checksums.find(fmt::format("checksum {} {} ({})", name, version, entry.text_of("source")));
    const auto checksum = old == old_checksums.end() ? entry.find("checksum") : old->second;
    if (checksum && checksum->text() != "<none>") {
      const PinnedPackage package = package_of("cargo", entry);
      Download download = package.download();
      download.source = entry.text_of("source");
      list.add_read(package, std::move(download), [&] {
        return checksum->as([](std::string_view hex) { return pinned_digest("sha256", hex); });
      });
    } else if (entry.find("source")) {  // Without one, it is of the workspace.
      list.pass_over(package_of("cargo", entry), "it has no checksum, as with a crate from git");
    }
  }
  return list.finish();
}

DigestSet digests_of_distribution(Node file) {
  if (file.is(
          NodeKind::text)) {  // Poetry before 1.0 listed digests without files, and mostly without a prefix.
    return file.as([](std::string_view text) {
      return contains(text, ':') ? prefixed_digest(text) : pinned_digest("sha256", text);
    });
  }
  DigestSet digests = file.find("hash") ? file.at("hash").as(prefixed_digest) : DigestSet();
  for (const Node hash : members_of(file, "hashes")) {
    hash.as([&](std::string_view hex) { add_pinned_digest(digests, hash.key(), hex); });
  }
  return digests;
}

// An index, a URL or a path.
std::string source_of_entry(Node entry) {
  std::string source(text_if_any(entry, "index"));
  for (const std::string_view key : {"source", "archive"}) {
    if (const auto table = entry.find(key); table && table->is(NodeKind::object)) {
      for (const std::string_view place : {"registry", "url", "path"}) {
        source += text_if_any(*table, place);
      }
    }
  }
  return source;
}

// `source` may have the URL that a file's own table lacks.
void add_distributions(Node entry, const std::vector<Node>& files, DownloadList& list) {
  const PinnedPackage package = package_of("pypi", entry);
  const std::string source = source_of_entry(entry);
  for (const Node file : files) {
    std::string_view location;
    for (const std::string_view key : {"name", "file", "filename", "url", "path"}) {
      location = location.empty() && file.is(NodeKind::object) ? file.text_of(key) : location;
    }
    const bool is_source_a_file = is_python_file(file_name_in_url(source));
    Download download = package.download(location.empty() && is_source_a_file ? source : location);
    download.source = source;
    download.local_path = is_source_a_file ? local_path_in(source) : "";
    list.add_read(package, std::move(download), [&] { return digests_of_distribution(file); });
  }
  if (files.empty()) {
    list.pass_over(package, "it has no files, as with a package from git or a directory");
  }
}

// uv's own format, and the standard one that grew from it.
Evidence read_python_lock(Format format, Node::Children entries, const std::vector<Node>& members) {
  DownloadList list(format);
  for (const Node entry : entries) {
    std::vector<Node> files = entry.items_of("wheels").all();
    for (const std::string_view key : {"sdist", "archive"}) {
      if (const auto file = entry.find(key)) {
        files.push_back(*file);
      }
    }
    const Node place = entry.find("source").value_or(entry.find("directory").value_or(entry));
    const bool is_own = std::ranges::count(members, entry.at("name").text(), &Node::text) > 0 ||
                        place.find("virtual") || place.text_of("editable") == "." ||
                        place.text_of("path") == ".";
    if (!is_own || !files.empty()) {
      add_distributions(entry, files, list);
    }
  }
  return list.finish();
}

Evidence read_poetry_lock(Node top) {
  DownloadList list(Format::poetry);
  const auto normal = [](std::string_view name) { return python_release_key(name, ""); };
  const Node metadata = top.find("metadata").value_or(top);
  const bool has_names = !metadata.find("hashes");
  const auto old_files = members_by_key(metadata, has_names ? "files" : "hashes", normal);
  for (const Node entry : top.items_of("package")) {
    const auto old = old_files.find(normal(entry.at("name").text()));
    std::vector<Node> files = (old == old_files.end() ? entry.items_of("files") : old->second.items()).all();
    if (old != old_files.end() &&
        has_names) {  // That table has the files of every version of a name together.
      const std::string release = python_release_key(entry.at("name").text(), entry.text_of("version"));
      const auto is_of_it = [&](Node file) {
        return std::ranges::count(download_keys(file.text_of("file")), release) > 0;
      };
      if (std::ranges::any_of(files, is_of_it)) {
        std::erase_if(files, std::not_fn(is_of_it));
      }
    }
    add_distributions(entry, files, list);
  }
  return list.finish();
}

}  // namespace

std::optional<Evidence> try_toml_lock(const EvidenceText& input) {
  if (!has_line_starting(input.text, "[[package]]") && !has_line_starting(input.text, "[[packages]]") &&
      !has_line_starting(input.text, "lock-version = ") &&
      !has_line_starting(input.text, "content_hash = ") &&
      !has_line_starting(input.text, "content-hash = ") &&
      !has_line_starting(input.text, "lock-version=\"")) {
    return std::nullopt;
  }
  const Document document = read_toml(input.text);
  const Node top = document.top();
  if (top.find("packages") || top.find("lock-version")) {
    return read_python_lock(Format::pylock, top.items_of("packages"), {});
  }
  const std::vector<Node> entries = top.items_of("package").all();
  const auto is_of_poetry = [](Node entry) { return entry.find("python-versions") || entry.find("files"); };
  const auto is_of_uv = [](Node entry) {
    return entry.find("source") && entry.at("source").is(NodeKind::object);
  };
  const Node metadata = top.find("metadata").value_or(top);
  const bool is_of_pdm = metadata.find("content_hash") || metadata.find("lock_version");
  if (is_of_pdm && metadata.find("files")) {
    refuse_lockfile("an older pdm.lock, with its digests under [metadata.files]");
  }
  // A current pdm.lock lists its files as Poetry does.
  if (is_of_pdm || std::ranges::any_of(entries, is_of_poetry) || metadata.find("content-hash")) {
    return read_poetry_lock(top);
  }
  if (std::ranges::any_of(entries, is_of_uv)) {
    return read_python_lock(
        Format::uv, top.items_of("package"),
        top.find("manifest") ? top.at("manifest").items_of("members").all() : std::vector<Node>());
  }
  const auto is_of_python = [](Node entry) { return entry.find("requires_python") || entry.find("summary"); };
  if (std::ranges::any_of(entries, is_of_python)) {
    refuse_lockfile("a pdm.lock without its digests");
  }
  return read_cargo_lock(top);
}

}  // namespace digestry::evidence
