#include <algorithm>
#include <map>
#include <utility>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/evidence/formats/packages/downloads.hpp"
#include "digestry/evidence/loading.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/text_stream.hpp"
#include "digestry/tree/archive/archive_format.hpp"
#include "digestry/tree/archive/archive_source.hpp"
#include "digestry/tree/archive/decompression.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

// The lists that wheels and conda packages have of their own files, alone or still inside the package.
namespace digestry::evidence {
namespace {

constexpr std::string_view own_list_note =
    "Whoever can change a file can change this list too, so this check finds damage, but does not prove "
    "where the files came from.";

struct RecordRow {
  std::string path;
  std::string_view digest;
  std::string_view size;
};

// Only the path can hold a comma, and is then in quotes.
std::optional<RecordRow> parse_record_row(std::string_view line) {
  const std::size_t last = line.rfind(',');
  const std::size_t first =
      last == std::string_view::npos || last == 0 ? std::string_view::npos : line.rfind(',', last - 1);
  if (first == std::string_view::npos || first == 0) {
    return std::nullopt;
  }
  RecordRow row{"", without_quotes(line.substr(first + 1, last - first - 1)),
                without_quotes(trim(line.substr(last + 1)))};
  for (std::string_view rest = without_quotes(line.substr(0, first)); !rest.empty();) {
    row.path += rest.front();
    rest.remove_prefix(line.starts_with('"') && rest.starts_with("\"\"") ? 2 : 1);
  }
  const bool is_row =
      (row.digest.empty() || contains(row.digest, '=')) && (row.size.empty() || parse_unsigned(row.size));
  return is_row ? std::optional(row) : std::nullopt;
}

// In URL-safe base64 without padding, though some distributions write hex.
DigestSet record_digest(std::string_view text) {
  const std::string_view name = text.substr(0, text.find('='));
  std::string value(text.substr(name.size() + 1));
  const auto algorithm = hash_function_named(name);
  if (algorithm && value.size() != 2 * algorithm->size()) {
    const auto bytes = from_base64(value.append((4 - value.size() % 4) % 4, '='));
    if (!bytes) {
      throw Error(Failure::malformed, "'{}' is not base64", text);
    }
    value = to_hex(*bytes);
  }
  return pinned_digest(name, value);
}

void add_record_row(RecordRow row, std::size_t line, bool is_packed, Evidence& evidence) {
  std::ranges::replace(row.path, '\\', '/');  // As a wheel that was built on Windows may have them.
  Artifact& wheel = evidence.artifacts.front();
  std::string_view name = row.path;
  ListedFile file{.size = parse_unsigned(row.size)};
  if (!row.digest.empty()) {
    file.digests = digests_of_entry(row.path, evidence, [&] {
      return at_place(line_place(line), [&] { return record_digest(row.digest); });
    });
  }
  while (!is_packed && consume(name, "../")) {
    ++file.steps_up;
  }
  file.path = listed_path(name);
  const std::string folder = file.path.parent().bytes();
  const bool is_own =
      file.path.depth() == 2 && folder.ends_with(".dist-info") && file.path.name().starts_with("RECORD");
  if (const std::size_t dash = folder.rfind('-', folder.rfind('.')); is_own && dash != std::string::npos) {
    const PinnedPackage package(
        {"pypi", "", folder.substr(0, dash), folder.substr(dash + 1, folder.rfind('.') - dash - 1)});
    wheel.identity = package.identity;
    wheel.name = package.shown;
  }
  if (is_damaged(file.digests) && !is_packed) {
    return;
  }
  if (name.starts_with('/')) {
    evidence.pass_over({Skip::out_of_reach, row.path, "it was installed outside the environment"});
  } else if (!file.digests.empty() || (is_packed && !is_own && !name.ends_with('/'))) {
    wheel.files.push_back(std::move(file));
  } else if (!is_own && !name.ends_with('/')) {
    evidence.pass_over({Skip::no_digest, row.path, "RECORD has no digest of it"});
  }
}

// In a wheel that is still packed, only RECORD and its signatures may lack a digest.
Evidence read_wheel_record(std::string_view text, bool is_packed) {
  Evidence evidence{.format = Format::wheel,
                    .artifacts = {Artifact{"the wheel"}},
                    .notes = {std::string(own_list_note)},
                    .home = Home::above};
  for_each_line(text, [&](std::string_view line, std::size_t index) {
    if (const auto row = parse_record_row(line)) {
      add_record_row(*row, index, is_packed, evidence);
    } else if (!trim(line).empty()) {
      throw Error(Failure::malformed, "is not a path, a digest and a size");
    }
  });
  settle_listing(evidence.artifacts.front().files);
  return evidence;
}

std::optional<Purl> conda_identity(Node index) {
  Purl::Parts parts{"conda", "", std::string(index.text_of("name")), std::string(index.text_of("version"))};
  for (const char* const key : {"build", "subdir"}) {
    parts.qualifiers.emplace(key, index.text_of(key));
  }
  return PinnedPackage(parts).identity;
}

// Either info/paths.json, or a package's file in conda-meta/.
Evidence read_conda_paths(Node top) {
  const bool is_installed = top.find("paths_data").has_value();
  Artifact package{.name = "the package", .identity = is_installed ? conda_identity(top) : std::nullopt};
  Evidence evidence{.format = Format::conda, .notes = {std::string(own_list_note)}, .home = Home::above};
  for (const Node entry : (is_installed ? top.at("paths_data") : top).at("paths").items()) {
    ListedFile file{.path = entry.at("_path").as(listed_path),
                    .is_link = entry.text_of("path_type") == "softlink"};
    // Installing rewrites a file that names its prefix.
    const bool is_rewritten = is_installed && (entry.find("prefix_placeholder") || entry.find("file_mode"));
    const auto digest = entry.find(
        is_installed && (is_rewritten || entry.find("sha256_in_prefix")) ? "sha256_in_prefix" : "sha256");
    if (digest && !digest->text().empty() && !file.is_link) {
      file.digests = digests_of_entry(file.path.bytes(), evidence, [&] {
        return digest->as([](std::string_view hex) { return pinned_digest("sha256", hex); });
      });
      file.size = entry.find("size_in_bytes") && !is_installed
                      ? std::optional(entry.at("size_in_bytes").integer())
                      : std::nullopt;
    }
    if (!file.digests.empty() || file.is_link ||
        (!is_installed && entry.text_of("path_type") != "directory")) {
      package.files.push_back(std::move(file));
    } else if (entry.text_of("path_type") != "directory") {
      evidence.pass_over(
          {Skip::no_digest, file.path.bytes(), "conda has no digest of it as it is installed"});
    }
  }
  settle_listing(package.files);
  if (package.files.empty()) {
    throw Error(Failure::absent, "it lists no file, as with a metapackage, so there is nothing to check");
  }
  evidence.artifacts.push_back(std::move(package));
  return evidence;
}

struct PackageMembers {
  std::map<RelativePath, File> kept;
  TreeReading all;

  std::string text_of(const RelativePath& path) const {
    if (!kept.contains(path)) {
      throw Error(Failure::absent, "it has no {}", path.bytes());
    }
    return decode_if_marked(kept.at(path).duplicate().read_all(limits::evidence_bytes));
  }
};

// The lists lie at most one folder deep.
PackageMembers read_package_members(const File& archive, const EvidenceFile& input) {
  constexpr std::size_t most_kept = 16;
  PackageMembers members;
  ArchiveBudget budget(input.options.archive_limits, FileStamp::of(archive).size);
  const auto keep = [&](const Entry& member, const File& copy) {
    const RelativePath& path = member.path;
    const bool is_list = path.depth() == 2 &&
                         (path.parent().bytes() == "info" || path.parent().name().ends_with(".dist-info"));
    if ((is_list || (path.depth() == 1 && path.name().ends_with(".tar.zst"))) &&
        members.kept.size() < most_kept) {
      members.kept.emplace(path, copy.duplicate());
    }
  };
  const auto is_wanted = [](std::string_view name) {
    return name == "RECORD" || name == "paths.json" || name == "index.json" || name.ends_with(".tar.zst");
  };
  members.all = read_archive(archive, {{algorithms::sha256}}, budget, input.progress, keep, is_wanted);
  return members;
}

// Nothing if there is none. With several, installers would not agree on which one counts.
std::optional<RelativePath> only_member(const PackageMembers& members, std::string_view start,
                                        std::string_view end) {
  std::optional<RelativePath> found;
  for (const auto& [path, file] : members.kept) {
    if (path.bytes().starts_with(start) && path.bytes().ends_with(end) && std::exchange(found, path)) {
      throw Error(Failure::malformed, "it has more than one {}*{}", start, end);
    }
  }
  return found;
}

Evidence read_conda_info(const PackageMembers& members) {
  const RelativePath info("info");
  Evidence evidence = at_place("info/paths.json", [&] {
    return read_conda_paths(Document::from_json(members.text_of(info / "paths.json")).top());
  });
  evidence.artifacts.front().identity = at_place("info/index.json", [&] {
    return conda_identity(Document::from_json(members.text_of(info / "index.json")).top());
  });
  evidence.may_hold_besides = {{info}};
  return evidence;
}

// A zip of two archives, both of which are unpacked into one directory.
Evidence read_conda_zip(PackageMembers& outer, const RelativePath& info, const EvidenceFile& input) {
  const auto payload = only_member(outer, "pkg-", ".tar.zst");
  if (!payload) {
    throw Error(Failure::malformed, "it has no pkg-*.tar.zst");
  }
  const PackageMembers inner =
      at_place(info.bytes(), [&] { return read_package_members(outer.kept.at(info), input); });
  Evidence evidence = read_conda_info(inner);
  evidence.payload = std::make_shared<const File>(std::move(outer.kept.at(*payload)));
  for (const Entry& entry : inner.all.manifest.entries()) {
    if (entry.path.first(1).bytes() == "info") {
      evidence.unlisted.push_back({entry.path, Omission::unwanted});
    } else {
      evidence.results.push_back({entry.path.bytes(), Status::extra, "it is in " + info.bytes()});
    }
  }
  for (const Entry& entry : outer.all.manifest.entries()) {
    if (entry.path != info && entry.path != payload && entry.path.bytes() != "metadata.json") {
      evidence.results.push_back(
          {entry.path.bytes(), Status::extra, "it lies beside the package's two archives"});
    }
  }
  for (const PackageMembers* const archive : {&inner, &std::as_const(outer)}) {
    for (const std::string& bytes : archive->all.unread) {
      evidence.unlisted.push_back({RelativePath(bytes), Omission::unread});
    }
  }
  return evidence;
}

}  // namespace

std::optional<Evidence> try_wheel_record(const EvidenceText& input) {
  const std::string_view text = trim(input.text);
  const auto first = parse_record_row(text.substr(0, text.find_first_of("\r\n")));
  const bool is_record = first && (!first->digest.empty() || contains(text, ",sha256=") ||
                                   contains(text, ".dist-info/RECORD,,"));
  return is_record ? std::optional(read_wheel_record(input.text, false)) : std::nullopt;
}

std::optional<Evidence> try_conda_paths(Node object, const sign::Trust& /*trust*/) {
  return object.find("paths_version") || object.find("paths_data") ? std::optional(read_conda_paths(object))
                                                                   : std::nullopt;
}

std::optional<LoadedEvidence> try_package_archive(const EvidenceFile& input) {
  const std::string start = FileStamp::of(input.file).mode.is_directory() ? "" : input.file.read_at(0, 512);
  const bool is_zip = start.starts_with("PK\3\4");
  if (!is_zip &&
      (compression_of(start) != Compression::bzip2 || recognise_archive(input.file) != ArchiveFormat::tar)) {
    return std::nullopt;
  }
  PackageMembers members = read_package_members(input.file, input);
  Evidence evidence;
  if (const auto record = is_zip ? only_member(members, "", ".dist-info/RECORD") : std::nullopt) {
    evidence = at_place(record->bytes(), [&] { return read_wheel_record(members.text_of(*record), true); });
    evidence.may_hold_besides = {{*record, record->parent() / "RECORD.jws", record->parent() / "RECORD.p7s"}};
    evidence.own_path = *record;
  } else if (const auto info = is_zip ? only_member(members, "info-", ".tar.zst") : std::nullopt) {
    evidence = read_conda_zip(members, *info, input);
  } else if (only_member(members, "info/paths.json", "")) {
    evidence = read_conda_info(members);
  } else {
    throw Error(
        Failure::unsupported,
        "is an archive, but not a wheel or a conda package; give the evidence first, and then the subject");
  }
  evidence.home = Home::itself;
  return loaded_by_its_claims(std::move(evidence));
}

}  // namespace digestry::evidence
