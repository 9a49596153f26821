#pragma once

#include <memory>

#include "digestry/evidence/model/provenance.hpp"
#include "digestry/sign/trust_settings.hpp"

namespace digestry::evidence {

// One use of an option of `verify` that names whom to trust, or demands something of a statement.
struct TrustOption {
  std::string name;
  std::string value;    // "true" for a flag. If it is empty, the option is to be dropped.
  std::string file;     // Set if it is one of the files in the directory that `value` names.
  std::string content;  // Of the file, if it names one.

  friend bool operator==(const TrustOption&, const TrustOption&) = default;
};

enum class TrustValue { text, number, flag, file, files };

// One row for each such option, for the command line and the configuration.
struct TrustOptionTraits {
  std::string name;
  TrustValue value = TrustValue::text;
  bool is_of_signers = true;  // If not, it is the threshold or a demand, and stays when the signers change.
};

const std::vector<TrustOptionTraits>& trust_option_traits();

// Puts the contents of their files into the options. Of a private key, it takes only the public part.
std::vector<TrustOption> with_contents(const std::vector<TrustOption>& options);

struct LoadedTrust {
  sign::Trust signers;
  Demands demands;
};

// Whose evidence counts for a root. It holds the keys themselves, so it depends on no file.
class StoredTrust {
 public:
  StoredTrust() = default;
  explicit StoredTrust(std::vector<TrustOption> options);

  bool empty() const { return !m_options; }
  std::vector<TrustOption> without_contents() const;
  // Each change replaces the options of its name, and one that names a signer replaces all signers.
  StoredTrust changed_by(const std::vector<TrustOption>& changes) const;

  // Throws unless the options make sense together, and name somebody.
  LoadedTrust load() const;

  // For the journal: "key ci.pub (sha256:1a2b3c4d5e6f), source-ref refs/tags/v*".
  std::string text() const;
  // Indexes store this, so it can never change. It is empty if there are no options.
  std::string packed() const;
  static StoredTrust unpack(std::string_view packed);

  friend bool operator==(const StoredTrust& one, const StoredTrust& other);

 private:
  std::span<const TrustOption> options() const {
    return m_options ? *m_options : std::span<const TrustOption>();
  }

  std::shared_ptr<const std::vector<TrustOption>>
      m_options;  // A root is often copied, and a keyring may be large.
};

}  // namespace digestry::evidence
