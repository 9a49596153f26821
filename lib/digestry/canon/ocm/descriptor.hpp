#pragma once

#include <map>
#include <memory>

#include "digestry/text/document.hpp"
#include "digestry/text/text_stream.hpp"

namespace digestry::canon {

struct OcmDigest {
  std::string hash;
  std::string normalisation;
  std::string value;

  static OcmDigest read(Node digest);
  // The resource stays in the descriptor's digest, but its content is not to be checked.
  bool is_exclusion() const {
    return hash == "NO-DIGEST" && value == "NO-DIGEST" && normalisation == "EXCLUDE-FROM-SIGNATURE";
  }
};

// A resource, a source, or a reference to another component.
struct OcmElement {
  std::string name;
  std::string version;
  std::string type;
  std::string relation;
  std::string component_name;
  std::optional<std::map<std::string, std::string>> extra_identity;
  std::vector<Node> labels;
  std::optional<OcmDigest> digest;
  std::string access_type;
  std::string local_reference;

  bool has_access_none() const { return access_type == "none" || access_type == "None"; }
  bool is_local_blob() const;
  // Its name, with its extraIdentity if it has one.
  std::string shown() const;
};

// A component descriptor in either schema. Unknown fields vanish, as they do in OCM's own tools.
struct Descriptor {
  std::shared_ptr<const Document> document;  // What the nodes here point into.
  std::shared_ptr<const Document> provider_document;
  bool is_v3alpha1 = false;
  std::string name;
  std::string version;
  std::string provider;
  std::vector<Node> provider_labels;
  std::vector<Node> labels;
  std::string creation_time;
  std::vector<OcmElement> resources;
  std::vector<OcmElement> sources;
  std::vector<OcmElement> references;

  static bool is_one(Node top);
  static Descriptor read(Document document);

  std::string shown() const { return name + ":" + version; }
};

// Each in a YAML stream, or the one in a JSON text. Empty if there is none; throws if there are other
// documents as well.
std::vector<Descriptor> read_descriptors(const ReadAt& read);

}  // namespace digestry::canon
