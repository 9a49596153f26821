#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "digestry/tree/git/export/commit_names.hpp"

namespace digestry::inline tree {

// What the attribute export-subst does to "$Format:...$". Some placeholders depend on the day that the
// archive was made: abbreviated ids, the refs of the commit, and its description.
class ExportSubst {
 public:
  ExportSubst(Repository& repository, const ObjectId& commit);

  // As git would today. Throws Failure::unsupported for a placeholder that is not known here.
  std::string expanded(std::string_view text);
  // Whether git could have made `stamped` of `text` on any day. The file may be code, so what depends on
  // the day never admits a quote, a line end or free text.
  bool admits(std::string_view text, std::string_view stamped);

 private:
  using Sizes = std::vector<std::size_t>;
  struct Piece {
    std::function<std::string()> today;
    // The lengths of the prefixes of a text that this piece could stand for.
    std::function<Sizes(std::string_view)> sizes_at;
  };

  static Piece one_of(std::vector<std::string> spellings);
  std::vector<Piece> parse(std::string_view text);
  void take_placeholder(std::string_view& format, std::vector<Piece>& pieces);
  void add_ids(const std::vector<ObjectId>& ids, bool is_abbreviated, std::vector<Piece>& pieces);
  Piece decorations(std::string_view open, std::string_view close);
  Piece description(std::string_view placeholder, const DescribeOptions& options);
  Sizes ref_list_sizes(std::string_view text);
  bool is_harmless_ref(std::string_view name);

  Commit m_commit;
  CommitFields m_fields;
  CommitNames m_names;
  bool m_has_described = false;
};

}  // namespace digestry::inline tree
