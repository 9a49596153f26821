#include "daemon/config.hpp"

#include <algorithm>

#include "daemon/config_table.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/evidence/model/gate.hpp"
#include "digestry/sign/key_files.hpp"
#include "digestry/text/text_stream.hpp"
#include "digestry/text/toml.hpp"

namespace digestry::daemon {
namespace {

AccountList accounts_of(const toml::node& node) {
  AccountList list;
  for (const std::string& account : texts_of(node)) {
    list.add(account);
  }
  return list;
}

remote::Settings read_remote(TableReader& keys, index::RootKind kind) {
  remote::Settings settings{
      "", "", false, remote::Settings::usual_interval, 0, remote::Settings::usual_connections};
  if (kind->default_endpoint != nullptr) {
    settings.endpoint = kind->default_endpoint().value_or("");
    keys.read("endpoint", settings.endpoint, text_of);
  }
  keys.read_path("ca-file", settings.ca_file);
  keys.read("plain-http", settings.allows_plain_http, flag_of);
  keys.read("interval", settings.interval, interval_of);
  keys.read("bandwidth", settings.bandwidth, size_of);
  keys.read("connections", settings.connections, count_of);
  at_place(keys.place(), [&] { settings.check(); });
  return settings;
}

std::vector<evidence::TrustOption> read_root_trust(TableReader& keys) {
  using evidence::TrustValue;
  std::vector<evidence::TrustOption> options;
  for (const evidence::TrustOptionTraits& row : evidence::trust_option_traits()) {
    const auto values_of = [&](const toml::node& node) -> std::vector<std::string> {
      if (row.value == TrustValue::flag) {
        return std::vector<std::string>(flag_of(node) ? 1 : 0, "true");
      }
      if (row.value == TrustValue::text || row.value == TrustValue::number) {
        return {row.value == TrustValue::text ? text_of(node) : std::to_string(count_of(node))};
      }
      return each_converted(texts_of(node),
                            [&](const std::string& path) { return keys.linked_path_of(path).bytes(); });
    };
    std::vector<std::string> values;
    std::vector<std::string> more;
    keys.read(row.name, values, values_of);
    if (row.name == "key" || row.name == "keyring") {  // As [trust] spells them.
      keys.read(row.name == "key" ? "keys" : "keyrings", more, values_of);
    }
    std::ranges::move(more, std::back_inserter(values));
    std::ranges::for_each(values, [&](const std::string& value) { options.push_back({row.name, value}); });
  }
  return at_place(keys.place(), [&] { return evidence::with_contents(options); });
}

// The file says all there is to say about a root, so a key that is left out goes back to its default.
api::WatchRequest read_root(const std::string& file, const toml::table& table) {
  const index::RootSettings usual;
  api::WatchRequest root{.settle = usual.settle,
                         .excludes = usual.excludes,
                         .algorithms = Algorithms(),
                         .protected_branches = usual.protected_branches,
                         .archive_depth = usual.archive_depth,
                         .announce = usual.announce,
                         .allows_reformatting = usual.allows_reformatting};
  TableReader keys(file, table);
  root.layout = usual.layout;
  root.rules = usual.rules;
  keys.read_name("layout", root.layout);
  root.policy = index::usual_policy(*root.layout);
  root.checks_itself = root.layout != index::Layout::none;
  for (const char* const key : {"rule", "rules"}) {
    keys.read(key, root.rules, [&](const toml::node& node) {
      std::vector<index::PathRule> rules = *root.rules;
      std::ranges::transform(texts_of(node), std::back_inserter(rules), index::PathRule::parse);
      return rules;
    });
  }
  keys.read("path", root.path, [&](const toml::node& node) {
    return keys.linked_path_of(text_of(node), OperandKind::path_or_address);
  });
  keys.read("name", root.name, text_of);
  keys.read_name("policy", root.policy);
  keys.read("settle", root.settle, duration_of);
  keys.read("grace", root.grace, duration_of);
  root.trust = read_root_trust(keys);
  root.replaces_trust = true;
  keys.read("exclude", root.excludes, [](const toml::node& node) { return Excludes(texts_of(node)); });
  keys.read("alg", root.algorithms, [](const toml::node& node) { return parse_algorithms(texts_of(node)); });
  keys.read_name("kind", root.kind);
  keys.read("protect", root.protected_branches, texts_of);
  keys.read("archives", root.archive_depth, count_of);
  keys.read("max-expanded", root.archive_limits.expanded_bytes, size_of);
  keys.read("max-entries", root.archive_limits.entries, count_of);
  keys.read("announce", root.announce, [](const toml::node& node) {
    const std::vector<std::string> rules = texts_of(node);
    return std::vector<evidence::IdentityRule>(rules.begin(), rules.end());
  });
  root.base_url = usual.base_url;
  keys.read_text("base-url", root.base_url,
                 [](std::string_view url) { return evidence::BaseUrl(url).text(); });
  keys.read("self-check", root.checks_itself, flag_of);
  keys.read("allow-reformatting", root.allows_reformatting, flag_of);
  root.tracks_metadata = usual.tracks_metadata;
  root.requires_reason = usual.requires_reason;
  keys.read("metadata", root.tracks_metadata, flag_of);
  keys.read("require-reason", root.requires_reason, flag_of);
  keys.read("moved", root.has_moved, flag_of);
  keys.read("reason", root.reason, text_of);
  if (const auto kind = index::RootKind::of_address(root.path.bytes()); kind->is_polled) {
    root.remote = read_remote(keys, kind);
  }
  keys.refuse_others();
  if (!table.contains("path")) {
    throw Error(Failure::malformed, "{}: a root needs a 'path'", keys.place_of(table));
  }
  return root;
}

void read_roots(const std::string& file, TableReader& keys, Config& config) {
  keys.read("paths", config.roots, [&](const toml::node& node) {
    std::vector<api::WatchRequest> roots;
    for (const std::string& text : texts_of(node)) {
      roots.push_back({.path = keys.linked_path_of(text, OperandKind::path_or_address)});
    }
    return roots;
  });
  const toml::node* const tables = keys.take("root");
  if (tables == nullptr) {
    return;
  }
  if (!tables->is_array_of_tables()) {
    throw Error(Failure::malformed, "{}: each root is a table that starts with [[root]]",
                keys.place_of(*tables));
  }
  for (const toml::node& table : *tables->as_array()) {
    api::WatchRequest root = read_root(file, *table.as_table());
    if (std::ranges::count(config.roots, root.path, &api::WatchRequest::path) > 0) {
      throw Error(Failure::malformed, "{}: {} is listed twice", keys.place_of(table), root.path.bytes());
    }
    config.roots.push_back(std::move(root));
  }
}

AlertSettings read_alerts(TableReader& keys) {
  AlertSettings alerts;
  keys.read("command", alerts.command, [](const toml::node& node) {
    if (!node.is_array()) {
      throw Error(Failure::malformed,
                  "must be a list of the program and its arguments, since no shell is used");
    }
    return texts_of(node);
  });
  net::ServerUrl webhook;
  keys.read_token("webhook-token-file", webhook.token);
  keys.read_path("webhook-ca", webhook.ca_file);
  keys.read("webhook", alerts.webhook, [&](const toml::node& node) {
    webhook.url = text_of(node);
    net::check_webhook(webhook);
    return webhook;
  });
  keys.read("batch", alerts.batch, interval_of);
  keys.read("timeout", alerts.timeout, interval_of);
  keys.read("decisions", alerts.wants_decisions, flag_of);
  keys.refuse_others();
  if (alerts.command.empty() && !alerts.webhook) {
    throw Error(Failure::malformed, "{}: alerts need a 'command' or a 'webhook'", keys.place());
  }
  if (auto& words = alerts.command;
      !words.empty() && words[0].find('/') != std::string::npos && !words[0].starts_with('/')) {
    words[0] = keys.path_of(words[0]).bytes();
  }
  return alerts;
}

CheckpointSettings read_checkpoints(TableReader& keys) {
  std::optional<std::string> key;
  std::optional<std::string> passphrase_file;
  std::optional<AbsolutePath> directory;
  CheckpointSettings checkpoints;
  keys.read_path("key", key);
  keys.read_path("passphrase-file", passphrase_file);
  keys.read_text("directory", directory, [&](const std::string& text) { return keys.path_of(text); });
  keys.read("interval", checkpoints.interval, interval_of);
  keys.refuse_others();
  if (!key || !directory) {
    throw Error(Failure::malformed, "{}: checkpoints need a 'key' and a 'directory'", keys.place());
  }
  checkpoints.directory = *directory;
  checkpoints.signer = at_place(
      keys.place(), [&] { return sign::find_signer(key, std::nullopt, passphrase_file, std::nullopt); });
  return checkpoints;
}

api::TrustedSigners read_trust(TableReader& keys) {
  const auto paths_of = [&](const toml::node& node) {
    std::vector<std::string> paths = texts_of(node);
    std::ranges::for_each(paths, [&](std::string& path) { path = keys.linked_path_of(path).bytes(); });
    return paths;
  };
  api::TrustedSigners trust;
  keys.read("keys", trust.keys, paths_of);
  keys.read("keyrings", trust.keyrings, paths_of);
  keys.read("allowed-signers", trust.allowed_signers, paths_of);
  keys.read("signer", trust.principal, text_of);
  keys.read("namespace", trust.ssh_namespace, text_of);
  keys.read("certificate-identity", trust.identity, text_of);
  keys.read("certificate-identity-regexp", trust.identity_pattern, text_of);
  keys.read("certificate-oidc-issuer", trust.issuer, text_of);
  keys.read_path("trusted-root", trust.trusted_root);
  keys.read("no-log", trust.waives_log, flag_of);
  keys.read("github-instance", trust.allows_github_instance, flag_of);
  for (const evidence::DemandTraits& row : evidence::demand_traits()) {
    keys.read(row.option, trust.demands.*row.demanded, text_of);
  }
  keys.refuse_others();
  at_place(keys.place(), [&] { trust.demands.validate(); });
  const sign::Trust loaded = at_place(keys.place(), [&] { return trust.load(); });
  if (loaded.empty()) {
    throw Error(Failure::malformed, "{}: [trust] names nobody", keys.place());
  }
  at_place(keys.place(), [&] { evidence::require_signer_for(trust.demands, loaded); });
  return trust;
}

// The parser quotes what it stumbled over, which on a line with a login may be a part of the password.
std::string_view cause_of(const toml::parse_error& error, std::string_view text) {
  const std::vector<std::string_view> lines = split_lines(text);
  const std::size_t line = error.source().begin.line - 1;
  const bool may_hold_password =
      line < lines.size() && (lines[line].find('@') != std::string_view::npos ||
                              lines[line].find("password=") != std::string_view::npos ||
                              lines[line].find("webhook") != std::string_view::npos);
  return may_hold_password ? "this is not valid TOML; a value is safest between single quotes"
                           : error.description();
}

toml::table parse_toml(const std::string& path) {
  const std::string text = read_text_file(path, limits::config_bytes);
  at_place(path, [&] { check_toml_limits(text); });
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    throw Error(Failure::malformed, "{}:{}:{}: {}", path, error.source().begin.line,
                error.source().begin.column, cause_of(error, text));
  }
}

}  // namespace

Config read_config(const std::string& path) {
  check_address(path, OperandKind::local_path);
  const toml::table table = parse_toml(path);
  TableReader keys(path, table);
  const auto path_of = [&](const toml::node& node) { return keys.path_of(text_of(node)); };

  Config config;
  keys.read("db", config.db, path_of);
  keys.read("socket", config.socket, path_of);
  keys.read("log-level", config.log_level,
            [](const toml::node& node) { return parse_name<LogLevel>(text_of(node), "level"); });
  keys.read("admins", config.access.admins, accounts_of);
  keys.read("readers", config.access.readers, accounts_of);
  keys.read("sweep-interval", config.tuning.sweep_interval, interval_of);
  keys.read("poll-interval", config.tuning.poll_interval, interval_of);
  keys.read("poll", config.tuning.always_poll, flag_of);
  keys.read("max-watches", config.tuning.max_watches, count_of);
  keys.read("small-root-files", config.tuning.small_root_files, count_of);
  keys.read("scrub-interval", config.scrub.interval, duration_of);
  keys.read("scrub-rate", config.scrub.bytes_per_second, [](const toml::node& node) {
    if (size_of(node) == 0) {
      throw Error(Failure::malformed, "must be more than 0; scrub-interval = 0 turns scrubbing off");
    }
    return size_of(node);
  });
  keys.read("keep-history", config.upkeep.keep_history, interval_of);
  keys.read("fleet", config.fleet.url, [](const toml::node& node) { return fleet::FleetUrl(text_of(node)); });
  keys.read_text("host-name", config.fleet.host, fleet::checked_host_name);
  keys.read("heartbeat", config.fleet.heartbeat, interval_of);
  keys.read("listen", config.network.address, text_of);
  keys.read_path("tls-cert", config.network.certificate_file);
  keys.read_path("tls-key", config.network.key_file);
  keys.read_token("token-file", config.access.read_token);
  keys.read_token("admin-token-file", config.access.admin_token);
  if (auto alerts = keys.table("alerts")) {
    config.alerts = read_alerts(*alerts);
  }
  if (auto checkpoints = keys.table("checkpoints")) {
    config.upkeep.checkpoints = read_checkpoints(*checkpoints);
  }
  if (auto trust = keys.table("trust")) {
    config.trust = read_trust(*trust);
  }
  read_roots(path, keys, config);
  if (auto bus = keys.table("bus")) {
    config.bus = read_bus_config(*bus);
  }
  keys.refuse_others();
  return config;
}

}  // namespace digestry::daemon
