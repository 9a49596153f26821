#include <algorithm>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/git/objects/walks.hpp"
#include "digestry/tree/git/revision_source.hpp"

namespace digestry::inline tree {
namespace {

// Each function gives nothing if the name leads nowhere.
class RevisionParser {
 public:
  explicit RevisionParser(Repository& repository) : m_repository(repository) {}

  std::optional<ObjectId> parse(const std::string& name) {
    const std::size_t braces = name.find("@{");
    const std::size_t first_step = name.find_first_of("~^:");
    if (first_step == 0 || braces < first_step || name.find("^{/") != std::string::npos) {
      return m_repository.look_up(name);
    }
    std::optional<ObjectId> id = start(name.substr(0, first_step));
    std::string_view steps = std::string_view(name).substr(std::min(first_step, name.size()));
    while (id && !steps.empty()) {
      id = take_step(*id, steps);
    }
    return id;
  }

 private:
  std::optional<ObjectId> start(const std::string& name) {
    if (const auto id = ObjectId::from_hex(name, m_repository.format())) {
      return id;
    }
    for (const std::string& ref : refs_meant_by(name == "@" ? "HEAD" : name)) {
      if (const auto id = m_repository.follow_ref(ref)) {
        return id;
      }
    }
    return name.empty() ? std::nullopt : m_repository.look_up(name);
  }

  std::optional<ObjectId> take_step(const ObjectId& id, std::string_view& steps) {
    if (consume(steps, ":")) {
      const auto tree = m_repository.peel(id).tree;
      const auto item = tree ? find_item(m_repository, *tree, RelativePath(steps)) : std::nullopt;
      steps = {};
      return item ? std::optional(item->id) : std::nullopt;
    }
    if (const std::size_t end = steps.find('}'); end != std::string_view::npos && steps.starts_with("^{")) {
      const std::string_view type = steps.substr(2, end - 2);
      steps.remove_prefix(end + 1);
      return peel_to(type, id);
    }
    const char sign = steps.front();
    const std::string_view digits = steps.substr(1, steps.find_first_not_of("0123456789", 1) - 1);
    steps.remove_prefix(1 + digits.size());
    const auto number = digits.empty() ? 1 : parse_unsigned(digits);
    std::optional<ObjectId> commit = m_repository.peel(id).commit;
    if (!commit || !number || (sign != '~' && sign != '^')) {
      return std::nullopt;
    }
    if (sign == '^') {
      return *number == 0 ? commit : parent_of(*commit, *number - 1);
    }
    for (std::uint64_t generation = 0; commit && generation < *number; ++generation) {
      commit = parent_of(*commit, 0);
    }
    return commit;
  }

  std::optional<ObjectId> peel_to(std::string_view type, const ObjectId& id) {
    const Revision revision = m_repository.peel(id);
    if (type.empty()) {
      return revision.commit ? revision.commit : revision.tree.value_or(id);
    }
    const std::map<std::string_view, std::optional<ObjectId>> by_type{
        {"object", id}, {"tag", revision.tag}, {"commit", revision.commit}, {"tree", revision.tree}};
    return by_type.contains(type) ? by_type.at(type) : std::nullopt;
  }

  std::optional<ObjectId> parent_of(const ObjectId& commit, std::size_t index) {
    const std::vector<ObjectId> parents = m_repository.read_commit(commit).parents;
    return index < parents.size() && !m_shallow.contains(commit) ? std::optional(parents[index])
                                                                 : std::nullopt;
  }

  Repository& m_repository;
  std::set<ObjectId> m_shallow = m_repository.shallow_commits();
};

}  // namespace

std::vector<std::string> refs_meant_by(const std::string& name) {
  std::vector<std::string> refs{"refs/" + name, "refs/tags/" + name, "refs/heads/" + name,
                                "refs/remotes/" + name, "refs/remotes/" + name + "/HEAD"};
  if (name.starts_with("refs/") ||
      name.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ_") == std::string::npos) {
    refs.insert(refs.begin(), name);
  }
  std::erase_if(refs, [](const std::string& ref) { return !is_valid_ref_name(ref); });
  return refs;
}

Revision resolve_revision(Repository& repository, const std::string& name) {
  repository.refs_stamp();  // Refuses a FIFO among the refs.
  return repository.peel(value_or_throw(RevisionParser(repository).parse(name), Failure::absent,
                                        "there is no revision '{}'", name));
}

}  // namespace digestry::inline tree
