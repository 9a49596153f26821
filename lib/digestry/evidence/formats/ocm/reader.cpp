#include <filesystem>

#include "digestry/base/resolve_path.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/formats/ocm/components.hpp"
#include "digestry/evidence/loading.hpp"

namespace digestry::evidence {
namespace {

std::optional<Components> components_in(const EvidenceFile& input,
                                        const std::shared_ptr<const BlobStore>& surroundings) {
  const File& file = input.file;
  const LoadOptions& options = input.options;
  if (const auto store = input.store()) {
    return read_component_archive(store, options.archive_limits, input.progress);
  }
  if (recognise_document(reader_of(file)) != DocumentKind::ocm) {
    return std::nullopt;
  }
  const AbsolutePath directory = options.surroundings.value_or(AbsolutePath());
  const auto store = surroundings ? surroundings : std::make_shared<const BlobStore>(directory);
  std::error_code ignored;
  Components components;
  for (canon::Descriptor& descriptor : canon::read_descriptors(reader_of(file))) {
    components.list.push_back({std::move(descriptor), store,
                               std::filesystem::is_directory((directory / "blobs").bytes(), ignored)});
  }
  return components.list.empty() ? std::nullopt : std::optional(std::move(components));
}

}  // namespace

std::optional<LoadedEvidence> try_ocm(const EvidenceFile& input) {
  const LoadOptions& options = input.options;
  const auto surroundings =
      options.surroundings ? std::make_shared<const BlobStore>(*options.surroundings) : nullptr;
  const auto components = components_in(input, surroundings);
  if (!components) {
    return std::nullopt;
  }
  Evidence evidence = read_components(
      *components,
      {input.trust, options.allowed_dialect, surroundings != nullptr, surroundings, options.archive_limits},
      input.progress);
  return loaded_by_its_claims(std::move(evidence));
}

}  // namespace digestry::evidence
