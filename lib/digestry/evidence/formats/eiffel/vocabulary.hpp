#pragma once

#include "digestry/base/names.hpp"
#include "digestry/base/path.hpp"
#include "digestry/digest/algorithm.hpp"
#include "digestry/evidence/model/purl.hpp"
#include "digestry/sign/distinguished_name.hpp"
#include "digestry/text/uuid.hpp"

namespace digestry::evidence {

// The names and rules of the Eiffel protocol that its readers and writers share.

inline constexpr std::string_view artifact_created_type = "EiffelArtifactCreatedEvent";
inline constexpr std::string_view artifact_published_type = "EiffelArtifactPublishedEvent";
inline constexpr std::string_view confidence_level_type = "EiffelConfidenceLevelModifiedEvent";

struct EventVersion {
  std::uint64_t major = 3;
  std::uint64_t minor = 3;
  std::uint64_t patch = 0;

  static EventVersion parse(std::string_view text);
  std::string text() const { return fmt::format("{}.{}.{}", major, minor, patch); }
  friend auto operator<=>(const EventVersion&, const EventVersion&) = default;
};

enum class RequiresImplementation { none, any, exactly_one, at_least_one };

constexpr auto names(RequiresImplementation /*tag*/) {
  using enum RequiresImplementation;
  return std::to_array<Named<RequiresImplementation>>(
      {{none, "NONE"}, {any, "ANY"}, {exactly_one, "EXACTLY_ONE"}, {at_least_one, "AT_LEAST_ONE"}});
}

enum class LocationType { plain, artifactory, nexus, other };

constexpr auto names(LocationType /*tag*/) {
  using enum LocationType;
  return std::to_array<Named<LocationType>>(
      {{plain, "PLAIN"}, {artifactory, "ARTIFACTORY"}, {nexus, "NEXUS"}, {other, "OTHER"}});
}

// The URL of a folder from which files can be fetched.
class BaseUrl {
 public:
  // Throws if it has a login, which every consumer would see, or if no path can be added to it.
  explicit BaseUrl(std::string_view url);

  const std::string& text() const { return m_text; }
  std::string uri_of(const RelativePath& file) const;

 private:
  std::string m_text;  // It ends in a slash.
};

struct EventLink {
  std::string type;
  Uuid target;
  std::string domain;
};

struct SequencePosition {
  std::string name;
  std::uint64_t position = 0;

  friend bool operator==(const SequencePosition&, const SequencePosition&) = default;
};

// The positions that one event has taken.
struct AuthorPositions {
  std::optional<sign::DistinguishedName> author;
  std::vector<SequencePosition> positions;
};

// "SHA-512/256". Both throw unless it is one of the six that a file's digest may use.
std::string_view eiffel_algorithm_name(Algorithm algorithm);
Algorithm eiffel_algorithm(std::string_view name);

// Throws if an ArtifactCreated event may not have these links. Returns remarks on what is only discouraged.
std::vector<std::string> check_artifact_links(const std::vector<EventLink>& links);

// The same for an ArtifactPublished event, of which these are the links besides that to its artifact.
std::vector<std::string> check_publication_links(const std::vector<EventLink>& links);

// For dependsOn and implements, where the version may be a Maven range such as [1.0,2.0).
Purl parse_dependency(std::string_view text);
// For an artifact's own identity, where it may not.
Purl parse_artifact_identity(std::string_view text);

// "eiffel._.<type>.<tag>.<domain>", with "_" for a part that is empty. Throws if that cannot be a routing
// key.
std::string eiffel_routing_key(std::string_view type, std::string_view tag, std::string_view domain);

}  // namespace digestry::evidence
