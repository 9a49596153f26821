#include "daemon/config.hpp"

#include <toml++/toml.h>

#include <algorithm>

#include "digestry/base/file.hpp"
#include "digestry/base/limits.hpp"

namespace digestry {
namespace {

std::string text_of(const toml::node& node) {
  if (!node.is_string()) {
    throw Error(Failure::malformed, "must be a string in quotes");
  }
  return node.as_string()->get();
}

std::vector<std::string> texts_of(const toml::node& node) {
  if (node.is_string()) {
    return {text_of(node)};
  }
  if (!node.is_array() || !std::ranges::all_of(*node.as_array(), &toml::node::is_string)) {
    throw Error(Failure::malformed, "must be a list of strings");
  }
  std::vector<std::string> texts;
  std::ranges::transform(*node.as_array(), std::back_inserter(texts), text_of);
  return texts;
}

bool flag_of(const toml::node& node) {
  if (!node.is_boolean()) {
    throw Error(Failure::malformed, "must be true or false");
  }
  return node.as_boolean()->get();
}

std::uint64_t count_of(const toml::node& node) {
  if (!node.is_integer() || node.as_integer()->get() < 0) {
    throw Error(Failure::malformed, "must be a whole number, 0 or more");
  }
  return static_cast<std::uint64_t>(node.as_integer()->get());
}

std::uint64_t size_of(const toml::node& node) {
  return node.is_integer() ? count_of(node) : parse_size(text_of(node));
}

Duration duration_of(const toml::node& node) {
  if (node.is_floating_point()) {
    return parse_duration(fmt::format("{}", node.as_floating_point()->get()));
  }
  return parse_duration(node.is_integer() ? std::to_string(count_of(node)) : text_of(node));
}

Duration interval_of(const toml::node& node) {
  const Duration interval = duration_of(node);
  if (interval <= Duration::zero()) {
    throw Error(Failure::malformed, "must be longer than nothing");
  }
  return interval;
}

AccountList accounts_of(const toml::node& node) {
  AccountList list;
  for (const std::string& account : texts_of(node)) {
    list.add(account);
  }
  return list;
}

// Hands out the keys of one table, and refuses those that nobody asked for.
class TableReader {
 public:
  TableReader(const std::string& file, const toml::table& table) : m_file(file), m_table(table) {}

  template <typename Field, typename Convert>
  void read(std::string_view key, Field& field, Convert convert) {
    if (const toml::node* const node = take(key)) {
      field = at_place(fmt::format("{}: {}", place_of(*node), key), [&] { return convert(*node); });
    }
  }

  const toml::node* take(std::string_view key) {
    m_known.push_back(key);
    return m_table.get(key);
  }

  AbsolutePath path_of(const std::string& text) const {
    if (text.empty()) {
      throw Error(Failure::malformed, "a path cannot be empty");
    }
    return resolve_path(text.starts_with('/') ? text : resolve_parent(m_file).parent().bytes() + "/" + text)
        .path;
  }

  std::string place_of(const toml::node& node) const {
    return fmt::format("{}:{}", m_file, node.source().begin.line);
  }

  void refuse_others() const {
    for (const auto& [key, node] : m_table) {
      if (std::ranges::count(m_known, key.str()) == 0) {
        throw Error(Failure::malformed, "{}: unknown key '{}'{}", place_of(node), key.str(),
                    suggestion(key.str(), m_known));
      }
    }
  }

 private:
  const std::string& m_file;
  const toml::table& m_table;
  std::vector<std::string_view> m_known;
};

// The file says all there is to say about a root, so a key that is left out goes back to its default.
WatchRequest read_root(const std::string& file, const toml::table& table) {
  const RootSettings usual;
  WatchRequest root{.policy = usual.policy,
                    .settle = usual.settle,
                    .excludes = usual.excludes,
                    .algorithms = Algorithms(),
                    .protected_branches = usual.protected_branches,
                    .archive_depth = usual.archive_depth};
  TableReader keys(file, table);
  keys.read("path", root.path, [&](const toml::node& node) { return keys.path_of(text_of(node)); });
  keys.read("name", root.name, text_of);
  keys.read("policy", root.policy,
            [](const toml::node& node) { return parse_name<Policy>(text_of(node), "policy"); });
  keys.read("settle", root.settle, duration_of);
  keys.read("exclude", root.excludes, [](const toml::node& node) { return Excludes(texts_of(node)); });
  keys.read("alg", root.algorithms, [](const toml::node& node) { return parse_algorithms(texts_of(node)); });
  keys.read("kind", root.kind,
            [](const toml::node& node) { return parse_name<RootKind>(text_of(node), "kind"); });
  keys.read("protect", root.protected_branches, texts_of);
  keys.read("archives", root.archive_depth, count_of);
  keys.read("max-expanded", root.archive_limits.expanded_bytes, size_of);
  keys.read("max-entries", root.archive_limits.entries, count_of);
  keys.refuse_others();
  if (!table.contains("path")) {
    throw Error(Failure::malformed, "{}: a root needs a 'path'", keys.place_of(table));
  }
  return root;
}

void read_roots(const std::string& file, TableReader& keys, Config& config) {
  keys.read("paths", config.roots, [&](const toml::node& node) {
    std::vector<WatchRequest> roots;
    for (const std::string& text : texts_of(node)) {
      roots.push_back({.path = keys.path_of(text)});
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
    WatchRequest root = read_root(file, *table.as_table());
    if (std::ranges::count(config.roots, root.path, &WatchRequest::path) > 0) {
      throw Error(Failure::malformed, "{}: {} is listed twice", keys.place_of(table), root.path.bytes());
    }
    config.roots.push_back(std::move(root));
  }
}

toml::table parse_toml(const std::string& path) {
  try {
    return toml::parse(read_text_file(path, limits::config_bytes));
  } catch (const toml::parse_error& error) {
    throw Error(Failure::malformed, "{}:{}:{}: {}", path, error.source().begin.line,
                error.source().begin.column, error.description());
  }
}

}  // namespace

Config read_config(const std::string& path) {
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
  read_roots(path, keys, config);
  keys.refuse_others();
  return config;
}

}  // namespace digestry
