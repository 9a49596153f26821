#include <algorithm>

#include "digestry/base/strings.hpp"
#include "digestry/sign/detached.hpp"
#include "digestry/sign/key_files.hpp"
#include "digestry/sign/pem/key.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::sign {
namespace {

constexpr std::string_view untrusted_comment = "untrusted comment:";
constexpr std::string_view trusted_comment = "trusted comment: ";
constexpr std::size_t minisign_key_bytes = 32;
constexpr std::size_t minisign_signature_bytes = 64;

// The line of base64 in a key or signature file.
struct MinisignLine {
  std::string algorithm;
  std::string key_id;  // As minisign shows it.
  std::string value;

  static std::optional<MinisignLine> parse(std::string_view line, std::size_t value_bytes) {
    constexpr std::size_t head = 10;
    const std::string bytes = from_base64(trim(line)).value_or("");
    if (bytes.size() != head + value_bytes) {
      return std::nullopt;
    }
    std::string id = to_hex(std::string(bytes.rend() - head, bytes.rend() - 2));
    std::ranges::transform(id, id.begin(), [](char one) { return static_cast<char>(std::toupper(one)); });
    return MinisignLine{bytes.substr(0, 2), id, bytes.substr(head)};
  }
};

struct MinisignSignature {
  MinisignLine of_file;
  std::string comment;
  std::optional<std::string> of_comment;  // signify has none.

  static MinisignSignature parse(std::string_view file) {
    std::vector<std::string_view> lines = split_lines(file);
    lines.resize(4);
    const MinisignLine line =
        value_or_throw(MinisignLine::parse(lines[1], minisign_signature_bytes), Failure::malformed,
                       "line 2: is no minisign or signify signature");
    if (line.algorithm != "Ed" && line.algorithm != "ED") {
      throw Error(Failure::unsupported, "line 2: its algorithm is unknown");
    }
    if (!consume(lines[2], trusted_comment)) {
      if (line.algorithm != "Ed") {
        throw Error(Failure::malformed, "line 3: is no trusted comment");
      }
      return MinisignSignature{line};
    }
    const auto second = from_base64(trim(lines[3]));
    if (!second || second->size() != minisign_signature_bytes) {
      throw Error(Failure::malformed, "line 4: is no signature of the trusted comment");
    }
    return MinisignSignature{line, std::string(lines[2]), second};
  }
};

class MinisignKey final : public Verifier {
 public:
  MinisignKey(const MinisignLine& line, const KeyFile& file)
      : m_key(Key::from_ed25519(line.value, fmt::format("{} ({})", file.path, line.key_id))),
        m_id(line.key_id),
        m_is_of_minisign(file.text.find("minisign public key") != std::string::npos),
        m_is_of_signify(file.text.find("signify public key") != std::string::npos) {}

  std::vector<Opinion> verify_detached(const DetachedSignature& detached,
                                       const Message& message) const override {
    if (detached.form != DetachedForm::minisign) {
      return {};
    }
    const auto [line, comment, of_comment] = MinisignSignature::parse(detached.bytes);
    if (line.key_id != m_id) {
      return {
          Opinion::of_stranger(fmt::format("it is signed by the key {}, which is not trusted", line.key_id))};
    }
    const Scheme scheme{SignatureMethod::ed25519};
    if (of_comment ? !m_key.verifies(scheme, line.value + comment, *of_comment) : m_is_of_minisign) {
      return {Opinion::against("its trusted comment was changed or removed after signing")};
    }
    constexpr Algorithm prehash(Family::blake2b, 64);
    const std::string covered = line.algorithm == "ED" ? message.digest(prehash) : message.bytes();
    const bool holds = m_key.verifies(scheme, covered, line.value);
    // The algorithm is not signed, so the signature of a file would also hold for that file's digest.
    if (line.algorithm == "Ed" && of_comment && comment.ends_with("\thashed")) {
      return {Opinion::against("it was made for a digest, and has been relabelled")};
    }
    if (holds && line.algorithm == "Ed" && covered.size() == prehash.size() &&
        (of_comment || !m_is_of_signify)) {
      return {Opinion::undecided(
          "the signed file has 64 bytes, so it may be the digest of the file that minisign really signed")};
    }
    std::string remark = comment.empty() ? "" : "Its trusted comment is: " + comment;
    std::ranges::replace(remark, '\t', ' ');
    return {{holds, m_key.name(), m_key.fingerprint(), remark}};
  }

  bool recognises(const SigningKey& key) const override { return m_key.recognises(key); }

 private:
  Key m_key;
  std::string m_id;
  bool m_is_of_minisign;  // Then a signature without a trusted comment has lost it.
  bool m_is_of_signify;
};

// What follows the first two lines.
std::string_view after_signify_head(std::string_view file) {
  const std::size_t end = file.find('\n', file.find('\n') + 1);
  return end == std::string_view::npos ? "" : file.substr(end + 1);
}

}  // namespace

// Projects also publish the second line alone.
std::vector<SharedVerifier> read_minisign_verifiers(const KeyFile& file) {
  std::vector<SharedVerifier> keys;
  for (const std::string_view text : split_lines(file.text)) {
    if (const auto line = MinisignLine::parse(text, minisign_key_bytes); line && line->algorithm == "Ed") {
      keys.push_back(std::make_shared<MinisignKey>(*line, file));
    } else if (!trim(text).empty() && !trim(text).starts_with(untrusted_comment)) {
      if (file.text.starts_with(untrusted_comment)) {
        throw Error(Failure::malformed, "{}: is no public key of minisign or signify", file.path);
      }
      return {};
    }
  }
  return keys;
}

std::optional<std::string> read_minisign_signature(std::string_view file) {
  file = file.substr(std::min(file.find_first_not_of(" \t\r\n"), file.size()));
  if (!file.starts_with(untrusted_comment) || read_signify_message(file)) {
    return std::nullopt;
  }
  MinisignSignature::parse(file);
  return std::string(file);
}

std::optional<SignedText> read_signify_message(std::string_view file) {
  const std::string_view text = file.starts_with(untrusted_comment) ? after_signify_head(file) : "";
  if (trim(text).empty() || text.starts_with(trusted_comment)) {
    return std::nullopt;
  }
  const std::string_view head = file.substr(0, file.size() - text.size());
  MinisignSignature::parse(head);
  return SignedText{"\n\n" + std::string(text), DetachedForm::minisign, std::string(head), std::string(text)};
}

}  // namespace digestry::sign
