#include "digestry/evidence/formats/spdx/package.hpp"
#include "digestry/text/json_writer.hpp"

namespace digestry::evidence {
namespace {

class Spdx2Writer {
 public:
  explicit Spdx2Writer(const SpdxPackage& package) : m_package(package) {}

  std::string write() {
    m_json.object({}, [&] {
      m_json.text("spdxVersion", "SPDX-2.3");
      m_json.text("dataLicense", "CC0-1.0");
      m_json.text("SPDXID", "SPDXRef-DOCUMENT");
      m_json.text("name", m_package.name);
      m_json.text("documentNamespace", m_package.name_space);
      m_json.object("creationInfo", [&] { write_creation(); });
      m_json.list("packages", [&] { m_json.object({}, [&] { write_package(); }); });
      std::size_t number = 0;
      m_json.objects("files", m_package.files, [&](const Entry* file) {
        m_json.text("SPDXID", file_id(++number));
        m_json.text("fileName", spdx_file_name(file->path));
        write_checksums_of(*file);
      });
      m_json.list("relationships", [&] {
        relate("SPDXRef-DOCUMENT", "DESCRIBES", package_id);
        for (number = 1; number <= m_package.files.size(); ++number) {
          relate(package_id, "CONTAINS", file_id(number));
        }
      });
    });
    return m_json.finish();
  }

 private:
  static constexpr std::string_view package_id = "SPDXRef-Package";
  static std::string file_id(std::size_t number) { return fmt::format("SPDXRef-File-{}", number); }

  void write_creation() {
    m_json.text("created", m_package.created);
    m_json.list("creators", [&] {
      m_json.text({}, "Tool: " + m_package.tool);
      m_json.text_if_any({}, m_package.creator.empty() ? "" : "Organization: " + m_package.creator);
    });
  }

  void write_package() {
    m_json.text("SPDXID", package_id);
    m_json.text("name", m_package.name);
    m_json.text_if_any("versionInfo", m_package.version);
    m_json.text("downloadLocation", "NOASSERTION");
    m_json.flag("filesAnalyzed", true);
    m_json.object("packageVerificationCode", [&] {
      m_json.text("packageVerificationCodeValue", m_package.code);
      m_json.texts_if_any("packageVerificationCodeExcludedFiles", m_package.excluded);
    });
    if (m_package.sole_file != nullptr) {
      m_json.text("packageFileName", m_package.sole_file->path.bytes());
      write_checksums_of(*m_package.sole_file);
    }
    m_json.list("externalRefs", [&] {
      if (!m_package.identity.empty()) {
        refer("PACKAGE-MANAGER", "purl", m_package.identity);
      }
      for (const std::string& gitoid : m_package.gitoids) {
        refer("PERSISTENT-ID", "gitoid", gitoid);
      }
    });
  }

  void write_checksums_of(const Entry& file) {
    m_json.objects("checksums", m_package.checksums, [&](const SpdxPackage::Checksum& checksum) {
      m_json.text("algorithm", checksum.name);
      m_json.text("checksumValue", file.version.digests.hex(checksum.algorithm));
    });
  }

  void refer(std::string_view category, std::string_view type, std::string_view locator) {
    m_json.object({}, [&] {
      m_json.text("referenceCategory", category);
      m_json.text("referenceType", type);
      m_json.text("referenceLocator", locator);
    });
  }

  void relate(std::string_view from, std::string_view type, std::string_view to) {
    m_json.object({}, [&] {
      m_json.text("spdxElementId", from);
      m_json.text("relationshipType", type);
      m_json.text("relatedSpdxElement", to);
    });
  }

  const SpdxPackage& m_package;
  JsonWriter m_json;
};

}  // namespace

std::string write_spdx_2_json(const SpdxPackage& package) {
  return Spdx2Writer(package).write();
}

}  // namespace digestry::evidence
