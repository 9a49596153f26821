#include "digestry/remote/oci/image_walk.hpp"

#include <algorithm>

#include "digestry/base/packing.hpp"

namespace digestry::remote::oci {
namespace {

struct ImageStamp {
  struct Verified {
    Descriptor descriptor;
    std::string sha256;  // Empty if it was at fault.
  };

  std::string digest;  // Empty if the manifest has to be read every time.
  std::uint64_t size = 0;
  std::vector<Verified> parts;

  static ImageStamp unpack(std::string_view packed) {
    ImageStamp stamp;
    Unpacker fields(packed);
    if (!packed.empty()) {
      stamp = {std::string(fields.bytes()), fields.number()};
    }
    while (!fields.done()) {
      Descriptor descriptor{std::string(fields.bytes()), fields.number(), fields.number() != 0};
      stamp.parts.push_back({std::move(descriptor), std::string(fields.bytes())});
    }
    return stamp;
  }

  std::string packed() const {
    std::string bytes;
    pack_bytes(bytes, digest);
    pack_number(bytes, size);
    for (const auto& [descriptor, sha256] : parts) {
      pack_bytes(bytes, descriptor.digest);
      pack_number(bytes, descriptor.size);
      pack_number(bytes, descriptor.is_manifest ? 1 : 0);
      pack_bytes(bytes, sha256);
    }
    return bytes;
  }
};

Part part_named(const std::string& digest, Part::State state = Part::State::holds) {
  return {RelativePath(digest), digest_named(digest), state};
}

// If it cannot be read, what it may refer to is not known.
std::vector<Descriptor> children_of(std::string_view manifest, Part& part) {
  try {
    return ImageManifest::parse(manifest).all();
  } catch (const Error& error) {
    part.state = Part::State::doubtful;
    part.doubt = error.what();
    return {};
  }
}

}  // namespace

template <typename Value>
Value ImageWalk::Once<Value>::of(const Descriptor& descriptor, const std::function<Value()>& work) {
  std::unique_lock lock(m_mutex);
  std::shared_future<Value>& slot = m_values[{descriptor.digest, descriptor.size, descriptor.is_manifest}];
  std::packaged_task<Value()> task(work);
  const bool is_first = !slot.valid();
  const std::shared_future<Value> value = slot = is_first ? task.get_future().share() : slot;
  lock.unlock();
  if (is_first) {
    task();
  }
  return value.get();
}

void ImageWalk::recall(const std::string& stamp, bool is_in_doubt) {
  const ImageStamp earlier = ImageStamp::unpack(stamp);
  for (const auto& [descriptor, sha256] : earlier.parts) {
    // A fault or a doubt under one tag outweighs what the stamps of others say.
    if (const auto [known, is_new] = m_verified.try_emplace({descriptor.digest, descriptor.size}, sha256);
        sha256.empty() || is_in_doubt) {
      known->second.clear();
    }
  }
}

Examination ImageWalk::examine(const std::string& tag, const std::string& known_stamp,
                               const ReadPlan& read_plan) {
  if (is_unchanged(tag, known_stamp)) {
    return {};
  }
  const auto top = m_repository.manifest(tag);
  if (!top) {
    // It may have been deleted just now. If it is still listed, the registry has lost its manifest.
    Examination lost{Examination::Outcome::gone};
    if (std::ranges::count(m_repository.tags(), tag) > 0) {
      lost.parts.push_back({RelativePath(tag), {}, Part::State::absent});
    }
    return lost;
  }
  if (!top->is_intact) {
    return {.outcome = Examination::Outcome::spoiled,
            .parts = {part_named(top->digest, Part::State::differs)}};
  }
  Examination result{Examination::Outcome::read,
                     Content{top->bytes.size(), MultiHasher(read_plan.algorithms).hash(top->bytes)}};
  ImageStamp stamp{top->digest, top->bytes.size()};
  Part itself{RelativePath(tag)};
  const std::vector<Descriptor> children = children_of(top->bytes, itself);
  if (itself.state != Part::State::holds) {
    result.parts.push_back(itself);
    stamp.digest.clear();
  }
  std::vector<std::pair<Descriptor, Error>> withheld;
  walk_parts(children, [&](const Descriptor& next) {
    Finding finding = m_findings.of(
        next, [&] { return at_place(next.digest, [&] { return read_part(next, read_plan); }); });
    const bool holds = finding.part.state == Part::State::holds;
    stamp.parts.push_back(
        {next, std::string(holds ? finding.part.content.digests.at(algorithms::sha256) : "")});
    result.parts.push_back(std::move(finding.part));
    if (finding.withheld) {
      withheld.emplace_back(next, finding.withheld->at(next.digest));
    }
    return std::move(finding.children);
  });
  // Storage that is away looks like a lost blob. So it has to serve another blob, and must still withhold
  // this one after that, or it may only just have come back.
  const bool is_storage_there =
      !withheld.empty() && std::ranges::any_of(stamp.parts, [&](const ImageStamp::Verified& one) {
        const Descriptor& blob = one.descriptor;
        return !blob.is_manifest && blob.size > 0 && !one.sha256.empty() && m_repository.has(blob);
      });
  for (const auto& [blob, error] : withheld) {
    if (!is_storage_there || has_come_back(blob)) {
      throw Error(error);
    }
  }
  result.stamp = stamp.packed();
  return result;
}

// Docker Hub counts each GET of a manifest against a limit, and no HEAD.
bool ImageWalk::is_unchanged(const std::string& tag, const std::string& stamp) {
  const ImageStamp known = ImageStamp::unpack(stamp);
  const auto head = known.digest.empty() ? std::nullopt : m_repository.head(tag);
  return head && head->digest == known.digest && head->size.value_or(known.size) == known.size &&
         std::ranges::all_of(known.parts, [&](const ImageStamp::Verified& one) {
           return !recalled(one.descriptor).empty() &&
                  at_place(one.descriptor.digest, [&] { return is_still_there(one.descriptor); });
         });
}

std::string ImageWalk::recalled(const Descriptor& descriptor) const {
  const auto found = m_verified.find({descriptor.digest, descriptor.size});
  return found != m_verified.end() ? found->second : "";
}

bool ImageWalk::is_still_there(const Descriptor& descriptor) {
  return m_presence.of(descriptor, [&] { return m_repository.has(descriptor); });
}

bool ImageWalk::has_come_back(const Descriptor& blob) {
  return m_later_presence.of(blob, [&] { return m_repository.has(blob); });
}

ImageWalk::Finding ImageWalk::read_part(const Descriptor& descriptor, const ReadPlan& read_plan) {
  Finding finding{part_named(descriptor.digest)};
  Part& part = finding.part;
  std::optional<Content> content;
  if (const std::string sha256 = recalled(descriptor);
      !descriptor.is_manifest && !sha256.empty() && is_still_there(descriptor)) {
    content = Content{descriptor.size, DigestSet(algorithms::sha256, sha256)};
  } else if (!descriptor.is_manifest) {
    try {
      content = m_repository.blob(descriptor, read_plan);
    } catch (const WithheldBlob& error) {
      return {
          .part = part_named(descriptor.digest, error.has_start ? Part::State::differs : Part::State::absent),
          .withheld = static_cast<const Error&>(error)};
    } catch (const Error& error) {
      if (error.failure() != Failure::damaged) {
        throw;
      }
      return {part_named(descriptor.digest, Part::State::differs)};
    }
  } else if (const auto served = m_repository.manifest(descriptor.digest)) {
    if (!served->is_intact || (served->bytes.size() != descriptor.size && !served->was_signed)) {
      return {part_named(descriptor.digest, Part::State::differs)};
    }
    content = Content{descriptor.size, MultiHasher(read_plan.algorithms).hash(served->bytes)};
    finding.children = children_of(served->bytes, part);
  }
  if (content) {
    part.content = std::move(*content);
  } else if (descriptor.may_lie_elsewhere) {
    part.state = Part::State::doubtful;
    part.doubt = "it is stored outside the registry, and is not fetched from there";
  } else {
    part.state = Part::State::absent;
  }
  return finding;
}

}  // namespace digestry::remote::oci
