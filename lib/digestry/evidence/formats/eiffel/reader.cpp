#include <algorithm>
#include <functional>
#include <set>

#include "digestry/evidence/formats/eiffel/event.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {
namespace {

// A member of an object, and the versions that have it.
struct Allowed {
  std::string_view key;
  EventVersion since{1, 0, 0};
  std::uint64_t last_major = 4;
};

Uuid read_event_id(Node node) {
  Uuid id = node.as(Uuid::parse);
  if (id.text() != node.text()) {
    throw node.error("must be in lower case");
  }
  return id;
}

void require_texts(Node object, std::initializer_list<std::string_view> keys) {
  std::ranges::for_each(keys, [&](std::string_view key) { object.text_of(key); });
}

void require_list_of_texts(Node object, std::string_view key) {
  for (const Node item : object.items_of(key)) {
    item.text();
  }
}

class EventReader {
 public:
  EventReader(Node event, bool is_lenient)
      : m_is_lenient(is_lenient),
        m_event(event),
        m_version(event.at("meta").at("version").as(EventVersion::parse)),
        m_is_artifact(is_artifact_created(event)) {
    // A later minor version may add members, which a reader is to pass over.
    constexpr auto newest_minors = std::to_array<std::uint64_t>({1, 0, 3, 0});
    if (m_is_artifact && (m_version.major < 1 || m_version.major > newest_minors.size())) {
      throw Error(Failure::unsupported, "meta.version: {} is not supported, only 1.x to 4.x are",
                  m_version.text());
    }
    m_is_closed = m_is_artifact && m_version.minor <= newest_minors.at(m_version.major - 1);
  }

  EventReading read(const sign::Trust& trust) {
    loosely([&] { allow(m_event, {{"meta"}, {"data"}, {"links"}}); });
    read_meta(m_event.at("meta"));
    Evidence& evidence = m_reading.evidence;
    evidence.signature = check_event_signature(m_event, trust);
    try {
      if (m_is_artifact) {
        read_artifact();
      } else {
        evidence.notes.push_back(
            fmt::format("It is an {}, which holds no digests.", m_event.at("meta").at("type").text()));
      }
    } catch (const Error&) {
      // An event that fails its signature is a definite "no", whatever else is wrong with it.
      if (evidence.signature.state != sign::SignatureState::bad) {
        throw;
      }
    }
    return std::move(m_reading);
  }

 private:
  // For a rule of the schema that does not affect digests or signatures. A lenient reader only notes a
  // breach.
  void loosely(const std::function<void()>& check) {
    try {
      check();
    } catch (const Error& error) {
      if (!m_is_lenient) {
        throw;
      }
      if (constexpr std::size_t most_notes = 10; m_reading.evidence.notes.size() < most_notes) {
        m_reading.evidence.notes.push_back(
            fmt::format("It departs from the schema in a way that affects no digest: {}.", error.what()));
      }
    }
  }

  void allow(Node object, std::initializer_list<Allowed> allowed) const {
    for (const Node member : object.members()) {
      const auto* const rule = std::ranges::find(allowed, member.key(), &Allowed::key);
      const bool is_known =
          rule != allowed.end() && m_version >= rule->since && m_version.major <= rule->last_major;
      if (!is_known && m_is_closed) {
        throw member.error("the schema of version {} has no such member", m_version.text());
      }
      if (is_known && member.is(NodeKind::null) && member.key() != "value") {
        throw member.error("may be left out, but not null");
      }
    }
  }

  void read_meta(Node meta) {
    loosely([&] { m_reading.evidence.event = read_event_id(meta.at("id")).text(); });
    loosely([&] { check_meta(meta); });
    const auto security = meta.find("security");
    if (security && security->is(NodeKind::object) && security->find("integrityProtection")) {
      read_security(*security);
    } else if (security) {
      loosely([&] { read_security(*security); });
    }
  }

  void check_meta(Node meta) const {
    allow(meta, {{"id"},
                 {"type"},
                 {"version"},
                 {"time"},
                 {"tags"},
                 {"source"},
                 {"security"},
                 {"schemaUri", {3, 2, 0}}});
    meta.at("time").integer();
    require_list_of_texts(meta, "tags");
    require_texts(meta, {"schemaUri"});
    if (const auto source = meta.find("source")) {
      allow(*source, {{"domainId"}, {"host"}, {"name"}, {"serializer"}, {"uri"}});
      require_texts(*source, {"domainId", "host", "name", "uri"});
      if (m_is_artifact && source->find("serializer")) {
        read_package(source->at("serializer"), Purl::parse);
      }
    }
  }

  void read_security(Node security) {
    constexpr EventVersion signed_since{3, 0, 0};
    allow(security, {{"sdm", {1, 0, 0}, 2},
                     {"authorIdentity", signed_since},
                     {"integrityProtection", signed_since},
                     {"sequenceProtection", signed_since}});
    if (security.find("sdm") || security.members().empty()) {
      return;
    }
    m_reading.author = security.at("authorIdentity").as(sign::DistinguishedName::parse);
    if (const auto protection = security.find("integrityProtection")) {
      allow(*protection, {{"signature"}, {"alg"}, {"publicKey"}});
      require_texts(*protection, {"publicKey"});
    }
    std::set<std::string_view> seen;
    std::vector<SequencePosition> positions;
    for (const Node sequence : security.items_of("sequenceProtection")) {
      allow(sequence, {{"sequenceName"}, {"position"}});
      const std::string_view name = sequence.at("sequenceName").text();
      const std::int64_t position = sequence.at("position").integer();
      if (!seen.insert(name).second) {
        throw sequence.at("sequenceName").error("is repeated");
      }
      if (position < 1) {
        throw sequence.at("position").error("must be 1 or more");
      }
      positions.push_back({std::string(name), static_cast<std::uint64_t>(position)});
    }
    if (!positions.empty()) {
      m_reading.evidence.sequences.push_back({m_reading.author, std::move(positions)});
    }
  }

  void read_artifact() {
    const Node data = m_event.at("data");
    loosely([&] { check_data(data); });
    Artifact artifact{"the artifact"};
    const auto read_identity = [&] {
      artifact.identity =
          read_package(data.at(m_version.major == 1 ? "gav" : "identity"), parse_artifact_identity);
    };
    if (data.find("identity") && data.at("identity").spelling().find("checksum") != std::string_view::npos) {
      read_identity();
    } else {
      loosely(read_identity);
    }
    loosely([&] { read_links(m_event.at("links")); });
    if (artifact.identity) {
      artifact.name = artifact.identity->text();
      artifact.digests = checksum_qualifier(*artifact.identity);
      artifact.file_name = file_name_in(artifact.identity);
    }
    read_files(data, artifact.files);
    artifact.event = m_reading.evidence.event;
    m_reading.evidence.artifacts.push_back(std::move(artifact));
  }

  void check_data(Node data) const {
    allow(data, {{"gav", {1, 0, 0}, 1},
                 {"identity", {2, 0, 0}},
                 {"fileInformation"},
                 {"buildCommand"},
                 {"requiresImplementation"},
                 {"dependsOn"},
                 {"implements"},
                 {"name"},
                 {"customData"}});
    require_texts(data, {"buildCommand", "name"});
    if (const auto requirement = data.find("requiresImplementation")) {
      requirement->as([](std::string_view name) { parse_name<RequiresImplementation>(name, "value"); });
    }
    for (const std::string_view key : {"dependsOn", "implements"}) {
      std::ranges::for_each(data.items_of(key).all(),
                            [&](Node package) { read_package(package, parse_dependency); });
    }
    for (const Node custom : data.items_of("customData")) {
      allow(custom, {{"key"}, {"value"}});
      custom.at("key").text();
      if (std::ranges::count(custom.members().all(), "value", &Node::key) == 0) {
        throw custom.error("'value' is missing");
      }
    }
  }

  // Version 1 has Maven's coordinates where later ones have a package URL.
  Purl read_package(Node package, Purl (*parse)(std::string_view)) const {
    if (m_version.major > 1) {
      return package.as(parse);
    }
    allow(package, {{"groupId"}, {"artifactId"}, {"version"}});
    const auto part = [&](std::string_view key) { return std::string(package.at(key).text()); };
    Purl::Parts parts{"maven", part("groupId"), part("artifactId"), part("version")};
    return at_place(package.place(), [&] { return Purl(std::move(parts)); });
  }

  static DigestSet checksum_qualifier(const Purl& identity) {
    DigestSet digests;
    if (!identity.parts().qualifiers.contains("checksum")) {
      return digests;
    }
    for (const std::string_view checksum : split(identity.parts().qualifiers.at("checksum"), ',')) {
      const std::size_t colon = checksum.find(':');
      at_place("data.identity",
               [&] { add_named_digest(digests, checksum.substr(0, colon), checksum.substr(colon + 1)); });
    }
    return digests;
  }

  void read_links(Node list) {
    std::vector<EventLink> links;
    for (const Node link : list.items()) {
      allow(link, {{"type"}, {"target"}, {"domainId", {3, 1, 0}}});
      links.push_back({std::string(link.at("type").text()), read_event_id(link.at("target")),
                       std::string(link.text_of("domainId"))});
    }
    std::ranges::move(at_place("links", [&] { return check_artifact_links(links); }),
                      std::back_inserter(m_reading.evidence.notes));
  }

  void read_files(Node data, std::vector<ListedFile>& files) {
    for (const Node file : data.items_of("fileInformation")) {
      if (m_version < EventVersion{3, 3, 0} && file.find("integrityProtection")) {
        throw file.at("integrityProtection")
            .error("the schema of version {} has no such member", m_version.text());
      }
      loosely([&] {
        allow(file, {{"classifier", {1, 0, 0}, 1},
                     {"extension", {1, 0, 0}, 1},
                     {"name", {2, 0, 0}},
                     {"tags", {2, 0, 0}},
                     {"integrityProtection", {3, 3, 0}}});
        require_list_of_texts(file, "tags");
        if (m_version.major == 1) {
          file.at("classifier").text();
          file.at("extension").text();
        }
      });
      if (m_version.major == 1) {
        continue;
      }
      const auto protection = file.find("integrityProtection");
      files.push_back({file.at("name").as(listed_path),
                       protection ? read_file_digest(*protection, file.at("name").text()) : DigestSet(),
                       file.at("name").text().starts_with('/')});
    }
    at_place("data.fileInformation", [&] { settle_listing(files); });
  }

  DigestSet read_file_digest(Node protection, std::string_view name) {
    allow(protection, {{"alg"}, {"digest"}});
    const Algorithm algorithm = protection.at("alg").as(eiffel_algorithm);
    const Node digest = protection.at("digest");
    const auto decode = [&] {
      return DigestSet(algorithm,
                       digest.as([&](std::string_view hex) { return digest_bytes(algorithm, hex); }));
    };
    DigestSet digests = m_is_lenient ? digests_of_entry(name, m_reading.evidence, decode) : decode();
    if (!is_damaged(digests) &&
        std::ranges::any_of(digest.text(), [](char digit) { return digit >= 'A' && digit <= 'F'; })) {
      throw digest.error("Eiffel requires hex digits in lower case");
    }
    return digests;
  }

  bool m_is_lenient;
  Node m_event;
  EventVersion m_version;
  bool m_is_artifact;
  bool m_is_closed = false;
  EventReading m_reading{{Format::eiffel}};
};

}  // namespace

bool is_eiffel_event(Node object) {
  const auto meta = object.find("meta");
  const auto type = meta && meta->is(NodeKind::object) ? meta->find("type") : std::nullopt;
  return type && type->spelling().starts_with("Eiffel");
}

bool is_artifact_created(Node event) {
  return event.at("meta").at("type").spelling() == artifact_created_type;
}

EventReading read_eiffel_event(Node event, const sign::Trust& trust) {
  return EventReader(event, false).read(trust);
}

std::optional<Evidence> try_eiffel(Node object, const sign::Trust& trust) {
  return is_eiffel_event(object) ? std::optional(EventReader(object, true).read(trust).evidence)
                                 : std::nullopt;
}

}  // namespace digestry::evidence
