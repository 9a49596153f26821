#include "digestry/sign/trust.hpp"

#include <filesystem>
#include <set>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/sign/detached.hpp"
#include "digestry/sign/key_files.hpp"

namespace digestry::sign {

void Trust::add_path(const std::string& path, const std::optional<Secret>& passphrase,
                     std::string_view ssh_namespace) {
  const auto add_file = [&](const std::string& file, const std::optional<DistinguishedName>& author) {
    for (SharedVerifier& key : read_verifiers(file, passphrase, ssh_namespace)) {
      add(std::move(key), author);
    }
  };
  std::error_code failure;
  if (!std::filesystem::is_directory(path, failure)) {
    add_file(path, std::nullopt);
    return;
  }
  const std::size_t before = m_keys.size();
  for (const auto& entry : std::filesystem::directory_iterator(path, failure)) {
    if (const std::filesystem::path& file = entry.path(); file.extension() == ".pem") {
      add_file(file, at_place(file.string(), [&] { return DistinguishedName::parse(file.stem().string()); }));
    }
  }
  if (m_keys.size() == before) {
    throw Error(Failure::absent, "{}: {}", path,
                failure ? failure.message() : "holds no keys in files named like CN=builder.pem");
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

SignatureCheck Trust::conclude(std::span<const Opinion> opinions, std::string unsuited) const {
  std::set<std::string> agreeing;
  std::vector<std::string> signers;
  SignatureCheck valid{SignatureState::valid};
  for (const Opinion& opinion : opinions) {
    if (opinion.holds && agreeing.insert(opinion.fingerprint).second) {
      signers.push_back(opinion.signer);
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
