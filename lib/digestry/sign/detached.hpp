#pragma once

#include <array>

#include "digestry/sign/signer.hpp"

// The table of the forms of signature file, and the texts that hold their own signature.
namespace digestry::sign {

// The signature without its armour. Nothing if the file is of another form; throws if it is damaged.
using DetachedReader = std::optional<std::string>(std::string_view file);

DetachedReader read_openpgp_signature, read_ssh_signature, read_minisign_signature, read_bare_signature;

struct DetachedTraits {
  DetachedForm form;
  DetachedReader* read;
  std::string_view noun;
  std::string_view options;  // The options that name keys for this form.
};

// In the order of DetachedForm.
inline constexpr auto detached_forms = std::to_array<DetachedTraits>({
    {DetachedForm::openpgp, read_openpgp_signature, "an OpenPGP signature", "--keyring"},
    {DetachedForm::ssh, read_ssh_signature, "an SSH signature", "--allowed-signers or --key"},
    {DetachedForm::minisign, read_minisign_signature, "a minisign or signify signature", "--key"},
    {DetachedForm::bare, read_bare_signature, "a bare signature", "--key"},
});

constexpr const DetachedTraits& traits_of(DetachedForm form) {
  return detached_forms.at(static_cast<std::size_t>(form));
}

// Nothing if the file is no signature. The plain bytes that `openssl dgst -sign` writes cannot be told from
// other files, so they count only if an option or the file's name says that a signature is meant.
std::optional<DetachedSignature> read_detached(std::string_view file, bool is_meant_as_one);

// A text together with its signature: one that is clearsigned, or that signify has embedded.
struct SignedText {
  std::string text;  // What is to be parsed. Blank lines keep the numbers of its lines.
  DetachedForm form = DetachedForm::openpgp;
  std::string signature_file;
  std::string covered;                    // The same text as it is signed.
  std::vector<std::string_view> outside;  // The lines that the signature does not cover.
  std::string objection;                  // If set, why the text must be refused even under a good signature.
};

// Valid for as long as `file` is. Each gives nothing for a text of another kind.
std::optional<SignedText> read_clearsigned(std::string_view file);
std::optional<SignedText> read_signify_message(std::string_view file);

}  // namespace digestry::sign
