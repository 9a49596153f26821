#include "digestry/evidence/formats/eiffel/vocabulary.hpp"

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/base/url_parts.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::evidence {
namespace {

constexpr auto eiffel_algorithms = std::to_array<Named<Family>>({{Family::sha224, "SHA-224"},
                                                                 {Family::sha256, "SHA-256"},
                                                                 {Family::sha384, "SHA-384"},
                                                                 {Family::sha512, "SHA-512"},
                                                                 {Family::sha512_224, "SHA-512/224"},
                                                                 {Family::sha512_256, "SHA-512/256"}});
constexpr std::string_view eiffel_algorithm_rule =
    "Eiffel allows only SHA-224, SHA-256, SHA-384, SHA-512, SHA-512/224 and SHA-512/256";

bool is_range(std::string_view version) {
  return version.find_first_of("[]()") != std::string_view::npos;
}

// Takes one bracketed interval off the front, and says whether it is well-formed.
bool consume_interval(std::string_view& ranges) {
  const std::size_t close = ranges.find_first_of("])");
  if (close == std::string_view::npos || ranges.find_first_of("[(") != 0) {
    return false;
  }
  const std::string_view inside = ranges.substr(1, close - 1);
  const bool is_closed = ranges.front() == '[' && ranges[close] == ']';
  ranges.remove_prefix(close + 1);
  const auto commas = std::ranges::count(inside, ',');
  return !is_range(inside) && (commas == 1 || (commas == 0 && is_closed && !trim(inside).empty()));
}

std::vector<std::string> check_links(const std::vector<EventLink>& links, std::string_view owner,
                                     std::initializer_list<std::string_view> single,
                                     std::initializer_list<std::string_view> repeatable) {
  const auto count = [&](std::string_view type) { return std::ranges::count(links, type, &EventLink::type); };
  for (const std::string_view type : single) {
    if (count(type) > 1) {
      throw Error(Failure::malformed, "{} may have only one {} link", owner, type);
    }
  }
  std::vector<std::string> remarks;
  if (count("CAUSE") > 0 && count("CONTEXT") > 0) {
    remarks.emplace_back("Eiffel discourages a CAUSE link beside a CONTEXT link.");
  }
  const auto custom = std::ranges::find_if(links, [&](const EventLink& link) {
    return std::ranges::count(single, link.type) + std::ranges::count(repeatable, link.type) == 0;
  });
  if (custom != links.end()) {
    remarks.push_back(fmt::format("Eiffel defines no {} link for {}.", custom->type, owner));
  }
  return remarks;
}

}  // namespace

EventVersion EventVersion::parse(std::string_view text) {
  const std::vector<std::string_view> parts = split(text, '.');
  if (parts.size() != 3 ||
      !std::ranges::all_of(parts, [](std::string_view part) { return parse_unsigned(part).has_value(); })) {
    throw Error(Failure::malformed, "'{}' is not a version such as 3.3.0", text);
  }
  return {*parse_unsigned(parts[0]), *parse_unsigned(parts[1]), *parse_unsigned(parts[2])};
}

std::string_view eiffel_algorithm_name(Algorithm algorithm) {
  const auto* const found = std::ranges::find(eiffel_algorithms, algorithm.family(), &Named<Family>::value);
  if (found == eiffel_algorithms.end() || algorithm.is_verification_code()) {
    throw Error(Failure::usage, "{}, not {}", eiffel_algorithm_rule, algorithm.name());
  }
  return found->name;
}

Algorithm eiffel_algorithm(std::string_view name) {
  const auto* const found = std::ranges::find(eiffel_algorithms, name, &Named<Family>::name);
  if (found == eiffel_algorithms.end()) {
    throw Error(Failure::malformed, "{}, not '{}'", eiffel_algorithm_rule, name);
  }
  return Algorithm::usual(found->value);
}

BaseUrl::BaseUrl(std::string_view url) : m_text(url) {
  // No message quotes it, since it may hold a password.
  const UrlParts parts = split_url(url);
  if (parts.login || (parts.port && !parse_unsigned(*parts.port))) {
    throw Error(Failure::usage, "may have no login before its host, since every consumer would see that");
  }
  if (parts.scheme.empty() || (parts.host.empty() && (parts.scheme != "file" || parts.rest.empty()))) {
    throw Error(Failure::usage, "must be a whole URL, such as https://store.example.com/releases/");
  }
  if (url.find_first_of("?#") != std::string_view::npos) {
    throw Error(Failure::usage, "may have no query or fragment, since paths are added to it");
  }
  m_text = percent_encode(url, "%:/[]@!$&'()*+,;=") + (url.ends_with('/') ? "" : "/");
}

std::string BaseUrl::uri_of(const RelativePath& file) const {
  return m_text + percent_encode(file.bytes(), "/");
}

std::vector<std::string> check_artifact_links(const std::vector<EventLink>& links) {
  return check_links(links, "an artifact", {"COMPOSITION", "CONTEXT", "ENVIRONMENT"},
                     {"CAUSE", "FLOW_CONTEXT", "PREVIOUS_VERSION"});
}

std::vector<std::string> check_publication_links(const std::vector<EventLink>& links) {
  if (std::ranges::count(links, "ARTIFACT", &EventLink::type) > 0) {
    throw Error(Failure::malformed, "a publication has one ARTIFACT link, to the ArtifactCreated event");
  }
  return check_links(links, "a publication", {"CONTEXT"}, {"CAUSE", "FLOW_CONTEXT"});
}

Purl parse_dependency(std::string_view text) {
  Purl dependency = Purl::parse(text);
  std::string_view rest = dependency.parts().version;
  for (bool expects_interval = is_range(rest); expects_interval;) {
    const bool is_sound = consume_interval(rest);
    expects_interval = consume(rest, ",");
    rest = trim(rest);
    if (!is_sound || (!expects_interval && !rest.empty())) {
      throw Error(Failure::malformed, "'{}' is not a Maven range such as [1.0,2.0), [1.5] or (,1.0],[1.2,)",
                  dependency.parts().version);
    }
  }
  return dependency;
}

Purl parse_artifact_identity(std::string_view text) {
  Purl identity = Purl::parse(text);
  if (identity.parts().version.find_first_of("[(") == 0) {
    throw Error(Failure::malformed, "an artifact has one version, and '{}' is a range",
                identity.parts().version);
  }
  return identity;
}

std::string eiffel_routing_key(std::string_view type, std::string_view tag, std::string_view domain) {
  if (tag.find('.') != std::string_view::npos) {
    throw Error(Failure::usage, "the routing tag '{}' may not hold a dot", tag);
  }
  std::string key =
      fmt::format("eiffel._.{}.{}.{}", type, tag.empty() ? "_" : tag, domain.empty() ? "_" : domain);
  if (key.size() > limits::amqp_name_bytes) {
    throw Error(Failure::limit, "the routing key '{}' is longer than the limit of {} bytes", key,
                limits::amqp_name_bytes);
  }
  return key;
}

}  // namespace digestry::evidence
