#include "digestry/sign/sigstore/trusted_root.hpp"

#include <unistd.h>

#include <algorithm>

#include "digestry/base/environment.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/remote_address.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/url_parts.hpp"
#include "digestry/sign/sigstore/protobuf_json.hpp"

namespace digestry::sign::sigstore {
namespace {

Period period_at(Node owner) {
  const auto moment = [](std::string_view text) -> Moment {
    const DateTime time = DateTime::parse(text);
    return time.written - time.offset;
  };
  const Node period = owner.at("validFor");
  return {period.at("start").as(moment), period.find("end") ? period.at("end").as(moment) : Moment::max()};
}

Log read_log(Node node) {
  const Node key = node.at("publicKey");
  const UrlParts url = split_url(node.text_of("baseUrl"));
  const std::string_view path = url.rest.substr(0, url.rest.find_last_not_of('/') + 1);
  Log log{bytes_at(node.at("logId"), "keyId"), fmt::format("{}{}", url.authority, path)};
  log.period = period_at(key);
  log.host = url.host;
  if (const std::string_view kind = key.at("keyDetails").text();
      kind.starts_with("PKIX_ECDSA") || kind.starts_with("PKIX_RSA") || kind == "PKIX_ED25519") {
    log.key = key.at("rawBytes").as([&](std::string_view text) {
      return Key::from_der(decoded_base64(text), log.name);
    });
  }
  return log;
}

Authority read_authority(Node node) {
  const auto parse = [](std::string_view text) { return Certificate::parse(decoded_base64(text)); };
  Authority authority{.period = period_at(node)};
  for (const Node one : node.at("certChain").items_of("certificates")) {
    authority.chain.push_back(one.at("rawBytes").as(parse));
  }
  if (authority.chain.empty()) {
    throw node.at("certChain").error("is empty");
  }
  return authority;
}

// `gh attestation trusted-root` writes a line for each instance.
TrustedRoot parse_one_or_more(std::string_view text) {
  std::vector<std::string_view> lines = split_lines(text);
  std::erase_if(lines, [](std::string_view line) { return trim(line).empty(); });
  const auto is_object = [](std::string_view line) {
    return line.starts_with('{') && trim(line).ends_with('}');
  };
  if (lines.size() < 2 || !std::ranges::all_of(lines, is_object)) {
    return TrustedRoot::parse(text);
  }
  TrustedRoot all;
  for (const std::string_view line : lines) {
    TrustedRoot one = TrustedRoot::parse(line);
    std::ranges::move(one.logs, std::back_inserter(all.logs));
    std::ranges::move(one.certificate_logs, std::back_inserter(all.certificate_logs));
    std::ranges::move(one.certificate_authorities, std::back_inserter(all.certificate_authorities));
    std::ranges::move(one.timestamp_authorities, std::back_inserter(all.timestamp_authorities));
  }
  return all;
}

std::optional<std::string> root_kept_by_cosign() {
  const std::string folder =
      environment("TUF_ROOT").value_or(environment("HOME").value_or("") + "/.sigstore/root");
  for (const char* const below : {"/tuf-repo-cdn.sigstore.dev", ""}) {
    if (std::string path = folder + below + "/targets/trusted_root.json"; ::access(path.c_str(), F_OK) == 0) {
      return path;
    }
  }
  return std::nullopt;
}

}  // namespace

bool Log::has_signed(std::string_view message, std::string_view signature) const {
  return key && key->verify({.bytes = std::string(signature), .message = message}).value_or(Opinion()).holds;
}

TrustedRoot TrustedRoot::parse(std::string_view json) {
  const Document document = Document::from_json(json);
  const Node top = document.top();
  if (const std::string_view type = top.at("mediaType").text();
      type != "application/vnd.dev.sigstore.trustedroot+json;version=0.1" &&
      type != "application/vnd.dev.sigstore.trustedroot.v0.1+json" &&
      type != "application/vnd.dev.sigstore.trustedroot.v0.2+json") {
    throw Error(Failure::unsupported, "mediaType: '{}' is no trusted root of version 0.1 or 0.2", type);
  }
  return {each_converted(top.items_of("tlogs"), read_log), each_converted(top.items_of("ctlogs"), read_log),
          each_converted(top.items_of("certificateAuthorities"), read_authority),
          each_converted(top.items_of("timestampAuthorities"), read_authority)};
}

std::optional<std::string> TrustedRoot::usual_path() {
  const auto named = environment("DIGESTRY_TRUSTED_ROOT");
  return named ? named : root_kept_by_cosign();
}

std::shared_ptr<const TrustedRoot> TrustedRoot::read(const std::string& path, const TrustFiles& files) {
  check_address(path, OperandKind::local_path);
  const std::string bytes = files.read(path, limits::key_bytes);
  return at_place(path,
                  [&] { return std::make_shared<const TrustedRoot>(parse_one_or_more(decode_text(bytes))); });
}

std::shared_ptr<const TrustedRoot> TrustedRoot::find(const std::optional<std::string>& path) {
  const auto file = path ? path : usual_path();
  return file ? read(*file, {}) : nullptr;
}

Error TrustedRoot::not_found() {
  return {Failure::usage,
          "Sigstore's trusted root is needed, and digestry fetches nothing. Run 'cosign initialize' once, or "
          "name a trusted_root.json with --trusted-root or DIGESTRY_TRUSTED_ROOT"};
}

std::vector<Certificate> require_chain(const Certificate& leaf, Usage usage,
                                       std::span<const Authority> authorities,
                                       std::span<const Moment> times) {
  leaf.require_usage(usage);
  std::string objection = "no authority of the trusted root has issued the certificate";
  for (const Authority& authority : authorities) {
    std::vector<Certificate> chain = leaf.chain_to(authority.chain);
    if (chain.empty()) {
      continue;
    }
    try {
      for (const Moment time : times) {
        if (!authority.period.includes(time)) {
          throw Error(Failure::denied, "the authority was not trusted at {}", shown_moment(time));
        }
        std::ranges::for_each(chain, [&](const Certificate& link) { link.require_valid_at(time); });
      }
      return chain;
    } catch (const Error& error) {
      objection = error.what();
    }
  }
  throw Error(Failure::denied, "{}", objection);
}

}  // namespace digestry::sign::sigstore
