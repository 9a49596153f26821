#include "digestry/evidence/formats/intoto/provenance_writer.hpp"

#include "digestry/base/process.hpp"
#include "digestry/text/json_writer.hpp"

namespace digestry::evidence {
namespace {

void write_source_dependency(JsonWriter& json, const BuildSource& source) {
  json.text("uri", fmt::format("git+{}{}{}", source.repository, source.ref.empty() ? "" : "@", source.ref));
  if (source.changed.empty()) {
    json.object("digest", [&] { json.text("gitCommit", source.commit); });
    return;
  }
  // A digest would tell every verifier that this very commit was built.
  json.object("annotations", [&] {
    json.flag("dirty", true);
    json.text("baseCommit", source.commit);
  });
}

void write_build_definition(JsonWriter& json, const BuildSource& source, const CiRun& run) {
  json.text("buildType", run.build_type);
  json.object("externalParameters", [&] {
    json.object("workflow", [&] {
      json.text("repository", source.repository);
      json.text_if_any("ref", source.ref);
      json.text_if_any("path", run.definition);
    });
  });
  json.list("resolvedDependencies", [&] { json.object({}, [&] { write_source_dependency(json, source); }); });
}

void write_run_details(JsonWriter& json, const CiRun& run) {
  json.object("builder", [&] {
    json.text("id", run.builder.empty() ? "urn:digestry:builder:unknown" : run.builder);
    json.object("version", [&] { json.text("digestry", version()); });
  });
  if (!run.url.empty()) {
    json.object("metadata", [&] { json.text("invocationId", run.url); });
  }
}

}  // namespace

Statement provenance_statement(const BuildSource& source, const CiRun& run) {
  JsonWriter json;
  json.object({}, [&] {
    json.object("buildDefinition", [&] { write_build_definition(json, source, run); });
    json.object("runDetails", [&] { write_run_details(json, run); });
  });
  return {.predicate_type = "https://slsa.dev/provenance/v1",
          .predicate = Document::from_json(json.finish())};
}

}  // namespace digestry::evidence
