#include <algorithm>

#include "digestry/tree/archive/decompression.hpp"
#include "digestry/tree/disk/file_stamp.hpp"
#include "digestry/tree/remote/layered_tree.hpp"
#include "digestry/tree/remote/remote_subject.hpp"

namespace digestry::inline tree {
namespace {

using Packing = remote::Layer::Packing;

// As runtimes tell it, by the first bytes alone. Nothing for what only some of them decompress.
std::optional<Packing> packing_by_magic(std::string_view start) {
  if (start.starts_with("\x1f\x8b\x08")) {
    return Packing::gzip;
  }
  if (start.starts_with("\x28\xb5\x2f\xfd")) {
    return Packing::zstd;
  }
  const bool is_skippable_frame = start.size() >= 4 && start.substr(1, 3) == "\x2a\x4d\x18";
  const bool is_other = is_skippable_frame || start.starts_with("BZh") || start.starts_with("\xfd\x37zXZ");
  return is_other ? std::nullopt : std::optional(Packing::plain);
}

void check_packing(const File& file, Packing stated) {
  const std::string start = file.read_at(0, 512);
  const std::optional<Packing> packing = packing_by_magic(start);
  const Compression compression = compression_of(start);
  // A tar's first name may look like any magic, and some runtimes look again after decompressing.
  if (!packing || (packing == Packing::plain) != (compression == Compression::none) ||
      packing_by_magic(decompress_start(file, compression, 8)) != Packing::plain) {
    throw Error(Failure::unsupported, "it is not a tar that every runtime reads, plain or with gzip or zstd");
  }
  if (stated != Packing::unstated && stated != packing) {
    throw Error(Failure::malformed,
                "it is not compressed as its media type says, which only some runtimes overlook");
  }
}

TreeReading unpack_image(const remote::Image& image, const ArchiveLimits& chosen, const ReadOptions& options,
                         Progress& progress) {
  LayeredTree tree;
  for (const remote::Layer& layer : image.layers) {
    const File file = at_place(layer.name, layer.download);
    if (layer.diff_id.empty()) {
      TreeReading archive =
          at_place(layer.name, [&] { return read_archive_tree(file, chosen, options, progress); });
      archive.is_artifact = true;
      return archive;
    }
    at_place(layer.name, [&] {
      check_packing(file, layer.packing);
      ArchiveBudget budget(chosen, FileStamp::of(file).size);
      MemberReader reader(open_tar(file, budget, TarKind::layer, layer.diff_id), options.algorithms, budget,
                          progress);
      tree.add_layer(reader);
    });
  }
  return tree_of_members(std::move(tree).members(), options.shape);
}

}  // namespace

TreeReading read_image_tree(const SubjectSpec& spec, const ReadOptions& options, Progress& progress) {
  const RemoteSubject subject(spec, progress);
  return at_place(spec.operand, [&] {
    const std::vector<remote::Image> images = subject.store().images(subject.object(), spec.platform);
    TreeReading reading = unpack_image(images.front(), spec.archive_limits, options, progress);
    for (const remote::Image& other : std::span(images).subspan(1)) {
      const TreeReading its = unpack_image(other, spec.archive_limits, options, progress);
      if (its.is_artifact != reading.is_artifact || its.manifest.entries() != reading.manifest.entries() ||
          !std::ranges::equal(its.skipped, reading.skipped, {}, &Skipped::path, &Skipped::path)) {
        throw Error(Failure::usage,
                    "runtimes may choose {} or {}, which have different files; name one by its digest, or by "
                    "--platform if that tells them apart",
                    images.front().name, other.name);
      }
    }
    return reading;
  });
}

}  // namespace digestry::inline tree
