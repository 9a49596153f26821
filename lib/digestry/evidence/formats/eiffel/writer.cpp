#include "digestry/evidence/formats/eiffel/writer.hpp"

#include <algorithm>
#include <set>

#include "digestry/base/process.hpp"
#include "digestry/evidence/formats/eiffel/event.hpp"
#include "digestry/text/json_writer.hpp"

namespace digestry::evidence {
namespace {

void write_meta(JsonWriter& json, std::string_view type, const EventSender& sender,
                const EventHeader& header) {
  json.text("id", header.id.text());
  json.text("type", type);
  json.text("version", header.version.text());
  json.number("time", std::chrono::floor<std::chrono::milliseconds>(header.time.time_since_epoch()).count());
  json.texts_if_any("tags", header.tags);
  json.object("source", [&] {
    json.text_if_any("domainId", sender.domain);
    json.text_if_any("host", sender.host);
    json.text_if_any("name", sender.name);
    json.text("serializer", fmt::format("pkg:generic/digestry@{}", version()));
    json.text_if_any("uri", sender.uri);
  });
  if (sender.author) {
    json.object("security", [&] {
      json.text("authorIdentity", sender.author->text());
      if (sender.signing) {
        write_empty_signature(json, *sender.signing);
      }
      if (!header.positions.empty()) {
        json.objects("sequenceProtection", header.positions, [&](const SequencePosition& sequence) {
          json.text("sequenceName", sequence.name);
          json.number("position", static_cast<std::int64_t>(sequence.position));
        });
      }
    });
  }
  json.text_if_any("schemaUri", header.schema_uri);
}

template <typename WriteData>
std::string write_whole_event(std::string_view type, const EventSender& sender, const EventHeader& header,
                              const std::vector<CustomDatum>& custom, WriteData write_data) {
  sender.check();
  JsonWriter json;
  json.object({}, [&] {
    json.object("meta", [&] { write_meta(json, type, sender, header); });
    json.object("data", [&] {
      write_data(json);
      if (!custom.empty()) {
        json.objects("customData", custom, [&](const CustomDatum& datum) {
          json.text("key", datum.key);
          json.copy("value", Document::from_json(datum.json).top());
        });
      }
    });
    json.objects("links", header.links, [&](const EventLink& link) {
      json.text("type", link.type);
      json.text("target", link.target.text());
      json.text_if_any("domainId", link.domain);
    });
  });
  return sender.signing ? fill_in_signature(Document::from_json(json.finish()).top(), *sender.signing->signer)
                        : json.finish();
}

std::vector<std::string> tags_of_file(const std::vector<FileTag>& rules, const RelativePath& path) {
  std::vector<std::string> tags;
  for (const FileTag& rule : rules) {
    if (rule.pattern.covers(path, false) && std::ranges::count(tags, rule.tag) == 0) {
      tags.push_back(rule.tag);
    }
  }
  return tags;
}

std::vector<std::string> purl_texts(const std::vector<Purl>& packages) {
  std::vector<std::string> texts;
  std::ranges::transform(packages, std::back_inserter(texts), &Purl::text);
  return texts;
}

}  // namespace

void EventSender::check() const {
  if (!author && (signing || !sequences.empty())) {
    throw Error(Failure::usage, "a signature or a sequence needs an author, such as CN=builder,O=Acme");
  }
  if (std::set(sequences.begin(), sequences.end()).size() < sequences.size()) {
    throw Error(Failure::usage, "a sequence is named twice");
  }
  if (signing) {
    event_scheme(*signing);
  }
  eiffel_routing_key(confidence_level_type, routing_tag, {});
}

CustomDatum CustomDatum::text(std::string key, std::string_view value) {
  CustomDatum datum{std::move(key)};
  append_json_string(datum.json, value);
  return datum;
}

std::string write_event(const EventSender& sender, const EventHeader& header, const ArtifactCreated& data,
                        const Release& release) {
  check_artifact_links(header.links);
  const std::string_view algorithm = eiffel_algorithm_name(data.algorithm);
  return write_whole_event(artifact_created_type, sender, header, data.custom, [&](JsonWriter& json) {
    json.text("identity", data.identity.text());
    json.text_if_any("name", data.name);
    json.objects("fileInformation", files_with_text_names(release), [&](const Entry* file) {
      json.text("name", file->path.bytes());
      json.texts_if_any("tags", tags_of_file(data.file_tags, file->path));
      json.object("integrityProtection", [&] {
        json.text("alg", algorithm);
        json.text("digest", file->version.digests.hex(data.algorithm));
      });
    });
    json.text_if_any("buildCommand", data.build_command);
    json.text_if_any("requiresImplementation",
                     data.requires_implementation ? name_of(*data.requires_implementation) : "");
    json.texts_if_any("dependsOn", purl_texts(data.depends_on));
    json.texts_if_any("implements", purl_texts(data.implements));
  });
}

std::string write_event(const EventSender& sender, EventHeader header, const ArtifactPublished& data) {
  check_publication_links(header.links);
  header.links.insert(
      header.links.begin(),
      EventLink{"ARTIFACT", data.created, data.created_domain == sender.domain ? "" : data.created_domain});
  return write_whole_event(artifact_published_type, sender, header, data.custom, [&](JsonWriter& json) {
    json.objects("locations", data.locations, [&](const Location& location) {
      json.text_if_any("name", location.name);
      json.text("type", name_of(data.location_type));
      json.text("uri", location.uri);
    });
  });
}

std::string write_event(const EventSender& sender, const EventHeader& header,
                        const ConfidenceLevelModified& data) {
  return write_whole_event(confidence_level_type, sender, header, data.custom, [&](JsonWriter& json) {
    json.text("name", data.name);
    json.text("value", data.is_success ? "SUCCESS" : "FAILURE");
  });
}

}  // namespace digestry::evidence
