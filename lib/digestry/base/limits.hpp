#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

// Every fixed limit on input. docs/reference/limits.md states them for users.
namespace digestry::inline base::limits {

inline constexpr std::size_t kib = 1024;
inline constexpr std::size_t mib = 1024 * kib;

inline constexpr std::size_t amqp_name_bytes = 255;
inline constexpr std::size_t announce_steps = 1'000'000;
inline constexpr std::uint64_t archive_depth = 8;
inline constexpr std::uint64_t archive_entries = 1'000'000;
inline constexpr std::uint64_t archive_folders_per_entry = 8;
// An archive may expand to this, or to so many times its own size if that is more.
inline constexpr std::uint64_t archive_expanded_bytes = 2'000'000'000;
inline constexpr std::uint64_t archive_ratio = 100;
inline constexpr std::size_t archive_name_bytes = 4 * kib;
inline constexpr std::ptrdiff_t archive_name_depth = 256;
inline constexpr std::size_t archive_names_bytes = 256 * mib;
inline constexpr std::size_t changed_parts = 100;
inline constexpr std::size_t config_bytes = 1 * mib;
inline constexpr std::size_t converted_text_bytes = 32 * mib;
inline constexpr std::uint64_t counted_names = 100'000;
inline constexpr std::size_t damaged_signer_lines = 1000;
inline constexpr std::size_t descriptor_bytes = 16 * mib;
inline constexpr std::size_t digest_list_bytes = 128 * mib;
inline constexpr std::size_t digest_set_bytes = 64 * kib;
inline constexpr std::size_t directory_depth = 2048;
inline constexpr std::size_t disagreements = 1000;
inline constexpr std::size_t document_values = 20'000'000;
inline constexpr std::size_t epcis_event_bytes = 16 * mib;
inline constexpr std::size_t epcis_event_fields = 500'000;
inline constexpr std::size_t epcis_prefixes = 1000;
inline constexpr std::size_t event_bytes = 128 * mib;  // What RabbitMQ takes by default.
inline constexpr std::size_t evidence_bytes = 512 * mib;
inline constexpr std::size_t fleet_hits = 100'000;
inline constexpr std::size_t git_text_bytes = 64 * mib;
inline constexpr std::size_t go_mod_bytes = 16 * mib;  // The same as Go's limit.
inline constexpr std::size_t hits = 1000;
inline constexpr std::size_t host_name_bytes = 253;
inline constexpr std::chrono::seconds http_body_time{120};
inline constexpr int http_connections = 224;
inline constexpr std::chrono::seconds http_head_time{10};
inline constexpr std::size_t identity_bytes = 4 * kib;
inline constexpr int json_depth = 64;
inline constexpr std::size_t json_members = 10'000;
inline constexpr std::size_t kept_file_bytes = 16 * mib;
inline constexpr std::size_t kept_files_bytes = 64 * mib;
inline constexpr std::size_t key_bytes = 1 * mib;
inline constexpr std::size_t key_derivation_bytes = 256 * mib;
inline constexpr std::size_t keyring_bytes = 64 * mib;
inline constexpr std::chrono::seconds lock_wait{60};
inline constexpr std::size_t listed_packages = 1'000'000;
inline constexpr std::size_t damaged_digests = 1000;
inline constexpr std::size_t log_page = 1000;
inline constexpr std::uint64_t revocation_search_bytes = 256 * mib;
inline constexpr std::size_t streamed_page = 10'000;
inline constexpr std::size_t manifest_bytes = 4 * mib;
inline constexpr std::size_t misplaced_signatures = 10'000;  // Times the user ids that they are tried on.
inline constexpr std::size_t image_parts = 10'000;
inline constexpr std::size_t listing_page_bytes = 32 * mib;
inline constexpr std::size_t registry_names = 1'000'000;
inline constexpr std::size_t site_depth = 64;
inline constexpr std::size_t site_folders = 1'000'000;
inline constexpr std::size_t unsized_reply_bytes = 1024 * mib;
inline constexpr std::size_t rpm_header_bytes = 256 * mib;
inline constexpr std::size_t deb_members = 100;
inline constexpr std::size_t paragraph_lines = 1'000'000;
inline constexpr std::size_t patch_lines = 1'000'000;
inline constexpr std::size_t predicate_field_bytes = 2 * kib;  // Each record keeps a copy.
inline constexpr std::size_t reason_bytes = 4 * kib;
inline constexpr std::size_t reported_changes = 1'000'000;
inline constexpr std::size_t repository_hooks = 10'000;
inline constexpr std::size_t request_bytes = 256 * mib;
inline constexpr std::size_t revision_entries = 2'000'000;
inline constexpr std::size_t root_name_bytes = 255;
inline constexpr std::size_t signatures = 100;
inline constexpr std::size_t signature_bytes = 1 * mib;
inline constexpr std::size_t signed_message_bytes = 1024 * mib;
inline constexpr int symlink_hops = 40;
inline constexpr std::size_t text_pieces = 10'000'000;
inline constexpr std::size_t toml_bytes = 64 * mib;
inline constexpr std::size_t toml_containers = 1'000'000;
inline constexpr std::size_t toml_searches = 100'000;
inline constexpr std::size_t toml_values = 5'000'000;
inline constexpr std::uint64_t walked_root_files = 10'000;
inline constexpr std::size_t xml_entity_bytes = 4 * mib;
inline constexpr std::size_t xml_values = 5'000'000;
inline constexpr std::size_t yaml_expanded_bytes = 32 * mib;

}  // namespace digestry::inline base::limits
