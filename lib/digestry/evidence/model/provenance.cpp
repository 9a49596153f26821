#include "digestry/evidence/model/provenance.hpp"

#include <algorithm>
#include <array>

#include "digestry/base/packing.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/url_parts.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::evidence {
namespace {

// '*' matches any text, and every other character only itself.
bool matches_with_stars(std::string_view pattern, std::string_view text) {
  const std::vector<std::string_view> pieces = split(pattern, '*');
  if (pieces.size() < 2) {
    return pattern == text;
  }
  if (!consume(text, pieces.front())) {
    return false;
  }
  for (const std::string_view piece : std::span(pieces).subspan(1, pieces.size() - 2)) {
    const std::size_t start = text.find(piece);
    if (start == std::string_view::npos) {
      return false;
    }
    text.remove_prefix(start + piece.size());
  }
  return text.ends_with(pieces.back());
}

constexpr auto demand_table = std::to_array<DemandTraits>(
    {{"source-repository", "sourceRepository", "repository", &Demands::repository, &Provenance::repository,
      [](std::string_view demanded, std::string_view stated) {
        return normalised_repository(demanded) == normalised_repository(stated);
      },
      true},
     {"source-ref", "sourceRef", "ref", &Demands::ref, &Provenance::ref, matches_with_stars, true},
     {"source-commit", "sourceCommit", "commit", &Demands::commit, &Provenance::commit,
      [](std::string_view demanded, std::string_view stated) { return ascii_lower(demanded) == stated; },
      true},
     {"builder", "builder", "builder", &Demands::builder, &Provenance::builder, matches_with_stars, false},
     {"predicate-type", "predicateType", "predicate type", &Demands::predicate_type,
      &Provenance::predicate_type,
      [](std::string_view demanded, std::string_view stated) { return demanded == stated; }, false}});

// In the order in which they are packed.
constexpr std::array stored_texts{&Provenance::predicate_type, &Provenance::repository, &Provenance::ref,
                                  &Provenance::commit,         &Provenance::builder,    &Provenance::cause};

std::string shown_demand(const Demands& demands, const DemandTraits& row) {
  const std::string value = (demands.*row.demanded).value_or("");
  return row.demanded == &Demands::repository ? public_repository_url(value) : value;
}

// Nothing if the statement meets this one demand.
std::optional<std::string> what_was_found(const Demands& demands, const DemandTraits& row,
                                          const Provenance& statement) {
  const std::optional<std::string>& demanded = demands.*row.demanded;
  const std::string& stated = statement.*row.stated;
  if (!demanded) {
    return std::nullopt;
  }
  const bool is_of_revision = row.is_of_source && row.demanded != &Demands::repository;
  if (statement.caveat == Caveat::malformed || (statement.caveat == Caveat::disputed && row.is_of_source) ||
      (statement.caveat == Caveat::dirty && is_of_revision)) {
    return statement.cause;
  }
  if (statement.caveat == Caveat::other_type && !demands.predicate_type) {
    return fmt::format("a statement of the type {} does not describe a build", statement.predicate_type);
  }
  if (stated.empty()) {
    return "the evidence names none";
  }
  return row.is_met(*demanded, stated) ? std::nullopt : std::optional("the evidence names " + stated);
}

}  // namespace

std::string public_repository_url(std::string_view url) {
  consume(url, "git+");
  UrlParts parts = split_url(url);
  const bool has_odd_port = parts.port && !parse_unsigned(*parts.port);
  if (parts.scheme.empty() && parts.port && (parts.login || has_odd_port)) {
    std::string_view path = url.substr(static_cast<std::size_t>(parts.port->data() - url.data()));
    consume(path, "/");
    return fmt::format("ssh://{}/{}", parts.host, path);
  }
  if (has_odd_port) {  // It is the start of a password that has a '/' in it.
    parts = split_url(url, LoginEnd::last_at_sign);
  }
  return fmt::format("{}{}{}{}", parts.scheme, parts.scheme.empty() ? "" : "://", parts.authority,
                     parts.rest);
}

std::string normalised_repository(std::string_view url) {
  const std::string shown = public_repository_url(url);
  const UrlParts parts = split_url(shown);
  std::string_view path = parts.rest;
  for (const std::string_view end : {"/", ".git", "/"}) {
    path.remove_suffix(path.ends_with(end) ? end.size() : 0);
  }
  return ascii_lower(parts.authority).append(path);
}

bool is_full_commit_id(std::string_view text) {
  return (text.size() == 40 || text.size() == 64) && from_hex(ascii_lower(text));
}

std::span<const DemandTraits> demand_traits() {
  return demand_table;
}

std::string Provenance::source() const {
  std::vector<std::string> known{repository, ref, commit};
  std::erase(known, "");
  return join(known, " ");
}

Provenances::Provenances(std::vector<Provenance> statements) {
  std::ranges::sort(statements);
  statements.erase(std::unique(statements.begin(), statements.end()), statements.end());
  std::ranges::stable_sort(statements, {}, [](const Provenance& one) {
    return std::tuple(one.caveat != Caveat::none, one.commit.empty(), one.repository.empty(),
                      one.builder.empty());
  });
  if (!statements.empty()) {
    m_all = std::make_shared<const std::vector<Provenance>>(std::move(statements));
  }
}

Provenances Provenances::with(const Provenances& others) const {
  std::vector<Provenance> both(all().begin(), all().end());
  both.insert(both.end(), others.all().begin(), others.all().end());
  return Provenances(std::move(both));
}

const Provenance* Provenances::failed() const {
  const auto found = std::ranges::find_if(all(), [](const Provenance& one) { return !one.failure.empty(); });
  return found == all().end() ? nullptr : &*found;
}

bool operator==(const Provenances& one, const Provenances& other) {
  return one.m_all == other.m_all || std::ranges::equal(one.all(), other.all());
}

std::string Provenances::packed() const {
  std::string bytes;
  for (const Provenance& statement : all()) {
    for (const auto member : stored_texts) {
      pack_bytes(bytes, statement.*member);
    }
    pack_bytes(bytes, name_of(statement.caveat));
  }
  return bytes;
}

Provenances Provenances::unpack(std::string_view packed) {
  std::vector<Provenance> statements;
  for (Unpacker fields(packed); !fields.done();) {
    Provenance& statement = statements.emplace_back();
    for (const auto member : stored_texts) {
      statement.*member = fields.bytes();
    }
    statement.caveat = parse_name<Caveat>(fields.bytes(), "caveat");
  }
  return Provenances(std::move(statements));
}

void Demands::validate() const {
  for (const DemandTraits& row : demand_table) {
    if (this->*row.demanded == "") {
      throw Error(Failure::usage, "--{} cannot be empty", row.option);
    }
  }
  if (repository && normalised_repository(*repository).find('*') != std::string::npos) {
    throw Error(Failure::usage, "--source-repository is compared whole, so it cannot have a '*'");
  }
  if (ref && !ref->starts_with("refs/") && !ref->starts_with('*')) {
    throw Error(Failure::usage, "--source-ref needs a full ref, such as refs/tags/{0} or refs/heads/{0}",
                *ref);
  }
  if (commit && !is_full_commit_id(*commit)) {
    throw Error(Failure::usage, "--source-commit needs all 40 or 64 hex digits of a commit, and not '{}'",
                *commit);
  }
}

std::optional<std::string> Demands::objection_to(const Provenance& statement) const {
  std::vector<std::string> objections;
  std::string last_found;
  for (const DemandTraits& row : demand_table) {
    const auto found = what_was_found(*this, row, statement);
    // A caveat is given once, and not for each demand that it defeats.
    if (found && (*found != last_found || statement.caveat == Caveat::none)) {
      objections.push_back(
          fmt::format("the {} {} was demanded, but {}", row.noun, shown_demand(*this, row), *found));
      last_found = *found;
    }
  }
  return objections.empty() ? std::nullopt : std::optional(join(objections, "; "));
}

std::optional<std::string> Demands::objection_to(const Provenances& statements) const {
  if (statements.all().size() < 2) {
    return objection_to(statements.empty() ? Provenance() : statements.all().front());
  }
  if (!met_by(statements).empty()) {
    return std::nullopt;
  }
  return fmt::format("none of its {} statements meets every demand; in one of them, {}",
                     statements.all().size(), objection_to(statements.all().front()).value_or(""));
}

Provenances Demands::met_by(const Provenances& statements) const {
  if (empty()) {
    return statements;
  }
  std::vector<Provenance> meeting;
  std::ranges::copy_if(statements.all(), std::back_inserter(meeting),
                       [&](const Provenance& one) { return !objection_to(one); });
  return meeting.size() == statements.all().size() ? statements : Provenances(std::move(meeting));
}

std::string Demands::text() const {
  std::vector<std::string> options;
  for (const DemandTraits& row : demand_table) {
    if (this->*row.demanded) {
      options.push_back(fmt::format("--{} {}", row.option, shown_demand(*this, row)));
    }
  }
  return join(options, " ");
}

std::string Demands::packed() const {
  std::string bytes;
  for (const DemandTraits& row : demand_table) {
    if (this->*row.demanded) {
      pack_bytes(bytes, row.option);
      pack_bytes(bytes, shown_demand(*this, row));
    }
  }
  return bytes;
}

Demands Demands::unpack(std::string_view packed) {
  Demands demands;
  for (Unpacker fields(packed); !fields.done();) {
    const std::string_view option = fields.bytes();
    const auto* const row =
        std::ranges::find_if(demand_table, [&](const DemandTraits& one) { return one.option == option; });
    if (row == demand_table.end()) {
      throw Error(Failure::malformed, "'{}' is not a demand that this version knows", option);
    }
    demands.*row->demanded = fields.bytes();
  }
  return demands;
}

}  // namespace digestry::evidence
