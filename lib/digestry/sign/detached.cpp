#include "digestry/sign/detached.hpp"

#include "digestry/base/strings.hpp"
#include "digestry/sign/wire.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/unicode.hpp"

namespace digestry::sign {
namespace {

// Ed25519, RSA of the usual sizes, or ECDSA as a DER sequence.
bool has_shape_of_signature(std::string_view bytes) {
  const std::size_t size = bytes.size();
  const auto is_sequence = [&](std::string_view head) {
    return bytes.starts_with(std::string(head) + wire_number(size - head.size() - 1, 1) + '\x02');
  };
  return size == 64 || size == 256 || size == 384 || size == 512 || size == 1024 ||
         (size > 64 && size < 144 && (is_sequence("0") || is_sequence("0\x81")));
}

}  // namespace

// As cosign writes it. A digest in hex is base64 too, and is no signature.
std::optional<std::string> read_bare_signature(std::string_view file) {
  std::string digits(file.size() < 2048 ? file : "");
  std::erase_if(digits, [](char one) { return one == '\n' || one == '\r'; });
  auto bytes = from_hex(trim(digits)) || digits.find_first_of("-_") != std::string::npos
                   ? std::nullopt
                   : from_base64(trim(digits));
  return bytes && has_shape_of_signature(*bytes) ? bytes : std::nullopt;
}

std::optional<DetachedSignature> read_detached(std::string_view file, bool is_meant_as_one) {
  const std::string text = if_input_allows([&] { return decode_if_marked(std::string(file)); }).value_or("");
  for (const DetachedTraits& row : detached_forms) {
    auto bytes = row.read(text);
    if (bytes = bytes || text == file ? bytes : row.read(file); bytes) {
      return DetachedSignature{row.form, std::move(*bytes)};
    }
  }
  return is_meant_as_one && has_shape_of_signature(file) && !is_utf8(file)
             ? std::optional(DetachedSignature{DetachedForm::bare, std::string(file)})
             : std::nullopt;
}

}  // namespace digestry::sign
