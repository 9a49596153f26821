#include <algorithm>

#include "digestry/client/index_service.hpp"
#include "digestry/evidence/signatures/signed_tags.hpp"
#include "digestry/index/git/refs.hpp"
#include "digestry/operations/subject/inner_files.hpp"
#include "digestry/operations/subject/subject_reader.hpp"
#include "digestry/tree/contents.hpp"
#include "digestry/tree/git/revision_source.hpp"

namespace digestry::client {
namespace {

// A tag of the subject's own repository is given in full, so that no other tag can stand in for it.
std::string revision_name(const SubjectSpec& spec) {
  const std::string name = spec.revision->substr(0, spec.revision->find_first_of(":^"));
  const RefListing listing = Repository(spec.operand).refs();
  for (std::string& ref : refs_meant_by(name)) {
    if (ref.starts_with(index::tags_prefix) && listing.refs.contains(ref)) {
      return std::move(ref);
    }
  }
  return name;
}

std::vector<api::FileContent> read_wanted(const SubjectSpec& spec, const Manifest& files,
                                          const std::vector<RelativePath>& paths) {
  std::vector<Entry> wanted;
  for (const RelativePath& path : paths) {
    if (const Entry* const entry = files.find(path)) {
      wanted.push_back(*entry);
    }
  }
  std::vector<api::FileContent> contents;
  for (auto& [path, bytes] : read_contents(spec, wanted)) {
    contents.push_back({path, std::move(bytes)});
  }
  return contents;
}

std::vector<api::TagCheck> check_tags(std::vector<api::TagCheck> tags, const sign::Trust& trust) {
  std::map<std::string, Repository> repositories;
  std::set<ObjectId> signed_commits;
  for (api::TagCheck& tag : tags) {
    if (signed_commits.contains(tag.commit)) {
      continue;
    }
    try {
      Repository& repository =
          repositories.try_emplace(tag.repository.bytes(), tag.repository.bytes()).first->second;
      const sign::SignatureCheck check = evidence::check_signed_tag(repository, tag.ref, tag.object, trust);
      tag.state = check.state;
      tag.signer = check.signer;
      tag.reason = check.reason;
      if (check.is_valid()) {
        signed_commits.insert(tag.commit);
      }
    } catch (const Error& error) {
      tag.reason = error.what();
    }
  }
  return tags;
}

}  // namespace

api::MatchAnswer match_subject(api::Service& service, api::MatchRequest question, const SubjectSpec& spec,
                               const sign::Trust& trust) {
  api::AnyRequest any(std::move(question));  // So that no round copies the manifest.
  auto& request = std::get<api::MatchRequest>(any);
  const auto ask = [&] { return std::get<api::MatchAnswer>(service.answer(any)); };
  if (request.subject) {
    request.left_out = std::move(request.subject->left_out);
  }
  if (!trust.empty()) {
    request.signed_tag = {spec.revision ? revision_name(spec) : ""};
  }
  api::MatchAnswer answer = ask();
  const auto supply_tag_checks = [&] {
    if (request.signed_tag && request.signed_tag->checks.empty() && !answer.wanted_tags.empty()) {
      request.signed_tag->checks = check_tags(std::move(answer.wanted_tags), trust);
      answer = ask();
    }
  };
  supply_tag_checks();
  if (answer.wants_ignored) {
    Progress progress;
    request.subject = operations::read_subject(spec, request.acceptance.chosen, service, progress,
                                               operations::RootRules::disregard);
    request.left_out = std::move(request.subject->left_out);
    answer = ask();
  }
  if (request.subject && !answer.wanted.empty()) {
    request.contents = read_wanted(spec, request.subject->manifest, answer.wanted);
    answer = ask();
  }
  supply_tag_checks();
  if (request.subject && !answer.wanted_of_members.empty()) {
    Progress progress;
    request.archives =
        operations::open_archives(operations::with_settings_of_root(spec, service), request.subject->manifest,
                                  answer.wanted_of_members, progress);
    if (!request.archives.empty()) {
      answer = ask();
    }
  }
  answer.wanted_of_members.clear();
  answer.wanted.clear();
  return answer;
}

}  // namespace digestry::client
