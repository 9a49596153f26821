#include <algorithm>
#include <map>
#include <utility>

#include "digestry/base/limits.hpp"
#include "digestry/evidence/formats/packages/contents.hpp"
#include "digestry/evidence/loading.hpp"
#include "digestry/text/text_stream.hpp"
#include "digestry/tree/archive/archive_format.hpp"
#include "digestry/tree/archive/archive_source.hpp"
#include "digestry/tree/archive/decompression.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

// A wheel or a conda package as its own evidence.
namespace digestry::evidence {
namespace {

struct PackageMembers {
  std::map<RelativePath, File> kept;
  Manifest all;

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
  members.all = read_archive(
                    archive, {{algorithms::sha256}}, budget, input.progress,
                    [&](const Entry& member, const File& copy) {
                      const RelativePath& path = member.path;
                      const bool is_list =
                          path.depth() == 2 &&
                          (path.parent().bytes() == "info" || path.parent().name().ends_with(".dist-info"));
                      if ((is_list || (path.depth() == 1 && path.name().ends_with(".tar.zst"))) &&
                          members.kept.size() < most_kept) {
                        members.kept.emplace(path, copy.duplicate());
                      }
                    },
                    [](std::string_view name) {
                      return name == "RECORD" || name == "paths.json" || name == "index.json" ||
                             name.ends_with(".tar.zst");
                    })
                    .manifest;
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

Evidence read_packed_wheel(const PackageMembers& members, const RelativePath& record) {
  Evidence evidence =
      at_place(record.bytes(), [&] { return read_wheel_record(members.text_of(record), true); });
  evidence.may_hold_besides = {{record, record.parent() / "RECORD.jws", record.parent() / "RECORD.p7s"}};
  evidence.own_path = record;
  return evidence;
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
  for (const Entry& entry : inner.all.entries()) {
    if (entry.path.first(1).bytes() == "info") {
      evidence.unlisted.push_back({entry.path, Omission::unwanted});
    } else {
      evidence.results.push_back({entry.path.bytes(), Status::extra, "it is in " + info.bytes()});
    }
  }
  for (const Entry& entry : outer.all.entries()) {
    if (entry.path != info && entry.path != payload && entry.path.bytes() != "metadata.json") {
      evidence.results.push_back(
          {entry.path.bytes(), Status::extra, "it lies beside the package's two archives"});
    }
  }
  return evidence;
}

}  // namespace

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
    evidence = read_packed_wheel(members, *record);
  } else if (const auto info = is_zip ? only_member(members, "info-", ".tar.zst") : std::nullopt) {
    evidence = read_conda_zip(members, *info, input);
  } else if (only_member(members, "info/paths.json", "")) {
    evidence = read_conda_info(members);
  } else {
    throw Error(
        Failure::unsupported,
        "is an archive, but no wheel and no conda package; the evidence comes first, and then the subject");
  }
  evidence.home = Home::itself;
  return loaded_by_its_claims(std::move(evidence));
}

}  // namespace digestry::evidence
