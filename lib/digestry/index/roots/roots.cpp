#include "digestry/index/roots/roots.hpp"

#include <algorithm>
#include <functional>

#include "digestry/base/packing.hpp"
#include "digestry/base/resolve_path.hpp"
#include "digestry/index/db/index_files.hpp"
#include "digestry/index/files/contents.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::index {
namespace {

// A link is stored as "/srv/current/.", which is how POSIX spells "where it leads".
constexpr std::string_view link_suffix = "/.";

std::string stored_path(const Root& root) {
  return root.link ? root.link->bytes().append(link_suffix) : root.path.bytes();
}

template <typename Item, typename Spell = std::identity>
std::string pack_patterns(const std::vector<Item>& items, Spell spell = {}) {
  std::string packed;
  for (const Item& item : items) {
    pack_bytes(packed, std::invoke(spell, item));
  }
  return packed;
}

std::vector<std::string> unpack_patterns(std::string_view packed) {
  std::vector<std::string> patterns;
  for (Unpacker fields(packed); !fields.done();) {
    patterns.emplace_back(fields.bytes());
  }
  return patterns;
}

Root read_root(const Query& row) {
  Root root{.id = row.get<RootId>(0),
            .path = row.get<AbsolutePath>(1),
            .phase = parse_name<Phase>(row.bytes(2), "phase"),
            .settings = RootSettings{.name = row.get<std::string>(3),
                                     .policy = parse_name<Policy>(row.bytes(4), "policy"),
                                     .settle = row.get<Duration>(5),
                                     .excludes = Excludes(unpack_patterns(row.bytes(6))),
                                     .kind = parse_name<RootKind>(row.bytes(12), "kind of root"),
                                     .protected_branches = unpack_patterns(row.bytes(13)),
                                     .archive_depth = row.get<std::uint64_t>(14),
                                     .archive_limits = {row.get<std::optional<std::uint64_t>>(15),
                                                        row.get<std::optional<std::uint64_t>>(16)}},
            .amount = {row.get<std::uint64_t>(8), row.get<std::uint64_t>(9)},
            .swept_at = row.get<std::optional<Timestamp>>(10),
            .read_at = row.get<std::optional<Timestamp>>(11)};
  for (const std::string_view name : split(row.bytes(7), ',')) {
    root.settings.further_algorithms.push_back(Algorithm::parse(name));
  }
  for (std::string& rule : unpack_patterns(row.bytes(17))) {
    root.settings.announce.emplace_back(std::move(rule));
  }
  root.settings.checks_itself = row.get<bool>(18);
  root.settings.allows_reformatting = row.get<bool>(19);
  root.settings.layout = parse_name<Layout>(row.bytes(20), "layout");
  std::ranges::transform(unpack_patterns(row.bytes(21)), std::back_inserter(root.settings.rules),
                         PathRule::parse);
  root.settings.remote = {
      row.get<std::optional<std::string>>(22),   row.get<std::optional<std::string>>(23),
      row.get<std::optional<bool>>(24),          row.get<std::optional<Duration>>(25),
      row.get<std::optional<std::uint64_t>>(26), row.get<std::optional<std::uint64_t>>(27)};
  root.settings.base_url = row.bytes(28);
  root.settings.grace = row.get<Duration>(29);
  root.settings.trust = evidence::StoredTrust::unpack(row.bytes(30));
  root.settings.tracks_metadata = row.get<bool>(31);
  root.settings.requires_reason = row.get<bool>(32);
  root.next_sweep = row.as<NextSweep, bool, bool, bool>(33);
  if (!root.path.is_remote() && row.bytes(1).ends_with(link_suffix)) {
    root.link = root.path;
    follow_link(root);
  }
  return root;
}

std::vector<Root> select_roots(const View& view, std::optional<RootId> only) {
  Query rows = view.sql().query(
      "SELECT id, path, phase, name, policy, settle, excludes, algorithms, files, bytes, swept_at, read_at, "
      "kind, protect, archives, max_expanded, max_entries, announce, self_check, reformatting, layout, "
      "rules, endpoint, ca_file, plain_http, poll_interval, bandwidth, connections, base_url, grace, "
      "trust, tracks_metadata, requires_reason, lacks_nodes, lacks_metadata, has_moved FROM root "
      "WHERE ?1 IS NULL OR id = ?1",
      only);
  return rows.all([&] {
    Root root = read_root(rows);
    if (root.settings.kind->is_mirrored) {
      root.mirror = IndexFiles{AbsolutePath(view.sql().path())}.mirrors() /
                    (to_hex(hash_bytes(algorithms::sha256, root.path.bytes()).substr(0, 16)) + ".git");
    }
    return root;
  });
}

}  // namespace

std::vector<Root> load_roots(const View& view) {
  std::vector<Root> roots = select_roots(view, std::nullopt);
  std::ranges::stable_sort(roots, {}, [](const Root& root) { return std::string_view(root.settings.name); });
  return roots;
}

Root load_root(const View& view, RootId id) {
  std::vector<Root> roots = select_roots(view, id);
  if (roots.empty()) {
    throw view.sql().missing("a root");
  }
  return std::move(roots.front());
}

void follow_link(Root& root) {
  if (!root.link) {
    return;
  }
  // The scan will report a loop.
  root.path = if_input_allows([&] { return resolve_path(root.link->bytes()).path; }).value_or(*root.link);
}

bool may_have_lost_link(const View& view, RootId id) {
  return view.sql().value<bool>("SELECT may_have_link FROM root WHERE id = ?", id).value_or(false);
}

RootId store_root(Transaction& transaction, const Root& root) {
  const RootSettings& settings = root.settings;

  const std::string path = stored_path(root);
  transaction.sql().run("UPDATE root SET path = ? WHERE id = ?", Blob{path}, root.id);
  const RootId id = *transaction.sql().value<RootId>(
      "INSERT INTO root (path, phase, name, policy, settle, excludes, algorithms, kind, protect, archives, "
      "max_expanded, max_entries, announce, self_check, reformatting, layout, rules) "
      "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (path) DO UPDATE "
      "SET (phase, name, policy, settle, excludes, algorithms, kind, protect, archives, max_expanded, "
      "max_entries, announce, self_check, reformatting, layout, rules) = (?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, "
      "?10, ?11, ?12, ?13, ?14, ?15, ?16, ?17) RETURNING id",
      Blob{path}, name_of(root.phase), settings.name, name_of(settings.policy), settings.settle,
      Blob{pack_patterns(settings.excludes.patterns())}, join(names_of(settings.further_algorithms), ","),
      name_of(settings.kind), Blob{pack_patterns(settings.protected_branches)}, settings.archive_depth,
      settings.archive_limits.expanded_bytes, settings.archive_limits.entries,
      Blob{pack_patterns(settings.announce, &evidence::IdentityRule::text)}, settings.checks_itself,
      settings.allows_reformatting, name_of(settings.layout),
      Blob{pack_patterns(settings.rules, &PathRule::text)});
  const remote::Settings& remote = settings.remote;
  transaction.sql().run(
      "UPDATE root SET (endpoint, ca_file, plain_http, poll_interval, bandwidth, connections) = (?, ?, ?, ?, "
      "?, ?) WHERE id = ?",
      remote.endpoint, remote.ca_file ? std::optional(Blob{*remote.ca_file}) : std::nullopt,
      remote.allows_plain_http, remote.interval, remote.bandwidth, remote.connections, id);
  transaction.sql().run(
      "UPDATE root SET (base_url, grace, trust, tracks_metadata, requires_reason) = (?, ?, ?, ?, ?) WHERE id "
      "= ?",
      settings.base_url, settings.grace, Blob{settings.trust.packed()}, settings.tracks_metadata,
      settings.requires_reason, id);
  return id;
}

void store_phase(Transaction& transaction, RootId id, Phase phase) {
  transaction.sql().run("UPDATE root SET phase = ? WHERE id = ?", name_of(phase), id);
}

void store_next_sweep(Transaction& transaction, RootId id, NextSweep next) {
  transaction.sql().run("UPDATE root SET (lacks_nodes, lacks_metadata, has_moved) = (?, ?, ?) WHERE id = ?",
                        next.lacks_nodes, next.lacks_metadata, next.has_moved, id);
}

std::optional<RootId> free_path_for(Transaction& transaction, const Root& root) {
  // Empty names at its end make it unique, and still the same path.
  return transaction.sql().value<RootId>(
      "UPDATE root SET path = CAST(path || printf('%.*c', id + 1, '/') AS BLOB) "
      "WHERE path = ? AND id != ? AND phase = 'retired' RETURNING id",
      Blob{stored_path(root)}, root.id);
}

void forget_full_read(Transaction& transaction, RootId id) {
  transaction.sql().run("UPDATE root SET read_at = NULL WHERE id = ?", id);
  transaction.sql().run("DELETE FROM scrub WHERE root = ?", id);
}

void store_sweep(Transaction& transaction, RootId id, Timestamp began, bool read_every_byte) {
  transaction.sql().run("UPDATE root SET swept_at = ?1, read_at = iif(?2, ?1, read_at) WHERE id = ?3", began,
                        read_every_byte, id);
}

void store_full_read(Transaction& transaction, RootId id, Timestamp began) {
  transaction.sql().run("UPDATE root SET read_at = ? WHERE id = ?", began, id);
}

std::optional<Scrub> load_scrub(const View& view, RootId root) {
  Query row = view.sql().query(
      "SELECT began, entry, scrub.files, scrub.bytes, repository FROM scrub JOIN root ON root.id = "
      "scrub.root WHERE root = ? AND read_at IS last_read_at",
      root);
  return row.first([&] {
    return Scrub{row.get<Timestamp>(0), row.get<EntryId>(1), row.as<Amount, std::uint64_t, std::uint64_t>(2),
                 row.get<RepositoryId>(4)};
  });
}

void store_scrub(Transaction& transaction, RootId root, const Scrub& scrub) {
  transaction.sql().run(
      "INSERT OR REPLACE INTO scrub SELECT id, ?, read_at, ?, ?, ?, ? FROM root WHERE id = ?", scrub.began,
      scrub.last, scrub.done.files, scrub.done.bytes, scrub.last_repository, root);
}

void finish_scrub(Transaction& transaction, RootId root, const Scrub& scrub) {
  transaction.sql().run("DELETE FROM scrub WHERE root = ?", root);
  transaction.sql().run("UPDATE root SET read_at = ? WHERE id = ?", scrub.began, root);
}

std::vector<FileToScrub> load_files_to_scrub(const View& view, RootId root, EntryId last, std::size_t limit) {
  Query rows = view.sql().query(
      "SELECT entry.id, path, name, mode, size, digests FROM entry CROSS JOIN directory "
      "ON directory.id = entry.directory CROSS JOIN content ON content.id = entry.content "
      "WHERE entry.id > ? AND root = ? AND path != x'' AND mode & ? = ? ORDER BY entry.id LIMIT ?",
      last, root, S_IFMT, S_IFREG, limit);
  return rows.all([&] {
    return FileToScrub{rows.get<EntryId>(0), read_entry_path(rows, 1), *read_version(rows, 3)};
  });
}

std::string spell_rules(const RootSettings& settings) {
  std::string text = fmt::format("{}, {}", name_of(settings.kind), name_of(settings.policy));
  if (settings.layout != Layout::none) {
    text += fmt::format(", layout {}", name_of(settings.layout));
  }
  for (const PathRule& rule : settings.rules) {
    text += ", rule " + printable(rule.text());
  }
  if (!settings.is_all_frozen()) {
    text += ", settle " + format_duration(settings.settle);
  }
  if (settings.has_attested_paths()) {
    text += fmt::format(", grace {}, {}", format_duration(settings.grace), printable(settings.trust.text()));
  }
  for (const std::string& pattern : settings.excludes.patterns()) {
    text += ", exclude " + printable(pattern);
  }
  for (const Algorithm algorithm : settings.further_algorithms) {
    text += ", " + algorithm.name();
  }
  for (const std::string& pattern : settings.protected_branches) {
    text += ", protect " + printable(pattern);
  }
  if (settings.archive_depth > 0) {
    text += fmt::format(", archives {}", settings.archive_depth);
  }
  for (const evidence::IdentityRule& rule : settings.announce) {
    text += ", announce " + printable(rule.text());
  }
  text += settings.base_url.empty() ? "" : ", base-url " + settings.base_url;
  if (!settings.remote.endpoint.value_or("").empty()) {
    text += ", endpoint " + printable(*settings.remote.endpoint);
  }
  text += settings.remote.allows_plain_http.value_or(false) ? ", plain-http" : "";
  text += settings.tracks_metadata ? ", metadata" : "";
  text += settings.requires_reason ? ", require-reason" : "";
  return text + (settings.checks_itself ? ", self-check" : "") +
         (settings.allows_reformatting ? ", allow-reformatting" : "");
}

}  // namespace digestry::index
