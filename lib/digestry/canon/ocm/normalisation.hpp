#pragma once

#include <span>
#include <string>
#include <vector>

namespace digestry::canon {

// One of OCM's normalisation algorithms, or a dialect of one that real signatures were made with.
struct Normalisation {
  enum class Layout {
    by_schema,  // the descriptor's own, as an entry list
    entries,    // one layout for both schemas, as an entry list
    jcs,        // the same, by RFC 8785
  };
  // When resources that share a name and an extraIdentity get their version added to that.
  enum class Defaulting { never, always, if_explicitly_empty };

  std::string name;  // We name a dialect with a suffix after '+'. Descriptors have only the first part.
  Layout layout = Layout::jcs;
  Defaulting defaulting = Defaulting::never;
  bool filters_reference_labels = false;
  bool is_v4 = false;  // Times stay as written, `relation` and a reference's `digest` are always there, and
                       // `merge` never.
  bool drops_label_versions = false;
  bool drops_nulls = false;
  bool drops_inaccessible = false;
  bool is_2022 = false;
  bool is_python = false;
  bool drops_labels_and_time = false;

  // With or without "jsonNormalisation/". Throws, with a suggestion, on any other name.
  static const Normalisation& named(std::string_view name);
  // What both of OCM's tools verify.
  static const Normalisation& usual() { return named("v3"); }
  static std::span<const Normalisation> all();

  bool is_dialect() const { return name.find('+') != std::string::npos; }
  std::string stated_name() const { return name.substr(0, name.find('+')); }
};

}  // namespace digestry::canon
