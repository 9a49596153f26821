#pragma once

#include <string>
#include <vector>

namespace digestry {

// A standard field, and its standard children in the order in which they are hashed.
struct FieldRule {
  std::string_view name;
  std::vector<FieldRule> children;
  bool is_time = false;
};

struct Replacement {
  std::string_view from;
  std::string_view to;
};

// The words that JSON-LD has for the URIs of one field.
struct Vocabulary {
  std::string_view parent;  // Empty for the event.
  std::string_view field;
  std::string_view uri_start;
  std::vector<std::string_view> words;
};

// All in which one way of hashing events differs from another.
struct EpcisProfile {
  std::string_view label;
  FieldRule head;
  std::vector<FieldRule> typed_lists;  // In the tail, each item with its type first.
  std::vector<std::string_view> unhashed;
  std::vector<Replacement> value_prefixes;
  std::vector<Replacement> key_prefixes;  // Those of the standard JSON-LD context.
  std::string_view vocabulary_urn;
  std::vector<Replacement> vocabulary_kinds;
  std::vector<Vocabulary> bare_words;

  // As epcis-event-hash-generator 1.9.3 does it, without its faults.
  static const EpcisProfile& cbv_2_0();
};

}  // namespace digestry
