#include "digestry/index/roots/path_policies.hpp"

#include <algorithm>

#include "digestry/base/strings.hpp"

namespace digestry::index {
namespace {

struct LayoutRules {
  std::string_view globs;        // With spaces between.
  std::optional<Policy> policy;  // Nothing gives them back to the root's own policy.
};

// How one kind of store is published to.
struct LayoutTraits {
  Policy usual = Policy::frozen;
  std::vector<LayoutRules> rules;
  std::vector<evidence::Format> indexes;
  std::string_view algorithms;
};

// What scp, rsync, NFS and upload scripts leave for a while.
constexpr LayoutRules temporary_files{
    "*.in-progress .pureftpd-upload.* .goutputstream-* .davfs.tmp* *.tmp *.temp *.part *.partial "
    "*.filepart *.upload *.uploading *.new *.lock .tmp* .upload* .nfs* .*.?????? .~tmp~/",
    Policy::transient};

const LayoutTraits& traits_of_layout(Layout layout) {
  using enum Policy;
  using evidence::Format;
  static const std::array<LayoutTraits, names(Layout()).size()> all{
      LayoutTraits{},
      // Maven. A release stays for good; snapshots are pruned, or else overwritten under one name.
      {append_only,
       {{"**/*-SNAPSHOT/*", write_once},
        {"**/*-SNAPSHOT/*-SNAPSHOT* maven-metadata.xml* maven-metadata-*.xml* archetype-catalog.xml* "
         "_remote.repositories resolver-status.properties *.lastUpdated index.html .index/ .meta/ .locks/",
         transient},
        temporary_files}},
      // apt, as a pool or flat, with what reprepro and apt-ftparchive keep beside it.
      {write_once,
       {{"dists/ *.diff/ Packages Packages.* Sources Sources.* Release Release.gpg InRelease Contents-* "
         "Translation-* ls-lR* indices/ **/project/trace/ db/ lists/ logs/ incoming/ tmp/ *.db",
         transient},
        {"by-hash/", write_once},
        {"pool/ *.deb *.udeb *.ddeb *.dsc *_*.tar.* *_*.diff.gz *.iso **/installer-*/[0-9]*/", std::nullopt},
        {"/incoming/ /tmp/", transient},
        temporary_files},
       {Format::debian_packages, Format::debian_sources, Format::debian_release},
       "md5 sha512"},
      // An OCI image layout, or the files of a registry.
      {write_once,
       {{"index.json oci-layout manifest.json repositories oci-put-blob* ingest/ .uploads/ _uploads/ "
         "**/tags/*/current/link",
         transient},
        temporary_files},
       {Format::oci}},
      // A Python package index, with what bandersnatch keeps beside it.
      {write_once,
       {{"*.html *.htm index.html.* *.json index.v1_* *.v1_html *.v1_json json **/json/* last-modified "
         "status todo generation",
         transient},
        {"*.whl *.egg *.tar.* *.tgz *.zip *.exe *.asc *.metadata", std::nullopt},
        temporary_files},
       {Format::simple_index}},
      // yum and dnf, as createrepo_c writes it. An index whose name starts with its digest never changes.
      {write_once,
       {{"repodata/ .repodata/ .olddata/ repodata.old.*/ repoview/", transient},
        {"**/repodata/????????????????????????????????*-*", write_once},
        {"*.rpm *.drpm", std::nullopt},
        temporary_files},
       {Format::repomd}},
      // The storage of verdaccio.
      {write_once,
       {{"package.json *.tmp[0-9]* *.tmp-* .verdaccio-db.json .sinopia-db.json .token-db.json", transient},
        {"*.tgz", std::nullopt},
        temporary_files},
       {Format::npm_packument},
       "sha512"},
      // A conda channel, as conda-index writes it.
      {write_once,
       {{"repodata.* repodata_* current_repodata.* run_exports.* channeldata.json patch_instructions.json "
         "notices.json *.msgpack.zst index.html rss.xml .cache/ icons/ .lock",
         transient},
        {"*.conda *.tar.bz2", std::nullopt},
        temporary_files},
       {Format::conda_repodata},
       "md5"}};
  return all.at(static_cast<std::size_t>(layout));
}

}  // namespace

PathRule PathRule::parse(std::string_view text) {
  const std::size_t sign = text.rfind('=');
  if (sign == std::string_view::npos) {
    throw Error(Failure::usage, "'{}' is not GLOB=POLICY, such as '*.xml=mutable'", text);
  }
  PathRule rule{std::string(text.substr(0, sign)), parse_name<Policy>(text.substr(sign + 1), "policy")};
  rule.check();
  return rule;
}

void PathRule::check() const {
  if (trim(glob).empty() || glob == "/" || glob.starts_with('#')) {
    throw Error(Failure::usage, "the pattern '{}' matches nothing", glob);
  }
  if (glob.starts_with('!')) {
    throw Error(Failure::usage, "'{}': a rule cannot be negated; add a later rule with the other policy",
                glob);
  }
}

PathPolicies::PathPolicies(const std::vector<PathRule>& rules, Policy rest) : m_rest(rest) {
  std::transform(rules.rbegin(), rules.rend(), std::back_inserter(m_last_first), [](const PathRule& rule) {
    return Compiled{Glob(rule.glob), rule.policy, !rule.is_of_layout || rule.glob.ends_with('/'),
                    rule.is_of_layout};
  });
}

const PathPolicies::Compiled* PathPolicies::rule_for(const RelativePath& path, bool is_directory) const {
  const std::vector<std::string_view> names =
      m_last_first.empty() ? std::vector<std::string_view>() : split(path.bytes(), '/');
  for (const Compiled& rule : m_last_first) {
    if (!names.empty() &&
        (rule.matches_directories ? rule.glob.matches(names, is_directory) || rule.glob.matches_above(names)
                                  : !is_directory && rule.glob.matches(names, false))) {
      return &rule;
    }
  }
  return nullptr;
}

Policy PathPolicies::of(const RelativePath& path, bool is_directory) const {
  const Compiled* const rule = rule_for(path, is_directory);
  return rule != nullptr ? rule->policy : m_rest;
}

bool PathPolicies::needs_evidence(const RelativePath& file) const {
  const Compiled* const rule = rule_for(file, false);
  const bool follows_root = rule == nullptr || (rule->is_of_layout && admits_new_files(rule->policy));
  return (follows_root ? m_rest : rule->policy) == Policy::attested;
}

Policy usual_policy(Layout layout) {
  return traits_of_layout(layout).usual;
}

std::vector<PathRule> layout_rules(Layout layout, Policy rest) {
  std::vector<PathRule> rules;
  for (const auto& [globs, policy] : traits_of_layout(layout).rules) {
    for (const std::string_view glob : split_words(globs)) {
      rules.push_back({std::string(glob), policy.value_or(rest), true});
    }
  }
  return rules;
}

std::span<const evidence::Format> index_formats(Layout layout) {
  return traits_of_layout(layout).indexes;
}

Algorithms algorithms_of_indexes(Layout layout) {
  return each_converted(split_words(traits_of_layout(layout).algorithms),
                        [](std::string_view name) { return Algorithm::parse(name); });
}

std::optional<Policy> policy_of_ref(const std::vector<PathRule>& rules, const RelativePath& repository,
                                    std::string_view name) {
  const auto last = std::find_if(rules.rbegin(), rules.rend(), [&](const PathRule& rule) {
    if (!rule.is_about_refs()) {
      return false;
    }
    const RelativePath path = (rule.is_about_all_repositories() ? RelativePath() : repository) / name;
    const std::vector<std::string_view> names = split(path.bytes(), '/');
    const Glob glob(rule.glob);
    return glob.matches(names, false) || glob.matches_above(names);
  });
  return last == rules.rend() ? std::nullopt : std::optional(last->policy);
}

}  // namespace digestry::index
