#include <algorithm>
#include <utility>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/yaml/yaml.hpp"

// The lockfiles of npm, Yarn and pnpm, which all pin the registry's tarballs.
namespace digestry::evidence {
namespace {

struct NpmEntry {
  std::string_view name;
  std::string_view version;
  std::string_view resolved;
  std::string_view integrity;

  std::string_view scope() const { return name.starts_with('@') ? name.substr(0, name.find('/')) : ""; }
  std::string_view short_name() const {
    return name.substr(std::min(scope().empty() ? 0 : scope().size() + 1, name.size()));
  }
  PinnedPackage package() const {
    return PinnedPackage({"npm", std::string(scope()), std::string(short_name()), std::string(version)});
  }

  // From "name@1.0", or "@scope/name@1.0".
  void take_name_and_version(std::string_view text) {
    const std::size_t at = std::min(text.find('@', 1), text.size());
    name = text.substr(0, at);
    version = text.substr(std::min(at + 1, text.size()));
  }
};

// `read` gives the digests, which are alternatives.
template <typename Read>
void add_tarball(const NpmEntry& entry, Read read, DownloadList& list) {
  const PinnedPackage package = entry.package();
  if (entry.resolved.starts_with("git") || entry.version.starts_with("git")) {
    list.pass_over(package, "it comes from git, and no tarball of it is pinned");
    return;
  }
  std::vector<DigestSet> alternatives;
  try {
    alternatives = read();
  } catch (const Error& error) {
    alternatives = {note_damage(error, package.shown, list.evidence())};
  }
  if (alternatives.empty()) {
    list.pass_over(package, "it has no integrity hash, as with a link or a bundled package");
  }
  for (const DigestSet& digests : alternatives) {
    Download download = package.download(entry.resolved);
    download.local_path = local_path_in(entry.resolved);
    // Entries may leave out their URLs, so it is other bytes that show another source.
    download.source = alternatives.front().packed();
    if (!is_damaged(digests)) {
      // npm's cache has it as content-v2/ALGORITHM/ab/cd/REST.
      download.names.push_back(to_hex(digests.members().front().bytes.substr(2)));
    }
    list.add(package, std::move(download), digests);
  }
}

void add_npm_node(const NpmEntry& entry, Node holder, DownloadList& list) {
  const auto integrity = holder.find("integrity");
  const bool has_any = integrity && !integrity->is(NodeKind::flag);
  add_tarball(
      entry, [&] { return has_any ? integrity->as(strongest_digests) : std::vector<DigestSet>(); }, list);
}

void read_npm_dependencies(Node holder, DownloadList& list) {
  for (const Node node : members_of(holder, "dependencies")) {
    NpmEntry entry{node.key(), node.text_of("version"), text_if_any(node, "resolved")};
    if (std::string_view alias = entry.version; consume(alias, "npm:")) {
      entry.take_name_and_version(alias);
    } else if (entry.resolved.empty() && contains(entry.version, ':')) {
      entry.resolved = entry.version;
    }
    add_npm_node(entry, node, list);
    read_npm_dependencies(node, list);
  }
}

void read_npm_packages(Node packages, DownloadList& list) {
  constexpr std::string_view modules = "node_modules/";
  const bool has_workspaces = packages.find("") && packages.at("").find("workspaces");
  for (const Node node : packages.members()) {
    const std::size_t last = node.key().rfind(modules);
    const NpmEntry entry{node.find("name") || last == std::string_view::npos
                             ? node.text_of("name")
                             : node.key().substr(last + modules.size()),
                         node.text_of("version"), text_if_any(node, "resolved")};
    const bool is_own = last == std::string_view::npos ||
                        (node.find("link") && has_workspaces && !entry.resolved.starts_with(".."));
    if (!is_own || node.find("integrity")) {
      add_npm_node(entry, node, list);
    }
  }
}

// "/name/1.0_peer" in version 5, "/name@1.0(peer)" in 6, and "name@1.0" in 9.
NpmEntry pnpm_entry(Node node, bool has_slashes) {
  std::string_view key = node.key().substr(0, node.key().find('('));
  consume(key, "/");
  NpmEntry entry;
  if (const std::size_t slash = key.rfind('/'); has_slashes && slash != std::string_view::npos) {
    entry = {key.substr(0, slash), key.substr(slash + 1, key.find('_', slash) - slash - 1)};
  } else {
    entry.take_name_and_version(key);
  }
  entry.name = node.find("name") ? node.text_of("name") : entry.name;
  entry.version = node.find("version") ? node.text_of("version") : entry.version;
  entry.resolved = node.at("resolution").text_of("tarball");
  return entry;
}

// The first of `"name@^1", "name@~1.2":`. An alias is "other@npm:name@^1".
NpmEntry yarn_entry(std::string_view header) {
  consume(header, "\"");
  NpmEntry entry;
  entry.take_name_and_version(header.substr(0, header.find_first_of("\",")));
  if (std::string_view alias = entry.version;
      consume(alias, "npm:") && alias.find_first_of("0123456789^~<>=*") != 0) {
    entry.take_name_and_version(alias);
  }
  entry.version = {};
  return entry;
}

std::vector<DigestSet> yarn_digests(const NpmEntry& entry) {
  std::vector<DigestSet> digests = strongest_digests(entry.integrity);
  const std::size_t mark = entry.resolved.find('#');
  // After a repository's URL, it is a commit instead.
  if (const std::string_view url = entry.resolved.substr(0, mark);
      digests.empty() && mark != std::string_view::npos &&
      (url.ends_with(".tgz") || url.ends_with(".tar.gz"))) {
    digests.emplace_back(algorithms::sha1, digest_bytes(algorithms::sha1, entry.resolved.substr(mark + 1)));
  }
  return digests;
}

void add_yarn_entry(const NpmEntry& entry, std::size_t line, DownloadList& list) {
  // npm writes none for a link to a package that has none.
  if (entry.version.empty() && !entry.resolved.starts_with("file:")) {
    throw Error(Failure::malformed, "{}: the entry has no version", line_place(line));
  }
  add_tarball(
      entry, [&] { return at_place(line_place(line), [&] { return yarn_digests(entry); }); }, list);
}

// Some versions of npm put the names of the fields in quotes too.
void read_yarn_field(std::string_view line, NpmEntry& entry) {
  const std::string_view word = line.substr(0, line.find(' '));
  const std::string_view key = without_quotes(word);
  std::string_view* const field = key == "version"     ? &entry.version
                                  : key == "resolved"  ? &entry.resolved
                                  : key == "integrity" ? &entry.integrity
                                                       : nullptr;
  if (field != nullptr && !std::exchange(*field, without_quotes(trim(line.substr(word.size())))).empty()) {
    throw Error(Failure::malformed, "'{}' is repeated", key);
  }
}

void read_yarn_1(std::string_view text, DownloadList& list) {
  std::optional<NpmEntry> entry;
  std::size_t first_line = 0;
  for (LineReader lines(text); const auto next = lines.next();) {
    std::string_view line = *next;
    if (trim(line).empty() || trim(line).starts_with('#') || line.starts_with("    ")) {
      continue;
    }
    if (!line.starts_with(' ') && trim(line).ends_with(':')) {
      if (entry) {
        add_yarn_entry(*entry, first_line, list);
      }
      entry = yarn_entry(trim(line).substr(0, trim(line).size() - 1));
      first_line = lines.index();
    } else if (!entry || !consume(line, "  ")) {
      throw Error(Failure::malformed, "{}: is neither the first line of an entry nor one of its fields",
                  line_place(lines.index()));
    } else {
      at_line(lines.index(), [&] { read_yarn_field(line, *entry); });
    }
  }
  if (entry) {
    add_yarn_entry(*entry, first_line, list);
  }
}

void read_later_yarn(Node top, DownloadList& list) {
  for (const Node node : top.members()) {
    NpmEntry entry;
    entry.take_name_and_version(node.text_of("resolution"));
    if (node.key() != "__metadata" && !entry.version.starts_with("workspace:")) {
      entry.version = node.text_of("version");
      list.pass_over(entry.package(), "its checksum is of Yarn's own zip, and not of the tarball");
    }
  }
}

}  // namespace

std::optional<Evidence> try_npm_lock(Node object, const sign::Trust& /*trust*/) {
  if (!object.find("lockfileVersion")) {
    return std::nullopt;
  }
  DownloadList list(Format::npm);
  if (const auto packages = object.find("packages")) {
    read_npm_packages(*packages, list);
  } else {
    read_npm_dependencies(object, list);
  }
  return list.finish();
}

std::optional<Evidence> try_pnpm_lock(const EvidenceText& input) {
  if (!has_line_starting(input.text, "lockfileVersion:")) {
    return std::nullopt;
  }
  DownloadList list(Format::pnpm);
  for (const Document& document : read_yaml_as_text(input.text)) {
    const bool has_slashes = document.top().at("lockfileVersion").text().starts_with('5');
    for (const Node node : members_of(document.top(), "packages")) {
      add_npm_node(pnpm_entry(node, has_slashes), node.at("resolution"), list);
    }
  }
  return list.finish();
}

std::optional<Evidence> try_yarn_lock(const EvidenceText& input) {
  DownloadList list(Format::yarn);
  if (has_line_starting(input.text, "__metadata:")) {
    read_later_yarn(read_yaml_as_text(input.text).front().top(), list);
  } else if (has_line_starting(input.text, "# yarn lockfile v1") ||
             has_line_starting(input.text, "  resolved \"") ||
             has_line_starting(input.text, "  \"resolved\" \"")) {
    read_yarn_1(input.text, list);
  } else {
    return std::nullopt;
  }
  return list.finish();
}

}  // namespace digestry::evidence
