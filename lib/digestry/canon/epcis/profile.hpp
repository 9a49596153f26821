#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <vector>

namespace digestry::canon {

// A standard field, and its standard children in the order in which they are hashed.
struct FieldRule {
  std::string_view name;
  std::vector<FieldRule> children;
  bool is_time = false;
  bool is_typed_list = false;  // Each item is written with its type first.
  bool is_nameless = false;    // Only its children are written.
};

// Null if there is none.
inline const FieldRule* rule_named(const std::vector<FieldRule>& rules, std::string_view name) {
  const auto rule = std::ranges::find(rules, name, &FieldRule::name);
  return rule == rules.end() ? nullptr : &*rule;
}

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

// One way of hashing events. It holds everything in which those ways differ.
struct EpcisProfile {
  // How values are spelt: as by epcis-event-hash-generator 1.9.3, or by its revision of 2026.
  enum class Spelling { of_1_9_3, of_2026 };

  std::string_view name;
  std::string_view label;  // What follows "?ver=" in an ID. Two profiles share one.
  Spelling spelling = Spelling::of_1_9_3;
  bool gathers_extensions = false;  // Those of the standard fields go to the tail, a block for each field.
  FieldRule head;
  std::vector<FieldRule> typed_lists;      // In the tail, unless the head has them.
  std::vector<std::string_view> left_out;  // Fields that say what happened, and are not hashed.
  std::vector<Replacement> value_prefixes;
  std::vector<Replacement> key_prefixes;  // Those of the standard JSON-LD context.
  std::vector<Vocabulary> bare_words;

  // In the order in which an ID is tried. None copies the bugs of the reference implementation.
  static std::span<const EpcisProfile> all();
  static const EpcisProfile& cbv_2_0() { return all().front(); }
  // Throws if there is none.
  static const EpcisProfile& named(std::string_view name);
};

}  // namespace digestry::canon
