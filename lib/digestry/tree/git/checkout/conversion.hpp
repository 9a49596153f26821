#pragma once

#include "digestry/tree/git/checkout/attributes.hpp"

namespace digestry::inline tree {

// What core.autocrlf and core.eol say of the files whose attributes leave it open.
struct LineEndingSettings {
  bool guesses_text = false;
  bool prefers_crlf = false;

  static LineEndingSettings of(const GitConfig& config);
};

// What git does to a blob on its way into a work tree, short of running a filter: `ident`, line endings and
// `working-tree-encoding`, in that order.
class Conversion {
 public:
  Conversion(const PathAttributes& attributes, LineEndingSettings settings);

  bool changes_nothing() const { return !m_expands_id && m_crlf == Crlf::never && m_encoding.empty(); }
  bool varies_between_builds() const;
  // The bytes that git may write. There is more than one result only where builds of git differ.
  std::vector<std::string> results(std::string bytes, const ObjectId& blob) const;

 private:
  enum class Crlf { never, if_text, always };

  static Crlf crlf_for(const PathAttributes& attributes, LineEndingSettings settings);

  bool m_expands_id;
  Crlf m_crlf;
  std::string m_encoding;
};

}  // namespace digestry::inline tree
