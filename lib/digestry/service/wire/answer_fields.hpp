#pragma once

#include "digestry/service/wire/care_fields.hpp"
#include "digestry/service/wire/common_fields.hpp"
#include "digestry/service/wire/event_fields.hpp"
#include "digestry/service/wire/fleet_fields.hpp"

// The JSON members of each answer, the verdict first.
namespace digestry::wire {

template <typename Io>
void fields(Io& io, StatusAnswer& answer) {
  io("daemon", answer.daemon);
  io("roots", answer.roots);
  io("index", answer.index);
  io("version", answer.version);
  io("bus", answer.bus);
  io.if_set("fleet", answer.fleet);
}

template <typename Io>
void fields(Io& io, LocateAnswer& answer) {
  io("index", answer.index);
  io("root", answer.root);
  io("path", answer.path);
  io.if_set("alg", answer.further);
}

template <typename Io>
void fields(Io& io, Description& description) {
  io("name", description.name);
  io("kind", description.kind);
  io("digest", description.digests);
  io("size", description.size);
  io.if_set("fileCount", description.file_count);
  io.if_set("linkCount", description.links);
  io.if_set("files", description.files);
  io.if_set("skipped", description.skipped);
  io.if_set("root", description.root);
  io.if_set("recorded", description.recorded);
}

template <typename Io>
void fields(Io& io, Difference& difference) {
  io.derived("same", difference.changes.empty());
  io("changes", difference.changes);
}

template <typename Io>
void content_members(Io& io, const char* verdict_key, ContentAnswer& answer) {
  io.derived(verdict_key, answer.verdict == Verdict::yes);
  io("verdict", answer.verdict);
  io("name", answer.name);
  io.if_set("stripped", answer.stripped);
  io("hits", answer.hits);
  io.if_set("truncated", answer.truncated);
  io("conflicts", answer.conflicts);
  io.if_set("reasons", answer.reasons);
  io.derived("complete", answer.problems.empty());
  io.if_set("problems", answer.problems);
}

template <typename Io>
void fields(Io& io, MatchAnswer& answer) {
  content_members(io, "match", answer);
  io.if_set("expected", answer.expected);
  io("nearest", answer.nearest);
}

template <typename Io>
void fields(Io& io, FindAnswer& answer) {
  content_members(io, "found", answer);
}

template <typename Io>
void fields(Io& io, Gap& gap) {
  io("from", gap.from);
  io("until", gap.until);
  io("cause", gap.cause);
  io.if_set("root", gap.root);
}

template <typename Io>
void fields(Io& io, PendingFile& file) {
  io.if_set("host", file.host);
  io("root", file.root);
  io("path", file.path);
}

template <typename Io>
void fields(Io& io, DriftAnswer& answer) {
  io.derived("drift", answer.verdict() == Verdict::no);
  io.derived("complete", answer.problems.empty());
  io("changes", answer.changes);
  io.if_set("allowed", answer.allowed);
  io("pending", answer.pending);
  io("problems", answer.problems);
  io("roots", answer.roots);
  io.if_set("gaps", answer.gaps);
  io("total", answer.total);
  io.if_set("next", answer.next);
}

template <typename Io>
void fields(Io& io, LogAnswer& answer) {
  io("events", answer.events);
  io.if_set("gaps", answer.gaps);
  io.if_set("next", answer.next);
  io.derived("complete", answer.problems.empty());
  io.if_set("problems", answer.problems);
}

template <typename Io>
void fields(Io& io, UnwatchAnswer& answer) {
  io("name", answer.name);
  io("path", answer.path);
}

template <typename Io>
void fields(Io& io, RecordAnswer& answer) {
  io.derived("recorded", answer.outcome != RecordOutcome::refused);
  io("outcome", answer.outcome);
  io("identity", answer.identity);
  io("name", answer.name);
  io("kind", answer.kind);
  io("digest", answer.digests);
  io.if_set("previous", answer.previous);
  io.if_set("fileCount", answer.file_count);
}

template <typename Io>
void fields(Io& io, ImportAnswer& answer) {
  io.derived("imported", !answer.records.empty() && !is_refused(answer.records));
  fields(io, answer.provenance);
  io("records", answer.records);
}

template <typename Io>
void fields(Io& io, AcceptAnswer& answer) {
  io.derived("accepted", answer.changes.size());
  io.derived("complete", answer.problems.empty());
  io("root", answer.root);
  io("changes", answer.changes);
  io.if_set("problems", answer.problems);
}

template <typename Io>
void fields(Io& io, StopAnswer& answer) {
  io("stopped", answer.stopping);
}

}  // namespace digestry::wire
