#include "digestry/sign/trust.hpp"

#include <algorithm>
#include <filesystem>
#include <set>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/sign/detached.hpp"
#include "digestry/sign/key_files.hpp"

namespace digestry::sign {

std::string TrustFiles::read(const std::string& path, std::size_t limit) const {
  if (!copies) {
    return read_file(path, limit);
  }
  const auto copy = copies->find(path);
  if (copy == copies->end()) {
    throw Error(Failure::absent, "{}: there is no copy of it", path);
  }
  return copy->second;
}

std::optional<std::vector<std::string>> TrustFiles::keys_in(const std::string& path) const {
  std::error_code failure;
  if (copies ? copies->contains(path) : !std::filesystem::is_directory(path, failure)) {
    return std::nullopt;
  }
  std::vector<std::string> files;
  const auto add_if_key = [&](const std::filesystem::path& file) {
    if (file.extension() == ".pem" && file == path / file.filename()) {
      files.push_back(file);
    }
  };
  if (copies) {
    std::ranges::for_each(*copies, [&](const auto& copy) { add_if_key(copy.first); });
  } else {
    std::ranges::for_each(std::filesystem::directory_iterator(path, failure), add_if_key);
  }
  if (files.empty()) {
    throw Error(Failure::absent, "{}: {}", path,
                failure ? failure.message() : "holds no keys in files named like CN=builder.pem");
  }
  std::ranges::sort(files);
  return files;
}

void Trust::add_path(const std::string& path, const std::optional<Secret>& passphrase,
                     std::string_view ssh_namespace, const TrustFiles& files) {
  const auto by_author = files.keys_in(path);
  for (const std::string& file : by_author.value_or(std::vector{path})) {
    std::optional<DistinguishedName> author;
    if (by_author) {
      author = at_place(
          file, [&] { return DistinguishedName::parse(std::filesystem::path(file).stem().string()); });
    }
    for (SharedVerifier& key :
         parse_verifiers(file, files.read(file, limits::key_bytes), passphrase, ssh_namespace)) {
      add(std::move(key), author);
    }
  }
}

void Trust::add(SharedVerifier verifier, std::optional<DistinguishedName> author) {
  m_keys.push_back({std::move(verifier), std::move(author)});
}

SignatureCheck Trust::check(std::span<const Signature> signatures,
                            const std::optional<DistinguishedName>& author) const {
  if (empty()) {
    return {.state = SignatureState::unchecked, .reason = "no key was given"};
  }
  std::vector<Opinion> opinions;
  for (const TrustedKey& trusted : m_keys) {
    if (author && trusted.author && author != trusted.author) {
      continue;
    }
    for (const Signature& signature : signatures) {
      if (std::optional<Opinion> opinion = trusted.verifier->verify(signature)) {
        opinion->signer = trusted.author ? trusted.author->text() : opinion->signer;
        opinions.push_back(std::move(*opinion));
      }
    }
  }
  SignatureCheck result =
      conclude(opinions, fmt::format("no trusted key {}suits its algorithm",
                                     author ? fmt::format("for {} ", author->text()) : ""));
  result.signer = author && result.is_valid() ? author->text() : result.signer;
  for (SigningKey& key : result.keys) {
    key.author = author ? author->canonical() : "";
  }
  return result;
}

SignatureCheck Trust::check(const DetachedSignature& signature, const Message& message) const {
  const DetachedTraits& traits = traits_of(signature.form);
  if (empty()) {
    return {.state = SignatureState::unchecked,
            .reason = fmt::format("it is {}, and {} would name whom to trust", traits.noun, traits.options)};
  }
  std::vector<Opinion> opinions;
  for (const TrustedKey& trusted : m_keys) {
    for (Opinion& opinion : trusted.verifier->verify_detached(signature, message)) {
      opinion.signer = trusted.author ? trusted.author->text() : opinion.signer;
      opinions.push_back(std::move(opinion));
    }
  }
  return conclude(opinions, fmt::format("it is {}, and no trusted key is of that kind; {} would name one",
                                        traits.noun, traits.options));
}

bool Trust::recognises(std::span<const SigningKey> keys) const {
  std::set<std::string_view> agreeing;
  for (const SigningKey& key : keys) {
    const auto knows_it = [&](const TrustedKey& trusted) {
      return (key.author.empty() || !trusted.author || trusted.author->canonical() == key.author) &&
             trusted.verifier->recognises(key);
    };
    if ((!key.is_unlogged || m_log_policy.is_waived) && std::ranges::any_of(m_keys, knows_it)) {
      agreeing.insert(key.fingerprint);
    }
  }
  return agreeing.size() >= std::max<std::size_t>(m_threshold, 1);
}

SignatureCheck Trust::conclude(std::span<const Opinion> opinions, std::string unsuited) const {
  std::set<std::string> agreeing;
  std::vector<std::string> signers;
  SignatureCheck valid{SignatureState::valid};
  for (const Opinion& opinion : opinions) {
    if (opinion.holds && agreeing.insert(opinion.fingerprint).second) {
      signers.push_back(opinion.signer);
      valid.keys.push_back({opinion.fingerprint, opinion.credential});
      valid.key = valid.key.empty() ? opinion.fingerprint : valid.key;
      valid.remark = valid.remark.empty() ? opinion.remark : valid.remark;
      valid.issuer = valid.issuer.empty() ? opinion.issuer : valid.issuer;
      valid.build = valid.build ? valid.build : opinion.build;
    }
  }
  if (agreeing.size() >= std::max<std::size_t>(m_threshold, 1)) {
    valid.signer = join(signers, " and ");
    return valid;
  }
  const auto undecided = std::ranges::count_if(opinions, &Opinion::is_undecided);
  if (undecided > 0 && (agreeing.empty() || agreeing.size() + undecided >= m_threshold)) {
    throw Error(Failure::unsupported, "{}",
                std::ranges::find_if(opinions, &Opinion::is_undecided)->objection);
  }
  if (!agreeing.empty()) {
    return {.state = SignatureState::bad,
            .reason = fmt::format("{} signed it, and the threshold is {}",
                                  counted(agreeing.size(), "trusted key"), m_threshold)};
  }
  const auto telling = std::ranges::max_element(
      opinions, {}, [](const Opinion& one) { return std::pair(!one.objection.empty(), !one.is_stranger); });
  if (telling == opinions.end()) {
    return {.state = SignatureState::unknown_key, .reason = std::move(unsuited)};
  }
  return {.state = telling->is_stranger ? SignatureState::unknown_key : SignatureState::bad,
          .reason = telling->objection.empty() ? "it was changed after signing, or signed with another key"
                                               : telling->objection};
}

}  // namespace digestry::sign
