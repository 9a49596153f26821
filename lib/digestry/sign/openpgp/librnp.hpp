#pragma once

#include <rnp/rnp.h>
#include <rnp/rnp_err.h>

#include "digestry/base/shared_library.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::sign::openpgp {

struct Librnp : SharedLibrary {
  Librnp() : SharedLibrary(DIGESTRY_RNP_SONAME) {}

  DIGESTRY_IMPORT(rnp_buffer_destroy);
  DIGESTRY_IMPORT(rnp_ffi_create);
  DIGESTRY_IMPORT(rnp_ffi_destroy);
  DIGESTRY_IMPORT(rnp_get_public_key_count);
  DIGESTRY_IMPORT(rnp_import_keys);
  DIGESTRY_IMPORT(rnp_import_signatures);
  DIGESTRY_IMPORT(rnp_input_destroy);
  DIGESTRY_IMPORT(rnp_input_from_callback);
  DIGESTRY_IMPORT(rnp_input_from_memory);
  DIGESTRY_IMPORT(rnp_key_allows_usage);
  DIGESTRY_IMPORT(rnp_key_get_alg);
  DIGESTRY_IMPORT(rnp_key_get_bits);
  DIGESTRY_IMPORT(rnp_key_get_fprint);
  DIGESTRY_IMPORT(rnp_key_get_primary_fprint);
  DIGESTRY_IMPORT(rnp_key_get_primary_uid);
  DIGESTRY_IMPORT(rnp_key_handle_destroy);
  DIGESTRY_IMPORT(rnp_key_is_expired);
  DIGESTRY_IMPORT(rnp_key_is_revoked);
  DIGESTRY_IMPORT(rnp_key_is_sub);
  DIGESTRY_IMPORT(rnp_key_is_valid);
  DIGESTRY_IMPORT(rnp_key_valid_till64);
  DIGESTRY_IMPORT(rnp_load_keys);
  DIGESTRY_IMPORT(rnp_locate_key);
  DIGESTRY_IMPORT(rnp_op_verify_destroy);
  DIGESTRY_IMPORT(rnp_op_verify_detached_create);
  DIGESTRY_IMPORT(rnp_op_verify_execute);
  DIGESTRY_IMPORT(rnp_op_verify_get_signature_at);
  DIGESTRY_IMPORT(rnp_op_verify_get_signature_count);
  DIGESTRY_IMPORT(rnp_op_verify_signature_get_handle);
  DIGESTRY_IMPORT(rnp_op_verify_signature_get_hash);
  DIGESTRY_IMPORT(rnp_op_verify_signature_get_key);
  DIGESTRY_IMPORT(rnp_op_verify_signature_get_status);
  DIGESTRY_IMPORT(rnp_result_to_string);
  DIGESTRY_IMPORT(rnp_signature_get_key_fprint);
  DIGESTRY_IMPORT(rnp_signature_get_keyid);
  DIGESTRY_IMPORT(rnp_signature_get_type);
  DIGESTRY_IMPORT(rnp_signature_handle_destroy);
};

inline constexpr auto librnp = load_once<Librnp>;

template <typename T, auto release>
using RnpHandle = LibraryHandle<T, librnp, release>;

using Input = RnpHandle<rnp_input_st, &Librnp::rnp_input_destroy>;
using KeyHandle = RnpHandle<rnp_key_handle_st, &Librnp::rnp_key_handle_destroy>;

inline void check_rnp(rnp_result_t result, std::string_view action) {
  if (result != RNP_SUCCESS) {
    throw Error(Failure::malformed, "{}: {}", action, ascii_lower(librnp().rnp_result_to_string(result)));
  }
}

template <typename Handle, typename Value>
Value value_from(rnp_result_t (*get)(Handle, Value*), Handle handle) {
  Value value{};
  check_rnp(get(handle, &value), "cannot read a key");
  return value;
}

// Empty if it has no such property.
template <typename Handle>
std::string text_from(rnp_result_t (*get)(Handle, char**), Handle handle) {
  RnpHandle<char, &Librnp::rnp_buffer_destroy> text;
  get(handle, Out(text));
  return text ? text.get() : "";
}

inline Input input_of(std::string_view bytes) {
  Input input;
  check_rnp(librnp().rnp_input_from_memory(Out(input), reinterpret_cast<const std::uint8_t*>(bytes.data()),
                                           bytes.size(), false),
            "cannot read it");
  return input;
}

}  // namespace digestry::sign::openpgp
