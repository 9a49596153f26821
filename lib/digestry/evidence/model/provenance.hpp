#pragma once

#include <array>
#include <memory>
#include <span>

#include "digestry/base/error.hpp"
#include "digestry/base/names.hpp"

namespace digestry::evidence {

// A repository's URL as it may be shown and stored: without "git+", a user name or a password.
// "git@HOST:PATH" becomes "ssh://HOST/PATH".
std::string public_repository_url(std::string_view url);
// "HOST/PATH". Two URLs name one repository exactly if this is the same for both.
std::string normalised_repository(std::string_view url);

// Why a statement does not meet demands that its other members would.
enum class Caveat {
  none,
  other_type,  // It does not describe a build, so it counts only where its type is demanded.
  disputed,    // Its predicate and its certificate name different sources.
  dirty,       // It was built from a checkout with changes, and so from no ref or commit.
  malformed,
};

constexpr auto names(Caveat /*tag*/) {
  using enum Caveat;
  return std::to_array<Named<Caveat>>({{none, "none"},
                                       {other_type, "other-type"},
                                       {disputed, "disputed"},
                                       {dirty, "dirty"},
                                       {malformed, "malformed"}});
}

// What one statement says of the origin of its subjects. What it is silent on is empty.
struct Provenance {
  std::string predicate_type;
  std::string repository;
  std::string ref;
  std::string commit;  // In lower case.
  std::string builder;
  Caveat caveat = Caveat::none;
  std::string cause;    // What is disputed, dirty or malformed.
  std::string failure;  // Its own result, if that is a failure. Such a statement is never stored.

  // "REPOSITORY REF COMMIT", as far as they are known.
  std::string source() const;

  bool describes_build() const { return !repository.empty() || !commit.empty() || !builder.empty(); }

  friend auto operator<=>(const Provenance&, const Provenance&) = default;
};

// Its members in JSON, apart from the caveat.
inline constexpr auto provenance_texts = std::to_array<std::pair<const char*, std::string Provenance::*>>(
    {{"predicateType", &Provenance::predicate_type},
     {"repository", &Provenance::repository},
     {"ref", &Provenance::ref},
     {"commit", &Provenance::commit},
     {"builder", &Provenance::builder},
     {"cause", &Provenance::cause}});

// That of each statement which gives one artifact's digest, the most informative first. A statement may have
// a million subjects, so copies share their memory.
class Provenances {
 public:
  Provenances() = default;
  explicit Provenances(std::vector<Provenance> statements);

  std::span<const Provenance> all() const { return m_all ? *m_all : std::span<const Provenance>(); }
  bool empty() const { return !m_all; }
  Provenances with(const Provenances& others) const;
  // Null unless one of them says that it failed.
  const Provenance* failed() const;

  // Empty if there is none. Indexes store this, so it can never change.
  std::string packed() const;
  static Provenances unpack(std::string_view packed);

  friend bool operator==(const Provenances& one, const Provenances& other);

 private:
  std::shared_ptr<const std::vector<Provenance>> m_all;
};

// What the user requires of one signed statement. Whether it is signed is for the caller to check.
struct Demands {
  std::optional<std::string> repository;
  std::optional<std::string> ref;  // In this and `builder`, '*' matches any text.
  std::optional<std::string> commit;
  std::optional<std::string> builder;
  std::optional<std::string> predicate_type;

  bool empty() const { return *this == Demands(); }
  // Throws on a demand that nothing could meet, such as an abbreviated commit.
  void validate() const;

  // Nothing if the statement meets them all. Otherwise it says what was demanded and what was found.
  std::optional<std::string> objection_to(const Provenance& statement) const;
  // Nothing if one of the statements meets them all, or if nothing is demanded.
  std::optional<std::string> objection_to(const Provenances& statements) const;
  Provenances met_by(const Provenances& statements) const;

  // As options: "--source-ref refs/tags/v* --builder ID".
  std::string text() const;
  // Empty if there are none. Indexes store this, so it can never change.
  std::string packed() const;
  static Demands unpack(std::string_view packed);

  friend bool operator==(const Demands&, const Demands&) = default;
};

// One row for each demand, for whatever reads or writes them all.
struct DemandTraits {
  const char* option;  // Also its key in the configuration.
  const char* json_key;
  std::string_view noun;
  std::optional<std::string> Demands::*demanded;
  std::string Provenance::*stated;
  bool (*is_met)(std::string_view demanded, std::string_view stated);
  bool is_of_source;
};

std::span<const DemandTraits> demand_traits();

// Of a SHA-1 or SHA-256 repository, in hex.
bool is_full_commit_id(std::string_view text);

}  // namespace digestry::evidence
