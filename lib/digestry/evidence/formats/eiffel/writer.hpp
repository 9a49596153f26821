#pragma once

#include "digestry/base/time.hpp"
#include "digestry/evidence/emit/release.hpp"
#include "digestry/evidence/formats/eiffel/vocabulary.hpp"
#include "digestry/sign/signer.hpp"
#include "digestry/text/document.hpp"

namespace digestry::evidence {

// Who sends events. It stays the same from one event to the next.
struct EventSender {
  std::string domain;
  std::string host;
  std::string name;
  std::string uri;
  std::optional<sign::DistinguishedName> author;
  std::optional<sign::Signing> signing;
  std::vector<std::string> sequences;
  std::string routing_tag;

  // Throws if no event could be sent like this, so that nothing is read or numbered in vain.
  void check() const;
};

// What is new with each event, whatever its type.
struct EventHeader {
  EventVersion version;
  Uuid id = Uuid::random();
  Timestamp time = now();
  std::vector<std::string> tags;
  std::string schema_uri;
  std::vector<SequencePosition> positions;
  std::vector<EventLink> links;
};

struct CustomDatum {
  std::string key;
  std::string json;

  static CustomDatum text(std::string key, std::string_view value);
};

struct FileTag {
  Excludes pattern;
  std::string tag;
};

struct ArtifactCreated {
  Purl identity;
  std::string name;
  Algorithm algorithm = algorithms::sha256;
  std::vector<FileTag> file_tags;
  std::string build_command;
  std::optional<RequiresImplementation> requires_implementation;
  std::vector<Purl> depends_on;
  std::vector<Purl> implements;
  std::vector<CustomDatum> custom;
};

struct Location {
  std::string name;  // Of a file, as the ArtifactCreated event spells it. Empty if that lists none.
  std::string uri;
};

// Says where the files of an ArtifactCreated event can be fetched.
struct ArtifactPublished {
  Uuid created;
  std::string created_domain;
  std::vector<Location> locations;
  LocationType location_type = LocationType::plain;
  std::vector<CustomDatum> custom;
};

// Says whether the artifact of a SUBJECT link is still as it was announced.
struct ConfidenceLevelModified {
  std::string name;
  bool is_success = false;
  std::vector<CustomDatum> custom;
};

// On one line, and signed if the sender has a key.
std::string write_event(const EventSender& sender, const EventHeader& header, const ArtifactCreated& data,
                        const Release& release);
std::string write_event(const EventSender& sender, EventHeader header, const ArtifactPublished& data);
std::string write_event(const EventSender& sender, const EventHeader& header,
                        const ConfidenceLevelModified& data);

}  // namespace digestry::evidence
