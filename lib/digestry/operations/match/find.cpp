#include "digestry/operations/match/find.hpp"

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/index/files/abbreviations.hpp"
#include "digestry/index/files/archives.hpp"
#include "digestry/index/files/documents.hpp"
#include "digestry/index/git/repositories.hpp"
#include "digestry/index/journal/journal.hpp"
#include "digestry/index/roots/roots.hpp"
#include "digestry/operations/freshness.hpp"
#include "digestry/operations/local_service.hpp"
#include "digestry/operations/match/subject_forms.hpp"
#include "digestry/operations/records/identity_contents.hpp"
#include "digestry/operations/revocations/revoked_findings.hpp"
#include "digestry/operations/roots/placement.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/tree/git/repository.hpp"

namespace digestry::operations {
namespace {

// What `next` and `after` spell: a position, and the row of the journal that the pages so far are of.
struct FindCursor {
  std::string position;
  std::optional<std::uint64_t> moment;

  static FindCursor parse(std::string_view text) {
    const std::size_t dot = text.find('.');
    return {std::string(text.substr(0, dot)),
            dot == std::string_view::npos ? std::nullopt : parse_unsigned(text.substr(dot + 1))};
  }
  std::string text() const {
    return position.empty() ? "" : fmt::format("{}.{}", position, moment.value_or(0));
  }
};

// What the last scan saw at a place that cannot be read now may be gone.
void note_doubts(const Context& context, std::vector<api::Hit>& hits) {
  for (const index::Root& root : live_roots(context.index())) {
    for (const index::Problem& problem : index::load_problems(index::Snapshot(context.index()), root)) {
      for (api::Hit& hit : hits) {
        if (problem.is_fault() && hit.current && hit.root == problem.root &&
            problem.touches(hit.repository.value_or(hit.path))) {
          hit.doubt = problem.cause;
        }
      }
    }
  }
}

// The first page has waited for the scans, and has said what could not be searched.
api::FindAnswer later_page(const Context& context, const api::FindRequest& request,
                           const search::SearchTarget& sought) {
  std::uint64_t moment = index::journal_head(index::Snapshot(context.index()));
  api::FindAnswer answer = search::search_content(context.index(), sought, search::Reach::everything);
  if (const std::uint64_t earlier = FindCursor::parse(request.after).moment.value_or(0);
      index::has_moved_on(index::Snapshot(context.index()), earlier, std::nullopt, /*of_the_past=*/false)) {
    moment = earlier;
    answer.problems.push_back(api::changed_between_pages({}));
  }
  answer.next = FindCursor{answer.next, moment}.text();
  note_doubts(context, answer.hits);
  answer.name = request.subject ? request.subject->name : request.digest;
  if (answer.hits.empty()) {
    answer.verdict = Agreement::unknown;
    answer.reasons = {"There are no more results after that page."};
  }
  return answer;
}

bool has_any_tree(const AbsolutePath& directory, const std::vector<ObjectId>& ids) {
  Repository repository(directory.bytes());
  return std::ranges::any_of(ids, [&](const ObjectId& id) {
    return id.format() == repository.format() && id != repository.id_of_empty_tree() && repository.has(id) &&
           repository.read(id).type == ObjectType::tree;
  });
}

// Each content is searched for on its own, and the answer has the hits of all.
api::FindAnswer find_identity(const Context& context, const api::FindRequest& request) {
  if (request.subject || !request.digest.empty()) {
    throw Error(Failure::usage, "give either an 'identity', a 'digest' or a 'subject'");
  }
  const std::vector<api::NamedContent> contents =
      contents_of_identity(index::Snapshot(context.index()), *request.identity);
  api::FindAnswer answer{{.name = request.identity->text()}};
  answer.problems = FreshLook(context, request).problems({});
  const std::vector<index::Root> roots = live_roots(context.index());
  for (const auto& [name, digests] : contents) {
    search::SearchTarget sought{{digests}, request.acceptance};
    if (request.limit) {
      sought.page = {std::numeric_limits<std::size_t>::max()};
    }
    api::FindAnswer found = search::search_content(context.index(), sought, search::Reach::everything);
    const index::Snapshot view(context.index());
    note_revocation(index::Revocations(view), sought, found);
    std::ranges::move(found.hits, std::back_inserter(answer.hits));
    std::ranges::move(found.problems, std::back_inserter(answer.problems));
    std::ranges::copy_if(found.reasons, std::back_inserter(answer.reasons), [&](const std::string& reason) {
      return std::ranges::count(answer.reasons, reason) == 0;
    });
    answer.truncated |= found.truncated;
    answer.revocation = answer.revocation.empty() ? found.revocation : answer.revocation;
    for (const index::Root& root : roots) {
      if (sought.has(Scope::file) && digests.only(root.settings.algorithms()).empty()) {
        answer.problems.push_back({root.settings.name,
                                   {},
                                   index::ProblemKind::unreadable,
                                   fmt::format("it cannot be searched for {}, which is recorded only by {}",
                                               name, join(names_of(digests.algorithms()), " and "))});
      }
    }
  }
  answer.verdict = answer.hits.empty() ? Agreement::unknown : Agreement::yes;
  return answer;
}

}  // namespace

FreshLook::FreshLook(const Context& context, const api::Question& question) : m_context(context) {
  for (index::Root& root : live_roots(context.index())) {
    m_scopes.push_back(
        {std::move(root), Thoroughness::careful, question.wait.value_or(default_wait::for_search)});
  }
  m_problems = freshen(context, m_scopes);
  std::ranges::move(refusal_problems(context), std::back_inserter(m_problems));
}

std::vector<index::Problem> FreshLook::problems(Sought sought) const {
  std::vector<index::Problem> all = m_problems;
  for (const RefreshScope& scope : m_scopes) {
    const index::Snapshot view(m_context.index());
    for (const index::Problem& problem : index::load_problems(view, scope.root)) {
      if (problem.pending_since && !problem.is_fault()) {
        all.push_back({problem.root, problem.path, index::ProblemKind::behind, problem.cause});
      }
    }
    if (sought.may_be_member) {
      std::ranges::move(index::load_archive_problems(view, scope.root), std::back_inserter(all));
    }
    if (sought.is_document) {
      std::ranges::move(index::load_document_problems(view, scope.root), std::back_inserter(all));
    }
  }
  return all;
}

std::vector<std::string> FreshLook::caveats() const {
  std::vector<std::string> sentences;
  for (const RefreshScope& scope : m_scopes) {
    const index::Root root = index::load_root(index::Snapshot(m_context.index()), scope.root.id);
    if (std::string caveat = caveats_of(m_context, root); !caveat.empty()) {
      sentences.push_back(std::move(caveat));
    }
  }
  return sentences;
}

// Documents that could not be read matter only for a digest that is spelled as a document's.
bool is_about_document(const api::ContentQuestion& question, const search::SearchTarget& sought) {
  return question.digest.starts_with("ni:") ||
         (!question.subject && sought.readings.size() == 1 && sought.has(Scope::document));
}

void add_tree_ids(const search::SearchTarget& sought, std::vector<ObjectId>& ids) {
  for (const DigestSet& reading : sought.readings) {
    for (const ObjectFormat format : object_formats) {
      if (const auto id = reading.find(algorithms::git_tree.in_format(format))) {
        ids.emplace_back(*id);
      }
    }
  }
}

std::vector<index::Problem> unindexed_trees(const Context& context, const std::vector<ObjectId>& ids) {
  std::vector<index::Problem> problems;
  if (ids.empty()) {
    return problems;
  }
  for (const index::Root& root : live_roots(context.index())) {
    const auto repositories = index::load_repositories(index::Snapshot(context.index()), root.id);
    for (const index::StoredRepository& stored : repositories) {
      context.progress().throw_if_cancelled();
      if (if_input_allows([&] {
            return has_any_tree(root.directory() / stored.path, ids);
          }).value_or(false)) {
        problems.push_back(
            {root.settings.name, stored.path, index::ProblemKind::repository,
             "git has this tree, but history can be searched only for the top tree of a commit"});
      }
    }
  }
  return problems;
}

void note_revocation(const index::Revocations& revocations, const search::SearchTarget& sought,
                     api::FindAnswer& answer) {
  for (std::size_t i = 0; i < sought.readings.size() && !revocations.empty() && answer.revocation.empty();
       ++i) {
    for (const index::RevokedPart& part :
         revocations.parts_of(revocations.with_known_digests(sought.readings[i]))) {
      answer.revocation = part.reason;
      answer.reasons.push_back(sentence_on(part, "It"));
    }
  }
}

api::FindAnswer serve(const Context& context, const api::FindRequest& request) {
  if (request.identity) {
    return find_identity(context, request);
  }
  std::vector<SubjectForm> forms = forms_of(request);
  if (request.limit || !request.after.empty()) {
    forms.front().sought.page = {
        std::max<std::uint64_t>(request.limit.value_or(limits::hits), 1),
        request.after.empty()
            ? std::nullopt
            : std::optional(search::FilePosition::parse(FindCursor::parse(request.after).position))};
  }
  if (!request.after.empty()) {
    return later_page(context, request, forms.front().sought);
  }
  const FreshLook look(context, request);
  const std::uint64_t moment = index::journal_head(index::Snapshot(context.index()));
  const std::vector<index::Problem> problems =
      look.problems({!is_about_tree(request), is_about_document(request, forms.front().sought)});
  api::FindAnswer answer = search_form(context, request, forms.front(), search::Reach::everything);
  if (answer.hits.empty() && forms.size() > 1) {
    if (api::FindAnswer inside = search_form(context, request, forms.back(), search::Reach::everything);
        !inside.hits.empty()) {
      answer = std::move(inside);
      note_stripped(forms.back(), answer);
    }
  }
  answer.name = request.subject ? request.subject->name : request.digest;
  answer.next = FindCursor{answer.next, moment}.text();
  note_doubts(context, answer.hits);
  answer.problems.insert(answer.problems.begin(), problems.begin(), problems.end());
  if (answer.verdict == Agreement::no && answer.problems.empty()) {
    std::vector<ObjectId> ids;
    for (const SubjectForm& form : forms) {
      add_tree_ids(form.sought, ids);
    }
    answer.problems = unindexed_trees(context, ids);
  }
  if (answer.verdict == Agreement::no && !answer.problems.empty()) {
    answer.verdict = Agreement::unknown;
    answer.reasons.emplace_back(incomplete_search);
  }
  if (answer.verdict == Agreement::no) {
    std::ranges::move(look.caveats(), std::back_inserter(answer.reasons));
  }
  const index::Snapshot view(context.index());
  note_revocation(index::Revocations(view), forms.front().sought, answer);
  return answer;
}

api::ExpandAnswer serve(const Context& context, const api::ExpandRequest& request) {
  constexpr std::size_t fewest_digits = 10;
  constexpr std::size_t most_digests = 20;
  const std::size_t colon = request.digest.rfind(':') + 1;
  const std::string digits = ascii_lower(request.digest.substr(colon));
  const auto start = from_hex(digits.substr(0, digits.size() / 2 * 2));
  if (!start || digits.size() < fewest_digits) {
    throw Error(Failure::malformed, "'{}' is not the start of a digest, which has at least {} hex digits",
                request.digest, fewest_digits);
  }
  const std::string algorithm = colon > 0 ? Algorithm::parse(request.digest.substr(0, colon - 1)).name() : "";
  std::set<std::string> whole;
  for (const DigestSet& digests :
       index::load_digests_starting(index::Snapshot(context.index()), *start, most_digests)) {
    for (const DigestView digest : digests.members()) {
      if (to_hex(digest.bytes).starts_with(digits) &&
          (algorithm.empty() || algorithm == digest.algorithm.name())) {
        whole.insert(fmt::format("{}:{}", digest.algorithm.name(), to_hex(digest.bytes)));
      }
    }
  }
  return {{whole.begin(), whole.end()}};
}

}  // namespace digestry::operations
