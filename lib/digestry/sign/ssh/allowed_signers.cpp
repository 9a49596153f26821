#include <fnmatch.h>

#include <algorithm>
#include <ctime>
#include <utility>

#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/sign/ssh/ssh_signature.hpp"
#include "digestry/sign/trust_settings.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::sign::ssh {
namespace {

// Unlike `trim`, it leaves a carriage return.
std::string_view without_indent(std::string_view text) {
  return text.substr(std::min(text.find_first_not_of(" \t"), text.size()));
}

// The three functions below take what they give off the text, by the rules of OpenSSH's sshsig.c.

// Part of it may be in quotes, and then it ends with those.
std::string take_principals(std::string_view& line) {
  std::string principals(line.substr(0, line.find_first_of(" \t\r\"")));
  line.remove_prefix(principals.size());
  if (consume(line, "\"")) {
    const std::size_t end = line.find('"');
    if (end == std::string_view::npos) {
      throw Error(Failure::malformed, "a quote is not closed");
    }
    principals += line.substr(0, end);
    line.remove_prefix(end + 1);
  }
  line = trim(line);
  return principals;
}

// In any case.
bool take_option_name(std::string_view& options, std::string_view name) {
  const bool is_next = ascii_lower(options.substr(0, name.size())) == name;
  options.remove_prefix(is_next ? name.size() : 0);
  return is_next;
}

std::string take_quoted(std::string_view& options) {
  if (!consume(options, "\"")) {
    throw Error(Failure::malformed, "the value of an option is not in double quotes");
  }
  std::string value;
  while (!consume(options, "\"")) {
    if (options.empty()) {
      throw Error(Failure::malformed, "a quote is not closed");
    }
    options.remove_prefix(options.starts_with("\\\"") ? 1 : 0);
    value += options.front();
    options.remove_prefix(1);
  }
  return value;
}

// Patterns with * and ?, between commas. One with ! in front refuses what it fits.
bool fits_patterns(std::string_view patterns, const std::string& name) {
  constexpr std::size_t most_bytes = 1022;  // For OpenSSH, nothing fits a list that has a longer one.
  bool fits = false;
  for (std::string_view pattern : split(patterns, ',')) {
    const bool refuses = consume(pattern, "!");
    if (pattern.size() > most_bytes) {
      return false;
    }
    if (::fnmatch(escaped_with_backslash(pattern, "[\\").c_str(), name.c_str(), 0) == 0) {
      if (refuses) {
        return false;
      }
      fits = true;
    }
  }
  return fits && name.find('\0') == std::string::npos;
}

// YYYYMMDD[HHMM[SS]], in local time unless Z follows.
std::int64_t seconds_of_option(std::string_view text) {
  const std::string zone =
      ascii_lower(text.substr(std::min(text.find_first_not_of("0123456789"), text.size())));
  const bool is_utc = zone == "z" || zone == "utc";
  std::string digits(text.substr(0, text.size() - (is_utc ? zone.size() : 0)));
  const bool has_length = digits.size() == 8 || digits.size() == 12 || digits.size() == 14;
  digits.resize(14, '0');
  std::tm time{};
  const char* const end = ::strptime(digits.c_str(), "%4Y%2m%2d%2H%2M%2S", &time);
  if (!has_length || !parse_unsigned(digits) || end == nullptr || *end != '\0') {
    throw Error(Failure::malformed, "'{}' is not YYYYMMDD, YYYYMMDDHHMM or YYYYMMDDHHMMSS", text);
  }
  time.tm_isdst = -1;
  const std::int64_t seconds = is_utc ? ::timegm(&time) : std::mktime(&time);
  if (seconds <= 0) {
    throw Error(Failure::malformed, "'{}' is not after the start of 1970", text);
  }
  return seconds;
}

// An RSA key may go by the name of a signature algorithm.
std::string usual_type(std::string_view type) {
  return consume(type, "rsa-sha2-256") || consume(type, "rsa-sha2-512") ? fmt::format("ssh-rsa{}", type)
                                                                        : std::string(type);
}

struct AllowedSigner {
  std::string principals;
  std::string key;
  bool is_authority = false;
  std::optional<std::string> namespaces;
  std::optional<std::int64_t> valid_after;
  std::optional<std::int64_t> valid_before;
  std::string unknown_option;  // It may be meant to restrict the key, so the line allows nothing.

  // `rest` is what follows the principals.
  AllowedSigner(std::string listed, std::string_view rest) : principals(std::move(listed)) {
    if (take_key(rest)) {
      return;
    }
    do {
      take_option(rest);
    } while (consume(rest, ","));
    if (rest.find_first_of(" \t") != 0 || without_indent(rest).starts_with('\r') || !take_key(rest)) {
      throw Error(Failure::malformed, "it is not principals, perhaps options, a key type and a key");
    }
    if (valid_after && valid_before && *valid_before <= *valid_after) {
      throw Error(Failure::malformed, "valid-before is not later than valid-after");
    }
  }

  bool take_key(std::string_view rest) {
    const std::vector<std::string_view> words = split_words(rest);
    key = words.size() < 2 ? "" : from_base64(words[1]).value_or("");
    if (key.empty() || to_base64(key) != words[1] || !key.starts_with(wire_sized(usual_type(words[0])))) {
      return false;
    }
    // Of an authority that is given as a certificate, only the key counts.
    const auto certificate = is_authority ? Certificate::parse(key) : std::nullopt;
    key = certificate ? certificate->key.blob() : usual_blob(key);
    return true;
  }

  // A certificate may be listed itself. It is then trusted as a key is, whatever it says.
  bool names(const SshSignature& signature) const {
    const std::optional<Certificate>& certificate = signature.certificate();
    return is_authority ? certificate && key == certificate->authority.blob()
                        : key == (certificate ? certificate->blob : signature.key().blob());
  }

  void take_option(std::string_view& rest) {
    const auto set_once = [](auto& option, auto value) {
      if (std::exchange(option, std::move(value))) {
        throw Error(Failure::malformed, "an option is repeated");
      }
    };
    if (take_option_name(rest, "cert-authority")) {
      is_authority = true;
    } else if (take_option_name(rest, "namespaces=")) {
      set_once(namespaces, take_quoted(rest));
    } else if (take_option_name(rest, "valid-after=")) {
      set_once(valid_after, seconds_of_option(take_quoted(rest)));
    } else if (take_option_name(rest, "valid-before=")) {
      set_once(valid_before, seconds_of_option(take_quoted(rest)));
    } else if (!rest.starts_with(',')) {
      const std::string_view option = rest.substr(0, rest.find_first_of("\", \t"));
      unknown_option = option.empty() ? "," : option;
      if (rest.remove_prefix(option.size()); rest.starts_with('"')) {
        take_quoted(rest);
      }
    }
  }
};

// As for ssh-keygen, it allows nothing and spoils no other line.
struct DamagedLine {
  std::string principals = "*";
  std::string cause;
};

class AllowedSigners final : public Verifier {
 public:
  AllowedSigners(std::vector<AllowedSigner> lines, std::vector<DamagedLine> damaged,
                 std::optional<std::string> principal, std::string purpose)
      : m_lines(std::move(lines)),
        m_damaged(std::move(damaged)),
        m_principal(std::move(principal)),
        m_purpose(std::move(purpose)) {}

  std::vector<Opinion> verify_detached(const DetachedSignature& detached,
                                       const Message& message) const override {
    if (detached.form != DetachedForm::ssh) {
      return {};
    }
    const SshSignature signature = SshSignature::parse(detached.bytes);
    const std::int64_t time =
        detached.stated_time.value_or(now()).time_since_epoch() / std::chrono::seconds(1);
    Opinion refusal = signature.as_strangers();
    for (const AllowedSigner& line : m_lines) {
      if (!line.names(signature)) {
        continue;
      }
      const std::optional<Certificate> certificate =
          line.is_authority ? signature.certificate() : std::nullopt;
      const std::string signer = signer_by(line, certificate);
      const std::string why = signer.empty() ? fmt::format("is not allowed for {}",
                                                           m_principal.value_or("any principal that it has"))
                                             : objection_by(line, certificate, time);
      if (why.empty()) {
        Opinion opinion = signature.judge(message, m_purpose, signer);
        if (!m_damaged.empty()) {
          opinion.remark = fmt::format("{} of the allowed signers cannot be used; see {}.",
                                       counted(m_damaged.size(), "line"), m_damaged.front().cause);
        }
        return {
            opinion.holds && certificate && certificate->rests_on_sha1
                ? Opinion::undecided(fmt::format(
                      "it is signed by {}, whose certificate is made with SHA-1, which is too weak", signer))
                : opinion};
      }
      refusal = Opinion::of_stranger(
          fmt::format("it is signed by the key {} of {}, which {}", signature.key().fingerprint(),
                      certificate ? join(certificate->principals, ",") : line.principals, why));
    }
    // Its author may have meant to allow this very signer.
    const auto damaged = std::ranges::find_if(m_damaged, [&](const DamagedLine& line) {
      return !m_principal || fits_patterns(line.principals, *m_principal);
    });
    return {damaged == m_damaged.end() ? refusal
                                       : Opinion::undecided("in the allowed signers, " + damaged->cause)};
  }

  bool recognises(const SigningKey& key) const override {
    const auto signature = SshSignature::made_by(key, m_purpose);
    const std::int64_t time = now().time_since_epoch() / std::chrono::seconds(1);
    return signature && std::ranges::any_of(m_lines, [&](const AllowedSigner& line) {
             const auto certificate = line.is_authority ? signature->certificate() : std::nullopt;
             return line.names(*signature) && !signer_by(line, certificate).empty() &&
                    objection_by(line, certificate, time).empty() &&
                    !(certificate && certificate->rests_on_sha1);
           });
  }

 private:
  // Empty if the line allows nobody who is wanted.
  std::string signer_by(const AllowedSigner& line, const std::optional<Certificate>& certificate) const {
    std::vector<std::string> names;
    if (certificate) {
      names = certificate->principals;
      std::erase_if(names, [&](const std::string& name) { return name != m_principal.value_or(name); });
    } else if (m_principal) {
      names = {*m_principal};
    } else {
      const std::vector<std::string_view> listed = split(line.principals, ',');
      names.assign(listed.begin(), listed.end());
      std::erase_if(names, [](const std::string& name) { return name.starts_with('!'); });
    }
    std::erase_if(names, [&](const std::string& name) { return !fits_patterns(line.principals, name); });
    return join(names, ",");
  }

  std::string objection_by(const AllowedSigner& line, const std::optional<Certificate>& certificate,
                           std::int64_t time) const {
    if (!line.unknown_option.empty()) {
      return fmt::format("is listed with the unknown option '{}'", line.unknown_option);
    }
    if (!fits_patterns(line.namespaces.value_or("*"), m_purpose)) {
      return fmt::format("is not allowed for the namespace '{}'", m_purpose);
    }
    if (certificate && !certificate->is_sound && !certificate->rests_on_sha1) {
      return "has no sound certificate of a user";
    }
    if (time < line.valid_after.value_or(time) ||
        (certificate && std::cmp_less(time, certificate->valid_after))) {
      return "is not yet valid";
    }
    const bool has_expired = time > line.valid_before.value_or(time) ||
                             (certificate && std::cmp_greater_equal(time, certificate->valid_before));
    return has_expired ? "has expired" : "";
  }

  std::vector<AllowedSigner> m_lines;
  std::vector<DamagedLine> m_damaged;
  std::optional<std::string> m_principal;
  std::string m_purpose;
};

}  // namespace

SharedVerifier parse_allowed_signers(std::string_view text, std::optional<std::string> principal,
                                     std::string purpose) {
  std::vector<AllowedSigner> signers;
  std::vector<DamagedLine> damaged;
  const std::vector<std::string_view> lines = split(text, '\n');
  for (std::size_t i = 0; i < lines.size(); ++i) {
    std::string_view line = without_indent(lines[i].substr(0, lines[i].find('\0')));
    if (trim(line).empty() || line.starts_with('#')) {
      continue;
    }
    DamagedLine fault;
    try {
      fault.principals = take_principals(line);
      signers.emplace_back(fault.principals, line);
    } catch (const Error& error) {
      error.rethrow_unless_about_input();
      fault.cause = fmt::format("line {}: {}", i + 1, error.what());
      damaged.push_back(std::move(fault));
    }
    if (damaged.size() > limits::damaged_signer_lines) {
      throw Error(Failure::limit, "it has more damaged lines than the limit of {}; see {}",
                  limits::damaged_signer_lines, damaged.front().cause);
    }
  }
  if (signers.empty()) {
    throw Error(Failure::malformed, "{}", damaged.empty() ? "lists no signer" : damaged.front().cause);
  }
  return std::make_shared<AllowedSigners>(std::move(signers), std::move(damaged), std::move(principal),
                                          std::move(purpose));
}

}  // namespace digestry::sign::ssh
