#pragma once

#include <yaml.h>

#include "digestry/base/shared_library.hpp"
#include "digestry/text/document.hpp"

namespace digestry::inline text {

// For the source files of this folder alone.

struct Libyaml : SharedLibrary {
  Libyaml() : SharedLibrary(DIGESTRY_YAML_SONAME) {}

  DIGESTRY_IMPORT(yaml_emitter_delete);
  DIGESTRY_IMPORT(yaml_emitter_emit);
  DIGESTRY_IMPORT(yaml_emitter_initialize);
  DIGESTRY_IMPORT(yaml_emitter_set_output);
  DIGESTRY_IMPORT(yaml_emitter_set_unicode);
  DIGESTRY_IMPORT(yaml_emitter_set_width);
  DIGESTRY_IMPORT(yaml_event_delete);
  DIGESTRY_IMPORT(yaml_parser_delete);
  DIGESTRY_IMPORT(yaml_parser_initialize);
  DIGESTRY_IMPORT(yaml_parser_parse);
  DIGESTRY_IMPORT(yaml_parser_set_input_string);
  DIGESTRY_IMPORT(yaml_scalar_event_initialize);
};

inline constexpr auto libyaml = load_once<Libyaml>;

struct YamlScalar {
  NodeKind kind = NodeKind::text;
  std::string spelling;  // As in JSON, for all but text.
};

// What a scalar without quotes means in YAML 1.1 as Go reads it: "no" is false, "010" is 8, and a date stays
// text.
YamlScalar resolve_plain_scalar(std::string_view text);

}  // namespace digestry::inline text
