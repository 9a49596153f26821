#include "digestry/tree/git/export/commit_names.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <bit>
#include <filesystem>

#include "digestry/base/byte_reader.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/disk/directory.hpp"

namespace digestry::inline tree {
namespace {

// Git makes its abbreviations longer as its packs grow. An index has its count at the end of its fan-out.
std::size_t default_digits(const Repository& repository) {
  constexpr std::size_t count_offset = 8 + 255 * 4;
  std::uint64_t objects = 0;
  std::error_code no_packs;
  for (const auto& file :
       std::filesystem::directory_iterator(repository.directories().common + "/objects/pack", no_packs)) {
    if (file.path().extension() == ".idx") {
      objects += big_endian(open_regular_file(file.path()).read_at(count_offset, 4));
    }
  }
  return std::max<std::size_t>(7, (std::bit_width(objects) + 1) / 2);
}

bool is_fit_to_describe(const std::string& tag, const Revision& target, const DescribeOptions& options) {
  const auto matches = [&](const std::string& pattern) {
    return ::fnmatch(pattern.c_str(), tag.c_str(), 0) == 0;
  };
  return (target.tag || options.takes_lightweight_tags) && std::ranges::none_of(options.excluded, matches) &&
         (options.matching.empty() || std::ranges::any_of(options.matching, matches));
}

}  // namespace

std::string CommitNames::abbreviated(const ObjectId& id, std::optional<std::size_t> digits) {
  const std::string hex = id.hex();
  std::size_t size = digits ? std::max<std::size_t>(*digits, 4) : default_digits(m_repository);
  // The look-up throws for a prefix that two objects share.
  while (size < hex.size() && !if_input_allows([&] { return m_repository.look_up(hex.substr(0, size)); })) {
    ++size;
  }
  return hex.substr(0, size);
}

const std::map<std::string, Revision>& CommitNames::refs() {
  if (m_refs) {
    return *m_refs;
  }
  Refs all = m_repository.refs().refs;
  std::set<std::string> symbolic{"HEAD"};
  for (const auto& [name, id] : all) {
    if (constexpr std::string_view remotes = "refs/remotes/"; name.starts_with(remotes)) {
      symbolic.insert(name.substr(0, name.find('/', remotes.size())) + "/HEAD");
    }
  }
  for (const std::string& name : symbolic) {
    if (const auto id = m_repository.follow_ref(name)) {
      all.emplace(name, *id);
    }
  }
  m_refs.emplace();
  for (const auto& ref : all) {
    const auto target = if_input_allows([&] { return m_repository.peel(ref.second); });
    if (target && target->commit) {
      m_refs->emplace(ref.first, *target);
    }
  }
  return *m_refs;
}

// Git lists the refs from the last to the first, after HEAD and its branch.
std::vector<std::string> CommitNames::decorations() {
  const auto branch = m_repository.symbolic_target("HEAD");
  std::vector<std::string> shown;
  for (const auto& [full_name, target] : refs()) {
    std::string_view name = full_name;
    if (target.commit != m_commit || name == "HEAD" || name == branch || name.starts_with("refs/replace/")) {
      continue;
    }
    const bool is_tag = consume(name, "refs/tags/");
    if (!is_tag && !consume(name, "refs/heads/")) {
      consume(name, "refs/remotes/");
    }
    shown.push_back((is_tag ? "tag: " : "") + std::string(name));
  }
  if (refs().contains("HEAD") && refs().at("HEAD").commit == m_commit) {
    std::string_view name = branch ? std::string_view(*branch) : "";
    shown.push_back(consume(name, "refs/heads/") ? "HEAD -> " + std::string(name) : "HEAD");
  }
  if (m_repository.shallow_commits().contains(m_commit)) {
    shown.emplace_back("grafted");
  }
  std::ranges::reverse(shown);
  return shown;
}

// Of the ten newest tagged commits, the nearest. Of a commit's tags, the newest annotated one.
std::string CommitNames::described(const DescribeOptions& options) {
  std::map<ObjectId, std::pair<std::optional<std::uint64_t>, std::string>> tags;
  for (const auto& [full_name, target] : refs()) {
    if (std::string_view name = full_name;
        consume(name, "refs/tags/") && is_fit_to_describe(std::string(name), target, options)) {
      const auto time = target.tag
                            ? std::optional(signature_time(m_repository.read(*target.tag).bytes, "tagger"))
                            : std::nullopt;
      if (!tags.contains(*target.commit) || time > tags.at(*target.commit).first) {
        tags[*target.commit] = {time, std::string(name)};
      }
    }
  }
  if (tags.empty() || tags.contains(m_commit)) {
    return tags[m_commit].second;
  }
  read_history();
  constexpr std::size_t most_candidates = 10;
  std::multimap<std::size_t, std::string> by_distance;
  for (const ObjectId& id : m_newest_first) {
    if (tags.contains(id) && by_distance.size() < most_candidates) {
      by_distance.emplace(*distance_from(id), tags.at(id).second);
    }
  }
  if (by_distance.empty()) {
    return "";
  }
  const auto& [distance, tag] = *by_distance.begin();
  return options.digits == 0U
             ? tag
             : fmt::format("{}-{}-g{}", tag, distance, abbreviated(m_commit, options.digits));
}

std::optional<std::size_t> CommitNames::distance_from(const ObjectId& ancestor) {
  if (ancestor == m_commit) {
    return 0;
  }
  read_history();
  if (!m_parents.contains(ancestor)) {
    return std::nullopt;
  }
  std::set<ObjectId> before;
  for (std::vector<ObjectId> pending{ancestor}; !pending.empty();) {
    const ObjectId id = pending.back();
    pending.pop_back();
    if (before.insert(id).second) {
      std::ranges::copy(m_parents.at(id), std::back_inserter(pending));
    }
  }
  return m_parents.size() - before.size();
}

bool CommitNames::has_merges() {
  read_history();
  return std::ranges::any_of(m_parents, [](const auto& commit) { return commit.second.size() > 1; });
}

void CommitNames::read_history() {
  if (!m_parents.empty()) {
    return;
  }
  const std::set<ObjectId> shallow = m_repository.shallow_commits();
  std::map<ObjectId, std::vector<ObjectId>> parents;
  std::multimap<Timestamp, ObjectId, std::greater<>> pending;
  const auto meet = [&](const ObjectId& id) {
    if (!parents.contains(id)) {
      const Commit commit = m_repository.read_commit(id);
      parents[id] = shallow.contains(id) ? std::vector<ObjectId>() : commit.parents;
      pending.emplace(commit.time, id);
    }
  };
  m_newest_first.clear();
  for (meet(m_commit); !pending.empty();) {
    m_newest_first.push_back(pending.extract(pending.begin()).mapped());
    std::ranges::for_each(parents.at(m_newest_first.back()), meet);
  }
  m_parents = std::move(parents);
}

}  // namespace digestry::inline tree
