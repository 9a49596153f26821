#pragma once

#include <span>
#include <string>
#include <vector>

#include "digestry/canon/ocm/descriptor.hpp"
#include "digestry/text/document.hpp"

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

struct NormalForm {
  std::string text;
  bool signs_less = false;  // This dialect leaves out fields that the current form signs.
};

NormalForm normal_form(const Descriptor& descriptor, const Normalisation& rules);
std::string descriptor_sha256(const Descriptor& descriptor,
                              const Normalisation& rules = Normalisation::usual());

// The signed fields, before they are written as text.
Document signed_fields(const Descriptor& descriptor, const Normalisation& rules);

// Whose JSON library wrote it. They differ in escapes and numbers, and Python leaves a label's lists as they
// are.
enum class EntryListStyle { go, python };

// OCM's generic form: each map becomes a list of one-member objects, sorted by key.
std::string entry_list(Node node, bool drops_nulls, EntryListStyle style = EntryListStyle::go);

}  // namespace digestry::canon
