#include "digestry/evidence/formats/spdx/package.hpp"
#include "digestry/text/json_writer.hpp"

namespace digestry::evidence {
namespace {

class Spdx3Writer {
 public:
  explicit Spdx3Writer(const SpdxPackage& package) : m_package(package) {}

  std::string write() {
    m_json.object({}, [&] {
      m_json.text("@context", "https://spdx.org/rdf/3.0.1/spdx-context.jsonld");
      m_json.list("@graph", [&] {
        write_creation();
        element("SpdxDocument", "document", [&] { write_document(); });
        element("software_Package", "package", [&] { write_package(); });
        write_files();
      });
    });
    return m_json.finish();
  }

 private:
  std::string id(std::string_view name) const { return fmt::format("{}#{}", m_package.name_space, name); }
  static std::string file_name(std::size_t position) { return fmt::format("file-{}", position + 1); }

  template <typename Fill>
  void element(std::string_view type, std::string_view name, Fill fill) {
    m_json.object({}, [&] {
      m_json.text("type", type);
      m_json.text("spdxId", id(name));
      m_json.text("creationInfo", "_:creation");
      fill();
    });
  }

  void write_creation() {
    m_json.object({}, [&] {
      m_json.text("type", "CreationInfo");
      m_json.text("@id", "_:creation");
      m_json.text("specVersion", "3.0.1");
      m_json.text("created", m_package.created);
      m_json.texts_if_any("createdBy", {id("creator")});
      m_json.texts_if_any("createdUsing", {id("tool")});
    });
    const bool is_anonymous = m_package.creator.empty();
    element(is_anonymous ? "SoftwareAgent" : "Organization", "creator",
            [&] { m_json.text("name", is_anonymous ? m_package.tool : m_package.creator); });
    element("Tool", "tool", [&] { m_json.text("name", m_package.tool); });
  }

  void write_document() {
    m_json.text("name", m_package.name);
    m_json.texts_if_any("profileConformance", {"core", "software"});
    m_json.texts_if_any("rootElement", {id("package")});
  }

  void write_package() {
    m_json.text("name", m_package.name);
    m_json.text_if_any("software_packageVersion", m_package.version);
    m_json.text_if_any("software_packageUrl", m_package.identity);
    m_json.list("verifiedUsing", [&] {
      m_json.object({}, [&] {
        m_json.text("type", "PackageVerificationCode");
        m_json.text("algorithm", m_package.code_function.name);
        m_json.text("hashValue", m_package.code);
        m_json.texts_if_any("packageVerificationCodeExcludedFile", m_package.excluded);
      });
      if (m_package.sole_file != nullptr) {
        write_hashes(*m_package.sole_file);
      }
    });
    write_gitoids(m_package.gitoids);
  }

  void write_files() {
    for (std::size_t i = 0; i < m_package.files.size(); ++i) {
      const Entry& file = *m_package.files[i];
      element("software_File", file_name(i), [&] {
        m_json.text("name", spdx_file_name(file.path));
        m_json.list("verifiedUsing", [&] { write_hashes(file); });
        write_gitoids({gitoid_of({algorithms::git_blob, file.version.digests.at(algorithms::git_blob)})});
      });
    }
    if (m_package.files.empty()) {
      return;
    }
    element("Relationship", "contents", [&] {
      m_json.text("from", id("package"));
      m_json.text("relationshipType", "contains");
      m_json.text("completeness", "complete");
      m_json.list("to", [&] {
        for (std::size_t i = 0; i < m_package.files.size(); ++i) {
          m_json.text({}, id(file_name(i)));
        }
      });
    });
  }

  void write_hashes(const Entry& file) {
    for (const SpdxPackage::Checksum& checksum : m_package.checksums) {
      m_json.object({}, [&] {
        m_json.text("type", "Hash");
        m_json.text("algorithm", checksum.name);
        m_json.text("hashValue", file.version.digests.hex(checksum.algorithm));
      });
    }
  }

  void write_gitoids(const std::vector<std::string>& gitoids) {
    m_json.objects("software_contentIdentifier", gitoids, [&](const std::string& gitoid) {
      m_json.text("type", "software_ContentIdentifier");
      m_json.text("software_contentIdentifierType", "gitoid");
      m_json.text("software_contentIdentifierValue", gitoid);
    });
  }

  const SpdxPackage& m_package;
  JsonWriter m_json;
};

}  // namespace

std::string write_spdx_3(const SpdxPackage& package) {
  return Spdx3Writer(package).write();
}

}  // namespace digestry::evidence
