#include "digestry/evidence/signatures/stored_trust.hpp"

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/base/packing.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/evidence/model/gate.hpp"
#include "digestry/sign/key_files.hpp"
#include "digestry/sign/pem/key.hpp"
#include "digestry/sign/sigstore/trusted_root.hpp"

namespace digestry::evidence {
namespace {

using TrustOptions = std::span<const TrustOption>;

const TrustOptionTraits& traits_of_option(const TrustOption& option) {
  const auto row = std::ranges::find(trust_option_traits(), option.name, &TrustOptionTraits::name);
  if (row == trust_option_traits().end()) {
    throw Error(Failure::usage, "'{}' is no option that says whom to trust", option.name);
  }
  return *row;
}

std::vector<std::string> values_of_option(TrustOptions options, std::string_view name) {
  std::vector<std::string> values;
  for (const TrustOption& option : options) {
    if (option.name == name && std::ranges::count(values, option.value) == 0) {
      values.push_back(option.value);
    }
  }
  return values;
}

std::optional<std::string> value_of_option(TrustOptions options, std::string_view name) {
  const std::vector<std::string> values = values_of_option(options, name);
  if (values.size() > 1) {
    throw Error(Failure::usage, "--{} can be given only once", name);
  }
  return values.empty() ? std::nullopt : std::optional(values.front());
}

bool is_secret(const TrustOption& option) {
  return option.name == "secret" || option.name == "hmac";
}

bool names_signer(const TrustOption& option) {
  return is_secret(option) || option.name == "key" || option.name == "keyring" ||
         option.name == "allowed-signers" || option.name.starts_with("certificate-identity");
}

sign::TrustSettings settings_of_options(TrustOptions options) {
  return {.keys = values_of_option(options, "key"),
          .keyrings = values_of_option(options, "keyring"),
          .allowed_signers = values_of_option(options, "allowed-signers"),
          .principal = value_of_option(options, "signer"),
          .ssh_namespace = value_of_option(options, "namespace"),
          .identity = value_of_option(options, "certificate-identity"),
          .identity_pattern = value_of_option(options, "certificate-identity-regexp"),
          .issuer = value_of_option(options, "certificate-oidc-issuer"),
          .trusted_root = value_of_option(options, "trusted-root"),
          .waives_log = value_of_option(options, "no-log").has_value(),
          .allows_github_instance = value_of_option(options, "github-instance").has_value()};
}

void add_public_keys(const TrustOption& option, std::vector<TrustOption>& options) {
  const auto passphrase = Secret::find(std::nullopt, "DIGESTRY_PASSPHRASE");
  const auto by_author = sign::TrustFiles().keys_in(option.value);
  for (const std::string& file : by_author.value_or(std::vector{option.value})) {
    options.push_back({option.name, option.value, by_author ? file : "",
                       sign::public_part_of_keys(file, read_file(file, limits::key_bytes), passphrase)});
  }
}

std::string content_of_option(const TrustOption& option) {
  if (is_secret(option)) {
    const auto path = option.name == "secret" ? std::optional(option.value) : std::nullopt;
    if (!sign::find_secret_key(path)) {
      throw Error(Failure::usage, "--hmac needs a secret in DIGESTRY_SECRET");
    }
    return Secret::find(path, "DIGESTRY_SECRET")->reveal();
  }
  const TrustValue kind = traits_of_option(option).value;
  std::string bytes = kind == TrustValue::file || kind == TrustValue::files
                          ? read_file(option.value, limits::keyring_bytes)
                          : "";
  if (has_substring(bytes, "PRIVATE KEY")) {
    throw Error(Failure::usage, "{}: holds a private key, which is never stored; give its public key",
                option.value);
  }
  return bytes;
}

}  // namespace

const std::vector<TrustOptionTraits>& trust_option_traits() {
  static const std::vector<TrustOptionTraits> all = [] {
    using enum TrustValue;
    std::vector<TrustOptionTraits> rows{{"key", files},
                                        {"secret", file},
                                        {"hmac", flag},
                                        {"keyring", files},
                                        {"allowed-signers", files},
                                        {"signer"},
                                        {"namespace"},
                                        {"certificate-identity"},
                                        {"certificate-identity-regexp"},
                                        {"certificate-oidc-issuer"},
                                        {"trusted-root", file},
                                        {"no-log", flag},
                                        {"github-instance", flag},
                                        {"threshold", number, false}};
    for (const DemandTraits& demand : demand_traits()) {
      rows.push_back({demand.option, text, false});
    }
    return rows;
  }();
  return all;
}

std::vector<TrustOption> with_contents(const std::vector<TrustOption>& options) {
  std::vector<TrustOption> filled;
  for (const TrustOption& option : options) {
    if (option.value.empty()) {
      throw Error(Failure::usage, "--{} cannot be empty", option.name);
    }
    if (option.name == "key") {
      add_public_keys(option, filled);
    } else {
      filled.push_back({option.name, option.value, "", content_of_option(option)});
    }
  }
  const sign::TrustSettings settings = settings_of_options(options);
  const bool may_need_root =
      settings.identity || settings.identity_pattern || (!settings.keys.empty() && !settings.waives_log);
  if (const auto usual = may_need_root && !settings.trusted_root ? sign::sigstore::TrustedRoot::usual_path()
                                                                 : std::nullopt) {
    filled.push_back({"trusted-root", *usual, "", read_file(*usual, limits::key_bytes)});
  }
  return filled;
}

StoredTrust::StoredTrust(std::vector<TrustOption> options) {
  if (!options.empty()) {
    m_options = std::make_shared<const std::vector<TrustOption>>(std::move(options));
  }
}

std::vector<TrustOption> StoredTrust::without_contents() const {
  return each_converted(options(), [](const TrustOption& one) {
    return TrustOption{one.name, one.value, one.file};
  });
}

StoredTrust StoredTrust::changed_by(const std::vector<TrustOption>& changes) const {
  const bool replaces_signers = std::ranges::any_of(changes, names_signer);
  std::vector<TrustOption> result;
  std::ranges::copy_if(options(), std::back_inserter(result), [&](const TrustOption& one) {
    return !(replaces_signers && traits_of_option(one).is_of_signers) &&
           std::ranges::count(changes, one.name, &TrustOption::name) == 0;
  });
  std::ranges::copy_if(changes, std::back_inserter(result),
                       [](const TrustOption& one) { return !one.value.empty(); });
  std::ranges::stable_sort(result, {}, [](const TrustOption& one) { return &traits_of_option(one); });
  return StoredTrust(std::move(result));
}

LoadedTrust StoredTrust::load() const {
  sign::TrustFiles files{std::map<std::string, std::string>()};
  for (const TrustOption& option : options()) {
    if (const TrustValue kind = traits_of_option(option).value;
        kind == TrustValue::file || kind == TrustValue::files) {
      files.copies->emplace(option.file.empty() ? option.value : option.file, option.content);
    }
  }
  LoadedTrust trust{settings_of_options(options()).load({}, files)};
  if (const auto secret = std::ranges::find_if(options(), is_secret); secret != options().end()) {
    if (secret->content.empty()) {
      throw Error(Failure::usage, "the secret is empty");
    }
    trust.signers.add(std::make_shared<sign::Key>(
        Secret(secret->content), secret->name == "hmac" ? "DIGESTRY_SECRET" : secret->value));
  }
  if (trust.signers.empty()) {
    throw Error(Failure::usage,
                "the policy attested needs somebody to trust, given with an option such as --key or "
                "--certificate-identity");
  }
  const auto threshold = parse_unsigned(value_of_option(options(), "threshold").value_or("1"));
  if (threshold.value_or(0) == 0) {
    throw Error(Failure::usage, "--threshold must be 1 or more");
  }
  trust.signers.set_threshold(*threshold);
  for (const DemandTraits& row : demand_traits()) {
    trust.demands.*row.demanded = value_of_option(options(), row.option);
  }
  trust.demands.validate();
  require_signer_for(trust.demands, trust.signers);
  return trust;
}

std::string StoredTrust::text() const {
  constexpr std::size_t shown_digits = 12;
  return join(
      each_converted(
          options(),
          [](const TrustOption& one) {
            if (traits_of_option(one).value == TrustValue::flag) {
              return one.name;
            }
            const std::string words = fmt::format("{} {}", one.name, one.file.empty() ? one.value : one.file);
            return one.content.empty() || is_secret(one)
                       ? words
                       : fmt::format(
                             "{} (sha256:{})", words,
                             to_hex(hash_bytes(algorithms::sha256, one.content)).substr(0, shown_digits));
          }),
      ", ");
}

std::string StoredTrust::packed() const {
  std::string bytes;
  for (const TrustOption& option : options()) {
    for (const std::string* const field : {&option.name, &option.value, &option.file, &option.content}) {
      pack_bytes(bytes, *field);
    }
  }
  return bytes;
}

StoredTrust StoredTrust::unpack(std::string_view packed) {
  std::vector<TrustOption> all;
  for (Unpacker fields(packed); !fields.done();) {
    TrustOption& option = all.emplace_back();
    for (std::string* const field : {&option.name, &option.value, &option.file, &option.content}) {
      *field = fields.bytes();
    }
  }
  return StoredTrust(std::move(all));
}

bool operator==(const StoredTrust& one, const StoredTrust& other) {
  return std::ranges::equal(one.options(), other.options());
}

}  // namespace digestry::evidence
