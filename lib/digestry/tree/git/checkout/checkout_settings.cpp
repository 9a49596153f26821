#include "digestry/tree/git/checkout/checkout_settings.hpp"

#include <span>

#include "digestry/base/packing.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/git/checkout/git_index.hpp"
#include "digestry/tree/git/checkout/ignore_rules.hpp"

namespace digestry::inline tree {

SkippedPaths::SkippedPaths(const Repository& repository) {
  for (StagedEntry& entry : read_git_index(repository)) {
    if (entry.is_skipped) {
      m_skipped.insert(std::move(entry.name));
    } else {
      m_others.emplace_back(entry.name);
    }
  }
}

bool SkippedPaths::contains(const RelativePath& file) const {
  const std::string_view name = file.bytes();
  for (std::size_t slash = name.find('/'); slash != std::string_view::npos;
       slash = name.find('/', slash + 1)) {
    if (m_skipped.contains(name.substr(0, slash + 1))) {
      return true;
    }
  }
  return m_skipped.contains(name);
}

CheckoutSettings::CheckoutSettings(const Repository& repository)
    : keeps_modes(repository.config().flag("core.filemode").value_or(true)),
      keeps_links(repository.config().flag("core.symlinks").value_or(true)),
      letter_case(repository.config().flag("core.ignorecase").value_or(false) ? LetterCase::ignored
                                                                              : LetterCase::exact),
      line_endings(LineEndingSettings::of(repository.config())),
      attributes(LocalAttributes::of(repository)) {
  if (repository.config().flag("core.sparsecheckout").value_or(false)) {
    if (const auto text = read_git_file(repository.directories().own + "info/sparse-checkout")) {
      sparse_patterns = parse_git_patterns(*text, letter_case);
      skipped.emplace(repository);
    }
  }
}

bool CheckoutSettings::omits(const RelativePath& file) const {
  return skipped && skipped->contains(file) && is_outside_patterns(file);
}

// The deepest component of the path that a pattern matches decides. That holds for the patterns of cone mode
// too.
bool CheckoutSettings::is_outside_patterns(const RelativePath& file) const {
  for (RelativePath path = file; !path.is_top(); path = path.parent()) {
    if (const auto is_there = sparse_patterns->decide(path, path != file)) {
      return !*is_there;
    }
  }
  return true;
}

std::string CheckoutSettings::packed() const {
  std::string packed;
  for (const bool flag :
       {!keeps_modes, !keeps_links, letter_case == LetterCase::ignored, line_endings.guesses_text,
        line_endings.prefers_crlf, sparse_patterns.has_value()}) {
    pack_number(packed, flag ? 1 : 0);
  }
  pack_bytes(packed, attributes.weaker);
  pack_bytes(packed, attributes.stronger);
  pack_bytes(packed, sparse_patterns ? join(sparse_patterns->patterns(), "\n") : "");
  // Only where git departs from the patterns, or every commit would change this.
  if (skipped) {
    for (const RelativePath& file : skipped->others()) {
      if (is_outside_patterns(file)) {
        pack_bytes(packed, file.bytes());
      }
    }
  }
  return packed.find_first_not_of('\0') == std::string::npos ? "" : packed;
}

}  // namespace digestry::inline tree
