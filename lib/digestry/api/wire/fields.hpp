#pragma once

#include "digestry/base/resolve_path.hpp"
#include "digestry/evidence/formats/eiffel/vocabulary.hpp"
#include "digestry/index/audit/audit.hpp"
#include "digestry/index/bus/outbox.hpp"
#include "digestry/index/journal/event.hpp"
#include "digestry/index/journal/followers.hpp"
#include "digestry/index/journal/gaps.hpp"
#include "digestry/index/journal/history.hpp"
#include "digestry/index/records/records.hpp"
#include "digestry/index/revocations/revocations.hpp"
#include "digestry/index/roots/problems.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/tree/source.hpp"
#include "digestry/verdict/tally.hpp"

// The JSON members of the lower layers' types; codec.hpp says how to read such a list. Scripts rely on
// them, so they may be added, but never renamed or removed. docs/reference/api.md describes them.
namespace digestry::api::wire {

template <typename Io>
void excludes_member(Io& io, std::optional<Excludes>& excludes) {
  auto patterns = excludes ? std::optional(excludes->patterns()) : std::nullopt;
  io.if_set("exclude", patterns);
  if (Io::reads && patterns) {
    excludes = Excludes(*patterns);
  }
}

template <typename Io>
void excludes_member(Io& io, Excludes& excludes) {
  auto if_any = excludes.patterns().empty() ? std::nullopt : std::optional(excludes);
  excludes_member(io, if_any);
  if constexpr (Io::reads) {
    excludes = if_any.value_or(Excludes());
  }
}

void fields(auto& io, Attribute& attribute) {
  io("name", attribute.name);
  io("value", attribute.value);
}

template <typename Io>
void metadata_member(Io& io, const char* key, Metadata& metadata) {
  std::vector<Attribute> attributes = metadata.attributes();
  io.if_set(key, attributes);
  if constexpr (Io::reads) {
    std::map<std::string, std::string> by_name;
    for (Attribute& attribute : attributes) {
      by_name.emplace(std::move(attribute.name), std::move(attribute.value));
    }
    metadata = Metadata(by_name);
  }
}

// A side of a change is its DigestSet, with the mode and size beside it.
template <typename Io>
void side_members(Io& io, std::optional<Version>& side, const char* key, const char* mode_key,
                  const char* size_key, const char* metadata_key) {
  auto digests = side ? std::optional(side->digests) : std::nullopt;
  auto mode = side ? std::optional(side->mode) : std::nullopt;
  auto size = side && !side->mode.is_gitlink() ? std::optional(side->size) : std::nullopt;
  io(key, digests);
  io.if_set(mode_key, mode);
  io.if_set(size_key, size);
  Metadata metadata = side ? side->metadata : Metadata();
  metadata_member(io, metadata_key, metadata);
  if (Io::reads && digests) {
    side = Version{mode.value_or(FileMode()), size.value_or(0), *digests, {}, std::move(metadata)};
  }
}

void fields(auto& io, PartChange& part) {
  io("name", part.name);
  io("change", part.kind);
  io.if_set("from", part.from);
  io.if_set("to", part.to);
}

void fields(auto& io, Version& version) {
  io("mode", version.mode);
  io("size", version.size);
  io("digest", version.digests);
  metadata_member(io, "metadata", version.metadata);
}

void fields(auto& io, Entry& entry) {
  io("path", entry.path);
  fields(io, entry.version);
}

void fields(auto& io, TrustedFile& file) {
  io("source", file.source);
  fields(io, file.entry);
}

void fields(auto& io, Change& change) {
  io.if_set("host", change.host);
  io.if_set("root", change.root);
  io("path", change.path);
  io("change", change.kind);
  io.if_set("oldPath", change.old_path);
  io.if_set("repository", change.repository);
  io.if_set("explanation", change.explanation);
  io.if_set("describedBy", change.described_by);
  io.if_set("cause", change.cause);
  side_members(io, change.from, "from", "fromMode", "fromSize", "fromMetadata");
  side_members(io, change.to, "to", "toMode", "toSize", "toMetadata");
  std::vector<std::string> attributes = each_converted(change.attributes(), &AttributeChange::name);
  if (!attributes.empty() && change.from->mode != change.to->mode) {
    attributes.emplace_back("mode");
  }
  io.if_set("attributes", attributes);
  io.if_set("node", change.is_of_node);
  io.if_set("row", change.row);
  io.if_set("seen", change.seen);
  io.if_set("fromSeen", change.baseline_since);
  io.if_set("reverted", change.reverted);
  io.if_set("parts", change.parts);
  io.if_set("moreParts", change.has_more_parts);
  io.if_set("excuse", change.excuse);
  io.if_set("trusted", change.trusted);
  io.if_set("revocation", change.revocation);
}

void fields(auto& io, index::Revocation& revocation) {
  io("name", revocation.name);
  io.if_set("identity", revocation.identity);
  io("digest", revocation.digests);
  io.if_set("anyAlgorithm", revocation.is_bare);
  io("time", revocation.time);
  io("actor", revocation.decision.actor);
  io("reason", revocation.decision.reason);
}

void fields(auto& io, Skipped& skipped) {
  io("path", skipped.path);
  io("mode", skipped.mode);
}

void fields(auto& io, LeftOut& name) {
  io("path", name.path);
  io("why", name.why);
  io("mode", name.mode);
  io("items", name.items);
}

void fields(auto& io, index::Problem& problem) {
  io.if_set("host", problem.host);
  io("root", problem.root);
  io("path", problem.path);
  io("kind", problem.kind);
  io("cause", problem.cause);
}

void fields(auto& io, index::Attribution& attribution) {
  io.if_set("format", attribution.format);
  io.if_set("evidence", attribution.document);
  io.if_set("evidenceSha256", attribution.document_sha256);
  io.if_set("event", attribution.event);
  io.if_set("signer", attribution.signer);
}

void fields(auto& io, evidence::Provenance& provenance) {
  for (const auto& [key, member] : evidence::provenance_texts) {
    io.if_set(key, provenance.*member);
  }
  io.if_set("caveat", provenance.caveat);
}

// Most artifacts have one statement, and most readers want only the first.
template <typename Io>
void provenance_members(Io& io, evidence::Provenances& statements) {
  const std::span<const evidence::Provenance> all = statements.all();
  auto first = all.empty() ? std::nullopt : std::optional(all.front());
  std::vector<evidence::Provenance> others(all.begin() + (first ? 1 : 0), all.end());
  io.if_set("provenance", first);
  io.if_set("otherProvenance", others);
  if (Io::reads && first) {
    others.insert(others.begin(), std::move(*first));
    statements = evidence::Provenances(std::move(others));
  }
}

void fields(auto& io, evidence::Demands& demands) {
  for (const evidence::DemandTraits& row : evidence::demand_traits()) {
    io.if_set(row.json_key, demands.*row.demanded);
  }
}

void fields(auto& io, sign::SigningKey& key) {
  io.if_set("fingerprint", key.fingerprint);
  io.if_set("credential", key.credential);
  io.if_set("author", key.author);
  io.if_set("unlogged", key.is_unlogged);
}

void fields(auto& io, evidence::TrustOption& option) {
  io("option", option.name);
  io("value", option.value);
  io.if_set("file", option.file);
  io.if_set("content", option.content);
}

// Anybody may ask about a root, so its keys stay behind.
template <typename Io>
void admission_members(Io& io, index::RootSettings& settings) {
  auto grace = settings.has_attested_paths() ? std::optional(settings.grace) : std::nullopt;
  std::vector<evidence::TrustOption> options = settings.trust.without_contents();
  io.if_set("grace", grace);
  io.if_set("trust", options);
  if constexpr (Io::reads) {
    settings.grace = grace.value_or(settings.grace);
    settings.trust = evidence::StoredTrust(std::move(options));
  }
}

void fields(auto& io, ArchiveLimits& chosen) {
  io.if_set("maxExpanded", chosen.expanded_bytes);
  io.if_set("maxEntries", chosen.entries);
}

void fields(auto& io, index::PathRule& rule) {
  io("glob", rule.glob);
  io("policy", rule.policy);
  io.if_set("layout", rule.is_of_layout);
}

// Readers get the layout's rules too, in the order in which they all apply.
template <typename Io>
void rules_members(Io& io, index::RootSettings& settings) {
  io.if_set("layout", settings.layout);
  std::vector<index::PathRule> rules = settings.all_rules();
  io.added("rules", rules);
  if constexpr (Io::reads) {
    std::erase_if(rules, [](const index::PathRule& rule) { return rule.is_of_layout; });
    settings.rules = std::move(rules);
  }
}

void fields(auto& io, index::AlertFailure& failure) {
  io("channel", failure.channel);
  io("since", failure.since);
  io("attempts", failure.attempts);
  io("error", failure.cause);
  io.added("waiting", failure.waiting);
}

void fields(auto& io, index::JournalState& journal) {
  io("rows", journal.rows);
  io("hash", journal.hash);
  io("prunedThrough", journal.pruned_through);
  io.if_set("checkpointRow", journal.checkpoint_row);
  io.if_set("checkpointTime", journal.checkpoint_time);
  io.if_set("checkpointActor", journal.checkpoint_actor);
}

void fields(auto& io, remote::Settings& settings) {
  io.if_set("endpoint", settings.endpoint);
  io.if_set("caFile", settings.ca_file);
  io.if_set("plainHttp", settings.allows_plain_http);
  io.if_set("interval", settings.interval);
  io.if_set("bandwidth", settings.bandwidth);
  io.if_set("connections", settings.connections);
}

void fields(auto& io, index::Root& root) {
  io("name", root.settings.name);
  io("path", root.path);
  io.if_set("link", root.link);
  io("files", root.amount.files);
  io("size", root.amount.bytes);
  io("kind", root.settings.kind);
  io("policy", root.settings.policy);
  rules_members(io, root.settings);
  io("settle", root.settings.settle);
  admission_members(io, root.settings);
  excludes_member(io, root.settings.excludes);
  io.if_set("alg", root.settings.further_algorithms);
  io.if_set("protect", root.settings.protected_branches);
  io.if_set("archives", root.settings.archive_depth);
  fields(io, root.settings.archive_limits);
  io.if_set("announce", root.settings.announce);
  io.if_set("baseUrl", root.settings.base_url);
  io.if_set("selfCheck", root.settings.checks_itself);
  io.if_set("allowReformatting", root.settings.allows_reformatting);
  io.if_set("metadata", root.settings.tracks_metadata);
  io.if_set("requireReason", root.settings.requires_reason);
  fields(io, root.settings.remote);
  io.if_set("lastSweep", root.swept_at);
  io.if_set("lastFullRead", root.read_at);
}

void fields(auto& io, Amount& amount) {
  io("files", amount.files);
  io("size", amount.bytes);
}

void fields(auto& io, index::Scrub& scrub) {
  io("began", scrub.began);
  fields(io, scrub.done);
}

template <typename Io>
void fields(Io& io, index::Event& event) {
  io("sequence", event.sequence);
  io("time", event.time);
  io("event", event.kind);

  std::optional<ChangeKind> kind;
  if constexpr (Io::reads) {
    io("change", kind);
  }
  if (kind || event.change) {
    fields(io, kind ? event.change.emplace() : *event.change);
  }
  if (Io::reads || !event.change || event.change->root.empty()) {
    io.if_set("host", event.host);
    io.if_set("root", event.root);
  }
  io.if_set("actor", event.decision.actor);
  io.if_set("reason", event.decision.reason);
}

void fields(auto& io, FollowedLink& followed) {
  io("link", followed.link);
  io("target", followed.target);
  io("onTheWayTo", followed.on_the_way_to);
}

void fields(auto& io, ResolvedPath& location) {
  io("path", location.path);
  io.if_set("links", location.links);
}

void fields(auto& io, Coverage& coverage) {
  io("checked", coverage.checked);
  io("unchecked", coverage.unchecked);
  io("unlisted", coverage.unlisted);
}

void fields(auto& io, Tally::Line& line) {
  io("outcome", line.outcome);
  io.if_set("reason", line.reason);
  io("items", line.items);
}

// Only the lines are read back, so a client comes to its verdict as the daemon did. The first release sent
// none, and `without_lines` then makes a tally of the rest of its answer.
template <typename Io, typename Make>
void tally_members(Io& io, Tally& tally, Make without_lines) {
  io.derived("coverage", tally.coverage());
  io.derived("coverageNote", tally.summary());
  auto lines = Io::reads ? std::nullopt : std::optional(tally.lines());
  io("tally", lines);
  if constexpr (Io::reads) {
    tally = lines ? Tally() : without_lines();
    for (const Tally::Line& line : lines.value_or(std::vector<Tally::Line>())) {
      tally.count(line.outcome, line.reason, line.items);
    }
  }
}

void fields(auto& io, index::Gap& gap) {
  io("from", gap.from);
  io("until", gap.until);
  io("cause", gap.cause);
  io.if_set("root", gap.root);
  io.if_set("host", gap.host);
}

void fields(auto& io, index::Stay& stay) {
  io("from", stay.from);
  io("until", stay.until);
}

void fields(auto& io, index::Span& span) {
  io.if_set("host", span.host);
  io("root", span.root);
  io("from", span.from);
  io("until", span.until);
  io.if_set("events", span.closeness.by_events);
  io.if_set("listedEvery", span.closeness.listed_every);
}

void fields(auto& io, evidence::SequencePosition& sequence) {
  io("name", sequence.name);
  io("position", sequence.position);
}

void fields(auto& io, evidence::AuthorPositions& taken) {
  io("author", taken.author);
  io("positions", taken.positions);
}

void fields(auto& io, index::OutboxEntry& entry) {
  io("event", entry.event);
  io("routingKey", entry.routing_key);
  io("queued", entry.queued);
  io.if_set("artifact", entry.artifact);
  io.if_set("returned", entry.returned);
  io.if_set("body", entry.body);
}

void fields(auto& io, index::OutboxSize& size) {
  io("waiting", size.waiting);
  io("parked", size.parked);
}

void fields(auto& io, index::ChainPoint& point) {
  io("sequence", point.sequence);
  io("hash", point.hash);
  io("state", point.state);
}

void fields(auto& io, index::Fault& fault) {
  io("place", fault.place);
  io("cause", fault.cause);
}

void fields(auto& io, index::IndexCheck& check) {
  io.derived("intact", check.verdict == Agreement::yes);
  io("verdict", check.verdict);
  io("fault", check.fault);
  io("rows", check.rows);
  io("prunedThrough", check.pruned_through);
  io("head", check.head);
}

}  // namespace digestry::api::wire
