#pragma once

#include <algorithm>

#include "digestry/api/content.hpp"

namespace digestry::api {

// Digests that were not found, and whose answers are alike. Most of a long list is of one such group.
struct MissedDigests {
  Agreement verdict = Agreement::unknown;
  std::vector<std::string> reasons;
  std::vector<std::string> digests;
};

void fields(auto& io, MissedDigests& missed) {
  io("verdict", missed.verdict);
  io.if_set("reasons", missed.reasons);
  io("digests", missed.digests);
}

// Each digest of the request is the `name` of one that was found, or is among the missed.
struct FindListAnswer {
  std::vector<FindAnswer> found;
  std::vector<MissedDigests> missed;
  std::vector<index::Problem> problems;
  std::vector<std::string> reasons;  // What the look at the stores may have missed.

  Agreement verdict() const {
    if (!found.empty()) {
      return Agreement::yes;
    }
    const auto is_absent = [](const MissedDigests& some) { return some.verdict == Agreement::no; };
    return !missed.empty() && std::ranges::all_of(missed, is_absent) ? Agreement::no : Agreement::unknown;
  }
};

void fields(auto& io, FindListAnswer& answer) {
  io.derived("verdict", answer.verdict());
  io("found", answer.found);
  io("missed", answer.missed);
  io.if_set("reasons", answer.reasons);
  io.derived("complete", answer.problems.empty());
  io.if_set("problems", answer.problems);
}

struct FindListRequest : Question {
  using Answer = FindListAnswer;
  static constexpr std::string_view route = "find-list";
  std::vector<std::string> digests;  // In any of their spellings.
  // Without chosen algorithms, weak ones count too: advisories often have no others, and a find trusts
  // nothing.
  Acceptance acceptance;

  // The question that one of the digests is.
  FindRequest question_about(const std::string& digest) const;
};

void fields(auto& io, FindListRequest& request) {
  io("digests", request.digests);
  io.if_set("accept", request.acceptance.chosen);
  io.if_set("strict", request.acceptance.strict);
  io.if_set("wait", request.wait);
}

}  // namespace digestry::api
