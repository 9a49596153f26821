#include "digestry/evidence/installed/disk.hpp"
#include "digestry/evidence/installed/javascript/node_modules.hpp"
#include "digestry/evidence/model/claims.hpp"

// npm's lockfile gives the path of each package.
namespace digestry::evidence::installed {
namespace {

// By their paths from the project.
using NpmNodes = std::map<std::string, Node>;

// Version 1 nests the entries as their folders are nested.
void add_nested_nodes(Node holder, const std::string& start, NpmNodes& nodes) {
  for (const Node node : members_of(holder, "dependencies")) {
    const std::string path = fmt::format("{}node_modules/{}", start, node.key());
    nodes.emplace(path, node);
    add_nested_nodes(node, path + "/", nodes);
  }
}

NpmNodes npm_nodes_of(Node top) {
  NpmNodes nodes;
  if (!top.find("packages")) {
    add_nested_nodes(top, "", nodes);
  }
  for (const Node node : members_of(top, "packages")) {
    nodes.emplace(node.key(), node);
  }
  return nodes;
}

bool has_flag(Node node, std::string_view key) {
  return node.find(key) && node.at(key).is(NodeKind::flag) && node.at(key).flag();
}

// The folder that a link leads to, or that was copied with --install-links. Empty for any other entry.
std::string_view local_folder_of(Node node) {
  if (has_flag(node, "link")) {
    return text_if_any(node, "resolved");
  }
  std::string_view source = text_if_any(node, node.find("resolved") ? "resolved" : "version");
  return !node.find("integrity") && consume(source, "file:") && !source.ends_with("gz") &&
                 !source.ends_with(".tar")
             ? source
             : "";
}

class NpmCheck {
 public:
  NpmCheck(const Check& check, const AbsolutePath& top)
      : m_check(check),
        m_top(top),
        m_project(top.parent()),
        m_document(Document::from_json(check.evidence.text)) {
    const NpmNodes nodes = npm_nodes_of(m_document.top());
    // The subject may be the node_modules of a workspace's member.
    const auto own =
        check.options.evidence_file ? check.options.evidence_file->parent().path_to(top) : std::nullopt;
    if (own && own->name() == "node_modules" && !own->parent().is_top() &&
        nodes.contains(own->parent().bytes())) {
      m_start = own->bytes() + "/";
      m_project = check.options.evidence_file->parent();
    }
    const ClaimsByIntegrity claims(check.ledger);
    const auto record = parse_package_json(text_at(top / ".package-lock.json"));
    const NpmNodes recorded =
        record ? if_input_allows([&] { return npm_nodes_of(record->top()); }).value_or(NpmNodes())
               : NpmNodes();
    for (const auto& [path, node] : nodes) {
      if (contains(path, "node_modules/") || node.find("integrity")) {
        add_entry(path, node, claims, recorded.contains(path));
      }
    }
  }

  Holds run() {
    if (!holds_node_modules(m_top, m_lock)) {
      return Holds::archives;
    }
    NodeModules modules(m_check, m_top, m_lock);
    std::set<std::size_t> present;
    for (const auto& [folder, entry] : m_folders) {
      if (modules.installation().has_folder(folder)) {
        present.insert(entry);
      }
    }
    modules.fetch(present);
    for (const auto& [folder, entry] : m_folders) {
      place(folder, entry, modules);
    }
    modules.finish();
    return Holds::installed;
  }

 private:
  // npm's record of what it has installed can make the check stricter, and never laxer.
  void add_entry(const std::string& path, Node node, const ClaimsByIntegrity& claims, bool was_installed) {
    const std::string name =
        path.substr(contains(path, "node_modules/") ? path.rfind("node_modules/") + 13 : 0);
    const bool is_inside = path.starts_with(m_start);
    const std::size_t position = m_lock.entries.size();
    m_lock.entries.push_back({.name = name,
                              .version = std::string(text_if_any(node, "version")),
                              .claims = claims.find(name, text_if_any(node, "integrity")),
                              .is_local = !local_folder_of(node).empty(),
                              .is_for_other_platform = !was_installed && is_for_other_platform(node)});
    m_nodes.push_back(node);
    LockEntry& entry = m_lock.entries.back();
    if (!is_inside) {
      entry.is_installed = true;
      m_check.ledger.add_unchecked({.name = path, .note = "it belongs in another node_modules"},
                                   "outside the subject");
      return;
    }
    entry.place = at_place(path, [&] { return RelativePath(path.substr(m_start.size())).bytes(); });
    m_folders.emplace(entry.place, position);
    const bool is_optional =
        has_flag(node, "optional") || has_flag(node, "devOptional") || has_flag(node, "extraneous");
    const char* const group = has_flag(node, "dev") ? "dev" : (has_flag(node, "peer") ? "peer" : "");
    m_lock.roots.push_back(was_installed
                               ? Dependency{position}
                               : Dependency{position, is_optional ? Need::maybe : Need::always, {}, group});
  }

  void place(const RelativePath& folder, std::size_t position, NodeModules& modules) {
    Installation& installation = modules.installation();
    LockEntry& entry = m_lock.entries[position];
    const Node node = m_nodes[position];
    const bool is_in_bundle = has_flag(node, "inBundle") || has_flag(node, "bundled");
    const bool is_link = has_flag(node, "link") || (entry.is_local && !installation.has_folder(folder));
    if (is_in_bundle && (modules.is_bundled(folder) || modules.may_be_bundled(folder) ||
                         (entry.claims.empty() && !installation.has_folder(folder)))) {
      entry.is_installed = true;  // The package that holds it answers for it.
    } else if (is_link && (installation.has({folder}) || installation.has_folder(folder))) {
      entry.is_installed = true;
      modules.place_link(folder, place_named(m_project, local_folder_of(node)).value_or(m_project));
    } else if (installation.has_folder(folder)) {
      modules.place(folder, position);
      if (node.find("bin")) {  // npm goes by this, and not by the package.json.
        modules.expect_commands(folder);
      }
    } else if (installation.has({folder})) {
      entry.is_installed = true;
      installation.settle({folder}, Status::mismatch,
                          fmt::format("it is not the folder of {}", entry.shown()));
    }
  }

  const Check& m_check;
  const AbsolutePath& m_top;
  AbsolutePath m_project;
  std::string m_start = "node_modules/";  // Of the lockfile's paths that lie in the subject.
  Document m_document;
  LockGraph m_lock;
  std::vector<Node> m_nodes;  // For each entry.
  std::map<RelativePath, std::size_t> m_folders;
};

}  // namespace

Holds check_npm_modules(const Check& check, const AbsolutePath& top) {
  return NpmCheck(check, top).run();
}

}  // namespace digestry::evidence::installed
