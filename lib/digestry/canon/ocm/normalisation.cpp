#include "digestry/canon/ocm/normalisation.hpp"

#include <algorithm>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/time.hpp"
#include "digestry/canon/jcs.hpp"
#include "digestry/digest/hasher.hpp"

namespace digestry::canon {
namespace {

constexpr std::string_view normalisation_family = "jsonNormalisation/";

std::vector<Normalisation> make_normalisations() {
  using enum Normalisation::Layout;
  using enum Normalisation::Defaulting;
  std::vector<Normalisation> all{
      {.name = "v1", .layout = by_schema, .defaulting = always, .filters_reference_labels = true},
      {.name = "v2", .defaulting = always},
      {.name = "v3"},
      {.name = "v4alpha1", .is_v4 = true, .drops_label_versions = true, .drops_nulls = true},
      {.name = "v4alpha2", .is_v4 = true, .drops_nulls = true},
      {.name = "v4alpha3", .filters_reference_labels = true, .is_v4 = true, .drops_nulls = true},
      {.name = "v1+2022",
       .layout = by_schema,
       .defaulting = always,
       .filters_reference_labels = true,
       .drops_nulls = true,
       .drops_inaccessible = true,
       .is_2022 = true},
      {.name = "v1+python",
       .layout = by_schema,
       .defaulting = always,
       .filters_reference_labels = true,
       .is_python = true},
      {.name = "v1+0.19", .layout = by_schema, .filters_reference_labels = true},
      {.name = "v1+0.18",
       .layout = by_schema,
       .defaulting = if_explicitly_empty,
       .filters_reference_labels = true},
      {.name = "v1+component-cli", .layout = by_schema, .drops_labels_and_time = true},
      {.name = "v2+entries",
       .layout = entries,
       .defaulting = always,
       .drops_nulls = true,
       .drops_inaccessible = true},
      {.name = "v2+0.19"},
      {.name = "v2+0.18", .defaulting = if_explicitly_empty},
      {.name = "v3+v4alpha2", .is_v4 = true, .drops_nulls = true},
      {.name = "v3+v4alpha1", .is_v4 = true, .drops_label_versions = true, .drops_nulls = true}};
  for (Normalisation& one : all) {
    one.name.insert(0, normalisation_family);
  }
  return all;
}

enum class Labels { signing, all };
enum class ElementKind { resource, source, reference };

// Tells resources of one name and extraIdentity apart by their versions. Like OCM's tools it edits the list
// in one pass, so the last of a clashing group stays as it is.
std::vector<OcmElement> with_default_identities(std::vector<OcmElement> resources,
                                                Normalisation::Defaulting defaulting) {
  using Identity = std::map<std::string, std::string>;
  std::map<std::pair<std::string, Identity>, std::size_t> holders;
  const auto key = [](const OcmElement& one) {
    return std::pair(one.name, one.extra_identity.value_or(Identity()));
  };
  std::ranges::for_each(resources, [&](const OcmElement& one) { ++holders[key(one)]; });
  for (OcmElement& resource : resources) {
    const bool applies = defaulting == Normalisation::Defaulting::always ||
                         (defaulting == Normalisation::Defaulting::if_explicitly_empty &&
                          resource.extra_identity == Identity());
    if (applies && holders[key(resource)] > 1) {
      --holders[key(resource)];
      resource.extra_identity = key(resource).second;
      (*resource.extra_identity)["version"] = resource.version;
      ++holders[key(resource)];
    }
  }
  return resources;
}

class FieldSelector {
 public:
  FieldSelector(const Descriptor& descriptor, const Normalisation& rules)
      : m_descriptor(descriptor),
        m_rules(rules),
        m_is_v1(rules.layout == Normalisation::Layout::by_schema),
        m_is_v1_of_v2(m_is_v1 && !descriptor.is_v3alpha1) {}

  Document select() {
    nest(NodeKind::object, {}, [&] {
      if (m_is_v1 && m_descriptor.is_v3alpha1) {
        text("apiVersion", "ocm.software/v3alpha1");
        text("kind", "ComponentVersion");
        nest(NodeKind::object, "metadata", [&] { add_metadata(); });
        nest(NodeKind::object, "spec", [&] { add_lists("references", false); });
        return;
      }
      nest(NodeKind::object, "component", [&] {
        add_metadata();
        add_lists("componentReferences", true);
      });
      if (m_is_v1) {
        nest(NodeKind::object, "meta", [&] { text("schemaVersion", "v2"); });
      }
    });
    return m_out.finish();
  }

  bool has_dropped() const { return m_has_dropped; }

 private:
  template <typename Fill>
  void nest(NodeKind kind, std::string_view key, Fill fill) {
    m_out.key(key);
    m_out.open(kind);
    fill();
    m_out.close();
  }

  void scalar(std::string_view key, NodeKind kind, std::string_view spelling) {
    m_out.key(key);
    m_out.scalar(kind, spelling);
  }

  void text(std::string_view key, std::string_view value) { scalar(key, NodeKind::text, value); }

  void add_metadata() {
    text("name", m_descriptor.name);
    text("version", m_descriptor.version);
    if (m_is_v1_of_v2 && (m_descriptor.provider_labels.empty() || m_rules.drops_labels_and_time)) {
      m_has_dropped |= !m_descriptor.provider_labels.empty();
      text("provider", m_descriptor.provider);
    } else {
      const bool is_filtered = m_is_v1_of_v2 || m_rules.layout == Normalisation::Layout::jcs;
      nest(NodeKind::object, "provider", [&] {
        text("name", m_descriptor.provider);
        add_labels(m_descriptor.provider_labels, is_filtered ? Labels::signing : Labels::all);
      });
    }
    add_labels(m_descriptor.labels, Labels::signing);
    add_creation_time();
  }

  void add_creation_time() {
    if (m_descriptor.creation_time.empty() || m_rules.drops_labels_and_time) {
      m_has_dropped |= !m_descriptor.creation_time.empty();
      return;
    }
    DateTime time = DateTime::parse(m_descriptor.creation_time);
    if (m_rules.is_python) {
      m_has_dropped |= std::exchange(time.offset, {}) != std::chrono::minutes();
    }
    text("creationTime", m_rules.is_v4 ? m_descriptor.creation_time : time.to_the_second());
  }

  void add_lists(std::string_view references_key, bool keeps_empty) {
    const auto add_list = [&](std::string_view key, std::vector<OcmElement> elements, ElementKind kind) {
      m_has_dropped |= 0 < std::erase_if(elements, [&](const OcmElement& one) {
                         return m_rules.drops_inaccessible && kind != ElementKind::reference &&
                                (one.has_access_none() || (one.access_type.empty() && !m_rules.is_2022));
                       });
      if (keeps_empty || !elements.empty()) {
        nest(NodeKind::list, key, [&] {
          std::ranges::for_each(elements, [&](const OcmElement& one) {
            nest(NodeKind::object, {}, [&] { add_element(one, kind); });
          });
        });
      }
    };
    add_list("resources", with_default_identities(m_descriptor.resources, m_rules.defaulting),
             ElementKind::resource);
    add_list(references_key, m_descriptor.references, ElementKind::reference);
    if (!m_is_v1_of_v2 || m_rules.is_2022) {
      add_list("sources", m_descriptor.sources, ElementKind::source);
    }
  }

  void add_element(const OcmElement& element, ElementKind kind) {
    text("name", element.name);
    text("version", element.version);
    if (kind == ElementKind::reference) {
      text("componentName", element.component_name);
    } else {
      text("type", m_rules.is_python && element.type == "helmChart" ? "helmChart/v1" : element.type);
    }
    if (kind == ElementKind::resource && (m_rules.is_v4 || !element.relation.empty())) {
      text("relation", element.relation);
    }
    if (element.extra_identity && !element.extra_identity->empty()) {
      nest(NodeKind::object, "extraIdentity", [&] {
        std::ranges::for_each(*element.extra_identity,
                              [&](const auto& pair) { text(pair.first, pair.second); });
      });
    } else if (m_is_v1_of_v2 && !m_rules.drops_nulls) {
      scalar("extraIdentity", NodeKind::null, "null");
    }
    const bool is_filtered = kind != ElementKind::reference ||
                             (m_rules.filters_reference_labels && !(m_rules.is_2022 && m_is_v1_of_v2));
    add_labels(element.labels, is_filtered ? Labels::signing : Labels::all);
    const bool has_digest = kind == ElementKind::reference ? element.digest || m_rules.is_v4
                                                           : kind == ElementKind::resource &&
                                                                 element.digest && !element.has_access_none();
    if (has_digest) {
      const OcmDigest digest = element.digest.value_or(OcmDigest());
      nest(NodeKind::object, "digest", [&] {
        text("hashAlgorithm", digest.hash);
        text("normalisationAlgorithm", digest.normalisation);
        text("value", digest.value);
      });
    }
  }

  static bool is_signing(Node label) { return label.find("signing") && label.at("signing").flag(); }

  void add_labels(std::vector<Node> labels, Labels which) {
    std::erase_if(labels, [&](Node label) {
      return (which == Labels::signing || m_rules.drops_labels_and_time) && !is_signing(label);
    });
    if (labels.empty() || m_rules.drops_labels_and_time) {
      m_has_dropped |= !labels.empty();
      return;
    }
    nest(NodeKind::list, "labels", [&] {
      std::ranges::for_each(
          labels, [&](Node label) { nest(NodeKind::object, {}, [&] { add_label(label, which); }); });
    });
  }

  void add_label(Node label, Labels which) {
    text("name", label.text_of("name"));
    if (const auto value = label.find("value")) {
      add_value("value", *value);
    } else if (!m_rules.drops_nulls) {
      scalar("value", NodeKind::null, "null");
    }
    if (is_signing(label)) {
      scalar("signing", NodeKind::flag, "true");
    }
    const std::string_view version = label.text_of("version");
    m_has_dropped |= !version.empty() && m_rules.drops_label_versions;
    if (!version.empty() && !m_rules.drops_label_versions) {
      text("version", version);
    }
    const auto merge = which == Labels::all ? label.find("merge") : std::nullopt;
    m_has_dropped |= merge && m_rules.is_v4;
    if (merge && !m_rules.is_v4) {
      nest(NodeKind::object, "merge", [&] {
        text("algorithm", merge->text_of("algorithm"));
        if (const auto config = merge->find("config")) {
          add_value("config", *config);
        }
      });
    }
  }

  void add_value(std::string_view key, Node value) {
    if (!value.is(NodeKind::list) && !value.is(NodeKind::object)) {
      scalar(key, value.kind(), value.spelling());
      return;
    }
    nest(value.kind(), key, [&] {
      for (const Node child : value.is(NodeKind::list) ? value.items() : value.members()) {
        if (m_rules.drops_nulls && value.is(NodeKind::object) && child.is(NodeKind::null)) {
          m_has_dropped = true;
        } else {
          add_value(child.key(), child);
        }
      }
    });
  }

  const Descriptor& m_descriptor;
  const Normalisation& m_rules;
  bool m_is_v1;
  bool m_is_v1_of_v2;
  DocumentBuilder m_out;
  bool m_has_dropped = false;
};

}  // namespace

std::span<const Normalisation> Normalisation::all() {
  static const std::vector<Normalisation> known = make_normalisations();
  return known;
}

const Normalisation& Normalisation::named(std::string_view name) {
  std::string_view wanted = name;
  consume(wanted, normalisation_family);
  std::vector<std::string_view> known;
  for (const Normalisation& one : all()) {
    if (known.emplace_back(std::string_view(one.name).substr(normalisation_family.size())) == wanted) {
      return one;
    }
  }
  throw Error(Failure::unsupported, "unknown normalisation '{}'{}", name, suggestion(wanted, known));
}

Document signed_fields(const Descriptor& descriptor, const Normalisation& rules) {
  return FieldSelector(descriptor, rules).select();
}

NormalForm normal_form(const Descriptor& descriptor, const Normalisation& rules) {
  FieldSelector selector(descriptor, rules);
  const Document fields = selector.select();
  const bool is_jcs = rules.layout == Normalisation::Layout::jcs;
  const EntryListStyle style = rules.is_python ? EntryListStyle::python : EntryListStyle::go;
  return {is_jcs ? canonical_json(fields.top()) : entry_list(fields.top(), false, style),
          rules.is_dialect() && selector.has_dropped()};
}

std::string descriptor_sha256(const Descriptor& descriptor, const Normalisation& rules) {
  return hash_bytes(algorithms::sha256, normal_form(descriptor, rules).text);
}

}  // namespace digestry::canon
