#include "digestry/evidence/formats/spdx/package.hpp"
#include "digestry/text/json_writer.hpp"

namespace digestry::evidence {
namespace {

constexpr std::string_view spdx_package_id = "SPDXRef-Package";

void write_spdx_2_checksums(JsonWriter& json, const SpdxPackage& package, const Entry& file) {
  json.objects("checksums", package.checksums, [&](const SpdxPackage::Checksum& checksum) {
    json.text("algorithm", checksum.name);
    json.text("checksumValue", file.version.digests.hex(checksum.algorithm));
  });
}

void write_spdx_2_package(JsonWriter& json, const SpdxPackage& package) {
  const auto refer = [&](std::string_view category, std::string_view type, std::string_view locator) {
    json.object({}, [&] {
      json.text("referenceCategory", category);
      json.text("referenceType", type);
      json.text("referenceLocator", locator);
    });
  };
  json.text("SPDXID", spdx_package_id);
  json.text("name", package.name);
  json.text_if_any("versionInfo", package.version);
  json.text("downloadLocation", "NOASSERTION");
  json.flag("filesAnalyzed", true);
  json.object("packageVerificationCode", [&] {
    json.text("packageVerificationCodeValue", package.code);
    json.texts_if_any("packageVerificationCodeExcludedFiles", package.excluded);
  });
  if (package.sole_file != nullptr) {
    json.text("packageFileName", package.sole_file->path.bytes());
    write_spdx_2_checksums(json, package, *package.sole_file);
  }
  json.list("externalRefs", [&] {
    if (!package.identity.empty()) {
      refer("PACKAGE-MANAGER", "purl", package.identity);
    }
    for (const std::string& gitoid : package.gitoids) {
      refer("PERSISTENT-ID", "gitoid", gitoid);
    }
  });
}

}  // namespace

std::string write_spdx_2_json(const SpdxPackage& package) {
  JsonWriter json;
  const auto file_id = [](std::size_t number) { return fmt::format("SPDXRef-File-{}", number); };
  const auto relate = [&](std::string_view from, std::string_view type, std::string_view to) {
    json.object({}, [&] {
      json.text("spdxElementId", from);
      json.text("relationshipType", type);
      json.text("relatedSpdxElement", to);
    });
  };
  json.object({}, [&] {
    json.text("spdxVersion", "SPDX-2.3");
    json.text("dataLicense", "CC0-1.0");
    json.text("SPDXID", "SPDXRef-DOCUMENT");
    json.text("name", package.name);
    json.text("documentNamespace", package.name_space);
    json.object("creationInfo", [&] {
      json.text("created", package.created);
      json.list("creators", [&] {
        json.text({}, "Tool: " + package.tool);
        json.text_if_any({}, package.creator.empty() ? "" : "Organization: " + package.creator);
      });
    });
    json.list("packages", [&] { json.object({}, [&] { write_spdx_2_package(json, package); }); });
    std::size_t number = 0;
    json.objects("files", package.files, [&](const Entry* file) {
      json.text("SPDXID", file_id(++number));
      json.text("fileName", spdx_file_name(file->path));
      write_spdx_2_checksums(json, package, *file);
    });
    json.list("relationships", [&] {
      relate("SPDXRef-DOCUMENT", "DESCRIBES", spdx_package_id);
      for (number = 1; number <= package.files.size(); ++number) {
        relate(spdx_package_id, "CONTAINS", file_id(number));
      }
    });
  });
  return json.finish();
}

}  // namespace digestry::evidence
