#include "digestry/evidence/formats/intoto/predicate.hpp"

#include <algorithm>
#include <array>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/url_parts.hpp"
#include "digestry/evidence/model/claims.hpp"

namespace digestry::evidence {
namespace {

constexpr std::string_view github_release_type = "https://in-toto.io/attestation/release/";

std::optional<Node> node_at(Node top, std::initializer_list<std::string_view> path) {
  std::optional<Node> node = top;
  for (const std::string_view key : path) {
    node = node ? node->find(key) : std::nullopt;
  }
  return node;
}

std::string text_at(Node top, std::initializer_list<std::string_view> path) {
  const std::optional<Node> node = node_at(top, path);
  if (node && node->text().size() > limits::predicate_field_bytes) {
    throw node->error("is longer than {} bytes", limits::predicate_field_bytes);
  }
  return node ? std::string(node->text()) : "";
}

struct StatedSource {
  std::string repository;
  std::string ref;
  std::string commit;
  bool is_dirty = false;

  // "git+URL@REF", or BuildKit's "URL#REF:FOLDER". In either, a commit may stand for the ref.
  static StatedSource parse(std::string_view uri) {
    const std::size_t path = uri.size() - split_url(uri).rest.size();
    const std::size_t end = std::min(uri.find("@refs/"), uri.find_first_of("@#", path));
    const std::string_view revision = end == std::string_view::npos ? "" : uri.substr(end + 1);
    StatedSource source{public_repository_url(uri.substr(0, end))};
    source.set_revision(revision.substr(0, revision.find(':')));
    return source;
  }

  // A member that is meant for the URL alone. An '@' or '#' in it may be part of another repository's name.
  static StatedSource of_repository(std::string_view url) {
    return contains(url, "@refs/") ? parse(url) : StatedSource{public_repository_url(url)};
  }

  void set_revision(std::string_view revision) {
    if (is_full_commit_id(revision)) {
      set_commit(revision);
    } else if (!revision.empty()) {
      if (!ref.empty() && ref != revision) {
        throw Error(Failure::malformed, "it gives its source two refs");
      }
      ref = revision;
    }
  }

  void set_commit(std::string_view id) {
    if (!commit.empty() && commit != ascii_lower(id)) {
      throw Error(Failure::malformed, "it gives its source two commits");
    }
    commit = ascii_lower(id);
  }

  // From the digests of a resource descriptor. GitLab gives a commit of 40 digits as "sha256".
  void take_commit_of(Node resource) {
    // As `emit provenance --allow-dirty` writes it.
    if (const auto notes = resource.find("annotations"); notes && notes->is(NodeKind::object)) {
      const auto dirty = notes->find("dirty");
      is_dirty = is_dirty || (dirty && dirty->spelling() != "false");
    }
    for (const std::string_view key : {"gitCommit", "sha1", "sha256"}) {
      const std::string id = text_at(resource, {"digest", key});
      if (id.empty() || (key == "sha256" && id.size() != 40)) {
        continue;
      }
      if (!is_full_commit_id(id)) {
        throw resource.at("digest").at(key).error("is not the full id of a commit");
      }
      set_commit(id);
    }
  }

  bool is_at(const StatedSource& other) const {
    return normalised_repository(repository) == normalised_repository(other.repository) && ref == other.ref;
  }
};

// An object with a `uri` and perhaps a `digest`, or with a `repository` and perhaps a `ref`.
StatedSource source_in(Node object) {
  StatedSource source = object.find("uri") ? StatedSource::parse(text_at(object, {"uri"}))
                                           : StatedSource::of_repository(text_at(object, {"repository"}));
  source.set_revision(text_at(object, {"ref"}));
  source.take_commit_of(object);
  return source;
}

// Each build type has its own place for it. The parameters are otherwise free, so a member of another shape
// is taken for something else.
StatedSource source_in_parameters(Node parameters) {
  std::vector<StatedSource> sources;
  const auto add_object = [&](std::string_view key) {
    if (const auto member = parameters.find(key); member && member->is(NodeKind::object)) {
      sources.push_back(source_in(*member));
    }
  };
  add_object("sourceToBuild");  // Cloud Build, where the configuration may come from another repository.
  if (sources.empty() || sources.front().repository.empty()) {
    std::ranges::for_each(std::array{"workflow", "source", "configSource", "buildConfigSource"}, add_object);
    for (const std::string_view key : {"source", "repository"}) {
      if (text_if_any(parameters, key).find(':') != std::string_view::npos) {
        const std::string url = text_at(parameters, {key});
        sources.push_back(key == "source" ? StatedSource::parse(url) : StatedSource::of_repository(url));
        sources.back().set_revision(text_at(parameters, {"ref"}));
      }
    }
  }
  std::erase_if(sources, [](const StatedSource& one) { return one.repository.empty(); });
  StatedSource source = sources.empty() ? StatedSource() : sources.front();
  for (const StatedSource& other : sources) {
    if (!other.is_at(source)) {
      throw parameters.error("names more than one source");
    }
    source.set_revision(other.commit);
  }
  return source;
}

void take_source(StatedSource source, Provenance& provenance) {
  if (!source.repository.empty()) {
    provenance.repository = std::move(source.repository);
    provenance.ref = std::move(source.ref);
    provenance.commit = std::move(source.commit);
  }
  if (source.is_dirty) {
    provenance.caveat = Caveat::dirty;
    provenance.cause = "it was built from a checkout with uncommitted changes";
  }
}

void read_slsa_1(Node statement, Provenance& provenance) {
  const Node predicate = statement.at("predicate");
  const Node definition = predicate.at("buildDefinition");
  const auto parameters = definition.find("externalParameters");
  StatedSource source = parameters ? source_in_parameters(*parameters) : StatedSource();
  // The list also has mere dependencies, and among them perhaps another ref of the same repository.
  for (const Node dependency : definition.items_of("resolvedDependencies")) {
    const std::string_view uri = dependency.text_of("uri");
    if (!source.repository.empty() && source.is_at(StatedSource::parse(uri))) {
      source.take_commit_of(dependency);
    }
  }
  take_source(std::move(source), provenance);
  provenance.builder = text_at(predicate, {"runDetails", "builder", "id"});
}

void read_slsa_0_2(Node statement, Provenance& provenance) {
  const Node predicate = statement.at("predicate");
  if (const auto source = node_at(predicate, {"invocation", "configSource"})) {
    take_source(source_in(*source), provenance);
  } else {
    predicate.at("builder");
  }
  provenance.builder = text_at(predicate, {"builder", "id"});
}

// It gives no commit, since the id of an annotated tag is not one.
void read_github_release(Node statement, Provenance& provenance) {
  const std::string repository = text_at(statement, {"predicate", "repository"});
  const std::string tag = text_at(statement, {"predicate", "tag"});
  if (text_at(statement, {"predicate", "purl"}).starts_with("pkg:github/") && !repository.empty()) {
    take_source({"https://github.com/" + repository, tag.empty() ? "" : "refs/tags/" + tag}, provenance);
  }
}

void read_result(Node result, std::initializer_list<std::string_view> passes, std::string_view noun,
                 Provenance& provenance) {
  provenance.caveat = Caveat::other_type;
  if (std::ranges::count(passes, result.spelling()) == 0) {
    provenance.failure = fmt::format("a {} says '{}'", noun, result.spelling().substr(0, 40));
  }
}

void read_summary(Node statement, Provenance& provenance) {
  const Node predicate = statement.at("predicate");
  const auto before_version_1 = predicate.find("verification_result");
  const bool is_old = before_version_1 && !predicate.find("verificationResult");
  read_result(is_old ? *before_version_1 : predicate.at("verificationResult"), {"PASSED"},
              "verification summary", provenance);
}

void read_test_result(Node statement, Provenance& provenance) {
  read_result(statement.at("predicate").at("result"), {"PASSED", "WARNED"}, "test result", provenance);
}

struct PredicateReader {
  std::string_view type;  // With a final '/', any version of it.
  void (*read)(Node statement, Provenance& provenance);
};

constexpr auto predicate_readers =
    std::to_array<PredicateReader>({{"https://slsa.dev/provenance/v1", read_slsa_1},
                                    {"https://slsa.dev/provenance/v0.2", read_slsa_0_2},
                                    {github_release_type, read_github_release},
                                    {"https://docs.pypi.org/attestations/publish/v1",
                                     [](Node, Provenance&) {}},  // The certificate says all.
                                    {"https://slsa.dev/verification_summary/", read_summary},
                                    {"https://in-toto.io/attestation/test-result/", read_test_result}});

bool disputes(const Provenance& stated, const Provenance& certified) {
  const auto differ = [](std::string_view one, std::string_view other) {
    return !one.empty() && !other.empty() && one != other;
  };
  // BuildKit gives a ref as the user has typed it.
  const bool is_short_form =
      certified.ref == "refs/tags/" + stated.ref || certified.ref == "refs/heads/" + stated.ref;
  return differ(normalised_repository(stated.repository), normalised_repository(certified.repository)) ||
         differ(stated.commit, certified.commit) || (differ(stated.ref, certified.ref) && !is_short_form);
}

Provenance as_certified(const Provenance& stated, const sign::CertifiedBuild& build) {
  // GitHub itself writes these, and has one certificate for all repositories.
  if (build.is_github_release && stated.predicate_type.starts_with(github_release_type)) {
    return stated;
  }
  Provenance certified = stated;
  certified.repository = public_repository_url(build.repository);
  certified.ref = build.ref;
  certified.commit = ascii_lower(build.commit);
  certified.builder = build.signer;
  if (build.contradicts_itself) {
    certified.caveat = Caveat::malformed;
    certified.cause = "the older and newer extensions of its certificate name different sources";
  } else if (disputes(stated, certified)) {
    certified.caveat = Caveat::disputed;
    certified.cause = fmt::format("its predicate names the source {}, and its certificate {}",
                                  stated.source(), certified.source());
  }
  return certified;
}

}  // namespace

Provenance read_provenance(Node statement) {
  const std::string_view type = statement.at("predicateType").text();
  const Provenance bare{.predicate_type = std::string(type.substr(0, limits::predicate_field_bytes))};
  Provenance provenance = bare;
  const auto* const reader = std::ranges::find_if(predicate_readers, [&](const PredicateReader& one) {
    return one.type.ends_with('/') ? type.starts_with(one.type) : type == one.type;
  });
  if (reader == predicate_readers.end()) {
    provenance.caveat = Caveat::other_type;
    return provenance;
  }
  try {
    reader->read(statement, provenance);
  } catch (const Error& error) {
    error.rethrow_unless_about_input();
    provenance = bare;
    provenance.caveat = Caveat::malformed;
    provenance.cause = fmt::format("its predicate is malformed ({})", error.what());
  }
  return provenance;
}

bool is_release_itself(const Artifact& subject) {
  return subject.name.starts_with("pkg:github/") && !subject.provenance.empty() &&
         subject.provenance.all().front().predicate_type.starts_with(github_release_type);
}

void prefer_certificate(Evidence& evidence) {
  if (!evidence.signature.build || evidence.artifacts.empty()) {
    return;
  }
  std::optional<Provenances> stated;
  Provenances certified;
  for (Artifact& artifact : evidence.artifacts) {
    if (artifact.provenance != stated) {
      stated = artifact.provenance;
      const std::vector<Provenance> silent(1);
      std::vector<Provenance> all =
          each_converted(stated->empty() ? silent : stated->all(),
                         [&](const Provenance& one) { return as_certified(one, *evidence.signature.build); });
      std::erase(all, Provenance());
      certified = Provenances(std::move(all));
    }
    artifact.provenance = certified;
  }
}

}  // namespace digestry::evidence
