#include "digestry/evidence/loading.hpp"

#include <fcntl.h>

#include <utility>

#include "digestry/base/resolve_path.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/formats/checksums/checksums.hpp"
#include "digestry/evidence/formats/packages/other_lockfiles.hpp"
#include "digestry/evidence/signatures/signatures.hpp"
#include "digestry/tree/archive/decompression.hpp"
#include "digestry/tree/archive/tar.hpp"
#include "digestry/tree/disk/file_reader.hpp"

namespace digestry::evidence {
namespace {

bool looks_like_tar(const File& file) {
  const std::string start = file.read_at(0, 512);
  const auto block = TarBlock::at_start_of(start);
  return start.starts_with("\x1f\x8b") || (block && block->has_right_checksum());
}

// Or an endless pipe would fill the disk.
void refuse_oversized_document(const File& start, std::uint64_t size) {
  if (size > limits::evidence_bytes && !looks_like_tar(start) &&
      !is_epcis(recognise_document(reader_of(start)))) {
    throw Error(Failure::limit, "larger than the limit of {} bytes", limits::evidence_bytes);
  }
}

// The result of the first reader in this column of the table that takes the input.
template <typename Result, typename... Parameters>
std::optional<Result> try_formats(std::optional<Result> (*FormatTraits::*column)(Parameters...),
                                  std::type_identity_t<Parameters>... input) {
  for (const FormatTraits& row : formats) {
    if (auto result = row.*column != nullptr ? (row.*column)(input...) : std::nullopt) {
      return result;
    }
  }
  return std::nullopt;
}

Evidence read_json_evidence(const EvidenceText& input) {
  std::optional<Document> document;
  try {
    document = Document::from_json(input.text);
  } catch (const Error& error) {
    if (auto other = error.failure() == Failure::malformed
                         ? try_formats(&FormatTraits::read_false_json, input)
                         : std::nullopt) {
      return std::move(*other);
    }
    throw;
  }
  const Node top = document->top();
  if (top.is(NodeKind::object)) {
    refuse_if_other_lockfile(top);
  }
  auto evidence =
      top.is(NodeKind::object) ? try_formats(&FormatTraits::read_json, top, input.trust) : std::nullopt;
  if (!evidence) {
    evidence = try_formats(&FormatTraits::read_other_json, top, input.trust);
  }
  if (!evidence) {
    throw Error(Failure::unsupported, "is JSON, but not in a supported format; digestry reads {}",
                readable_formats);
  }
  return std::move(*evidence);
}

Evidence read_any_format(const EvidenceText& input) {
  const std::string_view start = trim(input.text);
  if (start.empty()) {
    throw Error(Failure::malformed, "is empty");
  }
  refuse_if_other_lockfile(start);
  if (start.starts_with('<')) {
    const XmlElement root = XmlElement::parse(start.starts_with("<?xml") ? start : input.text);
    if (auto evidence = try_formats(&FormatTraits::read_xml, root)) {
      return std::move(*evidence);
    }
    throw Error(Failure::unsupported,
                "is XML with the root '{}', but not in a supported format; digestry reads {}", root.name,
                readable_formats);
  }
  if (start.starts_with('{') || start.starts_with('[')) {
    return read_json_evidence(input);
  }
  auto evidence = try_formats(&FormatTraits::read_text, input);
  return evidence ? std::move(*evidence) : read_checksums(input.text, input.hints);
}

Evidence read_text_evidence(const EvidenceText& input) {
  Evidence evidence = read_any_format(input);
  if (traits_of(evidence.format).check_installed != nullptr) {
    evidence.text = input.text;
  }
  return evidence;
}

}  // namespace

void LoadOptions::expect(const SubjectSpec& spec) {
  subject = spec;
  surroundings = spec.names_directory() ? std::optional(resolve_path(spec.operand).path) : std::nullopt;
}

std::shared_ptr<const BlobStore> EvidenceFile::store() const {
  if (!opened_store && FileStamp::of(file).mode.is_directory()) {
    opened_store = std::make_shared<const BlobStore>(resolve_path(operand).path);
  } else if (!opened_store && looks_like_tar(file)) {
    opened_store = std::make_shared<const BlobStore>(file, options.archive_limits, progress);
  }
  return opened_store;
}

LoadedEvidence loaded_by_its_claims(Evidence evidence) {
  std::string claims;
  for (const Artifact& artifact : evidence.artifacts) {
    claims += artifact.digests.packed();
    if (traits_of(evidence.format).listing == Listing::contents) {
      for (const ListedFile& file : artifact.files) {
        claims += file.path.bytes() + '\0' + file.digests.packed();
      }
    }
  }
  return {std::move(evidence), hash_bytes(algorithms::sha256, claims)};
}

std::string decompressed(std::string bytes) {
  const Compression compression = compression_of(bytes);
  if (compression == Compression::none) {
    return bytes;
  }
  const File copy = File::temporary();
  copy.write(std::exchange(bytes, {}));
  Decompression stream(copy, compression);
  for (std::string_view block = stream.next_block(); !block.empty(); block = stream.next_block()) {
    if (bytes.append(block).size() > limits::evidence_bytes) {
      throw Error(Failure::limit, "it expands past the limit of {} bytes", limits::evidence_bytes);
    }
  }
  return bytes;
}

Evidence read_evidence(std::string bytes, const sign::Trust& trust, const ChecksumHints& hints) {
  const std::string text = decode_if_marked(std::move(bytes));
  const EvidenceText input{text, trust, hints};
  auto evidence = read_signed_text(input, read_text_evidence);
  return evidence ? std::move(*evidence) : read_text_evidence(input);
}

File open_document(const std::string& operand, const remote::Settings& remote) {
  if (const SubjectSpec object{.operand = operand, .remote = remote}; object.is_remote()) {
    return object.open_file();
  }
  File file = operand == "-" ? File::standard_input() : File::open(operand, O_RDONLY);
  const FileMode mode = FileStamp::of(file).mode;
  return operand != "-" && (mode.is_file() || mode.is_directory()) ? std::move(file)
                                                                   : spool(file, refuse_oversized_document);
}

LoadedEvidence load_evidence(const std::string& operand, const sign::Trust& trust, const LoadOptions& options,
                             Progress& progress) {
  const File file = open_document(operand, options.remote);
  const EvidenceFile input{operand, file, trust, options, progress};
  LoadedEvidence loaded = options.signature ? load_with_detached_signature(input) : load_evidence(input);
  if (const std::string& remark = loaded.evidence.signature.remark; !remark.empty()) {
    loaded.evidence.notes.push_back(remark);
  }
  return loaded;
}

LoadedEvidence load_evidence(const EvidenceFile& input) {
  if (auto loaded = try_formats(&FormatTraits::read_file, input)) {
    return std::move(*loaded);
  }
  input.file.rewind();
  std::string bytes = input.file.read_all(limits::evidence_bytes);
  std::string sha256 = input.options.surroundings ? "" : hash_bytes(algorithms::sha256, bytes);
  return {read_evidence(std::move(bytes), input.trust, input.options.hints), std::move(sha256)};
}

}  // namespace digestry::evidence
