#pragma once

#include "digestry/api/decisions.hpp"

// Revoking content, and asking what is revoked.
namespace digestry::api {

// A file or tree that the caller has read.
struct NamedContent {
  std::string name;
  DigestSet digests;
};

void fields(auto& io, NamedContent& content) {
  io("name", content.name);
  io("digest", content.digests);
}

struct RevokeAnswer {
  bool is_undoing = false;
  std::vector<index::Revocation> changed;  // Those that were made, or undone.
  std::vector<std::string> unchanged;      // What was revoked already, or was not revoked.
  std::uint64_t copies = 0;                // Watched files that are revoked now, by any revocation.
  std::vector<index::Problem> problems;    // Where copies cannot be looked for.
  std::vector<std::string> reasons;        // What bare hex may have been meant as, and does not cover.
  bool may_lack_some = false;  // They were copied from a fleet, of which not every host was heard.

  // Revoking twice does no harm, but an undo that finds nothing may well have been mistyped.
  Agreement verdict() const {
    if (may_lack_some) {
      return Agreement::unknown;
    }
    return is_undoing && !unchanged.empty() ? Agreement::no : Agreement::yes;
  }
};

void fields(auto& io, RevokeAnswer& answer) {
  io.derived("verdict", answer.verdict());
  io("undo", answer.is_undoing);
  io("revocations", answer.changed);
  io("unchanged", answer.unchanged);
  io("copies", answer.copies);
  io.if_set("reasons", answer.reasons);
  io.if_set("problems", answer.problems);
}

// It is carried out whole, or not at all.
struct RevokeRequest : DecisionRequest {
  using Answer = RevokeAnswer;
  static constexpr std::string_view route = "revoke";
  std::vector<std::string> digests;  // In any of their spellings.
  std::vector<evidence::Purl> identities;
  std::vector<NamedContent> subjects;
  std::string reason;
  bool is_undoing = false;
};

void fields(auto& io, RevokeRequest& request) {
  io.if_set("digests", request.digests);
  io.if_set("identities", request.identities);
  io.if_set("subjects", request.subjects);
  io.if_set("reason", request.reason);
  io.if_set("undo", request.is_undoing);
}

struct RevocationsAnswer {
  std::vector<index::Revocation> revocations;
};

void fields(auto& io, RevocationsAnswer& answer) {
  io("revocations", answer.revocations);
}

struct RevocationsRequest : Question {
  using Answer = RevocationsAnswer;
  static constexpr std::string_view route = "revocations";
};

void fields(auto& io, RevocationsRequest& request) {
  io.if_set("wait", request.wait);
}

}  // namespace digestry::api
