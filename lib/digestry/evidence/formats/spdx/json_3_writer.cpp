#include "digestry/evidence/formats/spdx/package.hpp"
#include "digestry/text/json_writer.hpp"

namespace digestry::evidence {
namespace {

struct Spdx3Writer {
  const SpdxPackage& package;
  JsonWriter json;

  std::string write() {
    json.object({}, [&] {
      json.text("@context", "https://spdx.org/rdf/3.0.1/spdx-context.jsonld");
      json.list("@graph", [&] {
        write_creation();
        element("SpdxDocument", "document", [&] {
          json.text("name", package.name);
          json.texts_if_any("profileConformance", {"core", "software"});
          json.texts_if_any("rootElement", {id("package")});
        });
        element("software_Package", "package", [&] { write_package(); });
        write_files();
      });
    });
    return json.finish();
  }

  std::string id(std::string_view name) const { return fmt::format("{}#{}", package.name_space, name); }
  static std::string file_name(std::size_t position) { return fmt::format("file-{}", position + 1); }

  template <typename Fill>
  void element(std::string_view type, std::string_view name, Fill fill) {
    json.object({}, [&] {
      json.text("type", type);
      json.text("spdxId", id(name));
      json.text("creationInfo", "_:creation");
      fill();
    });
  }

  void write_creation() {
    json.object({}, [&] {
      json.text("type", "CreationInfo");
      json.text("@id", "_:creation");
      json.text("specVersion", "3.0.1");
      json.text("created", package.created);
      json.texts_if_any("createdBy", {id("creator")});
      json.texts_if_any("createdUsing", {id("tool")});
    });
    const bool is_anonymous = package.creator.empty();
    element(is_anonymous ? "SoftwareAgent" : "Organization", "creator",
            [&] { json.text("name", is_anonymous ? package.tool : package.creator); });
    element("Tool", "tool", [&] { json.text("name", package.tool); });
  }

  void write_package() {
    json.text("name", package.name);
    json.text_if_any("software_packageVersion", package.version);
    json.text_if_any("software_packageUrl", package.identity);
    json.list("verifiedUsing", [&] {
      json.object({}, [&] {
        json.text("type", "PackageVerificationCode");
        json.text("algorithm", package.checksums.front().name);
        json.text("hashValue", package.code);
        json.texts_if_any("packageVerificationCodeExcludedFile", package.excluded);
      });
      if (package.sole_file != nullptr) {
        write_hashes(*package.sole_file);
      }
    });
    write_gitoids(package.gitoids);
  }

  void write_files() {
    for (std::size_t i = 0; i < package.files.size(); ++i) {
      const Entry& file = *package.files[i];
      element("software_File", file_name(i), [&] {
        json.text("name", spdx_file_name(file.path));
        json.list("verifiedUsing", [&] { write_hashes(file); });
        write_gitoids({gitoid_of({algorithms::git_blob, file.version.digests.at(algorithms::git_blob)})});
      });
    }
    if (package.files.empty()) {
      return;
    }
    element("Relationship", "contents", [&] {
      json.text("from", id("package"));
      json.text("relationshipType", "contains");
      json.text("completeness", "complete");
      json.list("to", [&] {
        for (std::size_t i = 0; i < package.files.size(); ++i) {
          json.text({}, id(file_name(i)));
        }
      });
    });
  }

  void write_hashes(const Entry& file) {
    for (const SpdxPackage::Checksum& checksum : package.checksums) {
      json.object({}, [&] {
        json.text("type", "Hash");
        json.text("algorithm", checksum.name);
        json.text("hashValue", file.version.digests.hex(checksum.algorithm));
      });
    }
  }

  void write_gitoids(const std::vector<std::string>& gitoids) {
    json.objects("software_contentIdentifier", gitoids, [&](const std::string& gitoid) {
      json.text("type", "software_ContentIdentifier");
      json.text("software_contentIdentifierType", "gitoid");
      json.text("software_contentIdentifierValue", gitoid);
    });
  }
};

}  // namespace

std::string write_spdx_3(const SpdxPackage& package) {
  return Spdx3Writer{package}.write();
}

}  // namespace digestry::evidence
